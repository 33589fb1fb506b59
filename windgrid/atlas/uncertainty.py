"""The uncertainty of the long-term mean speed, and the energies that follow from it.

It comes in two steps. ``evidence`` reduces a tile's tally to a few numbers for each site.
``conclusions`` needs those of all stations at once, since a break is judged against neighbours.
"""

from functools import partial

import numpy as np

from windgrid.atlas.energy import SLOWDOWNS, slowed_energy
from windgrid.atlas.long_term import complete_years, energy_variability, long_term
from windgrid.kernels.samples.accumulate import COUNT, DURATION
from windgrid.kernels.samples.moments import known_mean
from windgrid.plan.apply_by_site import Arrays, Labelled, apply, by_site
from windgrid.plan.groupings import Factors
from windgrid.plan.height_error import gap_error, height_error
from windgrid.plan.plan import Plan

# One sigma of the measured mean, as a share. A mast has calibrated cups and a station seldom does;
# a reanalysis is a model of a whole cell.
_MAST, _STATION, _GRID = 0.025, 0.05, 0.1
# The usual year-to-year variability, for a record of fewer complete years than this, and the least
# that a longer one is trusted to show.
_VARIABILITY, _OWN_YEARS, _LEAST_VARIABILITY = 0.06, 5, 0.03
# The amplitude of the mean speed's yearly cycle, as a share. Half a year is then 13 % off.
_SEASONAL = 0.2
_YEAR = 365.25 * 86_400
# Standard deviations below the mean of a normal distribution that 75 and 90 % of it exceed.
_Z = {"energy_p75_total": 0.6744897501960817, "energy_p90_total": 1.2815515655446004}

_PARTS = (
    "mean_speed_uncertainty_measurement",
    "mean_speed_uncertainty_record",
    "mean_speed_uncertainty_height",
)


def evidence(
    tally: Labelled,
    rows: dict[Factors, Labelled],
    groups: dict[Factors, Labelled],
    site: Labelled,
    plan: Plan,
) -> Labelled:
    """``rows`` has the tally of each grouping, and ``groups`` its variables."""
    inputs = {"mean": groups[()]["mean_speed"], "factor": site["factor"]}
    inputs["index"] = by_site(
        plan, np.arange(len(plan.positions)).reshape(plan.profile.elevation.shape)
    )
    inputs |= {name: tally[name] for name in ("yearly", "reference_distance") if name in tally}
    outputs: dict[str, tuple[str, ...]] = dict.fromkeys(("lat", "lon", "level", "extension"), ())
    outputs |= dict.fromkeys(("measurement", "height_error", "years", "seasonal"), ("height",))
    if plan.periods:
        inputs["months"], outputs["yearly"] = rows[("month",)]["sums"], ("height", "year")
    if "detour" in plan.terms:
        inputs["terms"] = rows[("month",)]["terms"]
    found = apply(partial(_evidence, plan), inputs, outputs, plan) | {"mean": inputs["mean"]}
    if plan.turbines:
        found["energy"] = groups[()]["energy"]
        found["slowed"] = slowed_energy(rows[()], site, groups[()], plan)
    if plan.turbines and plan.periods:
        found["yearly_energy"] = groups[("year",)]["energy"]
    return found


def _evidence(plan: Plan, index: np.ndarray, factor: np.ndarray, **site: np.ndarray) -> Arrays:
    profile, (lat, lon) = plan.profile.flat().at(index), plan.positions[index].T
    neutral = np.isnan(lat + lon) | (not plan.has_hours)
    relief, distance = plan.site_values("relief")[index], site.get("reference_distance")
    usual = _GRID if plan.is_grid else np.where(profile.sensor_count > 1, _MAST, _STATION)[:, None]
    given = plan.analysis.uncertainty.measurement_uncertainty
    out = {
        "lat": lat,
        "lon": lon,
        "level": np.abs(np.log(profile.targets / profile.nearest_heights())).argmin(-1),
        "extension": np.nan_to_num(plan.site_values("extension_error")[index]),
        "measurement": np.asarray(usual if given is None else given),
        "height_error": height_error(profile, plan.analysis, relief, neutral, distance),
    }
    if not plan.periods:
        # A frequency table does not say how long it was measured, so it counts as one year.
        return out | {"years": np.ones(()), "seasonal": np.zeros(())}
    seconds, total = np.moveaxis(site["yearly"], -1, 0)
    months = site["months"][..., DURATION]
    if "terms" in site:
        out["height_error"] = out["height_error"] + _gap_error(site["months"], site["terms"], plan)
    weights = (months > 0) * 1.0 if plan.analysis.grouping.balance_months else months
    imbalance = np.abs(weights @ np.exp(2j * np.pi * np.arange(12) / 12)) / weights.sum(-1)
    yearly = np.where(complete_years(seconds, plan), total / seconds, np.nan) * factor[..., None]
    return out | {
        "yearly": yearly,
        "years": months.sum(-1) / _YEAR,
        "seasonal": _SEASONAL * imbalance,
    }


