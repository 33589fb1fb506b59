import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import windgrid
from windgrid.longterm import gather
from windgrid.read.sources.shared_time_axis import ArraySource
from windgrid.synthetic import synthetic_network

SUMMER, YEAR = slice("2016-04", "2016-09"), slice("2016", "2016")
WIND = ["wind_speed", "wind_direction"]


@pytest.fixture
def site(network):
    return network.isel(station=[0])


@pytest.fixture
def others(network):
    return network.isel(station=[1, 2, 3])


def notices(series):
    return " ".join(json.loads(series.attrs["windgrid_notices"]))


def renamed(series, name):
    return series.assign_coords(station=[name])


def with_speed(series, speed):
    speed = xr.DataArray(speed, series.wind_speed.coords, attrs={"units": "m s-1"})
    return series.assign(wind_speed=speed)


def moment(series, power):
    return float((series.wind_speed**power).mean())


def test_a_summer_recovers_the_mean_power_and_rose_and_keeps_what_was_measured(site, others):
    campaign = site.sel(time=SUMMER)
    extended = windgrid.extend_series(campaign, others)
    assert moment(campaign, 3) < 0.85 * moment(site, 3)
    error = extended.extension_error.item()
    assert abs(moment(extended, 1) / moment(site, 1) - 1) < 2 * error < 0.1
    assert moment(extended, 3) == pytest.approx(moment(site, 3), rel=0.1)
    roses = [np.histogram(x.wind_direction, np.arange(5, 366, 30))[0] for x in (extended, site)]
    np.testing.assert_allclose(*(rose / rose.sum() for rose in roses), atol=0.02)

    measured = extended.where(extended.predicted == 0).sel(time=SUMMER)
    for name in WIND:
        np.testing.assert_array_equal(measured[name], campaign[name].astype("f4"))
    assert (extended.predicted.sel(time="2015") == 1).all()
    assert extended.air_temperature.sel(time="2015").isnull().all()
    assert extended.reference_overlap.item() == pytest.approx(campaign.wind_speed.count() / 24)
    assert error > 1.5 * windgrid.extend_series(site.sel(time=YEAR), others).extension_error.item()


@pytest.mark.parametrize("method", ["variance_ratio", "least_squares", "orthogonal"])
def test_an_exact_relation_with_a_clock_offset_and_a_veer_is_recovered(site, others, method):
    truth = with_speed(site, 1.3 * site.wind_speed + 0.5).shift(time=3)
    truth["wind_direction"] = (truth.wind_direction + 40) % 360
    references = [site, others]
    extended = windgrid.extend_series(renamed(truth, "A").sel(time=YEAR), references, method=method)
    assert extended.references.item().startswith("S01 (+3 h)")
    assert "A (+3 h)" in notices(extended)
    known = truth.wind_speed.notnull().values
    np.testing.assert_allclose(
        extended.wind_speed.values[known], truth.wind_speed.values[known], atol=0.05
    )
    turn = (extended.wind_direction.values - truth.wind_direction.values + 180) % 360 - 180
    # Directions in tens of degrees are spread over their ten.
    assert np.nanmax(np.abs(turn[:, 3:])) < 5.5


def test_each_sector_has_its_own_line(site):
    west = (site.wind_direction > 195) & (site.wind_direction < 285)
    truth = renamed(with_speed(site, site.wind_speed * xr.where(west, 0.6, 1.2)), "A")
    for sectors, least, most in ((12, 0, 0.3), (1, 1, 9)):
        extended = windgrid.extend_series(truth.sel(time=YEAR), site, sectors=sectors)
        assert least < abs(extended.wind_speed - truth.wind_speed).sel(time="2015").mean() < most


def test_a_site_keeps_its_own_daily_and_yearly_cycles(site):
    time = site.time.dt
    cycles = (
        1
        + 0.1 * np.cos(2 * np.pi * time.hour / 24)
        + 0.08 * np.sin(2 * np.pi * time.dayofyear / 365)
    )
    truth = renamed(with_speed(site, site.wind_speed * cycles), "A")
    extended = windgrid.extend_series(truth.sel(time=YEAR), site, max_clock_offset=0)
    found, true = (x.wind_speed.sel(time="2015") for x in (extended, truth))
    for by, most in (("time.hour", 0.02), ("time.month", 0.04)):
        ratio = found.groupby(by).mean() / true.groupby(by).mean()
        assert abs(ratio - 1).max() < most


