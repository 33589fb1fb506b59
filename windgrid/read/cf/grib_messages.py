"""The messages of a GRIB file: which hold what, and their values. ecCodes decodes them."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from windgrid.errors import WindgridError, import_extra
from windgrid.read.cf.grib_octets import outline, outlines, unpack

# ecCodes' short names, and the variable that each becomes. "{}" is the height above the ground.
_WINDS = {
    r"\d*u": "u{}m",
    r"\d*v": "v{}m",
    r"\d+si|ws": "ws{}m",
    r"\d*wdir": "wd{}m",
    r"10fg\d?|fg\d*|max_i10fg": "fg{}m",
    r"i10fg|gust": "ifg{}m",
}
_AT_THE_SURFACE = {
    "2t": "t2m",
    "sp": "sp",
    "msl": "msl",
    "prmsl": "msl",
    "tcc": "tcc",
    "ssrd": "ssrd",
    **dict.fromkeys(("sdswrf", "dswrf", "msdwswrf", "avg_sdswrf"), "dswrf"),
}
_SURFACES = ("surface", "heightAboveGround", "meanSea", "entireAtmosphere", "atmosphere")
# GRIB's code table 4.4.
_SECONDS_IN_STEP = {0: 60, 1: 3600, 2: 86400, 10: 3 * 3600, 11: 6 * 3600, 12: 12 * 3600, 13: 1}
# GRIB's scanning mode for rows that run eastward and follow each other northward.
_PLAIN_SCAN = 64
# Stands for a missing value while a message is decoded.
_MISSING = 1e30

# ecCodes keeps the state of messages with several fields for the whole process.
_lock = threading.Lock()


class Message(NamedTuple):
    """One field at one time, and where it is in its file."""

    variable: str
    grid: str
    """A digest of the grid's definition."""
    time: int
    """Seconds since 1970 at which it holds, or at which its period ends."""
    period: int
    """Seconds over which it is a sum, a mean or a maximum."""
    lead: int
    """Seconds since the forecast began."""
    provisional: bool
    member: int
    offset: int
    field: int
    """Which of the fields that share the offset."""


_Understand = Callable[[Any, int, int], Message | None]
"""From a handle, its offset and its field to a message, if it is of use."""


class Grid(NamedTuple):
    """Where the values of a message are. Rows run along the grid's x axis."""

    lat: np.ndarray
    lon: np.ndarray
    by_column: bool
    """Whether values are stored column by column."""
    northward: bool
    """Whether rows follow each other along the grid's positive y axis."""


def index(file: Path) -> tuple[list[Message], dict[str, dict[str, Any]], set[str]]:
    """The messages of use, the attributes of their variables, and what else the file holds."""
    attrs: dict[str, dict[str, Any]] = {}
    others: set[str] = set()

    def understand(handle: Any, offset: int, field: int) -> Message | None:
        short, kind = _get(handle, "shortName"), _get(handle, "typeOfLevel")
        if not (name := _variable(short, kind, _get(handle, "level", float))):
            others.add(short if kind in _SURFACES else f"{short} on {kind} levels")
            return None
        if name not in attrs:
            attrs[name] = _attributes(handle)
        return _message(handle, name, offset, field)

    with _opened(file) as stream:
        messages = _by_kind(stream, understand) or _one_by_one(stream, understand)
    return [message for message in messages if message], attrs, others


def _by_kind(stream: IO[bytes], understand: _Understand) -> list[Message | None]:
    """Only the first message of each kind is opened. Gives none if any message is unusual."""
    firsts: dict[bytes, tuple[Message | None, int]] = {}
    messages = []
    for offset, found in outlines(stream):
        if found is None:
            return []
        if found.kind not in firsts:
            with _at(stream, offset, 0) as handle:
                firsts[found.kind] = understand(handle, offset, 0), found.seconds
        first, seconds = firsts[found.kind]
        later = found.seconds - seconds
        messages.append(first and first._replace(time=first.time + later, offset=offset))
    return messages


def _one_by_one(stream: IO[bytes], understand: _Understand) -> list[Message | None]:
    _rewind(stream, 0)
    messages: list[Message | None] = []
    last, field = -1, 0
    while True:
        with _next(stream) as handle:
            if handle is None:
                return messages
            offset = _get(handle, "offset", int)
            last, field = offset, (field + 1) * (offset == last)
            messages.append(understand(handle, offset, field))


def grid_of(file: Path, offset: int, field: int) -> Grid:
    """The grid of a message. One that has no rows and columns gives a list of points."""
    with _opened(file) as stream, _at(stream, offset, field) as handle:
        lat, lon = (_codes().codes_get_array(handle, key) for key in ("latitudes", "longitudes"))
        rows, columns = (_get(handle, key, int, 0) for key in ("Nj", "Ni"))
        by_column = bool(_get(handle, "jPointsAreConsecutive", int, 0))
        if rows * columns == lat.size:
            lat, lon = (
                v.reshape(rows, columns, order="F" if by_column else "C") for v in (lat, lon)
            )
        projected = not _get(handle, "gridType").startswith(("regular", "rotated"))
        # ecCodes lists the points of a projection along its positive axes, however they are stored.
        northward = projected or bool(_get(handle, "jScansPositively", int, 1))
        return Grid(lat, lon, by_column, northward)


