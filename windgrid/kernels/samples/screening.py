"""Finding the samples that a sensor cannot have measured.

Every rule looks only a bounded time around a sample, so a record screened in overlapping pieces
comes out the same as one screened whole.
"""

from typing import NamedTuple

import numpy as np

from windgrid.kernels.numerics.jit import compiled
from windgrid.kernels.samples.weights import CONTEXT, DAY

Speed = np.float32

IMPOSSIBLE, SPIKE, STUCK, DEAD = range(4)

RUN_SAMPLES = 6
"""Fewer equal readings than this are chance, however far apart."""
COARSE_RUN_SAMPLES = 20
"""The same for whole m/s and for calms: a sheltered site repeats those for days."""
# m/s. A cup that does not turn reads zero or its calibration offset, which is below this.
STILL = 0.5
# The finest recording steps get this share of the hours that steps of 1 m/s are allowed.
_FINEST_SHARE = 0.25
# Seconds. A reading further off than this says nothing about a spike.
_NEIGHBOUR = 6 * 3600
# A spike is this many times the mean change among the readings around it, so that a record which
# is rough throughout keeps its peaks.
_SPIKE_RATIO = 8
_AROUND = 72
# Seconds. High readings that go on for longer than this are weather, however abrupt.
_LONGEST_SPIKE = 2 * 3600
# A site's climate is the speed that this share of its readings stay below, within these seconds.
_CLIMATE_SHARE, _CLIMATE_REACH = 0.95, 10 * DAY
# Fewer readings than this say nothing of a climate.
_CLIMATE_SAMPLES = 20
# Of ``spike_speed``: the least rise of a reading that is far beyond the site's climate.
_CLIMATE_RISE = 2 / 3
# m/s. Even with no screening, a speed beyond this would overflow the sums.
_FASTEST = 1e30


class Limits(NamedTuple):
    """An infinite limit turns its rule off."""

    max_speed: float
    spike_speed: float
    spike_readings: int
    spike_ratio: float
    stuck_seconds: float
    dead_seconds: float


@compiled()
def changes(
    time: np.ndarray, speed: np.ndarray, at: int, way: int, most: int
) -> tuple[float, int, float]:
    """Sum, number and least non-zero size of up to ``most`` changes, one way from ``at``."""
    total, count, least = 0.0, 0, np.inf
    previous = speed[at]
    i = at + way
    while 0 <= i < len(time) and count < most and abs(time[i] - time[at]) <= CONTEXT:
        if speed[i] >= 0:
            change = np.float64(abs(speed[i] - previous))
            total += change
            count += 1
            least = min(least, change) if change > 0 else least
            previous = speed[i]
        i += way
    return total, count, least


@compiled(inline="always")
def _neighbour(time: np.ndarray, speed: np.ndarray, at: int, way: int) -> int:
    """The nearest reading on one side; -1 if there is none near enough."""
    i = at + way
    while 0 <= i < len(time) and abs(time[i] - time[at]) <= _NEIGHBOUR:
        if speed[i] >= 0:
            return i
        i += way
    return -1


@compiled(inline="always")
def _in_climate_reach(time: np.ndarray, at: int, way: int) -> int:
    """How many samples on one side are near enough to tell the climate."""
    room, count, stride = len(time) - 1 - at if way > 0 else at, 0, 1
    while stride <= room and abs(time[at + way * stride] - time[at]) <= _CLIMATE_REACH:
        stride *= 2
    while stride > 1:
        stride //= 2
        trial = min(count + stride, room)
        count = trial if abs(time[at + way * trial] - time[at]) <= _CLIMATE_REACH else count
    return count


@compiled()
def _is_beyond_climate(time: np.ndarray, speed: np.ndarray, at: int, level: float) -> np.bool_:
    """Whether nearly all the other readings of those weeks stay below a level."""
    weeks = speed[at - _in_climate_reach(time, at, -1) : at + _in_climate_reach(time, at, 1) + 1]
    known, above = np.int32(-1), np.int32(-1 if speed[at] >= level else 0)
    for i in range(len(weeks)):
        known, above = np.int32(known + (weeks[i] >= 0)), np.int32(above + (weeks[i] >= level))
    return known >= _CLIMATE_SAMPLES and known - above >= _CLIMATE_SHARE * known


