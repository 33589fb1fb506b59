"""Choosing a site's references, by distance, correlation and steadiness."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from windgrid.config.extending import MOST_REFERENCES, Extending
from windgrid.kernels.longterm.alignment import best_lag, explained
from windgrid.kernels.longterm.neighbours import nearest
from windgrid.kernels.longterm.regression import HELPFUL, correlations
from windgrid.kernels.longterm.resampling import HOUR
from windgrid.longterm.records import Record, Site
from windgrid.longterm.timeline import Timeline

# A site is correlated with this many of the nearest references, and with this many more of the
# nearest long ones, so that short records around it cannot crowd those out.
_NEAREST, _NEAREST_LONG = 12, 8
# A long record spans this share of as much of the period as the longest does.
_LONG = 0.9
# Without positions, this many of the longest records are tried.
UNPLACED = 40
# The weather is new about every third day, so a year has this many independent daily means.
_INDEPENDENT_DAYS = 120
# Standard errors by which a correlation must exceed zero, since the best of many is taken.
_SIGNIFICANT = 3.0
# How far two places' yearly means are taken to part, relative, for each km between them.
_PARTING = 1e-4
# The share of a reference's unsteadiness that counts against it. The rest is the weather of its
# own region, which the site shares. It was set on Dutch stations.
_OWN_DRIFT = 0.5
# Hours are compared, and a clock offset sought, in the stretch of this many days with most overlap.
_STRETCH = 365
# The relative error of a yearly mean through a reference is taken to be at least this.
_LEAST_ERROR = 1e-3
# A further reference must help on this share of the days that are to be predicted.
_WORTHWHILE = 0.15


class Candidate(NamedTuple):
    record: Record
    distance: float
    """km; NaN if unknown."""


class Choice(NamedTuple):
    record: Record
    lag: int
    """Seconds by which the site's times are later."""
    weight: float
    daily: np.ndarray
    """Its daily means on the days that were asked for."""


class Chosen(NamedTuple):
    references: list[Choice]
    """The best first."""
    drift: float
    """How far the yearly means of all the fit references scatter: relative, RMS."""


def candidates(
    sites: Sequence[Site], references: Sequence[Site], timeline: Timeline, settings: Extending
) -> list[list[Candidate]]:
    """For each site a bounded number of references, found without looking at all pairs."""
    references = [reference for reference in references if reference.records]
    places = np.array([site.place for site in sites])
    among = np.array([reference.place for reference in references]).reshape(-1, 2)
    length = np.array([len(_shared(reference.days, timeline.days)) for reference in references])
    long = np.where((length >= _LONG * length.max(initial=0))[:, None], among, np.nan)
    searches = ((among, _NEAREST + 1), (long, _NEAREST_LONG + 1))
    found = [nearest(places, where, count, settings.max_distance) for where, count in searches]
    rows, distances = (np.hstack(part) for part in zip(*found, strict=True))
    longest = np.argsort(-length, kind="stable")
    unplaced = longest[np.isnan(among[longest]).any(1)]

    def of(site: Site, near: dict[int, float]) -> list[Candidate]:
        anywhere = longest if np.isnan(site.place).any() else unplaced
        near |= dict.fromkeys(anywhere[:UNPLACED].tolist(), np.nan)
        return [
            Candidate(part, distance)
            for row, distance in near.items()
            if site.records and row >= 0 and references[row].stem != site.stem
            for record in [references[row].level_near(site.main.height)]
            # A break parts a reference in two, and each part needs its own overlap.
            for part in ([record] if settings.adjust_breaks else record.segments())
        ]

    return [
        of(site, dict(zip(own.tolist(), far.tolist(), strict=True)))
        for site, own, far in zip(sites, rows, distances, strict=True)
    ]


def choose(
    site: Record,
    own: np.ndarray,
    wanted: np.ndarray,
    days: range,
    offered: Sequence[Candidate],
    years: np.ndarray,
    settings: Extending,
) -> Chosen | str:
    """The references to use, or the reason why none is fit.

    ``own`` holds the site's means on ``days``, and ``wanted`` the share of each that it lacks.
    """
    if not offered:
        return f"no reference lies within {settings.max_distance:g} km"
    daily = np.stack([candidate.record.daily(days) for candidate in offered])
    r, overlap = (x[:, 0] for x in correlations(daily, own[None]))
    useful = (np.isfinite(daily) & (wanted > 0)).any(1)
    if not useful.any():
        return "no reference covers the times that it lacks"
    if not (concurrent := useful & (overlap >= settings.min_overlap)).any():
        most = overlap[useful].max()
        return f"it shares {most:.0f} days with a reference, and needs {settings.min_overlap}"
    independent = np.maximum(overlap * _INDEPENDENT_DAYS / 365 - 3, 1)
    needed = np.maximum(settings.min_correlation, np.tanh(_SIGNIFICANT / np.sqrt(independent)))
    if not (fit := np.flatnonzero(concurrent & (r >= needed))).size:
        best = np.where(concurrent, np.nan_to_num(r), -np.inf).argmax()
        return (
            f"its best correlation, with {offered[int(best)].record.name}, is "
            f"{np.nan_to_num(r[best]):.3f}, and needs to be {needed[best]:.3g}"
        )

    records = [offered[i].record for i in fit.tolist()]
    starts = _fullest_stretches(np.isfinite(daily[fit] + own))
    stretches = [days[start : start + _STRETCH] for start in starts]
    lags, scatter = _compare(site, records, stretches, settings.max_clock_offset * HOUR)
    # The weight is the inverse of the variance that a long-term mean through each would have.
    scatter /= np.minimum(independent[fit], _INDEPENDENT_DAYS)
    parting = _PARTING * np.nan_to_num([offered[i].distance for i in fit.tolist()])
    drift = _unsteadiness(records, years)
    weight = 1 / (scatter + parting**2 + (_OWN_DRIFT * drift) ** 2 + _LEAST_ERROR**2)
    taken = _cover(np.isfinite(daily[fit]).compress(wanted > 0, 1), weight, settings.max_references)
    references = [Choice(records[i], lags[i], weight[i], daily[fit[i]]) for i in taken]
    return Chosen(references, math.sqrt(np.mean(drift**2)))


