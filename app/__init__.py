"""Standoff: a fixed-memory collision monitor for spacecraft that fly in formation.

The public interface is what each package in it lists in `__all__`. This file imports nothing, so
that `standoff.flight` also loads under MicroPython.
"""
