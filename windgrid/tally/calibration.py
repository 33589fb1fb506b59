"""Calibration: the few numbers of each site that need a look at its whole record.

Each step is a pass over the samples before they are tallied, and runs only where it is needed. The
numbers are saved with the tally, and an update uses them as they are.

================== =====================================================================
wake_losses        what each boom loses in the tower's wake, by direction
level_ratios       how each level of a mast follows from its neighbours
surface            roughness and water upwind, for the boundary layer
usual_air          the air density of each calendar month, for predicted samples
usual_cloud        the same for the cloud cover, which the boundary layer needs
reference_...      the profile that was learned from a reference
================== =====================================================================
"""

from collections.abc import Callable

import numpy as np

from windgrid.kernels.physics import booms, roughness
from windgrid.kernels.physics.shear import ratio_table
from windgrid.kernels.physics.upwind import SECTORS, upwind_sector
from windgrid.kernels.samples.accumulate import as_series
from windgrid.kernels.samples.weights import durations
from windgrid.plan.plan import Plan
from windgrid.read.sources.source import BOOMS
from windgrid.tally import mast
from windgrid.tally.air import sample_air
from windgrid.tally.carry import to_one_height
from windgrid.tally.gusts import routine_gusts
from windgrid.tally.screened import Field, Screened
from windgrid.tally.surface import given_roughness, surface_of

Numbers = dict[str, np.ndarray]
Pass = Callable[[Callable[[Screened], None]], None]
"""Streams a tile's screened samples to a function."""

_TABLE = dict(zip(("ratio_row", "ratio_speed"), ratio_table.TABLE_SHAPE, strict=True))


def calibration_fields(plan: Plan) -> dict[str, Field]:
    sensors, heights = {"sensor": plan.sizes["sensor"]}, {"height": plan.sizes["height"]}
    shapes: dict[str, dict[str, int]] = {}
    if any(f"wind_speed{boom}" in plan.variables for boom in BOOMS[1:]):
        shapes["wake_losses"] = sensors | {"boom": len(BOOMS), "bearing": booms.BEARINGS + 1}
    if plan.fills_gaps:
        shapes["level_ratios"] = sensors | {"donor": mast.DONORS} | _TABLE
    if plan.analysis.heights.shear == "boundary_layer":
        shapes["surface"] = {"upwind_or_any": SECTORS + 1, "layer": 2, "property": 2}
        shapes["roughness_source"] = {}
        if {"predicted", "cloud_cover"} <= {*plan.variables}:
            shapes["usual_cloud"] = {"month": 12}
    if plan.analysis.heights.shear == "reference":
        shapes |= {"reference_ratios": heights | _TABLE, "reference_exponent": heights}
        shapes |= {"reference_clock": {"position": 2}, "reference_distance": {}}
    if {"predicted", "air_temperature"} <= {*plan.variables}:
        shapes["usual_air"] = {"month": 12}
    fields = {name: Field(sizes, np.nan) for name, sizes in shapes.items()}
    return fields | {"calibrated": Field({})} if fields else {}


def working_bytes(plan: Plan) -> int:
    """What calibrating one site takes, beside the numbers that are kept."""
    sums = plan.sizes["sensor"] * mast.DONORS * np.prod(ratio_table.SUMS_SHAPE)
    return 8 * int(sums) if plan.fills_gaps else 0


def calibrate(plan: Plan, numbers: Numbers, run_pass: Pass) -> None:
    """Fill in the numbers of the sites that an update has not restored."""
    if not numbers or not (new := numbers["calibrated"] == 0).any():
        return
    steps = {
        "wake_losses": _wake_losses,
        "level_ratios": _level_ratios,
        "surface": _surface,
        "reference_ratios": _reference,
    }
    steps |= dict.fromkeys(_USUAL, _usual)
    for step in dict.fromkeys(step for name, step in steps.items() if name in numbers):
        for found, values in step(plan, numbers, run_pass).items():
            numbers[found][new] = values[new]
    numbers["calibrated"][:] = 1


def _wind(screened: Screened, numbers: Numbers) -> mast.Wind:
    """The measured wind at the due times."""
    losses = numbers["wake_losses"][screened.rows] if "wake_losses" in numbers else None
    wind = mast.sensor_wind(screened.values, screened.profile.measured_heights, losses)
    wind = to_one_height(screened, wind)
    return wind._replace(speed=_due(screened, wind.speed))


def _due(screened: Screened, speed: np.ndarray) -> np.ndarray:
    """Speeds with NaN for the context, and for predictions, which calibrate nothing."""
    due = np.full(speed.shape, np.nan, np.float32)
    due[..., screened.times.due] = speed[..., screened.times.due]
    if "predicted" in screened.values:
        predicted = screened.values["predicted"] > 0
        np.copyto(due, np.nan, where=predicted.reshape(len(due), *[1] * (due.ndim - 2), -1))
    return due


