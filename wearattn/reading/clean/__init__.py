"""From raw samples to recordings: clocks, units, repairs, and joining sensors."""
