"""Learning the profile of ``--shear reference``: one pass over the reference, before any tile."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from windgrid.config.analysis import Analysis, Heights
from windgrid.config.reading import Reading
from windgrid.errors import WindgridError, listed
from windgrid.kernels.physics.shear import ratio_table
from windgrid.kernels.physics.shear.reference import local_time_class
from windgrid.kernels.physics.upwind import upwind_sector
from windgrid.locations import locate
from windgrid.plan.calendar import Periods
from windgrid.plan.plan import Plan, is_daily
from windgrid.plan.reference_profiles import ReferenceProfiles
from windgrid.read.open_series import open_source
from windgrid.read.sources.from_dataset import as_source
from windgrid.read.sources.source import Block, Source
from windgrid.tally.calibration import calibrate, calibration_fields
from windgrid.tally.prepare import prepare
from windgrid.tally.screened import Screened, empty_arrays
from windgrid.tally.stream import stream_through

# Each profile takes 225 kB a height while it is learned.
_MOST_PROFILES = 2000
# Samples of the reference in one block.
_BLOCK_SAMPLES = 2**22
_EARTH_RADIUS = 6371.0  # km


class Reference(NamedTuple):
    series: Any
    """Paths, or a Dataset."""
    stations: str | os.PathLike[str] | None
    """The run's station table, which may give the reference's position too."""


def with_reference(plan: Plan, reference: Reference) -> Plan:
    """The plan with its learned profiles, if its law needs any."""
    if plan.analysis.heights.shear != "reference":
        return plan
    source = _open(reference)
    whole = Plan.for_series(source, Analysis.pick({"by": "none", "shear": "power", "heights": 1e3}))
    nearest, distance = _nearest(plan, whole)
    starts = plan.profile.flat().nearest_heights()
    keys = np.column_stack([nearest, ~np.isnan(distance), starts])
    keys, profile_of = np.unique(keys, axis=0, return_inverse=True)
    if len(keys) > _MOST_PROFILES:
        raise WindgridError(
            f"the sites need {len(keys)} profiles from the shear reference, and {_MOST_PROFILES} "
            "is the most; use a coarser reference or a smaller --box"
        )
    ratios, exponent = _learn(source, whole, keys, plan)
    shape = plan.profile.elevation.shape
    learned = ReferenceProfiles(
        ratios, exponent, profile_of.reshape(shape), distance.reshape(shape), source.inputs
    )
    # An update that brings new stations needs the reference again, from any folder.
    is_dataset = isinstance(reference.series, xr.Dataset | xr.DataArray)
    paths = () if is_dataset else tuple(_absolute(path) for path in reference.series)
    heights = plan.analysis.heights.model_copy(update={"shear_reference": paths})
    notices = (*plan.notices, *_notices(source, whole, nearest, distance, plan))
    return replace(
        plan, analysis=replace(plan.analysis, heights=heights), reference=learned, notices=notices
    )


def _absolute(path: Path) -> Path:
    location = locate(path)
    return location.absolute() if isinstance(location, Path) else path


def _open(reference: Reference) -> Source:
    if isinstance(reference.series, xr.Dataset | xr.DataArray):
        source = as_source(reference.series)
    elif not reference.series:
        raise WindgridError(
            "--shear reference needs --shear-reference to name a mast, a lidar or a reanalysis"
        )
    else:
        table = (
            reference.stations
            if reference.stations and Path(reference.stations).is_file()
            else None
        )
        source = open_source(reference.series, Reading.pick({"stations": table}))
    if not isinstance(source, Source) or source.monthly or is_daily(source):
        raise WindgridError("the shear reference must be a series that tells day from night")
    return source


def _nearest(plan: Plan, reference: Plan) -> tuple[np.ndarray, np.ndarray]:
    """For each site, the nearest site of the reference that has a profile, and the km to it."""
    able = np.flatnonzero(reference.profile.flat().sensor_count > 1)
    if not len(able):
        raise WindgridError(
            "the shear reference has wind at one height only, and needs two or more"
        )
    own, theirs = _on_sphere(plan.positions), _on_sphere(reference.positions[able])
    placed = np.isfinite(theirs).all(1)
    if len(able) == 1:
        nearest = np.zeros(len(own), int)
    elif placed.any() and np.isfinite(own).all():
        from scipy.spatial import KDTree

        nearest = np.flatnonzero(placed)[KDTree(theirs[placed]).query(own)[1]]
    else:
        raise WindgridError(
            "the shear reference has several sites, and choosing the nearest needs the position of "
            "every site; give lat and lon with --stations"
        )
    chord = np.linalg.norm(own - theirs[nearest], axis=1)
    return able[nearest], 2 * _EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1))


def _on_sphere(positions: np.ndarray) -> np.ndarray:
    lat, lon = np.radians(positions.T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _learn(
    source: Source, whole: Plan, keys: np.ndarray, plan: Plan
) -> tuple[np.ndarray, np.ndarray]:
    """Tables and exponents for rows of (reference site, by sun time, start heights ...)."""
    sites, row_of = np.unique(keys[:, 0].astype(int), return_inverse=True)
    starts, targets = keys[:, 2:], plan.profile.targets
    picked = _plan_of_sites(source, whole, sites, np.union1d(starts, targets), plan.analysis)
    start_level, target_level = (
        np.searchsorted(picked.profile.targets, x) for x in (starts, targets)
    )
    sums = np.zeros((*starts.shape, *ratio_table.SUMS_SHAPE))
    shear = np.zeros((*starts.shape, 2))
    numbers = empty_arrays(calibration_fields(picked), len(sites))

    def add(screened: Screened) -> None:
        prepared, times = prepare(screened, numbers), screened.times
        speed = np.where(prepared.duration[0] > 0, prepared.carried.speed[0], np.float32("nan"))
        direction, exponent = prepared.carried.direction, prepared.carried.exponent
        assert exponent is not None
        middle = times.hour + prepared.duration[0].max(0) / 7200
        for profile in np.flatnonzero(row_of == screened.rows.start):
            position = picked.positions[row_of[profile]] if keys[profile, 1] else (np.nan, np.nan)
            time = local_time_class(middle, times.year_fraction, *position)
            for i, (start, end) in enumerate(zip(start_level[profile], target_level, strict=True)):
                bearing = np.full_like(middle, np.nan) if direction is None else direction[0, start]
                classes = ratio_table.Classes(time, upwind_sector(bearing))
                ratio_table.add_pairs(sums[profile, i], speed[start], speed[end], classes)
                shear[profile, i] += np.nansum(
                    [speed[end] * exponent[0, end], speed[end]], 1, float
                )

    def run_pass(consume: Any) -> None:
        stream_through(picked, _blocks_of_sites(source, sites), consume)

    calibrate(picked, numbers, run_pass)
    run_pass(add)
    tables = np.array([[ratio_table.learn(own) for own in profile] for profile in sums])
    if np.isnan(tables).any():
        raise WindgridError(
            f"the shear reference has fewer than {ratio_table.LEAST_PAIRS} times with wind at the "
            "heights that are needed; give a longer record"
        )
    return tables, shear[..., 0] / shear[..., 1]


def _plan_of_sites(
    source: Source, whole: Plan, sites: np.ndarray, heights: np.ndarray, analysis: Analysis
) -> Plan:
    """The plan that brings some of the reference's sites, as stations, to the heights."""
    layout = xr.Dataset(
        coords={
            "station": sites.astype(str).astype(object),
            "height": whole.profile.measured_heights,
            "height_measured": (("station", "height"), whole.profile.flat().has_sensor[sites]),
            **{name: ("station", whole.site_values(name)[sites]) for name in ("lat", "lon")},
        }
    )
    # Only what was measured may teach, so no gap is filled.
    own = replace(
        whole.analysis,
        heights=Heights.pick({"heights": heights, "fill_gaps": False}),
        screening=analysis.screening.model_copy(update={"complete_years": False}),
    )
    periods = Periods.spanning(source.span, source.calendar, own.grouping, False)
    return Plan.of(layout, ("station",), own, periods, source.variables)


