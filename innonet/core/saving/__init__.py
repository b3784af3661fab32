"""Whole runs, saved and loaded. docs/saved_runs.md describes the format."""
