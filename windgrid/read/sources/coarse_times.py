"""Times that were rounded when they were stored, as in single precision far from their epoch."""

import numpy as np

from windgrid.errors import WindgridError

_MINUTE, _HOUR = 60, 3600
USUAL_STEPS = (86_400, 43_200, 21_600, 10_800, 3600, 1800, 1200, 900, 600, 300, 120, 60)
"""Seconds between samples that loggers and weather services use, the longest first."""
# More repeats than this share are the rounding's work, and not the station's.
_MOST_REPEATS = 0.1


def resolution(numbers: np.ndarray, unit: float) -> float:
    """The seconds between neighbouring float32 numbers, at the largest of these."""
    return float(np.spacing(np.float32(np.abs(numbers).max(initial=0)))) * unit


def mend(seconds: np.ndarray, coarseness: float) -> np.ndarray:
    """The times that were meant, from times that were rounded to a ``coarseness`` in seconds.

    They are moved to round times if all lie that close to one, or else laid out evenly if only one
    even axis rounds to them. Failing both they stay as they are, if they still tell the hour.
    """
    if coarseness <= 1 or not seconds.size:
        return seconds
    # A little over half, since the writer may have done its sums in single precision too.
    slack = 0.55 * coarseness
    for restore in (on_round_times, on_even_axis):
        if (meant := restore(seconds, slack)) is not None:
            return meant
    repeats = np.count_nonzero(np.diff(seconds) == 0) > _MOST_REPEATS * seconds.size
    if coarseness >= _HOUR / 2 or (coarseness > _MINUTE and repeats):
        raise WindgridError(
            f"the times are stored as float32, which at these dates is good only to "
            f"{coarseness / _MINUTE:.0f} minutes, so they cannot be told apart; write them again "
            "as float64 or as integers"
        )
    return seconds


def on_round_times(seconds: np.ndarray, slack: float) -> np.ndarray | None:
    """The times on the longest usual step that lies within ``slack`` of them all, if one does."""
    for step in (step for step in USUAL_STEPS if step > 2 * slack):
        nearest = (seconds + step // 2) // step * step
        if (np.abs(nearest - seconds) <= slack).all():
            return nearest
    return None


def on_even_axis(seconds: np.ndarray, slack: float) -> np.ndarray | None:
    """The only axis of round times, without gaps, that is within ``slack`` of every time."""
    rows, found = np.arange(seconds.size, dtype=seconds.dtype), []
    for step in USUAL_STEPS:
        starts = seconds - step * rows
        low, high = np.ceil((starts.max() - slack) / step), np.floor((starts.min() + slack) / step)
        found += [(first, step) for first in range(int(low), int(high) + 1)[:2]]
    return (found[0][0] + rows) * found[0][1] if len(found) == 1 else None
