"""The one pass over the samples.

A tally has a row for each series and group. A row holds narrow speed classes (see ``classes``) and
the sums named below, weighted by the time that each sample stands for. Rows merge by addition, but
for the extremes.
"""

import math
from typing import NamedTuple

import numpy as np

from windgrid.kernels.numerics.intrinsics import add_at, fetch
from windgrid.kernels.numerics.jit import compiled
from windgrid.kernels.samples.sectors import direction_step, sector_part
from windgrid.kernels.samples.speed_classes import CLASS_COUNT, class_of

COUNT = 0
DURATION = 1  # Σw, seconds; Σwv to Σwv⁴ follow
CUBES = 4
MOMENTS = slice(DURATION, DURATION + 5)
DENSITY = 6  # Σwr, where r is the sample's air density relative to the site's, less 1
DENSITY_CUBES = 7  # Σwrv³
SHEAR = 8  # Σwvα
CALM = 9  # Σw over calms
MINIMUM = 10
MAXIMUM = 11
SUM_COUNT = 12

_INFINITY_BITS = int(np.float32(np.inf).view(np.int32))
# Below any float32 but zero.
_LEAST_SPEED = 1e-50
# Samples. The classes of many rows outgrow the nearest cache, so each is asked for this far ahead.
_AHEAD = 24


class Samples(NamedTuple):
    """float32 (series, time) arrays. Those that are not known have no series."""

    speed: np.ndarray
    duration: np.ndarray
    """Seconds; 0 leaves the sample out. If unknown, every possible speed weighs 1."""
    direction: np.ndarray
    density: np.ndarray
    shear: np.ndarray
    terms: np.ndarray
    """(series, term, time): further values whose weighted sums are kept, such as gusts."""


class Totals(NamedTuple):
    """What samples are added to."""

    classes: np.ndarray
    sums: np.ndarray
    terms: np.ndarray
    """These three are the tally's rows, flat."""
    months: np.ndarray
    """(series, month, 2): Σw and Σwv of each of the samples' months."""


class Rows(NamedTuple):
    """Where samples go. Groupings by date come first, then those by hour, then those by sector."""

    first: np.ndarray
    """(series, grouping): the series' first row in each grouping."""
    cell: np.ndarray
    """(grouping, time): how many rows further on a sample belongs, leaving its sector aside."""
    by_date: int
    """How many groupings put all the samples of a month in one row."""
    by_time: int
    """How many have no sectors."""
    sectors: int


class _Month(NamedTuple):
    """One series' samples of one month, ready to be added. Those left out are all zeros."""

    speed: np.ndarray
    speed_class: np.ndarray
    duration: np.ndarray
    density: np.ndarray
    shear: np.ndarray


class _Spread(NamedTuple):
    """Where each of a month's samples goes, in a grouping that spreads them over rows."""

    row: np.ndarray
    share: np.ndarray
    """How much of the sample goes there."""
    weight: np.ndarray
    place: np.ndarray
    """The index among the grouping's flat classes. It has `_AHEAD` more, which are only fetched."""


UNKNOWN = np.empty((0, 0), np.float32)
NO_TERMS = np.empty((1, 0, 0), np.float32)


def as_series(values: np.ndarray) -> np.ndarray:
    """(series, time) float32, in the one memory layout that the kernels are compiled for."""
    return np.require(values, np.float32, ["C", "W", "E"]).reshape(-1, values.shape[-1])


