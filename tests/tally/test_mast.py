"""Synthetic masts, whose true wind is known."""

import numpy as np
import pytest
import xarray as xr
from samples import assert_same_atlas, directions, figures, mast, weibull

import windgrid
from windgrid import build_atlas

V = weibull(8760)
FROM_THE_SOUTH = np.degrees(np.random.default_rng(1).vonmises(np.pi, 1.0, 8760)) % 360
SEASONAL = V * (1 + 0.3 * np.cos(2 * np.pi * np.arange(8760) / 8760))
SUMMER = (np.arange(8760) >= 2880) & (np.arange(8760) < 6552)


def wake(bearing):
    return 1 - 0.15 * np.exp(-((((FROM_THE_SOUTH - bearing + 180) % 360 - 180) / 25) ** 2))


def noisy(speed, seed):
    return speed * np.random.default_rng(seed).normal(1, 0.03, len(speed))


def two_booms(south=None):
    low = V * 0.75**0.15
    south = {60: low * wake(0) if south is None else south}
    return mast({80: V, 60: low * wake(180)}, wind_speed_2=south, wind_direction=FROM_THE_SOUTH)


def test_the_towers_wake_is_not_taken_for_shear():
    atlas = build_atlas(two_booms(), heights=120, air_density=1.225)
    np.testing.assert_allclose(atlas["sector"].shear_exponent, 0.15, atol=0.015)
    assert atlas["mean_speed"].item() == pytest.approx(V.mean() * 1.5**0.15, rel=0.005)
    assert atlas["power_density"].item() == pytest.approx(
        0.6125 * (V**3).mean() * 1.5**0.45, rel=0.015
    )


def test_a_boom_that_is_left_alone_has_its_wake_made_good():
    south = np.where(np.arange(8760) < 4380, V * 0.75**0.15 * wake(0), np.nan)
    found = figures(two_booms(south), heights=60)
    assert found["count"] == 8760
    assert found.mean_speed.item() == pytest.approx(V.mean() * 0.75**0.15, rel=0.005)


def test_free_booms_are_averaged_and_either_fills_the_others_gaps():
    first, second = noisy(V, 1), noisy(V, 2)
    first[:500], second[500:900] = np.nan, np.nan
    data = mast({40: first, 20: V}, wind_speed_2={40: second}, wind_direction=directions(8760))
    found = figures(data, heights=40)
    assert (found["count"], found.filled_count) == (8760, 0)
    assert found.mean_speed.item() == pytest.approx(np.nanmean([first, second], 0).mean(), rel=1e-3)


@pytest.mark.parametrize("lower", [(40, 60), (40,)])
def test_a_top_sensor_that_works_in_summer_only_is_filled(lower, caplog):
    speeds = {z: SEASONAL * (z / 80) ** 0.25 for z in lower} | {
        80: np.where(SUMMER, SEASONAL, np.nan)
    }
    found = figures(mast(speeds), heights=80, turbines="E-82/2000@79,E-82/2000@80,E-82/2000@81")
    assert found.mean_speed.item() == pytest.approx(SEASONAL.mean(), rel=0.002)
    assert (found["count"], found.filled_count) == (8760, 8760 - SUMMER.sum())
    assert found.energy[0] < found.energy[1] < found.energy[2] < 1.02 * found.energy[0]
    assert "58.1% of a height's samples are filled" in caplog.text
    assert figures(mast(speeds), heights=80, fill_gaps=False)["count"] == SUMMER.sum()


def test_a_level_far_from_any_reading_is_filled_through_the_others():
    speeds = {
        z: np.where(SUMMER | (z == 40), V * (z / 40) ** 0.3, np.nan) for z in range(40, 201, 20)
    }
    found = figures(mast(speeds), heights=200)
    assert found.mean_speed.item() == pytest.approx(V.mean() * 5**0.3, rel=0.005)


def test_noise_above_the_top_sensor_does_not_become_power():
    found = figures(mast({40: noisy(V, 1), 30: noisy(V * 0.75**0.15, 2)}), heights=120)
    assert found.power_density.item() == pytest.approx(0.6125 * (V**3).mean() * 3**0.45, rel=0.025)


