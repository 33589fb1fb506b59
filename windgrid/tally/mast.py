"""One wind for each level of a mast: its booms combined, and its gaps filled from other levels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from windgrid.kernels.physics import booms
from windgrid.kernels.physics.shear import ratio_table
from windgrid.kernels.physics.shear.measured import nearest_known
from windgrid.kernels.physics.upwind import upwind_sector
from windgrid.plan.vertical_profile import VerticalProfile
from windgrid.read.sources.source import BOOMS
from windgrid.tally.screened import Times

DONORS = 3
"""A level is filled from this many others, the nearest first."""


class Wind(NamedTuple):
    """The wind at the sensors' levels, as (site, level, time); None for what a series lacks."""

    speed: np.ndarray
    direction: np.ndarray | None
    gust: np.ndarray | None
    std: np.ndarray | None


def sound_directions(values: Mapping[str, np.ndarray], heights: np.ndarray) -> np.ndarray | None:
    """Each level's direction, from the nearest vane that has one."""
    direction = values.get("wind_direction")
    if direction is not None and "wind_direction_2" in values:
        direction = np.where(np.isnan(direction), values["wind_direction_2"], direction)
    if direction is None or len(heights) < 2 or not np.isnan(direction).any():
        return direction
    return np.stack([nearest_known(direction, heights, height) for height in heights], 1)


def by_boom(values: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    """(site, level, boom, time), NaN for the booms that a series lacks."""
    missing = np.broadcast_to(np.float32("nan"), values["wind_speed"].shape)
    return np.stack([values.get(name + boom, missing) for boom in BOOMS], 2)


def bearings(direction: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray:
    return np.full(shape, booms.BEARINGS) if direction is None else booms.bearing_class(direction)


def sensor_wind(
    values: Mapping[str, np.ndarray], heights: np.ndarray, wake_losses: np.ndarray | None
) -> Wind:
    """The wind of screened values, given each site's (level, boom, bearing) wake losses."""
    direction = sound_directions(values, heights)
    if wake_losses is None or not any(f"wind_speed{boom}" in values for boom in BOOMS[1:]):
        gust, std = values.get("wind_speed_of_gust"), values.get("wind_speed_std")
        return Wind(values["wind_speed"], direction, gust, std)

    speeds, bearing = by_boom(values, "wind_speed"), bearings(direction, values["wind_speed"].shape)
    weights = np.empty(speeds.shape)
    for sensor in np.ndindex(speeds.shape[:2]):
        weights[sensor] = booms.boom_weights(speeds[sensor], bearing[sensor], wake_losses[sensor])
    if "predicted" in values:
        # A prediction is of the free wind already, though it is stored as the first boom's.
        np.copyto(weights, speeds >= 0, where=values["predicted"][:, :, None] > 0)
    total = weights.sum(2)
    speed = np.where(total > 0, np.nansum(weights * speeds, 2), np.nan).astype(np.float32)

    def combined(name: str) -> np.ndarray | None:
        """The mean of the same cups, or of those among them that have this reading."""
        if not any(name + boom in values for boom in BOOMS):
            return None
        own = by_boom(values, name)
        with np.errstate(invalid="ignore"):
            mean = np.nansum(weights * own, 2) / (weights * (own >= 0)).sum(2)
        return (mean * total).astype(np.float32)

    return Wind(speed, direction, combined("wind_speed_of_gust"), combined("wind_speed_std"))


def donors(heights: np.ndarray, has_sensor: np.ndarray) -> list[tuple[int, int, int]]:
    """(level, rank, donor): the levels that fill each of a site's levels, nearest first."""
    levels = np.flatnonzero(has_sensor)
    found = []
    for level in map(int, levels):
        order = np.argsort(np.abs(np.log(heights[levels] / heights[level])), kind="stable")
        found += [(level, rank, donor) for rank, donor in enumerate(levels[order[1 : DONORS + 1]])]
    return found


def ratio_classes(times: Times, wind: Wind, site: int) -> ratio_table.Classes:
    """A mast's samples by time and by the direction at its middle level."""
    direction = np.full(len(times.time), np.nan, np.float32)
    if wind.direction is not None:
        direction = wind.direction[site, wind.speed.shape[1] // 2]
    time = ratio_table.time_class(times.hour, times.year_fraction)
    return ratio_table.Classes(time, upwind_sector(direction))


def fill_gaps(
    times: Times, wind: Wind, heights: np.ndarray, has_sensor: np.ndarray, tables: np.ndarray
) -> np.ndarray:
    """The speeds, with each gap predicted by the sites' (level, rank, ...) ratio tables.

    Measured levels serve first. A level far from any, as at the top of a lidar, follows the filled.
    """
    speed = np.array(wind.speed, np.float32, order="C")
    gaps = np.isnan(speed) & has_sensor[..., None] & (speed >= 0).any(1, keepdims=True)
    for site in map(int, np.flatnonzero(gaps.any((1, 2)))):
        classes, own, open_gaps = ratio_classes(times, wind, site), speed[site], gaps[site]
        pairs = donors(heights, has_sensor[site])
        progress = True
        while progress:
            known, progress = own.copy(), False
            for level, rank, donor in pairs:
                at = np.flatnonzero(open_gaps[level] & (known[donor] >= 0))
                table = tables[site, level, rank]
                if len(at) and not np.isnan(table[0, 0]):
                    there = ratio_table.Classes(*(x[at] for x in classes))
                    own[level, at] = ratio_table.predict(table, known[donor, at], there)
                    open_gaps[level, at], progress = False, True
    return speed


def detours(wind: Wind, profile: VerticalProfile) -> np.ndarray:
    """(site, target, time): how much farther than usual the nearest reading is, as ln of height."""
    heights, targets = profile.measured_heights, profile.targets
    logs = np.where(np.isnan(wind.speed), np.nan, np.log(heights)[:, None])
    spans = np.stack([abs(nearest_known(logs, heights, z) - np.log(z)) for z in targets], 1)
    return np.fmax(spans - abs(np.log(targets / profile.nearest_heights()))[..., None], 0)
