"""Tables: text, workbooks and DataFrames. `layouts` decides what a table is."""