def test_a_site_that_is_never_calm_gets_no_calms(site, others):
    truth = renamed(with_speed(site, site.wind_speed.clip(0.2)), "A")
    extended = windgrid.extend_series(truth.sel(time=YEAR), others)
    assert (extended.wind_speed == 0).sum() == 0
    assert moment(extended, 1) == pytest.approx(moment(truth, 1), rel=0.02)
    light = [float((x.wind_speed < 1).mean()) for x in (extended, truth)]
    assert light[0] == pytest.approx(light[1], abs=0.01)


@pytest.mark.parametrize("calm_below", [0.6, 1])
def test_a_site_with_many_calms_keeps_them_and_its_power(site, others, calm_below):
    speed = site.wind_speed
    truth = renamed(with_speed(site, speed.where(~(speed < calm_below * speed.mean()), 0)), "A")
    extended = windgrid.extend_series(truth.sel(time=YEAR), others).where(speed.notnull().values)
    calms = [float((x.wind_speed == 0).mean()) for x in (extended, truth)]
    assert calms[1] > 0.2
    assert calms[0] == pytest.approx(calms[1], abs=0.02)
    assert moment(extended, 3) == pytest.approx(moment(truth, 3), rel=0.05)


def test_a_whole_year_gives_a_site_its_own_shape(site):
    truth = renamed(with_speed(site, 3 * site.wind_speed**0.6 + 0.1), "hub")
    extended = windgrid.extend_series(truth.sel(time=YEAR), site)
    skews = [stats.skew(x.wind_speed[0].dropna("time")) for x in (extended, truth, site)]
    assert skews[2] > skews[1] + 0.4
    assert skews[0] == pytest.approx(skews[1], abs=0.05)


def test_whole_readings_are_extended_by_whole_predictions(site, others):
    truth = renamed(with_speed(site, site.wind_speed.round()), "A")
    extended = windgrid.extend_series(truth.sel(time=YEAR), others)
    found, true = (windgrid.build_atlas(x, by="none", heights=10) for x in (extended, truth))
    assert found["speed_step"].item() == pytest.approx(1)
    np.testing.assert_allclose(found["speed_frequency"], true["speed_frequency"], atol=0.01)


def test_predictions_between_whole_readings_leave_no_comb_at_the_hub(site, others):
    whole = renamed(with_speed(site, site.wind_speed.round().fillna(5)), "A")[WIND]
    gappy = whole.where((whole.time.dt.day != 15) | (whole.time.dt.hour != 12))
    extended = windgrid.extend_series(gappy, others, method="least_squares")
    how = {"by": "none", "heights": 100, "shear": "boundary_layer", "roughness": 0.1}
    found, true = (windgrid.build_atlas(x, **how) for x in (extended, whole))
    np.testing.assert_allclose(found["speed_frequency"], true["speed_frequency"], atol=0.005)


def test_predicted_hours_take_the_usual_cloud_of_their_month(site, others):
    cloud = 0.6 + site.time.dt.month / 40 + 0 * site.lat
    cloudy = site.assign(cloud_cover=cloud.transpose("station", "time").assign_attrs(units="1"))
    extended = windgrid.extend_series(cloudy.sel(time=YEAR), others)
    how = {"by": "none", "heights": 100, "shear": "boundary_layer", "roughness": 0.1}
    variants = (
        extended,
        extended.assign(cloud_cover=cloudy.cloud_cover.variable),
        extended.drop_vars("cloud_cover"),
    )
    usual, known, unknown = (windgrid.build_atlas(x, **how)["mean_speed"].item() for x in variants)
    assert usual == pytest.approx(known, rel=1e-4)
    assert unknown > 1.003 * known


def test_a_reference_that_reports_by_day_leaves_no_night_out(site):
    hour = site.time.dt.hour
    truth = with_speed(site, site.wind_speed * (1 + 0.3 * np.sin((hour - 6) * np.pi / 12)))
    by_day = renamed(truth.sel(time=(hour >= 6) & (hour <= 18)), "by day")
    extended = windgrid.extend_series(truth.sel(time=YEAR), by_day)
    assert moment(by_day, 1) > 1.15 * moment(truth, 1)
    assert moment(extended, 1) == pytest.approx(moment(truth, 1), rel=0.015)
    assert moment(extended, 3) == pytest.approx(moment(truth, 3), rel=0.05)
    assert "Reference: About half of the day was not measured" in notices(extended)


def test_a_record_riddled_with_gaps_keeps_its_step(site, others):
    campaign = site.sel(time=YEAR)
    kept = np.random.default_rng(0).random(campaign.sizes["time"]) < 0.45
    extended = windgrid.extend_series(campaign.isel(time=kept), others)
    assert extended.sizes["time"] == site.sizes["time"]
    assert " h)" not in extended.references.item()


