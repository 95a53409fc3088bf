"""Navigation logs, read a row at a time."""
