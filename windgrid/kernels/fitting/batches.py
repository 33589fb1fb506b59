"""Split a histogram into batches of rows, and prepare each batch for fitting and testing.

A row is one group of one series. A batch offers its rows in two forms. `Points` are the non-zero
speeds, for the likelihood of densities. `Intervals` divide the speed axis as finely as the
readings allow, for everything that needs a cumulative distribution.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windgrid.kernels.fitting.histogram import Histogram
from windgrid.kernels.numerics.exp_log import VECTORISED, log
from windgrid.kernels.numerics.jit import compiled
from windgrid.kernels.samples.recording_step import is_continuous
from windgrid.kernels.samples.speed_classes import CLASS_EDGES, SPEED_SUM, WEIGHT

# Rows in a batch: enough to hide Python's overhead, few enough to stay in the processor's cache.
_BATCH_ROWS = 256
# Replaces the log of an infinite edge, because kernels with fast math cannot handle infinity.
_LOG_OF_INFINITY = 1e5
# m/s. A reading of 3 belongs to the bin from 3 to 4 even if the step came out as 0.9999999.
_BIN_SLACK = 1e-3
# m/s. Whole km/h, knots, mph and m/s lie above this, and tenths of any of them below.
COARSE_STEP = 0.2
# The class at 6 m/s: above any calm threshold, and narrower than a coarse step.
_USUAL_CLASS = int(np.searchsorted(CLASS_EDGES, 6))


class Points(NamedTuple):
    """The occupied classes above zero, ascending. Only a row's first ``size`` entries are set."""

    speed: np.ndarray
    """(row, point): the mean speed of the class."""
    log_speed: np.ndarray
    share: np.ndarray
    """(row, point): its share of the non-zero speeds."""
    size: np.ndarray


class Intervals(NamedTuple):
    """Adjoining intervals from zero up. Only a row's first ``size`` entries are set."""

    edge: np.ndarray
    """(series, interval): where the interval ends."""
    log_edge: np.ndarray
    ends_bin: np.ndarray
    """(series, interval): whether one of the wider bins of the χ² test ends here too."""
    bin_ends: np.ndarray
    """(series, bin): the intervals at which those bins end."""
    series: np.ndarray
    """(row,): the row's place in the arrays above."""
    cumulative: np.ndarray
    """(row, interval): the share of all readings, calms included, below the edge."""
    size: np.ndarray
    """(row,): intervals up to the end of the last occupied bin."""


