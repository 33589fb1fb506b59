"""An accumulator: a feature's own small arrays in the tally, and how samples are added to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windgrid.plan.plan import Plan
from windgrid.tally.carry import Carried
from windgrid.tally.mast import Wind
from windgrid.tally.screened import Field, Screened


@dataclass(frozen=True)
class Prepared:
    """Samples that are ready to be tallied."""

    screened: Screened
    measured: Wind
    """At the sensors' levels, with the booms combined and no gap filled."""
    carried: Carried
    duration: np.ndarray
    """(site, level, time): seconds at the tally's levels; 0 for a sample that is not due."""
    calibration: Mapping[str, np.ndarray]
    """These sites' rows."""

    @cached_property
    def counted(self) -> np.ndarray:
        """(site, time): whether the sample is due, and counts at some level."""
        return np.asarray((self.duration > 0).any(1))


class Accumulator(NamedTuple):
    """Each sample is due once, so sums and extremes do not depend on blocks or updates."""

    fields: Callable[[Plan], dict[str, Field]]
    """Its arrays under a plan; none if it has nothing to do. ``year`` may grow in an update."""
    add: Callable[[dict[str, np.ndarray], Prepared], None]
    """Changes the arrays in place. It is given the rows of the samples' sites."""
