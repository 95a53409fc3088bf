"""An FMI 2 co-simulation unit."""
