"""Screened samples, as a stream hands them on; and the arrays that are kept of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windgrid.plan.plan import Plan
from windgrid.plan.vertical_profile import VerticalProfile


class Field(NamedTuple):
    """An array of a tally: its dimensions after the sites', and what it holds of no samples."""

    sizes: dict[str, int]
    empty: float = 0.0


def empty_arrays(fields: Mapping[str, Field], sites: int) -> dict[str, np.ndarray]:
    return {
        name: np.full((sites, *sizes.values()), empty) for name, (sizes, empty) in fields.items()
    }


@dataclass(frozen=True)
class Times:
    """The times of some samples. Whole calendar months are due; the rest are context."""

    plan: Plan
    time: np.ndarray
    months: np.ndarray
    """The index at which each due month starts, and the end of the last."""
    month: np.ndarray
    """Each time's month, counted through the plan's years."""

    @property
    def due(self) -> slice:
        return slice(int(self.months[0]), int(self.months[-1]))

    @cached_property
    def due_months(self) -> tuple[np.ndarray, np.ndarray]:
        """Each due month's place along ``year``, and along ``month`` (0 for January)."""
        assert self.plan.periods
        counted = self.month[self.months[:-1]]
        return counted // 12, self.plan.periods.month_of_year(counted)

    @cached_property
    def due_years(self) -> tuple[np.ndarray, np.ndarray]:
        """Each due year's place along ``year``, and its first among the due months."""
        return np.unique(self.due_months[0], return_index=True)

    @cached_property
    def hour(self) -> np.ndarray:
        """Hours of the UTC day, with their fractions."""
        return self.time % 86_400 / 3600

    @cached_property
    def year_fraction(self) -> np.ndarray:
        assert self.plan.periods
        return self.plan.periods.decimal_year(self.time) % 1

    def by_month(self, ufunc: np.ufunc, values: np.ndarray) -> np.ndarray:
        """(..., due month): a reduction, such as ``np.add``, of (..., time) values."""
        return ufunc.reduceat(values[..., : self.months[-1]], self.months[:-1], -1)

    def from_months(self, values: np.ndarray) -> np.ndarray:
        """(..., time) from (..., due month). The context takes the nearest month's."""
        lengths = np.diff([0, *self.months[1:-1], len(self.time)])
        return np.repeat(values, lengths, -1)


@dataclass(frozen=True)
class Screened:
    """Some of a tile's sites over a stretch of time. Arrays are (site, level, time)."""

    times: Times
    rows: slice
    """Which of the tile's sites, in C order."""
    raw: dict[str, np.ndarray]
    values: dict[str, np.ndarray]
    """The raw values, with NaN for the faulty ones."""
    removed: dict[str, np.ndarray]
    """By rule, how many of each site's due readings were faulty."""

    @property
    def plan(self) -> Plan:
        return self.times.plan

    def with_usual(self, values: np.ndarray, usual: np.ndarray | None) -> np.ndarray:
        """(site, time) values, with the (site, month) usual ones where a prediction has none."""
        if usual is None or "predicted" not in self.values:
            return values
        lacking = np.isnan(values) & (self.values["predicted"][:, 0] > 0)
        by_time = self.times.from_months(usual[:, self.times.due_months[1]].astype(values.dtype))
        return np.where(lacking, by_time, values)

    @cached_property
    def profile(self) -> VerticalProfile:
        return self.plan.profile.flat().at(self.rows)
