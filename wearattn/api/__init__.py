"""The functions that `wearattn` offers and the commands call, one file each."""
