"""The default model as a scikit-learn classifier."""
