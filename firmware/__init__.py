"""The sources of the firmware. They ship so that an installed copy can build it."""
