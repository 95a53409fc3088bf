import functools

import pytest

from standoff.flight import Monitor
from standoff.flight._kernels import lib
from standoff.ground import random_pair
from standoff.inputs import InputError
from standoff.targets import choice
from standoff.targets.in_flight import assess_in_flight
from support import EXPECTED, stored_pair


def assert_same_bits(monkeypatch, pair):
    def record_on(backend):
        monkeypatch.setattr(choice, "Monitor", functools.partial(Monitor, backend=backend))
        return repr(assess_in_flight(pair, with_waveforms=pair.monitor.steps < 10))

    scalar = record_on("scalar")
    assert record_on("auto") == scalar
    for backend in ("portable", "avx2", "avx512"):
        try:
            record = record_on(backend)
        except InputError as error:
            assert "not one that this processor can run" in str(error)  # noqa: PT017
        else:
            assert record == scalar, backend


@pytest.mark.parametrize("method", ["steered", "shell"])
@pytest.mark.parametrize("name", EXPECTED)
def test_every_backend_of_this_processor_gives_the_scalar_bits(monkeypatch, name, method):
    assert_same_bits(monkeypatch, stored_pair(name).with_settings(method=method))


@pytest.mark.parametrize("number", range(25))
def test_every_backend_gives_the_same_waveforms_and_runs_out_of_work_alike(monkeypatch, number):
    pair = random_pair(3, number)
    assert_same_bits(monkeypatch, pair.with_settings(steps=9))
    for limit in (1.5e6, 3e6, 5e6, 8e6):
        assert_same_bits(monkeypatch, pair.with_settings(work_limit=limit))


def test_build_with_no_vectors_offers_the_scalar_backend_alone(core):
    assert core.widest_backend() == lib.SO_BACKEND_SCALAR
