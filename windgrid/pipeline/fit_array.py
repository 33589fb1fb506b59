"""The atlas' fits and tests, for any array along any dimension."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windgrid.atlas.distributions import fit_tally, fitted_dims
from windgrid.atlas.variables import VARIABLES, attributes, dtype_of
from windgrid.atlas.variables.extremes import PERIOD_ATTRS
from windgrid.config.analysis import Fitting, Grouping, Heights
from windgrid.config.extremes import Extremes
from windgrid.config.keywords import public
from windgrid.errors import WindgridError, suggest
from windgrid.kernels.physics import power
from windgrid.kernels.physics.air_density import STANDARD_DENSITY
from windgrid.kernels.samples import moments
from windgrid.kernels.samples.accumulate import MAXIMUM, tally_speeds
from windgrid.kernels.samples.recording_step import class_intervals, find_step
from windgrid.kernels.samples.speed_classes import CLASS_EDGES
from windgrid.pipeline import fit_maxima
from windgrid.plan.apply_by_site import Arrays
from windgrid.units import find_unit

_SPEEDS = ("mean_speed", "std_speed", "min_speed", "max_speed")
_RATIOS = ("count", "calm_fraction", "skewness", "kurtosis", "energy_pattern_factor")
# Samples and series in one pass: their tallies take 2.5 MB, and stay in the processor's cache.
_BATCH_SAMPLES, _BATCH_SERIES = 2**22, 256
# The speed classes are narrow for series whose highest value lies between these, in m/s.
_RESOLVED = (0.5, CLASS_EDGES[-2])
# Any other series is tallied in a unit that puts its highest value just below this.
_RESCALED_TOP = 32
_KEYWORDS = (*Fitting.model_fields, "calm_threshold", "air_density", "return_periods")


@public(Fitting, Grouping, Heights, Extremes, only=_KEYWORDS)
def fit(
    array: xr.DataArray, dim: Hashable | Sequence[Hashable] = "time", **settings: Any
) -> xr.Dataset:
    """Fit distributions to wind speeds along a dimension, and test the fits.

    All samples weigh the same, no dates are needed, and nothing is screened. NaN, negative and
    infinite values are left out. A series with too few samples gets NaN, and ``fit_status`` says
    why. A Dask array, in any chunks, gives a lazy result.

    With ``distributions="gumbel"`` or ``"gev"`` the values are annual maxima, and
    ``return_periods`` gives their return levels, ``return_speed``, with standard errors.

    Parameters
    ----------
    array : DataArray
        Speeds, in m/s unless the ``units`` attribute names another unit of speed. It may also be
        grouped, as by ``array.groupby("time.month")``.
    dim : str or list of str, default "time"
        The dimension that holds the samples, or several to pool.
    **settings

    Returns
    -------
    Dataset
        Variables named as in an atlas, over the array's other dimensions, in m/s. The tests and
        modelled figures also run over ``distribution``. Power densities are at 1.225 kg/m³ unless
        ``air_density`` is given.

    Examples
    --------
    >>> speed = xr.DataArray(7 * np.random.default_rng(0).weibull(2, 20_000), dims="sample")
    >>> fitted = windgrid.fit(speed, "sample")
    >>> round(float(fitted.weibull_k), 1), round(float(fitted.weibull_c), 1)
    (2.0, 7.0)
    >>> windgrid.fit(series.wind_speed.groupby("time.season"), "time").sizes["season"]
    4
    >>> maxima = xr.DataArray([24.1, 27.3, 22.8, 31.0, 25.6, 23.9, 28.4, 26.2], dims="year")
    >>> gumbel = windgrid.fit(maxima, "year", distributions="gumbel", return_periods=50)
    >>> round(gumbel.return_speed.item(), 1)
    32.9
    """
    if isinstance(array, xr.Dataset) and "wind_speed" in array:
        array = array["wind_speed"]
    if hasattr(array, "groups") and hasattr(array, "map"):
        return array.map(fit, dim=dim, **settings)
    if not isinstance(array, xr.DataArray) or array.dtype.kind not in "iuf":
        raise WindgridError("fit takes a DataArray of numbers, such as series.wind_speed")
    dims = list(dim) if isinstance(dim, list | tuple) else [dim]
    for unknown in (one for one in dims if one not in array.dims):
        advice = suggest(unknown, map(str, array.dims))
        raise WindgridError(f'the array has no dimension "{unknown}"; {advice}')

    unit = find_unit(str(array.attrs.get("units", "")), "speed")
    if unit and unit.factor != 1:
        array = array.astype(float) * unit.factor

    if families := fit_maxima.families_of_maxima(settings):
        periods = Extremes.pick(settings).return_periods
        if periods:
            fit_maxima.refuse_frequent_samples(array, dims)
        outputs = fit_maxima.output_dims(families, periods)
        kernel = partial(fit_maxima.fit_rows, families, periods)
        return _along(array, dims, kernel, outputs, families, periods)

    fitting = Fitting.pick(settings)
    calm = Grouping.pick(settings).calm_threshold
    density = Heights.pick(settings).air_density or STANDARD_DENSITY
    outputs = dict.fromkeys((*_RATIOS, *_SPEEDS, "power_density"), ()) | fitted_dims(fitting, ())
    kernel = partial(_fit_series, fitting, calm, density)
    return _along(array, dims, kernel, outputs, fitting.distributions)


def _along(
    array: xr.DataArray,
    dims: list[Hashable],
    kernel: Callable[[np.ndarray], Arrays],
    outputs: Mapping[str, tuple[str, ...]],
    families: tuple[str, ...],
    periods: tuple[float, ...] = (),
) -> xr.Dataset:
    """Apply a kernel of (series, sample) arrays along some dimensions, and label its outputs."""
    new = {"distribution": xr.Variable("distribution", np.array(families, object))}
    if periods:
        new["return_period"] = xr.Variable("return_period", np.array(periods), PERIOD_ATTRS)
    for name in new.keys() & {*array.dims, *array.coords} - {*dims}:
        raise WindgridError(f'the array has a "{name}" of its own, as fits do; rename it')
    if array.chunks and any(len(array.chunksizes[one]) > 1 for one in dims):
        array = array.chunk({one: -1 if one in dims else "auto" for one in array.dims})

    outputs = {name: outputs[name] for name in VARIABLES if name in outputs}
    shapes = {name: [new[dim].size for dim in own] for name, own in outputs.items()}
    results = xr.apply_ufunc(
        partial(_fit_block, kernel, shapes, len(dims)),
        array,
        input_core_dims=[dims],
        output_core_dims=list(outputs.values()),
        dask="parallelized",
        output_dtypes=[_dtype(name) for name in outputs],
        dask_gufunc_kwargs={"output_sizes": {name: x.size for name, x in new.items()}},
        keep_attrs=False,
    )
    variables = {
        name: xr.Variable(result.dims, result.data, attributes(name, families))
        for name, result in zip(outputs, results, strict=True)
    }
    kept = {name: x.variable for name, x in array.coords.items() if not {*dims} & {*x.dims}}
    fitted = xr.Dataset(variables, {n: x for n, x in kept.items() if n not in variables})
    return fitted.assign_coords(new)


def _dtype(name: str) -> np.dtype:
    return np.dtype(np.int64) if name == "count" else dtype_of(name, is_grid=False)


def _fit_block(
    kernel: Callable[[np.ndarray], Arrays],
    shapes: dict[str, list[int]],
    pooled: int,
    block: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """The outputs for an array whose last ``pooled`` axes hold the samples."""
    shape = block.shape[:-pooled]
    speeds = block.reshape(math.prod(shape), math.prod(block.shape[-pooled:]))
    results = {name: np.empty((len(speeds), *own), _dtype(name)) for name, own in shapes.items()}
    step = min(max(_BATCH_SAMPLES // max(speeds.shape[1], 1), 1), _BATCH_SERIES)
    for start in range(0, len(speeds), step):
        with np.errstate(all="ignore"):
            found = kernel(speeds[start : start + step])
        for name, result in results.items():
            result[start : start + step] = found[name].reshape(-1, *shapes[name])
    return tuple(result.reshape((*shape, *shapes[name])) for name, result in results.items())


def _fit_series(fitting: Fitting, calm: float, density: float, speeds: np.ndarray) -> Arrays:
    classes, sums = tally_speeds(speeds, calm)
    measured = moments.measured(sums)
    top = sums[:, MAXIMUM]
    outside = (top > 0) & ((top < _RESOLVED[0]) | (top >= _RESOLVED[1]))
    # A power of two changes no digit of a speed.
    unit = np.where(outside, 2 ** np.ceil(np.log2(top / _RESCALED_TOP)), 1)[:, None]
    if outside.any():
        sums = sums.copy()
        classes[outside], sums[outside] = tally_speeds(speeds[outside] / unit[outside])

    step = find_step(classes) if fitting.speed_step is None else fitting.speed_step / unit[:, 0]
    lower, upper = class_intervals(classes, step, calm / unit)
    watts = power.power_density(density, measured["mean_cube"])[:, None]
    rows = {"classes": classes, "sums": sums, "lower": lower, "upper": upper}
    levels = {name: values[:, None] for name, values in rows.items()}
    method = fitting.method or "mle"
    models = fit_tally(fitting, method, False, unit, np.array(density), watts, **levels)
    return measured | models | {"power_density": watts}
