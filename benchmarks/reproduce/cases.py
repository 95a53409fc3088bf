"""The stored pair files, and the answers that an independent program gave for them."""

import json
from pathlib import Path

from standoff.inputs import Pair, read_pair

PAIRS = Path(__file__).parents[2] / "tests" / "pairs"


def stored_pair(name: str, **settings: float | str) -> Pair:
    """`settings` replace those of the file's [monitor] table. The papers' dynamics are linear."""
    return read_pair(PAIRS / f"{name}.toml").with_settings(dynamics="linear", **settings)


def formation(number: int, **settings: float | str) -> Pair:
    """One of the dissertation's cases 3D.001 to 3D.026."""
    return stored_pair(f"formation-{number:03}", **settings)


def reference_pc(name: str) -> float:
    return float(json.loads((PAIRS / "expected.json").read_text())[name]["pc"])
