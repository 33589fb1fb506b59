"""The tally of a tile: the kernel's rows, named by site, level and group, and smaller arrays."""

import math
from typing import Any

import numpy as np

from windgrid.kernels.samples import accumulate as kernel
from windgrid.kernels.samples.monthly_means import POINTS
from windgrid.plan.apply_by_site import Labelled, by_site
from windgrid.plan.groupings import Factors
from windgrid.plan.plan import Plan
from windgrid.quality.rules import OTHER_RULES, RULES
from windgrid.tally.accumulator import Prepared
from windgrid.tally.calibration import calibration_fields
from windgrid.tally.gusts import GUSTS
from windgrid.tally.maxima import MAXIMA
from windgrid.tally.screened import Field, Times, empty_arrays

ACCUMULATORS = (GUSTS, MAXIMA)
ALL_RULES = (*RULES, *OTHER_RULES)


def field(factors: Factors, part: str) -> str:
    """The name of a grouping's "classes", "sums" or "terms"."""
    return "_".join((*factors, part))


def part_dims(factors: Factors) -> dict[str, tuple[str, ...]]:
    ends = {"classes": ("class", "part"), "sums": ("sum",), "terms": ("term",)}
    return {part: ("level", *factors, *own) for part, own in ends.items()}


def _record_fields(plan: Plan) -> dict[str, Field]:
    """What is known of a record even if all its samples are dropped."""
    return {
        "removed": Field({"rule": len(ALL_RULES)}),
        # The times of the first and the last sample, before screening.
        "span": Field({"end": 2}, np.nan),
    }


def _small_fields(plan: Plan) -> dict[str, Field]:
    # How many samples had a temperature, a pressure too, and one that was at sea level.
    small = dict.fromkeys(
        ("temperature_samples", "density_samples", "sea_level_samples"), Field({})
    )
    # Σw and Σwv of each year, whatever the groupings.
    small["yearly"] = Field({"level": plan.sizes["level"], "year": plan.sizes["year"], "total": 2})
    for accumulator in ACCUMULATORS:
        small |= accumulator.fields(plan)
    return small


def _row_fields(plan: Plan) -> dict[str, Field]:
    return {
        field(factors, part): Field({dim: plan.sizes[dim] for dim in dims})
        for factors in plan.tallied
        for part, dims in part_dims(factors).items()
        if part != "terms" or plan.terms
    }


def fields(plan: Plan) -> dict[str, Field]:
    """Each array of a tally."""
    return _record_fields(plan) | _small_fields(plan) | calibration_fields(plan) | _row_fields(plan)


class Tally:
    """What is kept of a tile's samples. Every array starts with the tile's sites, in C order."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.fields = plan, fields(plan)
        sites = math.prod(plan.site_sizes.values())
        series = sites * plan.profile.levels
        cells = np.array([math.prod(plan.sizes[f] for f in factors) for factors in plan.tallied])
        starts = np.concatenate([[0], np.cumsum(series * cells)])
        self._rows = dict(zip(("classes", "sums"), kernel.empty_tally(starts[-1]), strict=True))
        self._rows["terms"] = np.zeros((starts[-1], len(plan.terms)))
        self._first_rows = starts[:-1] + np.arange(series)[:, None] * cells
        self._offsets: tuple[Times, np.ndarray] | None = None
        self._accumulators = [(one, own) for one in ACCUMULATORS if (own := one.fields(plan))]

        self.calibration = empty_arrays(calibration_fields(plan), sites)
        self.arrays = empty_arrays(_record_fields(plan) | _small_fields(plan), sites)
        self.arrays |= self.calibration
        for factors, start, stop in zip(plan.tallied, starts, starts[1:], strict=False):
            for part, rows in self._rows.items():
                if kept := self.fields.get(name := field(factors, part)):
                    self.arrays[name] = rows[start:stop].reshape(sites, *kept.sizes.values())

    def _row_offsets(self, times: Times) -> np.ndarray:
        """(grouping, time): where among a series' rows each time belongs, but for its sector."""
        assert self.plan.periods
        if self._offsets and self._offsets[0] is times:
            return self._offsets[1]
        month = self.plan.periods.month_of_year(times.month)
        index: dict[str, Any] = {"year": times.month // 12, "month": month, "sector": 0}
        if any("hour" in factors for factors in self.plan.tallied):
            index["hour"] = self.plan.periods.hour(times.time)
        offsets = np.empty((len(self.plan.tallied), len(month)), np.int32)
        for i, factors in enumerate(self.plan.tallied):
            offset = 0
            for factor in factors:
                offset = offset * self.plan.sizes[factor] + index[factor]
            offsets[i] = offset
        self._offsets = times, offsets
        return offsets

    def add(self, sites: slice, samples: kernel.Samples, times: Times) -> None:
        levels, grouping = self.plan.profile.levels, self.plan.analysis.grouping
        by_time = sum("sector" not in factors for factors in self.plan.tallied)
        by_date = sum(not {"hour", "sector"} & set(factors) for factors in self.plan.tallied)
        first = self._first_rows[sites.start * levels : sites.stop * levels]
        months = np.zeros((len(first), len(times.months) - 1, 2))
        classes, sums, terms = (rows.reshape(-1) for rows in self._rows.values())
        kernel.add_samples(
            kernel.Totals(classes, sums, terms, months),
            samples,
            kernel.Rows(first, self._row_offsets(times), by_date, by_time, grouping.sectors),
            times.months,
            float(grouping.calm_threshold),
            np.nan if grouping.direction_step is None else float(grouping.direction_step),
        )
        years, firsts = times.due_years
        yearly = np.add.reduceat(months, firsts, 1)
        self.arrays["yearly"][sites, :, years] += yearly.reshape(-1, levels, len(years), 2)

    def count_removed(self, sites: slice, removed: dict[str, np.ndarray]) -> None:
        for rule, counts in removed.items():
            self.arrays["removed"][sites, ALL_RULES.index(rule)] += counts

    def accumulate(self, prepared: Prepared) -> None:
        for accumulator, own in self._accumulators:
            rows = prepared.screened.rows
            accumulator.add({name: self.arrays[name][rows] for name in own}, prepared)

    def labelled(self) -> Labelled:
        sites = self.plan.site_sizes.values()
        arrays = dict(self.arrays)
        for name in (
            n for n, own in self.fields.items() if self.plan.monthly and "sum" in own.sizes
        ):
            # Each monthly mean was added as many points.
            arrays[name] = arrays[name].copy()
            arrays[name][..., kernel.COUNT] /= POINTS
        return {
            name: by_site(self.plan, arrays[name].reshape((*sites, *sizes.values())), *sizes)
            for name, (sizes, _) in self.fields.items()
        }

    def site_sums(self) -> np.ndarray:
        """(site, level, sum) over the whole record."""
        sums = self.arrays[field(self.plan.tallied[0], "sums")]
        return kernel.merge_sums(sums, tuple(range(2, sums.ndim - 1)))

    def clear(self, sites: np.ndarray) -> None:
        """Forget the samples of some sites."""
        if not sites.any():
            return
        for name, own in (_small_fields(self.plan) | _row_fields(self.plan)).items():
            is_sums = "sum" in own.sizes
            self.arrays[name][sites] = kernel.empty_tally(1)[1][0] if is_sums else own.empty
