"""Wieringa's two layers in a map: each station's shelter taken out, and each cell's put in.

An atlas made with ``boundary_layer`` knows the roughness around its stations. Dividing by the
profile over that roughness leaves a regional wind, which varies far more smoothly than the measured
one. A cell gets it back through the profile over its own roughness.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from windgrid.kernels.physics.roughness import OPEN_COUNTRY, REGION, SEA
from windgrid.kernels.physics.shear.boundary_layer import BLENDING_HEIGHT, neutral_shape
from windgrid.maps.covariates import Places
from windgrid.read.sources.source import STANDARD_HEIGHT

# The values of ``roughness_source`` for a roughness that belongs to the station itself.
_OWN_SOURCES = ("given", "gusts", "turbulence")
# m. About this high, the wind no longer feels the roughness of the last few km. What the ground
# farther off does to it is left to the covariates.
_UNDISTURBED = 300.0
# km. A station's own roughness holds for about the fetch of its sensor, and no farther.
_FETCH = 0.5
# Sea exposure below which a station's roughness is that of the land alone.
_INLAND = 0.1
# Land cover starts out as trusted as if it had been right at this many stations, each a factor of e
# from the typical roughness.
_PRESUMED = 3.0
# A log profile needs the roughness length to be below this share of the height.
_OF_HEIGHT = 1 / 8


class _Ground(NamedTuple):
    """What the map knows of the roughness where there is no station.

    Without land cover, all land is as rough as it is around the typical station. Land cover moves
    that as far as it proves right at the stations. A coarse one takes fields for towns.
    """

    land: float
    trust: float
    excess: float = 1
    """By what factor land cover overstates the roughness of land."""

    def at(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """The local and the regional roughness length."""
        local, mapped = _with_water(self.land, places), places.roughness[:, 0]
        if not np.isnan(mapped).any():
            mapped = np.maximum(mapped / self.excess ** (1 - places.sea_exposure), SEA)
            local = local ** (1 - self.trust) * mapped**self.trust
        return local, _regional(places)


class Shelter:
    """``targets`` are the heights and hubs. All factors are (place, target)."""

    def __init__(self, root: xr.Dataset, stations: Places, targets: np.ndarray) -> None:
        self._stations, self._targets = stations, targets
        meanings = np.array(root["roughness_source"].attrs["flag_meanings"].split())
        self._own = np.isin(meanings[root["roughness_source"].values.astype(int)], _OWN_SOURCES)
        self._local = root["roughness_length"].values
        # The map's own regional roughness serves here too, so that it meets the stations aloft.
        regional = _regional(stations)
        self.at_stations = _profile(targets, self._local, regional) * _drag(stations)
        """What the stations' speeds are divided by."""

        # Where the atlas only assumed a roughness, the map's own knowledge of the ground is better.
        sensors = root.coords.get("sensor_height", xr.full_like(root["lat"], np.nan))
        sensors = sensors.fillna(STANDARD_HEIGHT).values[:, None]
        ground = self._ground(np.flatnonzero(self._own)).at(stations)
        change = _profile(sensors, *ground) / _profile(sensors, self._local, regional)
        aloft = _profile(targets, *ground) / _profile(targets, self._local, regional)
        self.at_stations *= np.where(self._own[:, None], 1, change)
        self.revised = np.where(self._own[:, None], 1, aloft / change)
        """The map's speeds at the stations, over the atlas'. At the sensors they are the same."""

    @staticmethod
    def applies(root: xr.Dataset) -> bool:
        return "roughness_length" in root and bool(root["roughness_length"].notnull().all())

    def at(self, places: Places, kept: Any = slice(None)) -> tuple[np.ndarray, ...]:
        """From the stations ``kept``: the factors, their relative errors, and the local roughness.

        The error is how far the stations' own roughness is from what the map assumes at them.
        """
        own = np.arange(len(self._own))[kept][self._own[kept]]
        ground = self._ground(own)
        local, regional = ground.at(places)
        error = np.zeros((len(local), len(self._targets)))
        if own.size:
            assumed, around = ground.at(self._stations[own])
            true, guessed = (
                _profile(self._targets, x, around) for x in (self._local[own], assumed)
            )
            km, nearest = KDTree(self._stations.points[own]).query(places.points)
            nearness = np.exp(-((km / _FETCH) ** 2))
            local = local ** (1 - nearness) * self._local[own][nearest] ** nearness
            error = np.outer(1 - nearness, np.sqrt(np.mean(np.log(true / guessed) ** 2, 0)))
        return _profile(self._targets, local, regional) * _drag(places), error, local

    def _ground(self, own: np.ndarray) -> _Ground:
        """As some of the stations that have a roughness of their own show it."""
        if not own.size:
            # Stations stand on more open ground than land cover shows around them.
            excess = self._stations.roughness[:, 0] / _with_water(OPEN_COUNTRY, self._stations)
            return _Ground(OPEN_COUNTRY, 1, np.fmax(np.median(excess), 1))
        stations, measured = self._stations[own], self._local[own]
        inland = stations.sea_exposure < _INLAND
        land = np.median(measured[inland]) if inland.any() else OPEN_COUNTRY
        usual = _with_water(land, stations)
        said, found = np.log(stations.roughness[:, 0] / usual), np.log(measured / usual)
        return _Ground(land, np.clip((said @ found + _PRESUMED) / (said @ said + _PRESUMED), 0, 1))


def _with_water(land: float, places: Places) -> np.ndarray:
    return land ** (1 - places.sea_exposure) * SEA**places.sea_exposure


def _regional(places: Places) -> np.ndarray:
    mapped = places.roughness[:, 1]
    return np.where(np.isnan(mapped), _with_water(REGION, places), mapped)


def _profile(heights: np.ndarray, local: np.ndarray, regional: np.ndarray) -> np.ndarray:
    """The neutral speed at each height, as a share of that at the blending height."""
    lengths = (np.minimum(x[:, None], _OF_HEIGHT * heights) for x in (local, regional))
    return neutral_shape(heights, *lengths)


def _drag(places: Places) -> np.ndarray:
    """(place, 1): the speed at the blending height, as a share of the undisturbed one."""
    regional = _regional(places)[:, None]
    return np.log(BLENDING_HEIGHT / regional) / np.log(_UNDISTURBED / regional)
