"""File formats that are made for networks, one in each module."""
