"""Cases and tools that several test files share."""

import contextlib
import ctypes
import io
import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from scipy.linalg import expm

from standoff import cli
from standoff.flight import Report, _kernels
from standoff.flight._kernels import ffi
from standoff.inputs import Pair, read_pair
from standoff.targets.in_flight import assess_in_flight

ROOT = Path(__file__).parent.parent
CORE = ROOT / "c_kernels"
PAIRS = ROOT / "tests" / "pairs"
EXPECTED = json.loads((PAIRS / "expected.json").read_text())

AXIS_M = 6800e3
MEAN_MOTION = math.sqrt(3.986004418e14 / AXIS_M**3)
PERIOD_S = 2 * math.pi / MEAN_MOTION

# Settings of a `Monitor` that leave nothing out: a circle about a lone point mass, in a vacuum.
BARE = {"eccentricity": 0, "j2": False, "air_density_kg_m3": 0, "process_noise_m2_s3": [0, 0, 0]}
BARE |= {"tides": False}
EXACT = {"sigma_m_s": [0, 0, 0]}  # of a burn

C_FLAGS = [
    *("-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno"),
    *("-fno-stack-protector", "-U_FORTIFY_SOURCE"),  # some compilers add calls of their own
    *("-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wdouble-promotion"),
    *("-Wshadow", "-Wvla"),
]


def stored_pair(name):
    return read_pair(PAIRS / f"{name}.toml").with_settings(dynamics="linear")  # as their answers


def is_plain(pair):
    extras = pair.orbit.eccentricity or pair.burn or any(pair.relative.process_noise_m2_s3)
    return not extras and pair.monitor.region == "sphere"


def make_pair(state, sigma, radius_m=10.0, horizon_s=PERIOD_S, **monitor):
    return Pair.model_validate(
        {
            "orbit": {"semi_major_axis_m": AXIS_M},
            "forces": {"j2": False},
            "relative": {"position_m": state[:3], "velocity_m_s": state[3:], "sigma": sigma},
            "monitor": {"radius_m": radius_m, "horizon_s": horizon_s, **monitor},
        }
    ).stated()


def with_tables(pair, **changes):
    """The pair with some keys of its tables replaced, or with other burns."""
    tables = pair.model_dump()
    for name, change in changes.items():
        tables[name] = change if name == "burn" else tables[name] | change
    return Pair.model_validate(tables)


def braking_pair(**monitor):
    """Closes from 100 m at 42 m an orbit, and is safe only if it brakes, by its burn 1."""
    settings = {"horizon_s": 600, "passive_horizon_s": 2 * PERIOD_S} | monitor
    pair = make_pair([0, 100, 0, 0, 0, 0], [0.01] * 3 + [1e-5] * 3, **settings)
    burns = [{"t_s": 5580, "dv_m_s": [0, -2.5e-3, 0]}, {"t_s": 0, "dv_m_s": [0, 2.5e-3, 0]}]
    return with_tables(pair, burn=[burn | EXACT for burn in burns])


def seal_in(function, pointer, *sizes):
    """Makes a change to private memory pass its checksum, as one upset in 4e9 would."""
    address = ctypes.c_void_p(int(ffi.cast("uintptr_t", pointer)))
    getattr(ctypes.CDLL(_kernels.__file__), function)(address, *map(ctypes.c_size_t, sizes))


def forget_estimate(monitor, neighbour=0):
    """So that the next one may be anywhere, and contradict nothing."""
    track = monitor._core._monitor.track + neighbour
    track.good.present = 0
    track.agreement = ffi.new("so_private_agreement *")[0]
    seal_in("so_seal_part", track, 0)


def without_history(report):
    """Less what rests on earlier estimates, of which a saved state before format 4 has none."""
    flags = [flag for flag in report.flags if flag != "contradicted"]
    return (
        report.as_dict() | {"flags": flags} | dict.fromkeys(("misfit_sigmas", "trusted", "cause"))
    )


def report_of(watched=False, **members):
    """The report of an `so_report` that has these members, and zeros for the rest."""
    raw = ffi.new("so_report *", members)
    return Report([getattr(raw, name) for name in Report._FIELDS], str, watched)


def flight_report(pair, **settings):
    return SimpleNamespace(**assess_in_flight(pair.with_settings(**settings)))


def hill_transition(t_s):
    """From the equations of motion, not from their closed form."""
    n, system = MEAN_MOTION, np.eye(6, k=3)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    return expm(system * t_s)


def run(*command, **options):
    """Runs a program that must succeed, and returns what it printed."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def standoff(*arguments, **options):
    command = [sys.executable, "-m", "standoff", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def in_process(*arguments, cwd="."):
    """As `standoff`, without the second that a new Python takes to load it."""
    status, printed, problems = 0, io.StringIO(), io.StringIO()
    with (
        contextlib.chdir(cwd),
        mock.patch.object(sys, "argv", ["standoff", *map(str, arguments)]),
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(problems),
    ):
        try:
            cli.main()
        except SystemExit as end:
            status = end.code or 0
    return subprocess.CompletedProcess(arguments, status, printed.getvalue(), problems.getvalue())


def run_command(line, folder):
    """The exit status and the standard output."""
    done = in_process(*line.split(), cwd=folder)
    return done.returncode, done.stdout


def json_lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def tool(name):
    """The path of a program, or a skip."""
    path = shutil.which(name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    if path is None:
        pytest.skip(f"{name} is not installed")
    return path
