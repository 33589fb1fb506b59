"""How uncertain a mean speed becomes by being carried to another height.

The relative error is that of the shear exponent, times the logarithm of the ratio of the heights.
The exponent's errors below were set to cover those on the validation page.
"""

import math

import numpy as np

from windgrid.config.analysis import Analysis
from windgrid.plan.vertical_profile import VerticalProfile

# One sigma of the exponent over flat land: of a law that is assumed, of the boundary layer with its
# stability, of a reference on the spot, and of measured shear beyond and between the sensors.
_ASSUMED, _BOUNDARY_LAYER, _ON_THE_SPOT, _BEYOND, _BETWEEN = 0.06, 0.03, 0.015, 0.05, 0.03
# What mountains add, in full from this relief in m on: no law of flat land holds in slope winds.
_MOUNTAINS, _FULL_RELIEF = 0.09, 300.0
# High ground is seldom flat, so an unknown relief is this share of the elevation, else so many m.
_OF_ELEVATION, _UNKNOWN_RELIEF = 0.2, 100.0
# km at which a reference is no better than the boundary layer. In mountains it is a tenth of that.
_FAR_REFERENCE = 50.0
# Seconds of a calendar month that show a level's ratios to the others in that season.
_LEARNED = 10 * 86_400
# A height is far from its sensor beyond this ratio.
_FAR_HEIGHT = 2.0


def height_error(
    profile: VerticalProfile,
    analysis: Analysis,
    relief: np.ndarray,
    neutral: np.ndarray,
    reference_distance: np.ndarray | None = None,
) -> np.ndarray:
    """(site, target) one sigma, as a share. ``neutral`` marks the sites of unknown stability."""
    span = np.abs(np.log(profile.targets / profile.nearest_heights()))
    if (given := analysis.uncertainty.height_uncertainty) is not None:
        return given * span / math.log(2)
    guess = np.nan_to_num(_OF_ELEVATION * profile.elevation.clip(0), nan=_UNKNOWN_RELIEF)
    stated = analysis.uncertainty.relief
    relief = np.where(np.isnan(relief), guess if stated is None else stated, relief)
    rugged = np.minimum(relief / _FULL_RELIEF, 1)

    flat = np.full(relief.shape, _ASSUMED)
    if profile.settings.shear == "boundary_layer":
        flat[~neutral] = _BOUNDARY_LAYER
    exponent = np.hypot(flat, _MOUNTAINS * rugged)
    if reference_distance is not None:
        away = np.fmin(reference_distance / _FAR_REFERENCE * 10**rugged, 1)
        exponent = np.hypot(_ON_THE_SPOT, away * np.hypot(_BOUNDARY_LAYER, _MOUNTAINS * rugged))
    if not len(profile.measured_heights):
        return exponent[:, None] * span
    heights = np.where(profile.has_sensor, profile.measured_heights, np.nan)
    lowest, highest = (f.reduce(heights, -1, keepdims=True) for f in (np.fmin, np.fmax))
    measured = np.where((profile.targets > lowest) & (profile.targets < highest), _BETWEEN, _BEYOND)
    is_measured = profile.is_measured(profile.sensor_count)[:, None]
    return np.where(is_measured, measured, exponent[:, None]) * span


def gap_error(detour: np.ndarray, learned: np.ndarray, analysis: Analysis) -> np.ndarray:
    """What a mast's gaps add to `height_error`, from (..., month) arrays.

    ``detour`` is each month's part of the mean of `mast.detours`. ``learned`` is the seconds of
    that month in which the level was measured, if its gaps are filled by what that showed.
    """
    if (given := analysis.uncertainty.height_uncertainty) is not None:
        return given * detour.sum(-1) / math.log(2)
    exponent = np.interp(learned, [0, _LEARNED], [_BEYOND, _ON_THE_SPOT])
    return (exponent * detour).sum(-1)


def far_notice(profile: VerticalProfile, analysis: Analysis, relief: np.ndarray) -> list[str]:
    """The one notice for ``auto`` where it carries an assumed law far."""
    if profile.settings.shear != "auto":
        return []
    assumed = ~profile.is_measured(profile.sensor_count)
    far = assumed & (profile.targets[-1] > _FAR_HEIGHT * profile.nearest_heights()[:, -1])
    if not far.any():
        return []
    error = np.median(height_error(profile.at(far), analysis, relief[far], far[far])[:, -1])
    return [
        f"the wind at {profile.targets[-1]:g} m rests on an assumed shear, which leaves its mean "
        f"speed uncertain by about {error:.0%}; --shear boundary_layer is usually closer in flat "
        "or rolling land, and "
        "--shear reference with a nearby mast or reanalysis is best"
    ]
