"""Testing a map on stations that it was made without: one at a time, and in spatial blocks."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from windgrid.atlas.variables.definition import SPEED

Estimates = tuple[np.ndarray, np.ndarray]
"""(station, ...) estimates, and their standard errors."""

# Below this skill, a map's error is more than five sixths of that of one number for everywhere.
LITTLE_SKILL = 0.3
# Each spatial block is a fifth of the network, as in the usual five-fold cross-validation.
_BLOCKS = 5
# A model that must be refitted for each fold leaves out one station at a time up to this many
# stations, and beyond that one in ``_FOLDS``, which makes its errors a little too large.
_ONE_AT_A_TIME, _FOLDS = 120, 20
# This many stations settle a covariance, and the cost grows with the cube of their number.
_ENOUGH = 300
_ATTRIBUTES = {
    "residual": ("{} from the other stations, less the measured one", SPEED),
    "se": ("standard error of the {} from the other stations", SPEED),
    "rmse": ("root-mean-square leave-one-out error of the {}", SPEED),
    "bias": ("mean leave-one-out error of the {}", SPEED),
    "within_2se": ("share of the leave-one-out errors within two standard errors", "1"),
    "skill": ("share of the squared error of the network's {} that the map removes", "1"),
    "block_rmse": ("root-mean-square error of the {} with whole regions left out", SPEED),
    "block_within_2se": ("share within two standard errors with whole regions left out", "1"),
    "block_skill": ("skill with whole regions left out", "1"),
}


def _shuffled(count: int) -> np.ndarray:
    """Seeded, so that the same stations always give the same map."""
    return np.random.default_rng(0).permutation(count)


def thinned(count: int) -> np.ndarray:
    """The indices of enough stations to fit a covariance to."""
    return np.sort(_shuffled(count)[:_ENOUGH])


def interleaved(count: int) -> np.ndarray:
    """The fold of each station: its own, or in a large network one scattered all over it."""
    return np.arange(count) if count <= _ONE_AT_A_TIME else _shuffled(count) % _FOLDS


def spatial_blocks(points: np.ndarray, blocks: int = _BLOCKS) -> np.ndarray:
    """The block of each station: compact and equally large, by cuts across the longest axis."""
    blocks, numbers = min(blocks, len(points)), np.zeros(len(points), int)
    if blocks > 1:
        centred = points - points.mean(0)
        axis = np.linalg.svd(centred, full_matrices=False)[2][0]
        # The sign of a singular vector is arbitrary, and would decide which end is cut off.
        along = centred @ axis * np.sign(axis[2] or 1)
        cut = round(len(points) * (blocks // 2) / blocks)
        near, far = np.split(np.argsort(along, kind="stable"), [cut])
        numbers[near] = spatial_blocks(points[near], blocks // 2)
        numbers[far] = spatial_blocks(points[far], blocks - blocks // 2) + blocks // 2
    return numbers


def held_out(
    predict: Callable[[np.ndarray, np.ndarray], Estimates], folds: np.ndarray
) -> Estimates:
    """``predict(kept, out)`` for each fold, put back in the order of the stations."""
    parts = [predict(folds != fold, folds == fold) for fold in np.unique(folds)]
    order = np.argsort(np.argsort(folds, kind="stable"))
    estimates, errors = (np.concatenate(part)[order] for part in zip(*parts, strict=True))
    return estimates, errors


def scores(
    measured: xr.Variable,
    left_out: Estimates,
    in_blocks: Estimates,
    blocks: np.ndarray,
    prefix: str = "cv",
    what: str = "mean speed",
) -> dict[str, xr.Variable]:
    """The variables of both tests. ``measured`` has stations first, and is NaN where untested."""
    found = _scores(measured, left_out, np.arange(len(blocks)))
    found |= {f"block_{name}": x for name, x in _scores(measured, in_blocks, blocks).items()}
    for name, (long_name, units) in _ATTRIBUTES.items():
        found[name].attrs = {"long_name": long_name.format(what), "units": units}
    return {f"{prefix}_{name}": found[name] for name in _ATTRIBUTES}


def _scores(measured: xr.Variable, tried: Estimates, folds: np.ndarray) -> dict[str, xr.Variable]:
    tested = measured.notnull()
    residual, se = (xr.Variable(measured.dims, x).where(tested) for x in tried)
    residual = residual - measured
    count = tested.sum("station").where(tested.any("station"))
    squares = (residual**2).sum("station")
    # To be fair to the map, the network's mean is also taken without the fold that it is tried on.
    others = (folds[:, None] != folds).astype(float)
    total, number = (np.tensordot(others, x.values, 1) for x in (measured.fillna(0), tested))
    plain = ((measured - total / np.where(number > 0, number, np.nan)) ** 2).sum("station")
    return {
        "residual": residual,
        "se": se,
        "rmse": (squares / count) ** 0.5,
        "bias": residual.sum("station") / count,
        "within_2se": (abs(residual) <= 2 * se).sum("station") / count,
        # Where the stations differ only by rounding, there is nothing to be skilful about.
        "skill": 1 - squares / plain.where(plain > 1e-12),
    }