class Batch:
    """Consecutive rows of a histogram. Each form is made when it is first asked for."""

    def __init__(self, histogram: Histogram, start: int, stop: int, work: np.ndarray) -> None:
        groups = histogram.count.shape[1]
        self.rows = slice(start, stop)
        self.tabulated = histogram.tabulated
        self.count = histogram.count.reshape(-1)[self.rows]
        self.moments = histogram.moments.reshape(-1, 5)[self.rows]
        self._classes = histogram.classes.reshape(-1, *histogram.classes.shape[2:])[self.rows]
        series = slice(start // groups, (stop - 1) // groups + 1)
        self._series = np.arange(start, stop) // groups - series.start
        self._lower, self._upper = histogram.lower[series], histogram.upper[series]
        self._work = work[:, : stop - start]
        self.calm = self._classes[:, 0, WEIGHT] / self.moments[:, 0]
        """The share of exact zeros."""
        self.mean_square = self.moments[:, 2] / (self.moments[:, 0] * (1 - self.calm))
        """The exact mean square of the non-zero speeds."""

    @cached_property
    def continuous(self) -> np.ndarray:
        """Which rows have no recording step."""
        return is_continuous(self._upper)[self._series] & (not self.tabulated)

    @cached_property
    def coarse(self) -> np.ndarray:
        """Which rows were recorded in steps that are wide enough to bias a point likelihood."""
        if self.tabulated:
            return np.zeros(len(self.count), bool)
        widths = (self._upper - self._lower)[:, _USUAL_CLASS]
        return (widths > COARSE_STEP)[self._series]

    @cached_property
    def points(self) -> Points:
        speed, log_speed, share = self._work[:3]
        points = Points(speed, log_speed, share, np.empty(len(speed), np.int64))
        _gather_points(self._classes, *points)
        return points

    @cached_property
    def least_speed(self) -> np.ndarray:
        """The least non-zero speed, or its class's lower edge if that averages several speeds."""
        speed = self.points.speed[:, 0]
        readings = self.points.share[:, 0] * (1 - self.calm) * self.count
        class_start = CLASS_EDGES[np.searchsorted(CLASS_EDGES[:-1], speed, "right") - 1]
        return np.where(self.continuous & (readings > 1.5), class_start, speed)

    @cached_property
    def intervals(self) -> Intervals:
        shape = (len(self._lower), self._work.shape[2])
        edge, log_edge, ends_bin = np.empty(shape), np.empty(shape), np.empty(shape, bool)
        classes_below, bin_ends = np.empty((2, *shape), np.uint32)
        layout = edge, log_edge, ends_bin, bin_ends
        _lay_out_intervals(self._lower, self._upper, self.tabulated, *layout, classes_below)
        cumulative, size = self._work[3], np.empty(len(self._series), np.int64)
        below = np.zeros(self._lower.shape[1] + 1)
        _fill_intervals(
            self._classes, self._series, ends_bin, classes_below, below, cumulative, size
        )
        return Intervals(*layout, self._series, cumulative, size)

    @cached_property
    def interval_shares(self) -> np.ndarray:
        """(row, interval): the share of the readings in each interval, 0 beyond the row's last."""
        size = self.intervals.size
        used = np.arange(max(size.max(), 1)) < size[:, None]
        cumulative = self.intervals.cumulative[:, : used.shape[1]]
        return np.where(used, np.diff(cumulative, axis=1, prepend=0), 0)


def batches(histogram: Histogram) -> Iterator[Batch]:
    """The rows of a histogram. Batches share memory, so finish with one before taking the next."""
    rows = histogram.count.size
    # A gap between the intervals of two classes is an interval too.
    gaps = (histogram.lower[:, 1:] > histogram.upper[:, :-1]).sum(axis=1).max(initial=0)
    work = np.zeros((4, min(rows, _BATCH_ROWS), histogram.lower.shape[1] + gaps + 1))
    for start in range(0, rows, _BATCH_ROWS):
        yield Batch(histogram, start, min(start + _BATCH_ROWS, rows), work)


@compiled(fastmath=VECTORISED)
def _gather_points(
    classes: np.ndarray,
    speed: np.ndarray,
    log_speed: np.ndarray,
    share: np.ndarray,
    size: np.ndarray,
) -> None:
    for row in range(len(classes)):
        # Always writing and only sometimes moving on avoids a branch that cannot be predicted.
        n = np.uint64(0)
        for c in range(1, classes.shape[1]):
            share[row, n] = classes[row, c, WEIGHT]
            speed[row, n] = classes[row, c, SPEED_SUM]
            n += np.uint64(classes[row, c, SPEED_SUM] > 0)
        size[row] = n
        total = 0.0
        for i in range(size[row]):
            total += share[row, i]
            speed[row, i] /= share[row, i]
        for i in range(size[row]):
            share[row, i] /= total
        for i in range(size[row]):
            log_speed[row, i] = log(speed[row, i])


@compiled(fastmath={"contract"})
def _lay_out_intervals(
    lower: np.ndarray,
    upper: np.ndarray,
    tabulated: bool,
    edge: np.ndarray,
    log_edge: np.ndarray,
    ends_bin: np.ndarray,
    bin_ends: np.ndarray,
    classes_below: np.ndarray,
) -> None:
    """Find the intervals' edges, and mark those that also end a bin of the χ² test.

    A frequency table's bins are its classes. Otherwise a bin holds the readings of one whole m/s.
    """
    for s in range(len(lower)):
        # Unsigned indices spare the test for counting from the end.
        n, reached, one = np.uint64(0), 0.0, np.uint64(1)
        for c in range(lower.shape[1]):
            if lower[s, c] > reached:
                edge[s, n], classes_below[s, n] = lower[s, c], c
                n += one
            if upper[s, c] > reached:
                edge[s, n] = reached = upper[s, c]
                n += one
            if n > 0:
                classes_below[s, n - one] = c + 1
        ends, logs, flags = edge[s], log_edge[s], ends_bin[s]
        for i in range(np.int64(n), len(ends)):
            ends[i], classes_below[s, i] = np.inf, lower.shape[1]
        for i in range(len(ends)):
            logs[i], flags[i] = log(ends[i]) if ends[i] < np.inf else _LOG_OF_INFINITY, True
        previous, bins = 0.0, np.uint64(0)
        for i in range(len(ends)):
            if i + 1 < np.int64(n) and not tabulated:
                whole = np.floor((ends[i] + ends[i + 1]) / 2 + _BIN_SLACK)
                flags[i], previous = whole > previous, whole
            bin_ends[s, bins] = i
            bins += np.uint64(flags[i])


@compiled()
def _fill_intervals(
    classes: np.ndarray,
    series: np.ndarray,
    ends_bin: np.ndarray,
    classes_below: np.ndarray,
    below: np.ndarray,
    cumulative: np.ndarray,
    size: np.ndarray,
) -> None:
    for row in range(len(classes)):
        s = series[row]
        total = 0.0
        for c in range(classes.shape[1]):
            total += classes[row, c, WEIGHT]
            below[c + 1] = total
        size[row] = 0
        if total > 0:
            scale = 1 / total
            for i in range(cumulative.shape[1]):
                weight = below[classes_below[s, i]]
                cumulative[row, i] = weight * scale
                if weight == total and ends_bin[s, i]:
                    size[row] = i + 1
                    break
