"""Fitting a site's relation to its references, and estimating its error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windgrid.config.extending import Extending
from windgrid.kernels.fitting.batches import COARSE_STEP
from windgrid.kernels.longterm import regression
from windgrid.kernels.longterm.alignment import direction_map
from windgrid.kernels.longterm.cross_validation import block_errors, mean_error, unseen_share
from windgrid.kernels.longterm.cycles import fit_cycles
from windgrid.kernels.longterm.part_days import DailyCourse
from windgrid.kernels.longterm.regression import COUNT, correlations
from windgrid.kernels.longterm.resampling import DAY, Wind
from windgrid.kernels.samples.accumulate import tally_speeds
from windgrid.kernels.samples.recording_step import find_step
from windgrid.longterm.choose import Candidate, Choice, choose
from windgrid.longterm.records import Record, Site
from windgrid.longterm.relation import Lines, Link, Relation, noise, reference_winds
from windgrid.longterm.timeline import Timeline

COMPLETE = "it covers the period"

# Cross-validation leaves out this many days at a time, or less to get this many blocks.
_BLOCK_DAYS, _FEWEST_BLOCKS = 30, 6
_YEAR = 365.25  # days
# A sector borrows until it has this many days, and this many samples.
_SECTOR_DAYS, _SECTOR_SAMPLES = 10, 20
# An overlap has all seasons if it has samples in each of this many parts of the year.
_SEASONS = 8
# A site's daily course is taken from up to this many days.
_COURSE_DAYS = 730
# Directions and the correlations among references are taken from up to this many samples.
_ENOUGH = 10_000
# They are picked at one of these strides, which meet every hour of the day in turn.
_STRIDES = (1, 5, 11, 23, 47)


class _Concurrent(NamedTuple):
    """The references' winds while the site measured, as the lines are fitted to them."""

    days: range
    edges: np.ndarray | int
    """As ``Record.wind`` takes them."""
    step: float
    """Seconds in a slot; their mean for months."""
    blocks: np.ndarray
    speeds: np.ndarray
    directions: np.ndarray


