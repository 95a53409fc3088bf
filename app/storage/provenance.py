"""Which release and which core this process is."""

import importlib.metadata

from standoff.flight.native import NativeCore


def provenance() -> dict[str, str]:
    return {"release": importlib.metadata.version("standoff"), "core": NativeCore.fingerprint()}
