"""Builds small navigation logs, and reads them."""

import io

import numpy as np

from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.logs.columns import SIGMAS, STATE
from standoff.inputs.logs.reader import NavigationLog

VALUES = np.array([1, 120, -3, 0.004, 0.007, -0.002, 0.3, 0.5, 0.2, 1e-4, 2e-4, 3e-4])
OWN = np.array([4.5e6, -4.1e6, 3.2e6, 4900.0, 5800.0, 540.0])
BARE = "time,x,y,z,vx,vy,vz,sx,sy,sz,svx,svy,svz"
FULL = ",".join(("t_s", *STATE, *SIGMAS))


def cells(*parts):
    return ",".join(repr(float(value)) for part in parts for value in np.ravel(part))


METRES, KM = cells(0, VALUES), cells(0, VALUES / 1e3)


def log_of(*lines, **navigation):
    tables = {"orbit": {"semi_major_axis_m": 6.9e6}, "monitor": {"radius_m": 10, "horizon_s": 600}}
    watch = MonitorFile.model_validate(tables | {"navigation": navigation})
    return NavigationLog("nav.csv", io.StringIO("\n".join(lines)), watch)


def rows_of(*lines, **navigation):
    return list(log_of(*lines, **navigation))


def assert_usual(row):
    assert (row.problem, row.frame) == (None, "hill")
    np.testing.assert_allclose(row.state + row.sigma, VALUES, rtol=1e-14)


def header(position, velocity, axes, sigma="sigma_{}", time="time"):
    state = [form.format(axis) for form in (position, velocity) for axis in axes]
    return ",".join((time, *state, *map(sigma.format, state)))


WORDS = ("Radial", "In-Track", "Cross-Track")


def columns(*groups):
    return ",".join(("t_s", *(owner + name for owner, names in groups for name in names)))
