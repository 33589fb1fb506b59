"""How a site's yearly and daily cycles differ from those of what its references predict.

Crops grow, leaves fall, and a hub is windiest at other hours than a field. Lines by sector miss
that, so predictions are multiplied by one harmonic of the year and two of the day.
"""

from typing import NamedTuple

import numpy as np

from windgrid.kernels.longterm.resampling import DAY, HOUR

# The usual relative amplitude of the cosine and sine of each harmonic. It is the prior of a ridge
# regression, which keeps a short or noisy overlap from saying much. Set on Dutch stations.
_AMPLITUDES = np.repeat([0.013, 0.02, 0.02], 2)
# Keeps the fit defined where the prediction is exact.
_LEAST_NOISE = 1e-7


class Cycles(NamedTuple):
    """A factor that is the sum of a term for the day of the year and one for the hour."""

    year: float
    """Its length in days."""
    amplitudes: np.ndarray
    level: float

    def factors(self, time: np.ndarray) -> np.ndarray:
        """At rising times, in seconds."""
        hour = time // HOUR
        first, last = int(hour[0]) // 24, int(hour[-1]) // 24
        yearly = self.amplitudes[:2] @ _harmonics(np.arange(first, last + 1) / self.year, 1)
        daily = self.amplitudes[2:] @ _harmonics(np.arange(24) / 24, 2) + self.level
        return np.add.outer(yearly, daily, dtype=np.float32).ravel()[hour - 24 * first]


def fit_cycles(
    time: np.ndarray, predicted: np.ndarray, measured: np.ndarray, year: float
) -> Cycles:
    """The factor that brings predictions nearest to the measurements, and keeps their mean.

    The differences are matched to the harmonics, and not to the predictions, because a line that
    keeps the spread overshoots in every gale, and that would pass for a winter.
    """
    terms = np.vstack([_harmonics(time // DAY / year, 1), _harmonics(time // HOUR % 24 / 24, 2)])
    total = max(float(np.maximum(predicted, 0).sum()), np.finfo(np.float32).tiny)
    weights = np.maximum(predicted, 0) / total
    means = np.einsum("kt,t->k", terms, weights)
    terms -= means[:, None]
    missed = (measured - predicted) / total
    # The variance of the mean difference, if each day's is new.
    noise = (np.bincount(time // DAY - time[0] // DAY, missed) ** 2).sum() + _LEAST_NOISE
    covariance = np.einsum("kt,lt->kl", terms * weights, terms) + np.diag(noise / _AMPLITUDES**2)
    amplitudes = np.linalg.solve(covariance, np.einsum("kt,t->k", terms, missed))
    return Cycles(year, amplitudes, 1 - float(amplitudes @ means))


def _harmonics(turns: np.ndarray, count: int) -> np.ndarray:
    angle = (2 * np.pi * (turns % 1)).astype(np.float32)
    return np.array([f(n * angle) for n in range(1, count + 1) for f in (np.cos, np.sin)])
