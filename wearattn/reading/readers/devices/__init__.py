"""What wearable devices and their makers' programs save."""
