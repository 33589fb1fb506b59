"""The wind climate of any place: speed, power, yields and rose, from those of the stations."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from windgrid.kernels.physics.air_density import standard_density
from windgrid.maps import derived, quantities
from windgrid.maps.covariates import Places
from windgrid.maps.cross_validation import Estimates, held_out, scores
from windgrid.maps.hubs import at_hubs
from windgrid.maps.inverse_distance import weighted
from windgrid.maps.quantities import DENSITY, MEAN, by_period
from windgrid.maps.roses import Roses
from windgrid.maps.shelter import Shelter
from windgrid.maps.stations import Stations
from windgrid.maps.surface import Method, Surface
from windgrid.read.sources.source import STANDARD_HEIGHT
from windgrid.turbines.library import Turbine


class WindClimate:
    """The stations' quantities as functions of place.

    What is known to depend on the ground (thin air, and shelter) is divided out at the stations.
    The rest is interpolated, and each place's own ground is multiplied in again.
    """

    def __init__(
        self,
        stations: Stations,
        places: Places,
        method: Method,
        turbines: Sequence[Turbine],
        losses: float,
    ) -> None:
        root, periods = stations.root, list(stations.periods.values())
        self._places, self._turbines, self._losses = places, turbines, losses
        self._heights = root["height"].values
        hubs = np.array([turbine.hub_height for turbine in turbines])
        self._targets = np.append(self._heights, hubs)
        values = quantities.at_heights(periods, stations.min_coverage)
        values = np.concatenate([values, at_hubs(periods, values, hubs)], -1)
        values, known = quantities.filled(values, places.points)
        self.mapped = known.any(0)
        """Whether each period has enough stations."""
        self._measured = np.where(known[..., None], values[:, MEAN], np.nan)
        self._yield_offsets = self._offsets(periods, values, known)

        fixed = json.loads(root.attrs.get("settings", "{}")).get("air_density")
        self._thins = not fixed and not np.isnan(places.elevation).any()
        if self._thins:
            values[:, DENSITY] /= self._standard_air(_elevation_of_the_air(root, places))
        self._shelter, self.revised = None, np.ones((len(values), len(self._heights)))
        """(station, height): the map's speeds at the stations, over the atlas'."""
        if Shelter.applies(root):
            self._shelter = Shelter(root, places, self._targets)
            values[:, MEAN] /= self._shelter.at_stations[:, None]
            self._measured *= self._shelter.revised[:, None]
            self.revised = self._shelter.revised[:, : len(self._heights)]
        guide = values[:, MEAN, 0, stations.reference]
        self.surface = Surface(method, places, guide, values[:, MEAN], values[:, MEAN + 1 :])
        self.roses = None
        if stations.sectors is not None:
            self.roses = Roses.of(root, stations.sectors, places.points)
        self._uncertainty = None
        if "mean_speed_uncertainty" in root:
            shares = root["mean_speed_uncertainty"] / root["mean_speed"]
            if (stated := shares.notnull().all("height").values).any():
                self._uncertainty = stated, shares.transpose("station", ...).values[stated]

    def _standard_air(self, elevation: np.ndarray) -> np.ndarray:
        return standard_density(elevation[:, None, None] + self._targets)

    def _offsets(
        self, periods: Sequence[xr.Dataset], values: np.ndarray, known: np.ndarray
    ) -> np.ndarray:
        """(station, period, turbine): the atlas' capacity factor less the Weibull distribution's.

        Measured speeds are only nearly Weibull. Adding this gives each station its own figure.
        """
        modelled = self._capacity_factors(values)
        if not self._turbines:
            return modelled
        offsets = by_period(periods, "capacity_factor", "turbine") - modelled
        offsets[:, 0] = np.nan_to_num(offsets[:, 0])
        return np.where(known[..., None] & ~np.isnan(offsets), offsets, offsets[:, :1])

    def _capacity_factors(self, values: np.ndarray) -> np.ndarray:
        at_hubs = values[..., len(self._heights) :]
        return derived.capacity_factors(at_hubs, self._turbines, self._losses)

    def _sheltered(self, found: Estimates, places: Places, kept: Any = slice(None)) -> Estimates:
        """The speeds over the places' own roughness, from the regional wind."""
        if not self._shelter:
            return found
        factor, doubt = (x[:, None] for x in self._shelter.at(places, kept)[:2])
        return found[0] * factor, np.hypot(found[1], found[0] * doubt) * factor

    def _sheltered_in_folds(self, found: Estimates, folds: np.ndarray) -> Estimates:
        """As in a map made without the station, which does not know that station's roughness."""

        def one_fold(kept: np.ndarray, out: np.ndarray) -> Estimates:
            return self._sheltered((found[0][out], found[1][out]), self._places[out], kept)

        return held_out(one_fold, folds)

    def __call__(self, places: Places) -> dict[str, xr.Variable]:
        """The variables at some places. Those of the group by sector start with ``sector/``."""
        speeds, errors, others = self.surface.predict(places)
        speeds, errors = self._sheltered((speeds, errors), places)
        values = np.concatenate([speeds[:, None], others], 1)
        if self._thins:
            values[:, DENSITY] *= self._standard_air(places.elevation)
        heights = slice(len(self._heights))
        by_height = derived.by_height(values[..., heights], errors[..., heights], self._heights)
        found = {name: (("period", "height"), x) for name, x in by_height.items()}
        if self._turbines:
            offsets = weighted(self._places.points, self._yield_offsets, places.points)
            factors = (self._capacity_factors(values) + offsets).clip(0, 1)
            found["capacity_factor"] = ("period", "turbine"), factors
        for _, x in found.values():
            x[:, ~self.mapped] = np.nan
        variables = {name: xr.Variable(("place", *dims), x) for name, (dims, x) in found.items()}

        if self._shelter:
            variables["roughness"] = xr.Variable("place", self._shelter.at(places)[2])
        if self._uncertainty:
            stated, shares = self._uncertainty
            share = weighted(self._places.points[stated], shares, places.points)
            total = np.hypot(errors[:, 0, heights], share * speeds[:, 0, heights])
            variables["mean_speed_uncertainty"] = xr.Variable(("place", "height"), total)
        if self.roses:
            for name, x in self.roses.at(places.points, values[:, :, 0, heights]).items():
                variables[f"sector/{name}"] = xr.Variable(("place", "sector", "height"), x)
        return variables

    def scores(self) -> dict[str, xr.Variable]:
        """The cross-validation of the mean speed at the atlas' heights."""
        measured = xr.Variable(("station", "period", "height"), self._measured)
        in_blocks, blocks = self.surface.in_blocks()
        left_out = self._sheltered_in_folds(self.surface.left_out(), np.arange(len(blocks)))
        found = scores(measured, left_out, self._sheltered_in_folds(in_blocks, blocks), blocks)
        return {name: x.isel(height=slice(len(self._heights))) for name, x in found.items()}


def _elevation_of_the_air(root: xr.Dataset, places: Places) -> np.ndarray:
    """The elevation that each station's air density belongs to, m."""
    stated = root.coords.get("elevation", xr.full_like(root["lat"], np.nan)).values
    unstated = places.elevation
    if (source := root.get("air_density_source")) is not None:
        # With no elevation and no barometer, the atlas put the sensor at sea level.
        meanings = np.array(source.attrs["flag_meanings"].split())[source.values.astype(int)]
        sensor = np.nan_to_num(root.coords.get("sensor_height", np.nan), nan=STANDARD_HEIGHT)
        unstated = np.where(np.isin(meanings, ("standard", "temperature")), -sensor, unstated)
    return np.where(np.isnan(stated), unstated, stated)