def _blocks_of_sites(source: Source, sites: np.ndarray) -> Iterator[Block]:
    """The blocks of some sites, a site at a time, out of the smallest tile that holds them all."""
    places = np.unravel_index(sites, [source.layout.sizes[dim] for dim in source.site_dims])
    tile = {
        d: slice(int(x.min()), int(x.max()) + 1)
        for d, x in zip(source.site_dims, places, strict=True)
    }
    rows = np.ravel_multi_index([x - x.min() for x in places], [np.ptp(x) + 1 for x in places])
    for block in source.blocks(tile, _BLOCK_SAMPLES):
        for site in np.flatnonzero((rows >= block.rows.start) & (rows < block.rows.stop)).tolist():
            own = slice(first := rows[site] - block.rows.start, first + 1)
            values = {name: np.array(x[own]) for name, x in block.values.items()}
            yield Block(slice(site, site + 1), block.time, values)


def _notices(
    source: Source, reference: Plan, nearest: np.ndarray, distance: np.ndarray, plan: Plan
) -> list[str]:
    what = "the nearest cell of the shear reference"
    if not reference.is_grid:
        what = (
            f"the shear reference {listed(source.layout['station'].values[np.unique(nearest)], 4)}"
        )
    if np.isnan(distance).any():
        away = "whose distance is unknown; give its lat and lon, and the sites', with --stations"
    else:
        ends = dict.fromkeys(f"{km:.{int(km < 10)}f}" for km in (distance.min(), distance.max()))
        away = f"{' to '.join(ends)} km away"
    notices = [f"the profile is learned from {what}, {away}"]
    measured = reference.profile.measured_heights
    needed = np.union1d(plan.profile.nearest_heights(), plan.profile.targets)
    if len(beyond := needed[(needed < 0.9 * measured[0]) | (needed > 1.1 * measured[-1])]):
        notices.append(
            f"the shear reference measures from {measured[0]:g} to {measured[-1]:g} m, so its own "
            f"shear is extrapolated to {listed(f'{z:g}' for z in beyond)} m"
        )
    # That the station table lacks the reference is said above, as an unknown distance.
    own = [notice for notice in source.notices if "station table" not in notice]
    return notices + [f"Shear reference: {notice}" for notice in own]
