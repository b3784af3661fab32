"""The equation with terms that the user writes. Start with general.py."""
