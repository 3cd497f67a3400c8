"""A user's own model: a function from standardised windows to features."""
