"""Steps in yearly series, by two-phase regression with a common trend (Wang 2003).

A series is taken as a straight line, plus steps, plus first-order autoregressive noise. The test
statistic is the largest t value of one more step. Without the line and the persistence, this is the
standard normal homogeneity test, which takes both for breaks.
"""

import numpy as np
from scipy.special import stdtrit

FEWEST_YEARS = 8
"""A shorter series says too little about its own noise to be tested."""
SHORTEST_SEGMENT = 2
"""Years between steps, and before the first and after the last. One odd year is no break."""

# The correlation of one year's noise with the next. A few decades cannot give it for each series,
# so one value on the high side serves all. It was set on synthetic series.
_PERSISTENCE = 0.4
# A step with this t value is kept while the search goes on, since two steps can mask each other.
_PROMISING = 2.5
_MOST_STEPS = 5
_SIGNIFICANT_SLOPE = 2.0  # standard errors
# No yearly mean is known better than 0.1 %. This keeps t finite for a series without noise.
_LEAST_NOISE = 1e-3
# Series fitted at once, so that their arrays stay in the processor's cache.
_BATCH = 2048


def find_steps(series: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """The size of each significant step, at the first year after it, and 0 elsewhere.

    ``series`` is (series, year), holds logarithms, and is NaN where a year is missing. ``level``
    is the chance of a false step, in all series or in each.
    """
    sizes, level = np.zeros(series.shape), np.broadcast_to(level, len(series))
    long_enough = np.flatnonzero(np.isfinite(series).sum(1) >= FEWEST_YEARS)
    for start in range(0, long_enough.size, _BATCH):
        rows = long_enough[start : start + _BATCH]
        found = _search(series[rows], level[rows])
        if (stepped := found.any(1)).any():
            sizes[rows[stepped]] = _sizes(series[rows[stepped]], found[stepped])
    return sizes


def _search(series: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Add steps while they look promising, then drop the weakest until all are significant."""
    found, line = np.zeros(series.shape, bool), _line(series)
    rows, steps = np.arange(len(series)), np.zeros((len(series), 0), int)
    stopped = []
    while rows.size and steps.shape[1] < _MOST_STEPS:
        year, t_value = _best_step(line[:, rows], steps)
        more = t_value > _PROMISING
        stopped.append((rows[~more], steps[~more]))
        rows, steps = rows[more], np.column_stack([steps[more], year[more]])

    while count := steps.shape[1]:
        t_values = np.zeros(steps.shape)
        # Each step is dated again beside the others. The second pass tests them at those dates.
        for i in list(range(count)) * min(count, 2) if rows.size else ():
            others = np.delete(steps, i, 1)
            steps[:, i], t_values[:, i] = _best_step(line[:, rows], others)
        sound = t_values.min(1) > _critical(np.isfinite(series[rows]).sum(1), count, level[rows])
        found[rows[sound, None], steps[sound]] = True
        strongest = np.take_along_axis(steps, np.argsort(t_values, 1)[:, 1:], 1)
        waiting_rows, waiting_steps = stopped.pop()
        rows = np.concatenate([rows[~sound], waiting_rows])
        steps = np.concatenate([strongest[~sound], waiting_steps])
    return found


def _sizes(series: np.ndarray, found: np.ndarray) -> np.ndarray:
    """The differences between the means of the segments that start where ``found``.

    A slope doubles the error of a step's size, so it is taken out only where it is significant.
    """
    known, segment = np.isfinite(series), np.cumsum(found, 1)
    member = segment[..., None] == np.arange(_MOST_STEPS + 1)

    def segment_mean(values: np.ndarray) -> np.ndarray:
        sums, counts = (np.einsum("sy,syk->sk", x * 1.0, member) for x in (values, known))
        return np.take_along_axis(sums / np.maximum(counts, 1), segment, 1)

    values, year = np.where(known, series, 0), known * np.arange(series.shape[1])
    level, middle = segment_mean(values), segment_mean(year)
    x, y = known * (year - middle), known * (values - level)
    slope = _dot(x, y) / _dot(x, x)
    freedom = np.maximum(known.sum(1) - segment[:, -1] - 2, 1)[:, None]
    noise = _dot(y - slope * x, y - slope * x) / freedom * (1 + _PERSISTENCE) / (1 - _PERSISTENCE)
    level -= np.where(slope**2 * _dot(x, x) > _SIGNIFICANT_SLOPE**2 * noise, slope, 0) * middle
    return np.diff(level, prepend=level[:, :1])


def _critical(years: np.ndarray, steps: int, level: np.ndarray) -> np.ndarray:
    """The t value that a step must exceed, by Bonferroni's bound over the years tried."""
    tried = years - 2 * SHORTEST_SEGMENT + 1
    # Choosing the dates of the other steps costs a degree of freedom each, as their sizes do.
    return -stdtrit(np.maximum(years - 1 - 2 * steps, 1), level / (2 * tried))


def _line(series: np.ndarray) -> np.ndarray:
    """(part, series, year): what `_best_step` needs of a straight line through each series.

    This is generalised least squares: every column is whitened, and the columns already in the
    model are projected out. Running sums then try all years at once.
    """
    known, year = np.isfinite(series), np.arange(series.shape[1])
    latest = np.maximum.accumulate(np.where(known, year, -1), 1)
    previous = np.pad(latest[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
    memory = np.where(previous < 0, 0, (_PERSISTENCE**year)[np.minimum(year - previous, year[-1])])
    scale = known / np.sqrt(1 - memory**2)
    constant = scale * (1 - memory)
    values = np.where(known, series, 0)
    residual = scale * (values - memory * np.take_along_axis(values, previous, 1))
    length = scale**2 + _sum_of_later(constant**2)
    basis: list[np.ndarray] = []
    _add_columns(
        [constant, scale * (year - memory * previous)], basis, residual, length, scale, constant
    )
    return np.stack([np.cumsum(known, 1) - known, scale, constant, residual, length, *basis])


def _add_columns(
    columns: list[np.ndarray],
    basis: list[np.ndarray],
    residual: np.ndarray,
    length: np.ndarray,
    scale: np.ndarray,
    constant: np.ndarray,
) -> None:
    """Project whitened columns out of the residual, and out of the squared length of each step."""
    for column in columns:
        for unit in basis:
            column = column - _dot(column, unit) * unit
        basis.append(unit := column / np.sqrt(_dot(column, column)))
        residual -= _dot(residual, unit) * unit
        length -= (unit * scale + _sum_of_later(unit * constant)) ** 2


def _best_step(line: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The year and t value of the best step to add to (series, step) ``steps``. Spoils ``line``."""
    before, scale, constant, residual, length, *basis = line
    rows, year, known = np.arange(len(scale)), np.arange(scale.shape[1]), scale > 0
    columns = [np.where(year > at, constant, scale * (year == at)) for at in steps.T[..., None]]
    _add_columns(columns, basis, residual, length, scale, constant)

    count = before[:, -1:] + known[:, -1:]
    allowed = known & (before >= SHORTEST_SEGMENT) & (count - before >= SHORTEST_SEGMENT)
    for at in steps.T:
        allowed &= np.abs(before - before[rows, at, None]) >= SHORTEST_SEGMENT
    product = residual * scale + _sum_of_later(residual * constant)
    size = np.divide(product, length, out=np.zeros(scale.shape), where=allowed)
    best = rows, np.argmax(size * product, 1)
    explained = size[best] * product[best]
    freedom = np.maximum(count[:, 0] - len(basis) - 1, 1)
    noise = np.maximum((_dot(residual, residual)[:, 0] - explained) / freedom, _LEAST_NOISE**2)
    return best[1], np.sqrt(explained / noise)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.vecdot(first, second)[:, None]


def _sum_of_later(values: np.ndarray) -> np.ndarray:
    running = values.cumsum(1)
    return running[:, -1:] - running
