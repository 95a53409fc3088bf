"""The sources of the flight core. They ship so that an installed copy can build firmware."""
