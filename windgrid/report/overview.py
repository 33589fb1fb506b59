"""What the page's overview shows: the quantities of the sites, and the layers of the map."""

from typing import Any

import xarray as xr

from windgrid.errors import WindgridError, listed
from windgrid.report import coastlines, relief
from windgrid.report.charts.hub import turbine_names
from windgrid.report.charts.marks import RAMP
from windgrid.report.entries import Entry, entry, without_unit
from windgrid.report.flat_atlas import FlatAtlas, site_sizes, thinning
from windgrid.report.to_json import Packer, encoded

STANDARD_ERRORS = ("mean_speed_se", "return_speed_se", "return_gust_se")
"""In maps these hold the error of the interpolation, and in an atlas that of a site's record."""
MAPPED = (
    "mean_speed", "mean_speed_uncertainty", "power_density", "power_class", "weibull_k",
    "weibull_c", "capacity_factor", "return_speed", "return_gust", "gust_factor",
    "turbulence_intensity", "trend", "coverage", "predicted_coverage", "calm_fraction",
    "elevation", *STANDARD_ERRORS,
)  # fmt: skip

# Values of one quantity over all cells, periods and heights. A larger grid is thinned.
_RASTER_VALUES = 2_100_000
# Cells. A map on a screen shows no more.
_RASTER_CELLS = 90_000
# Decimals of a degree: about 10 m.
_DEGREE_DECIMALS = 4


def check_maps(atlas: xr.DataTree, maps: xr.DataTree | None) -> None:
    """Refuse maps that do not belong with an atlas."""
    dims = tuple(site_sizes(atlas))
    if maps is None:
        return
    site_sizes(maps)
    if maps.attrs.get("windgrid_kind") != "maps":
        raise WindgridError("--maps needs the maps that windgrid map writes, not an atlas")
    if dims != ("station",):
        raise WindgridError("--maps goes with the atlas of stations that they were made from")
    if strangers := set(maps.indexes.get("station", ())) - set(atlas.indexes["station"]):
        raise WindgridError(
            "the maps were made from another atlas: this one has no station "
            f"{listed(sorted(strangers))}; make them again with windgrid map"
        )


def first_height(sites: FlatAtlas) -> int:
    """The height at which the page opens: the nearest to the first turbine's hub, or the lowest."""
    hubs = sites.root.coords.get("hub_height")
    return 0 if hubs is None else int(abs(sites.heights - hubs.values[0]).argmin())


def is_error(quantity: str) -> bool:
    """Whether a quantity is an error. Its colours leave out outliers, such as cells on a shore."""
    return quantity.split(":")[0] in ("mean_speed_uncertainty", *STANDARD_ERRORS)


def quantities(sites: FlatAtlas) -> dict[str, Entry]:
    """What a map can show, by name: "mean_speed", "capacity_factor:TURBINE", "return_speed:50"."""
    found: dict[str, Entry] = {}
    for name in filter(sites.has, MAPPED):
        # Monthly means say nothing of the distribution's shape.
        if not (sites.monthly_means and name.startswith("weibull")):
            found |= _variants(sites, name)
    return {name: own for name, own in found.items() if own.values.notnull().any()}


def _variants(sites: FlatAtlas, name: str) -> dict[str, Entry]:
    """A variable's entry, or one for each of its turbines or return periods."""
    # A station's elevation is a coordinate of every group, but does not change with the period.
    periodic = any(sites.has(name, division) for division in sites.divisions)
    values = sites.periodic(name) if periodic and name != "elevation" else sites.get(name)
    if name.startswith("return_"):
        wind = "gust" if "gust" in name else "wind"
        start = "Standard error of the " * name.endswith("_se")
        return {
            f"{name}:{years:g}": Entry(
                f"{start}{years:g}-year {wind} (m/s)", values.isel(return_period=i), 1
            )
            for i, years in enumerate(sites.labels("return_period"))
        }
    whole = entry(sites, name, values)
    if name != "capacity_factor":
        return {name: whole}
    return {
        f"{name}:{turbine}": whole._replace(
            label=f"{without_unit(whole.label)}, {turbine} (%)", values=whole.values.isel(turbine=i)
        )
        for i, turbine in enumerate(turbine_names(sites))
    }


def raster_sites(grid: xr.DataTree) -> FlatAtlas:
    """As many of a grid's cells as a page can carry."""
    periods = 1 + sum(
        grid[name].sizes[name] for name in ("season", "month") if name in grid.children
    )
    most = min(_RASTER_VALUES // (periods * grid.sizes["height"]), _RASTER_CELLS)
    return FlatAtlas(grid, thinning(grid, most), MAPPED)


def map_data(sites: FlatAtlas, grid: FlatAtlas | None) -> dict[str, Any]:
    """The frame and its outlines, where the sites lie in it, and the grid if there is one."""
    grid = grid if grid and coastlines.is_raster(grid) else None
    frame = coastlines.frame_of(grid or sites)
    outlines = coastlines.outlines(frame)._asdict()
    return {
        **frame._asdict(),
        "stretch": frame.stretch,
        "ramp": RAMP,
        "outlines": {
            name: [line.round(_DEGREE_DECIMALS).ravel().tolist() for line in lines]
            for name, lines in outlines.items()
        },
        "lon": encoded(frame.within(sites.known("lon")), compress=False),
        "lat": encoded(sites.known("lat"), compress=False),
        "raster": grid and _raster(grid),
    }


def _raster(grid: FlatAtlas) -> dict[str, Any]:
    lon, lat = coastlines.corners(grid)
    layers = {}
    for name, figure in quantities(grid).items():
        packer = Packer()
        # All cells are packed as one site, so that neighbours follow each other and compress well.
        dims = ("site", "cell", *figure.values.dims[1:])
        packed = packer.pack(figure._replace(values=xr.Variable(dims, figure.values.values[None])))
        layers[name] = {**packed, "data": encoded(packer.rows()), "isError": is_error(name)}
    shading = relief.shading(grid)
    return {
        "shading": None if shading is None else encoded((100 * shading).round()),
        "endsAtCoast": coastlines.ends_at_coast(grid),
        "columns": grid.shape[1],
        "periods": grid.periods,
        "heights": grid.heights.tolist(),
        "lon": encoded(lon, compress=False),
        "lat": encoded(lat, compress=False),
        "layers": layers,
    }
