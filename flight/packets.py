"""CCSDS space packets with a CRC, in frames that hold no zero. docs/link.md gives every byte."""

import struct
from binascii import crc32

VERSION = 1
APID = 0x05D
SEQUENCE_MASK = 0x3FFF
LONGEST_FRAME = 2048

_TELECOMMAND = 0x1000
_UNSEGMENTED = 0xC000
_HEADER = ">HHHBBI"
_HEADER_BYTES = 12


def stuffed(packet: bytes) -> bytes:
    """Consistent overhead byte stuffing, with a zero at each end."""
    frame = bytearray(1)
    for piece in packet.split(b"\0"):
        while len(piece) >= 254:
            frame += b"\xff" + piece[:254]
            piece = piece[254:]
        frame += bytes([len(piece) + 1]) + piece
    return bytes(frame) + b"\0"


def unstuffed(frame: bytes) -> bytes:
    """From what lay between two zeros. Damage gives a packet that fails its CRC."""
    packet, start = b"", 0
    while start < len(frame):
        run = frame[start]
        packet += frame[start + 1 : start + run]
        start += run
        if run < 255 and start < len(frame):
            packet += b"\0"
    return packet


def request(sequence: int, session: int, message: int, fields: bytes) -> bytes:
    length = _HEADER_BYTES + len(fields) + 4
    identity, control = _TELECOMMAND | APID, _UNSEGMENTED | sequence
    body = struct.pack(_HEADER, identity, control, length - 7, VERSION, message, session) + fields
    return body + struct.pack(">I", crc32(body))


def answer_in(
    packet: bytes, sequence: int, session: int, message: int
) -> "tuple[int, bytes] | None":
    """The status and the fields, if the packet is whole and answers that very request."""
    if len(packet) < _HEADER_BYTES + 5 or packet[-4:] != struct.pack(">I", crc32(packet[:-4])):
        return None
    found = struct.unpack(_HEADER, packet[:_HEADER_BYTES])
    # Any version may answer, if only to say that it speaks another.
    if found != (APID, _UNSEGMENTED | sequence, len(packet) - 7, found[3], message, session):
        return None
    return packet[_HEADER_BYTES], packet[_HEADER_BYTES + 1 : -4]
