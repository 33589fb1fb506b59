"""From short records and their references to a long series: the order of the steps."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import dask
import numpy as np
import xarray as xr

from windgrid.cluster.schedulers import Workers, start_workers
from windgrid.config.analysis import Screening
from windgrid.config.extending import SECTIONS, Extending
from windgrid.config.keywords import public
from windgrid.config.reading import Reading
from windgrid.config.running import Scheduling, Tiling
from windgrid.config.toml import with_config
from windgrid.errors import WindgridError, log
from windgrid.kernels.longterm.neighbours import nearest
from windgrid.locations import local_path
from windgrid.longterm import notices
from windgrid.longterm.calibrate import Calibration
from windgrid.longterm.choose import UNPLACED, candidates
from windgrid.longterm.extended_source import ExtendedSource
from windgrid.longterm.gather import tiles_of
from windgrid.longterm.inputs import Given, is_array, open_references, open_stations
from windgrid.longterm.prepare import Preparation, places_of, with_breaks
from windgrid.longterm.records import Site
from windgrid.longterm.timeline import Timeline
from windgrid.read.find_files import as_list
from windgrid.read.open_series import open_source
from windgrid.read.sources.shared_time_axis import TABLE_UNUSED
from windgrid.read.sources.source import Source, is_grid
from windgrid.read.sources.to_dataset import provenance, to_dataset
from windgrid.store.atomic_output import check_output, staged
from windgrid.store.series import write_series

# Cells of a grid that are read for each station: those around it.
_CELLS = 4
# Stations that one task calibrates, at most.
_BATCH = 16


@public(*SECTIONS)
def extend_series(
    series: Given | Sequence[str | os.PathLike[str]],
    reference: Given | Sequence[Given] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """Extend stations' records to the long term, by measure, correlate, predict.

    Parameters
    ----------
    series : Dataset, path, or a list of paths
        The stations, as ``build_atlas`` or ``run`` takes them.
    reference : Dataset, path, or a list of them, optional
        Stations, reanalysis points or grids. Without any, the stations serve each other.
    output : path, optional
        A series to write, ending in .zarr or .nc. The result is then read from there.
    overwrite : bool, default False
        Replace the output, once the new one is whole.
    **settings

    Returns
    -------
    Dataset
        The measured samples and the predicted ones, which ``predicted`` marks. Each station has
        its ``references``, ``reference_overlap``, ``reference_correlation`` and
        ``extension_error``. The samples are lazy, unless ``series`` is in memory.

    Examples
    --------
    >>> campaign = series.isel(station=[0]).sel(time=slice("2015-04", "2015-09"))
    >>> extended = windgrid.extend_series(campaign, series.isel(station=[1, 2, 3]))
    >>> round(float(extended.predicted.mean()), 1)
    0.5
    """
    if output is not None:
        write_extended(series, reference, local_path(output), overwrite, settings)
        stored = open_source(output, Reading.pick({}))
        assert isinstance(stored, Source)
        return _as_dataset(stored)
    scratch = TemporaryDirectory(
        prefix="windgrid-", dir=dask.config.get("temporary-directory", None)
    )
    with _extending(series, reference, Path(scratch.name), settings, lambda _: None) as (source, _):
        if is_array(series) and not dask.is_dask_collection(series):
            with scratch:
                return _as_dataset(source).load()
        source.scratch = scratch
        return _as_dataset(source)


def write_extended(
    series: Any, reference: Any, path: Path, overwrite: bool, settings: dict[str, Any]
) -> xr.Dataset:
    """Store the extended series, and give its stations' coordinates."""

    def check(inputs: Sequence[Any]) -> None:
        check_output(path, overwrite, "series", inputs=inputs)

    with staged(path, overwrite, "series") as stage:
        # Workers on other machines see the output's folder, and not this machine's own scratch.
        # The stage clears this one when it ends, or when it finds that a killed run left it.
        stage.progress.mkdir()
        with _extending(series, reference, stage.progress, settings, check) as (source, workers):
            write_series(source, stage.path, workers)
    return source.layout


