"""How far interpolated maps can be trusted: their cross-validation, skill and covariates."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from windgrid.maps.cross_validation import LITTLE_SKILL
from windgrid.report.charts.marks import INK, PALETTE, Axis, Bars, Chart, Mark
from windgrid.report.entries import ValueTable, entry
from windgrid.report.flat_atlas import FlatAtlas, Lacking
from windgrid.report.overview import quantities

_METHODS = {
    "idw": "inverse distance",
    "kriging": "kriging",
    "gaussian_process": "a Gaussian process",
}


class Verdict(NamedTuple):
    text: str
    poor: bool


class Validation(NamedTuple):
    """The cross-validation of one quantity. Its cards hold the whole network as a single site."""

    cards: list[Chart | ValueTable]
    verdicts: list[Verdict | None]
    """For each of the atlas' heights."""


class _Subject(NamedTuple):
    """A quantity that has a cross-validation."""

    words: str
    prefix: str
    """How the names of its scores start."""
    chosen: dict[str, float]
    """The return period, if it has one."""


def _subjects(maps: xr.DataTree) -> dict[str, _Subject]:
    """By the names of ``overview.quantities``."""
    found = {"mean_speed": _Subject("mean speed", "cv", {})}
    for name, wind in (("return_speed", "wind"), ("return_gust", "gust")):
        for years in maps.indexes.get("return_period", ()):
            words, chosen = f"{years:g}-year {wind}", {"return_period": years}
            found[f"{name}:{years:g}"] = _Subject(words, f"cv_{name}", chosen)
    return {key: own for key, own in found.items() if f"{own.prefix}_residual" in maps.data_vars}


class _Scores(NamedTuple):
    """Reads a quantity's cross-validation from the maps."""

    atlas: FlatAtlas
    maps: xr.DataTree
    subject: _Subject

    def has(self, score: str) -> bool:
        return f"{self.subject.prefix}_{score}" in self.maps.data_vars

    def get(self, score: str) -> xr.Variable:
        """A score at the atlas' stations and heights, and for the mean speed at its periods."""
        name = f"{self.subject.prefix}_{score}"
        wanted = {"station": self.atlas.labels("station"), "height": self.atlas.heights}
        own = {dim: labels for dim, labels in wanted.items() if dim in self.maps.dataset[name].dims}

        def read(group: xr.DataTree) -> np.ndarray:
            scores = group.dataset[name].sel(self.subject.chosen).reset_coords(drop=True)
            return scores.reindex(own).transpose(..., *own).values

        if self.subject.chosen:
            return xr.Variable(("site", *own), read(self.maps)[None])
        parts, groups = [read(self.maps)[None]], self.maps.children
        for division in self.atlas.divisions:
            blank = np.repeat(parts[0] * np.nan, len(self.atlas.labels(division, division)), 0)
            parts.append(read(groups[division]) if division in groups else blank)
        return xr.Variable(("site", "period", *own), np.concatenate(parts)[None])


def validations(atlas: FlatAtlas, maps: xr.DataTree) -> dict[str, Validation]:
    """That of each quantity that both the atlas and the maps have."""
    found, own_quantities = {}, quantities(atlas)
    for name, subject in _subjects(maps).items():
        if name not in own_quantities:
            continue
        scores = _Scores(atlas, maps, subject)
        at_sites = own_quantities[name].values if subject.chosen else atlas.periodic(name)
        own = xr.Variable(("site", "station", *at_sites.dims[1:]), at_sites.values[None])
        found[name] = Validation(
            [_scatter(own, scores.get("residual"), subject.words), _table(scores, subject.words)],
            [verdict(maps, name, height) for height in atlas.heights],
        )
    return found


def _scatter(own: xr.Variable, residual: xr.Variable, what: str) -> Chart:
    predicted = own + residual
    both = xr.Variable.concat([own.where(predicted.notnull()), predicted], "station")
    ends = xr.Variable.concat(
        [both.fillna(np.inf).min("station"), both.fillna(-np.inf).max("station")], "end"
    )
    marks = [
        Mark("line", "Perfect prediction", INK, ends, ends, dashes=(2, 2)),
        Mark("dots", "Station", PALETTE[0], own, predicted),
    ]
    x, y = (Axis(f"{kind} {what}", "m/s", from_zero=False) for kind in ("Station’s", "Predicted"))
    return Chart("Predicted against measured", x, y, marks)


def _table(scores: _Scores, what: str) -> ValueTable:
    tests = {"": "One station left out", "block_": "A region left out"}
    tests = {start: title for start, title in tests.items() if scores.has(f"{start}rmse")}
    rows = []
    for score in filter(scores.has, ("rmse", "bias", "within_2se", "skill")):
        blank = scores.get(score) * np.nan
        values = [scores.get(t + score) if scores.has(t + score) else blank for t in tests]
        rows.append(entry(scores.atlas, f"cv_{score}", xr.Variable.concat(values, "test")))
    note = (
        f"Stations are left out in turn, and their {what} is predicted from the others. About 95% "
        "should fall within two standard errors."
    )
    if scores.has("skill"):
        note += " Skill is 1 for a perfect map, and 0 for one no better than the network’s mean."
    note += " The map is an interpolation, not a flow model."
    return ValueTable("Cross-validation", list(tests.values()), rows, note=note)


def verdict(maps: xr.DataTree, quantity: str, height: float) -> Verdict | None:
    """The whole record's skill in words. An untested quantity gets the mean speed's."""
    subjects = _subjects(maps)
    subject = subjects.get(quantity, subjects.get("mean_speed"))
    if not subject or f"{subject.prefix}_skill" not in maps or height not in maps.indexes["height"]:
        return None
    scores = maps.dataset.sel({"height": height, **subject.chosen})
    skill, rmse = (float(scores[f"{subject.prefix}_{name}"]) for name in ("skill", "rmse"))
    what = subject.words
    if not skill < 1:
        return None
    text = (
        f"misses a station that is left out by {rmse:.2f} m/s (RMS), and the network’s plain mean "
        f"misses it by {rmse / np.sqrt(1 - skill):.2f} m/s."
    )
    if skill >= LITTLE_SKILL:
        return Verdict(f"The map of the {what} {text}", False)
    amount = "little" if skill > 0 else "no"
    warning = f"The map of the {what} has {amount} skill, so do not rely on its pattern."
    return Verdict(f"{warning} It {text}", True)


def drivers(maps: xr.DataTree) -> Bars:
    """How much each covariate shapes the map of the mean speed."""
    model = json.loads(maps.attrs.get("interpolation", "{}"))
    if "importance" not in model:
        raise Lacking("the maps are from an earlier version; make them again")
    ranked = sorted(model["importance"].items(), key=lambda item: -item[1])
    if not ranked:
        raise Lacking(
            "the map rests on the stations’ positions alone; try --terrain or --land-cover"
        )
    note = (
        "How much the map would change at the stations (RMS) if each were the same everywhere. "
        f"The rest is interpolated between the stations, by {_METHODS[model['method']]}."
    )
    names = [
        name[0].upper() + name[1:] if " " in name or name.isalpha() else name for name, _ in ranked
    ]
    axis = Axis(f"Effect on the mean speed at {model['height']:g} m", "m/s")
    return Bars("What drives the map", axis, names, [value for _, value in ranked], note)
