"""Messages in each form that services send, alone and several to a file."""

import json
import re
import tracemalloc

import pytest

from messages import KVN, XML, flat, table
from standoff.inputs import InputError, read_conjunction, read_conjunctions
from standoff.inputs.conjunctions import forms

FLAT = flat()
JSON = json.dumps(FLAT)
CDM = XML.partition("\n")[2]
ITEM = "<item>" + "".join(f"<{k}>{v or ''}</{k}>" for k, v in FLAT.items()) + "</item>"
NO_RADIUS = KVN.replace("COMMENT HBR = 20 [m]\n", "")


@pytest.fixture
def saved(tmp_path):
    def saving(text):
        (tmp_path / "file").write_text(text)
        return tmp_path / "file"

    return saving


SAME = {
    "json": JSON,
    "json numbers": re.sub(r'"(\d+\.\d+(E.\d+)?)"', r"\1", JSON),
    "json wrapped": f'{{"tca": 1, "cdms": [{JSON}]}}',
    "json sorted": json.dumps([{k.lower(): v for k, v in FLAT.items()}], sort_keys=True, indent=1),
    "json comments": json.dumps(FLAT | {"SAT1_COMMENT": ["HBR = 10", "b"], "SAT1_MASS": None}),
    "json metres": json.dumps(
        FLAT | {"SAT1_X": 7e6} | {f"SAT1_{axis}_UNIT": "m" for axis in "XYZ"}
    ),
    "leolabs": JSON.replace("EXCLUSION_VOLUME", "OBJECT").replace(
        '"Exclusion Volume Radius = 10 [m]"', "10"
    ),
    "csv": table(FLAT),
    "csv of a spreadsheet": "Title\n\n"
    + re.sub(r'(?<=")(\d+)\.(\d+)', r"\1,\2", table(FLAT, delimiter=";"))
    + ";;;\n",
    "flat xml": f"<xml>{ITEM}</xml>",
    "prefix": '<n:ndm xmlns:n="urn:n"><!-- <cdm> -->' + re.sub("<(/?)", r"<\1n:", CDM) + "</n:ndm>",
    "zone": KVN.replace("T04:05:06.5", "T06:35:06.5+02:30"),
    "zone behind": KVN.replace("03T04:05:06.5", "02T23:05:06.5 -0500"),
    "utc": KVN.replace("06.5", "06.5 UTC"),
    "twice": KVN + "X = 7000120 [m]\nCN_N = 900\nREF_FRAME = eme2000\nY = NaN\n",
    "time twice": KVN.replace("TCA", "TCA = 2026-034T04:05:06.500Z\nTCA"),
    "version twice": "CCSDS_CDM_VERS = 1.00\n" + KVN,
}


@pytest.mark.parametrize("form", SAME)
def test_other_form_reads_like_the_kvn(saved, form):
    assert read_conjunction(saved(SAME[form])) == read_conjunction(saved(KVN))


def three(text):
    return text, text.replace("7000.12", "oops"), text


SEVERAL = {
    "kvn": "".join(three(KVN)),
    "kvn without line ends": "".join(three(KVN.strip())),
    "kvn cut": KVN + KVN[:300] + "\n" + KVN,
    "kvn under comments": "".join(three("COMMENT HBR = 20\n" + NO_RADIUS)),
    "xml joined": "".join(three(XML)),
    "ndm": f"<ndm>{''.join(three(CDM))}</ndm>",
    "ndm broken": f"<ndm>{CDM}{CDM[:300]}{CDM}</ndm>",
    "json": f"[{','.join(three(JSON))}]",
    "json broken": f"[{JSON},{JSON[:300]},{JSON}]",
    "json lines": "\n".join(three(JSON)),
    "csv": table(FLAT, FLAT | {"SAT2_X": None}, FLAT),
    "csv error cell": table(FLAT) + "#VALUE!" + ",1" * (len(FLAT) - 1) + "\n" + table(FLAT),
    "kvn cut early": KVN + "CCSDS_CDM_VERS = 1.0\nORIGINATOR = A\n" + KVN,
    "csv joined": table(FLAT) + table(FLAT)[:-300] + "\n" + table(FLAT),
}


