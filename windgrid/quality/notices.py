"""What a reader of a finished atlas should be told about its records."""

import json
from collections.abc import Iterator

import numpy as np
import xarray as xr

from windgrid.errors import listed
from windgrid.quality.extremes import doubtful_extremes
from windgrid.quality.rules import OTHER_RULES, RULES

# Share of a site's samples whose loss to screening deserves a look.
_MUCH_REMOVED = 0.01
# A plain mean further than this share from the balanced one is skewed by gaps in some season.
_UNBALANCED = 0.02
# Share of calms beyond which a record deserves a look: a sheltered site or a high starting speed.
_MANY_CALMS = 0.15
# Variable winds leave a sound record with more than this share of directions.
_DIRECTED = 0.9
# What each rule removes, and the setting that governs it.
_REMOVALS = {
    "iced": "readings of an iced or stalled cup are left out (--stall-speed)",
    "stuck_vane": "directions of a stuck vane are left out (--vane-hours)",
    "gust": "gusts or deviations that cannot go with their mean are left out (--gust-excess)",
    "pressure": "pressures that cannot be the site's are left out (--pressure-tolerance)",
}

Doubts = Iterator[tuple[np.ndarray | np.bool_, str]]
"""Which sites, and what is said of them."""


def findings(root: xr.Dataset) -> list[str]:
    """Sentences on the sites that have no wind, lost much to screening, or are skewed or broken."""

    def sites(where: np.ndarray | np.bool_) -> str:
        if root.variables["count"].dims[:-1] == ("station",):
            return f"station {listed(root['station'].values[where])}"
        return f"{where.sum()} cells"

    removed = {
        rule: root.variables[name].values
        for rule in (*RULES, *OTHER_RULES)
        if (name := f"removed_{rule}") in root
    }
    doubts = (*_losses(root, removed), *_skews(root), *_breaks(root), *doubtful_extremes(root))
    found = [f"{sites(where)}: {text}" for where, text in doubts if where.any()]
    speeds = {rule.replace("_", " "): removed[rule].sum() for rule in RULES if rule in removed}
    if counts := [f"{count} {rule}" for rule, count in speeds.items() if count]:
        found.append(f"samples removed by screening: {', '.join(counts)}")
    return found


def _losses(root: xr.Dataset, removed: dict[str, np.ndarray]) -> Doubts:
    count = root.variables["count"].values.max(-1)
    total = sum((removed[rule] for rule in RULES if rule in removed), np.zeros(count.shape))
    faulty = total - removed.get("incomplete_year", 0)
    dead = (count == 0) & (removed.get("dead", 0) > total / 2)
    yield (count == 0) & (total == 0), "no wind data"
    yield dead, "dead sensor, which reports only calm"
    yield (count == 0) & (total > 0) & ~dead, "no sample is left after screening"
    much = (count > 0) & (faulty > _MUCH_REMOVED * (count + total))
    yield much, f"screening removed over {_MUCH_REMOVED:.0%} of the samples"
    for rule in (rule for rule in _REMOVALS if rule in removed):
        yield removed[rule] > 0, f"{removed[rule].sum():,} {_REMOVALS[rule]}"
    if "sea_level_pressure_count" in root:
        text = "the pressure is too high for the elevation, and is taken as reduced to sea level"
        yield root.variables["sea_level_pressure_count"].values > 0, text
    if "filled_count" in root:
        filled = root.variables["filled_count"].values
        share = np.max(filled / np.maximum(root.variables["count"].values, 1))
        text = (
            f"up to {share:.1%} of a height's samples are filled from other levels (filled_count)"
        )
        yield filled.any(-1), text


def _skews(root: xr.Dataset) -> Doubts:
    if "calm_fraction" in root:
        text = f"over {_MANY_CALMS:.0%} calms; --method interval_mle fits such records best"
        yield (root.variables["calm_fraction"].values > _MANY_CALMS).any(-1), text
    if "direction_fraction" in root:
        text = (
            f"over {1 - _DIRECTED:.0%} of the winds have no direction, so the sectors may mislead"
        )
        yield (root.variables["direction_fraction"].values < _DIRECTED).any(-1), text
    if "balanced_mean_speed" in root:
        mean = root.variables["mean_speed"].values
        balanced = root.variables["balanced_mean_speed"].values
        text = "some seasons outweigh others; see balanced_mean_speed, or pass --balance-months"
        if not json.loads(root.attrs.get("settings", "{}")).get("balance_months"):
            yield (abs(mean - balanced) > _UNBALANCED * balanced).any(-1), text
        text = "the record lacks some months, which can bias it; windgrid extend corrects that"
        yield (np.isnan(balanced) & ~np.isnan(mean)).any(-1), text


def _breaks(root: xr.Dataset) -> Doubts:
    if "break_year" not in root:
        return
    year, size = root.variables["break_year"].values, root.variables["break_size"].values
    broken = ~np.isnan(year)
    shown = listed(
        (f"{s:+.0%} in {y:.0f}" for y, s in zip(year[broken], size[broken], strict=True))
    )
    which = f" ({shown})" if year.ndim == 1 else ""
    monthly = json.loads(root.attrs.get("settings", "{}")).get("monthly_means")
    scaling = "" if monthly else ", and windgrid extend --adjust-breaks scales them"
    yield (
        broken,
        (
            f"the yearly means jump{which}, as after a change of sensor or site. Variability and "
            "trend leave that out, "
            f"but the mean does not; --start skips the years before{scaling}"
        ),
    )
