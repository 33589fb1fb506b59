"""The plan of an atlas: all that is settled before the first sample is read."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from windgrid.config.analysis import FACTORS, Analysis, Fitting
from windgrid.errors import WindgridError
from windgrid.kernels.extremes.storms import STORMS_A_YEAR
from windgrid.kernels.physics.upwind import SECTORS
from windgrid.kernels.samples.accumulate import SUM_COUNT
from windgrid.kernels.samples.speed_classes import CLASS_COUNT
from windgrid.plan import groupings, notices
from windgrid.plan.calendar import Periods
from windgrid.plan.groupings import Factors, factors_of
from windgrid.plan.height_error import far_notice
from windgrid.plan.reference_profiles import ReferenceProfiles
from windgrid.plan.vertical_profile import VerticalProfile, site_values
from windgrid.read.sources.sampling import DAILY
from windgrid.read.sources.source import Source, Tile, is_grid
from windgrid.turbines.library import Turbine, load_turbines

SPEED_CLASSES = 50
"""Classes of 1 m/s in ``speed_frequency``. The last is open."""

_HEIGHTS = ("sensor_height", "height_assumed")
# An atlas has dimensions of these names itself.
_RESERVED = {*FACTORS, "method", "distribution", "turbine", "speed", "upwind"}
_RESERVED |= {"return_period", "curve_period", "rank"}
# Years at which return levels are kept for plots: close enough to join by straight lines.
_CURVE_PERIODS = (1.02, 1.2, 2, 3, 5, 10, 20, 50, 100, 200)


def is_daily(source: Source) -> bool:
    """Whether any of a source's records has one value a day."""
    return any(DAILY in notice for notice in source.notices)


