"""The time that each sample stands for.

Airports report more often in bad weather, and stations change their schedule over the decades. So
a sample is weighted by the time until the next one, but by no more than the routine interval of
its month: a gap is then a gap, and a regular record has equal weights.
"""

import numpy as np

from windgrid.kernels.numerics.jit import compiled

DAY = 86_400
CONTEXT = 3 * DAY
"""How far a month with few samples looks into its neighbours, seconds."""

# A month with fewer samples than this cannot show its own routine.
_FEW = 32
# An interval is routine if it follows itself this often, and in at least half its occurrences.
# Gaps that fall at random do so in at most a quarter.
_REPEATS = 12
# Or if it is common and fills this share of the time. Random gaps of one length fill under 0.3.
_COMMON = 48
_TIME_SHARE = 0.45
# Seconds for a sample with no other within a day: the shortest usual interval, so it sways little.
_LONE = 600
# Intervals are counted in seconds below a minute, and in minutes from there to a day.
_SLOTS = 60 + DAY // 60


@compiled(inline="always")
def _seconds(slot: int) -> int:
    return slot if slot < 60 else (slot - 59) * 60


@compiled()
def _routine_interval(time: np.ndarray, speed: np.ndarray) -> int:
    counts = np.zeros(_SLOTS, np.int32)
    repeats = np.zeros(_SLOTS, np.int32)
    last = -1
    previous = intervals = total = 0
    for i in range(len(time)):
        if speed[i] >= 0:
            if last >= 0:
                gap = time[i] - time[last]
                slot = gap if gap < 60 else (gap + 30) // 60 + 59
                if slot < _SLOTS:
                    counts[slot] += 1
                    repeats[slot] += slot == previous
                    intervals += 1
                    total += _seconds(slot)
                previous = slot
            last = i
    if intervals == 0:
        return _LONE

    shortest = quartile = longer = 0
    for slot in range(_SLOTS - 1, 0, -1):
        n = counts[slot]
        if n == 0:
            continue
        if repeats[slot] >= max(_REPEATS, n / 2) or (
            n >= _COMMON and n * _seconds(slot) >= _TIME_SHARE * total
        ):
            return _seconds(slot)
        shortest = slot
        if 4 * longer < intervals:
            quartile = slot
        longer += n

    # No routine stands out: either a regular record riddled with gaps, or an uneven schedule.
    step = _seconds(shortest)
    regular = repeats[shortest] > 0
    for slot in range(shortest, _SLOTS):
        if counts[slot] > 0:
            if _seconds(slot) % step:
                return _seconds(quartile)
            regular |= _seconds(slot) == 2 * step
    return step if regular else _seconds(quartile)


@compiled(inline="always")
def _is_well_filled(speed: np.ndarray) -> np.bool_:
    """Whether the gaps are too few for any interval but the time axis' own to be the routine."""
    known = paired = alone = np.int32(0)
    for i in range(len(speed) - 2):
        before, here, after = speed[i] >= 0, speed[i + 1] >= 0, speed[i + 2] >= 0
        known, paired = np.int32(known + here), np.int32(paired + (here & after))
        alone = np.int32(alone + (here & (not before) & (not after)))
    return known >= _FEW and paired >= 0.95 * known and alone < _REPEATS


@compiled()
def _fill_month(
    time: np.ndarray, speed: np.ndarray, start: int, stop: int, out: np.ndarray
) -> None:
    known = 0
    for i in range(start, stop):
        known += speed[i] >= 0
    low, high = start, stop
    if known == 0:
        return
    if known < _FEW:
        while speed[low] != speed[low]:
            low += 1
        while speed[high - 1] != speed[high - 1]:
            high -= 1
        earliest, latest = time[low] - CONTEXT, time[high - 1] + CONTEXT
        while low > 0 and time[low - 1] >= earliest:
            low -= 1
        while high < len(time) and time[high] <= latest:
            high += 1
    routine = _routine_interval(time[low:high], speed[low:high])

    following = time[stop - 1] + routine
    for i in range(stop, len(time)):
        if speed[i] >= 0 or time[i] >= following:
            following = min(following, time[i])
            break
    for i in range(stop - 1, start - 1, -1):
        if speed[i] >= 0:
            out[i] = min(following - time[i], routine)
            following = time[i]


@compiled()
def durations(time: np.ndarray, speed: np.ndarray, months: np.ndarray) -> np.ndarray:
    """Seconds for each of (series, time) speeds; 0 where missing or outside the months.

    ``months`` holds the index at which each calendar month starts, and the end of the last.
    """
    even_step = np.zeros(len(months) - 1, np.int64)
    for month in range(len(even_step)):
        start, stop = months[month], months[month + 1]
        if stop - start >= _FEW:
            step = time[start + 1] - time[start]
            even = (step < 60 or step % 60 == 0) and (
                stop == len(time) or time[stop] - time[stop - 1] >= step
            )
            stamps = time[start:stop]
            for i in range(len(stamps) - 1):
                even &= stamps[i + 1] - stamps[i] == step
            even_step[month] = step if even else 0

    out = np.empty(speed.shape, np.float32)
    for series in range(len(speed)):
        out[series, : months[0]] = out[series, months[-1] :] = 0
        for month in range(len(even_step)):
            start, stop = months[month], months[month + 1]
            speeds, seconds = speed[series, start:stop], out[series, start:stop]
            each, known = np.float32(even_step[month]), np.int32(0)
            for i in range(len(speeds)):
                seconds[i] = each if speeds[i] >= 0 else np.float32(0)
                known = np.int32(known + (speeds[i] >= 0))
            if not (each and (known == len(speeds) or _is_well_filled(speeds))):
                _fill_month(time, speed[series], start, stop, out[series])
    return out
