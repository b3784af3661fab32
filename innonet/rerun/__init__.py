"""What a folder of results keeps, so that `innonet rerun` can repeat them elsewhere."""
