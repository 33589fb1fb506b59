"""Carrying each sample from the sensors' levels to the levels of the tally."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from windgrid.kernels.physics.shear import LAWS, ratio_table
from windgrid.kernels.physics.shear.law import Conditions
from windgrid.kernels.physics.shear.measured import (
    averaged_exponents,
    measured_shear,
    nearest_known,
    over_canopy,
)
from windgrid.kernels.physics.upwind import SECTORS, upwind_sector
from windgrid.plan.plan import Plan
from windgrid.tally.mast import Wind
from windgrid.tally.screened import Screened
from windgrid.tally.unround import unrounded

_WEATHER = ("cloud_cover", "global_radiation")
# m/s: a storm, in which the air is neutral whatever the hour.
_STORM = 25.0


class Carried(NamedTuple):
    """(site, level, time) at the tally's levels. Under a constant law there are no exponents."""

    speed: np.ndarray
    direction: np.ndarray | None
    exponent: np.ndarray | None


def to_one_height(screened: Screened, wind: Wind) -> Wind:
    """The wind of a sensor that was moved, as if it had always been where it is now."""
    history = screened.values.get("sensor_height_history")
    if history is None:
        return wind
    now = screened.profile.only_height()
    then = np.where(history[:, 0] > 0, history[:, 0], now)
    law = screened.profile.law()
    moved = [law.carry(level, then, now) for level in wind.speed.swapaxes(0, 1)]
    speed = np.stack(moved, 1).astype(np.float32)
    return wind._replace(
        speed=speed, gust=None if wind.gust is None else wind.gust + (speed - wind.speed)
    )


def carry(
    screened: Screened, wind: Wind, duration: np.ndarray, calibration: Mapping[str, np.ndarray]
) -> Carried:
    """``duration`` is (site, time), and ``calibration`` holds these sites' rows."""
    profile = screened.profile
    if profile.scaled:
        return Carried(wind.speed, wind.direction, None)
    alike = list(profile.alike())
    if len(alike) == 1 and len(wind.speed[alike[0][0], 0, 0]) == len(wind.speed):
        return _carry_alike(screened, wind, duration, calibration, slice(None), *alike[0][1:])
    shape = (len(wind.speed), len(profile.targets), wind.speed.shape[-1])
    whole = np.full((3, *shape), np.nan, np.float32)
    for group in alike:
        parts = _carry_alike(screened, wind, duration, calibration, *group)
        for values, part in zip(whole, parts, strict=True):
            values[group[0]] = np.nan if part is None else part
    return Carried(whole[0], None if wind.direction is None else whole[1], whole[2])


def _carry_alike(
    screened: Screened,
    wind: Wind,
    duration: np.ndarray,
    calibration: Mapping[str, np.ndarray],
    sites: Any,
    levels: Any,
    heights: np.ndarray,
) -> Carried:
    """For the sites whose sensors are these levels, at these heights."""
    profile = screened.profile
    levels = slice(None) if len(heights) == wind.speed.shape[1] else levels
    vanes = None if wind.direction is None else wind.direction[sites][:, levels]
    own = Wind(wind.speed[sites][:, levels], vanes, None, None)
    if profile.displaced and "level_height" in screened.values:
        true, law = screened.values["level_height"][sites][:, levels], profile.law(sites)
        each = [over_canopy(own.speed, true, heights, z, law) for z in profile.targets]
        speeds, exponents = (np.stack(x, 1, dtype=np.float32) for x in zip(*each, strict=True))
    elif profile.is_measured(len(heights)):
        speeds, exponents = _measured(screened, own, heights, sites)
    else:
        conditions = _conditions(screened, duration, calibration, sites)
        speeds, exponents = _by_law(screened, own, heights, sites, conditions)
    if vanes is not None:
        vanes = np.stack([nearest_known(vanes, heights, z) for z in profile.targets], 1)
    return Carried(speeds, vanes, exponents)


def _sectors(wind: Wind, level: int) -> np.ndarray:
    if wind.direction is None:
        return np.full(wind.speed[:, level].shape, SECTORS, np.int8)
    return upwind_sector(wind.direction[:, level])


