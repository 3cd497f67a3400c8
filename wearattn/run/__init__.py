"""The run folder: what training writes, and what every later step reads."""
