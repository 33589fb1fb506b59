"""A source's sites to screened records on regular slots, with their breaks."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from windgrid.config.analysis import Screening
from windgrid.kernels.longterm.homogeneity import adjustment_error, find_breaks
from windgrid.kernels.longterm.resampling import (
    DAY,
    DAY_COVERAGE,
    HOUR,
    Wind,
    averaged,
    find_slots,
    in_slots,
)
from windgrid.kernels.physics import booms
from windgrid.longterm.gather import whole_records
from windgrid.longterm.records import Record, Site, save
from windgrid.longterm.timeline import Timeline
from windgrid.plan.vertical_profile import site_values
from windgrid.quality.screen import screen_samples
from windgrid.read.sources.source import BOOMS, BY_HEIGHT, STANDARD_HEIGHT, Source, Tile, is_grid
from windgrid.tally import mast

SPEEDS = tuple(f"wind_speed{boom}" for boom in BOOMS)
WIND = tuple(name for name in BY_HEIGHT if name.startswith("wind_"))
_SCREENED = (*SPEEDS, "wind_direction", "wind_direction_2", "air_temperature")
_HEIGHTS = ("sensor_height_history", "level_height")

# The power law's usual exponent, which brings the years at another height to the latest height.
_SHEAR = 0.14
# A mast is judged by its highest level among those with this share of the fullest one's samples.
_WELL_FILLED = 0.7


def _by_site(source: Source, name: str) -> np.ndarray:
    return site_values(source.layout, source.site_dims, name).ravel()


def places_of(source: Source) -> np.ndarray:
    return np.column_stack([_by_site(source, "lat"), _by_site(source, "lon")]).astype(float)


def without_predictions(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Values without the wind that an earlier extension predicted."""
    if "predicted" not in values:
        return values
    earlier = values["predicted"] > 0
    return {name: np.where(earlier, np.nan, x) if name in WIND else x for name, x in values.items()}


