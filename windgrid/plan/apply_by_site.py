"""Kernels on labelled arrays, in memory or in Dask."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windgrid.plan.plan import Plan

Arrays = dict[str, np.ndarray]
Labelled = dict[str, xr.Variable]


def by_site(plan: Plan, values: Any, *dims: str) -> xr.Variable:
    return xr.Variable((*plan.site_dims, *dims), values)


def apply(
    kernel: Callable[..., Arrays],
    inputs: Mapping[str, xr.Variable],
    outputs: Mapping[str, tuple[str, ...]],
    plan: Plan,
    dtype: type = float,
    sizes: Mapping[str, int] | None = None,
) -> Labelled:
    """Run a kernel site by site; on Dask arrays lazily, through ``xarray.apply_ufunc``.

    The kernel takes the inputs by name, each with all sites along its first axis, and returns
    arrays by name in the same way. ``outputs`` gives their dimensions after the sites', and
    ``sizes`` the lengths of any that the plan does not know.
    """
    sites, lengths = len(plan.site_dims), {**plan.sizes, **(sizes or {})}
    shapes = {name: [lengths[dim] for dim in dims] for name, dims in outputs.items()}
    on_arrays = partial(_on_flat_sites, kernel, list(inputs), shapes, sites, dtype)
    lazy = next((variable for variable in inputs.values() if variable.chunks), None)
    if lazy is None:
        found = on_arrays(*(variable.values for variable in inputs.values()))
        return {
            name: xr.Variable((*plan.site_dims, *dims), values, fastpath=True)
            for (name, dims), values in zip(outputs.items(), _each(found), strict=True)
        }
    chunks = dict(zip(plan.site_dims, lazy.chunks or (), strict=False))
    inputs = {name: v if v.chunks else v.chunk(chunks) for name, v in inputs.items()}
    results = xr.apply_ufunc(
        on_arrays,
        *inputs.values(),
        input_core_dims=[variable.dims[sites:] for variable in inputs.values()],
        output_core_dims=list(outputs.values()),
        dask="parallelized",
        output_dtypes=[dtype] * len(outputs),
        dask_gufunc_kwargs={
            "output_sizes": {dim: lengths[dim] for dims in outputs.values() for dim in dims}
        },
        keep_attrs=False,
    )
    return dict(zip(outputs, _each(results), strict=True))


def _each(results: Any) -> tuple[Any, ...]:
    """A ufunc gives a single output bare, and several in a tuple."""
    return results if isinstance(results, tuple) else (results,)


def _on_flat_sites(
    kernel: Callable[..., Arrays],
    names: list[str],
    shapes: dict[str, list[int]],
    sites: int,
    dtype: type,
    *arrays: np.ndarray,
) -> np.ndarray | tuple[np.ndarray, ...]:
    leading = arrays[0].shape[:sites]
    count = math.prod(leading)
    flat = [array.reshape(count, *array.shape[sites:]) for array in arrays]
    # With no sites only the shapes are wanted.
    results: Arrays = dict.fromkeys(shapes, np.zeros(()))
    if count:
        # An empty group is 0 / 0, and NaN is the answer.
        with np.errstate(all="ignore"):
            results = kernel(**dict(zip(names, flat, strict=True)))
    shaped: list[np.ndarray] = []
    for name, shape in shapes.items():
        result = results[name]
        if result.shape != (count, *shape):
            result = np.broadcast_to(result, (count, *shape)).copy()
        shaped.append(result.astype(dtype, copy=False).reshape(*leading, *shape))
    return tuple(shaped) if len(shaped) > 1 else shaped[0]


def by_height(values: np.ndarray) -> np.ndarray:
    """(site, level, ...) as (site, ..., level), which broadcasts against the heights."""
    return np.moveaxis(values, 1, -1)


def across_groups(values: np.ndarray, groups: int) -> np.ndarray:
    """(site, x) with room for some group dimensions between the two."""
    return values.reshape(len(values), *[1] * groups, -1)
