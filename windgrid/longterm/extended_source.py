"""A source of measured samples, with predicted ones in their gaps."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from windgrid.kernels.longterm.resampling import DAY, Clock
from windgrid.longterm.calibrate import COMPLETE
from windgrid.longterm.gather import Samples, whole_records
from windgrid.longterm.notices import references_text
from windgrid.longterm.prepare import WIND, without_predictions
from windgrid.longterm.records import Site
from windgrid.longterm.relation import Relation
from windgrid.longterm.timeline import Timeline
from windgrid.read.sources.merge_samples import as_slice
from windgrid.read.sources.source import (
    BY_HEIGHT,
    SERIES_VARIABLES,
    SITE_COORDINATES,
    Block,
    Source,
    Tile,
    evenly,
)
from windgrid.read.sources.time_axis import ALL_TIME, rising
from windgrid.read.sources.to_dataset import PIECE_SAMPLES


class ExtendedSource(Source):
    """An extended station has its own times, and every slot of its clock within the period."""

    site_dims = ("station",)
    scratch: object = None
    """What keeps the folder of the records from being removed."""

    def __init__(
        self,
        measured: Source,
        sites: Sequence[Site],
        outcomes: Sequence[Relation | str],
        timeline: Timeline,
    ) -> None:
        self._measured, self._sites, self._timeline = measured, sites, timeline
        self._relations = [None if isinstance(one, str) else one for one in outcomes]
        self.calendar, self.chunks = measured.calendar, measured.chunks
        self.variables = tuple(
            n for n in SERIES_VARIABLES if n in (*measured.variables, "predicted")
        )
        columns = {
            "references": np.array([references_text(one) for one in outcomes], object),
            "reference_overlap": [r.overlap if r else np.nan for r in self._relations],
            "reference_correlation": [r.correlation if r else np.nan for r in self._relations],
            "extension_error": list(map(_error, sites, outcomes)),
        }
        self.layout = measured.layout.assign_coords(
            {name: ("station", x, SITE_COORDINATES[name]) for name, x in columns.items()}
        )
        own = measured.times()
        own = own[(own >= timeline.kept[0]) & (own <= timeline.kept[1])]
        clocks = {site.clock for site, r in zip(sites, self._relations, strict=True) if r}
        for clock in clocks:
            own = rising(np.concatenate([own, clock.times(self._slots(clock))]))
        self._time = own
        self.span = (int(own[0]), int(own[-1])) if own.size else timeline.period
        self.time_count = int(self.time_counts().max())

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"scratch": None}

    def _slots(self, clock: Clock, span: tuple[int, int] = ALL_TIME) -> range:
        first, last = self._timeline.period
        return clock.between(max(first, span[0]), min(last, span[1]))

    def times(self) -> np.ndarray:
        return self._time

    def time_counts(self) -> np.ndarray:
        return np.array(
            [
                site.time_count + (len(self._slots(site.clock)) - site.slot_count if r else 0)
                for site, r in zip(self._sites, self._relations, strict=True)
            ]
        )

    def pieces(self, samples: int) -> tuple[list[list[slice]], list[slice]]:
        length = max(1, min(self._time.size, samples // len(self.levels)))
        cuts = evenly(len(self._sites), self._width(samples, length))
        return [cuts], evenly(self._time.size, length)

    def _width(self, samples: int, length: int) -> int:
        """How many stations to read at once: whole stored chunks, if they fit."""
        width, stored = max(1, samples // (length * len(self.levels))), self.chunks["station"]
        return width // stored * stored or width

    def account(self, row: int) -> dict[str, Any]:
        return self._measured.account(row)

    def blocks(self, tile: Tile, samples: int, span: tuple[int, int] = ALL_TIME) -> Iterator[Block]:
        span = max(span[0], self.span[0]), min(span[1], self.span[1])
        length = int(np.ptp(np.searchsorted(self._time, span))) + 1
        start, stop = tile["station"].start, tile["station"].stop
        for cut in evenly(stop, self._width(max(samples, PIECE_SAMPLES), length), start):
            rows = np.arange(cut.start, cut.stop)
            read = whole_records(self._measured, {"station": cut}, rows, self.variables, span=span)
            for row, own in read:
                time, values = self._extend(row, own, span)
                for piece in evenly(time.size, max(1, samples // len(self.levels))):
                    part = {name: x[None, :, piece] for name, x in values.items()}
                    yield Block(slice(row - start, row - start + 1), time[piece], part)

    def _extend(self, row: int, own: Samples, span: tuple[int, int]) -> Samples:
        site, relation = self._sites[row], self._relations[row]
        time, values = own[0], without_predictions(own[1])
        _adjust(site, time, values)
        slots = self._slots(site.clock, span) if relation else range(0)
        regular = site.clock.times(slots)
        if not np.array_equal(time, regular):
            time = rising(np.concatenate([time, regular]))
            values = {name: self._spread(name, x, own[0], time) for name, x in values.items()}
        values["predicted"] = np.zeros((1, time.size), np.float32)
        if "wind_speed" not in values:
            values["wind_speed"] = self._blank("wind_speed", time)
        if relation is None or not (gaps := regular[~site.measured(slots)]).size:
            return time, values

        speed, direction = relation.predict(gaps, len(self.levels))
        if not (known := np.isfinite(speed).any(0)).all():
            gaps, speed, direction = (x.compress(known, -1) for x in (gaps, speed, direction))
        at = _positions(time, gaps)
        values["predicted"][0][at] = 1
        for name in values.keys() & WIND:
            if not name.startswith("wind_direction"):
                values[name][:, at] = speed if name == "wind_speed" else np.nan
        further = dict(site.heights)
        if "wind_direction" in self.variables:
            further["wind_direction"] = direction
        for name, fill in further.items():
            if name not in values:
                values[name] = self._blank(name, time)
            there = values[name][:, at]
            # A vane that went on measuring knows better than a prediction.
            keep = np.isfinite(there) & (name != "sensor_height_history")
            values[name][:, at] = np.where(keep, there, fill)
        return time, values

    def _blank(self, name: str, time: np.ndarray) -> np.ndarray:
        return np.full((len(self.levels) if name in BY_HEIGHT else 1, time.size), np.nan, "f4")

    def _spread(
        self, name: str, values: np.ndarray, own: np.ndarray, time: np.ndarray
    ) -> np.ndarray:
        out = self._blank(name, time)
        out[:, _positions(time, own)] = values
        return out


def _error(site: Site, outcome: Relation | str) -> float:
    """Of the predictions and of adjusted breaks; NaN for a short record that has neither."""
    adjusted = site.main.factor_error if site.records else 0
    if isinstance(outcome, Relation):
        return float(np.hypot(outcome.error, adjusted))
    return adjusted if adjusted or outcome == COMPLETE else np.nan


def _adjust(site: Site, time: np.ndarray, values: dict[str, np.ndarray]) -> None:
    """Bring the speeds, gusts and deviations before each break to the latest segment."""
    for record in site.records:
        for day, factor in record.factors:
            before = np.searchsorted(time, day * DAY)
            for name in (name for name in values if name.startswith("wind_speed")):
                values[name][record.level, :before] *= factor


def _positions(time: np.ndarray, some: np.ndarray) -> slice | np.ndarray:
    """Where some of the rising times are among all. A regular axis needs no search."""
    if time.size > 1:
        guess = np.minimum((some - time[0]) // (time[1] - time[0]), time.size - 1)
        if np.array_equal(time[guess], some):
            return as_slice(guess)
    return np.searchsorted(time, some)
