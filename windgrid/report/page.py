"""The report: one HTML file that holds its data, its style and its code."""

import html
import json
import math
import os
import re
from contextlib import suppress
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
import xarray as xr

from windgrid import __version__
from windgrid.atlas.sites import require_whole
from windgrid.config.keywords import public
from windgrid.errors import WindgridError, listed
from windgrid.quality.notices import findings
from windgrid.report import map_quality, overview, summary_text
from windgrid.report.assumptions import assumptions
from windgrid.report.chapters import chapters
from windgrid.report.charts.extremes import CAUTION
from windgrid.report.coastlines import CREDIT
from windgrid.report.flat_atlas import PERIODS, FlatAtlas, Lacking, site_sizes, thinning
from windgrid.report.tables.climate import headline
from windgrid.report.tables.fits import best_fit
from windgrid.report.to_json import Packer, deflated, encoded
from windgrid.store.atomic_output import staged

SUFFIXES = (".html", ".htm")

# In the order in which they need each other.
_SCRIPTS = (
    "data",
    "elements",
    "charts",
    "roses",
    "tables",
    "map",
    "bars",
    "ranking",
    "site",
    "trust",
    "app",
)
# Cells of a grid that get a page of their own.
_CELL_PAGES = 400
# Sites × heights × periods × families. Beyond this the sites' pages drop the months, then the
# seasons, which keeps a page of a thousand stations under 25 MB.
_MOST_FITS = 60_000


@public()
def write_report(
    atlas: xr.DataTree,
    path: str | os.PathLike[str],
    *,
    maps: xr.DataTree | None = None,
    overwrite: bool = False,
    title: str | None = None,
) -> None:
    """Write an atlas as one HTML page that works offline.

    Parameters
    ----------
    atlas : DataTree
        A whole atlas.
    path : path
        The page to write, ending in .html.
    maps : DataTree, optional
        What ``build_maps`` made of the atlas.
    overwrite : bool, default False
        Replace the page if it exists, once the new one is whole.
    title : str, optional
        In place of the atlas' own.

    Examples
    --------
    >>> windgrid.write_report(atlas, "wind.html", title="Synthetic wind")
    """
    require_whole(atlas)
    overview.check_maps(atlas, maps)
    if atlas.attrs.get("windgrid_kind") == "maps":
        raise WindgridError("these are maps; give their atlas first, and the maps with --maps")
    with staged(path, overwrite, "report", SUFFIXES) as stage:
        # An empty group or an all-calm site divides zero by zero, and is not drawn.
        with np.errstate(all="ignore"):
            page = _page(atlas, maps, title or atlas.attrs.get("title", "Wind atlas"))
        stage.path.write_text(page, encoding="utf-8", errors="replace")


def _page(atlas: xr.DataTree, maps: xr.DataTree | None, title: str) -> str:
    total = math.prod(site_sizes(atlas).values())
    is_network = "station" in site_sizes(atlas)
    sites = FlatAtlas(atlas, None if is_network else thinning(atlas, _CELL_PAGES))
    source = atlas if sites.is_grid else maps
    grid = None if source is None else overview.raster_sites(source)

    data = _overview(sites, grid) | {"trust": maps is not None and _trust(sites, maps)}
    site_data, omitted = _site_pages(sites)
    data |= site_data
    try:
        data["map"] = overview.map_data(sites, grid)
    except Lacking as reason:
        omitted.insert(0, f"Map: {reason}.")
    else:
        if grid is None and sites.count > 1:
            omitted.insert(0, "Interpolated map: make one with windgrid map, and pass --maps.")

    notes = [*sites.notices, *(findings(sites.root) if sites.count == total else [])]
    notes += grid.notices if grid and maps is not None else []
    data["sample"] = f"{sites.count} of {total:,} cells, evenly spaced" * (sites.count < total)
    if (
        source is not None
        and grid
        and grid.count < (cells := math.prod(site_sizes(source).values()))
    ):
        notes.append(
            f"the map, and what is said of it, is thinned to {grid.count:,} of its {cells:,} cells"
        )
    inputs = [each["name"] for each in json.loads(atlas.attrs.get("inputs", "[]"))]
    credits = [
        f"Made by windgrid {__version__}" + f" from {listed(inputs, 4)}" * bool(inputs) + ".",
        CREDIT * ("map" in data),
    ]
    return Template(_asset("page.html")).substitute(
        title=html.escape(title),
        extent=html.escape(summary_text.extent(sites, total)),
        notes=_list("Notes on the data", [f"{n[0].upper()}{n[1:].rstrip('.')}." for n in notes]),
        omitted=_list("Not in this report", omitted),
        credits=html.escape(" ".join(credits)),
        style=_asset("page.css") + _asset("print.css"),
        # A name cannot close the script element once it has no "<".
        data=json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    )