def values_of(file: Path, places: np.ndarray) -> Iterator[np.ndarray]:
    """The values of the messages at some offsets and fields; NaN where missing."""
    # For each kind of message, its number of points if they are stored as ecCodes lists them.
    in_order: dict[bytes, int] = {}
    with _opened(file) as stream:
        for offset, field in places.tolist():
            found = outline(stream, offset)
            points = found and in_order.get(found.kind)
            if found and points and (values := unpack(found, points)) is not None:
                yield values
                continue
            with _at(stream, offset, field) as handle:
                _codes().codes_set(handle, "missingValue", _MISSING)
                values = _codes().codes_get_values(handle) if points else _values(handle)
                if found and points is None:
                    plain = _is_listed_as_stored(handle) and not _alternates(handle)
                    in_order[found.kind] = values.size * plain
            yield np.where(values == _MISSING, np.nan, values)


def _is_listed_as_stored(handle: Any) -> bool:
    regular = _get(handle, "gridType").startswith(("regular", "rotated", "reduced"))
    # Flags for the direction of rows and columns, and for rows that run to and fro.
    return bool(regular or _get(handle, "scanningMode", int, _PLAIN_SCAN) == _PLAIN_SCAN)


def _alternates(handle: Any) -> bool:
    return bool(_get(handle, "alternativeRowScanning", int, 0))


def _values(handle: Any) -> np.ndarray:
    """A message's values, in the order in which ecCodes lists its points."""
    codes = _codes()
    if not _is_listed_as_stored(handle):
        return codes.codes_get_array(handle, "latLonValues")[2::3]
    values = codes.codes_get_values(handle)
    if _alternates(handle):
        length = _get(handle, "Nj" if _get(handle, "jPointsAreConsecutive", int, 0) else "Ni", int)
        rows = values.reshape(-1, length)
        rows[1::2] = rows[1::2, ::-1]
    return values


def _variable(short: str, kind: str, level: float) -> str | None:
    if kind not in _SURFACES:
        return None
    for pattern, name in _WINDS.items():
        if re.fullmatch(pattern, short):
            # ECMWF's GRIB 1 puts winds "at the surface", with the height in their names.
            in_name = re.match(r"\d+", short)
            usual = float(in_name[0]) if in_name else 10.0
            return name.format(f"{level if kind == 'heightAboveGround' and level else usual:g}")
    if kind == "heightAboveGround" and short == "t" and level == 2:
        return "t2m"
    return "sp" if (short, kind) == ("pres", "surface") else _AT_THE_SURFACE.get(short)


def _message(handle: Any, name: str, offset: int, field: int) -> Message:
    date, clock = (_get(handle, key, int) for key in ("validityDate", "validityTime"))
    valid = datetime(
        date // 10000, date // 100 % 100, date % 100, clock // 100, clock % 100, tzinfo=UTC
    )
    unit = _SECONDS_IN_STEP.get(_get(handle, "stepUnits", int, 1), 0)
    start, end = (_get(handle, key, int, 0) * unit for key in ("startStep", "endStep"))
    return Message(
        variable=name,
        grid=_get(handle, "md5GridSection"),
        time=int(valid.timestamp()),
        period=end - start,
        lead=end,
        provisional=_get(handle, "expver", str, "") == "0005",
        member=_get(handle, "number", int, 0),
        offset=offset,
        field=field,
    )


def _attributes(handle: Any) -> dict[str, Any]:
    return {
        "units": re.sub("(?i)^degree.*", "degree", _get(handle, "units")),
        "GRIB_stepType": _get(handle, "stepType", str, "instant"),
        "GRIB_uvRelativeToGrid": _get(handle, "uvRelativeToGrid", int, 0),
    }


def _codes() -> Any:
    return import_extra("eccodes", "grib", "reading GRIB")


def _get(handle: Any, key: str, kind: type = str, default: Any = None) -> Any:
    codes = _codes()
    if default is not None and not codes.codes_is_defined(handle, key):
        return default
    return codes.codes_get(handle, key, kind)


@contextmanager
def _opened(file: Path) -> Iterator[IO[bytes]]:
    codes = _codes()
    # Unbuffered, since ecCodes reads from the same descriptor.
    with file.open("rb", buffering=0) as stream:
        try:
            yield stream
        except codes.CodesInternalError as error:
            raise WindgridError(
                f"a GRIB message cannot be decoded ({error}); fetch it again"
            ) from None
        finally:
            with _lock:
                codes.codes_grib_multi_support_reset_file(stream)


@contextmanager
def _next(stream: IO[bytes]) -> Iterator[Any]:
    """The handle of the next field; None at the end of the file."""
    codes = _codes()
    with _lock:
        # NOAA puts both components of the wind in one message.
        codes.codes_grib_multi_support_on()
        try:
            handle = codes.codes_grib_new_from_file(stream)
        finally:
            codes.codes_grib_multi_support_off()
    try:
        yield handle
    finally:
        if handle is not None:
            codes.codes_release(handle)


def _rewind(stream: IO[bytes], offset: int) -> None:
    with _lock:
        _codes().codes_grib_multi_support_reset_file(stream)
    stream.seek(offset)


@contextmanager
def _at(stream: IO[bytes], offset: int, field: int) -> Iterator[Any]:
    _rewind(stream, offset)
    for _ in range(field):
        with _next(stream):
            pass
    with _next(stream) as handle:
        if handle is None:
            raise WindgridError("has changed since it was opened; start again")
        yield handle
