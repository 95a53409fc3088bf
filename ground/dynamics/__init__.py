"""Where the neighbour goes, and how its uncertainty grows."""
