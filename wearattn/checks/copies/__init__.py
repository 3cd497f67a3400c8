"""Samples that occur twice: finding them, and keeping them off two sides of a split."""