def _wake_losses(plan: Plan, numbers: Numbers, run_pass: Pass) -> Numbers:
    sums = np.zeros((*numbers["wake_losses"].shape, 3))

    def add(screened: Screened) -> None:
        speeds = _due(screened, mast.by_boom(screened.values, "wind_speed"))
        direction = mast.sound_directions(screened.values, screened.profile.measured_heights)
        bearing = mast.bearings(direction, screened.values["wind_speed"].shape)
        for sensor in np.ndindex(speeds.shape[:2]):
            sums[screened.rows][sensor] += booms.pair_sums(speeds[sensor], bearing[sensor])

    run_pass(add)
    losses = [booms.wake_losses(sums[sensor]) for sensor in np.ndindex(sums.shape[:2])]
    return {"wake_losses": np.reshape(losses, sums.shape[:-1])}


def _level_ratios(plan: Plan, numbers: Numbers, run_pass: Pass) -> Numbers:
    profile, tables = plan.profile.flat(), np.full(numbers["level_ratios"].shape, np.nan)
    sums = np.zeros((*tables.shape[:3], *ratio_table.SUMS_SHAPE))
    pairs = [mast.donors(profile.measured_heights, own) for own in profile.has_sensor]

    def add(screened: Screened) -> None:
        wind = _wind(screened, numbers)
        for i, site in enumerate(range(screened.rows.start, screened.rows.stop)):
            classes, speed = mast.ratio_classes(screened.times, wind, i), wind.speed[i]
            for level, rank, donor in pairs[site]:
                ratio_table.add_pairs(sums[site, level, rank], speed[donor], speed[level], classes)

    if any(pairs):
        run_pass(add)
    for site, own in enumerate(pairs):
        for level, rank, _ in own:
            tables[site, level, rank] = ratio_table.learn(sums[site, level, rank])
    return {"level_ratios": tables}


def _surface(plan: Plan, numbers: Numbers, run_pass: Pass) -> Numbers:
    profile = plan.profile.flat()
    heights = profile.measured_heights
    # The lowest sensor sees the ground best.
    lowest = profile.only_height()[:, 0]
    level = np.searchsorted(heights, lowest) if len(heights) else np.zeros(len(lowest), int)
    sums = np.zeros((2, len(lowest), SECTORS + 1, 3))

    def add(screened: Screened) -> None:
        wind, times = _wind(screened, numbers), screened.times
        own = np.arange(len(wind.speed)), level[screened.rows]
        speed = wind.speed[own]
        direction = np.full_like(speed, np.nan) if wind.direction is None else wind.direction[own]
        deviations = [None, None if wind.std is None else wind.std[own]]
        if (gust := routine_gusts(screened, wind)) is not None:
            period = durations(
                times.time,
                as_series(np.fmax.reduce(screened.values["wind_speed"], 1)),
                times.months,
            )
            deviations[0] = roughness.deviation_from_gust(speed, gust[own], period)
        sector = upwind_sector(direction)
        for total, deviation in zip(sums, deviations, strict=True):
            if deviation is not None:
                total[screened.rows] += roughness.intensity_sums(speed, deviation, sector)

    # A model's gusts come from its own roughness, and its 10 m wind is that over open country.
    gusty = {"wind_speed_of_gust", "wind_speed_std"} & {*plan.variables}
    if gusty and not (plan.is_grid or plan.monthly) and np.isnan(given_roughness(plan)).any():
        run_pass(add)
    surface, source = surface_of(plan, *(roughness.from_intensity(x, lowest) for x in sums))
    return {"surface": surface, "roughness_source": source}


def _relative_density(screened: Screened) -> np.ndarray | None:
    air = sample_air(screened)
    return None if air is None else air.relative


def _cloud(screened: Screened) -> np.ndarray | None:
    cover = screened.values.get("cloud_cover")
    return None if cover is None else cover[:, 0]


_USUAL = {"usual_air": _relative_density, "usual_cloud": _cloud}


def _usual(plan: Plan, numbers: Numbers, run_pass: Pass) -> Numbers:
    """The mean of each calendar month, or of all for a month without any; else NaN."""
    sums = {name: np.zeros((2, *numbers[name].shape)) for name in _USUAL if name in numbers}

    def add(screened: Screened) -> None:
        for name, (totals, counts) in sums.items():
            if (own := _USUAL[name](screened)) is None:
                continue
            times, known = screened.times, ~np.isnan(own)
            for rows, values in ((totals, np.where(known, own, 0.0)), (counts, known)):
                monthly = times.by_month(np.add, values.astype(float))
                np.add.at(rows[screened.rows].T, times.due_months[1], monthly.T)

    def means(totals: np.ndarray, counts: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            whole = totals.sum(1, keepdims=True) / counts.sum(1, keepdims=True)
            return np.where(counts > 0, totals / counts, whole)

    run_pass(add)
    return {name: means(*own) for name, own in sums.items()}


def _reference(plan: Plan, numbers: Numbers, run_pass: Pass) -> Numbers:
    assert plan.reference
    own, distance = plan.reference.profile_of.ravel(), plan.reference.distance.ravel()
    return {
        "reference_ratios": plan.reference.ratios[own],
        "reference_exponent": plan.reference.exponent[own],
        # Site and reference keep the sun's time only if both can.
        "reference_clock": np.where(np.isnan(distance)[:, None], np.nan, plan.positions),
        "reference_distance": distance,
    }
