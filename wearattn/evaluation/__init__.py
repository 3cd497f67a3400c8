"""Judging models: folds, many fits, attribution and pruning."""
