"""Print the figures of docs/long_term.md: python scripts/validate_long_term.py DATA [PART...].

DATA holds the folders knmi, long_term, dwd and ireland. The parts are the functions in ``PARTS``.
"""

import logging
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import windgrid
from windgrid.kernels.longterm.homogeneity import find_breaks

WIND = ["wind_speed", "wind_direction"]
CAMPAIGNS = {"a year": (1, 12), "April to September": (4, 9)}
YEARS = range(2011, 2021)
# KNMI stations whose own level moves by 6 to 25 % against the network's median within the decade.
UNSTEADY = ["290", "380", "391"]


def cut_in_turn(
    network: xr.Dataset, years, months, folds=4, calm_below=0.0, **settings
) -> pd.DataFrame:
    """The relative errors of the whole records' means, when each is recovered from a campaign.

    A few stations are cut at a time, and the others serve them. Only nearly complete stations are
    scored, and on the times that they measured. Below ``calm_below`` times its mean speed, a cut
    station is made calm.
    """
    speed, time = network.wind_speed, network.time.dt
    whole = network.station.values[speed.notnull().mean("time") > 0.95]
    rows = []
    for year in years:
        during = (time.year == year) & (time.month >= months[0]) & (time.month <= months[1])
        for fold in range(folds):
            cut = whole[fold::folds]
            truth = speed.sel(station=cut)
            truth = truth.where(~(truth < calm_below * truth.mean("time")), 0)
            campaign = network.sel(station=cut).assign(wind_speed=truth).sel(time=during)
            extended = windgrid.extend_series(campaign, network.drop_sel(station=cut), **settings)
            found = extended.wind_speed.where(truth.notnull())
            errors = {
                "raw mean": campaign.wind_speed.mean("time") / truth.mean("time") - 1,
                "raw power": (campaign.wind_speed**3).mean("time") / (truth**3).mean("time") - 1,
                "mean": found.mean("time") / truth.mean("time") - 1,
                "power": (found**3).mean("time") / (truth**3).mean("time") - 1,
                "sigma": extended.extension_error,
            }
            rows.append(
                pd.DataFrame({k: x.values for k, x in errors.items()}, cut).assign(year=year)
            )
    return pd.concat(rows)


def summary(errors: pd.DataFrame) -> str:
    if errors.index.isin(UNSTEADY).any():
        steady, every = errors.drop(UNSTEADY), errors.reset_index(drop=True)
        return f"\n  steady: {summary(steady)}\n  all: {summary(every)}"
    rms = 100 * (errors.drop(columns="year") ** 2).mean() ** 0.5
    inside = (errors["mean"].abs() < 2 * errors["sigma"]).mean()
    figures = ", ".join(f"{name} {value:.2f}" for name, value in rms.items())
    return f"{len(errors)} cases; RMS in %: {figures}; inside two sigma {inside:.1%}"


def open_knmi(data: Path) -> xr.Dataset:
    folder = data / "knmi"
    return windgrid.open_series(folder / "*.zip", stations=folder / "stations.csv")[WIND].load()


def knmi(data: Path) -> None:
    network = open_knmi(data)
    for name, months in CAMPAIGNS.items():
        print(f"KNMI, {name}:", summary(cut_in_turn(network, YEARS, months)))


def methods(data: Path) -> None:
    network = open_knmi(data)
    for settings in ({"method": "least_squares"}, {"method": "orthogonal"}):
        errors = cut_in_turn(network, YEARS, (1, 12), **settings)
        print(f"KNMI, a year, {settings}:", summary(errors))


def calms(data: Path) -> None:
    network = open_knmi(data)
    for share in (0.6, 1.0):
        errors = cut_in_turn(network, YEARS, (1, 12), calm_below=share)
        print(f"KNMI, a year, calm below {share} of the mean:", summary(errors))


def ireland(data: Path) -> None:
    network = windgrid.open_series(
        data / "ireland" / "wind.data",
        stations=data / "ireland" / "stations.csv",
        wide=True,
        units="kn",
    ).load()
    for name, months in CAMPAIGNS.items():
        errors = cut_in_turn(network.sel(time=slice("1969", "1978")), range(1970, 1979, 2), months)
        print(f"Ireland, {name}:", summary(errors))


def cleaned_mast(folder: Path) -> xr.Dataset:
    """The northern anemometer at 80 m, without the times in its owner's log of faults."""
    speed = pd.read_csv(folder / "brightwind_mast.csv.gz", index_col=0, parse_dates=True).Spd80mN
    for _, (sensor, start, stop, _) in pd.read_csv(folder / "brightwind_cleaning.csv").iterrows():
        if sensor in ("All", "Spd"):
            speed[(speed.index >= start) & (speed.index < stop)] = np.nan
    values = ("station", "time"), speed.to_numpy()[None], {"units": "m s-1"}
    coords = {"station": ["mast"], "time": speed.index.to_numpy()}
    return xr.Dataset({"wind_speed": values}, coords).assign_coords(
        sensor_height=("station", [80.0])
    )


