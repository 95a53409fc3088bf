"""A Basilisk module."""
