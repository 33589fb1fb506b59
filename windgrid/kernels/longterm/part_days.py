"""The hours of a day that no reference has, from its other hours and the site's daily cycle.

A reference that reports only by day would otherwise leave out the calm nights, and raise the mean.
"""

from typing import NamedTuple

import numpy as np

from windgrid.kernels.longterm.resampling import DAY_COVERAGE
from windgrid.kernels.samples.moments import known_mean


class DailyCourse(NamedTuple):
    shape: np.ndarray
    """The mean speed in each slot of the day; NaN where the site does not measure."""
    scatter: float
    """How far a slot strays from the shape that has its day's mean, relative."""

    @classmethod
    def of(cls, speed: np.ndarray) -> "DailyCourse":
        """From a site's (day, slot) speeds."""
        with np.errstate(invalid="ignore"):
            course = cls(known_mean(speed, 0), 0.0)
        expected = course._level(speed) * course.shape
        known = np.isfinite(speed + expected)
        strayed, size = ((x[known] ** 2).sum() for x in (speed - expected, expected))
        return course._replace(scatter=float(np.sqrt(strayed / size)) if size else 0.0)

    def _level(self, speed: np.ndarray) -> np.ndarray:
        """(day, 1): each day's speeds over the shape; NaN if it has too few."""
        known = np.isfinite(speed + self.shape)
        own, usual = (np.where(known, x, 0).sum(1, keepdims=True) for x in (speed, self.shape))
        enough = np.isfinite(speed).mean(1, keepdims=True) >= DAY_COVERAGE
        return own / np.where(enough & (usual > 0), usual, np.nan)

    def completed(self, predicted: np.ndarray, slots: np.ndarray, normal: np.ndarray) -> np.ndarray:
        """Speeds for some slots, from the predictions of whole days and normal noise."""
        day, slot = np.divmod(slots, self.shape.size)
        level = self._level(predicted.reshape(-1, self.shape.size))[day, 0]
        return level * self.shape[slot] * np.maximum(1 + self.scatter * normal, 0)
