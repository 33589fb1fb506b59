"""The second core compiles what a run will load."""

import sys

import dask
import numba
from samples import series, weibull

from windgrid import build_atlas
from windgrid.cli.warm_up import _fit_something


def kernel_calls(work):
    calls = set()

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_qualname.endswith("decorate.<locals>.kernel"):
            own = frame.f_locals
            calls.add((own["for_python"], *map(numba.typeof, own["arguments"])))

    sys.setprofile(note)
    try:
        work()
    finally:
        sys.setprofile(None)
    return calls


def test_the_warm_up_calls_kernels_as_a_run_does():
    record = series(weibull(3000).round())
    with dask.config.set(scheduler="synchronous"):
        needed = kernel_calls(lambda: build_atlas(record))
    warmed = kernel_calls(_fit_something)
    assert len(warmed) > 10
    assert warmed <= needed