@pytest.mark.parametrize("form", SEVERAL)
def test_bad_message_loses_no_other(saved, form):
    first, bad, last = read_conjunctions(saved(SEVERAL[form]))
    assert isinstance(bad, InputError)
    assert first == last == read_conjunction(saved(KVN))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"[{JSON},", "cut short"),
        (f"<ndm>{CDM}", "cut short"),
        ('[{"CDM_ID": "7", "TCA": "2026-02-03T04:05:06", "MIN_RNG": "120"}]', "public summary"),
        (JSON.replace('"SAT1_X":', '"SAT1_X": 1, "SAT1_X":'), "X is given twice"),
        (JSON.replace('"m**2"', '"km**2"'), "CR_R is labelled"),
        ('{"a":' * 5000, "limit is 32 levels"),
        ('{"a" ' * 101, "limit of 100 faults"),
        ("[]", "holds no conjunction message"),
        ("CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2026-02-03T04:05:06\n", "OEM.*standoff monitor"),
        ("#dP2027  3 14  0  0  0.00000000\n", "is an SP3"),
        (KVN.replace("1.6000E+05", "4.068E+15", 1), "OBJECT1 has a placeholder covariance"),
        (re.sub(r"\d\.\d{4}E.\d\d", "0", KVN), "both objects have a position covariance of all"),
        (KVN[: KVN.rindex("CRDOT_R =")], "OBJECT2 CRDOT_R is missing"),
    ],
    ids=range(13),
)
def test_fault_is_named(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_conjunction(saved(text))


def test_absent_velocity_terms_are_zero(saved):
    nulls = {key: None for key in FLAT if re.match("SAT2_C.DOT", key)}
    for text in (json.dumps(FLAT | nulls), re.sub(r"C.DOT_.*\n", "", KVN)):
        covariance = read_conjunction(saved(text)).secondary.covariance
        assert [covariance[i][i] for i in range(6)] == [50**2, 400**2, 30**2, 0, 0, 0]


EXCLUSION = "Exclusion Volume Radius"


@pytest.mark.parametrize(
    ("comments", "radius_m"),
    [
        (("HBR = 2", "", "HBR = 10", ""), 12),
        (("HBR = 2", "", "", "HBR = 10"), 12),
        (("", "HBR = 2", "HBR = 10", ""), 12),
        (("", "", "HBR = 2", "HBR = 10"), 12),
        (("HBR = 2", "", f"{EXCLUSION} = 10", ""), 12),
        ((f"{EXCLUSION} = 2", "", f"{EXCLUSION} = 10", ""), 12),
        (("Operator Hard Body Radius: 2 m", f"{EXCLUSION} = 5", "", f"{EXCLUSION} = 10"), 12),
        (("Operator Hard Body Radius = 0.00", f"{EXCLUSION} = 2", "", f"{EXCLUSION} = 10"), 12),
        (("HBR = 2.00", "HBR = 0.002 [km]", "HBR = 10", "HBR = 1e1"), 12),
        (("HBR = 12", f"{EXCLUSION} = 5", "", f"{EXCLUSION} = 10"), 12),  # as NASA CARA writes it
        (("Operator Hard Body Radius = 2", "", "", ""), None),
        (("", "", "HBR = 10", ""), None),
        (("", "HBR = 2\nHBR = 3", "", "HBR = 10"), None),
    ],
)
def test_radius_goes_to_its_owner(saved, comments, radius_m):
    """The comments stand before and after OBJECT1's line, then before and after OBJECT2's."""
    text, lines = NO_RADIUS, [f"COMMENT {comment}\n" for comment in comments]
    for k in range(2):
        line = f"OBJECT = OBJECT{k + 1}\n"
        text = text.replace(line, lines[2 * k] + line + lines[2 * k + 1])
    assert read_conjunction(saved(text)).radius_m == radius_m


def test_comment_that_opens_a_segment_is_that_objects(saved):
    text = XML.replace("<COMMENT>HBR = 20</COMMENT>", "")
    opened = "<segment><COMMENT>HBR = 7</COMMENT>"
    assert read_conjunction(saved(text.replace("<segment>", opened))).radius_m == 14
    assert read_conjunction(saved(text.replace("<segment>", opened, 1))).radius_m is None


def test_messages_beyond_the_limit_are_refused(saved, monkeypatch):
    monkeypatch.setattr(forms, "MOST_MESSAGES", 2)
    assert len(list(read_conjunctions(saved(KVN * 2)))) == 2
    with pytest.raises(InputError, match="limit of 2 messages"):
        list(read_conjunctions(saved(KVN * 3)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "message", "end"),
    [
        ("", KVN, ""),
        ("<ndm>", CDM, "</ndm>"),
        ('{"cdms": [', JSON + ",", "null]}"),
        ("", table(FLAT), ""),
    ],
    ids=["kvn", "xml", "json", "csv"],
)
def test_memory_is_constant_at_ten_times_the_messages(saved, monkeypatch, start, message, end):
    monkeypatch.setattr(forms, "MOST_CHARACTERS", 100_000)  # so that fewer fill the window
    peaks = []
    for count in (20, 200):
        path = saved(start + (message + "\n" + " " * 10_000 + "\n") * count + end)
        tracemalloc.start()
        assert sum(found.radius_m == 20 for found in read_conjunctions(path)) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]
