"""Writes the valid inputs from which a fuzzer starts: `seeds.py FUZZER FOLDER`."""

import itertools
import json
import struct
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from standoff.flight import Monitor, linked, packets
from standoff.flight.layouts import SAVED_SIZES
from standoff.flight.tables import TABLE_CRC
from standoff.inputs.logs.columns import FORCES, FRAME, OWN_STATE, SIGMAS, STATE, TRIANGLE

# The kinds of piece in fuzz/link.c.
RAW, NEXT, REPEAT, NEW_SESSION = range(4)

BARE: dict[str, Any] = {
    "eccentricity": 0,
    "j2": False,
    "air_density_kg_m3": 0,
    "process_noise_m2_s3": [0, 0, 0],
}


def piece(kind: int, content: bytes) -> bytes:
    return struct.pack(">BH", kind, len(content)) + content


class Tap:
    """Stands for a board: keeps each request as a piece, and answers it as a hello."""

    def __init__(self) -> None:
        self.pieces = self._answer = b""

    def write(self, frame: bytes) -> int:
        packet = packets.unstuffed(frame[1:-1])
        control, message, session = struct.unpack_from(">2xH3xBI", packet)
        kind = NEW_SESSION if message == linked.HELLO else NEXT
        self.pieces += piece(kind, bytes([message]) + packet[12:-4])
        fields = struct.pack(">I5x", TABLE_CRC)
        head = (packets.APID, control, len(fields) + 10, packets.VERSION, message, session, 0)
        body = struct.pack(">HHHBBIB", *head) + fields
        self._answer = packets.stuffed(body + struct.pack(">I", zlib.crc32(body)))
        return len(frame)

    def read(self, size: int) -> bytes:
        taken, self._answer = self._answer[:size], self._answer[size:]
        return taken


def _session(forces: dict[str, Any] | None = None, **settings: Any) -> bytes:
    """Every message that carries fields, on a neighbour that drifts into the region."""
    tap = Tap()
    settings = BARE | settings | {"semi_major_axis_m": 6.8e6, "radius_m": 10.0, "horizon_s": 600.0}
    here, there = (Monitor(steps=8, paths=128, link=link, **settings) for link in (None, tap))
    own = (6.8e6, 0, 0, 0, 2510.0 if settings.get("body") == "mars" else 7656.0, 0)  # circular
    for monitor in (here, there):
        sigma = [1.0] * 3 + [1e-3] * 3
        given: dict[str, Any] = {"position_m": (0, 14, 0), "true_anomaly_deg": 0, "own_state": own}
        given |= forces or {}
        monitor.feed(0, 0, velocity_m_s=(0, -0.01, 0), sigma=sigma, **given)
        burn = (100.0, (0, 1e-3, 0), (1e-4, 1e-4, 1e-4), 50.0 * bool(forces), bool(forces))
        monitor.plan(0, [burn, (200.0, (1e-4, 0, 0))])
    here.step(0.0)
    _, whole, head = (here.save()[1:size] for size in SAVED_SIZES)  # fuzz/link.c mends their CRCs
    requests = (
        (linked.STEP, bytes(8)),
        (linked.STEP_NEIGHBOUR, bytes(9)),
        (linked.WAVEFORMS, struct.pack(">BIB", 0, 0, 4)),
        (linked.AVOID, struct.pack(">6f9I", 1e-10, 60, 300, 10, 0.02, 1e-4, *[0] * 9)),
        (linked.SEARCH, struct.pack(">H", 2)),
        (linked.SAVE, bytes(1)),
        (linked.RESTORE, b"\0\1" + head),
        (linked.RESTORE, b"\0\2" + whole),
        (linked.RESTORE, b"\0\3" + head),
        (linked.RESTORE, bytes(1) + here.save()),
        (linked.REJECT, bytes(1)),
        (linked.STEP, struct.pack(">q", 10_000_000)),
    )
    return tap.pieces + b"".join(piece(NEXT, bytes([m]) + fields) for m, fields in requests)


def link_seeds() -> Iterator[bytes]:
    yield _session()
    yield _session(method="shell", region="box")
    yield _session(eccentricity=0.05, region="cylinders", process_noise_m2_s3=[1e-9] * 3)
    yield _session(j2=True, air_density_kg_m3=1e-12)
    yield _session(dynamics="linear", expire_after_s=5)
    forces: dict[str, Any] = {"drag_sigma_m2_kg": 1e-3, "acceleration_frame": "inertial"}
    forces |= dict.fromkeys(("acceleration_m_s2", "acceleration_sigma_m_s2"), (1e-7, 1e-7, 0))
    yield _session(forces, j2=True, air_density_kg_m3=1e-12, unmodelled_gravity=2)
    yield _session(body="mars")
    yield _session(work_limit=1e6, passive_horizon_s=900.0, process_noise_m2_s3=[1e-9] * 3)
    yield _session(stretch=(0.5, 4, 1), region="box")
    yield _session(forces, passive_horizon_s=900.0, stretch=(1, 2, 1), j2=True)
    yield _session(passive_horizon_s=900.0, dynamics="linear", process_noise_m2_s3=[1e-9] * 3)
    # Only a neighbour that is safe under what was stated reaches the allowance for the rest.
    for y_m, assumed in ((30, ["phase"]), (3000, []), (3000, ["axes"])):
        adrift = {"position_m": (0, y_m, 0), "own_state": None, "true_anomaly_deg": None}
        yield _session(forces | adrift | {"assumed": assumed}, **dict.fromkeys(BARE))
    yield _session({"position_m": (0, 30, 0)}, passive_horizon_s=900.0, **dict.fromkeys(BARE))
    hello = piece(NEW_SESSION, bytes([linked.HELLO]))
    yield hello + piece(NEXT, struct.pack(">B6f", linked.SCREEN, 100, 50, 80, 30, 0.3, 20))
    for message in (bytes([linked.RESET]), bytes([linked.HEALTH]), bytes([linked.TEXT, 3])):
        yield hello + piece(NEXT, message) + piece(REPEAT, message)
    request = packets.request(1, 7, linked.HELLO, b"")
    yield piece(RAW, packets.stuffed(request))
    future = request[:6] + bytes([packets.VERSION + 1]) + request[7:-4]
    yield piece(RAW, packets.stuffed(future + struct.pack(">I", zlib.crc32(future))))
    yield piece(RAW, b"\xff" * 1300 + b"\0")