def test_a_network_comes_to_the_period_that_is_set_and_the_atlas_counts_only_measurements(network):
    cut = network.where((network.station != "S01") | (network.time.dt.year == 2015))
    extended = windgrid.extend_series(cut, start="2015-07", end="2016")
    assert [str(t)[:13] for t in extended.time.values[[0, -1]]] == [
        "2015-07-01T00",
        "2016-12-31T23",
    ]
    assert extended.wind_speed.notnull().all()
    # The months before the period still calibrate.
    assert extended.reference_overlap[0] > 340
    atlas = windgrid.build_atlas(extended, by="none", heights=10)
    measured = cut.wind_speed.sel(time=extended.time).count("time")
    np.testing.assert_array_equal(atlas["count"].values.ravel(), measured)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda x: x.assign_coords(lat=x.lat - 20), "no reference lies within 300 km"),
        (lambda x: x.sel(time=slice("2016-12-20", None)), "shares 12 days"),
        (lambda x: x.roll(time=5000), "best correlation"),
    ],
)
def test_a_site_with_no_fit_reference_is_left_as_it_is_with_the_reason(site, others, spoil, reason):
    campaign = site.sel(time=YEAR)
    extended = windgrid.extend_series(campaign, spoil(others))
    assert reason in extended.references.item()
    assert reason in notices(extended)
    assert extended.extension_error.isnull().all()
    assert not extended.predicted.any()
    np.testing.assert_array_equal(extended.wind_speed, campaign.wind_speed.astype("f4"))


def test_faults_are_kept_but_do_not_calibrate(site, others):
    campaign = site.sel(time=YEAR)
    dead = campaign.time.dt.month.isin([3, 4])
    faulty = with_speed(campaign, campaign.wind_speed.where(~dead, 0))
    blank = with_speed(campaign, campaign.wind_speed.where(~dead))
    first, second = (windgrid.extend_series(x, others).wind_speed for x in (faulty, blank))
    assert (first.sel(time="2016-03") == 0).all()
    np.testing.assert_allclose(first.sel(time="2015").mean(), second.sel(time="2015").mean(), 2e-3)


def test_a_ten_minute_mast_is_predicted_at_its_own_step_and_heights_without_gusts(site):
    hourly = site[WIND].sel(time=slice("2016-01", "2016-03"))
    time = pd.date_range("2016-01", "2016-04", freq="10min", inclusive="left")
    mast = renamed(hourly.reindex(time=time, method="ffill"), "mast").drop_vars("sensor_height")
    height = xr.DataArray([40.0, 80.0], dims="height", attrs={"units": "m"})
    gusty = np.random.default_rng(0).uniform(0.8, 1.2, time.size)
    speed = (mast.wind_speed * gusty * (height / 10) ** 0.2).assign_coords(height=height)
    cups = {"wind_speed": speed, "wind_speed_2": 1.02 * speed, "wind_speed_of_gust": 1.4 * speed}
    mast = mast.assign({name: x.assign_attrs(units="m s-1") for name, x in cups.items()})
    extended = windgrid.extend_series(mast, site, start="2015-10", end="2016-03")
    assert (np.diff(extended.time) == np.timedelta64(10, "m")).all()
    early, reference = (
        extended.sel(time="2015").squeeze("station"),
        site.wind_speed.loc[:, "2015-10":"2015"],
    )
    # The reference's gaps are filled too, and it cannot tell whether rightly.
    known = reference.notnull().values.ravel().repeat(6)
    ratio = early.wind_speed.isel(time=known).mean("time") / reference.mean()
    np.testing.assert_allclose(ratio, 1.01 * (height / 10) ** 0.2, rtol=0.005)
    assert early.wind_speed_of_gust.isnull().all()
    assert early.wind_speed_2.isnull().all()
    assert early.wind_direction.notnull().mean() > 0.9


def test_predictions_are_not_corrected_for_the_wake_again_nor_counted_as_filled(site):
    year = renamed(site[WIND].sel(time=YEAR), "mast").drop_vars("sensor_height")
    height = xr.DataArray([40.0, 80.0], dims="height", attrs={"units": "m"})
    speed = (year.wind_speed * (height / 10) ** 0.2).assign_coords(height=height)
    # The upper level comes too late to be related to the reference.
    speed = speed.where((height == 40) | (year.time > np.datetime64("2016-12-25")))
    waked = speed * xr.where(abs(year.wind_direction - 240) < 30, 0.8, 1)
    cups = {"wind_speed": waked, "wind_speed_2": speed}
    mast = year.assign({name: x.assign_attrs(units="m s-1") for name, x in cups.items()})
    extended = windgrid.extend_series(mast, site)
    atlas = windgrid.build_atlas(extended, by="year", heights=[40, 80])
    early = atlas["year"].sel(year=2015)
    stored = extended.wind_speed.sel(time="2015", height=40).mean()
    assert early.mean_speed.sel(height=40).item() == pytest.approx(stored.item(), rel=1e-4)
    assert early.filled_count.sum() == 0
    assert 0 < atlas["filled_count"].max() <= atlas["count"].max()


