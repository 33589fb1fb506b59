"""Opening inputs: from paths to a source, or to a lazy Dataset."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from windgrid.config.keywords import public
from windgrid.config.reading import Reading
from windgrid.errors import WindgridError, listed, log
from windgrid.read.cf.quantities import WIND
from windgrid.read.find_files import Inputs, find_files
from windgrid.read.frequency_tables import collection
from windgrid.read.frequency_tables.collection import FrequencyTables
from windgrid.read.scan import Scan, scan_files, scan_stations, without_strays
from windgrid.read.sources.parse_file import understand
from windgrid.read.sources.shared_time_axis import ArraySource
from windgrid.read.sources.source import Source
from windgrid.read.sources.station_network import Network, station_order
from windgrid.read.sources.to_dataset import provenance, to_dataset

READING = "windgrid_reading"
"""The attribute in which a series carries the settings that it was read with."""


@public(Reading)
def open_series(inputs: Inputs, **settings: Any) -> xr.Dataset:
    """Open wind observations or a reanalysis as a lazy Dataset.

    Parameters
    ----------
    inputs : path, or a list of them
        Files, folders, globs or Zarr stores. A Zarr store may be a URL that fsspec knows.
    **settings

    Returns
    -------
    Dataset
        ``wind_speed`` in m/s and what else the files have, such as ``wind_direction``, over
        ``time`` (UTC), ``station`` or the grid's dimensions, and ``height`` if there are several.
        Nothing is screened yet. Frequency tables give a small Dataset of their classes instead.
        ``build_atlas`` takes either.

    Examples
    --------
    >>> series = windgrid.open_series("series", stations="stations.csv", end="2015-06")
    >>> series.wind_speed.dims
    ('station', 'time')
    """
    reading = Reading.pick(settings)
    source = open_source(inputs, reading)
    for notice in source.notices:
        log.warning("%s", notice)
    series = (
        collection.to_dataset(source) if isinstance(source, FrequencyTables) else to_dataset(source)
    )
    return series.assign_attrs(provenance(source), **{READING: json.dumps(reading.recorded())})


def open_source(inputs: Inputs, reading: Reading) -> Source | FrequencyTables:
    """Scan the inputs, and give what reads them tile by tile."""
    # Workers have another working directory.
    providers = tuple(path.absolute() for path in reading.providers)
    reading = reading.model_copy(update={"providers": providers})
    scans = without_strays(scan_files(find_files(inputs, _beside(reading)), reading))
    readable = _readable(scans, reading)
    source: Source | FrequencyTables
    if any(scan.tables for scan in readable):
        source = _tables(readable, reading)
    elif _share_sites(readable):
        source = _arrays(readable, reading)
    else:
        scans = scan_stations(scans, reading)
        readable = _readable(scans, reading)
        parts = [part for scan in readable for part in scan.parts]
        source = Network(parts, reading, keep_order=[len(scan.stored) for scan in readable] == [1])
    source.inputs = (*(scan.path for scan in readable), *_beside(reading))
    source.skipped = tuple(scan.error for scan in scans if scan.error and not scan.foreign)
    notices = [notice for scan in readable for stored in scan.stored for notice in stored.notices]
    notices += source.notices
    if any(scan.stored for scan in readable) and (reading.input_timezone or reading.stamps):
        notices.append(
            "--input-timezone and --stamps do not apply to NetCDF, GRIB and Zarr inputs."
        )
    if foreign := [scan.path.name for scan in scans if scan.foreign]:
        notices.append(f"Passed over, as they hold no wind series: {listed(foreign)}.")
    if source.skipped:
        notices.append(f"Skipped as unreadable: {listed(source.skipped, 3)}")
    source.notices = tuple(dict.fromkeys(notices))
    return source


def _beside(reading: Reading) -> list[Path]:
    """The files that settings name."""
    return [path.absolute() for path in (*reading.providers, reading.stations) if path]


def _readable(scans: Sequence[Scan], reading: Reading) -> list[Scan]:
    """The inputs that could be read. An unreadable one is an error, unless it may be skipped."""
    readable = [scan for scan in scans if not scan.error]
    errors = [scan.error for scan in scans if scan.error and not scan.foreign]
    if not readable:
        first = errors[0] if errors else scans[0].error
        others = f" (nor can any of the other {len(scans) - 1} inputs be used)" * (len(scans) > 1)
        raise WindgridError(f"{first}{others}")
    if errors and not reading.skip_unreadable:
        raise WindgridError(f"{errors[0]} (--skip-unreadable leaves out such files)")
    return readable


def _tables(scans: Sequence[Scan], reading: Reading) -> FrequencyTables:
    if series := [scan.path for scan in scans if not scan.tables]:
        table = next(scan.path for scan in scans if scan.tables)
        raise WindgridError(
            f"{table} is a frequency table and {series[0]} a time series; run them separately"
        )
    files = {table.station: scan.path for scan in scans for table in scan.tables}
    found = [table for scan in scans for table in scan.tables]
    tables = collection.collect(sorted(found, key=lambda t: station_order(t.station)), reading)
    tables.files = tuple(files[table.station] for table in tables.tables)
    return tables


def _share_sites(scans: Sequence[Scan]) -> bool:
    """Whether all inputs are arrays over the same sites. For a grid they have to be."""
    stored = [one for scan in scans for one in scan.stored]
    grid = next((one for one in stored if one.is_grid), None)
    for scan in scans if grid else ():
        if grid and not (scan.stored and all(one.sites == grid.sites for one in scan.stored)):
            gridded = any(one.is_grid for one in scan.stored)
            other = "another grid, or the same in another order" if gridded else "stations"
            raise WindgridError(
                f"{grid.store.path} holds a grid and {scan.path} {other}; run them separately"
            )
    same = all(one.cube and one.sites == stored[0].sites for one in stored)
    return same and all(scan.stored for scan in scans)


def _arrays(scans: Sequence[Scan], reading: Reading) -> ArraySource:
    stored = [one for scan in scans for one in scan.stored]
    cubes = [one.cube for one in stored if one.cube]
    # The latest file with wind says where the sites are, as it does for other stations.
    ranks = [
        (any(c.quantity in WIND for c in cube.stored), cube.time.max(initial=0)) for cube in cubes
    ]
    contents = understand(stored[ranks.index(max(ranks))].store, reading)
    order = None
    if len(stored) > 1 and not stored[0].is_grid:
        ids = contents.layout["station"].values.tolist()
        order = np.array(sorted(range(len(ids)), key=lambda row: station_order(ids[row])))
    try:
        return ArraySource(contents, cubes, reading, order)
    except WindgridError as error:
        if reading.stations and str(error).startswith(str(reading.stations)):
            raise
        others = f" and {len(scans) - 1} more" * (len(scans) > 1)
        raise WindgridError(f"{scans[0].path}{others}: {error}") from None