def message_seeds() -> Iterator[bytes]:
    from messages import KVN, XML, flat, table

    yield from (json.dumps([flat()]).encode(), table(flat()).encode(), (KVN + KVN).encode())
    yield json.dumps({"cdms": [flat() | {"MISS_DISTANCE": {"value": 120, "unit": "m"}}]}).encode()
    yield f"<ndm>{XML}<item><SAT1_X>1</SAT1_X></item></ndm>".encode()
    yield KVN.replace("06.5", "06.5+02:00\nMISS_DISTANCE = 120\nMISS_DISTANCE = 1.2e2").encode()
    yield from (KVN.encode(), XML.encode(), KVN.encode("utf-16"))
    yield KVN.replace("02-03", "034").replace("E+0", "D+0").replace("EME2000", "ITRF").encode()
    yield KVN.replace("COMMENT HBR = 20 [m]", "").replace("REF_", "HBR = 0.01 km\nREF_").encode()


def log_seeds() -> Iterator[bytes]:
    sigmas = ",".join(("t_s", "neighbour", *STATE, *SIGMAS)) + "\n"
    sigmas += "10.5,b,0.25,40,0,0,0,0,0.05,0.05,0.05,5e-4,5e-4,5e-4\n20,b,,,,,,,,,,,,\n"
    yield from (sigmas.encode(), sigmas.encode("utf-16"), sigmas.replace(",", " ").encode())
    yield ("Title\n\n" + sigmas.replace(",", ";").replace(".", ",")).encode("utf-8-sig")
    yield sigmas.replace("40", '"1,040.5"').replace("e-4", "D-4").encode()
    numbers = (
        *STATE,
        *TRIANGLE,
        *OWN_STATE,
        *itertools.chain(*FORCES.values()),
        "true_anomaly_deg",
        "version",
    )
    whole = "\t".join(("time", "cycle_s", "observer", *numbers)) + "\r\n"
    whole += "2026-03-01T23:59:50Z\t2026-03-02 01:00:00.5+01:00\t'=a" + "\t1" * len(numbers)
    yield whole.encode()
    yield (whole.replace("\r", f"\t{FRAME}\r") + "\tinertial").encode()
    bare = "t,r,t,n,vr,vt,vn,sr,st,sn,svr,svt,svn,frame\ns" + ",km,km,km,km/s,km/s,km/s" * 2
    for times in (
        ("2016-366T23:59:60.5", "2017/01/01 00:00:09", "1 Feb 2017 00:00:20.000 UTCG"),
        ("2461478.875", "2461478.878472222", "20270314090000"),
    ):
        rows = "".join(f"\n{time}{',0.1' * 12},RTN" for time in times)
        yield f"# Núñez: position in km; epoch: JD\n{bare}{rows}".encode("cp1252")
    yield f"% frame: CCSDS LVLH, units: km\n{sigmas.replace('_m_s', '').replace('_m', '')}".encode()
    square = ",".join(f"c{i}{k}" for i in range(1, 7) for k in range(1, 7))
    own, other = (
        ",".join(owner + name for name in STATE + SIGMAS) for owner in ("own_", "neighbour_")
    )
    yield f"t_s,{own},{other}\n0{',7e6,0,0,0,7500,0,1,1,1,0,0,0' * 2}".encode()
    yield f"#ECI\njd,{','.join(STATE + OWN_STATE)},{square}\n6e4{',1' * 6},7e6{',1' * 41}".encode()


def ephemeris_seeds() -> Iterator[bytes]:
    from ephemerides import as_xml, flown, kvn, segment

    spread = [[float(i == k) for k in range(6)] for i in range(6)]
    covariances = [(0, "RTN", spread), (120, None, spread)]
    short = kvn(segment(flown(), [0, 60, 120], covariances=covariances))
    yield from (short.encode(), as_xml(short).encode(), short.encode("utf-16"))
    yield short.replace("RTN", "ITRF").replace("TOD", "TEME").replace("03-01", "060").encode()
    late = segment(flown(), [200, 230], USEABLE_START_TIME="2026-060T10:03:25", TIME_SYSTEM="TT")
    yield kvn(segment(flown(), range(0, 700, 60)), late).encode()


def main() -> None:
    seeds = {
        "link": link_seeds,
        "message": message_seeds,
        "log": log_seeds,
        "ephemeris": ephemeris_seeds,
    }[sys.argv[1]]
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (folder / f"seed-{number}").write_bytes(seed)


if __name__ == "__main__":
    main()
