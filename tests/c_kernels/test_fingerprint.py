import fingerprint
from standoff.flight import Monitor
from standoff.flight.report import FLAGS, LEVELS
from support import AXIS_M


def test_baked_fingerprint_is_that_of_the_cores_results():
    measured = fingerprint.measured()
    baked = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=100).fingerprint()
    assert baked == measured, "the core's results changed. If that is meant, run `make fingerprint`"
    assert fingerprint.SOURCE_FILE.read_text() == fingerprint.source(measured)


def test_probes_reach_every_level_and_flag():
    text = repr(fingerprint.results())
    words = (*LEVELS, *FLAGS)
    assert [word for word in words if repr(word) not in text] == ["damaged"]  # no call causes it
