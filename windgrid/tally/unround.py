"""Spreading coarse readings over their recording step, before each is carried to another height.

Whole m/s times a ratio of 1.6 would fill some classes of a histogram twice and others not at all.
"""

import numpy as np

from windgrid.tally.screened import Times

# m/s, coarsest first: whole m/s, knots, halves and miles an hour. Finer steps leave no pattern.
_STEPS = (1.0, 1852 / 3600, 0.5, 0.44704)
# m/s. Knots are often rounded again, to tenths of a m/s.
_SLACK = 0.052
# With fewer readings, or a narrower range in m/s, a month may lie on a step by chance.
_LEAST_READINGS, _LEAST_RANGE = 20, 1.5
# (m/s)², and steps. They bound the correction in a month of nearly equal readings.
_LEAST_VARIANCE, _MOST_PULL = 0.1, 0.25
# Multiples of this fill the unit interval evenly.
_GOLDEN = (5**0.5 - 1) / 2


def unrounded(times: Times, speed: np.ndarray, predicted: np.ndarray | None) -> np.ndarray:
    """(site, time) speeds, each moved within its step by an amount that only its time decides."""
    read, steps = speed, _monthly_steps(times, speed)
    if predicted is not None and not steps.all():
        # Some methods do not round their predictions, which must not hide the readings' step.
        unrounded_predictions = (predicted > 0) & (times.from_months(steps) == 0)
        read = np.where(unrounded_predictions, np.float32("nan"), speed)
        steps = _monthly_steps(times, read)
    if not steps.any():
        return speed
    moving = read > 2 * _SLACK
    even = (times.time / 3600 * _GOLDEN % 1 - 0.5).astype(np.float32)
    shift = even + _towards_the_mean(times, np.where(moving, speed, 0), steps)
    return np.where(moving, speed + times.from_months(steps) * shift, speed)


def _monthly_steps(times: Times, speed: np.ndarray) -> np.ndarray:
    """(site, due month): the step that all speeds lie on, or 0."""
    unsettled = times.by_month(np.add, speed > 0) >= _LEAST_READINGS
    unsettled &= times.by_month(np.fmax, speed) - times.by_month(np.fmin, speed) >= _LEAST_RANGE
    steps = np.zeros(unsettled.shape, np.float32)
    for step in map(np.float32, _STEPS):
        if not unsettled.any():
            break
        fits = times.by_month(np.fmax, np.abs(speed - np.rint(speed / step) * step)) <= _SLACK
        steps[unsettled & fits], unsettled = step, unsettled & ~fits
    return steps


def _towards_the_mean(times: Times, speed: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """In steps, the shift that takes out the variance which rounding and spreading have added.

    Each adds step² / 12 (Sheppard's correction), which would pass for power.
    """
    count = np.maximum(times.by_month(np.add, speed > 0), 1)
    mean, square = (times.by_month(np.add, x.astype(float)) / count for x in (speed, speed**2))
    pull = steps / 12 / np.maximum(square - mean**2, _LEAST_VARIANCE)
    mean, pull = (times.from_months(x.astype(np.float32)) for x in (mean, pull))
    return (pull * (mean - speed)).clip(-_MOST_PULL, _MOST_PULL)