def _overview(sites: FlatAtlas, grid: FlatAtlas | None) -> dict[str, Any]:
    figures = Packer()
    columns = {
        name: column
        for name, column in overview.quantities(sites).items()
        if name.split(":")[0] not in overview.STANDARD_ERRORS
    }
    if sites.has("best_distribution"):
        columns["best_distribution"] = best_fit(sites)
    described = grid if grid and sites.is_grid else sites
    return {
        "extremesCaution": CAUTION,
        "isGrid": sites.is_grid,
        "ids": sites.ids,
        "names": sites.names,
        "heights": sites.heights.tolist(),
        "firstHeight": overview.first_height(sites),
        "periods": sites.periods,
        "periodNames": [PERIODS[period] for period in sites.periods],
        "summaries": [summary_text.overview(described, i) for i in range(len(sites.heights))],
        "quantities": {name: figures.pack(column) for name, column in columns.items()},
        # Not compressed, since a browser inflates only after the page has loaded.
        "figures": encoded(figures.rows(), compress=False),
    }


def _trust(sites: FlatAtlas, maps: xr.DataTree) -> dict[str, Any]:
    packer = Packer()
    data = {"validations": packer.pack(map_quality.validations(sites, maps))}
    with suppress(Lacking):
        data["drivers"] = packer.pack(map_quality.drivers(maps))
    return data | {"data": encoded(packer.rows(), compress=False) if data["validations"] else ""}


def _site_pages(sites: FlatAtlas) -> tuple[dict[str, Any], list[str]]:
    families = 0 if sites.monthly_means else len(sites.labels("distribution"))
    fits = sites.count * len(sites.heights) * families
    dropped = []
    while sites.divisions and fits * len(sites.periods) > _MOST_FITS:
        dropped.append(sites.divisions.pop())
    shown, omitted = chapters(sites)
    if dropped:
        omitted.append(
            f"Each site’s histogram by {' and '.join(dropped)}: too large for so many sites; "
            "windgrid plot draws any of them."
        )
    packer, narrator, heights = Packer(), summary_text.Narrator(sites), range(len(sites.heights))

    def text(site: int) -> dict[str, Any]:
        return {
            "facts": narrator.facts(site),
            "cautions": narrator.cautions(site),
            "summaries": [narrator.summary(site, height) for height in heights],
            "assumptions": [assumptions(sites, site, height) for height in heights],
        }

    data = {"headline": packer.pack(headline(sites)), "chapters": packer.pack(shown)}
    data["sitePeriods"] = len(sites.periods)
    data["sites"] = [
        {"text": deflated(text(site)), "data": encoded(row)}
        for site, row in enumerate(packer.rows())
    ]
    return data, omitted


def _asset(name: str) -> str:
    return (files("windgrid.report") / "assets" / name).read_text(encoding="utf-8")


def _list(heading: str, sentences: list[str]) -> str:
    items = "".join(f"<li>{html.escape(sentence)}</li>" for sentence in dict.fromkeys(sentences))
    items = re.sub(r"(?<=[ (])--[a-z][a-z-]*", r"<code>\g<0></code>", items)
    return f"<div><h3>{heading}</h3><ul>{items}</ul></div>" if items else ""