def test_shear_above_the_top_sensor_follows_the_sector():
    bearing = directions(8760)
    exponent = np.where((bearing >= 165) & (bearing < 345), 0.3, 0.1)
    data = mast({z: V * (z / 40) ** exponent for z in (20, 40)}, wind_direction=bearing)
    sectors = build_atlas(data, heights=100, by="sector")["sector"].shear_exponent[0, :, 0]
    np.testing.assert_allclose(sectors, [0.1] * 6 + [0.3] * 6, atol=0.03)


def test_the_rose_comes_from_the_vane_that_works(caplog):
    true = directions(8760)
    vanes = {60: np.where(np.arange(8760) < 4380, true, 281.3), 40: true}
    atlas = build_atlas(mast({60: V, 40: 0.92 * V}, wind_direction=vanes), heights=60)
    share = atlas["sector"].frequency.sel(sector=270).item()
    assert share == pytest.approx(((true >= 255) & (true < 285)).mean(), rel=0.01)
    assert atlas["removed_stuck_vane"].item() == pytest.approx(4380, abs=3)
    assert "stuck vane" in caplog.text


def test_blocks_change_nothing_and_an_update_uses_the_stored_calibration(cli):
    data = two_booms().copy(deep=True)
    data.wind_speed[0, 1, 7000:7500] = np.nan
    whole = build_atlas(data, heights=[60, 80, 120])
    assert_same_atlas(build_atlas(data.chunk(time=777), heights=[60, 80, 120], memory="1MB"), whole)
    data.isel(time=slice(5000)).to_netcdf("first.nc")
    data.to_netcdf("all.nc")
    cli("run", "first.nc", "-o", "a.nc", "--heights", "60,80,120")
    assert "is used as it was stored" in cli("update", "a.nc", "all.nc")
    with windgrid.open_atlas("a.nc") as updated:
        np.testing.assert_array_equal(updated["filled_count"], whole["filled_count"])
        np.testing.assert_allclose(updated["mean_speed"], whole["mean_speed"], rtol=1e-3)


@pytest.mark.parametrize("displacement", [0.0, 23.0])
def test_levels_above_a_canopy_follow_the_log_law_from_it(displacement):
    def profile(above):
        return V * np.log(above / 2.0)

    true = {10: np.full(8760, 10 + displacement), 50: np.full(8760, 50.0)}
    data = mast({10: profile(10), 50: profile(50 - displacement)}, level_height=true) / 3
    data["level_height"] = data.level_height * 3
    found = figures(data, heights=[10, 100], qc=False).mean_speed
    expected = [profile(z).mean() / 3 for z in (10, 100 - displacement)]
    xr.testing.assert_allclose(found.variable, xr.Variable("height", expected), rtol=1e-5)


@pytest.mark.parametrize("fill_gaps", [True, False])
def test_a_level_that_measured_only_january_is_nearly_as_uncertain_as_none(fill_gaps):
    low = weibull(8760)
    top = np.where(np.arange(8760) < 744, 1.3 * low, np.nan)
    atlas = build_atlas(
        mast({10: 0.9 * low, 20: low, 80: top}), heights=[20, 81], fill_gaps=fill_gaps
    )
    share = (atlas["mean_speed_uncertainty_height"] / atlas["mean_speed"]).values.ravel()
    expected = 0.05 * (np.log(81 / 80) + np.log(80 / 20) * (1 - 744 / 8760))
    np.testing.assert_allclose(share, [0, expected], rtol=1e-4, atol=1e-9)


def test_gaps_between_measured_days_add_little_uncertainty():
    low = weibull(8760)
    top = np.where(np.arange(8760) // 24 % 2, 1.3 * low, np.nan)
    atlas = build_atlas(mast({40: low, 80: top}), heights=80)
    share = atlas["mean_speed_uncertainty_height"].item() / atlas["mean_speed"].item()
    assert share == pytest.approx(0.015 * np.log(2) / 2, rel=0.01)
