"""From the rows of a log or of ephemerides to the monitor's cycles."""
