"""The Python face of c_kernels/internals.c, whose comments say what each row holds."""

import ctypes
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

from standoff.flight._kernels import ffi
from support import CORE, ROOT, run

# Unoptimised and without the forced inlining, it compiles in a second.
FLAGS = "-std=c99", "-O0", "-Dalways_inline=unused", "-ffp-contract=off", "-fno-math-errno"


def address(array):
    return ctypes.c_void_p(array.ctypes.data)


def address_of(monitor):
    return ctypes.c_void_p(int(ffi.cast("uintptr_t", monitor._core._monitor)))


def memory_of(monitor):
    """The bytes of its `so_monitor`, which holds no pointer, to be read or written."""
    return ffi.buffer(monitor._core._monitor)


class Internals:
    def __init__(self, folder):
        source, library = ROOT / "tests/c_kernels/internals.c", folder / "internals.so"
        run("cc", *FLAGS, "-shared", "-fPIC", "-I", CORE, source, "-lm", "-o", library)
        self._library = ctypes.CDLL(str(library))
        self._alert = ctypes.create_string_buffer(256)

    def widest_backend(self):
        return self._library.so_widest_backend()

    def alert(self, monitor):
        size = self._library.core_alert(address_of(monitor), self._alert)
        return self._alert.raw[:size]

    def fly(self, monitor):
        """The units and the reference orbit of its last cycle, and its arcs."""
        self._monitor, out = monitor, np.zeros(15, np.float32)  # the flight points into it
        self._library.core_fly(address_of(monitor), address(out))
        waypoints, causes, radius_m, high, low, e, sine, cosine, span = out[:9].tolist()
        assert waypoints > 0
        self._causes = int(causes)
        rows, anomaly = self._each("waypoint", 11, np.arange(waypoints)), np.arctan2(sine, cosine)

        def t_s(phase):
            return (phase - e * (np.sin(anomaly + phase) - np.sin(anomaly))) / (high + low)

        def phase_at(at_s):
            return float(np.float32(brentq(lambda phase: t_s(phase) - at_s, 0, span)))

        return SimpleNamespace(
            radius_m=radius_m,
            n=high + low,
            e=e,
            anomaly=anomaly,
            span=span,
            t_s=t_s,
            phase_at=phase_at,
            edges=rows[:, 0],
            forcing=rows[:-1, 2],
            error=rows[:-1, 3:6],
            followed=rows[:-1, 6] > 0,
            remote=rows[:-1, 7] > 0,
            credible_error=rows[:-1, 8:],
            widest=out[9:].astype(float),
        )

    def position(self, phase):
        """The error, the mean and the partials."""
        rows = self._each("position", 6 + 3 * self._causes, phase).reshape(len(phase), -1, 3)
        return rows[:, 0], rows[:, 1], rows[:, 2:]

    def clearance(self, phase):
        return self._each("clearance", 1, phase)[:, 0]

    def stretch(self, phase, longest, wanted_sigmas=1):
        rows = self._each("stretch", 6, *np.broadcast_arrays(phase, longest, wanted_sigmas))
        return SimpleNamespace(
            end=rows[:, 0], sag=rows[:, 1], sigmas=rows[:, 2], normal=rows[:, 3:]
        )

    def bound(self, work=1e8):
        names = "clears", "pc", "sigmas", "phase", "work"
        return SimpleNamespace(**dict(zip(names, self._each("bound", 5, [work])[0], strict=True)))

    def sigmas(self, phase):
        return self._each("sigmas", 1, phase)[:, 0]

    def allowed(self, phase):
        return self._each("allowed", 3, phase)

    def chance(self, sigmas):
        return self._each("chance", 1, sigmas)[:, 0]

    def carried(self, phase, longest, noise):
        end, sag, *noise = self._each("carried", 4, [phase], [longest], *np.reshape(noise, (2, 1)))[
            0
        ]
        return end, sag, noise

    def impulse_m_s(self, from_s, to_s):
        return self._each("impulse", 1, [from_s], [to_s])[0, 0]

    def forecast(self, *parts):
        """The offset, the covariance, the age, the impulse and the misfit."""
        row = self._each("forecast", 30, *np.hstack([np.ravel(part) for part in parts])[:, None])[0]
        root = np.zeros((6, 6))
        root[np.tril_indices(6)] = row[6:27]
        return row[:6], root @ root.T, *row[27:]

    def strides(self, anomaly, direction, forcing, state):
        place = np.sin(anomaly), np.cos(anomaly)
        return self._each("strides", 2, *place, direction, forcing, *state).T

    def passage(self, anomaly, length, time, forcing, first, last, drawn_at, drawn):
        arc = np.sin(anomaly), np.cos(anomaly), length, time, forcing
        rows = self._each("passage", 5, *arc, *first, *last, drawn_at, *drawn)
        assert not rows[:, 4].any()
        return SimpleNamespace(stay=rows[:, 0], entry=rows[:, 1], at_ends=rows[:, 2:4].T > 0)

    def _each(self, name, width, *columns):
        given = np.ascontiguousarray(np.transpose(columns), np.float32)
        out = np.zeros((len(given), width), np.float32)
        call = getattr(self._library, f"core_{name}")
        self._library.core_each(call, address(given), len(columns), address(out), width, len(out))
        return out.astype(float)
