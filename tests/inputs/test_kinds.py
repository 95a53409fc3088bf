"""A file of another known kind is refused by that kind's name, whichever reader is given it."""

import gzip

import pytest

from standoff.inputs import InputError, read_pair
from standoff.inputs.logs.reader import NavigationLog
from standoff.inputs.text import open_text

TLE = (
    b"1 99001U 26901A   27073.39367580  .00000100  00000-0  10000-4 0  9990\r\n"
    b"2 99001  97.5000  10.0000 0001000  90.0000 270.0000 15.10000000    10\r\n"
)
STARTS = {
    "SP3": b"#dP2027  3 14  0  0  0.00000000      96 ORBIT IGS20 FIT  XYZ\n## 2462 0.0\n",
    "TLE": b"HERON 3\r\n" + TLE,
    "OMM": b'[{"OBJECT_NAME": "HERON 3", "MEAN_MOTION": 15.1}]',
    "OPM": b"CCSDS_OPM_VERS = 2.0\nCREATION_DATE = 2027-03-12T01:02:03\n",
    "AEM": b'<?xml version="1.0"?>\n<aem id="CCSDS_AEM_VERS" version="1.0"></aem>',
    "TDM": "CCSDS_TDM_VERS = 2.0\nMETA_START\n".encode("utf-16"),
    "OEM": b"CCSDS_OEM_VERS = 2.0\nMETA_START\n",
    "RINEX": b"     3.04           OBSERVATION DATA    M                   RINEX VERSION / TYPE\n",
    "STK": b"stk.v.11.0\nBEGIN Ephemeris\n",
    "SPICE": b"DAF/SPK \2\0\0\0",
    "spreadsheet": b"PK\3\4\0\0xl/workbook.xml",
    "gzip": gzip.compress(b"t_s,x_m"),
    "PDF": b"%PDF-1.7\n\xe2\xe3",
}


def read_log(path):
    with open_text(path) as stream:
        NavigationLog(path, stream)


@pytest.mark.parametrize("read", [read_pair, read_log])
@pytest.mark.parametrize("kind", STARTS)
def test_known_kind_is_refused_by_its_name(tmp_path, read, kind):
    path = tmp_path / "data"
    path.write_bytes(STARTS[kind])
    with pytest.raises(InputError, match=f"data: is an? [^:]*{kind}[^:]*, not a"):
        read(path)


@pytest.mark.parametrize("read", [read_pair, read_log])
def test_message_is_sent_to_its_own_command(tmp_path, read):
    path = tmp_path / "data"
    path.write_text("CCSDS_CDM_VERS = 1.0\nTCA = 2027-03-14T09:26:53.589\nOBJECT = OBJECT1\n")
    with pytest.raises(InputError, match="standoff conjunction"):
        read(path)


def test_fault_of_a_file_that_mentions_another_kind_is_still_named(tmp_path):
    path = tmp_path / "pair.toml"
    path.write_text("# From the MEAN_MOTION of its elements\n[orbit]\naltitude_m = 5,5\n")
    with pytest.raises(InputError, match="not valid TOML"):
        read_pair(path)
