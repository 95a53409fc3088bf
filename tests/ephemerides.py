"""Flies orbits with SciPy, and writes them as CCSDS ephemerides."""

import functools
from datetime import datetime, timedelta

import numpy as np
from scipy.integrate import solve_ivp

from absolute import axes_of

MU, RADIUS_M, J2 = 3.986004418e14, 6378137.0, 1.08262668e-3
START = datetime(2026, 3, 1, 10)
OWN = (5.1e6, -3.2e6, 3.3e6, 1800.0, 6500.0, 3520.0)
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def _rates(_, state, j2):
    r = np.linalg.norm(state[:3])
    oblate = 1.5 * J2 * j2 * (RADIUS_M / r) ** 2 * (np.array([1, 1, 3]) - 5 * (state[2] / r) ** 2)
    return np.append(state[3:], -MU / r**3 * (1 + oblate) * state[:3])


@functools.cache
def flown(state=OWN, span_s=3600, start_s=0, j2=True):
    """The state as a function of time."""
    span = start_s, start_s + span_s
    return solve_ivp(
        _rates, span, state, "DOP853", dense_output=True, args=[j2], rtol=3e-14, atol=1e-9
    ).sol


def stamp(t_s, start=START):
    return (start + timedelta(seconds=float(t_s))).isoformat(timespec="microseconds")


def segment(path, times_s, name="b", covariances=(), start=START, **metadata):
    """KVN. A covariance is its time, its frame or None, and the matrix in SI units."""
    keys = {"OBJECT_NAME": name, "OBJECT_ID": name, "CENTER_NAME": "EARTH", "REF_FRAME": "TOD"}
    keys |= {"TIME_SYSTEM": "UTC", "START_TIME": stamp(times_s[0], start)}
    keys |= {"STOP_TIME": stamp(times_s[-1], start)} | metadata
    lines = ["META_START", *(f"{key} = {value}" for key, value in keys.items()), "META_STOP"]
    for t_s in times_s:
        numbers = (f"{x / 1e3:.{6 if i < 3 else 9}f}" for i, x in enumerate(path(t_s)))
        lines.append(" ".join((stamp(t_s, start), *numbers)))
    lines += ["COVARIANCE_START"] * bool(covariances)
    for t_s, frame, matrix in covariances:
        lines += [f"EPOCH = {stamp(t_s, start)}", *[f"COV_REF_FRAME = {frame}"] * bool(frame)]
        lines += [" ".join(f"{x / 1e6:.15e}" for x in matrix[i][: i + 1]) for i in range(6)]
    return "\n".join(lines + ["COVARIANCE_STOP"] * bool(covariances)) + "\n"


def kvn(*segments):
    header = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2026-03-01T00:00:00\nORIGINATOR = TEST\n"
    return header + "".join(segments)


def as_xml(text):
    marks = {
        "META_START": "<segment><metadata>",
        "META_STOP": "</metadata><data>",
        "COVARIANCE_START": "",
        "COVARIANCE_STOP": "",
    }
    parts, row = [], 0
    for line in text.splitlines()[3:]:
        key, equals, value = line.partition(" = ")
        if line in marks:
            parts.append("</data></segment>" * (line == "META_START" and bool(parts)) + marks[line])
        elif equals:
            parts.append("<covarianceMatrix>" * (key == "EPOCH") + f"<{key}>{value}</{key}>")
        elif "T" in line:
            cells = zip(("EPOCH", *AXES), line.split(), strict=True)
            parts.append(
                f"<stateVector>{''.join(f'<{k}>{v}</{k}>' for k, v in cells)}</stateVector>"
            )
        else:
            cells = zip((f"C{AXES[row]}_{axis}" for axis in AXES), line.split(), strict=False)
            parts.append("".join(f"<{k}>{v}</{k}>" for k, v in cells))
            parts, row = parts + ["</covarianceMatrix>"] * (row == 5), (row + 1) % 6
    start = '<?xml version="1.0"?>\n<oem id="CCSDS_OEM_VERS" version="2.0"><header/><body>\n'
    return start + "\n".join(parts) + "</data></segment></body></oem>\n"


OTHER = tuple(np.add(OWN, [30, -200, 90, 0.1, 0.05, -0.08]))
MINUTES = np.arange(0, 1801, 60)
SIGMA = [1.0, 5.0, 2.0, 1e-3, 2e-3, 3e-3]
SPREAD = np.diag(SIGMA) ** 2
A = kvn(segment(flown(), MINUTES, "a"))
B = kvn(segment(flown(OTHER), MINUTES, covariances=[(0, "RTN", SPREAD)]))


def on_hill_axes(own):
    return np.kron(np.eye(2), axes_of(np.array(own)))


def misses(rows, other=None):
    """The greatest errors of position and velocity, on axes that no frame affects."""
    own, other = flown(), other or flown(OTHER)
    errors = [
        on_hill_axes(row.own_state) @ row.state
        - on_hill_axes(own(row.t_s)) @ (other(row.t_s) - own(row.t_s))
        for row in rows
        if row.state
    ]
    return np.linalg.norm(np.reshape(errors, (-1, 2, 3)), axis=2).max(0)
