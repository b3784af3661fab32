"""The part of the report that asks what the chapter does not."""
