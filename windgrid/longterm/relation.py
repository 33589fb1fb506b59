"""What a site's wind is, given that of its references."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from windgrid.kernels.longterm.alignment import DITHER, turned
from windgrid.kernels.longterm.cycles import Cycles
from windgrid.kernels.longterm.part_days import DailyCourse
from windgrid.kernels.longterm.regression import combine, sector_table
from windgrid.kernels.longterm.resampling import DAY, Clock
from windgrid.longterm.records import Record

# The noise repeats after this many samples, a prime, and each has this correlation with the next.
_NOISE_LENGTH, _NOISE_PERSISTENCE = 10_007, 0.7


@cache
def _noise_tables() -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(0)
    white = random.standard_normal(_NOISE_LENGTH)
    memory = _NOISE_PERSISTENCE ** np.arange(_NOISE_LENGTH)
    table = np.fft.irfft(np.fft.rfft(white) * np.fft.rfft(memory), _NOISE_LENGTH)
    dither = random.permutation(_NOISE_LENGTH) % DITHER
    return ((table - table.mean()) / table.std()).astype(np.float32), dither.astype(np.uint16)


def noise(slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normal noise of unit variance, and a dither in whole degrees. Only the slot decides them."""
    normal, dither = _noise_tables()
    # NumPy divides by a constant several times as fast as it takes a remainder.
    place = slots - slots // _NOISE_LENGTH * _NOISE_LENGTH
    return normal[place], dither[place]


class Link(NamedTuple):
    """A reference that a site uses."""

    record: Record
    lag: int
    """Seconds by which the site's times are later."""


def reference_winds(
    links: Sequence[Link],
    days: range,
    edges: np.ndarray | int,
    coverage: float,
) -> tuple[np.ndarray, np.ndarray]:
    """(reference, slot) speeds and directions on the site's clock, over some days."""
    winds = [link.record.wind(days, edges, link.lag).covered(coverage) for link in links]
    return np.stack([x.speed for x in winds]), np.stack([x.direction for x in winds])


@dataclass(frozen=True)
class Lines:
    """The relation of one level to the references."""

    slopes: np.ndarray
    """(reference, sector), as are the offsets."""
    offsets: np.ndarray
    direction_maps: np.ndarray
    weights: np.ndarray
    scatter: np.ndarray
    """m/s, for each set of references that are present."""
    cycles: Cycles | None = None
    gain: float = 1
    shift: float = 0
    matched: np.ndarray | None = None
    course: DailyCourse | None = None
    speed_step: float = 0
    """m/s. Predictions are rounded as the site's readings are, so that histograms can hold both."""

    def combined(self, speeds: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the lines alone predict, and from which set of references."""
        sector = sector_table(self.slopes.shape[1] - 1)
        slopes, offsets = (np.ascontiguousarray(x[:, sector]) for x in (self.slopes, self.offsets))
        winds = np.ascontiguousarray(speeds), np.ascontiguousarray(directions)
        order = np.argsort(-self.weights, kind="stable").astype(np.uint64)
        return combine(*winds, slopes, offsets, self.weights, order)

    def unclipped(
        self, means: np.ndarray, sets: np.ndarray, time: np.ndarray, normal: np.ndarray
    ) -> np.ndarray:
        """The ``combined`` speeds with the site's own cycles and scatter."""
        if self.cycles:
            means = means * self.cycles.factors(time)
        return self.gain * (means + self.scatter.astype(np.float32)[sets] * normal) + self.shift

    def speeds(
        self, means: np.ndarray, sets: np.ndarray, time: np.ndarray, normal: np.ndarray
    ) -> np.ndarray:
        """The ``unclipped`` speeds matched to the site's own, of which none is below zero."""
        speed = self.unclipped(means, sets, time, normal)
        if self.matched is not None:
            low = np.flatnonzero(speed < self.matched[0, -1])
            speed[low] = np.interp(speed[low], *self.matched)
        return np.maximum(speed, 0, out=speed)

    def direction(
        self, directions: np.ndarray, slots: np.ndarray, dither: np.ndarray
    ) -> np.ndarray:
        """In some slots, by the best reference that has one."""
        out = turned(self.direction_maps[0], directions[0][slots], dither)
        lacking = np.flatnonzero(np.isnan(out))
        for mapped, own in zip(self.direction_maps[1:], directions[1:], strict=True):
            out[lacking] = turned(mapped, own[slots[lacking]], dither[lacking])
            lacking = lacking[np.isnan(out[lacking])]
        return out


@dataclass(frozen=True)
class Relation:
    """All that is needed to predict a site, and how well that works."""

    name: str
    clock: Clock
    links: tuple[Link, ...]
    step: int
    """Seconds over which the references are averaged."""
    coverage: float
    levels: dict[int, Lines]
    overlap: float
    """Days."""
    correlation: float
    error: float
    reach: float
    """The share of the period that is measured or predicted."""

    def predict(self, time: np.ndarray, levels: int) -> tuple[np.ndarray, np.ndarray]:
        """(level, time) speeds and directions at rising times; NaN where no reference has any."""
        time = time - self.clock.phase
        days = range(int(time[0]) // DAY, int(time[-1]) // DAY + 1)
        slots = (time - days.start * DAY) // self.step
        speeds, directions = reference_winds(self.links, days, self.step, self.coverage)
        normal, dither = noise(time // self.clock.step + zlib.crc32(self.name.encode()))
        starts = days.start * DAY + slots * self.step
        speed, direction = np.full((2, levels, time.size), np.nan, np.float32)
        for level, lines in self.levels.items():
            means, sets = lines.combined(speeds, directions)
            speed[level] = lines.speeds(means[slots], sets[slots], starts, normal)
            if lines.course and (lacking := np.flatnonzero(np.isnan(speed[level]))).size:
                # These do not depend on which times were asked for.
                every = days.start * DAY + np.arange(means.size) * self.step
                whole = lines.speeds(means, sets, every, np.zeros(1, np.float32))
                filled = lines.course.completed(whole, slots[lacking], normal[lacking])
                speed[level, lacking] = filled
            if lines.speed_step:
                speed[level] = np.rint(speed[level] / lines.speed_step) * lines.speed_step
            degrees = lines.direction(directions, slots, dither)
            direction[level] = np.where(speed[level] > 0, degrees, np.nan)
        return speed, direction