@dataclass(frozen=True)
class Calibration:
    """A worker's task: for some sites, the relation or the reason why there is none."""

    timeline: Timeline
    settings: Extending

    def __call__(
        self, sites: list[tuple[Site, list[Candidate]]]
    ) -> list[tuple[int, Relation | str]]:
        return [(site.row, self._calibrate(site, offered)) for site, offered in sites]

    @property
    def _year(self) -> float:
        """Its length in days."""
        return float(np.diff(self.timeline.years).mean())

    def _calibrate(self, site: Site, offered: list[Candidate]) -> Relation | str:
        if not site.records:
            return "it has no sound wind speeds"
        period, settings = self.timeline.days, self.settings
        days = range(min(period.start, site.days.start), max(period.stop, site.days.stop))
        wanted = self._lacking(site, days)
        if not wanted.any():
            return COMPLETE
        own = site.main.daily(days)
        found = choose(site.main, own, wanted, days, offered, self.timeline.years, settings)
        if isinstance(found, str):
            return found
        # The best reference sets the step, which coarser ones would only blur.
        step = math.lcm(site.main.step, found.references[0].record.step)
        chosen = [choice for choice in found.references if step % choice.record.step == 0]
        links = tuple(Link(c.record, c.lag) for c in chosen)
        present = np.isfinite([choice.daily for choice in chosen])
        overlap = present & np.isfinite(own)
        concurrent = self._concurrent(links, days.start + np.flatnonzero(overlap.any(0)), step)
        weights = np.array([choice.weight for choice in chosen])
        fits = {}
        for record in site.records:
            wind = record.wind(concurrent.days, concurrent.edges)
            wind = wind.covered(settings.averaging_coverage)
            if fit := self._fit(record, wind, concurrent, weights):
                own_days = concurrent.days[-_COURSE_DAYS:]
                course = DailyCourse.of(record.wind(own_days, step).speed.reshape(-1, DAY // step))
                fits[record.level] = replace(fit[0], course=course), fit[1], wind.speed
        if site.main.level not in fits:
            return (
                "too few of the means that it shares with a reference are measured for "
                f"{settings.averaging_coverage:.0%} of their time"
            )

        lines, sums, measured = fits[site.main.level]
        fitted = lines.combined(concurrent.speeds, concurrent.directions)[0]
        r, count = correlations(fitted[None], measured[None])
        part = wanted * regression.shares(present, lines.weights)
        in_period = slice(period.start - days.start, period.stop - days.start)
        held = part.sum() + (1 - wanted[in_period]).sum()
        error = self._error(sums, concurrent, overlap, part)
        error /= _extended_mean(own, chosen, overlap, part, in_period)
        # The site's surroundings are no steadier than those of its neighbours, chosen or not.
        years = max(1, overlap.any(0).sum() / _YEAR)
        error = max(error, found.drift / math.sqrt(years)) * part.sum() / held
        adjusted = part.sum(1) * [choice.record.factor_error for choice in chosen] / held
        error = math.hypot(error, *adjusted)
        levels = {level: fit[0] for level, fit in fits.items()}
        shared = count.item() * concurrent.step / DAY
        coverage, reach = settings.averaging_coverage, held / len(period)
        return Relation(
            site.main.name,
            site.clock,
            links,
            step,
            coverage,
            levels,
            shared,
            r.item(),
            error,
            reach,
        )

    def _lacking(self, site: Site, days: range) -> np.ndarray:
        """The share of each day that lies in the period and was not measured."""
        each, slots = DAY // site.clock.step, site.clock.between(*self.timeline.period)
        lacking = ~site.measured(range(days.start * each, days.stop * each))
        lacking[: max(slots.start - days.start * each, 0)] = False
        lacking[max(slots.stop - days.start * each, 0) :] = False
        return np.einsum("ds->d", lacking.reshape(-1, each).astype("f4")).astype(float) / each

    def _concurrent(self, links: Sequence[Link], overlap: np.ndarray, step: int) -> _Concurrent:
        """``overlap`` lists the days that the site shares with any reference."""
        edges: np.ndarray | int
        if self.settings.averaging == "month":
            months = self.timeline.months
            first, last = np.searchsorted(months, overlap[[0, -1]], "right")
            days, edges = range(months[first - 1], months[last]), months[first - 1 : last + 1] * DAY
            length, blocks = float(np.diff(edges).mean()), np.arange(edges.size)
        else:
            # The days at the ends may hold too little for a daily mean, and still some hours.
            days = range(int(overlap[0]) - 1, int(overlap[-1]) + 2)
            length = edges = DAY if self.settings.averaging == "day" else step
            count = max(_FEWEST_BLOCKS, round(overlap.size / _BLOCK_DAYS))
            starts = overlap[np.arange(1, count) * overlap.size // count] - days.start
            blocks = np.array([0, *starts, len(days)]) * (DAY // edges)
        winds = reference_winds(links, days, edges, self.settings.averaging_coverage)
        return _Concurrent(days, edges, length, blocks, *winds)

    def _fit(
        self, record: Record, site: Wind, concurrent: _Concurrent, weights: np.ndarray
    ) -> tuple[Lines, np.ndarray] | None:
        """A level's lines and its (reference, block, sector, sum); None with too little overlap."""
        settings, speeds, directions = self.settings, concurrent.speeds, concurrent.directions
        sectors = 1 if settings.averaging == "month" else settings.sectors
        rest = site.speed, concurrent.blocks
        table = regression.sector_table(sectors)
        sums = np.stack(
            [regression.block_sums(*x, *rest, table) for x in zip(speeds, directions, strict=True)]
        )
        counts = sums[..., COUNT].sum(2)
        # Daily means that count need not be whole, so half of the least overlap is asked here.
        enough = counts.sum(1) * concurrent.step >= settings.min_overlap * DAY / 2
        enough &= (counts > 0).sum(1) > _FEWEST_BLOCKS / 2
        if not enough.any():
            return None
        slopes, offsets = regression.fit_lines(sums.sum(1), settings.method, _fewest(concurrent))
        some = np.flatnonzero(np.isfinite(site.speed) & np.isfinite(speeds)[enough].any(0))
        stride = next(n for n in _STRIDES if n * _ENOUGH >= some.size or n == _STRIDES[-1])
        some = some[::stride]
        speeds, directions = speeds.take(some, 1), directions.take(some, 1)
        pairs = zip(speeds, directions, strict=True)
        maps = np.array([direction_map(*pair, site.direction[some]) for pair in pairs])
        lines = Lines(slopes, offsets, maps, weights * enough, np.zeros(2**weights.size))
        # Lines that are fitted to days or months are given hours, which bring their own spread.
        if settings.method == "variance_ratio" and settings.averaging == "hour":
            within = 0 if site.variance is None else site.variance[some].mean()
            time = concurrent.days.start * DAY + some * int(concurrent.step)
            measured = site.speed[some]
            readings = _readings(record, concurrent.days, site.speed.size, some)
            lines = replace(lines, speed_step=_coarse_step(readings))
            if stride > 1 and measured.any():
                # The lines know the mean from all slots, which a few miss by chance.
                readings *= lines.combined(speeds, directions)[0].mean() / measured.mean()
            found = speeds, directions, measured, readings
            lines = _refined(lines, *found, within, time, self._year)
        return lines, sums

    def _error(
        self, sums: np.ndarray, concurrent: _Concurrent, overlap: np.ndarray, part: np.ndarray
    ) -> float:
        """One sigma of the mean of the predictions, m/s."""
        if not part.any():
            return 0.0
        found = [block_errors(own, self.settings.method, _fewest(concurrent)) for own in sums]
        errors, counts = np.array(found).swapaxes(0, 1)
        unseen = np.array([unseen_share(*x, self._year) for x in zip(overlap, part, strict=True)])
        return mean_error(
            errors, counts, part.sum(1) / part.sum(), unseen, part.sum() / _BLOCK_DAYS
        )


def _fewest(concurrent: _Concurrent) -> float:
    return max(_SECTOR_DAYS * DAY / concurrent.step, _SECTOR_SAMPLES)


def _readings(record: Record, days: range, slots: int, some: np.ndarray) -> np.ndarray:
    """Speeds that are spread as the site's own samples were, in some of the days' ``slots``."""
    wind = record.wind(days, record.step)
    speed = wind.speed.reshape(slots, -1)[some].ravel()
    if wind.variance is not None:
        spread = np.sqrt(wind.variance.reshape(slots, -1)[some].ravel())
        speed = np.abs(speed + spread * noise(np.arange(speed.size))[0])
    return speed[np.isfinite(speed)]


def _coarse_step(readings: np.ndarray) -> float:
    """The recording step in m/s, or 0 if it is too fine to show in a histogram."""
    step = find_step(tally_speeds(readings[None])[0]).item()
    return step if step > COARSE_STEP else 0.0


def _refined(
    lines: Lines,
    speeds: np.ndarray,
    directions: np.ndarray,
    measured: np.ndarray,
    readings: np.ndarray,
    within: float,
    time: np.ndarray,
    year: float,
) -> Lines:
    """Blend the references, and add the site's own cycles and the scatter that averaging takes.

    That scatter is lost over the references, and ``within`` a slot. Stretching the predictions
    instead would also stretch the seasons, and so overstate the winter of a summer campaign.
    """
    sector = regression.sector_table(lines.slopes.shape[1] - 1)[directions]
    slope, offset = (np.take_along_axis(x, sector, 1) for x in (lines.slopes, lines.offsets))
    each = np.vstack([slope * speeds + offset, measured])
    between = correlations(each, each)[0]
    between[-1] = np.nan_to_num(between[-1])
    between = np.nan_to_num(between, nan=1)
    weights = regression.blended(lines.weights, between)
    lost = measured.var() * regression.lost_variance(between[:-1, :-1], weights)
    lines = replace(lines, weights=weights, scatter=np.sqrt(lost + within))

    means, sets = lines.combined(speeds, directions)
    # A few samples are each tried with several draws, so that no chance of the noise is learned.
    draws = max(_ENOUGH // time.size, 1)
    normal = noise(np.arange(draws * time.size))[0]
    parts = (*(np.tile(x, draws) for x in (means, sets, time)), normal - normal.mean())
    # Rounding will add this variance again (Sheppard's correction).
    spread = math.sqrt(max(lines.unclipped(*parts).var() - lines.speed_step**2 / 12, 0))
    lines = replace(lines, cycles=fit_cycles(time, means, measured, year))
    gain, shift = regression.before_clipping(lines.unclipped(*parts), spread)
    lines = replace(lines, gain=gain, shift=shift)
    all_seasons = np.unique(time // DAY % year * _SEASONS // year).size == _SEASONS
    matched = regression.replacements(lines.unclipped(*parts), readings, all_seasons)
    return replace(lines, matched=matched)


def _extended_mean(
    own: np.ndarray, chosen: list[Choice], overlap: np.ndarray, part: np.ndarray, period: slice
) -> float:
    """Roughly the mean speed of the extended record, by the ratios of the daily means."""
    measured = own[period][np.isfinite(own[period])]
    total = float(measured.sum())
    for choice, shared, weight in zip(chosen, overlap, part, strict=True):
        total += np.nansum(weight * choice.daily) * own[shared].sum() / choice.daily[shared].sum()
    return float(total / (measured.size + part.sum())) if total else 1.0
