"""Maps of atlases made with the boundary layer."""

import numpy as np
import pytest
from samples import series, weibull

import windgrid
from windgrid.maps.build import build_maps
from windgrid.maps.lookup import at_place

HEIGHTS = [10, 100]


def atlas_over(steppe, roughness, given=True):
    """Synthetic daily means, so neutral: one wind at 60 m, over each station's roughness."""
    aloft = weibull(400, c=8)
    speed = aloft * (np.log(10 / roughness) / np.log(60 / roughness))[:, None]
    coords = {"lat": steppe[0][:12], "lon": steppe[1][:12]}
    records = series(speed, step="D", coords=coords | ({"roughness": roughness} if given else {}))
    settings = {"by": "none", "heights": HEIGHTS, "turbines": "T=2000/3/11/25@140"}
    return windgrid.build_atlas(records, shear="boundary_layer", **settings), aloft.mean()


def test_a_stations_shelter_stays_at_the_station(steppe):
    atlas, aloft = atlas_over(steppe, np.array([0.8, *[0.03] * 11]))
    lat, lon = steppe[0][0], steppe[1][0]
    box = lon - 0.002, lat - 0.002, lon + 0.002, lat + 0.03
    maps = build_maps(atlas, box=box, resolution=0.0005).compute()
    there, beside = at_place(maps, lat, lon), at_place(maps, lat + 0.02, lon)
    for name in ("mean_speed", "capacity_factor"):
        np.testing.assert_allclose(there[name], atlas[name][0], rtol=0.005)
    open_country = np.log(10 / 0.03) / np.log(60 / 0.03), np.log(100 / 0.1) / np.log(60 / 0.1)
    np.testing.assert_allclose(beside.mean_speed, aloft * np.array(open_country), rtol=1e-3)
    assert (there.roughness, beside.roughness) == pytest.approx((0.8, 0.03), rel=0.02)
    # A map made without that station cannot know of its shelter, and only the low height suffers.
    assert maps.cv_residual[0, 0] > 1 and abs(maps.cv_residual[0, 1]) < 0.01
    assert beside.mean_speed_se[0] > 0.2 > beside.mean_speed_se[1]


@pytest.mark.parametrize("given", [True, False])
def test_a_forest_without_stations_slows_the_wind_less_with_height(steppe, geotiff, given):
    atlas, _ = atlas_over(steppe, np.full(12, 0.03), given)
    cover = geotiff("cover.tif", lambda lat, lon: np.where(lon < 103.9, 10, 30))
    settings = {"box": "103.5,43.5,105,44", "resolution": 0.05, "max_distance": 200}
    maps = build_maps(atlas, land_cover=cover, **settings).compute()
    forest, grass = at_place(maps, 43.7, 103.6), at_place(maps, 43.7, 104.8)
    low, high = (forest.mean_speed / grass.mean_speed).values
    assert 0.5 < low < 0.65 and 0.9 < high < 0.97
    np.testing.assert_allclose(grass.mean_speed, atlas.mean_speed[0], rtol=0.005)


def test_land_cover_moves_no_typical_station_whose_roughness_was_assumed(steppe, geotiff):
    atlas, _ = atlas_over(steppe, np.full(12, 0.03), given=False)
    lat, lon = steppe[0][:12], steppe[1][:12]
    # Crops are rougher than open country, and one station stands in a town.
    cover = geotiff(
        "cover.tif", lambda y, x: np.where(np.hypot(y - lat[0], x - lon[0]) < 0.1, 50, 40)
    )
    maps = build_maps(atlas, land_cover=cover, resolution=0.02).compute()
    ratios = [
        at_place(maps, lat[i], lon[i]).mean_speed.values / atlas.mean_speed[i].values
        for i in range(12)
    ]
    np.testing.assert_allclose(np.median(ratios, 0), 1, atol=0.01)
    assert ratios[0][0] == pytest.approx(1, abs=0.02) and ratios[0][1] > 1.05
    assert "at 1 of 12 stations the map's roughness replaces" in maps.attrs["notices"]


def test_land_cover_that_the_stations_contradict_is_trusted_less(steppe, geotiff):
    atlas, _ = atlas_over(steppe, np.full(12, 0.03))
    cover = geotiff("cover.tif", lambda lat, lon: np.full(np.shape(lat + lon), 50))
    maps = build_maps(atlas, land_cover=cover, resolution=0.5).compute()
    # A town has 0.5 m, but all twelve stations in it stand in open country.
    assert 0.03 < maps.roughness.median() < 0.035


def test_the_uncertainty_holds_the_stations_and_the_interpolation(irish_atlas, cli):
    maps = build_maps(irish_atlas, resolution=0.2).compute()
    shares = irish_atlas.mean_speed_uncertainty / irish_atlas.mean_speed
    left = np.sqrt(maps.mean_speed_uncertainty**2 - maps.mean_speed_se**2) / maps.mean_speed
    assert (left.min(["lat", "lon"]) > 0.999 * shares.min("station")).all()
    assert (left.max(["lat", "lon"]) < 1.001 * shares.max("station")).all()
    windgrid.write_atlas(maps, "maps.nc")
    figure = float(at_place(maps, 53.3, -8.5).mean_speed_uncertainty[1])
    printed = cli("lookup", "maps.nc", "--lat", 53.3, "--lon", -8.5)
    assert "uncertainty m/s" in printed and f" {figure:.2f} " in printed


def test_cabauw_at_100_m_from_the_other_stations(knmi_series):
    others = knmi_series.drop_sel(station="348")
    atlas = windgrid.build_atlas(others, by="none", heights=HEIGHTS, shear="boundary_layer")
    maps = build_maps(atlas)
    assert at_place(maps, 51.97, 4.926).mean_speed[1] == pytest.approx(7.1, rel=0.06)
    low, high = (at_place(maps, 52.4, 4.3).mean_speed / at_place(maps, 52.2, 6.5).mean_speed).values
    assert high < 0.8 * low
