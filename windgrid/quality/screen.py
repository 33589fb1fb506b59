"""Applying the screening rules to the wind of some sites: cups, vanes and gusts."""

from typing import NamedTuple

import numpy as np

from windgrid.config.analysis import Screening
from windgrid.kernels.samples import icing
from windgrid.kernels.samples.accumulate import as_series
from windgrid.kernels.samples.screening import screen
from windgrid.kernels.samples.vanes import stuck_vanes
from windgrid.quality.rules import RULES, limits
from windgrid.read.sources.source import BOOMS

# m/s. Rounding may put a gust this far below its mean.
_ROUNDING = 0.55
# m/s. The highest gust ever measured is 113 m/s.
_HIGHEST_GUST = 115
# A standard deviation exceeds the mean by at most this share of ``gust_excess``.
_DEVIATION_EXCESS = 1 / 3


class Faultless(NamedTuple):
    values: dict[str, np.ndarray]
    """As in a block, with NaN for the faulty readings."""
    removed: dict[str, np.ndarray]
    """By rule, how many readings each site lost."""


def screen_samples(
    time: np.ndarray,
    values: dict[str, np.ndarray],
    settings: Screening,
    heights: np.ndarray | None = None,
    counted: slice | None = None,
    modelled: bool = False,
) -> Faultless:
    """Screen a block's values, whose levels are at ``heights`` if there are several.

    Only the faults at the times ``counted`` are counted. A model has no cups or vanes to fail, and
    neither has a predicted sample.
    """
    counted = counted or slice(0, len(time))
    cups = [f"wind_speed{boom}" for boom in BOOMS if f"wind_speed{boom}" in values]
    raw = values[cups[0]] if len(cups) == 1 else np.concatenate([values[n] for n in cups], 1)
    predicted = values["predicted"] > 0 if "predicted" in values else None
    measured = raw if predicted is None else np.where(predicted, np.float32("nan"), raw)
    rules = limits(settings)
    if modelled:
        rules = rules._replace(spike_readings=1, spike_ratio=np.inf)
    speed, counts = screen(time, as_series(measured), rules, counted.start, counted.stop)
    speed, counts = speed.reshape(raw.shape), counts.reshape(*raw.shape[:2], -1).sum(1)
    removed = dict(zip(RULES, counts.T, strict=False))
    clean = dict(values)
    frost = np.zeros((len(raw), len(time)), bool)
    if "air_temperature" in values and not modelled:
        np.less(values["air_temperature"][:, 0], icing.FREEZING, out=frost)

    if settings.qc and settings.stall_speed and not modelled:
        levels = np.tile(np.ones(1) if heights is None or not len(heights) else heights, len(cups))
        iced = _iced(time, speed, levels, frost, settings.stall_speed)
        if iced is not None:
            speed[iced], removed["iced"] = np.nan, np.count_nonzero(iced[..., counted], (1, 2))
    if settings.qc and settings.vane_hours and not modelled and "wind_direction" in values:
        wind = np.fmax.reduce(speed, 1, keepdims=True) if raw.shape[1] > 1 else speed
        removed["stuck_vane"] = _remove_stuck_vanes(time, clean, wind, frost, settings, counted)
    if predicted is not None:
        np.copyto(speed, raw, where=predicted)
    by_boom = speed.reshape(len(speed), len(cups), -1, len(time)).swapaxes(0, 1)
    clean |= zip(cups, by_boom, strict=True)
    removed["gust"] = _remove_false_gusts(clean, settings, counted)
    return Faultless(clean, removed)


def _iced(
    time: np.ndarray,
    speed: np.ndarray,
    heights: np.ndarray,
    frost: np.ndarray,
    proof: float,
) -> np.ndarray | None:
    """Which of (site, cup, time) speeds are of an iced or stalled cup; None if none can be."""
    if len(heights) == 1 and not frost.any():
        return None
    beside = frost.repeat(len(heights), 0) if len(heights) > 1 else frost
    iced = icing.frozen_cups(time, as_series(speed), beside, float(proof)).reshape(speed.shape)
    allowance = icing.shear_allowance(heights)
    for site in range(len(speed) if len(heights) > 1 else 0):
        iced[site] |= icing.stalled_cups(time, speed[site], allowance, frost[site], float(proof))
    return iced


def _remove_stuck_vanes(
    time: np.ndarray,
    values: dict[str, np.ndarray],
    wind: np.ndarray,
    frost: np.ndarray,
    settings: Screening,
    counted: slice,
) -> np.ndarray:
    """Blank the stuck directions among the values, and count them by site."""
    removed = np.zeros(len(wind))
    for name in values.keys() & {"wind_direction", "wind_direction_2"}:
        direction = values[name]
        speed = as_series(
            np.broadcast_to(wind, direction.shape) if direction.shape[1] > 1 else wind
        )
        beside = frost.repeat(direction.shape[1], 0) if direction.shape[1] > 1 else frost
        stuck = stuck_vanes(time, as_series(direction), speed, beside, 3600.0 * settings.vane_hours)
        if not stuck.any():
            continue
        stuck = stuck.reshape(direction.shape)
        values[name] = np.where(stuck, np.float32("nan"), direction)
        # Levels that have no vane of their own repeat a neighbour's, which counts once.
        stuck[:, 1:] &= direction[:, 1:] != direction[:, :-1]
        removed += np.count_nonzero(stuck[..., counted], (1, 2))
    return removed


def _remove_false_gusts(
    values: dict[str, np.ndarray], settings: Screening, counted: slice
) -> np.ndarray:
    """Blank the gusts and deviations that cannot go with their speed, or have lost it."""
    removed = np.zeros(len(values["wind_speed"]))
    excess = settings.gust_excess if settings.qc else 0
    for boom in BOOMS:
        speed = values.get(f"wind_speed{boom}", np.float32("nan"))
        for name in values.keys() & {f"wind_speed_of_gust{boom}", f"wind_speed_std{boom}"}:
            own = values[name]
            sound = (own >= 0) & (own < np.inf) & (speed >= 0)
            if excess and "gust" in name:
                sound &= (own >= speed - _ROUNDING) & (own <= 2 * speed + excess)
                sound &= own <= _HIGHEST_GUST
            elif excess:
                # Only a cup that stands has no deviation at all.
                sound &= (own <= speed + _DEVIATION_EXCESS * excess) & ((own > 0) | (speed < 1))
            false = ~sound & (speed >= 0) & ~np.isnan(own)
            removed += np.count_nonzero(false[..., counted], (1, 2))
            values[name] = np.where(sound, own, np.float32("nan"))
    return removed
