"""Finding a vane that is stuck: one direction for longer than any wind keeps it."""

import numpy as np

from windgrid.kernels.numerics.jit import compiled
from windgrid.kernels.samples.screening import COARSE_RUN_SAMPLES
from windgrid.kernels.samples.weights import CONTEXT, DAY

# m/s. In a lighter wind a sound vane may rest, so those readings prove nothing.
_TURNING_SPEED = 2.0
# Degrees. Directions finer than whole degrees get this share of the hours, and need fewer readings.
_FINEST_STEP, _FINE_RUN_SAMPLES = 0.25, 12
# In frost, a vane that fine has iced once it gives this many equal readings in a wind.
_ICED_SAMPLES = 6
# Degrees: the steps that a reading may be on if the vane never moves to show its own.
_STEPS = (1.0, 5.0, 10.0, 22.5, 45.0)
# A stuck run is this many times as long as the usual run in the days beside it. That spares trade
# winds, which keep to one compass point for days.
_USUAL_RUNS = 15
# Seconds. A stream sees no further, so a longer run is stuck whatever lies beside it.
_LONGEST = COARSE_RUN_SAMPLES * DAY
# Only a trade wind keeps to one compass point that long, and its speed is steady too: over so many
# seconds, its standard deviation is below this share of its mean.
_STEADY_SECONDS, _STEADY = 10 * DAY, 0.3
_COMPASS_POINT = 22.5


@compiled()
def _surroundings(
    time: np.ndarray, direction: np.ndarray, first: np.int64, last: np.int64
) -> tuple[float, float]:
    """The recording step near a run in degrees, and the seconds that a direction usually lasts."""
    step, turns, seconds = _FINEST_STEP, 0, 0.0
    for usual in _STEPS:
        if abs(direction[first] - usual * np.rint(direction[first] / usual)) <= 0.01 + usual % 1:
            step = usual
    for edge, way in ((first, -1), (last, 1)):
        previous, i = edge, edge + way
        while 0 <= i < len(time) and abs(time[i] - time[edge]) <= CONTEXT:
            if direction[i] >= 0:
                turn = abs(direction[i] - direction[previous])
                turn = min(turn, 360 - turn)
                if turn > 0:
                    step, turns = min(step, max(turn, _FINEST_STEP)), turns + 1
                seconds += abs(time[i] - time[previous])
                previous = i
            i += way
    return step, seconds / max(turns, 1)


@compiled(inline="always")
def _spare_trade_winds(
    time: np.ndarray, speed: np.ndarray, first: int, end: int, stuck: np.ndarray
) -> None:
    """Unmark the stretches of a long run in which the speed is steady."""
    start, count, total, squares = first, 0.0, 0.0, 0.0
    for i in range(first, end):
        if stuck[i] and speed[i] >= 0:
            count, total, squares = count + 1, total + speed[i], squares + speed[i] * speed[i]
        if i + 1 == end or time[i + 1] // _STEADY_SECONDS != time[i] // _STEADY_SECONDS:
            if count * squares < (1 + _STEADY * _STEADY) * total * total:
                for j in range(start, i + 1):
                    stuck[j] = False
            start, count, total, squares = i + 1, 0.0, 0.0, 0.0


@compiled(inline="always")
def _is_stuck(lasted: float, count: int, step: float, usual: float, per_degree: float) -> bool:
    needed = _FINE_RUN_SAMPLES if step < 1 else COARSE_RUN_SAMPLES
    return count >= needed and lasted >= min(max(per_degree * step, _USUAL_RUNS * usual), _LONGEST)


def stuck_vanes(
    time: np.ndarray, direction: np.ndarray, speed: np.ndarray, frost: np.ndarray, per_degree: float
) -> np.ndarray:
    """Which of (series, time) directions are stuck, given the speeds and frost beside them.

    ``per_degree`` is the seconds of one reading that are allowed for each degree of the recording
    step. A day without wind or readings parts two runs.
    """
    stuck = np.zeros(direction.shape, bool)
    for series in range(len(direction)):
        _mark(time, direction[series], speed[series], frost[series], per_degree, stuck[series])
    return stuck


@compiled()
def _mark(
    time: np.ndarray,
    direction: np.ndarray,
    speed: np.ndarray,
    frost: np.ndarray,
    per_degree: float,
    stuck: np.ndarray,
) -> None:
    end, size = 0, len(time)
    while end < size - 1:
        # Mostly the vane turns again too soon for a run to start anywhere before that turn.
        ahead = min(end + _ICED_SAMPLES - 1, size - 1)
        before, after = direction[np.uint64(ahead - 1)], direction[np.uint64(ahead)]
        if (before >= 0) & (after >= 0) & (before != after):
            end = ahead
            continue
        first, end = end, end + 1
        reading = direction[first]
        if not (reading >= 0 and speed[first] >= _TURNING_SPEED):
            continue
        last, count = first, 1
        while end < size:
            if direction[end] >= 0:
                if direction[end] != reading or time[end] - time[last] > DAY:
                    break
                if speed[end] >= _TURNING_SPEED:
                    last, count = end, count + 1
            end += 1
        span = time[last] - time[first]
        lasted = span * count / (count - 1)
        # Only what would be stuck at the finest step, in the liveliest surroundings, needs a look.
        suspect = _is_stuck(lasted, count, _FINEST_STEP, 0.0, per_degree)
        if not (suspect or (frost[first] and count >= _ICED_SAMPLES)):
            continue
        step, usual = _surroundings(time, direction, np.int64(first), np.int64(last))
        iced = frost[first] and step < 1 and lasted >= _ICED_SAMPLES * usual
        if iced or _is_stuck(lasted, count, step, usual, per_degree):
            for i in range(first, end):
                stuck[i] = direction[i] >= 0
            on_point = abs(reading - _COMPASS_POINT * np.rint(reading / _COMPASS_POINT)) <= 0.5
            if on_point and (span >= _LONGEST or step >= _COMPASS_POINT - 0.5):
                _spare_trade_winds(time, speed, first, end, stuck)
