"""Blocks of samples into a tally, whatever their length.

Screening and weighting look at a sample's calendar month and a bounded reach beyond it. So a
stream tallies only months that lie a full reach behind its newest sample, and holds the rest back.
The result does not depend on how time was cut into blocks, nor on whether a block came years
later, in an update.
"""

from collections.abc import Callable, Iterable
from functools import partial, reduce

import numpy as np

from windgrid.kernels.samples.accumulate import COUNT
from windgrid.plan.plan import Plan
from windgrid.quality import rules
from windgrid.quality.screen import screen_samples
from windgrid.read.sources.source import BOOMS, Block
from windgrid.tally.arrays import Tally
from windgrid.tally.prepare import add_to_tally
from windgrid.tally.screened import Screened, Times

NEVER = -(2**62)
"""Earlier than any time."""

# Samples that go through all stages together: few enough to stay in the processor's cache.
_BATCH = 2**19

Consumer = Callable[[Screened], None]


class Stream:
    """The samples of some of a tile's sites, arriving in the order of time."""

    def __init__(
        self, plan: Plan, consume: Consumer, held: Block | None = None, done: int = NEVER
    ) -> None:
        assert plan.periods
        self.plan, self._consume = plan, consume
        self.held = held
        """The samples from a reach before ``done``."""
        self.done = done
        """Every sample before this time has been handed on."""
        self._settings = plan.analysis.screening
        self._reach = rules.reach(self._settings)
        self._month_starts = plan.periods.month_starts
        if plan.monthly:
            # Means of months may well be equal, and say nothing of spikes or of the highest gust.
            unused = {"spike_speed": 0, "stuck_hours": 0, "dead_hours": 0, "gust_excess": 0}
            self._settings = self._settings.model_copy(update=unused)

    def feed(self, block: Block) -> None:
        held = block if self.held is None else join(self.held, block)
        # A year must be whole before it is known to be complete.
        cuts = self._month_starts[:: 12 if self._settings.complete_years else 1]
        ripe = cuts[(cuts > max(self.done, held.time[0])) & (cuts <= held.time[-1] - self._reach)]
        if len(ripe):
            self._hand_on(held, ripe[-1])
            self.done = int(ripe[-1])
            held = take(held, np.flatnonzero(held.time >= self.done - self._reach))
        self.held = held

    def finish(self) -> None:
        if self.held is not None:
            self._hand_on(self.held, -NEVER)

    def _hand_on(self, block: Block, until: int) -> None:
        """Screen the block. Its samples from ``done`` up to ``until`` are the due ones."""
        time, plan = np.array(block.time, np.int64), self.plan
        start, stop = np.searchsorted(time, [self.done, until])
        if start == stop:
            return
        firsts = np.searchsorted(time, self._month_starts)
        month = np.repeat(np.arange(len(firsts) - 1, dtype=np.int32), np.diff(firsts))
        times = Times(plan, time, np.unique(firsts.clip(start, stop)), month)
        how = self._settings, plan.profile.measured_heights, times.due, plan.is_grid or plan.monthly

        sites = block.rows.stop - block.rows.start
        batch = max(_BATCH // block.values["wind_speed"][0].size, 1)
        for first in range(0, sites, batch):
            last = min(first + batch, sites)
            rows = slice(block.rows.start + first, block.rows.start + last)
            raw = {name: value[first:last] for name, value in block.values.items()}
            self._consume(Screened(times, rows, raw, *screen_samples(time, raw, *how)))


def stream_through(plan: Plan, blocks: Iterable[Block], consume: Consumer) -> None:
    """Hand each sample of a tile's blocks on once, screened."""
    streams: dict[int, Stream] = {}
    for block in (block for block in blocks if len(block.time)):
        if block.rows.start not in streams:
            streams[block.rows.start] = Stream(plan, consume)
        streams[block.rows.start].feed(block)
    for stream in streams.values():
        stream.finish()


def lacks_speed(block: Block) -> np.ndarray:
    """(site, time): where no anemometer has a reading."""
    cups = (block.values[name] for boom in BOOMS if (name := f"wind_speed{boom}") in block.values)
    gaps = (own[:, 0] if own.shape[1] == 1 else own.all(1) for own in map(np.isnan, cups))
    return np.asarray(reduce(np.logical_and, gaps))


def take(block: Block, times: np.ndarray) -> Block:
    """A copy of some of a block's times."""
    values = {name: value[..., times] for name, value in block.values.items()}
    return Block(block.rows, block.time[times], values)


def join(first: Block, second: Block) -> Block:
    """Two blocks of the same sites as one. A variable that one lacks is missing there."""
    values = {}
    for name, example in {**first.values, **second.values}.items():
        parts = [
            block.values[name]
            if name in block.values
            else np.full((*example.shape[:2], len(block.time)), np.nan, np.float32)
            for block in (first, second)
        ]
        values[name] = np.concatenate(parts, -1)
    joined = Block(first.rows, np.concatenate([first.time, second.time]), values)
    if first.time[-1] < second.time[0]:
        return joined
    return take(joined, np.argsort(joined.time))


def runs_of_times(block: Block) -> np.ndarray:
    """The times that have a speed, as rows of (site, first time, step, number)."""
    time, sites = block.time, np.arange(block.rows.start, block.rows.stop)
    step = np.append(np.diff(time), 1)
    changes = 2 + np.flatnonzero(step[1:-1] != step[:-2])
    if not np.isnan(block.values["wind_speed"].min()):
        index = np.append(0, changes)
        shared = np.column_stack([time[index], step[index], np.diff(index, append=len(time))])
        return np.column_stack([sites.repeat(len(index)), np.tile(shared, (len(sites), 1))])
    missing = lacks_speed(block)
    begins = np.ones(missing.shape, bool)
    np.not_equal(missing[:, 1:], missing[:, :-1], out=begins[:, 1:])
    begins[:, changes] = True
    first = np.flatnonzero(begins)
    site, index = np.divmod(first, len(time))
    runs = sites[site], time[index], step[index], np.diff(first, append=begins.size)
    return np.column_stack(runs)[~missing[site, index]]


class Streams:
    """All the streams of a tile, and the times that they were given."""

    def __init__(self, tally: Tally, keep_times: bool) -> None:
        self.tally = tally
        self.by_first_row: dict[int, Stream] = {}
        self.runs = [np.empty((0, 4), np.int64)]
        self.added = 0
        """How many times came with a speed, if times are kept."""
        self._keep_times = keep_times

    def start(self, row: int, held: Block | None = None, done: int = NEVER) -> None:
        """Begin the stream of the sites from a row on, or take up one that was saved."""
        consume = partial(add_to_tally, self.tally)
        self.by_first_row[row] = Stream(self.tally.plan, consume, held, done)

    def feed(self, block: Block) -> None:
        if not len(block.time):
            return
        # Where only the span is wanted, a block that starts and ends with speeds need not be read.
        ends = take(block, np.array([0, -1]))
        glance = not self._keep_times and not np.isnan(ends.values["wind_speed"]).any()
        if not len(runs := runs_of_times(ends if glance else block)):
            return
        site, first, step, number = runs.T
        last = first + step * (number - 1)
        span = self.tally.arrays["span"]
        np.fmin.at(span[:, 0], site, first)
        np.fmax.at(span[:, 1], site, last)
        if self._keep_times:
            self.runs.append(runs)
            self.added += int(number.sum())
        # Empty rows at the end must not count as time gone by: an update may yet fill them.
        end = np.searchsorted(block.time, last.max(), "right")
        values = {name: value[..., :end] for name, value in block.values.items()}
        if block.rows.start not in self.by_first_row:
            self.start(block.rows.start)
        self.by_first_row[block.rows.start].feed(Block(block.rows, block.time[:end], values))

    def finish(self) -> None:
        for stream in self.by_first_row.values():
            stream.finish()
        sums = self.tally.site_sums()
        dead = rules.dead_throughout(sums, self.tally.plan.analysis.screening)
        self.tally.count_removed(slice(None), {"dead": dead * sums[..., COUNT].max(-1)})
        self.tally.clear(dead)
