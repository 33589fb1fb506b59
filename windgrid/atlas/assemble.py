"""From a tally to the variables of an atlas."""

from typing import Any

import numpy as np
import xarray as xr

from windgrid.atlas import energy
from windgrid.atlas.counts import counts
from windgrid.atlas.distributions import fitted, recording, speed_frequency
from windgrid.atlas.extremes import extremes
from windgrid.atlas.gusts import gustiness, turbulence_by_speed
from windgrid.atlas.long_term import compares_stations
from windgrid.atlas.record_summary import direction_fraction, monthly_error, record_summary
from windgrid.atlas.roughness import profile_variables
from windgrid.atlas.standard_errors import standard_errors
from windgrid.atlas.statistics import measured
from windgrid.atlas.uncertainty import conclusions, evidence
from windgrid.atlas.variables import VARIABLES, attributes, dtype_of
from windgrid.kernels.fitting.fit import METHODS
from windgrid.plan import groupings
from windgrid.plan.apply_by_site import Labelled, by_site
from windgrid.plan.groupings import Factors, factors_of
from windgrid.plan.plan import Plan
from windgrid.tally.regroup import tally_by

Groups = dict[str, Labelled]
"""Variables by the name of their group; the root's name is empty."""

EVIDENCE = "evidence"
"""The key, among groups, of what ``conclude`` needs. It is no group of the atlas."""

# What monthly means cannot tell, though the Rayleigh distributions in their tally would.
_NOT_OF_MEANS = {
    *("calm_fraction", "std_speed", "skewness", "kurtosis", "min_speed", "max_speed"),
    *("speed_frequency", "speed_step", "gust_factor", "turbulence_intensity", "power_density_se"),
}
_BY_RAYLEIGH = {
    *("power_density", "power_class", "energy_pattern_factor", "hub_power_density"),
    *("capacity_factor", "energy", "energy_p50", "energy_p90", "energy_p75_total"),
    "energy_p90_total",
}


def assemble(tally: Labelled, plan: Plan) -> Groups:
    """Every variable of every group, and the ``EVIDENCE``; lazy if the tally is."""
    light = ("sums", "terms") if plan.terms else ("sums",)
    balanced = plan.analysis.grouping.balance_months and not plan.tabulated
    rows = {f: tally_by(tally, f, plan, ("classes", *light), balanced) for f in plan.factors}
    # Counts and coverage know nothing of balancing.
    plain = {f: tally_by(tally, f, plan, light) for f in plan.factors} if balanced else rows
    plain = {f: {part: own[part] for part in light} for f, own in plain.items()}
    speeds = {f: {part: own[part] for part in ("classes", "sums")} for f, own in rows.items()}
    site = _site_properties(tally, rows[()], plan)

    def one_group(factors: Factors, method: str) -> Labelled:
        unsectored = plain[groupings.without_sectors(factors)]
        group = counts(plain[factors], unsectored, tally["span"], factors, plan)
        group |= measured(rows[factors]["sums"], site, factors, plan)
        group |= gustiness(rows[factors], tally, site, factors, plan)
        if not plan.monthly:
            group |= speed_frequency(speeds[factors], site, factors, plan)
            group |= fitted(speeds[factors], site, group, factors, method, plan)
        if plan.turbines:
            group |= energy.yields(speeds[factors], site, group, factors, plan)
        return group

    groups = {factors: one_group(factors, plan.method) for factors in plan.described}
    root = groups[()]
    if plan.periods:
        root |= record_summary(tally, plain[()], plain[("month",)], site, plan)
        root |= turbulence_by_speed(tally, plan) | profile_variables(tally, plan)
    if plan.return_periods:
        root |= extremes(tally, plan)
    if by_sector := [factors for factors in groups if "sector" in factors]:
        root |= direction_fraction(plain[by_sector[0]], plain[()], plan)
    if ("sector",) in groups and "sector_roughness" in root:
        groups[("sector",)]["roughness_length"] = root["sector_roughness"]
    if ("month",) in groups and not plan.monthly:
        root |= monthly_error(groups[("month",)], plan)
    if ("year",) in groups:
        root |= standard_errors(speeds[("year",)], site, plan)
        root["complete_years"] = groups[("year",)]["complete"].sum("year")
    if plan.turbines and plan.periods:
        energy.add_up_months(groups)
    if plan.turbines:
        energy.share_among_sectors(groups)
    found = evidence(tally, rows, groups, site, plan)

    named = {"": root | _conclusions(found, plan)}
    for name in plan.groups:
        if name == "method":
            named[name] = _stack([one_group((), method) for method in METHODS], name, plan)
        else:
            named[name] = groups[factors_of(name)]
    return {name: _finish(group, name, plan) for name, group in named.items()} | {EVIDENCE: found}