@dataclass(frozen=True)
class Preparation:
    """A worker's task: read the wanted sites of a tile, and save their records."""

    source: Source
    folder: Path
    timeline: Timeline
    screening: Screening
    memory: int

    def __call__(self, item: tuple[Tile, np.ndarray]) -> list[Site]:
        source, names = self.source, (*_SCREENED, *_HEIGHTS, "predicted")
        places, heights = places_of(source), _by_site(source, "sensor_height")
        sites = []
        for row, (time, values) in whole_records(
            source, *item, names, self.memory / 2, self.folder
        ):
            site = Site(row, self.folder / str(row), tuple(places[row]))
            own = heights[row] if heights[row] > 0 else STANDARD_HEIGHT
            levels = [level or own for level in source.levels]
            sites.append(self._prepare(site, levels, time, without_predictions(values)))
        return sites

    def _prepare(
        self, site: Site, heights: list[float], time: np.ndarray, values: dict[str, np.ndarray]
    ) -> Site:
        kept = _within(time, self.timeline.kept)
        site = replace(site, time_count=kept.size)
        measured = np.zeros(time.size, bool)
        for name in values.keys() & SPEEDS:
            measured |= ~np.isnan(values[name]).all(0)
        if not measured.any():
            return site
        if not measured.all():
            time, values = time[measured], {k: x.compress(measured, 1) for k, x in values.items()}

        clock, slots, sample = find_slots(time)
        each, step = DAY // clock.step, math.lcm(clock.step, HOUR)
        days = range(int(slots[0]) // each, int(slots[-1]) // each + 1)
        slots, filled = slots - days.start * each, np.zeros(len(days) * each, bool)
        filled[slots] = True
        save(site.stem, "measured", filled)
        shifted = _within(kept, self.timeline.period) - clock.phase
        on_clock = int(np.count_nonzero(shifted // clock.step * clock.step == shifted))
        latest = {name: _latest(values[name]) for name in _HEIGHTS if name in values}
        site = replace(
            site, clock=clock, days=days, heights=tuple(latest.items()), slot_count=on_clock
        )

        speed, direction = self._sound_wind(time, values)
        if (history := values.get("sensor_height_history")) is not None:
            raised = latest["sensor_height_history"] / np.where(history > 0, history, np.nan)
            speed = speed * np.nan_to_num(raised**_SHEAR, nan=1)
        counts = np.isfinite(speed).sum(1)
        order = sorted(
            np.flatnonzero(counts), key=lambda i: (counts[i] < _WELL_FILLED * counts.max(), -i)
        )
        records = []
        for level in map(int, order):
            wind = in_slots(slots, speed[level, sample], direction[level, sample], filled.size)
            if step > clock.step:
                wind = averaged(wind, np.arange(0, filled.size + 1, step // clock.step))
            records.append(self._record(site, level, heights[level], step, wind))
        return replace(site, records=tuple(records))

    def _sound_wind(
        self, time: np.ndarray, values: dict[str, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """(level, time) speeds and directions as a run has them: screened, with booms combined."""
        heights = np.array([level for level in self.source.levels if level])
        block = {name: x[None] for name, x in values.items() if name in _SCREENED}
        modelled = is_grid(self.source.site_dims)
        sound = screen_samples(time, block, self.screening, heights, modelled=modelled).values
        losses = None
        if sound.keys() & SPEEDS[1:]:
            bearing = mast.bearings(
                mast.sound_directions(sound, heights), sound["wind_speed"].shape
            )
            levels = zip(mast.by_boom(sound, "wind_speed")[0], bearing[0], strict=True)
            losses = np.array([[booms.wake_losses(booms.pair_sums(*level)) for level in levels]])
        speed, direction, *_ = mast.sensor_wind(sound, heights, losses)
        return speed[0], np.full_like(speed[0], np.nan) if direction is None else direction[0]

    def _record(self, site: Site, level: int, height: float, step: int, wind: Wind) -> Record:
        stem = site.stem.with_name(f"{site.row}-{level}")
        arrays = {name: x for name, x in wind._asdict().items() if x is not None}
        for name, values in arrays.items():
            save(stem, name, values)
        known = np.isfinite(wind.speed)
        weight = known.astype("f4") if wind.share is None else wind.share
        held, total = (
            np.einsum("ds->d", x.reshape(len(site.days), -1)) * (step / DAY)
            for x in (weight, np.where(known, wind.speed, 0) * weight)
        )
        save(stem, "daily", total / np.where(held >= DAY_COVERAGE, held, np.nan))
        starts = self.timeline.years
        year = np.searchsorted(starts, np.arange(site.days.start, site.days.stop), "right") - 1
        held, total = (np.bincount(year, x, starts.size - 1) for x in (held, total))
        yearly = total / np.where(
            held >= self.screening.year_coverage * np.diff(starts), held, np.nan
        )
        name = self._name(site, height)
        return Record(stem, name, level, height, step, site.days, len(arrays), yearly, site.days)

    def _name(self, site: Site, height: float) -> str:
        if is_grid(self.source.site_dims):
            lat, lon = site.place[0], (site.place[1] + 180) % 360 - 180
            name = f"{abs(lat):.2f}°{'NS'[int(lat < 0)]} {abs(lon):.2f}°{'EW'[int(lon < 0)]}"
            name = name if np.isfinite(lat + lon) else f"cell {site.row}"
        else:
            name = str(self.source.layout.variables["station"].values[site.row])
        return f"{name} at {height:g} m" if len(self.source.levels) > 1 else name


def _within(time: np.ndarray, span: tuple[int, int]) -> np.ndarray:
    return time[np.searchsorted(time, span[0]) : np.searchsorted(time, span[1], "right")]


def _latest(values: np.ndarray) -> np.ndarray:
    """(level, 1) the last known of (level, time) values."""
    return np.take_along_axis(values, -1 - np.isfinite(values[:, ::-1]).argmax(1)[:, None], 1)


def with_breaks(sites: list[Site], timeline: Timeline, alone: bool) -> list[Site]:
    """The sites with the factors that undo their breaks. Each level is tested on its own."""
    by_level = defaultdict(list)
    for site in sites:
        for record in site.records:
            by_level[record.level].append((site.place, record))
    tested = {}
    for members in by_level.values():
        yearly = np.array([record.yearly for _, record in members])
        lat, lon = np.array([place for place, _ in members]).T
        found = find_breaks(yearly) if alone else find_breaks(yearly, lat, lon)
        errors = adjustment_error(yearly, found.factors)
        for (_, record), own, error in zip(members, found.factors, errors, strict=True):
            years = np.flatnonzero(np.diff(own)) + 1
            factors = tuple((int(timeline.years[i]), float(own[i - 1] / own[i])) for i in years)
            tested[record.stem] = replace(record, factors=factors, factor_error=float(error))
    return [replace(s, records=tuple(tested[record.stem] for record in s.records)) for s in sites]
