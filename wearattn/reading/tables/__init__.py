"""Tables of cells, from delimited text or Arrow, and what their columns mean."""
