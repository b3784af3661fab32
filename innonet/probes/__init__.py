"""Ways to find out what a user's code does, where no design can tell. Each is a last resort.

A probe can miss something. So where a verdict rests on one, its message says so.
"""
