"""Undirected links that need consent, under the dynamics of Jackson and Watts (2002)."""
