"""From screened samples to the tally: the order of the steps that each sample goes through."""

import numpy as np

from windgrid.kernels.samples.accumulate import NO_TERMS, UNKNOWN, Samples, as_series
from windgrid.kernels.samples.monthly_means import MULTIPLES, POINTS, SHARES
from windgrid.kernels.samples.weights import durations
from windgrid.quality.coverage import drop_incomplete_years
from windgrid.tally.accumulator import Prepared
from windgrid.tally.air import sample_air
from windgrid.tally.arrays import Tally
from windgrid.tally.carry import carry, to_one_height
from windgrid.tally.gusts import gust_terms
from windgrid.tally.mast import detours, fill_gaps, sensor_wind
from windgrid.tally.screened import Screened, Times


def weigh(times: Times, speed: np.ndarray) -> np.ndarray:
    """The seconds that each of (site, level, time) speeds stands for; 0 unless it is due."""
    plan = times.plan
    if not plan.monthly:
        return durations(times.time, as_series(speed), times.months).reshape(speed.shape)
    assert plan.periods
    seconds = np.zeros(len(times.time), np.float32)
    seconds[times.due] = np.diff(plan.periods.month_starts)[times.month[times.due]]
    return seconds * (speed >= 0)


def prepare(screened: Screened, calibration: dict[str, np.ndarray]) -> Prepared:
    """Combine the booms, fill the gaps, carry to the tally's levels, and weigh."""
    times, profile = screened.times, screened.profile
    calibration = {name: numbers[screened.rows] for name, numbers in calibration.items()}
    heights = profile.measured_heights
    measured = to_one_height(
        screened, sensor_wind(screened.values, heights, calibration.get("wake_losses"))
    )
    wind = measured
    if "level_ratios" in calibration:
        tables = calibration["level_ratios"]
        wind = wind._replace(speed=fill_gaps(times, wind, heights, profile.has_sensor, tables))

    any_level = np.fmax.reduce(wind.speed, 1, keepdims=True) if len(heights) else wind.speed
    duration = weigh(times, any_level)
    carried = carry(screened, wind, duration[:, 0], calibration)
    if len(heights) and (np.isnan(carried.speed) != np.isnan(any_level)).any():
        duration = weigh(times, carried.speed)
    elif not profile.scaled:
        duration = duration.repeat(profile.levels, 1)

    settings, periods = screened.plan.analysis.screening, screened.plan.periods
    if settings.complete_years and periods:
        flat, starts = duration.reshape(-1, len(times.time)), periods.month_starts[::12]
        dropped = drop_incomplete_years(flat, times.time, starts, settings.year_coverage)
        screened.removed["incomplete_year"] = dropped.reshape(len(duration), -1).max(1)
    return Prepared(screened, measured, carried, duration, calibration)


def add_to_tally(tally: Tally, screened: Screened) -> None:
    prepared = prepare(screened, tally.calibration)
    rows, (speed, direction, exponent) = screened.rows, prepared.carried
    density = _density(tally, prepared)
    known = speed, prepared.duration, direction, density, exponent
    samples = Samples._make(
        [*(UNKNOWN if x is None else as_series(x) for x in known), _terms(prepared)]
    )
    times = screened.times
    tally.add(rows, *(_as_rayleigh(samples, times) if screened.plan.monthly else (samples, times)))
    tally.count_removed(rows, screened.removed)
    tally.accumulate(prepared)


def _as_rayleigh(means: Samples, times: Times) -> tuple[Samples, Times]:
    """Each monthly mean as the weighted points of a Rayleigh distribution."""
    points = Samples(*(x.repeat(POINTS, -1) for x in means))
    points.speed[:] *= np.tile(MULTIPLES, len(times.time))
    points.duration[:] *= np.tile(SHARES, len(times.time))
    time, month = times.time.repeat(POINTS), times.month.repeat(POINTS)
    return points, Times(times.plan, time, times.months * POINTS, month)


def _density(tally: Tally, prepared: Prepared) -> np.ndarray | None:
    """(site, level, time) relative density, 0 where unknown. Counts where it came from."""
    screened = prepared.screened
    if (air := sample_air(screened)) is None:
        return None
    counted = prepared.counted
    known = counted & ~np.isnan(air.relative)
    for name, where in (
        ("temperature_samples", known),
        ("density_samples", known & air.has_pressure),
        ("sea_level_samples", known & air.at_sea_level),
    ):
        tally.arrays[name][screened.rows] += np.count_nonzero(where, 1)
    screened.removed["pressure"] = np.count_nonzero(counted & air.false_pressure, 1)
    relative = screened.with_usual(air.relative, prepared.calibration.get("usual_air"))
    relative[np.isnan(relative)] = 0
    return relative[:, None].repeat(screened.profile.levels, 1)


def _terms(prepared: Prepared) -> np.ndarray:
    """The plan's terms as (site × level, term, time). A count is divided by the sample's weight."""
    screened, speed = prepared.screened, prepared.carried.speed
    plan, profile = screened.plan, screened.profile
    if not plan.terms:
        return NO_TERMS
    terms = gust_terms(screened, prepared.measured, speed)
    each = np.float32(1) / np.maximum(prepared.duration, 1)
    if "predicted" in screened.values:
        terms["predicted_time"] = screened.values["predicted"] > 0
        terms["predicted_count"] = terms["predicted_time"] * each
    if plan.fills_gaps:
        nearest = np.searchsorted(profile.measured_heights, profile.nearest_heights())
        gaps = np.take_along_axis(np.isnan(prepared.measured.speed), nearest[..., None], 1)
        terms["filled_count"] = gaps * each * (1 - terms.get("predicted_time", 0))
    if "detour" in plan.terms:
        terms["detour"] = detours(prepared.measured, profile)
    out = np.empty((*speed.shape[:2], len(plan.terms), speed.shape[-1]), np.float32)
    for i, name in enumerate(plan.terms):
        out[:, :, i] = terms.get(name, 0)
    return out.reshape(-1, *out.shape[2:])
