"""A core's fingerprint, as records and commands spell it."""

# Of the first release's core. Its records and campaigns name none.
UNNAMED_CORE = "ec2fff09"


def spelled(fingerprint: int) -> str:
    return f"{fingerprint:08x}"
