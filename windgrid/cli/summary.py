"""The few lines that end a run."""

import json
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import xarray as xr

from windgrid.cli.notices import print_notices
from windgrid.cli.printing import cell, print_table
from windgrid.read.sources.source import STANDARD_HEIGHT
from windgrid.store.atlas import open_root

_MOST_ROWS = 50


class _Column(NamedTuple):
    variable: str
    heading: str
    decimals: int
    scale: float = 1


_WIND = (
    _Column("count", "samples", 0),
    _Column("coverage", "coverage %", 1, 100),
    _Column("mean_speed", "mean m/s", 2),
    _Column("mean_speed_uncertainty", "±", 2),
    _Column("weibull_k", "k", 2),
    _Column("weibull_c", "c m/s", 2),
    _Column("power_density", "W/m²", 0),
)
_YIELD = (
    _Column("hub_mean_speed", "mean m/s", 2),
    _Column("capacity_factor", "capacity factor %", 1, 100),
    _Column("energy", "MWh a year", 0, 1e-3),
    _Column("energy_p90_total", "total P90", 0, 1e-3),
)
_EXTREMES = (_Column("return_speed", "speed m/s", 1), _Column("return_speed_se", "±", 1))


def print_summary(path: Path, notices: list[str]) -> None:
    """The wind nearest the sensors, or at all of a mast's heights; yield, extremes and notices."""
    with open_root(path) as root:
        heights = [f"{height:g}" for height in root["height"].values]
        measured = [f"{height:g}" for height in json.loads(root.attrs.get("mast_heights", "[]"))]
        sensor = float(measured[-1]) if measured else _usual_sensor_height(root)
        nearest = int(np.abs(np.log(root["height"].values / sensor)).argmin())
        if measured:
            _table(root, _WIND, "height", heights)
            if set(measured) - set(heights):
                click.echo(f"For the measured levels, pass --heights {','.join(measured)}.")
        else:
            click.echo(f"At {heights[nearest]} m:")
            _table(root.isel(height=nearest), _WIND)
            if "station" in root.dims and f"{sensor:g}" not in heights:
                click.echo(f"For the wind as measured, add {sensor:g} to --heights.")
        if "energy" in root:
            click.echo("\nAt the hub:")
            hubs = zip(root["turbine"].values, root["hub_height"].values, strict=True)
            names = [name if "@" in name else f"{name}@{hub:g}" for name, hub in hubs]
            _table(root, _YIELD, "turbine", names)
        if "return_speed" in root:
            click.echo(f"\nReturn levels at {heights[nearest]} m:")
            periods = [f"{years:g}" for years in root["return_period"].values]
            _table(root.isel(height=nearest), _EXTREMES, "return_period", periods)
        print_notices(notices)
        count = root["count"].size // len(heights)
        kind = "station" if "station" in root.dims else "cell"
        click.echo(f"Wrote {path}: {count} {kind}{'s' * (count > 1)}.")


def _usual_sensor_height(root: xr.Dataset) -> float:
    assumed = json.loads(root.attrs["settings"]).get("sensor_height") or STANDARD_HEIGHT
    heights = np.nan_to_num(root.coords.get("sensor_height", assumed), nan=assumed)
    return float(np.quantile(heights, 0.5, method="lower"))


def _table(
    root: xr.Dataset, columns: tuple[_Column, ...], dim: str = "", entries: list[str] | None = None
) -> None:
    """A row for each station, or for a grid's range, and for each of the entries along ``dim``."""
    columns = tuple(column for column in columns if column.variable in root)
    figures = [root[column.variable].transpose(..., *filter(None, [dim])) for column in columns]
    values = np.stack([x.values.reshape(-1, len(entries or [""])) for x in figures], -1)
    values = values * [column.scale for column in columns]
    if figures[0].dims[0] == "station":
        labels = [name for name in ("station", "name") if name in root.coords]
        texts = list(zip(*(root[name].values.tolist() for name in labels), strict=True))
    else:
        labels, texts = ["cells"], [("least",), ("median",), ("greatest",)]
        values = np.apply_along_axis(_range, 0, values)
    shown = max(_MOST_ROWS // values.shape[1], 3)
    rows = [
        [
            *text,
            *([entries[i]] if entries else []),
            *(cell(float(x), column.decimals) for x, column in zip(row, columns, strict=True)),
        ]
        for text, own in zip(texts[:shown], values, strict=False)
        for i, row in enumerate(own)
    ]
    labels += {"": [], "height": ["height m"], "return_period": ["years"]}.get(dim, [dim])
    print_table([*labels, *(column.heading for column in columns)], rows, len(labels))
    if len(texts) > shown:
        click.echo(f"... and {len(texts) - shown} more")


def _range(values: np.ndarray) -> np.ndarray:
    known = values[~np.isnan(values)]
    return np.quantile(known if known.size else [np.nan], [0, 0.5, 1])
