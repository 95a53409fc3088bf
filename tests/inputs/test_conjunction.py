import re

import pytest

from messages import KVN, XML, published
from standoff.inputs import InputError, read_conjunction


@pytest.fixture
def read(tmp_path):
    def reading(text, encoding="utf-8"):
        (tmp_path / "message.cdm").write_bytes(text.encode(encoding))
        return read_conjunction(tmp_path / "message.cdm")

    return reading


def test_message_is_read_in_metres(read):
    message = read(KVN)
    assert (message.radius_m, message.tca.isoformat()) == (20, "2026-02-03T04:05:06.500000+00:00")
    assert (message.secondary.name, message.secondary.state[0]) == ("OBJECT2 [A]", 7000120)
    assert message.primary.covariance[1][1] == 400**2


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (XML, "utf-8-sig"),
        (XML, "utf-16"),
        (KVN.replace("\n", "\r\n\r\n"), "utf-16"),
        (
            "Forwarded message\n"
            + KVN.replace(" = ", "=").replace(" [k", "[k").replace(" [m", "[m"),
            "ascii",
        ),
        (re.sub(r" \[k?m.*", "", KVN), "ascii"),
        (KVN.replace("[m**2/s]", "["), "ascii"),
        (
            KVN.replace("02-03", "034").replace("REF_FRAME", "ref_frame").replace("E+0", "D+0"),
            "ascii",
        ),
        (
            KVN.replace("REF_FRAME", "MASS = NaN [kg]\nSEDR =\nMANEUVERABLE = N/A\nREF_FRAME"),
            "ascii",
        ),
        (KVN.replace("20 [m]", "0.02 km"), "ascii"),
        (
            KVN.replace("COMMENT HBR = 20 [m]\n", "").replace(
                "REF_FRAME", "HBR = 10 [m]\nREF_FRAME"
            ),
            "ascii",
        ),
    ],
    ids=["xml", "xml16", "crlf", "unspaced", "no units", "cut", "day", "blanks", "km", "two radii"],
)
def test_message_as_people_send_it_reads_like_the_clean_one(read, text, encoding):
    assert read(text, encoding) == read(KVN)


def test_fault_that_does_not_touch_the_result_gets_a_warning(read):
    message = read(KVN.replace("[km]", "[m]", 3).replace("TCA", "COLOUR = red\nTCA"))
    assert message.primary == read(KVN).primary
    assert [warning[:10] for warning in message.warnings] == ["COLOUR is ", "OBJECT1 X "]


@pytest.mark.parametrize(
    "text",
    [
        KVN.replace("HBR", "EXCLUSION_VOLUME_RADIUS"),
        KVN.replace("HBR = 20", "HBR = about 20"),
        KVN.replace("COMMENT HBR = 20 [m]\n", "").replace("REF_FRAME", "HBR = 10\nREF_FRAME", 1),
    ],
    ids=["exclusion volume", "words", "one object only"],
)
def test_radius_is_never_guessed(read, text):
    assert read(text).radius_m is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (KVN.replace("02-03", "02-30"), "TCA is '2026-02-30"),
        (KVN.replace("02-03", "366"), "not a day of the calendar"),
        (KVN.replace("= 7000.12", "= NaN"), "OBJECT2 X is missing"),
        (KVN.replace("= 7000.12", "= 7,000"), "OBJECT2 X is '7,000', whose comma could be a"),
        (KVN.replace("[m**2]", "[km**2]", 1), r"CR_R is labelled \[km\*\*2\]"),
        (KVN.replace("CT_T = ", "CT_T = -"), "CT_T is a negative variance"),
        (KVN.replace("EME2000", "ITRF", 1), "give both in one frame"),
        (KVN.replace("EME2000", "MCI"), "REF_FRAME is 'MCI'"),
        (KVN.replace("= 1.0", "= 3.0", 1), "only 1 and 2"),
        (KVN + "X = 1\n", "X is given twice"),
        (KVN.replace("04:05:06.5", "10:00:60"), "a leap second can only end a month"),
        (KVN + KVN, "holds several messages"),
        (KVN[: len(KVN) // 2], "missing"),
        (XML[:-9], "not well-formed XML"),
        (
            XML.replace("<cdm", '<!DOCTYPE cdm [<!ENTITY r "20">]><cdm').replace("= 20", "= &r;"),
            "never expanded",
        ),
    ],
    ids=range(15),
)
def test_fault_that_could_touch_the_result_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=f"message.cdm: .*{cause}"):
        read(text)


def test_every_public_message_is_read_or_has_its_fault_named():
    for path, answer in published("").items():
        if path.suffix == ".json":
            continue
        if "wrong-key-word" in path.name:
            assert "WRONG_KEYWORD" in read_conjunction(path).warnings[0]
        elif answer.get("parses", True):
            radius_m = 10 + 1 if "1458" in path.name else answer["hbr_m"]  # from its own comments
            assert read_conjunction(path).radius_m == radius_m, path
        else:
            with pytest.raises(InputError, match=r"(TCA|X|CR_R|CRDOT_T) is"):
                read_conjunction(path)


@pytest.mark.parametrize(("area_m2", "radius_m"), [(3.0, 5 + 1), (50.265482, 5 + 4)])
def test_exclusion_radius_gives_way_to_a_larger_area(read, area_m2, radius_m):
    text = KVN.replace("COMMENT HBR = 20 [m]\n", "")
    for label, lines in (("OBJECT1", "5\nAREA_PC = 1"), ("OBJECT2", f"1\nAREA_PC = {area_m2}")):
        text = text.replace(
            f"= {label}\n", f"= {label}\nCOMMENT Exclusion Volume Radius = {lines}\n"
        )
    assert read(text).radius_m == pytest.approx(radius_m)