def test_an_update_says_that_predictions_stay(cli, site, others):
    windgrid.extend_series(site.sel(time=YEAR), others, output="long.zarr")
    site.to_netcdf("more.nc")
    cli("run", "long.zarr", "-o", "a.nc", "--by", "none")
    assert "measurements at their times are passed over" in cli("update", "a.nc", "more.nc")


def test_a_daily_reference_keeps_the_power_of_an_hourly_site(site):
    daily = renamed(site[["wind_speed"]].resample(time="D").mean(keep_attrs=True), "daily")
    extended = windgrid.extend_series(site.sel(time=YEAR), daily)
    assert extended.sizes["time"] == site.sizes["time"]
    assert moment(daily, 3) < 0.9 * moment(site, 3)
    assert moment(extended, 3) == pytest.approx(moment(site, 3), rel=0.04)


def test_stations_on_clocks_of_their_own_keep_every_time(cli, network):
    rng = np.random.default_rng(0)
    Path("in").mkdir()
    counts = {}
    for number, minute in enumerate((0, 7, 20, 30, 41, 53)):
        speed = network.wind_speed[number % 4].sel(time="2015").to_series().dropna()
        speed = speed[: None if number == 0 else 3000]
        speed.index += pd.Timedelta(minutes=minute)
        special = speed.sample(100, random_state=rng)
        speed = pd.concat([speed, special.shift(freq="3min")]).sort_index()
        speed.rename("speed (m/s)").to_csv(f"in/{number}.csv")
        counts[str(number)] = speed.size
    cli("extend", "in", "-o", "long.nc")
    with xr.open_dataset("long.nc") as stored:
        assert "row_size" in stored
    extended = windgrid.open_series("long.nc").load()
    measured = extended.wind_speed.where(extended.predicted == 0)
    assert measured.count("time").to_series().to_dict() == counts
    assert set(extended.time[extended.predicted.sel(station="5") == 1].dt.minute.values) == {53}


def as_grid(network):
    cells = network[WIND].drop_vars(["station", "name", "lat", "lon", "elevation", "sensor_height"])
    lat, lon = np.arange(53.0, 57), np.arange(-11.0, -6)
    cells = cells.isel(station=xr.DataArray(np.arange(20).reshape(4, 5) % 4, dims=("lat", "lon")))
    return cells.assign_coords(lat=lat, lon=lon).transpose("time", ...)


def test_a_grid_is_read_once_for_all_sites_even_in_little_memory(network, tmp_path, monkeypatch):
    as_grid(network).chunk(time=2000).to_zarr(tmp_path / "grid.zarr", consolidated=False)
    campaigns = network.sel(time=YEAR)
    in_memory = windgrid.extend_series(campaigns, as_grid(network))

    reads, blocks = [], ArraySource.blocks

    def counting(self, *arguments):
        reads.extend(["grid"] * (len(self.site_dims) == 2))
        return blocks(self, *arguments)

    monkeypatch.setattr(ArraySource, "blocks", counting)
    monkeypatch.setattr(gather, "PIECE_SAMPLES", 50_000)
    stored = windgrid.extend_series(campaigns, tmp_path / "grid.zarr", memory="1MB")
    assert reads == ["grid"]
    assert all("°N" in text for text in stored.references.values)
    xr.testing.assert_equal(stored, in_memory)


def test_results_are_the_same_stored_lazy_and_in_other_processes(network, tmp_path):
    cut = network.where((network.station != "S01") | (network.time.dt.year == 2016))
    expected = windgrid.extend_series(cut)
    cut.to_netcdf(tmp_path / "cut.nc")
    lazy = windgrid.extend_series(cut.chunk(station=1, time=5000))
    assert lazy.wind_speed.chunks
    xr.testing.assert_equal(lazy.compute(), expected)
    how = {"scheduler": "processes", "workers": 1, "output": tmp_path / "long.zarr"}
    stored = windgrid.extend_series(tmp_path / "cut.nc", **how)
    for name in (*WIND, "predicted", "references", "extension_error"):
        np.testing.assert_array_equal(stored[name], expected[name])
    assert {path.name for path in tmp_path.iterdir()} == {"cut.nc", "long.zarr"}
    # Predictions never calibrate, so extending again changes nothing.
    xr.testing.assert_equal(windgrid.extend_series(expected), expected)


