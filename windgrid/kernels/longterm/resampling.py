"""Samples at any times onto regular slots, and slots into longer averaging periods."""

from typing import NamedTuple

import numpy as np

HOUR, DAY = 3600, 86_400
NO_DIRECTION = 360
"""Directions are whole degrees from 0 to 359, or this, so that they can index a table."""
DAY_COVERAGE = 0.3
"""A daily mean needs this share of its day. It is low, for stations that report only by day."""

# The time steps that a record is rounded to, in seconds. All divide a day.
_STEPS = np.array([600, 900, 1200, 1800, *(HOUR * n for n in (1, 2, 3, 4, 6, 12, 24))])
# The routine interval is the median of this many in a row.
_RUN = 96
# A record with this share of equal intervals has one routine throughout.
_REGULAR = 0.98

UNIT_VECTORS = np.append(np.exp(1j * np.radians(np.arange(360))), 0).astype(np.complex64)
"""Each direction as a complex number."""


class Wind(NamedTuple):
    """The wind in consecutive slots of time."""

    speed: np.ndarray
    direction: np.ndarray
    share: np.ndarray | None = None
    """How much of each slot was measured. None if each slot with a speed is whole."""
    variance: np.ndarray | None = None
    """Of the samples within each slot. None if a slot holds one sample."""

    def covered(self, least: float) -> "Wind":
        """Without the speeds of slots that are measured for less than this share."""
        if self.share is None:
            return self
        return self._replace(speed=np.where(self.share >= np.float32(least), self.speed, np.nan))


class Clock(NamedTuple):
    """A record's own slots. Slot n has the time ``n * step + phase``, in seconds."""

    step: int
    phase: int

    def between(self, first: int, last: int) -> range:
        """The slots from one second to another, both included."""
        return range(-((self.phase - first) // self.step), (last - self.phase) // self.step + 1)

    def times(self, slots: range) -> np.ndarray:
        return np.arange(slots.start, slots.stop) * self.step + self.phase


def find_slots(time: np.ndarray) -> tuple[Clock, np.ndarray, np.ndarray | slice]:
    """The clock of rising times, the slots that they fill, and the sample that fills each.

    A slot is listed once for each of its samples. In years with a longer routine interval than
    the record's usual one, a sample fills the slots up to the next.
    """
    gaps = np.diff(time) if time.size > 1 else np.array([HOUR])
    some = slice(None, None, max(1, time.size // 1000))
    usual, routine = np.median(gaps[some]), None
    if np.count_nonzero(gaps == int(usual)) < _REGULAR * gaps.size and gaps.size > _RUN:
        runs = np.pad(gaps, (0, -gaps.size % _RUN), "reflect").reshape(-1, _RUN)
        # Where all samples keep to one step, the longer intervals are gaps, however many.
        steps, counts = np.unique(gaps[some], return_counts=True)
        in_step = counts[steps % steps[counts.argmax()] == 0].sum() >= _REGULAR * counts.sum()
        routine = np.minimum(np.sort(runs, 1)[:, _RUN // (4 if in_step else 2) - 1], DAY)
        usual = np.median(routine)
    step = int(_STEPS[np.argmin(np.abs(np.log(_STEPS / usual)))])
    if usual <= step / 2:
        return Clock(step, 0), time // step, slice(None)
    phases, counts = np.unique(time[some] % step, return_counts=True)
    phase = int(phases[counts.argmax()])
    phase -= step * (phase > step / 2)
    slots = (time + (step // 2 - phase)) // step
    if routine is None or routine.max() < 2 * step:
        return Clock(step, phase), slots, slice(None)
    lasting = np.minimum(np.diff(slots), np.repeat(routine, _RUN)[: gaps.size] // step)
    lasting = np.append(np.maximum(lasting, 1), 1)
    sample = np.repeat(np.arange(time.size), lasting)
    further = np.arange(sample.size) - (np.cumsum(lasting) - lasting)[sample]
    return Clock(step, phase), slots[sample] + further, sample


def in_slots(slots: np.ndarray, speed: np.ndarray, direction: np.ndarray, count: int) -> Wind:
    """The mean wind in each of ``count`` slots, from samples with directions in degrees."""
    degrees = _whole_degrees(direction, (direction >= 0) & (direction <= 360) & (speed > 0))
    if not (slots[1:] > slots[:-1]).all():
        firsts = np.flatnonzero(np.diff(slots, prepend=-1))
        means = averaged(Wind(speed, degrees), np.append(firsts, slots.size))
        slots, speed, degrees = slots[firsts], means.speed, means.direction
    wind = Wind(np.full(count, np.nan, np.float32), np.full(count, NO_DIRECTION, np.uint16))
    wind.speed[slots], wind.direction[slots] = speed, degrees
    return wind


def averaged(wind: Wind, edges: np.ndarray) -> Wind:
    """Mean speeds and the directions of the mean vectors between edges, from first slot to end."""
    if edges.size == wind.speed.size + 1:
        return wind
    known = np.isfinite(wind.speed)
    weight = known.astype(np.float32) if wind.share is None else wind.share * known
    speed = np.where(known, wind.speed, 0)
    squares = speed**2 if wind.variance is None else speed**2 + np.where(known, wind.variance, 0)

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, edges[:-1], dtype=np.result_type(values, float))

    held, vector = total(weight), total(weight * speed * UNIT_VECTORS[wind.direction])
    with np.errstate(invalid="ignore"):
        mean = total(weight * speed) / held
        variance = np.maximum(total(weight * squares) / held - mean**2, 0)
    direction = _whole_degrees(np.angle(vector, deg=True) % 360, vector != 0)
    share = held / np.diff(edges)
    return Wind(mean.astype("f4"), direction, share.astype("f4"), variance.astype("f4"))


def _whole_degrees(direction: np.ndarray, known: np.ndarray) -> np.ndarray:
    rounded = np.rint(direction)
    rounded[rounded == 360] = 0
    rounded[~known] = NO_DIRECTION
    return rounded.astype(np.uint16)
