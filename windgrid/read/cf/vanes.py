"""Stored directions as degrees from 0 to 360, by the rule that tables follow."""

import threading

import numpy as np
import xarray as xr

from windgrid.errors import log
from windgrid.read.cf.packing import Packing
from windgrid.read.cf.stores import compute
from windgrid.read.directions import DirectionScale, find_scale
from windgrid.units import Unit

# The sample from which the scale is found: a few stretches of time, at the sites in the middle.
_STRETCHES, _SITES, _VALUES = 4, 16, 20_000
_lock = threading.RLock()


class Vane:
    """Converts one variable's directions. The scale comes from a sample that no chunking changes.

    For a Dask array the sample is computed only once a block is not plainly in degrees, so that
    opening a Dataset computes nothing and ordinary directions are read only once.
    """

    def __init__(
        self,
        name: str,
        variable: xr.Variable,
        time_dim: str,
        packing: Packing,
        unit: Unit,
        trusted: bool,
    ) -> None:
        self._name, self._packing, self._unit, self._trusted = name, packing, unit, trusted
        self._towards = variable.attrs.get("standard_name") == "wind_to_direction"
        self._sample = _sample(variable, time_dim)
        self._scale: DirectionScale | None = None
        self.notices = () if variable.chunks else self._find_scale().notices

    def degrees(self, values: np.ndarray) -> np.ndarray:
        """Unpacked values as the direction from which the wind blows."""
        if self._scale is None and not _plainly_degrees(values):
            with _lock:
                for notice in () if self._scale else self._find_scale().notices:
                    log.warning("%s", notice)
        values = self._scale.degrees(values) if self._scale else values
        return np.where(values > 180, values - 180, values + 180) if self._towards else values

    def _find_scale(self) -> DirectionScale:
        raw = np.concatenate([np.ravel(part) for part in compute(self._sample)])
        remedy = (
            f'state its unit, in its units attribute or as --direction-columns "{self._name}[UNIT]"'
        )
        values = self._packing.unpack(raw, self._unit)
        self._scale, self._sample = find_scale(values, self._name, remedy, self._trusted), []
        return self._scale


def _sample(variable: xr.Variable, time_dim: str) -> list[xr.Variable]:
    others = {dim: size for dim, size in variable.sizes.items() if dim != time_dim}
    edge = round(_SITES ** (1 / max(1, sum(size > 1 for size in others.values()))))
    starts = {dim: max(0, (size - edge) // 2) for dim, size in others.items()}
    middle = variable.isel({dim: slice(at, at + edge) for dim, at in starts.items()})
    if time_dim not in variable.dims or middle.size <= _VALUES:
        return [middle]
    steps = variable.sizes[time_dim]
    length = max(1, steps * _VALUES // (middle.size * _STRETCHES))
    firsts = np.linspace(0, steps - length, _STRETCHES).astype(int)
    return [middle.isel({time_dim: slice(first, first + length)}) for first in firsts]


def _plainly_degrees(values: np.ndarray) -> bool:
    """Whether values are within 0 to 360, and can be neither radians, tens nor tenths."""
    values = values[~np.isnan(values)]
    if not values.size:
        return True
    if values.min() < 0 or not 36 < values.max() <= 360:
        return False
    # Tenths of degrees are whole numbers, and stay below 36° for some hours at most.
    return bool(values.size >= 100 or (values % 1).any())
