import fingerprint
from standoff.flight import Monitor
from standoff.flight.report import FLAGS, FORCES, KEYS, LEVELS
from support import AXIS_M


def test_baked_fingerprint_is_that_of_the_cores_results():
    measured = fingerprint.measured()
    baked = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=100).fingerprint()
    assert baked == measured, "the core's results changed. If that is meant, run `make fingerprint`"
    assert fingerprint.SOURCE_FILE.read_text() == fingerprint.source(measured)


def test_probes_reach_every_level_flag_force_and_key():
    text = repr(fingerprint.results())
    words = (*LEVELS, *FLAGS, *FORCES, *KEYS)
    assert [word for word in words if repr(word) not in text] == ["damaged"]  # no call causes it


def test_each_omission_is_probed_where_it_matters_and_where_it_does_not():
    results = fingerprint.results()
    for key in fingerprint.OMISSIONS:
        wide, slim = (results[f"no {key}, {margin}"][0] for margin in fingerprint.MARGINS)
        assert key.partition(",")[0] in wide["omitted"]
        assert wide["level"] == ("unknown" if key in ("sigma", "axes") else "nominal"), key
        assert (slim["level"], "unstated" in slim["flags"]) == ("unknown", True), key
