"""What `label` does without its page: the labels, their file, and the model's help."""