def _fullest_stretches(shared: np.ndarray) -> list[int]:
    """For each row of (reference, day), where the stretch with most shared days starts."""
    length = min(_STRETCH, shared.shape[1])
    so_far = np.cumsum(np.pad(shared, ((0, 0), (1, 0))), 1, np.int32)
    counts = so_far[:, length:] - so_far[:, :-length]
    # One stretch for all is fairer and quicker, so it is taken wherever it does nearly as well.
    usual = counts.sum(0).argmax()
    return np.where(counts[:, usual] >= _LONG * counts.max(1), usual, counts.argmax(1)).tolist()


def _compare(
    site: Record, records: Sequence[Record], stretches: Sequence[range], most_lag: int
) -> tuple[list[int], np.ndarray]:
    """Each reference's lag, and the variance that it leaves unexplained over the squared mean.

    That is of the site's own slots, so a coarser reference, or another daily cycle, counts against.
    """
    speeds = cache(lambda days, step: site.wind(days, step).speed.reshape(len(days), -1))
    spread = cache(lambda days: (np.nanvar(x := speeds(days, site.step)), np.nanmean(x)))
    lags, scatter = [], []
    for record, days in zip(records, stretches, strict=True):
        step = math.lcm(site.step, record.step)
        pair = speeds(days, step), record.wind(days, step).speed.reshape(len(days), -1)
        lag = best_lag(*pair, most_lag // step)
        variance, mean = spread(days)
        lags.append(lag * step)
        scatter.append(max(variance - explained(*pair, lag), 0) / max(mean, _LEAST_ERROR) ** 2)
    return lags, np.array(scatter, float)


def _unsteadiness(records: Sequence[Record], years: np.ndarray) -> np.ndarray:
    """The relative scatter of each record's yearly means about the median course of all."""
    logs = np.log(np.array([record.yearly for record in records]).clip(1e-3))
    for own, record in zip(logs, records, strict=True):
        own[(years[1:] <= record.segment.start) | (years[:-1] >= record.segment.stop)] = np.nan
        for day, factor in record.factors:
            own[years[:-1] < day] += np.log(factor)
    # Fewer than three cannot tell which of them is unsteady.
    logs[:, np.isfinite(logs).sum(0) < 3] = np.nan
    counts = np.isfinite(logs).sum(1)
    judged = counts >= 3
    if not judged.any():
        return np.zeros(len(records))
    logs = logs[judged][:, np.isfinite(logs[judged]).any(0)]
    for _ in range(2):
        logs -= np.nanmean(logs, 1, keepdims=True)
        ordered, count = np.sort(logs, 0), np.isfinite(logs).sum(0)
        logs -= np.take_along_axis(ordered, np.stack([(count - 1) // 2, count // 2]), 0).mean(0)
    scatter = np.nanstd(logs, 1, ddof=1)
    drift = np.full(len(records), np.median(scatter))
    drift[judged] = scatter
    return drift


def _cover(present: np.ndarray, weight: np.ndarray, depth: int) -> list[int]:
    """Which to take of (reference, day): the best, others that help, and any that fill gaps."""
    order = np.argsort(-weight, kind="stable").tolist()
    taken: list[int] = []
    count, best = np.zeros((2, present.shape[1]))
    for most, least, room in (
        (1, _WORTHWHILE, MOST_REFERENCES),
        (depth, _WORTHWHILE, max(depth, MOST_REFERENCES - 2)),
        (1, 0, MOST_REFERENCES),
    ):
        for i in (i for i in order if i not in taken and len(taken) < room):
            helps = present[i] & (count < most) & (weight[i] >= HELPFUL * best)
            if np.count_nonzero(helps) > least * helps.size:
                taken.append(i)
                count, best = count + present[i], np.maximum(best, weight[i] * present[i])
    return sorted(taken, key=order.index)


def _shared(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))
