"""Options, augmentation, fitting and the run folder."""