@compiled()
def _spike_end(time: np.ndarray, speed: np.ndarray, first: int, limits: Limits) -> int:
    """The last reading of a spike that starts at ``first``; -1 if none does."""
    before = _neighbour(time, speed, first, -1)
    last, lowest = first, speed[first]
    for _ in range(limits.spike_readings):
        after = _neighbour(time, speed, last, 1)
        if before < 0 and after < 0:
            return -1
        beside = max(speed[before] if before >= 0 else 0, speed[after] if after >= 0 else 0)
        rise = lowest - beside
        if rise > limits.spike_speed and before >= 0 and after >= 0:
            earlier = changes(time, speed, before, -1, min(_AROUND, len(time)))
            later = changes(time, speed, after, 1, min(_AROUND, len(time)))
            if rise * (earlier[1] + later[1]) >= _SPIKE_RATIO * (earlier[0] + later[0]):
                return last
        abrupt = rise > _CLIMATE_RISE * limits.spike_speed and rise > 2 * beside
        if (
            abrupt
            and limits.spike_ratio < np.inf
            and _is_beyond_climate(time, speed, first, lowest / limits.spike_ratio)
        ):
            return last
        if after < 0 or time[after] - time[first] > _LONGEST_SPIKE:
            break
        last, lowest = after, min(lowest, speed[after])
    return -1


@compiled()
def _flag_run(
    time: np.ndarray, speed: np.ndarray, first: int, last: int, limits: Limits, rule: np.ndarray
) -> None:
    """Judge equal readings from ``first`` to ``last``; a gap of over a day parts them."""
    still = speed[first] < STILL
    start = end = first
    count = 0
    for i in range(first, last + 2):
        if i <= last and not speed[i] >= 0:
            continue
        if i > last or time[i] - time[end] > DAY:
            if count >= RUN_SAMPLES:
                lasted = (time[end] - time[start]) * count / (count - 1)
                allowed, step = limits.dead_seconds, 1.0
                if not still:
                    for edge, way in ((start, -1), (end, 1)):
                        step = min(step, changes(time, speed, edge, way, len(time))[2])
                    allowed = limits.stuck_seconds * max(step, _FINEST_SHARE)
                if lasted >= allowed and count >= np.rint(COARSE_RUN_SAMPLES * step):
                    for j in range(start, end + 1):
                        if speed[j] >= 0:
                            rule[j] = DEAD if still else STUCK
            start, count = i, 0
        end = i
        count += 1


@compiled(inline="always")
def _may_start_spike(before: Speed, v: Speed, after: Speed, least: Speed, sure: Speed) -> np.bool_:
    """A spike rises steeply, then falls as steeply or stays high. A missing neighbour passes."""
    steep, high = np.float32(2.99), np.float32(_CLIMATE_RISE * sure)
    rises = ((not v - before <= least) & (not v < steep * before)) | (v - before >= sure)
    ends = (not v < steep * after) | (v - after >= sure) | (after > high)
    return (v > least) & rises & ends


@compiled()
def _flag_spikes(
    time: np.ndarray, speed: np.ndarray, limits: Limits, stretches: np.ndarray, rule: np.ndarray
) -> bool:
    """Mark the spikes, and say whether there are any.

    ``stretches`` holds the indices that cut time into lengths of the climate's reach, with an empty
    stretch at either end. Vectorised loops show that most of them have no spike.
    """
    sure, last, flagged = np.float32(limits.spike_speed), len(speed) - 1, False
    # A spike that rises by less than ``sure`` stays under 1.5 times that, so it needs a climate
    # below this. A windy stretch has none.
    climate = np.float32(1.501 * limits.spike_speed / limits.spike_ratio)
    for s in range(1, len(stretches) - 2):
        start, stop = stretches[s], stretches[s + 1]
        own, above = speed[start:stop], np.int32(-1)
        for i in range(len(own)):
            above = np.int32(above + (own[i] >= climate))
        windy = above > (1 - _CLIMATE_SHARE) * (stretches[s + 2] - stretches[s - 1])
        least = sure if windy else np.float32(_CLIMATE_RISE * limits.spike_speed)

        v, suspect = speed[max(start - 1, 0) : stop + 1], start == 0 or stop > last
        for i in range(len(v) - 2):
            suspect |= _may_start_spike(v[i], v[i + 1], v[i + 2], least, sure)
        for at in range(start, stop if suspect else start):
            if speed[at] > least and (
                at in (0, last)
                or _may_start_spike(speed[at - 1], speed[at], speed[at + 1], least, sure)
            ):
                for i in range(at, _spike_end(time, speed, at, limits) + 1):
                    if speed[i] >= 0:
                        rule[i], flagged = SPIKE, True
    return flagged


