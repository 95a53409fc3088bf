"""Bodies, axes and time scales."""
