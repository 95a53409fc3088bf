"""Standoff: a fixed-memory collision monitor for spacecraft that fly in formation.

The public interface is what `standoff.flight`, `standoff.inputs` and `standoff.sim` list in
`__all__`. This file imports nothing, so that `standoff.flight` also loads under MicroPython.
"""
