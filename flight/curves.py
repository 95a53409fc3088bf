"""Reads the waveforms from the core, into a form that fits the heap."""

from array import array

from . import heap
from .report import CURVES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .linked import LinkedCore
    from .native import NativeCore

# A float in a list takes up to 40 bytes on MicroPython, and the heap must keep as much again.
_BYTES_A_LISTED_FLOAT = 80


def _empty_curves(nodes: int) -> "dict[str, Any]":
    """Lists, or else arrays, which take 4 bytes a value and lose nothing of a float32."""
    if heap.has_room_for(_BYTES_A_LISTED_FLOAT * len(CURVES) * nodes):
        return {name: [0.0] * nodes for name in CURVES}
    return {name: array("f", range(nodes)) for name in CURVES}


def read_curves(
    core: "LinkedCore | NativeCore", neighbour: int, nodes: int
) -> "tuple[int, dict[str, list[float]]]":
    curves = _empty_curves(nodes)
    for first in range(0, nodes, core.NODES_AT_ONCE):
        count = min(core.NODES_AT_ONCE, nodes - first)
        status = core.find_nodes(neighbour, first, count)
        if status:
            return status, {}
        for index in range(count):
            for name, value in zip(CURVES, core.node(index)):
                curves[name][first + index] = value
    for index in range(1, nodes):
        curves["pc"][index] = max(curves["pc"][index - 1], curves["pc"][index])
    return 0, curves
