"""Adding up each wearer's time in each activity, by the hour or the day."""
