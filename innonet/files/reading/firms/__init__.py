"""A table of firms. `table` reads it, `matching` finds each firm's rows, `facts` hands them out."""
