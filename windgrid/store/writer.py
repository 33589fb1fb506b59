"""What the NetCDF and Zarr writers share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from windgrid.errors import WindgridError

Chunks = Mapping[str, int]


class Writer(ABC):
    """Writes groups of variables piece by piece. The root group's name is empty."""

    parallel: bool
    """Whether it can be sent to workers, which may then put different chunks at once."""

    @abstractmethod
    def add_group(self, group: str, dataset: xr.Dataset) -> None:
        """Start a group with the dataset's attributes and dimensions."""

    @abstractmethod
    def add_variable(
        self, group: str, name: str, variable: xr.Variable, chunks: Chunks, fill: bool
    ) -> None:
        """Declare a variable without writing its values. With ``fill``, NaN marks missing ones."""

    @abstractmethod
    def put(self, group: str, name: str, start: tuple[int, ...], values: np.ndarray) -> None:
        """Write one whole chunk, or several, from the indices ``start``."""

    @abstractmethod
    def add_bytes(self, group: str, name: str, variable: xr.Variable) -> None:
        """Declare and write a variable that is compressed already."""

    @abstractmethod
    def close(self) -> None:
        """Finish the output."""

    @abstractmethod
    def abandon(self) -> None:
        """Let go of the output after a failure."""

    def write(self, group: str, dataset: xr.Dataset) -> None:
        """Write a small group whole."""
        self.declare(group, dataset, {})
        for name, variable in dataset.data_vars.variables.items():
            self.put(group, str(name), (0,) * variable.ndim, plain(variable).values)

    def declare(self, group: str, dataset: xr.Dataset, chunks: Chunks) -> None:
        """Write a group's coordinates and declare its variables, as CF has them."""
        self.add_group(group, dataset)
        coordinates = {str(name): plain(x) for name, x in dataset.coords.variables.items()}
        for label, coordinate in coordinates.items():
            self.add_variable(group, label, coordinate, {}, fill=label not in dataset.dims)
        auxiliary = {
            str(name): set(coordinate.dims)
            for name, coordinate in dataset.coords.variables.items()
            if name not in dataset.dims
        }
        for name, variable in dataset.data_vars.variables.items():
            variable = plain(variable)
            if own := [other for other, dims in auxiliary.items() if dims <= set(variable.dims)]:
                variable.attrs.setdefault("coordinates", " ".join(own))
            self.add_variable(group, str(name), variable, chunks, fill=True)
        # NetCDF writes out all its metadata whenever values follow a declaration.
        for label, coordinate in coordinates.items():
            self.put(group, label, (0,) * coordinate.ndim, coordinate.values)


def plain(variable: xr.Variable) -> xr.Variable:
    """A variable as native numbers or text, with no encoding left from wherever it was read."""
    bare = variable.to_base_variable().drop_encoding()
    if not getattr(bare.dtype, "isnative", True):
        bare = bare.astype(bare.dtype.newbyteorder("="))
    if bare.dtype.kind == "c":
        raise WindgridError("complex numbers cannot be stored; store their two parts instead")
    if bare.dtype.kind == "b":
        bare = bare.astype("i1")
        bare.attrs = {**bare.attrs, "dtype": "bool"}
    elif bare.dtype.kind in "MmO":
        bare = bare.compute()
        for coder in (xr.coders.CFDatetimeCoder(), xr.coders.CFTimedeltaCoder()):
            bare = coder.encode(bare)
    if bare.dtype.kind in "iuf":
        return bare
    text = [word.decode() if isinstance(word, bytes) else str(word) for word in bare.values.flat]
    return xr.Variable(bare.dims, np.array(text, object).reshape(bare.shape), bare.attrs)


@contextmanager
def writer_for(path: Path) -> Iterator[Writer]:
    """The writer that a path's ending asks for, closed if all goes well."""
    if path.suffix.lower() == ".zarr":
        from windgrid.store.zarr_writer import ZarrWriter

        writer: Writer = ZarrWriter(path)
    else:
        from windgrid.store.netcdf_writer import NetcdfWriter

        writer = NetcdfWriter(path)
    try:
        yield writer
    except BaseException:
        writer.abandon()
        raise
    writer.close()