def _gap_error(sums: np.ndarray, terms: np.ndarray, plan: Plan) -> np.ndarray:
    """(site, height) from the rows of the months."""
    term = dict(zip(plan.terms, np.moveaxis(terms, -1, 0), strict=True))
    seconds, count = sums[..., DURATION], sums[..., COUNT]
    measured = count - term.get("filled_count", count) - term.get("predicted_count", 0)
    learned = seconds * measured / np.maximum(count, 1)
    return gap_error(term["detour"] / seconds.sum(-1, keepdims=True), learned, plan.analysis)


def conclusions(found: Labelled, plan: Plan) -> Labelled:
    """The long-term figures and the uncertainties of the sites whose ``evidence`` is given."""
    outputs: dict[str, tuple[str, ...]] = dict.fromkeys(
        ("mean_speed_uncertainty", *_PARTS), ("height",)
    )
    if plan.periods:
        outputs |= dict.fromkeys(("interannual_variability", "trend", "trend_se"), ("height",))
        outputs |= dict.fromkeys(("break_year", "break_size"), ())
    if plan.turbines:
        yearly = ("energy_p50", "energy_p90") if plan.periods else ()
        outputs |= dict.fromkeys((*yearly, *_Z), ("turbine",))
    return apply(partial(_conclusions, plan), found, outputs, plan)


def _conclusions(plan: Plan, mean: np.ndarray, **site: np.ndarray) -> Arrays:
    out: Arrays = {}
    variability, shift = np.array(_VARIABILITY), np.zeros(())
    if plan.periods:
        yearly, positions = site["yearly"], np.column_stack([site["lat"], site["lon"]])
        out, factors = long_term(yearly, site["level"].astype(int), positions, plan)
        own = np.maximum(out["interannual_variability"], _LEAST_VARIABILITY)
        variability = np.where(np.isfinite(yearly).sum(-1) >= _OWN_YEARS, own, _VARIABILITY)
        # The mean mixes the levels before and after a break, and either may be the true one.
        shift = np.nan_to_num(
            known_mean(yearly * factors[:, None], -1) / known_mean(yearly, -1) - 1
        )
    squares = variability**2 / site["years"] + site["seasonal"] ** 2 + shift**2
    record = np.sqrt(squares + site["extension"][:, None] ** 2)
    if (given := plan.analysis.uncertainty.record_uncertainty) is not None:
        record = np.array(given)
    shares = dict(zip(_PARTS, (site["measurement"], record, site["height_error"]), strict=True))
    total = np.sqrt(sum(share**2 for share in shares.values()))
    out |= {name: share * mean for name, share in shares.items()}
    out["mean_speed_uncertainty"] = total * mean
    if not plan.turbines:
        return out

    energy = site["energy"]
    for name, z in _Z.items():
        out[name] = energy * _interpolate(site["slowed"], z * total[:, plan.hubs])
    if plan.periods:
        complete = np.isfinite(yearly[:, plan.hubs])
        energies = np.where(complete, site["yearly_energy"].swapaxes(1, 2), np.nan)
        poor_year = 1 - _Z["energy_p90_total"] * energy_variability(energies, factors)
        out |= {"energy_p50": energy, "energy_p90": energy * np.maximum(poor_year, 0)}
    return out


def _interpolate(slowed: np.ndarray, slowdown: np.ndarray) -> np.ndarray:
    """(site, turbine) shares of the energy, from those at each of ``SLOWDOWNS``."""
    place = np.interp(np.nan_to_num(slowdown), SLOWDOWNS, np.arange(len(SLOWDOWNS)))[..., None]
    nearness = np.maximum(1 - np.abs(place - np.arange(len(SLOWDOWNS))), 0)
    return (slowed * nearness).sum(-1)