@pytest.fixture(scope="module")
def decades():
    days = synthetic_network(years=16, stations=5)[["wind_speed"]].isel(time=slice(12, None, 24))
    return days.assign_coords(time=days.time - np.timedelta64(12, "h"))


def broken(series, station):
    early = (series.station == station) & (series.time.dt.year < 2023)
    return with_speed(series, series.wind_speed * xr.where(early, 0.7, 1))


def test_earlier_segments_are_adjusted_only_on_request(decades):
    series = broken(decades, "S02")
    for adjust, expected in ((False, 0.7), (True, 1)):
        extended = windgrid.extend_series(series, adjust_breaks=adjust)
        assert "S02 in 2023" in notices(extended)
        ratio = extended.wind_speed / decades.wind_speed
        # One reading a day leaves about 2 % of noise in the size of the break.
        np.testing.assert_allclose(ratio.sel(station="S02", time="2016").median(), expected, 0.05)
        np.testing.assert_allclose(ratio.sel(time="2025").median("time"), 1, 1e-6)
    yearly = np.log(extended.wind_speed.sel(station="S02").groupby("time.year").mean())
    rests_on = 1 / int((yearly.year >= 2023).sum()) - 1 / yearly.size
    error = extended.extension_error.sel(station="S02").item()
    assert error == pytest.approx(float(yearly.std(ddof=1)) * rests_on**0.5, rel=0.05)


def test_a_reference_does_not_pass_its_break_on(decades):
    site, others = decades.isel(station=[0]), broken(decades, "S02").isel(station=slice(1, None))
    extended = windgrid.extend_series(site.sel(time=slice("2027", None)), others)
    assert moment(extended, 1) == pytest.approx(moment(site, 1), rel=0.02)
    alone = windgrid.extend_series(site.sel(time=slice("2027", None)), others.sel(station=["S02"]))
    assert not alone.predicted.sel(time=slice("2022")).any()
    left_open = float(alone.wind_speed.isnull().mean())
    assert f"leave part of the period open at S01 ({left_open:.0%} of it)" in notices(alone)


def test_the_command_prints_each_station_and_refuses_what_it_cannot_do(cli, site, others, network):
    site.sel(time=YEAR).to_netcdf("mast.nc")
    others.to_netcdf("long.nc")
    as_grid(network.sel(time=SUMMER)).to_netcdf("grid.nc")
    Path("long.toml").write_text('inputs = ["long.nc"]\nend = "2016"\n')
    printed = cli(
        "extend", "mast.nc", "--reference", "long.toml", "--reference", "grid.nc", "-o", "a.nc"
    )
    assert "2015-01-01 to 2016-12-31" in printed
    assert "S01" in printed
    for arguments, message in (
        (["mast.nc", "-o", "a.nc"], "--overwrite"),
        (["mast.nc", "--reference", "long.nc", "-o", "long.nc", "--overwrite"], "also an input"),
        (["grid.nc", "-o", "b.nc"], "only stations"),
        (["mast.nc", "--reference", "none.nc", "-o", "b.nc"], "reference: "),
        (
            ["mast.nc", "--reference", "long.nc", "--end", "2001", "-o", "b.nc"],
            "references run from",
        ),
        (["mast.nc", "--method", "variance", "-o", "b.nc"], "variance_ratio"),
    ):
        assert message in cli("extend", *arguments, fails=True)


def test_least_squares_gives_brightwinds_lines(data):
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "validate_long_term.py"))
    folder = data / "long_term"
    mast = script["cleaned_mast"](folder)
    node = windgrid.open_series(folder / "brightwind_merra2_NE.csv.gz", start="2016").load()
    for row in pd.read_csv(folder / "expected_brightwind_ols.csv").itertuples():
        slope, offset, r2 = script["least_squares_line"](mast, node, row.period, row.coverage)
        assert (slope, offset, round(r2, 4)) == (row.slope, row.offset, row.r2)


def test_knmi_stations_recover_their_decade_from_one_year(knmi_series):
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "validate_long_term.py"))
    errors = script["cut_in_turn"](knmi_series[WIND], [2018], (1, 12), folds=3)
    rms = (errors.drop(script["UNSTEADY"]) ** 2).mean() ** 0.5
    assert rms["mean"] < 0.012
    assert rms["power"] < 0.03
