"""One spacecraft's inertial motion and its Hill axes, for the simulator and the feeder."""
