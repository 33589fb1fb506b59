"""Screened records on regular slots, kept in a scratch folder from which any worker reads them."""

import mmap
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from windgrid.kernels.longterm.resampling import DAY, NO_DIRECTION, Clock, Wind, averaged

_NO_CLOCK = Clock(DAY, 0)
# What each stored array holds where nothing is known, in the array's type.
_BLANKS: dict[str, np.generic] = {
    "speed": np.float32("nan"),
    "direction": np.uint16(NO_DIRECTION),
    "share": np.float32(0),
    "variance": np.float32(0),
    "daily": np.float32("nan"),
    "measured": np.False_,
}


@dataclass(frozen=True)
class Record:
    """One level of a site or a reference. It holds no samples, and is cheap to send."""

    stem: Path
    """What the names of its files start with."""
    name: str
    level: int
    height: float
    step: int
    """Seconds in a slot: an hour or more. Slot 0 starts in 1970."""
    days: range
    """The days since 1970 that are stored."""
    arrays: int
    """How many of a ``Wind``'s arrays are stored."""
    yearly: np.ndarray
    """The mean speed of each year of the ``Timeline``; NaN for an incomplete one."""
    segment: range
    """The days that are to be used."""
    factors: tuple[tuple[int, float], ...] = ()
    """Speeds before each of these days are multiplied by its factor, to undo a break."""
    factor_error: float = 0
    """One sigma of what the factors do to the mean speed, relative."""

    def as_measured(self) -> "Record":
        return replace(self, factors=(), factor_error=0)

    def daily(self, days: range) -> np.ndarray:
        """The daily mean speeds."""
        return self._adjusted(self._read("daily", DAY, days), days.start, DAY)

    def wind(self, days: range, edges: np.ndarray | int, lag: int = 0) -> Wind:
        """The mean wind of some days, ``lag`` seconds earlier.

        ``edges`` is the length of a mean in seconds, or the times between which to take means.
        """
        slots = range(*((day * DAY - lag) // self.step for day in (days.start, days.stop)))
        wind = Wind(*(self._read(name, self.step, slots) for name in Wind._fields[: self.arrays]))
        wind = wind._replace(speed=self._adjusted(wind.speed, slots.start, self.step))
        if isinstance(edges, np.ndarray):
            return averaged(wind, (edges - days.start * DAY) // self.step)
        stride = edges // self.step
        return wind if stride == 1 else averaged(wind, np.arange(0, len(slots) + 1, stride))

    def segments(self) -> list["Record"]:
        """The parts between its breaks, each as it was measured."""
        cuts = [self.days.start, *(day for day, _ in self.factors), self.days.stop]
        return [replace(self.as_measured(), segment=part) for part in map(range, cuts, cuts[1:])]

    def _read(self, name: str, step: int, slots: range) -> np.ndarray:
        each = DAY // step
        usable = range(self.segment.start * each, self.segment.stop * each)
        return _load(self.stem, name, self.days.start * each, slots, usable)

    def _adjusted(self, speed: np.ndarray, first: int, step: int) -> np.ndarray:
        for day, factor in self.factors:
            speed[: max(day * DAY // step - first, 0)] *= factor
        return speed


@dataclass(frozen=True)
class Site:
    """A station or cell that has been read."""

    row: int
    stem: Path
    place: tuple[float, float]
    records: tuple[Record, ...] = ()
    """Its levels that have sound speeds."""
    clock: Clock = _NO_CLOCK
    days: range = range(0)
    heights: tuple[tuple[str, np.ndarray], ...] = ()
    """The latest values of the variables that give the heights of its sensors over time."""
    time_count: int = 0
    """Its times that go into the result."""
    slot_count: int = 0
    """Those of them that are slots of its clock within the period."""

    @property
    def main(self) -> Record:
        """The level by which references are chosen."""
        return self.records[0]

    def measured(self, slots: range) -> np.ndarray:
        """Which slots of its clock hold a measured speed, whether sound or not."""
        first, last = (day * (DAY // self.clock.step) for day in (self.days.start, self.days.stop))
        return _load(self.stem, "measured", first, slots, range(first, last))

    def level_near(self, height: float) -> Record:
        return min(self.records, key=lambda record: abs(np.log(record.height / height)))


def save(stem: Path, name: str, values: np.ndarray) -> None:
    """Store an array as bare bytes: parsing a header would cost more than reading a year."""
    values.astype(_BLANKS[name].dtype, copy=False).tofile(f"{stem}.{name}")


def _load(stem: Path, name: str, first: int, slots: range, usable: range) -> np.ndarray:
    """Some slots of an array whose own start at ``first``; blank outside the ``usable`` ones.

    The file is mapped, so only what is used is read. Changing the result leaves it as it is.
    """
    start, stop = max(slots.start, usable.start), min(slots.stop, usable.stop)
    if start >= stop:
        return np.full(len(slots), _BLANKS[name])
    with open(f"{stem}.{name}", "rb", 0) as file:  # noqa: PTH123, as a Path costs more than this
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    stored = np.frombuffer(mapped, _BLANKS[name].dtype)[start - first : stop - first]
    if stored.size == len(slots):
        return stored
    out = np.full(len(slots), _BLANKS[name])
    out[start - slots.start : stop - slots.start] = stored
    return out
