"""Ephemerides, read into the rows of a navigation log."""
