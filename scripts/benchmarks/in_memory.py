"""Cases on one core, with compiled code warm and through the public API: CASE WORK_FOLDER.

Prints rows of the table as JSON. The data is synthetic: 100 stations × 10 years of hours.
"""

import json
import logging
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

import windgrid

# No peer screens the samples, fits a second family, or keeps what an update needs.
LIKE_A_PEER = {"heights": 10, "distributions": "weibull", "qc": False, "keep_tally": False}


def network(stations: int = 100) -> xr.Dataset:
    rng = np.random.default_rng(0)
    hours = pd.date_range("2011", "2021", freq="h", inclusive="left")
    shape = (stations, len(hours))
    speed = rng.uniform(4, 8, (stations, 1)) * rng.weibull(
        rng.uniform(1.8, 2.4, (stations, 1)), shape
    )
    dims = ("station", "time")
    return xr.Dataset(
        {
            # windkit drops speeds above 30 m/s.
            "wind_speed": (dims, speed.clip(max=29.9).astype("f4"), {"units": "m s-1"}),
            "wind_direction": (dims, rng.uniform(0, 360, shape).astype("f4"), {"units": "degree"}),
        },
        {"station": [f"S{i:03d}" for i in range(stations)], "time": hours},
    )


def quickest(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def in_turns(
    own: Callable[[], Any], peer: Callable[[Any], Any], parts: Iterable[Any]
) -> tuple[float, Any, float, list[Any]]:
    """windgrid's mean seconds and its result, then the peer's seconds and results for all parts.

    windgrid runs before each part, so that a machine whose speed wanders slows both alike.
    """
    result, turns = own(), []
    for part in parts:
        turns.append((quickest(own, 2)[0], *quickest(partial(peer, part), 1)))
    mine, theirs, results = zip(*turns, strict=True)
    return sum(mine) / len(mine), result, sum(theirs), list(results)


def row(work: str, own: float, peer: str, theirs: float) -> list[str]:
    return [
        work,
        f"{1000 * own:.3g} ms",
        f"{peer}: {theirs:.3g} s",
        f"{theirs / own:,.0f} × as fast",
    ]


def weibull(_: Path) -> list[list[str]]:
    from xclim.indices.stats import fit

    def peer(speeds: xr.DataArray) -> xr.DataArray:
        return fit(speeds, dist="weibull_min", floc=0).compute()

    data, rows = network()[["wind_speed"]], []
    months = [month for _, month in data.wind_speed.astype(float).groupby("time.month")]
    peer(months[0][:1])
    for work, settings in (
        ("monthly Weibull, 100 stations × 10 years", LIKE_A_PEER),
        ("the same with screening, Rayleigh, three heights and saved tallies", {}),
    ):
        build = partial(windgrid.build_atlas, data, by="month", **settings)
        own, atlas, theirs, fits = in_turns(build, peer, months)
        rows.append(row(work, own, "xclim `fit`", theirs))
        for name, parameter in (("weibull_k", "c"), ("weibull_c", "scale")) if settings else ():
            expected = xr.concat(fits, "month").sel(dparams=parameter).transpose("station", "month")
            np.testing.assert_allclose(atlas["month"][name].sel(height=10), expected, rtol=2e-4)

    months = [month[:, :6720].assign_coords(time=data.time[:6720]) for month in months]
    plain = partial(windgrid.fit, xr.concat(months, "month").astype("f4"), distributions="weibull")
    own, fitted, theirs, fits = in_turns(plain, peer, months)
    expected = xr.concat(fits, "month").sel(dparams="c")
    np.testing.assert_allclose(fitted.weibull_k, expected, rtol=2e-4)
    work = "`windgrid.fit` of Weibull, 1,200 series of 6,720"
    return [*rows, row(work, own, "xclim `fit`", theirs)]


def wasp(_: Path) -> list[list[str]]:
    import windkit

    data = network()
    build = partial(windgrid.build_atlas, data, by="sector", method="wasp", **LIKE_A_PEER)
    points = np.arange(data.sizes["station"], dtype=float)
    places = windkit.spatial.create_dataset(
        points, points, np.full(len(points), 10.0), 32632, struct="point"
    )
    climate = places.drop_vars("output").assign(
        {name: (("time", "point"), data[name].values.T) for name in data.data_vars}
    )
    climate = climate.assign_coords(time=data.time)

    def peer(series: xr.Dataset) -> xr.Dataset:
        return windkit.weibull_fit(windkit.bwc_from_tswc(series))

    fits, turns = peer(climate), 6
    own, atlas, theirs = in_turns(build, peer, [climate] * turns)[:3]
    # windkit works from 1 m/s bins, and windgrid from the exact moments.
    for name, parameter in (("weibull_k", "k"), ("weibull_c", "A")):
        expected = fits[parameter].transpose("point", "sector")
        np.testing.assert_allclose(atlas["sector"][name].sel(height=10), expected, rtol=0.05)
        assert abs(np.mean(atlas["sector"][name].values[..., 0] / expected.values) - 1) < 0.015
    return [row("WAsP fit by sector, same data", own, "windkit", theirs / turns)]


def families(_: Path) -> list[list[str]]:
    data = network(20)[["wind_speed"]]
    first = data.wind_speed[0].astype(float)
    months = [speed.values for _, speed in first.groupby("time.month")]
    rows = []
    for name, title, peer, fixed, parameters in (
        ("burr", "Burr", stats.burr12, {}, ("alpha", "k", "loc", "scale")),
        (
            "gengamma",
            "generalized gamma",
            stats.gengamma,
            {"floc": 0},
            ("alpha", "k", None, "scale"),
        ),
    ):
        settings = {**LIKE_A_PEER, "by": "month", "distributions": name}
        build = partial(windgrid.build_atlas, data, **settings)
        own, atlas, theirs, fits = in_turns(build, partial(peer.fit, **fixed), months)
        for month, (speed, fit) in enumerate(zip(months, fits, strict=True)):
            found = [
                atlas["month"][f"{name}_{p}"][0, month, 0].item() if p else 0 for p in parameters
            ]
            assert peer.logpdf(speed, *found).mean() > peer.logpdf(speed, *fit).mean() - 1e-5
        rows.append(row(f"{title}, a ten-year station-month", own / 240, "SciPy", theirs / 12))
    return rows


def heights(_: Path) -> list[list[str]]:
    data = network()
    one, _ = quickest(lambda: windgrid.build_atlas(data, heights=50), 5)
    five, _ = quickest(lambda: windgrid.build_atlas(data, heights=[10, 50, 80, 100, 150]), 5)
    against = f"one height: {1000 * one:.0f} ms"
    return [
        [
            "default atlas at five heights, same data",
            f"{1000 * five:.0f} ms",
            against,
            f"{five / one:.2f} × the time",
        ]
    ]


def csv(work: Path) -> list[list[str]]:
    rng, rows, path = np.random.default_rng(0), 3_000_000, work / "rows.csv"
    table = {
        "time": pd.date_range("1970", periods=rows, freq="10min"),
        "wind speed (m/s)": (7 * rng.weibull(2, rows)).round(2),
        "wind direction": rng.integers(360, size=rows),
    }
    pd.DataFrame(table).to_csv(path, index=False)

    def read() -> xr.Dataset:
        path.touch()  # or the parsed file would be remembered
        return windgrid.open_series(path).load()

    own, series = quickest(read, 3)
    theirs, frame = quickest(lambda: pd.read_csv(path, parse_dates=["time"]), 2)
    np.testing.assert_allclose(series.wind_speed[0], frame["wind speed (m/s)"], rtol=1e-6)
    speeds = [f"{rows / seconds / 1e6:.1f} M rows/s" for seconds in (own, theirs)]
    return [
        [
            "three-column CSV to a series",
            speeds[0],
            f"pandas: {speeds[1]}",
            f"{theirs / own:.1f} × as fast",
        ]
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    dask.config.set(scheduler="synchronous")
    cases = {case.__name__: case for case in (weibull, wasp, families, heights, csv)}
    print(json.dumps(cases[sys.argv[1]](Path(sys.argv[2]))))