@compiled()
def _flag_runs(time: np.ndarray, speed: np.ndarray, limits: Limits, rule: np.ndarray) -> bool:
    """Mark the stuck and dead readings. False if there are surely none."""
    shortest = min(limits.dead_seconds, limits.stuck_seconds * _FINEST_SHARE) / 2
    flagged, probe = False, 0
    # Any run holds three probed places in a row between which the speed is not seen to change.
    while probe < len(speed) - 2:
        a, b, c = speed[probe], speed[probe + 1], speed[probe + 2]
        first = last = probe
        probe += RUN_SAMPLES - 2
        if (a < b) | (a > b) | (b < c) | (b > c):
            continue
        while last < len(speed) - 1 and speed[last] != speed[last]:
            first = last = last + 1
        reading = speed[first]
        for i in range(first, -1, -1):
            if speed[i] >= 0:
                if speed[i] != reading:
                    break
                first = i
        for i in range(last, len(speed)):
            if speed[i] >= 0:
                if speed[i] != reading:
                    break
                last = i
        probe = last + 1
        if last - first >= RUN_SAMPLES - 1 and time[last] - time[first] >= shortest:
            _flag_run(time, speed, first, last, limits, rule)
            flagged = True
    return flagged


def screen(
    time: np.ndarray, speed: np.ndarray, limits: Limits, start: int, stop: int
) -> tuple[np.ndarray, np.ndarray]:
    """(series, time) speeds with NaN for the faulty ones, and (series, rule) counts of those.

    Only faults from index ``start`` up to ``stop`` are counted. A negative or infinite speed is
    impossible under any limits.
    """
    clean = np.empty_like(speed)
    removed = np.zeros((len(speed), 4), np.int64)
    if len(time):
        cuts = time[0] + _CLIMATE_REACH * np.arange(-1, (time[-1] - time[0]) // _CLIMATE_REACH + 3)
        work = np.searchsorted(time, cuts), np.zeros(len(time), np.int8)
        _screen(time, speed, limits, start, stop, *work, clean, removed)
    return clean, removed


@compiled()
def _screen(
    time: np.ndarray,
    speed: np.ndarray,
    limits: Limits,
    start: int,
    stop: int,
    stretches: np.ndarray,
    rule: np.ndarray,
    clean: np.ndarray,
    removed: np.ndarray,
) -> None:
    most = np.float32(min(limits.max_speed, _FASTEST))
    with_runs = min(limits.stuck_seconds, limits.dead_seconds) < np.inf
    for series in range(len(speed)):
        raw, out = speed[series], clean[series]
        faults = False
        for i in range(len(raw)):
            fault = (raw[i] < 0) | (raw[i] > most)
            out[i] = np.float32(np.nan) if fault else raw[i]
            faults |= fault
        for i in range(start, stop if faults else start):
            removed[series, IMPOSSIBLE] += (raw[i] < 0) | (raw[i] > most)
        spikes = limits.spike_speed < np.inf and _flag_spikes(time, out, limits, stretches, rule)
        if (with_runs and _flag_runs(time, out, limits, rule)) or spikes:
            for i in range(len(rule)):
                if rule[i]:
                    out[i] = np.nan
                    removed[series, rule[i]] += start <= i < stop
                    rule[i] = 0