def least_squares_line(mast, reference, period: str, coverage: float) -> tuple[float, float, float]:
    """The slope, offset and r² that ``extend_series`` reports."""
    extended = windgrid.extend_series(
        mast,
        reference,
        method="least_squares",
        sectors=1,
        max_clock_offset=0,
        averaging={"1h": "hour"}.get(period, period),
        averaging_coverage=coverage,
    )
    line = re.search(r"mast: (\S+) .*? (\S+) m/s", extended.attrs["windgrid_notices"])
    return float(line[1]), float(line[2]), extended.reference_correlation.item() ** 2


def brightwind(data: Path) -> None:
    folder = data / "long_term"
    mast, node = cleaned_mast(folder), windgrid.open_series(folder / "brightwind_merra2_NE.csv.gz")
    for row in pd.read_csv(folder / "expected_brightwind_ols.csv").itertuples():
        found = least_squares_line(mast, node, row.period, row.coverage)
        print(row.period, row.coverage, np.round(found, 5), "for", row.slope, row.offset, row.r2)


def masts(data: Path) -> None:
    folder = data / "long_term"
    columns = {"speed_columns": "Ws_avg[m/s]@80", "direction_columns": "Wa_avg"}
    borne = windgrid.open_series(folder / "haute_borne_R80711_10min.csv.gz", **columns).load()
    era5 = windgrid.open_series(folder / "haute_borne_era5.csv.gz", units="m/s")
    merra = windgrid.open_series(folder / "brightwind_merra2_*.csv.gz")
    for name, mast, reference, year in (
        ("BrightWind", cleaned_mast(folder), merra, slice("2016-01-09", "2017-01-08")),
        ("La Haute Borne", borne, era5, slice("2014", "2014")),
        ("La Haute Borne", borne, era5, slice("2015", "2015")),
    ):
        extended = windgrid.extend_series(mast.sel(time=year), reference).isel(station=0)
        truth = mast.wind_speed[0].drop_sel(time=mast.time.sel(time=year))
        found = extended.wind_speed.where(truth.notnull()).dropna("time")
        truth, campaign = truth.sel(time=found.time), mast.wind_speed.sel(time=year)
        errors = [(x**n).mean() / (truth**n).mean() - 1 for x in (campaign, found) for n in (1, 3)]
        print(
            f"{name} from {year.start}, by {extended.references.item()}, on {found.size / 144:.0f}",
            "days: mean and power raw {:+.1%} {:+.1%}, corrected {:+.1%} {:+.1%};".format(*errors),
            f"r {extended.reference_correlation:.3f}, sigma {extended.extension_error:.1%}",
        )


def breaks(data: Path) -> None:
    years = windgrid.build_atlas(windgrid.open_series(data / "dwd"), by="year", heights=10)["year"]
    years = years.dataset.sel(station="2115", height=10).load()
    yearly = years.mean_speed.where(years.complete > 0).values
    found = find_breaks(yearly[None])
    spread = [np.nanstd(x, ddof=1) / np.nanmean(x) for x in (yearly, yearly * found.factors)]
    print(f"Helgoland: {years.year.values[found.year[0]]}, {found.size[0]:+.1%}; {spread}")

    synthetic = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "yearly_means.py"))
    print("years, stations; false alarms at persistence 0, 0.3, 0.5, 0.6; found of 10 % and 20 %")
    for length, stations in np.broadcast([[10], [30], [60]], [1, 3, 10]):
        rates = []
        for persistence, size in ((0, 1), (0.3, 1), (0.5, 1), (0.6, 1), (0.3, 1.1), (0.3, 1.2)):
            hits = []
            for seed in range(100, 100 + max(1, 8 // stations)):
                yearly, *place = synthetic["sound_networks"](
                    seed, 500, stations, length, persistence
                )
                yearly[::stations, length // 2 :] *= size
                year = find_breaks(yearly, *place).year
                hits.append(year >= 0 if size == 1 else abs(year[::stations] - length // 2) <= 1)
            rates.append(f"{np.mean(hits):.1%}")
        print(length, stations, *rates)


PARTS = {part.__name__: part for part in (brightwind, masts, breaks, ireland, knmi, methods, calms)}

if __name__ == "__main__":
    logging.getLogger("windgrid").setLevel(logging.ERROR)
    for part in sys.argv[2:] or PARTS:
        PARTS[part](Path(sys.argv[1]))
