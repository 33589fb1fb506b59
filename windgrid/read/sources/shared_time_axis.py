"""A source of arrays whose sites share a time axis: a grid, a station store or a Dataset."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from windgrid.config.reading import Reading
from windgrid.errors import WindgridError, listed
from windgrid.read.cf.chunk_boundaries import Box, Cuts, boxes, site_cuts, time_cuts
from windgrid.read.cf.contents import Contents, no_wind
from windgrid.read.cf.cube import Cube, read_channels
from windgrid.read.cf.decode import explain
from windgrid.read.cf.meanings import OWN_NAME
from windgrid.read.cf.quantities import LOWEST_LEVEL
from windgrid.read.cf.wind import (
    advising_on_monthly,
    air_heights,
    at_levels,
    from_components,
    height_notices,
    require_mean_speeds,
    variables_of,
    wind_levels,
)
from windgrid.read.sources import selection
from windgrid.read.sources.merge_samples import (
    Channels,
    as_slice,
    count_repeats,
    drop_empty,
    merge,
    stack,
)
from windgrid.read.sources.missing_files import gaps_between_files, gaps_in_channels
from windgrid.read.sources.sampling import check_sampling, month_starts
from windgrid.read.sources.source import HEIGHT, SITE_COORDINATES, Block, Source, Tile
from windgrid.read.sources.station_ids import alike_ids
from windgrid.read.sources.time_axis import ALL_TIME, NO_TIME, rising

# Picked sites further apart than this are read separately, rather than with all between them.
_WIDEST_GAP = 16
# Times, spread over the record, from which the usual height of a model level is taken.
_HEIGHTS_SAMPLED = 12
# Times that make a piece of a map long enough to be read back site by site.
_PIECE_TIMES = 512

TABLE_UNUSED = "The input is a grid, so the station table is not used."


class ArraySource(Source):
    """Cubes on the same sites. Each may hold any of the times and any of the variables."""

    def __init__(
        self, contents: Contents, cubes: Sequence[Cube], reading: Reading, order: np.ndarray | None
    ) -> None:
        """``contents`` gives the sites, and ``order`` puts stations in another than the stored."""
        self.site_dims = tuple(contents.site_dims)
        self.calendar = _one_calendar(cubes)
        cubes = _with_one_kind_of_gust(cubes)
        stored = [one for cube in cubes for one in cube.stored]
        self._levels = wind_levels(stored)
        if not self._levels:
            raise no_wind(dict.fromkeys(one.name for one in stored))
        self._ingested = contents.ingested
        self._north = contents.north
        self.monthly = any(cube.monthly for cube in cubes)
        with advising_on_monthly(stored):
            notices = [*contents.notices, *self._find_times(cubes, reading)]
        if self.monthly:
            require_mean_speeds(stored, self._levels)
        self.variables = variables_of(stored, self._levels)
        self._has_north = self._north is None or not np.isnan(self._north.values).all()
        if not self._has_north and all(one.quantity != "wind_direction" for one in stored):
            self.variables = tuple(name for name in self.variables if name != "wind_direction")
        notices += height_notices(stored, self._levels)
        notices += self._place_sites(contents.layout, reading, order)
        self.notices = tuple(dict.fromkeys(notices))
        names = zip(self.site_dims, self._cubes[0].site_dims, strict=True)
        self._site_cuts = [site_cuts(self._cubes[0], old, self._picks[new]) for new, old in names]
        self.chunks = {d: c.longest for d, c in zip(self.site_dims, self._site_cuts, strict=True)}

    def _find_times(self, cubes: Sequence[Cube], reading: Reading) -> list[str]:
        first, last = selection.window(reading, self.calendar)
        own, time = _distinct_times(cubes)
        notices = check_sampling(time, self.calendar, self.monthly)
        if self.monthly:
            cubes = [replace(cube, time=month_starts(cube.time, self.calendar)) for cube in cubes]
            own, time = _distinct_times(cubes)
        self._time = time[np.searchsorted(time, first) : np.searchsorted(time, last, "right")]
        if not self._time.size:
            raise selection.no_times(reading)
        self.span = first, last = int(self._time[0]), int(self._time[-1])
        self.time_count = self._time.size
        spans = [(t[0], -t[-1], i) for i, t in enumerate(own) if t.size]
        spans = sorted(span for span in spans if span[0] <= last and -span[1] >= first)
        self._cubes = [cubes[i] for *_, i in spans]
        self._firsts, self._lasts = np.array([(start, -end) for start, end, _ in spans]).T
        self._repeats = 0
        if len(cubes) > 1 or own[0] is not cubes[0].time:
            kept = [
                (c.time[(c.time >= first) & (c.time <= last)], _wind_channels(c)) for c in cubes
            ]
            self._repeats = count_repeats(kept)
            notices += gaps_in_channels(kept, self._time.size, len(self._levels) > 1)
            notices += [] if self.monthly else gaps_between_files(kept, self._time, self.calendar)
        if self._repeats:
            notices.append(f"Steps left out for repeating a time: {self._repeats:,}.")
        if undated := sum(int((c.time == NO_TIME).sum()) for c in cubes):
            notices.append(f"Steps left out for having no time: {undated:,}.")
        return notices

    def _place_sites(
        self, layout: xr.Dataset, reading: Reading, order: np.ndarray | None
    ) -> list[str]:
        shape = tuple(layout.sizes[dim] for dim in self.site_dims)
        if not math.prod(shape):
            raise WindgridError("the input has no sites")
        self._picks = {
            dim: np.arange(size) for dim, size in zip(self.site_dims, shape, strict=True)
        }
        added: dict[str, Any] = {}
        if len(self._levels) > 1:
            added["height"] = ("height", np.array(self._levels), HEIGHT)
        elif self._levels[0] is not None:
            heights = np.full(shape, self._levels[0])
            added["sensor_height"] = (self.site_dims, heights, SITE_COORDINATES["sensor_height"])
        elif "sensor_height" not in layout and (usual := self._lowest_level(shape)) is not None:
            added["sensor_height"] = (self.site_dims, usual, SITE_COORDINATES["sensor_height"])
        for name, height in air_heights(one for cube in self._cubes for one in cube.stored).items():
            if name not in layout:
                added[name] = (self.site_dims, np.full(shape, height), SITE_COORDINATES[name])
        if self._repeats:
            before = layout["repeated_times"].values if "repeated_times" in layout else 0
            repeats = np.full(shape, self._repeats) + before
            added["repeated_times"] = (self.site_dims, repeats, SITE_COORDINATES["repeated_times"])
        self.layout = layout.assign_coords(added) if added else layout
        self._overridden = np.zeros(0, bool)
        notices = []
        if reading.stations and self.site_dims == ("station",):
            notices += self._apply_station_table(reading)
        elif reading.stations:
            notices.append(TABLE_UNUSED)
        if self.site_dims == ("station",):
            notices += alike_ids(self.layout["station"].values.tolist())
        if order is not None:
            self._pick(self.layout.isel(station=order), {"station": order})
        if reading.box:
            chosen, picks, unplaced = selection.in_box(self.layout, self.site_dims, reading.box)
            self._pick(chosen, picks)
            notices += unplaced
        return notices

    def _lowest_level(self, shape: tuple[int, ...]) -> np.ndarray | None:
        """The usual height of MERRA-2's lowest level at each site, to a metre, if it is stored."""
        found = [(c, one) for c in self._cubes for one in c.stored if one.quantity == LOWEST_LEVEL]
        if not found:
            return None
        ends = np.cumsum([cube.time.size for cube, _ in found])
        heights = []
        for place in np.unique(np.linspace(0, ends[-1] - 1, _HEIGHTS_SAMPLED).astype(int)):
            index = int(np.searchsorted(ends, place, "right"))
            cube, variable = found[index]
            step = int(place - ends[index]) + cube.time.size
            where = {dim: slice(0, size) for dim, size in zip(cube.site_dims, shape, strict=True)}
            where[cube.time_dim] = slice(step, step + 1)
            heights.append(read_channels(cube.store, [variable], where)[LOWEST_LEVEL, None])
        sampled = np.ma.masked_invalid(np.concatenate(heights, axis=-1))
        return np.rint(sampled.mean(axis=-1, dtype=float).filled(np.nan))

    def _apply_station_table(self, reading: Reading) -> list[str]:
        stations = self.layout["station"].values.tolist()
        rows, notices = selection.from_station_table(stations, reading)
        sites = list(map(selection.with_row, selection.sites_of(self.layout), rows))
        self.layout = self.layout.assign_coords(selection.site_layout(stations, sites).coords)
        self._overridden = np.array(["sensor_height" in row for row in rows])
        return notices

    def _pick(self, layout: xr.Dataset, picks: dict[str, np.ndarray]) -> None:
        self.layout = layout
        self._picks = {dim: self._picks[dim][picks[dim]] for dim in self.site_dims}
        self._north = None if self._north is None else self._north.isel(picks)
        if self._overridden.size:
            self._overridden = self._overridden[picks["station"]]

    @cached_property
    def _time_cuts(self) -> Cuts:
        return time_cuts(self._cubes, self._time)

    def times(self) -> np.ndarray:
        return self._time

    def time_counts(self) -> np.ndarray:
        return np.broadcast_to(self.time_count, math.prod(p.size for p in self._picks.values()))

    def pieces(self, samples: int) -> tuple[list[list[slice]], list[slice]]:
        return self._cut(self.whole, samples, self._shortest(samples // len(self._levels)))

    def stored_as_maps(self, shape: Mapping[str, int]) -> bool:
        if self._ingested:
            return False
        unchunked = self._cubes[0].time_major and not self._cubes[0].chunks
        return unchunked or any(self.chunks[dim] > size for dim, size in shape.items())

    def map_pieces(self, tile: Tile, samples: int) -> tuple[list[list[slice]], list[slice]]:
        cuts, stretches = self._cut(tile, samples, max(self._time_cuts.longest, _PIECE_TIMES))
        length = max(part.stop - part.start for part in stretches)
        # A piece that lies within one file needs no merging.
        edges = [0]
        for first in map(int, np.ravel(np.searchsorted(self._time, self._firsts))):
            if first - edges[-1] >= _PIECE_TIMES:
                edges.append(first)
        files = itertools.starmap(slice, itertools.pairwise([*edges, self.time_count]))
        return cuts, [part for own in files for part in self._time_cuts.split(own, length)]

    def _cut(self, tile: Tile, samples: int, times: int) -> tuple[list[list[slice]], list[slice]]:
        """Pieces that are narrow enough to hold so many times, where the chunks allow."""
        room, whole = samples // len(self._levels), tuple(tile.values())
        cut = list(boxes(whole, self._site_cuts, room // times, len(whole)))
        edges = [
            sorted({(part.start, part.stop) for part in parts}) for parts in zip(*cut, strict=True)
        ]
        stretches = self._time_cuts.split(slice(0, self.time_count), room // max(map(_size, cut)))
        return [[slice(*edge) for edge in along] for along in edges], list(stretches)

    def account(self, row: int) -> dict[str, Any]:
        stored = {c.name: c for cube in self._cubes for c in cube.stored}.values()
        files = dict.fromkeys(str(getattr(cube.store, "path", "")) for cube in self._cubes)
        reading = explain(stored, self.calendar)
        if self._north is not None and self._has_north:
            reading["rotation"] = "components turned from the grid's north to true north"
        return {"files": [*filter(None, files)], "reading": reading, "notices": [*self.notices]}

    def _shortest(self, room: int) -> int:
        """The fewest times that it pays to read at once."""
        if self._time_cuts.longest > 1 or self._cubes[0].time_major:
            return self._time_cuts.longest
        return max(1, min(self.time_count, room))

    def blocks(self, tile: Tile, samples: int, span: tuple[int, int] = ALL_TIME) -> Iterator[Block]:
        whole = tuple(tile[dim] for dim in self.site_dims)
        start, stop = (
            np.searchsorted(self._time, span[0]),
            np.searchsorted(self._time, span[1], "right"),
        )
        room = samples // len(self._levels)
        # A box that is narrower than the tile is no range of rows, and goes out a line at a time.
        # Lines cannot take turns, so that is only for storage with all times in one chunk.
        depth = len(whole) if self._time_cuts.longest >= stop - start else 1
        for box in boxes(whole, self._site_cuts, room // self._shortest(room), depth):
            length = stop - start if box[1:] != whole[1:] else room // _size(box)
            for stretch in self._time_cuts.split(slice(int(start), int(stop)), int(length)):
                time = self._time[stretch]
                yield from self._as_blocks(self._read(box, time), time, box, whole)

    def _read(self, box: Box, time: np.ndarray) -> Channels:
        picks = [self._picks[dim][part] for dim, part in zip(self.site_dims, box, strict=True)]
        north = None if self._north is None else self._north.values[box][..., None]
        parts = (
            (own, from_components(channels, north)) for own, channels in self._parts(picks, time)
        )
        # Where u and v are in files of their own, they meet only once merged.
        channels = at_levels(from_components(merge(parts, time), north, fill=True), self._levels)
        channels = {key: values for key, values in channels.items() if key[0] in self.variables}
        history = channels.get(("sensor_height_history", None))
        if history is not None and self._overridden[box[0]].any():
            stated = self.layout["sensor_height"].values[box[0], None].astype(np.float32)
            history = np.where(self._overridden[box[0], None], stated, history)
            channels["sensor_height_history", None] = history
        return channels

    def _parts(
        self, picks: list[np.ndarray], time: np.ndarray
    ) -> Iterator[tuple[np.ndarray, Channels]]:
        """What each cube has of these times, in the order in which a repeated time is settled."""
        touched = np.flatnonzero((self._firsts <= time[-1]) & (self._lasts >= time[0]))
        for provisional, index in itertools.product((False, True), touched):
            cube = self._cubes[index]
            if provisional and cube.provisional is None:
                continue
            wanted = (cube.time >= time[0]) & (cube.time <= time[-1])
            if cube.provisional is not None:
                wanted &= cube.provisional == provisional
            if (steps := np.flatnonzero(wanted)).size:
                yield cube.time[as_slice(steps)], _gather(cube, [*picks, steps])

    def _as_blocks(
        self, channels: Channels, time: np.ndarray, box: Box, tile: Box
    ) -> Iterator[Block]:
        shape = [part.stop - part.start for part in tile]
        by_line = box[1:] != tile[1:] or (self._ingested and self.site_dims == ("station",))
        lead = max(1, len(box) - 1) if by_line else 0
        for line in np.ndindex(*(part.stop - part.start for part in box[:lead])):
            corner = [part.start - outer.start for part, outer in zip(box, tile, strict=True)]
            corner[:lead] = np.add(corner[:lead], line)
            row = int(np.ravel_multi_index(corner, shape))
            own, flat = time, {k: v[line].reshape(-1, time.size) for k, v in channels.items()}
            if by_line and len(box) == 1:
                # A series store pads each station to the times of all.
                own, flat = drop_empty(time, flat)
            if own.size and any(name == "wind_speed" for name, _ in flat):
                yield Block(slice(row, row + _size(box[lead:])), own, stack(flat, self._levels))


def _with_one_kind_of_gust(cubes: Sequence[Cube]) -> Sequence[Cube]:
    """ERA5 has two kinds of gust, in different files. Only the preferred one is kept."""
    gusts = [one for cube in cubes for one in cube.stored if one.quantity == "wind_speed_of_gust"]
    best = {one.heights: one.doubt for one in sorted(gusts, key=lambda one: -one.doubt)}
    worse = {one.name for one in gusts if OWN_NAME < best[one.heights] < one.doubt}
    if not worse:
        return cubes
    return [replace(c, stored=[one for one in c.stored if one.name not in worse]) for c in cubes]


def _distinct_times(cubes: Sequence[Cube]) -> tuple[list[np.ndarray], np.ndarray]:
    """Each cube's times in order, and all those at which there is wind."""
    own = [rising(cube.time) for cube in cubes]
    windy = [time for cube, time in zip(cubes, own, strict=True) if _wind_channels(cube)]
    return own, windy[0] if len(windy) == 1 else rising(np.concatenate(windy))


def _size(box: Box) -> int:
    return math.prod(part.stop - part.start for part in box)


def _gather(cube: Cube, picks: list[np.ndarray]) -> Channels:
    """Channels at any positions of each site dimension and of time, read as few boxes."""
    for axis, along in enumerate(picks[:-1]):
        if np.ptp(along) >= 2 * along.size:
            gaps = np.flatnonzero(np.abs(np.diff(along)) > _WIDEST_GAP) + 1
            if gaps.size:
                runs = np.split(along, gaps)
                parts = [_gather(cube, [*picks[:axis], run, *picks[axis + 1 :]]) for run in runs]
                return {k: np.concatenate([part[k] for part in parts], axis) for k in parts[0]}
    *sites, times = (slice(int(along.min()), int(along.max()) + 1) for along in picks)
    channels = cube.read(tuple(sites), times)
    for axis, along in enumerate(picks):
        if not isinstance(as_slice(along), slice):
            channels = {k: np.take(v, along - along.min(), axis) for k, v in channels.items()}
    return channels


def _wind_channels(cube: Cube) -> list[Any]:
    kinds = ("wind_speed", "u", "v")
    return [(c.quantity, h) for c in cube.stored if c.quantity in kinds for h in c.heights]


def _one_calendar(cubes: Sequence[Cube]) -> str:
    calendars = sorted({cube.calendar for cube in cubes})
    if len(calendars) > 1:
        raise WindgridError(f"the inputs mix calendars ({listed(calendars)}); run them separately")
    return calendars[0]
