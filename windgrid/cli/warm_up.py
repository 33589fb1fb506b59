"""Sharing the first run's compiling with a second core.

Numba compiles one kernel at a time. While a run compiles its screening and its tally, this module,
as a process of its own, compiles the weights and the fits into the cache, for the run to load.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dask.system import CPU_COUNT
from numba.core import event


class _Starter(event.Listener):
    process: subprocess.Popen[bytes] | None = None

    def on_start(self, started: event.Event) -> None:
        if self.process is None and CPU_COUNT > 1:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def warming_up() -> Iterator[None]:
    """Start the second process if the block has to compile, and end it with the block."""
    starter = _Starter()
    try:
        with event.install_listener("numba:compile", starter):
            yield
    finally:
        if starter.process:
            starter.process.kill()
            starter.process.wait()


def _fit_something() -> None:
    """Call the kernels of a default run's weights and fits, and count classes without the tally."""
    import numpy as np

    from windgrid.kernels.fitting.fit import assess_all
    from windgrid.kernels.fitting.histogram import Histogram
    from windgrid.kernels.samples.recording_step import class_intervals, find_step
    from windgrid.kernels.samples.speed_classes import CLASS_COUNT, CLASS_EDGES
    from windgrid.kernels.samples.speed_frequency import class_shares
    from windgrid.kernels.samples.weights import durations

    durations(np.arange(2), np.ones((1, 2), np.float32), np.array([0, 2]))
    # Whole m/s, so that the kernels for recording steps are compiled too.
    speed = np.ceil(7 * np.random.default_rng(0).weibull(2, 500))
    own = np.searchsorted(CLASS_EDGES, speed, "right") - 1
    classes = np.stack([np.bincount(own, speed**n, CLASS_COUNT) for n in (0, 1)], -1)[None]
    moments = np.array([[[(speed**n).sum() for n in range(5)]]])
    lower, upper = class_intervals(classes, find_step(classes), 0)
    histogram = Histogram(classes[None], lower, upper, moments[..., 0], moments, False)
    class_shares(histogram, np.ones((1, 1)), 40)
    assess_all(histogram, ["weibull", "rayleigh"], "mle")


if __name__ == "__main__":
    _fit_something()
