"""Straight lines from a reference's speed to a site's, for each sector of the reference's wind.

All lines come from a few sums, so leaving a block of time out is a subtraction.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import nnls

from windgrid.kernels.longterm.resampling import NO_DIRECTION
from windgrid.kernels.numerics.jit import compiled

COUNT, X, Y, XX, YY, XY = range(6)
"""The sums, with x for the reference and y for the site."""

HELPFUL = 0.25
"""A reference is used where it has this share of the weight of the best one that is present."""

# The share of the weights that goes by what each reference adds to the others within the overlap.
# The rest goes by its own merits, which include the steadiness that no overlap shows.
_BLENDED = 0.5
# The share of the winds that count as light. They hold about 2 % of the power.
_LIGHT = 0.3
# All winds are matched beyond this share of calms, or this difference in skewness. Both were set on
# Dutch stations, with added calms for the first.
_MANY_CALMS, _UNLIKE_SKEWNESS = 0.06, 0.25
# The shares of the winds at which the bands of rank start that are matched. The last bands' slope
# goes on for this many m/s.
_RANKS, _BEYOND = np.array([*np.arange(0, 0.91, 0.05), 0.95, 0.98, 0.995]), 1000.0
# (m/s)². Speeds that vary less than this cannot give a slope.
_LEAST_VARIANCE = 1e-6


def _variance_ratio(xx: np.ndarray, yy: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """Predictions get the site's variance (Rogers and others 2005)."""
    return np.sqrt(yy / xx)


def _least_squares(xx: np.ndarray, yy: np.ndarray, xy: np.ndarray) -> np.ndarray:
    return xy / xx