@dataclass(frozen=True)
class Plan:
    """Sites, groups, heights and turbines. It holds no samples, and goes to every worker."""

    layout: xr.Dataset
    site_dims: tuple[str, ...]
    analysis: Analysis
    periods: Periods | None
    """None for frequency tables, which have no times."""
    groups: tuple[str, ...]
    """The children of the atlas: those asked for that the input can give."""
    turbines: tuple[Turbine, ...]
    profile: VerticalProfile
    notices: tuple[str, ...]
    variables: tuple[str, ...]
    """Those of the series."""
    monthly: bool
    """Whether the samples are monthly means."""
    has_hours: bool
    """Whether the samples tell day from night."""
    reference: ReferenceProfiles | None = None

    @classmethod
    def of(
        cls,
        layout: xr.Dataset,
        site_dims: tuple[str, ...],
        analysis: Analysis,
        periods: Periods | None,
        variables: tuple[str, ...],
        monthly: bool = False,
        daily: bool = False,
    ) -> "Plan":
        for dim in _RESERVED.intersection(site_dims):
            raise WindgridError(f'the series has a dimension "{dim}", as an atlas does; rename it')
        has_hours = periods is not None and not monthly and not daily
        if analysis.heights.shear == "reference" and not has_hours:
            raise WindgridError(
                "--shear reference needs the time of day, which this input lacks; pass --shear "
                "power with the reference's mean --shear-exponent"
            )
        if (given := analysis.heights.sensor_height) and {*_HEIGHTS} <= {*layout.coords}:
            own, assumed = (layout[name].variable for name in _HEIGHTS)
            layout = layout.assign_coords(sensor_height=own.where(assumed != 1, given))
        turbines = load_turbines(analysis.energy)
        hubs = [turbine.hub_height for turbine in turbines]
        directed = "wind_direction" in variables
        groups, told = notices.possible_groups(analysis, periods is not None, directed, monthly)
        told += notices.unknown_height(layout, site_dims, analysis)
        if analysis.heights.shear == "boundary_layer":
            told += notices.neutral_fallback(layout, site_dims, has_hours)
        if monthly:
            told.append(notices.MONTHLY_MEANS)
            analysis = replace(analysis, fitting=Fitting(distributions=("rayleigh",)))
        told += notices.extremes(analysis, periods is not None and not monthly, is_grid(site_dims))
        told += [notice for turbine in turbines for notice in turbine.notices]
        displaced = "level_height" in variables and analysis.heights.shear == "auto"
        profile = VerticalProfile.of(layout, site_dims, analysis.heights, hubs, displaced)
        relief = site_values(layout, site_dims, "relief").astype(float).ravel()
        told += far_notice(profile.flat(), analysis, relief)
        settled = groups, turbines, profile, tuple(told), variables, monthly, has_hours
        return cls(layout, site_dims, analysis, periods, *settled)

    @classmethod
    def for_series(cls, source: Source, analysis: Analysis) -> "Plan":
        periods = Periods.spanning(source.span, source.calendar, analysis.grouping, source.monthly)
        series = source.variables, source.monthly, is_daily(source)
        return cls.of(source.layout, source.site_dims, analysis, periods, *series)

    def site_values(self, name: str) -> np.ndarray:
        """A numeric coordinate of each site in C order; NaN where it is not known."""
        if name not in self._site_values:
            values = site_values(self.layout, self.site_dims, name)
            self._site_values[name] = values.astype(float).ravel()
        return self._site_values[name]

    @cached_property
    def _site_values(self) -> dict[str, np.ndarray]:
        return {}

    @cached_property
    def positions(self) -> np.ndarray:
        """(site, 2): latitude and longitude."""
        return np.column_stack([self.site_values("lat"), self.site_values("lon")])

    @property
    def has_masts(self) -> bool:
        return len(self.profile.measured_heights) > 1 and not (self.is_grid or self.monthly)

    @property
    def fills_gaps(self) -> bool:
        """Whether there are masts, whose levels fill each other's gaps."""
        return self.has_masts and self.analysis.heights.fill_gaps

    @cached_property
    def terms(self) -> tuple[str, ...]:
        """The further values of each sample whose sums are kept for every group."""
        wanted = {
            ("gust_excess", "gusty_speed"): "wind_speed_of_gust" in self.variables,
            ("intensity", "turbulent_time"): "wind_speed_std" in self.variables,
            ("predicted_time", "predicted_count"): "predicted" in self.variables,
            ("filled_count",): self.fills_gaps,
            ("detour",): self.has_masts,
        }
        return tuple(name for names, used in wanted.items() if used for name in names)

    @property
    def return_periods(self) -> tuple[float, ...]:
        """Those asked for, if the input has samples to give them."""
        return self.analysis.extremes.return_periods if self.periods and not self.monthly else ()

    @property
    def curve_periods(self) -> tuple[float, ...]:
        """The return periods at which levels are computed. They include those asked for."""
        return tuple(sorted({*_CURVE_PERIODS, *self.return_periods}))

    @property
    def method(self) -> str:
        return self.analysis.fitting.method or ("mle" if self.periods else "interval_mle")

    @property
    def tabulated(self) -> bool:
        """Whether the input is frequency tables."""
        return self.periods is None

    @property
    def is_grid(self) -> bool:
        return is_grid(self.site_dims)

    @property
    def site_sizes(self) -> dict[str, int]:
        return {dim: self.layout.sizes[dim] for dim in self.site_dims}

    def whole_shape(self, part: xr.Variable) -> tuple[int, ...]:
        """The shape over all sites of a tile's variable."""
        return (*self.site_sizes.values(), *part.shape[len(self.site_dims) :])

    @property
    def hubs(self) -> np.ndarray:
        """Where each turbine's hub is among the profile's targets."""
        return np.searchsorted(self.profile.targets, [t.hub_height for t in self.turbines])

    @cached_property
    def described(self) -> list[Factors]:
        """The groupings that are fitted: those of the atlas, and those that energy needs."""
        wanted = [(), *(factors_of(group) for group in self.groups if group != "method")]
        if self.turbines and self.periods:
            wanted += [("month",), ("year",), *map(groupings.without_sectors, wanted)]
        return list(dict.fromkeys(wanted))

    @cached_property
    def factors(self) -> list[Factors]:
        """Every grouping whose tally is needed."""
        wanted = [*self.described, *map(groupings.without_sectors, self.described)]
        return list(dict.fromkeys([*wanted, ("month",)] if self.periods else wanted))

    @cached_property
    def tallied(self) -> tuple[Factors, ...]:
        if not self.periods:
            return tuple(self.factors)
        balanced = self.analysis.grouping.balance_months
        return groupings.to_tally(map(groupings.with_months if balanced else tuple, self.factors))

    @property
    def years(self) -> range:
        return self.periods.years if self.periods else range(0)

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The size of each dimension that is not a site's; ``height`` counts the hubs' too."""
        storms = self.analysis.extremes.extreme_method == "storms"
        return {
            "month": 12,
            "season": 4,
            "hour": 24,
            "year": len(self.years),
            "sector": self.analysis.grouping.sectors,
            "class": CLASS_COUNT,
            "part": 2,
            "sum": SUM_COUNT,
            "level": self.profile.levels,
            "height": len(self.profile.targets),
            "speed": SPEED_CLASSES,
            "distribution": len(self.analysis.fitting.distributions),
            "turbine": len(self.turbines),
            "term": len(self.terms),
            "sensor": max(len(self.profile.measured_heights), 1),
            "upwind": SECTORS,
            "return_period": len(self.return_periods),
            "curve_period": len(self.curve_periods),
            "rank": len(self.years) * (STORMS_A_YEAR if storms else 1),
        }

    def settings(self) -> dict[str, Any]:
        """The resolved settings. Turbines are spelled out, so that their files are not needed."""
        choices = [turbine.as_setting() for turbine in self.turbines]
        return {**self.analysis.dump(), "method": self.method, "turbines": choices}

    def at(self, tile: Tile) -> "Plan":
        """The plan of one tile."""
        index = tuple(tile[dim] for dim in self.site_dims)
        profile, reference = self.profile.at(index), self.reference and self.reference.at(index)
        return replace(self, layout=self.layout.isel(tile), profile=profile, reference=reference)
