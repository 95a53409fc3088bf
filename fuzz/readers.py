"""Atheris's entry for the Python readers: `readers.py READER [libFuzzer's arguments]`."""

import contextlib
import itertools
import math
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["standoff"]):
    from standoff.inputs import InputError, read_conjunctions
    from standoff.inputs.ephemerides.rows import open_ephemerides
    from standoff.inputs.files.monitor_file import MonitorFile
    from standoff.inputs.logs.columns import FORCES
    from standoff.inputs.logs.reader import NavigationLog
    from standoff.inputs.text import open_text


def read_message(path: Path) -> None:
    for message in read_conjunctions(path):
        if isinstance(message, InputError):
            continue
        for body in (message.primary, message.secondary):
            assert all(math.isfinite(x) for row in (body.state, *body.covariance) for x in row)
            assert body.name.isprintable()
        assert message.radius_m is None or 0 < message.radius_m < math.inf


def read_log(path: Path) -> None:
    with open_text(path) as stream:
        log = NavigationLog(path, stream)
        for row in log:
            assert row.frame == "hill" or (row.frame == "inertial" and row.own_state)
            assert (log.time_at(row.t_s or 0.0) is None) == (log.epoch is None)
            assert (row.state is None) == (row.sigma is None and row.covariance is None)
            assert row.state is None if row.problem else row.t_s is not None and row.neighbour
            times = [row.t_s or 0.0, row.cycle_s or 0.0, row.true_anomaly_deg or 0.0]
            rows = (times, row.state, row.sigma, row.own_state, *(row.covariance or ()))
            assert all(math.isfinite(x) for numbers in rows for x in numbers or ())
            for key in row.forces.keys() & FORCES.keys():
                parts = row.forces[key] if len(FORCES[key]) > 1 else [row.forces[key]]
                assert len(parts) == len(FORCES[key])
                assert all(map(math.isfinite, parts))


def read_ephemeris(path: Path) -> None:
    """As its own neighbour, for the first cycles."""
    monitor = {"radius_m": 10, "horizon_s": 600, "timestep_s": 50}
    config = MonitorFile.model_validate({"monitor": monitor, "navigation": {"sigma": [1] * 6}})
    with open_ephemerides([path, path], config) as ephemerides:
        ephemerides.completed(config)
        for row in itertools.islice(ephemerides, 8):
            assert (row.state is None) == (row.covariance is None) == (row.own_state is None)
            assert not any(row.state or ())
            rows = (row.own_state or (), *(row.covariance or ()))
            assert all(math.isfinite(x) for numbers in rows for x in numbers)


def main() -> None:
    read = {"message": read_message, "log": read_log, "ephemeris": read_ephemeris}[sys.argv.pop(1)]
    with tempfile.NamedTemporaryFile(buffering=0) as file:

        def try_input(data: bytes) -> None:
            """Any outcome but a sound result or an `InputError` is a finding."""
            file.seek(0)
            file.write(data)
            file.truncate()
            with contextlib.suppress(InputError):
                read(Path(file.name))

        atheris.Setup(sys.argv, try_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
