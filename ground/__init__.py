"""The float64 side. It shares no numerical code with the flight core."""
