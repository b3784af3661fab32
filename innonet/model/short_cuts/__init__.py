"""Faster ways to take the steps of InnovationModel. None changes a decision or a record."""
