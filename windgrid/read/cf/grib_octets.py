"""What a GRIB message's bytes tell without ecCodes, which takes a millisecond to open one.

A download holds 100,000 small messages that differ only in their times and values. So ecCodes is
asked about one of each kind, and the places of those two are taken from WMO's Manual on Codes.
"""

import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

_START, _END = b"GRIB", b"7777"
# Bytes in which the next message must start. ECMWF pads its messages to a multiple of 120.
_PADDING = 4096
# Bytes. A longer message is slow to decode anyway, or its length is damaged.
_LONGEST = 2**26
_WHOLE_BYTES = {8: ">u1", 16: ">u2", 32: ">u4"}
_NO_BITMAP = 255


class Packing(NamedTuple):
    """Simple packing: a value is (reference + its integer × 2 ** binary) / 10 ** decimal."""

    reference: float
    binary: int
    decimal: int
    bits: int
    bitmap: int
    """Where the bits start that say which points have a value; 0 if all have."""
    data: int


class Outline(NamedTuple):
    """A message of one field."""

    octets: bytes
    kind: bytes
    """Its header, but for the day and the time of day."""
    seconds: int
    """Of its reference time, counted within the month."""
    packing: Packing | None
    """None unless it is simple."""


def outlines(stream: IO[bytes]) -> Iterator[tuple[int, Outline | None]]:
    """Every message, with its offset. None ends them at one that is damaged, or unusual."""
    at = stream.seek(0)
    while ahead := stream.read(_PADDING):
        if (gap := ahead.find(_START)) < 0 and len(ahead) < _PADDING:
            return
        found = outline(stream, at + gap) if gap >= 0 else None
        yield at + gap, found
        if found is None:
            return
        at = stream.seek(at + gap + len(found.octets))


def outline(stream: IO[bytes], offset: int) -> Outline | None:
    """The message at an offset, unless it is damaged or has several fields."""
    stream.seek(offset)
    octets = stream.read(16)
    try:
        edition = octets[7]
        length = _number(octets, 4, 3) if edition == 1 else _number(octets, 8, 8)
        if edition not in (1, 2) or not 16 < length < _LONGEST:
            return None
        octets += stream.read(length - 16)
        if len(octets) < length or not octets.endswith(_END):
            return None
        return _edition_1(octets) if edition == 1 else _edition_2(octets)
    except (IndexError, struct.error):
        return None


def unpack(message: Outline, points: int) -> np.ndarray | None:
    """The values in stored order, NaN where missing. None unless they are packed in whole bytes."""
    if not (packing := message.packing) or packing.bits not in _WHOLE_BYTES:
        return None
    known, count = None, points
    if packing.bitmap:
        bitmap = np.frombuffer(message.octets[packing.bitmap : packing.data], np.uint8)
        known = np.unpackbits(bitmap, count=points).view(bool)
        count = int(np.count_nonzero(known))
    if packing.data + count * packing.bits // 8 > len(message.octets) - len(_END):
        return None
    integers = np.frombuffer(message.octets, _WHOLE_BYTES[packing.bits], count, packing.data)
    values = integers * 2.0**packing.binary + packing.reference
    if packing.decimal:
        values *= 10.0**-packing.decimal
    if known is None:
        return values
    everywhere = np.full(points, np.nan)
    everywhere[known] = values
    return everywhere


def _edition_1(octets: bytes) -> Outline | None:
    at, flags = 8 + _number(octets, 8, 3), octets[15]
    if flags & 0x80:
        at += _number(octets, at, 3)
    kind, (day, hour, minute) = octets[7:22] + octets[25:at], octets[22:25]
    bitmap, simple = 0, True
    if flags & 0x40:
        # A bitmap may also be named by a number, in place of being given.
        bitmap, simple = at + 6, not _number(octets, at + 4, 2)
        at += _number(octets, at, 3)
    # A message of over 8 MB gives its lengths in another way.
    if at + _number(octets, at, 3) + len(_END) != len(octets):
        return None
    # The reference is one of IBM's floats: a sign, an exponent of 16, and a fraction.
    top, fraction = octets[at + 6], _number(octets, at + 7, 3) / 2**24
    reference = (-fraction if top & 0x80 else fraction) * 16.0 ** ((top & 0x7F) - 64)
    scales = _signed(octets, at + 4), _signed(octets, 34)
    packing = Packing(reference, *scales, octets[at + 10], bitmap, at + 11)
    # These flags stand for spherical harmonics, and for second-order packing.
    simple &= not octets[at + 3] & 0xD0
    seconds = ((day * 24 + hour) * 60 + minute) * 60
    return Outline(octets, kind, seconds, packing if simple else None)


def _edition_2(octets: bytes) -> Outline | None:
    at, sections = 16, {}
    while at < len(octets) - len(_END):
        length, number = struct.unpack_from(">IB", octets, at)
        if number in sections or length < 5:
            return None
        sections[number], at = at, at + length
    if not sections.keys() >= {1, 3, 4, 5, 6, 7}:
        return None
    scaling, bitmap, data = sections[5], sections[6], sections[7]
    kind, (day, hour, minute, second) = (
        octets[6:8] + octets[16:31] + octets[35:scaling],
        octets[31:35],
    )
    packing = None
    if _number(octets, scaling + 9, 2) == 0 and octets[bitmap + 5] in (0, _NO_BITMAP):
        (reference,) = struct.unpack_from(">f", octets, scaling + 11)
        scales = _signed(octets, scaling + 15), _signed(octets, scaling + 17)
        bits_at = 0 if octets[bitmap + 5] else bitmap + 6
        packing = Packing(reference, *scales, octets[scaling + 19], bits_at, data + 5)
    return Outline(octets, kind, ((day * 24 + hour) * 60 + minute) * 60 + second, packing)


def _number(octets: bytes, at: int, length: int) -> int:
    return int.from_bytes(octets[at : at + length])


def _signed(octets: bytes, at: int) -> int:
    """Two bytes, of which the first bit is the sign."""
    number = _number(octets, at, 2)
    return 0x8000 - number if number & 0x8000 else number