def _measured(screened: Screened, wind: Wind, heights: np.ndarray, sites: Any) -> np.ndarray:
    """Speeds and exponents of sites with several levels, as (2, site, target, time).

    Between the sensors, and on a grid, whose levels have no noise, each time step has its own
    exponent. From a mast's last sensor on, the exponent is an average.
    """
    plan, times, law = screened.plan, screened.times, screened.profile.law(sites)
    out = measured_shear(wind.speed, heights, plan.profile.targets, law)
    averaged: dict[bool, np.ndarray] = {}
    for i, target in enumerate(plan.profile.targets):
        speed, exponent = out[:, :, i]
        upward = bool(target >= heights[-1] * (1 - 1e-6))
        if not plan.is_grid and (upward or target <= heights[0] * (1 + 1e-6)):
            end = len(heights) - 1 if upward else 0
            if upward not in averaged:
                classes = times.hour.astype(np.int8), _sectors(wind, end), times.months
                averaged[upward] = averaged_exponents(wind.speed, heights, upward, *classes)
            known = ~np.isnan(averaged[upward])
            # From the nearest level that has a reading.
            for level in range(len(heights))[:: 1 if upward else -1]:
                start = wind.speed[:, level]
                carried = start * np.float32(target / heights[level]) ** averaged[upward]
                np.copyto(speed, carried, where=known & (start >= 0))
            np.copyto(exponent, averaged[upward], where=known)
        if not plan.fills_gaps and (same := np.isclose(heights, target)).any():
            out[0, :, i] = wind.speed[:, same.argmax()]
    return out


def _conditions(
    screened: Screened, duration: np.ndarray, calibration: Mapping[str, np.ndarray], sites: Any
) -> Conditions:
    times, values = screened.times, screened.values
    weather = {name: values[name][:, 0] for name in _WEATHER if name in values}
    if "cloud_cover" in weather:
        usual = calibration.get("usual_cloud")
        weather["cloud_cover"] = screened.with_usual(weather["cloud_cover"], usual)
    return Conditions(
        sector=np.empty((0, 0), np.int8),
        duration=duration[sites],
        hour=times.hour,
        year_fraction=times.year_fraction,
        position=screened.plan.positions[screened.rows][sites],
        weather={name: own[sites] for name, own in weather.items()},
        calibration={name: numbers[sites] for name, numbers in calibration.items()},
    )


def _by_law(
    screened: Screened, wind: Wind, heights: np.ndarray, sites: Any, conditions: Conditions
) -> np.ndarray:
    """Speeds and exponents by the assumed law from the nearest level, as in ``_measured``."""
    profile = screened.profile
    law, targets = profile.law(sites), profile.targets
    out = np.empty((2, len(wind.speed), len(targets), wind.speed.shape[-1]), np.float32)
    nearest = np.abs(np.log(heights / targets[:, None])).argmin(1)
    for level in np.unique(nearest):
        wanted, speed, start = (
            np.flatnonzero(nearest == level),
            wind.speed[:, level],
            heights[level],
        )
        if law.law.carry:
            own = conditions._replace(sector=_sectors(wind, level))
            predicted = screened.values.get("predicted")
            spread = unrounded(
                screened.times, speed, None if predicted is None else predicted[sites, 0]
            )
            out[0][:, wanted], out[1][:, wanted] = law.law.carry(
                own, spread, start, targets, wanted
            )
            out[0][:, wanted[targets[wanted] == start]] = speed[:, None]
            continue
        for i in wanted:
            # A constant factor is left to ``factors``, which keeps the recording step.
            end = start if law.law.constant and not profile.displaced else targets[i]
            out[0, :, i] = law.carry(speed, start, end)
            out[1, :, i] = law.local_exponent(out[0, :, i], targets[i])
    return out


def storm_factors(plan: Plan, rows: slice, calibration: Mapping[str, np.ndarray]) -> np.ndarray:
    """(site, target): a storm's speed over that at the nearest sensor, by the law in neutral air.

    ``calibration`` holds the rows of these sites. A mast's measured shear is not used.
    """
    profile, law = plan.profile.flat().at(rows), LAWS[plan.analysis.heights.shear]
    starts = profile.nearest_heights()
    if law.carry is None:
        return profile.law().carry(np.array(_STORM), starts, profile.targets) / _STORM
    hours, seasons = np.divmod(
        np.arange(ratio_table.HOURS * ratio_table.SEASONS), ratio_table.SEASONS
    )
    factors = np.empty(starts.shape)
    for start in np.unique(starts):
        sites = (starts == start).any(1)
        shape = (int(sites.sum()), len(hours))
        conditions = Conditions(
            sector=np.full(shape, SECTORS, np.int8),
            duration=np.zeros(shape, np.float32),
            hour=(hours + 0.5) * 24 / ratio_table.HOURS,
            year_fraction=seasons / ratio_table.SEASONS,
            # With no position the boundary layer is neutral.
            position=np.full((shape[0], 2), np.nan),
            weather={},
            calibration={name: numbers[sites] for name, numbers in calibration.items()},
        )
        storm, every = np.full(shape, _STORM, np.float32), np.arange(len(profile.targets))
        carried = law.carry(conditions, storm, start, profile.targets, every)[0].mean(-1) / _STORM
        factors[sites] = np.where(starts[sites] == start, carried, factors[sites])
    return factors