@contextmanager
def _extending(
    series: Any,
    reference: Any,
    scratch: Path,
    settings: dict[str, Any],
    check: Callable[[Sequence[Any]], None],
) -> Iterator[tuple[ExtendedSource, Workers]]:
    """The extended series as a source, and the workers that calibrated it."""
    # The method and sectors of a TOML file are an atlas', so these are picked before it is read.
    extending = Extending.pick(settings)
    if not is_array(series):
        settings = with_config(as_list(series), settings)
        series = settings["inputs"]
    reading, screening = Reading.pick(settings), Screening.pick(settings)
    memory = Tiling.pick(settings).memory
    with start_workers(Scheduling.pick(settings)) as workers:
        stations, others = open_stations(series, reading), open_references(reference, reading)
        inputs = tuple(chain(stations.inputs, *(other.inputs for other in others)))
        check(inputs)
        timeline = Timeline.of(stations, others or [stations], reading)

        # Read each station and each reference once, into records that any worker can load.
        def prepared(number: int, source: Source) -> list[Site]:
            (folder := scratch / str(number)).mkdir()
            rows = _within_reach(source, stations, extending) if number else None
            return _prepare(Preparation(source, folder, timeline, screening, memory), rows, workers)

        sites, *given = (prepared(*each) for each in enumerate([stations, *others]))
        references = list(chain(*given)) if others else sites
        said = [*notices.about_inputs(sites, references, timeline, extending)]
        offered = candidates(sites, references, timeline, extending)
        if not extending.adjust_breaks:
            sites = [_as_measured(site) for site in sites]

        # Choose each station's references, and fit its relation to them.
        tasks = list(zip(sites, offered, strict=True))
        size = max(1, min(_BATCH, len(tasks) // workers.count))
        batches = [tasks[start : start + size] for start in range(0, len(tasks), size)]
        found = dict(_all(workers, Calibration(timeline, extending), batches))
        outcomes = [found[site.row] for site in sites]

        # Predict, piece by piece, as the result is read.
        source = ExtendedSource(stations, sites, outcomes, timeline)
        if not source.times().size:
            raise WindgridError(f"nothing is measured or predicted from {timeline}: {outcomes[0]}")
        ids = stations.layout["station"].values.tolist()
        said = [*notices.about_results(ids, outcomes, timeline, extending), *said]
        if len(ids) == 1 and not others:
            said.append(
                "A single station can only be extended by another record: pass --reference."
            )
        if "predicted" in stations.variables:
            said.append("The input's earlier predictions are replaced.")
        of_others = chain.from_iterable(other.notices for other in others)
        said += [f"Reference: {notice}" for notice in of_others if notice != TABLE_UNUSED]
        source.inputs, source.skipped = inputs, stations.skipped
        source.notices = tuple(dict.fromkeys([*stations.notices, *said]))
        yield source, workers
    for notice in said if is_array(series) else source.notices:
        log.warning("%s", notice)


def _prepare(work: Preparation, rows: np.ndarray | None, workers: Workers) -> list[Site]:
    source = work.source
    rows = np.arange(len(places_of(source))) if rows is None else rows
    sites = sorted(_all(workers, work, tiles_of(source, rows, workers.count)), key=lambda s: s.row)
    # The cells of a grid share their breaks, so comparing them would hide those.
    return with_breaks(sites, work.timeline, alone=is_grid(source.site_dims))


def _within_reach(source: Source, stations: Source, settings: Extending) -> np.ndarray:
    """The rows of the references that some station may use. No other is read."""
    among, places = places_of(source), places_of(stations)
    unplaced, grid = np.isnan(among).any(1), is_grid(source.site_dims)
    lost = np.isnan(places).any(1)
    if grid and len(among) > UNPLACED and (lost.all() or unplaced.all()):
        raise WindgridError(
            "the reference is a grid, and the stations cannot be placed on it; both need latitudes "
            "and longitudes, which a station table (--stations) gives to stations"
        )
    if lost.any() and (not grid or len(among) <= UNPLACED):
        return np.arange(len(among))
    if grid:
        rows = nearest(places, among, _CELLS, settings.max_distance)[0]
        return np.union1d(rows[rows >= 0], np.flatnonzero(unplaced & unplaced.all()))
    return np.flatnonzero(
        unplaced | (nearest(among, places, 1, settings.max_distance)[0][:, 0] >= 0)
    )


def _as_measured(site: Site) -> Site:
    return replace(site, records=tuple(record.as_measured() for record in site.records))


def _all(workers: Workers, work: Callable[[Any], list[Any]], items: Sequence[Any]) -> list[Any]:
    with closing(workers.each(work, items)) as results:
        return list(chain.from_iterable(results))


def _as_dataset(source: Source) -> xr.Dataset:
    return to_dataset(source).assign_attrs(provenance(source))
