"""Telling how recordings differ from those that a model learnt from, and what would mend it."""
