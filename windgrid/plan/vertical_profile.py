"""Carrying the wind from the heights that were measured to those of the atlas and the hubs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from windgrid.config.analysis import Heights
from windgrid.errors import WindgridError, listed
from windgrid.kernels.physics import air_density as air
from windgrid.kernels.physics.shear import LAWS, Ground, SiteLaw
from windgrid.read.sources.source import STANDARD_HEIGHT

# m. Below this height the plants around a sensor matter more than any profile.
_LOWEST_LAYER = 1.0


def site_values(layout: xr.Dataset, site_dims: tuple[str, ...], name: str) -> np.ndarray:
    """A coordinate spread over all sites, without copying; NaN if the layout lacks it."""
    variable = layout.variables.get(name, xr.Variable((), np.nan))
    sizes = {dim: layout.sizes[dim] for dim in (*site_dims, *map(str, variable.dims))}
    return variable.to_base_variable().set_dims(sizes).transpose(*sizes).values


@dataclass(frozen=True)
class VerticalProfile:
    """Shear and air density at each site. Arrays have the sites' dimensions, then their own.

    Under a constant shear factor a site is tallied at one level, its sensor's, and every height
    follows by scaling. Otherwise each target height is a level of its own.
    """

    targets: np.ndarray
    """The heights of the atlas and of the hubs, ascending, the same for all sites."""
    measured_heights: np.ndarray
    """The series' heights, if it has several; the same for all sites."""
    settings: Heights
    displaced: bool
    """Whether the series gives its levels' true heights, which then count from a canopy."""
    has_sensor: np.ndarray
    """(..., measured height)."""
    sensor_height: np.ndarray
    exponent: np.ndarray
    roughness: np.ndarray
    elevation: np.ndarray

    @classmethod
    def of(
        cls,
        layout: xr.Dataset,
        site_dims: tuple[str, ...],
        settings: Heights,
        hubs: list[float],
        displaced: bool,
    ) -> "VerticalProfile":
        def own(name: str, default: float | None = None) -> np.ndarray:
            values = site_values(layout, site_dims, name).astype(float)
            return values if default is None else np.where(np.isnan(values), default, values)

        given = settings.roughness
        roughness = own(
            "roughness", float(np.exp(np.log(given).mean())) if isinstance(given, tuple) else given
        )
        if settings.shear in ("auto", "reference"):
            roughness = np.where(np.isnan(own("shear_exponent")), roughness, np.nan)
        elif settings.shear not in ("log", "boundary_layer"):
            roughness = np.full_like(roughness, np.nan)
        measured = np.array(layout["height"] if "height" in layout.dims else [], float)
        has_sensor = np.ones((*roughness.shape, len(measured)), bool)
        if "height_measured" in layout.variables:
            has_sensor = site_values(layout, site_dims, "height_measured").astype(bool)
        profile = cls(
            targets=np.unique([*settings.heights, *hubs]),
            measured_heights=measured,
            settings=settings,
            displaced=displaced,
            has_sensor=has_sensor,
            sensor_height=own("sensor_height", settings.sensor_height or STANDARD_HEIGHT),
            exponent=own("shear_exponent", settings.shear_exponent),
            roughness=roughness,
            elevation=own("elevation"),
        )
        profile._check(layout)
        return profile

    def _check(self, layout: xr.Dataset) -> None:
        def refuse(where: np.ndarray, message: str) -> None:
            if where.any():
                names = layout["station"].values[where] if "station" in layout.dims else []
                raise WindgridError(
                    f"station {listed(names)}: {message}" if len(names) else message
                )

        lowest = self.sensor_height
        if len(self.measured_heights):
            lowest = np.where(self.has_sensor, self.measured_heights, np.inf).min(-1)
        refuse(lowest <= 0, "the sensor height must be above zero")
        refuse(self.roughness <= 0, "the roughness length must be above zero")
        refuse(np.abs(self.exponent) > 1, "the shear exponent must lie between -1 and 1")
        refuse(
            np.minimum(lowest, self.targets[0]) <= self.roughness,
            "a height is at or below the roughness length, where the log law has no wind; "
            "change --heights, --hub-height or --roughness",
        )
        refuse(
            (np.minimum(lowest, self.targets[0]) < _LOWEST_LAYER)
            & (self.settings.shear == "boundary_layer"),
            f"--shear boundary_layer needs heights of {_LOWEST_LAYER:g} m or more",
        )
        refuse(
            np.isnan(self.roughness) & (self.settings.shear == "log"),
            "the log law needs a roughness length; pass --roughness or put it in the station table",
        )

    def _with(self, change: Callable[[np.ndarray], np.ndarray]) -> "VerticalProfile":
        names = ("has_sensor", "sensor_height", "exponent", "roughness", "elevation")
        changed: dict[str, Any] = {name: change(getattr(self, name)) for name in names}
        return replace(self, **changed)

    def at(self, index: Any) -> "VerticalProfile":
        """The profile of some sites."""
        return self._with(lambda values: values[index])

    def flat(self) -> "VerticalProfile":
        """The same, with the sites along one dimension."""
        count, dims = self.elevation.size, self.elevation.ndim
        if dims == 1:
            return self
        return self._with(lambda values: values.reshape(count, *values.shape[dims:]))

    @property
    def scaled(self) -> bool:
        """Whether every height follows from one level by a constant factor."""
        one_level = not len(self.measured_heights) and not self.displaced
        return one_level and LAWS[self.settings.shear].constant

    @property
    def levels(self) -> int:
        return 1 if self.scaled else len(self.targets)

    def law(self, sites: Any = ...) -> SiteLaw:
        """The assumed shear, with a last axis for heights or times."""
        ground = Ground(self.exponent[sites][..., None], self.roughness[sites][..., None])
        return SiteLaw(LAWS[self.settings.shear], ground)

    def factors(self) -> np.ndarray:
        """(..., target): what the speeds of a target's level are multiplied by."""
        if self.scaled:
            return self.law().factor(self.sensor_height[..., None], self.targets)
        if self.displaced or not LAWS[self.settings.shear].constant:
            return np.ones((*self.elevation.shape, len(self.targets)))
        measured = self.is_measured(self.has_sensor.sum(-1, keepdims=True))
        return np.where(measured, 1, self.law().factor(self.nearest_heights(), self.targets))

    def nearest_heights(self) -> np.ndarray:
        """(..., target): the height of the sensor that is nearest to each target."""
        if not len(self.measured_heights):
            return self.sensor_height[..., None] + np.zeros(len(self.targets))
        distance = np.abs(np.log(self.measured_heights / self.targets[:, None]))
        nearest = np.where(self.has_sensor[..., None, :], distance, np.inf).argmin(-1)
        return self.measured_heights[nearest]

    @property
    def sensor_count(self) -> np.ndarray:
        """At how many heights each site measures."""
        return np.maximum(self.has_sensor.sum(-1), 1)

    def is_measured(self, sensors: Any) -> Any:
        """Whether sites with so many sensors take their shear from them."""
        return (sensors > 1) & (self.settings.shear == "auto")

    def densities(self, heights: np.ndarray) -> np.ndarray:
        """(..., height): the air density that holds where none is measured, kg/m³."""
        if self.settings.air_density:
            return np.full((*self.elevation.shape, len(heights)), self.settings.air_density)
        return air.standard_density(self.ground_level[..., None] + heights)

    @property
    def ground_level(self) -> np.ndarray:
        """The elevation. With none, the sensor is taken to stand in the air of sea level."""
        return np.where(np.isnan(self.elevation), -self.sensor_height, self.elevation)

    def only_height(self) -> np.ndarray:
        """(site, 1): the height to which a sensor that was moved is brought."""
        if not len(self.measured_heights):
            return self.sensor_height[:, None]
        return self.measured_heights[self.has_sensor.argmax(-1)][:, None]

    def alike(self) -> list[tuple[Any, Any, np.ndarray]]:
        """Sites that were measured at the same heights: the sites, their levels, the heights."""
        if not len(self.measured_heights):
            return [
                (self.sensor_height == height, slice(None), np.array([height]))
                for height in np.unique(self.sensor_height)
            ]
        if self.has_sensor.all():
            return [(slice(None), slice(None), self.measured_heights)]
        return [
            ((self.has_sensor == levels).all(-1), levels, self.measured_heights[levels])
            for levels in np.unique(self.has_sensor, axis=0)
            if levels.any()
        ]
