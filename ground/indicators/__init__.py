"""The indicators of risk and separation at one instant."""
