"""What the reader of a map must be told about it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from windgrid.errors import WindgridError, listed
from windgrid.maps import eligibility, return_levels
from windgrid.maps.covariates import Places, Surroundings
from windgrid.maps.cross_validation import LITTLE_SKILL
from windgrid.maps.mask import Blanks
from windgrid.maps.stations import Stations
from windgrid.maps.wind_climate import WindClimate

# Sea exposure: a straight shore has a half, and a station some 5 km from it a tenth.
_INLAND, _SHORE = 0.1, 0.4
_CELLS_TRIED = 20_000
# The share by which the map may part from the atlas at a station without a word.
_REVISED = 0.03
# Two periods are alike if their overlap is this share of the time that either covers.
_ALIKE = 0.8
# An elevation model disagrees with the stations if the typical difference is more than both this
# many metres and this share of their elevation. Coarse models miss summits by less.
_ELEVATION_METRES, _ELEVATION_SHARE = 50, 0.3


def about_stations(stations: Stations) -> Iterator[str]:
    root = stations.root
    if stations.left_out:
        yield f"stations left out: {eligibility.in_words(stations.left_out)}"
    if "record_start" in root and root["record_start"].notnull().any():
        start, end = root["record_start"].values, root["record_end"].values
        first, last = np.nanmedian(start), np.nanmedian(end)
        overlap = np.minimum(end, last) - np.maximum(start, first)
        if (unlike := overlap < _ALIKE * (np.maximum(end, last) - np.minimum(start, first))).any():
            yield (
                "the stations cover different periods, so windy and calm years may show as windy "
                f"and calm places: {listed(root['station'].values[unlike])} against the typical "
                f"{int(first)} to {int(last - 0.01)}; windgrid extend brings all to one period"
            )
    for name in return_levels.NAMES:
        if name in root and name not in return_levels.mappable(root):
            yield f"too few stations have {name} to map it"


def about_ground(stations: Stations, places: Places, surroundings: Surroundings) -> Iterator[str]:
    """A raster that reaches none of the stations is an error."""
    root = stations.root
    for source in surroundings.sources:
        beyond = ~source.covers(*stations.position)
        if beyond.all():
            raise WindgridError(f"{source.name} reaches none of the stations ({source.flag})")
        if beyond.any():
            names = listed(root["station"].values[beyond])
            yield f"{source.name} does not reach station {names}, so its nearest values are used"
    if surroundings.land_cover:
        yield from surroundings.land_cover.notices
    if surroundings.terrain and "elevation" in root.coords and root["elevation"].notnull().any():
        apart = float(abs(root["elevation"] - places.elevation).median())
        if apart > max(_ELEVATION_METRES, _ELEVATION_SHARE * float(root["elevation"].median())):
            yield (
                f"{surroundings.terrain.name} is typically {apart:.0f} m from the stations' own "
                "elevations; check their positions, and that it holds metres"
            )


def about_the_fit(
    climate: WindClimate, stations: Stations, surroundings: Surroundings
) -> Iterator[str]:
    used = climate.surface.account["covariates"]
    if unused := [raster.name for raster in surroundings.rasters if raster.name not in used]:
        yield f"{listed(unused)}: not used, as cross-validation shows no gain from it"
    if not climate.mapped.all():
        yield "months and seasons that too few stations cover are blank"
    count, changes = stations.root.sizes["station"], climate.revised - 1
    if (revised := (abs(changes) > _REVISED).any(1)).any():
        top = int(abs(changes).max(0).argmax())
        yield (
            f"at {revised.sum()} of {count} stations the map's roughness replaces one that the "
            f"atlas assumed: at {stations.root['height'].values[top]:g} m the map is "
            f"{changes[revised, top].min():+.0%} to {changes[revised, top].max():+.0%} from the "
            "atlas there, and is scored against those speeds"
        )
    if climate.roses and climate.roses.stations < count:
        yield f"only {climate.roses.stations} of {count} stations have directions for the roses"


def about_skill(
    scores: dict[str, xr.Variable], stations: Stations, surroundings: Surroundings
) -> Iterator[str]:
    """Plain words for each quantity that the map tells little better than the network's mean."""
    wanted = {"--terrain": surroundings.terrain, "--land-cover": surroundings.land_cover}
    lacking = " or ".join(flag for flag, given in wanted.items() if not given)
    advice = f"; {lacking} may help" if lacking else ""
    at = {"period": 0, "height": stations.reference, "return_period": -1}
    prefixes = {"cv": "mean speed"} | {f"cv_{name}": name for name in return_levels.NAMES}
    for prefix, what in prefixes.items():
        if f"{prefix}_skill" not in scores:
            continue
        skill, rmse = (
            float(scores[f"{prefix}_{name}"].isel(at, missing_dims="ignore"))
            for name in ("skill", "rmse")
        )
        if skill < LITTLE_SKILL:
            verdict = "little" if skill > 0 else "no"
            yield (
                f"the map of {what} has {verdict} skill: it misses a station that is left out by "
                f"{rmse:.2f} m/s, and the network's mean misses it by "
                f"{rmse / np.sqrt(1 - skill):.2f} m/s, so do not rely on its pattern{advice}"
            )


def about_the_coast(
    places: Places, surroundings: Surroundings, blanks: Blanks, cells: xr.Dataset
) -> Iterator[str]:
    if places.sea_exposure.max() < _INLAND:
        everywhere = [x.values.ravel() for x in xr.broadcast(cells["lat"], cells["lon"])]
        lat, lon = (x[:: x.size // _CELLS_TRIED + 1] for x in everywhere)
        shown = blanks.shown(lat, lon)
        if (surroundings.water.exposure(lat[shown], lon[shown]) > _SHORE).any():
            yield (
                "no station is near the coast or a lake, so the map is too low there; its standard "
                "error allows for that"
            )
