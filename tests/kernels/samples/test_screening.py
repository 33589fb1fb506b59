"""The shortcuts of the searches for spikes and stuck vanes pass over nothing."""

import numpy as np
import pytest

from windgrid.config.analysis import Screening
from windgrid.kernels.samples.screening import _spike_end, screen
from windgrid.kernels.samples.vanes import stuck_vanes
from windgrid.quality.rules import limits


@pytest.mark.parametrize("ratio", [2, 4])
def test_spikes_are_those_that_trying_every_reading_finds(ratio):
    rng, found = np.random.default_rng(ratio), 0
    rules = limits(Screening(spike_ratio=ratio, stuck_hours=0, dead_hours=0))
    for _ in range(40):
        size = rng.integers(1, 1500)
        time = np.arange(size) * rng.choice([600, 3600, 10_800])
        # Calm weeks and windy ones, with glitches of one or two readings, and gaps.
        speed = rng.uniform(0.5, 7, 5).repeat(300)[:size] * rng.weibull(2, size)
        for start in rng.integers(size, size=10):
            speed[start : start + rng.integers(1, 3)] += rng.uniform(8, 28)
        speed[rng.random(size) < rng.choice([0, 0.1, 0.6])] = np.nan
        speed = speed.astype("f4")

        expected = speed.copy()
        for first in np.flatnonzero(speed > 0):
            expected[first : max(_spike_end(time, speed, first, rules) + 1, first)] = np.nan
        clean, removed = screen(time, speed[None], rules, 0, size)
        np.testing.assert_array_equal(clean[0], expected)
        found += removed.sum()
    assert found > 100


@pytest.mark.parametrize(("readings", "frost"), [(5, True), (6, True), (11, False), (12, False)])
def test_the_shortest_stuck_run_is_found_wherever_it_lies(readings, frost):
    wind = np.full((1, 60), 5, "f4")
    for start in range(61 - readings):
        direction = (100 + 0.3 * np.arange(60, dtype="f4"))[None]
        run = slice(start, start + readings)
        direction[0, run] = direction[0, start]
        expected = np.zeros(60, bool)
        expected[run] = readings in (6, 12)
        # Elsewhere the vane turns every ten minutes, so a run of hours stands out.
        steps = np.full(60, 600)
        steps[start : run.stop - 1] = 7200
        time = np.cumsum(steps) - steps
        stuck = stuck_vanes(time, direction, wind, np.full((1, 60), frost), 3600.0)
        np.testing.assert_array_equal(stuck[0], expected)
