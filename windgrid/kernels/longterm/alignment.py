"""How a site's wind is shifted from a reference's: in time, and in direction."""

import numpy as np

from windgrid.kernels.longterm.resampling import NO_DIRECTION

# A lag is taken only if it removes this share of the variance that is unexplained without it.
_LEAST_GAIN = 0.03
# Fewer concurrent directions than this give no map. As many are added evenly to each rose, so
# that sectors without any wind are only turned.
_FEWEST = 20
# Degrees. Most stations report directions in tens, and turning those would put two of the 36
# values into one sector and four into the next. So directions are spread evenly over this width.
DITHER = 10
# The degrees of the circle, with half of that width repeated at either end.
_AROUND = np.arange(-DITHER // 2, 360 + DITHER // 2 + 1) % 360


def best_lag(site: np.ndarray, reference: np.ndarray, most: int) -> int:
    """By how many slots, up to ``most``, the site's times are later than the reference's.

    Both are speeds over the same whole days, as (day, slot). The mean daily cycles are taken out
    first, because they differ between heights and surfaces whatever the clocks say.
    """
    (y, has_y), (x, has_x) = _anomalies(site), _anomalies(reference)
    margin = np.zeros(most, np.float32)

    def lagged(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.correlate(np.concatenate([margin, first, margin]), second)

    scale = np.sqrt(lagged(y * y, has_x) * lagged(has_y, x * x))
    r = np.divide(lagged(y, x), scale, out=np.zeros(scale.shape), where=scale > 0).clip(0, 1)
    unexplained = 1 - r**2
    best = int(unexplained.argmin())
    return best - most if unexplained[best] < (1 - _LEAST_GAIN) * unexplained[most] else 0


def _anomalies(speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    known = np.isfinite(speed)
    weight = known.astype(np.float32)
    cycle = np.where(known, speed, 0).sum(0) / np.maximum(weight.sum(0), 1)
    return np.where(known, speed - cycle, 0).ravel(), weight.ravel()


def explained(site: np.ndarray, reference: np.ndarray, lag: int) -> float:
    """The variance of a site's speeds that a reference's, ``lag`` slots earlier, account for."""
    y, x = site.ravel()[max(lag, 0) :], reference.ravel()[max(-lag, 0) :]
    y, x = y[: x.size], x[: y.size]
    if not (both := np.isfinite(x + y)).any():
        return 0.0
    x, y = x[both] - x[both].mean(), y[both] - y[both].mean()
    covariance = float((x * y).mean())
    return covariance**2 / float((x * x).mean()) if covariance > 0 else 0.0


def direction_map(speed: np.ndarray, direction: np.ndarray, site: np.ndarray) -> np.ndarray:
    """The site's direction for each whole degree of a reference's, for ``turned``.

    Equal shares of the two roses are matched, around the circle. A mean veer for each sector would
    instead draw all winds towards the prevailing one. Strong winds count more, since light ones
    wander. The map is NaN if too few directions are concurrent.
    """
    both = (direction != NO_DIRECTION) & (site != NO_DIRECTION) & (speed > 0)
    if both.sum() < _FEWEST:
        return np.full(NO_DIRECTION, np.nan, np.float32)
    weight, pair = (
        speed[both] / speed[both].mean(),
        (direction[both].astype(int), site[both].astype(int)),
    )
    theirs, own = (_cumulative_rose(x, weight) for x in pair)
    turn = np.angle((weight * _on_circle(own)[pair[1]] * _on_circle(-theirs)[pair[0]]).sum())
    middles = (theirs[:-1] + theirs[1:]) / 2
    return (np.interp((middles + turn / (2 * np.pi)) % 1, own, np.arange(361)) % 360).astype(
        np.float32
    )


def _on_circle(shares: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * shares).astype(np.complex64)


def _cumulative_rose(direction: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The share of the winds from north to each degree, with each spread as ``turned`` does it."""
    rose = np.bincount(direction, weight, 360) + _FEWEST / 360
    spread = np.convolve(rose[_AROUND[1:-1]], np.ones(DITHER), "valid")
    return np.append(0, np.cumsum(spread) / spread.sum())


def turned(mapped: np.ndarray, direction: np.ndarray, dithered: np.ndarray) -> np.ndarray:
    """A reference's directions as the site's, by a ``direction_map`` and some of ``DITHER``."""
    table = mapped[_AROUND]
    return np.where(direction == NO_DIRECTION, np.float32("nan"), table[direction + dithered])
