"""Breaks in yearly mean speeds, such as a new sensor or a move leaves.

A site is compared with each neighbour in turn, as by Menne and Williams (2009). The ratio of two
sites is free of the weather that they share, so small steps show in it. A step in one ratio may be
either site's, so a site has a break only where most of its comparisons agree.
"""

from typing import NamedTuple

import numpy as np

from windgrid.kernels.longterm.neighbours import nearest
from windgrid.kernels.longterm.steps import FEWEST_YEARS, SHORTEST_SEGMENT, find_steps

# Of the nearest sites within this many km, those that follow a site best are its neighbours.
_REACH, _CANDIDATES, _NEIGHBOURS = 500.0, 20, 6
# The chance of a false step in a site alone, and in a ratio, which others have to confirm. They
# were set on synthetic networks, for at most 5 % of false breaks.
_LEVEL_ALONE, _LEVEL_RATIO = 0.01, 0.1
# A smaller relative step is within the calibration of an anemometer, however plain it is.
_SMALLEST_BREAK = 0.02
# Sites compared at once, which bounds the memory.
_BATCH = 2048


class Breaks(NamedTuple):
    """The breaks of some sites."""

    year: np.ndarray
    """(site) the index of the first year after the largest break, or -1.

    The largest is the one that adds most variance to the record, which also counts the years on
    either side of it.
    """
    size: np.ndarray
    """(site) the speed after that break over the speed before it, less 1; NaN if there is none."""
    factors: np.ndarray
    """(site, year) what brings each year to the latest segment; exactly 1 within that segment."""


def find_breaks(
    yearly: np.ndarray, lat: np.ndarray | None = None, lon: np.ndarray | None = None
) -> Breaks:
    """Test (site, year) mean speeds of consecutive years, which are NaN where incomplete.

    A site without a position or without neighbours is tested alone. Missing years just before a
    break get the factor of the earlier segment.
    """
    yearly = np.asarray(yearly, float)
    logs = np.log(np.where(yearly > 0, yearly, np.nan))
    if logs.shape[1] < FEWEST_YEARS:
        return Breaks(np.full(len(logs), -1), np.full(len(logs), np.nan), np.ones(logs.shape))
    if lat is None or lon is None or np.isnan(lat + lon).all():
        steps = find_steps(logs, _LEVEL_ALONE)
    else:
        steps = _against_neighbours(logs, np.column_stack([lat, lon]).astype(float))
    steps[np.abs(steps) < _SMALLEST_BREAK] = 0
    known = np.isfinite(logs)
    before = np.cumsum(known, 1) - known
    largest = np.argmax(steps**2 * before * (known.sum(1, keepdims=True) - before), 1)
    size = np.expm1(steps[np.arange(len(steps)), largest])
    so_far = np.cumsum(steps, 1)
    factors = np.exp(so_far[:, -1:] - so_far)
    return Breaks(np.where(size != 0, largest, -1), np.where(size != 0, size, np.nan), factors)


def adjustment_error(yearly: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """(site) one sigma of what `Breaks.factors` do to the mean of all years, relative.

    The adjusted years rest on the latest segment, whose own years may be windy or calm. Neighbours
    show part of that, so with them this is on the safe side.
    """
    error, broken = np.zeros(len(yearly)), (factors != 1).any(1)
    logs = np.log(np.where(yearly > 0, yearly * factors, np.nan))[broken]
    years, latest = np.isfinite(logs).sum(1), (np.isfinite(logs) & (factors[broken] == 1)).sum(1)
    error[broken] = np.nanstd(logs, 1, ddof=1) * np.sqrt(1 / latest - 1 / years)
    return error


def _against_neighbours(logs: np.ndarray, places: np.ndarray) -> np.ndarray:
    testable = np.flatnonzero(np.isfinite(logs).sum(1) >= FEWEST_YEARS)
    candidates, _ = nearest(places[testable], places[testable], _CANDIDATES + 1, _REACH)
    candidates[candidates == np.arange(testable.size)[:, None]] = -1
    # Row -1 stands for no neighbour.
    padded = np.vstack([logs[testable], np.full(logs.shape[1], np.nan)])
    steps = np.zeros(logs.shape)
    for start in range(0, testable.size, _BATCH):
        rows = testable[start : start + _BATCH]
        ratios = _steadiest_ratios(logs[rows], padded[candidates[start : start + _BATCH]])
        steps[rows] = _agreed_steps(np.concatenate([logs[rows, None], ratios], 1))
    return steps


def _steadiest_ratios(own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(site, neighbour, year) log ratios, of those that vary less than the site does alone.

    Changes from year to year are compared, because a break spoils only one of them.
    """
    ratios = own[:, None] - others
    changes = np.diff(ratios)
    shared = np.isfinite(changes)
    alone = (np.where(shared, np.diff(own)[:, None], 0) ** 2).sum(-1)
    left = (np.where(shared, changes, 0) ** 2).sum(-1)
    useful = (left < alone) & (np.isfinite(ratios).sum(-1) >= FEWEST_YEARS)
    share = np.divide(left, alone, out=np.ones(left.shape), where=useful)
    best = np.argsort(share, 1, kind="stable")[:, :_NEIGHBOURS, None]
    return np.take_along_axis(np.where(useful[..., None], ratios, np.nan), best, 1)


def _agreed_steps(comparisons: np.ndarray) -> np.ndarray:
    """The steps that most of a site's (site, comparison, year) series show, to within a year.

    The first comparison is the site alone. So a single neighbour cannot pass its break on, and
    years that no neighbour covers are still tested.
    """
    sites, each, years = comparisons.shape
    levels = np.tile(np.where(np.arange(each), _LEVEL_RATIO, _LEVEL_ALONE), sites)
    steps = find_steps(comparisons.reshape(-1, years), levels).reshape(comparisons.shape)
    known = np.isfinite(comparisons)
    before, count = np.cumsum(known, -1) - known, known.sum(-1, keepdims=True)
    can_tell = (np.minimum(before, count - before) >= SHORTEST_SEGMENT) & (count >= FEWEST_YEARS)
    agreed = np.zeros(steps[:, 0].shape)
    for site in np.flatnonzero(steps.any((1, 2))):
        found, position = steps[site], before[site]
        # The year that most comparisons name goes first, and takes the steps beside it.
        for year in np.argsort(-(found != 0).sum(0), kind="stable")[: found.any(0).sum()]:
            near = np.abs(position[0] - position[0, year]) <= 1
            # A comparison with a gap dates a step to the end of the gap.
            near = near | (position == position[:, [year]])
            near &= found * found[:, year].sum() > 0
            if near.any(1).sum() > max(can_tell[site, :, year].sum(), 1) / 2:
                sizes = found[1:][near[1:]] if near[1:].any() else found[near]
                agreed[site, year] = np.median(sizes)
                found[near] = 0
    return agreed
