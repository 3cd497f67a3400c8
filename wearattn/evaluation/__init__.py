"""Scoring models on every wearer in turn: folds, and many fits."""
