"""Writes what interface.toml describes into the C, the Python and the manual."""