def _conclusions(found: Labelled, plan: Plan) -> Labelled:
    """In Dask, stations that are compared with each other must share a chunk for a while."""
    chunks = found["mean"].chunksizes.get("station")
    if not chunks or not compares_stations(plan):
        return conclusions(found, plan)
    together = conclusions({name: x.chunk({"station": -1}) for name, x in found.items()}, plan)
    return {name: x.chunk({"station": chunks}) for name, x in together.items()}


def conclude(found: list[Labelled], plan: Plan) -> Labelled:
    """The root's variables that depend on other stations, from all tiles' evidence in order.

    They replace those that each tile gave for its own stations.
    """
    if len(found) < 2 or not compares_stations(plan):
        return {}
    joined = {
        name: xr.Variable.concat([tile[name] for tile in found], "station") for name in found[0]
    }
    return _finish(conclusions(joined, plan), "", plan)


def _site_properties(tally: Labelled, whole_record: Labelled, plan: Plan) -> Labelled:
    profile = plan.profile
    factors = profile.factors()
    by_target = {
        "factor": factors,
        "density": profile.densities(profile.targets),
        "exponent": profile.law().local_exponent(np.zeros_like(factors), profile.targets),
    }
    site = {name: by_site(plan, values, "height") for name, values in by_target.items()}
    if plan.periods is None:
        return site | {name: tally[name] for name in ("lower", "upper")}
    return site | recording(whole_record, plan)


def _stack(groups: list[Labelled], dim: str, plan: Plan) -> Labelled:
    return {
        name: xr.Variable.concat([group[name] for group in groups], dim).transpose(
            *plan.site_dims, dim, ...
        )
        for name in groups[0]
    }


def _finish(group: Labelled, group_name: str, plan: Plan) -> Labelled:
    """The variables that are published, in the registry's order and types, without the hubs."""
    heights = np.searchsorted(plan.profile.targets, plan.analysis.heights.heights)
    whole_samples = plan.periods and "sector" not in group_name
    finished = {}
    for name in (name for name in VARIABLES if name in group):
        if plan.monthly and name in _NOT_OF_MEANS:
            continue
        variable = group[name]
        if "height" in variable.dims and len(heights) < len(plan.profile.targets):
            variable = variable.isel(height=heights)
        dtype = (
            np.int32 if name.endswith("count") and whole_samples else dtype_of(name, plan.is_grid)
        )
        data = variable.data if variable.dtype == dtype else variable.data.astype(dtype)
        attrs = attributes(name, plan.analysis.fitting.distributions)
        if plan.monthly and name in _BY_RAYLEIGH:
            attrs["long_name"] += ", by a Rayleigh distribution in each month"
        if "crs" in plan.layout.coords:
            attrs["grid_mapping"] = "crs"
        finished[name] = xr.Variable(variable.dims, data, attrs, fastpath=True)
    return finished


def group_attributes(root: dict[str, Any], group: str) -> dict[str, Any]:
    """The root's own, or a child's. CF allows ``Conventions`` in the root alone."""
    if not group:
        return root
    return {
        "title": f"{root['title']}, by {group.replace('_', ' and ')}",
        "history": root["history"],
    }