def _orthogonal(xx: np.ndarray, yy: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """The main axis of the scatter. Where the two do not rise together, there is no slope."""
    return np.where(xy > 0, np.tan(np.arctan2(2 * xy, xx - yy) / 2), 0)


SLOPES: dict[str, Callable[..., np.ndarray]] = {
    "variance_ratio": _variance_ratio,
    "least_squares": _least_squares,
    "orthogonal": _orthogonal,
}
"""Each method's slope, from the two variances and the covariance."""


def sector_table(sectors: int) -> np.ndarray:
    """The sector of each whole degree. Winds with no direction are in one more, the last."""
    return np.append((np.arange(NO_DIRECTION) * sectors + 180) // 360 % sectors, sectors)


@compiled()
def block_sums(
    x: np.ndarray,
    direction: np.ndarray,
    y: np.ndarray,
    blocks: np.ndarray,
    sector_of: np.ndarray,
) -> np.ndarray:
    """(block, sector, sum) of the concurrent speeds."""
    sums = np.zeros((len(blocks) - 1, sector_of[-1] + 1, XY + 1))
    for block in range(len(blocks) - 1):
        for i in range(blocks[block], blocks[block + 1]):
            a, b = np.float64(x[i]), np.float64(y[i])
            if a + b >= 0:
                sector = sector_of[direction[i]]
                sums[block, sector, COUNT] += 1
                sums[block, sector, X] += a
                sums[block, sector, Y] += b
                sums[block, sector, XX] += a * a
                sums[block, sector, YY] += b * b
                sums[block, sector, XY] += a * b
    return sums


def fit_lines(sums: np.ndarray, method: str, fewest: float) -> tuple[np.ndarray, np.ndarray]:
    """The (..., sector) slopes and offsets of (..., sector, sum).

    A sector with under ``fewest`` samples borrows the rest: up to half from the two beside it,
    and what is then lacking from all. Winds with no direction get the line of all.
    """
    whole, own = sums.sum(-2, keepdims=True), sums[..., :-1, :]
    beside = np.roll(own, 1, -2) + np.roll(own, -1, -2)
    for lender, part in ((beside, 0.5), (whole, 1.0)):
        lacking = part * np.maximum(fewest - own[..., :1], 0)
        own = own + lender * np.minimum(lacking / np.maximum(lender[..., :1], 1), 1)
    pooled = np.concatenate([own, whole], -2) if own.shape[-2] > 1 else np.repeat(whole, 2, -2)
    mean = np.moveaxis(pooled / np.maximum(pooled[..., :1], 1), -1, 0)
    xx, yy = mean[XX] - mean[X] ** 2, np.maximum(mean[YY] - mean[Y] ** 2, 0)
    slope = SLOPES[method](np.maximum(xx, _LEAST_VARIANCE), yy, mean[XY] - mean[X] * mean[Y])
    slope = np.where(xx > _LEAST_VARIANCE, slope, 0)
    return slope, mean[Y] - slope * mean[X]


def shares(present: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each reference's part in the predictions of ``combine``, for (reference, case) presence."""
    used = present * weights[:, None]
    used *= used >= HELPFUL * used.max(0)
    return used / np.maximum(used.sum(0), np.finfo(float).tiny)


def blended(weights: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Weights moved towards those with which the references' errors cancel best.

    ``correlation`` is among the predictions and, last, the site. This is stacking (Breiman 1996).
    """
    used = np.flatnonzero(weights)
    with_site = correlation[-1, used]
    errors = 1 - with_site - with_site[:, None] + correlation[np.ix_(used, used)]
    # Correlations over different times need not agree with each other.
    variances, axes = np.linalg.eigh(errors)
    root = np.sqrt(np.maximum(variances, 1e-4))[:, None] * axes.T
    best = np.zeros(weights.size)
    best[used] = nnls(np.vstack([root, np.ones(used.size)]), np.append(np.zeros(used.size), 1))[0]
    return (1 - _BLENDED) * weights / weights.sum() + _BLENDED * best / best.sum()


def lost_variance(correlation: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The share of their equal variances that a weighted mean of predictions lacks.

    There is a share for each set of them: bit k of the index says that the k-th is present.
    """
    used = shares(np.arange(2**weights.size) >> np.arange(weights.size)[:, None] & 1, weights)
    return np.einsum("kp,kp->p", used, (1 - np.clip(correlation, 0, 1)) @ used)


@compiled()
def combine(
    speeds: np.ndarray,
    directions: np.ndarray,
    slopes: np.ndarray,
    offsets: np.ndarray,
    weights: np.ndarray,
    order: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The weighted mean of what (reference, slot) winds predict, and the set of references used.

    ``slopes`` and ``offsets`` are (reference, degree), and ``order`` is that of falling weight.
    A set is numbered as by ``lost_variance``.
    """
    means, sets = np.empty(speeds.shape[1], np.float32), np.empty(speeds.shape[1], np.uint16)
    for i in range(len(means)):
        total, weight, least, used = 0.0, 0.0, 0.0, 0
        for k in order:
            if weights[k] < least:
                break
            if speeds[k, i] >= 0:
                degree, least = directions[k, i], least if used else HELPFUL * weights[k]
                total += weights[k] * (slopes[k, degree] * speeds[k, i] + offsets[k, degree])
                weight += weights[k]
                used |= 1 << int(np.int64(k))
        means[i], sets[i] = total / weight if weight else np.nan, used
    return means, sets


def before_clipping(predicted: np.ndarray, spread: float) -> tuple[float, float]:
    """The gain and shift that give the same mean and a spread, once negative speeds are zero."""
    mean, own = float(predicted.mean()), float(predicted.std())
    gain, middle = spread / own if own else 1.0, mean
    for _ in range(8 if predicted.min() < 0 < mean else 0):
        clipped = np.maximum(middle + gain * (predicted - mean), 0)
        gain, middle = gain * spread / float(clipped.std()), middle + mean - float(clipped.mean())
    return gain, middle - gain * mean


def replacements(predicted: np.ndarray, measured: np.ndarray, all_seasons: bool) -> np.ndarray:
    """(2, point): rising predictions, and the speeds to put in their place. Higher ones stay.

    The strong winds of a campaign are few, so they are matched only where the lines plainly fail.
    """
    unlike = abs(_skewness(predicted) - _skewness(measured)) > _UNLIKE_SKEWNESS
    whole = (all_seasons and unlike) or np.mean(measured <= 0) > _MANY_CALMS
    return (_matched_winds if whole else _lightest_winds)(predicted, measured)


def _skewness(speed: np.ndarray) -> float:
    apart = speed - speed.mean()
    return float(np.mean(apart * apart * apart) / max(apart.var(), _LEAST_VARIANCE) ** 1.5)


def _lightest_winds(predicted: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """The `replacements` of low predictions alone. The last point is equal.

    Lines and noise reach below zero, and clipping there would make calms that the site never has.
    So light winds get the measured quantiles, bent to meet the others and to keep the mean.
    """
    shares = np.linspace(0, 1, 21) ** 2
    own, found = (np.quantile(x, shares * _LIGHT) for x in (predicted, measured))
    if not 0 < own[-1] > own[0]:
        return np.zeros((2, 1))
    found *= 1 + shares * (own[-1] / found[-1] - 1) if found[-1] > 0 else 0
    light, bend = predicted[predicted < own[-1]], found * (1 - shares)
    excess = (np.interp(light, own, found) - np.maximum(light, 0)).sum()
    lever = np.interp(light, own, bend).sum()
    found -= bend * (np.clip(excess / lever, -0.5, 0.5) if lever > 0 else 0)
    return np.array([own, np.maximum.accumulate(found)])


def _matched_winds(predicted: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """The `replacements` of all predictions: the measured speeds of equal rank.

    A line passes on the shape of the reference's distribution, which suits neither a hub nor a site
    with many calms. Means of ranks are matched, since readings are often tied.
    """
    own = np.sort(predicted)
    found = np.sort(measured)[((np.arange(own.size) + 0.5) * measured.size / own.size).astype(int)]
    calms = min(int(np.count_nonzero(found <= 0)), found.size - 2)
    starts = np.unique(calms + (_RANKS * (found.size - calms)).astype(int))
    means = np.add.reduceat([own, found], starts, 1, float) / np.diff(starts, append=found.size)
    threshold = np.array([own[[calms, calms]], [0 if calms else found[0], found[calms]]])
    onward = means[:, -1] - means[:, max(starts.size - 3, 0)]
    beyond = means[:, -1] + _BEYOND * (onward / onward[0] if onward[0] > 0 else 1)
    points = np.column_stack([threshold, means, beyond])
    points[1] *= measured.mean() / max(np.interp(own, *points).mean(), _LEAST_VARIANCE)
    return points


def correlations(series: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pearson's r of each row with each of ``other``, where both are known, and those counts."""
    has_x, has_y = np.isfinite(series), np.isfinite(other)
    x, y = np.where(has_x, series, 0).astype(float), np.where(has_y, other, 0).astype(float)
    has_x, has_y = has_x.astype(float), has_y.astype(float)

    def total(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        # A matrix product would start threads of its own inside each worker.
        return np.einsum("at,bt->ab", first, second)

    count, sum_x, sum_y = total(has_x, has_y), total(x, has_y), total(has_x, y)
    xx, yy = count * total(x * x, has_y) - sum_x**2, count * total(has_x, y * y) - sum_y**2
    varied = np.minimum(xx, yy) > _LEAST_VARIANCE * count**2
    scale = np.sqrt(np.where(varied, xx * yy, np.nan))
    return np.clip((count * total(x, y) - sum_x * sum_y) / scale, -1, 1), count