def empty_tally(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Classes (row, class, 2) and sums (row, sum) of no samples."""
    sums = np.zeros((rows, SUM_COUNT))
    sums[:, MINIMUM] = np.inf
    sums[:, MAXIMUM] = -np.inf
    return np.zeros((rows, CLASS_COUNT, 2)), sums


def merge_sums(sums: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """The sums of several rows taken together. Axes count from the front."""
    merged = sums.sum(axis)
    merged[..., MINIMUM] = sums[..., MINIMUM].min(axis)
    merged[..., MAXIMUM] = sums[..., MAXIMUM].max(axis)
    return merged


@compiled()
def _classify(speed: np.ndarray, month: _Month) -> None:
    bits = speed.view(np.int32)
    for t in range(len(speed)):
        moving = (month.duration[t] > 0) & (speed[t] > 0)
        month.speed[t] = speed[t] if moving else np.float32(0)
        month.speed_class[t] = class_of(bits[t]) if moving else np.int32(0)


@compiled(fastmath={"reassoc", "contract", "nsz"})
def _month_sums(month: _Month, calm_below: float, extras: bool, sums: np.ndarray) -> None:
    """One row's sums, in loops that are vectorised. ``extras`` says there is density or shear."""
    count = np.int32(0)
    s0 = s1 = s2 = s3 = s4 = calm = density = density_cubes = shear = 0.0
    # Numbers that are not negative sort as their bits do, and integer extremes are vectorised.
    bits, least, most = month.speed.view(np.int32), np.int32(_INFINITY_BITS), np.int32(0)
    for t in range(len(bits)):
        counted = month.duration[t] > 0
        count = np.int32(count + counted)
        least = min(least, bits[t] if counted else np.int32(_INFINITY_BITS))
        most = max(most, bits[t])
    for t in range(len(bits)):
        w, v = np.float64(month.duration[t]), np.float64(month.speed[t])
        s0 += w
        s1 += w * v
        s2 += w * v * v
        s3 += w * v * v * v
        s4 += w * v * v * v * v
        calm += w if v < calm_below else 0.0
    for t in range(len(bits) if extras else 0):
        w, v = np.float64(month.duration[t]), np.float64(month.speed[t])
        density += w * month.density[t]
        density_cubes += w * v * v * v * month.density[t]
        shear += w * v * month.shear[t] if w > 0 else 0.0
    for i, value in enumerate(
        (float(count), s0, s1, s2, s3, s4, density, density_cubes, shear, calm)
    ):
        sums[i] = value
    sums[MINIMUM], sums[MAXIMUM] = np.int32(least).view(np.float32), np.int32(most).view(np.float32)


@compiled()
def _add_to_one_row(
    classes: np.ndarray, sums: np.ndarray, row: int, month: _Month, month_sums: np.ndarray
) -> None:
    own = sums[row * SUM_COUNT :]
    for i in range(MINIMUM):
        own[i] += month_sums[i]
    own[MINIMUM] = min(own[MINIMUM], month_sums[MINIMUM])
    own[MAXIMUM] = max(own[MAXIMUM], month_sums[MAXIMUM])
    for t in range(len(month.speed)):
        w = np.float64(month.duration[t])
        add_at(classes, 2 * (row * CLASS_COUNT + month.speed_class[t]), (w, w * month.speed[t]))


@compiled()
def _place(spread: _Spread, cells: np.ndarray, month: _Month, least: float) -> None:
    """Complete a spread that holds sectors and shares. Speeds below ``least`` get no weight."""
    row, share, weight, place = spread
    # These loops are vectorised, which the scattered additions cannot be.
    for t in range(len(cells)):
        own = np.int32(row[t] + cells[t])
        row[t], place[t] = own, 2 * (own * CLASS_COUNT + month.speed_class[t])
    for t in range(len(cells)):
        weight[t] = share[t] * (month.duration[t] * np.float32(month.speed[t] >= least))


@compiled()
def _add_to_rows(
    classes: np.ndarray,
    sums: np.ndarray,
    spread: _Spread,
    month: _Month,
    calm_below: float,
    extras: bool,
) -> None:
    """Add a share of each sample to a row of its own. ``extras`` adds density, shear and calm."""
    for t in range(len(month.speed)):
        fetch(classes, spread.place[t + _AHEAD])
        v, w = np.float64(month.speed[t]), spread.weight[t]
        if w > 0:
            at, wv = spread.row[t] * SUM_COUNT, w * v
            square = wv * v
            add_at(classes, spread.place[t], (w, wv))
            add_at(sums, at, (spread.share[t], w, wv, square))
            add_at(sums, at + CUBES, (square * v, square * v * v))
            if extras:
                density, calm = w * month.density[t], w if v < calm_below else 0.0
                more = density, density * v * v * v, wv * month.shear[t], calm
                add_at(sums, at + DENSITY, more)
            # Unsigned indices spare the test for counting from the end.
            if v < sums[np.uint64(at + MINIMUM)]:
                sums[np.uint64(at + MINIMUM)] = v
            if v > sums[np.uint64(at + MAXIMUM)]:
                sums[np.uint64(at + MAXIMUM)] = v


@compiled()
def _add_terms(totals: np.ndarray, rows: np.ndarray, weight: np.ndarray, terms: np.ndarray) -> None:
    for term in range(len(terms)):
        for t in range(terms.shape[1]):
            if weight[t] > 0:
                totals[np.uint64(rows[t] * len(terms) + term)] += weight[t] * terms[term, t]


@compiled()
def add_samples(
    totals: Totals,
    samples: Samples,
    rows: Rows,
    months: np.ndarray,
    calm_threshold: float,
    set_step: float,
) -> None:
    """Add the samples from ``months[0]`` up to ``months[-1]`` to the totals.

    ``months`` holds the index at which each calendar month starts. The step of the directions is
    found month by month, unless ``set_step`` is a number. Calms enter no sector.
    """
    first, cell, by_date, by_time, sectors = rows
    classes, sums, count = totals.classes, totals.sums, samples.terms.shape[1]
    groupings = first.shape[1] if len(samples.direction) else by_time
    calm_below = max(np.float64(np.float32(calm_threshold)), _LEAST_SPEED)
    longest = 0
    for m in range(len(months) - 1):
        longest = max(longest, months[m + 1] - months[m])
    speed, equal = np.empty(longest, np.float32), np.empty(longest, np.float32)
    zeros = np.empty(longest, np.float32)
    speed_class, row = np.empty(longest, np.int32), np.empty(longest, np.int32)
    share, weight, month_sums = np.empty(longest), np.empty(longest), np.empty(SUM_COUNT)
    spread = _Spread(row, share, weight, np.empty(longest + _AHEAD, np.int32))
    # np.zeros would take time to compile.
    for t in range(longest):
        zeros[t] = 0
    extras = len(samples.density) + len(samples.shear) > 0

    for series in range(len(samples.speed)):
        for m in range(len(months) - 1):
            start, stop = months[m], months[m + 1]
            n, raw = stop - start, samples.speed[series, start:stop]
            for t in range(0 if len(samples.duration) else n):
                equal[t] = (raw[t] >= 0) & (raw[t] < np.float32(np.inf))
            month = _Month(
                speed[:n],
                speed_class[:n],
                samples.duration[series, start:stop] if len(samples.duration) else equal[:n],
                samples.density[series, start:stop] if len(samples.density) else zeros[:n],
                samples.shear[series, start:stop] if len(samples.shear) else zeros[:n],
            )
            _classify(raw, month)
            _month_sums(month, calm_below, extras, month_sums)
            if month_sums[COUNT] == 0:
                continue
            totals.months[series, m, 0] = month_sums[DURATION]
            totals.months[series, m, 1] = month_sums[DURATION + 1]
            terms = samples.terms[series if count else 0, :, start:stop]
            for g in range(by_date):
                _add_to_one_row(classes, sums, first[series, g] + cell[g, start], month, month_sums)
            # Terms are added sample by sample in every grouping.
            for g in range(0 if count else by_date, groupings):
                own, by_sector = first[series, g], g >= by_time
                direction = samples.direction[series, start:stop] if by_sector else zeros[:n]
                step = direction_step(direction) if by_sector and math.isnan(set_step) else set_step
                wanted = extras or (month_sums[CALM] > 0 and not by_sector)
                more, part = True, 0
                while more:
                    more = by_sector and sector_part(direction, step, sectors, part, row, share)
                    for t in range(0 if by_sector else n):
                        row[t], share[t] = 0, 1
                    _place(spread, cell[g, start:stop], month, calm_below if by_sector else 0.0)
                    if g >= by_date:
                        own_classes = classes[2 * CLASS_COUNT * own :]
                        own_sums = sums[SUM_COUNT * own :]
                        _add_to_rows(own_classes, own_sums, spread, month, calm_below, wanted)
                    _add_terms(totals.terms[count * own :], row, weight, terms)
                    part += 1


def tally_speeds(speeds: np.ndarray, calm_threshold: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Classes and sums of (series, sample) speeds of equal weight, a row for each series."""
    speeds = np.require(speeds, np.float32, ["C", "W", "E"])
    series, length = speeds.shape
    classes, sums = empty_tally(series)
    samples = Samples(speeds, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, NO_TERMS)
    rows = Rows(np.arange(series).reshape(-1, 1), np.zeros((1, length), np.int32), 1, 1, 1)
    whole = np.array([0, length])
    totals = Totals(classes.ravel(), sums.ravel(), np.empty(0), np.empty((series, 1, 2)))
    add_samples(totals, samples, rows, whole, float(calm_threshold), 0.0)
    return classes, sums
