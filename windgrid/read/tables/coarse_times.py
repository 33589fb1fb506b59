"""A table's times that were rounded or cut short, restored from its rows where that is certain."""

import numpy as np

from windgrid.read.sources.coarse_times import USUAL_STEPS, on_even_axis, on_round_times
from windgrid.read.sources.time_axis import DAY
from windgrid.read.tables.numbers import BadCell

HOUR = 3600
# Fewer rows than this may fit a step by chance.
_FEWEST_ROWS = 10
# Up to this share of the rows may repeat a time with another speed, as corrections do.
_FEW_CLASHES = 0.02
MANY_REPEATS = 0.3
"""Overlaps and double reports repeat some times. Two series in one column repeat half of them."""


def as_stored(numbers: np.ndarray) -> tuple[np.ndarray, float]:
    """Numbers as they were stored, and how far their digits or single precision put them off."""
    sample = numbers[:: max(1, len(numbers) // 1000)]
    digits = (10.0**power for power in range(int(np.log10(sample.max())), -8, -1))
    last = next((d for d in digits if np.abs(sample / d - np.rint(sample / d)).max() < 1e-4), 0.0)
    single = sample.astype(np.float32)
    spacing = float(np.spacing(single.max()))
    if len(sample) < _FEWEST_ROWS:
        return numbers, 0.0
    if np.abs(sample - single).max() <= 0.51 * last + 1e-9:
        return numbers, (last + spacing) / 2
    # Singles are often printed with the fewest digits that identify them.
    if (single.astype(str).astype(float) == sample).all():
        return numbers.astype(np.float32).astype(float), max(last, spacing) / 2
    return numbers, last / 2


def restored(time: np.ndarray, speed: np.ndarray, error: float, notices: list[str]) -> np.ndarray:
    """One station's times, told apart where runs of rows share a time but not a speed.

    ``error`` is how far rounding may have moved a time, in seconds. Raises ``BadCell`` if the
    times are too coarse and cannot be restored.
    """
    same = time[1:] == time[:-1]
    if not (error or same.any()):
        return time
    if time[0] > time[-1]:
        try:
            return restored(time[::-1], speed[::-1], error, notices)[::-1]
        except BadCell as bad:
            raise BadCell(len(time) - bad.row, bad.cause) from None
    differing = same & (np.abs(np.diff(speed)) > 0)
    rounded = error >= USUAL_STEPS[-1] / 2 and (time % 600).any()
    if np.count_nonzero(differing) <= len(time) * _FEW_CLASHES:
        return _snapped(time, error, notices)
    if not rounded and same.mean() < MANY_REPEATS:
        return time
    starts = np.flatnonzero(np.append(True, ~same))
    runs = np.diff(starts, append=len(time))
    unit = int(np.gcd.reduce(np.append(time[starts], DAY)))
    if rounded:
        found = on_even_axis(time, error) if len(time) >= _FEWEST_ROWS else None
    else:
        found = _spread(time, starts, runs, unit)
    if found is not None:
        notices.append(
            "Times are stored too coarsely to tell the rows apart; from the order of the rows, "
            f"they are taken to be {np.diff(found).min() / 60:g} minutes apart."
        )
        return found
    # Two reports for one time are common at airports, and a logger may outrun its clock's minutes.
    if not rounded and (unit < HOUR or np.median(runs) <= (2 if unit < DAY else 1.5)):
        return time
    what = f"a date has up to {runs.max()} rows but no time of day" if unit == DAY else ""
    raise BadCell(
        int(differing.argmax()) + 1,
        f"{what or 'the times are too coarse to tell the rows apart'}; pass --time-columns if "
        "another column holds the rest of the time, or else export the file with times in full",
    )


def _snapped(time: np.ndarray, error: float, notices: list[str]) -> np.ndarray:
    # Whole seconds are another rounding.
    nearest = on_round_times(time, error + 1) if error >= 1 else None
    if nearest is None or np.array_equal(nearest, time):
        return time
    notices.append("Times that were rounded when stored are moved to regular steps.")
    return nearest


def _spread(time: np.ndarray, starts: np.ndarray, runs: np.ndarray, unit: int) -> np.ndarray | None:
    """Times for days or hours that all have a full set of rows; the first and last may be short."""
    full = int(runs.max())
    step = unit / full
    inner_full = (runs[1:-1] == full).all() and np.count_nonzero(runs == full) > 1
    # With a few rows a day the hours are unknown: 0, 6, 12, 18 and 1, 7, 13, 19 are both in use.
    usual = unit in (DAY, HOUR) and step in USUAL_STEPS and step <= HOUR and full > 2
    if not (usual and inner_full and (np.diff(time) >= 0).all()):
        return None
    place = np.arange(len(time)) - np.repeat(starts, runs)
    place[: runs[0]] += full - runs[0]
    return time + place * int(step)
