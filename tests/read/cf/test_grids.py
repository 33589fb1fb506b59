import gzip
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reading import MS, assert_same, drain, era5, hours, opened, seconds, speed_of

from windgrid.config.reading import Reading
from windgrid.errors import WindgridError
from windgrid.read.cf.components import speed_and_direction
from windgrid.read.inspection import inspect_inputs
from windgrid.read.sources.from_dataset import as_source


def hypot(grid):
    return (
        np.hypot(grid["u10"].astype(float), grid["v10"]).transpose(..., "time").astype("f4").values
    )


def saved(grid, path, **options):
    (
        grid.to_zarr(path, consolidated=False)
        if path.suffix == ".zarr"
        else grid.to_netcdf(path, **options)
    )
    return path


def turn(one, other):
    return (one - other + 180) % 360 - 180


def test_real_grids_have_their_expected_counts_and_means(data):
    expected = pd.read_csv(data / "expected.csv")
    for path in sorted((data / "grids").iterdir()):
        if path.name == "2020_2021.nc":
            with pytest.raises(WindgridError, match=r"2020_2021\.nc: holds monthly means"):
                opened(path)
            continue
        rows = expected[expected["file"] == f"grids/{path.name}"]
        found = pd.DataFrame(inspect_inputs(path, Reading()))
        assert (
            found[["height", "count"]].values.tolist() == rows[["height", "count"]].values.tolist()
        )
        # expected.csv has five decimals, from sums that were partly in single precision.
        assert_allclose(found["mean_speed"], rows["mean_speed"], atol=1e-5)


def test_real_wrf_is_turned_alike_by_its_sines_and_by_its_coordinates(data):
    path = data / "grids" / "wrf_d01_allvars_cropped.nc"
    wrf = xr.load_dataset(path)
    east = wrf["U10"] * wrf["COSALPHA"] - wrf["V10"] * wrf["SINALPHA"]
    north = wrf["V10"] * wrf["COSALPHA"] + wrf["U10"] * wrf["SINALPHA"]
    true = np.degrees(np.arctan2(-east, -north)).transpose(..., "Time").values
    source = opened(path)
    found = drain(source)
    assert np.abs(turn(found["wind_direction"][:, :, 0], true)).max() < 1e-3
    assert_array_equal(found["air_pressure"][:, :, 0], wrf["PSFC"].transpose(..., "Time"))
    assert_array_equal(source.layout["elevation"], wrf["HGT"])
    assert source.span[0] == seconds("2005-09-21T00:00")
    by_shape = drain(as_source(wrf.drop_vars(["SINALPHA", "COSALPHA"])))["wind_direction"]
    # Differences of float32 coordinates 30 km apart.
    assert np.abs(turn(by_shape[:, :, 0], true)).max() < 0.02


def test_real_projected_grid_gets_positions(data):
    layout = opened(data / "grids" / "test_WINS50_windshear_processor.nc").layout
    assert "Lambert" in layout["crs"].attrs["crs_wkt"]
    assert layout["lat"].dims == layout["lon"].dims == ("y", "x")
    # 103.5 km east and 339.4 km north of 52.5° N on the prime meridian, which is the origin.
    corner = layout["lon"].values[0, 0], layout["lat"].values[0, 0]
    bearing, _, distance = pyproj.Geod(a=6_371_229, f=0).inv(0, 52.5, *corner)
    assert bearing == pytest.approx(np.degrees(np.arctan2(103.5, 339.4)), abs=0.05)
    assert distance / 1000 == pytest.approx(np.hypot(103.5, 339.4), rel=1e-3)


@given(st.integers(0, 2**32 - 1), st.floats(1e-3, 50))
def test_speed_and_direction_equal_numpy(seed, scale):
    u, v = np.random.default_rng(seed).normal(0, scale, (2, 30, 40)).astype(np.float32)
    speed, direction = speed_and_direction(u.T, v.T.copy())
    assert_array_equal(speed.T, np.hypot(u.astype(float), v).astype("f4"))
    exact = np.degrees(np.arctan2(-u.astype(float), -v))
    # Half of float32's step at 360.
    assert np.abs(turn(direction.T, exact)).max() < 1.6e-5


def test_cardinal_directions_are_exact_and_calms_have_none():
    u = np.array([0, -1, 0, 1, -2, 0, np.nan, 1], "f4")
    v = np.array([-1, 0, 1, 0, -2, 0, 1, np.nan], "f4")
    assert_array_equal(speed_and_direction(u, v)[1], [0, 90, 180, 270, 45, *[np.nan] * 3])


def test_files_split_by_time_keep_their_own_packing(tmp_path):
    pieces = []
    for day, scale in ((3, 0.001), (1, 0.002), (2, 0.004)):
        packing = {"dtype": "int16", "scale_factor": scale, "add_offset": day, "_FillValue": -32767}
        grid = era5(start=f"2020-01-0{day}", seed=day)
        grid["u10"][0, 0, 0] = np.nan
        path = saved(
            grid,
            tmp_path / f"{scale}.nc",
            encoding=dict.fromkeys(grid, packing),
            format="NETCDF3_64BIT",
        )
        pieces.append(xr.load_dataset(path))
    expected = hypot(xr.concat(pieces, "time").sortby("time"))
    assert_allclose(speed_of(opened(tmp_path), samples=70, tile_edge=2), expected, rtol=2e-7)


def test_files_split_by_variable_and_time_in_old_and_new_form(tmp_path):
    grid = era5(48)
    grid["t2m"] = (280 + grid["u10"]).assign_attrs(units="K")
    grid["sp"] = (1e5 + grid["v10"]).assign_attrs(units="Pa")
    for name in grid:
        saved(grid[[name]].isel(time=slice(30)), tmp_path / f"{name}_old.nc")
        saved(
            grid[[name]].isel(time=slice(30, None)).rename(time="valid_time"),
            tmp_path / f"{name}.nc",
        )
    saved(grid["u10"].isel(time=0, drop=True).rename("lsm"), tmp_path / "mask.nc")
    source = opened(tmp_path)
    assert_same(source, as_source(grid))
    assert source.variables == ("wind_speed", "wind_direction", "air_temperature", "air_pressure")
    (tmp_path / "v10.nc").unlink()
    assert "No file has v at 10 m for 18 of 48 times." in opened(tmp_path).notices


def test_a_missing_month_is_named(tmp_path):
    for start in ("2020-01-30", "2020-03-01", "2020-03-03"):
        time = pd.date_range(start, periods=48, freq="h")
        saved(era5(48).assign_coords(time=time), tmp_path / f"{start}.nc")
    assert "No file has times between 2020-01-31 and 2020-03-01." in opened(tmp_path).notices


def test_final_data_goes_before_provisional_and_is_never_summed(tmp_path):
    final, early = era5(seed=1), era5(seed=2)
    expected = np.concatenate([hypot(final)[..., :16], hypot(early)[..., 16:]], -1)
    both = xr.concat(
        [early, final.where(final["time"] < final["time"][16])], pd.Index([5, 1], name="expver")
    )
    assert_array_equal(speed_of(opened(saved(both, tmp_path / "old.nc"))), expected)
    files = [
        saved(early.assign_coords(expver=("time", ["0005"] * 24)), tmp_path / "a.nc"),
        saved(final.isel(time=slice(16)).assign_coords(expver="0001"), tmp_path / "b.nc"),
    ]
    source = opened(files)
    assert_array_equal(speed_of(source), expected)
    assert (source.layout["repeated_times"] == 16).all()


def test_archives(tmp_path):
    grid = era5()
    plain = saved(grid, tmp_path / "plain.nc")
    with zipfile.ZipFile(tmp_path / "download.nc", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(plain, "data_stream-oper_stepType-instant.nc")
        archive.write(saved(grid["u10"].rename("tp"), tmp_path / "tp.nc"), "accum.nc")
    (tmp_path / "packed.nc.gz").write_bytes(gzip.compress(plain.read_bytes()))
    for name in ("download.nc", "packed.nc.gz"):
        assert_array_equal(speed_of(opened(tmp_path / name)), hypot(grid))


@pytest.mark.parametrize("chunks", [(5, 3, 4), (24, 2, 2), (7, 1, 3)])
@pytest.mark.parametrize("suffix", [".zarr", ".nc"])
def test_blocks_follow_the_stored_chunks(tmp_path, chunks, suffix):
    grid = era5()
    for name in grid:
        grid[name].encoding = {"chunks" if suffix == ".zarr" else "chunksizes": chunks}
    source = opened(saved(grid, tmp_path / f"grid{suffix}"))
    assert source.chunks == {"lat": chunks[1], "lon": chunks[2]}
    assert_array_equal(speed_of(source, samples=130), hypot(grid))
    starts = {(b.time[0] - source.span[0]) // 3600 for b in source.blocks(source.whole, 130)}
    assert all(start % chunks[0] == 0 for start in starts)


def test_threads_read_and_open_at_once(tmp_path):
    grid = era5()
    path = saved(grid, tmp_path / "grid.nc")
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda _: speed_of(opened(path), samples=100), range(12)):
            assert_array_equal(found, hypot(grid))


@pytest.mark.parametrize("lat", [(52, 51, 50), (50, 51, 52)])
@pytest.mark.parametrize(
    ("first", "box", "expected"),
    [
        (0, "-10,50.5,10,60", [-10, -5, 0, 5, 10]),
        (0, "350,50.5,5,60", [-10, -5, 0, 5]),
        (0, "-20,50.5,-10,60", [340, 345, 350]),
        (-180, "170,50.5,-170,60", [170, 175, 180, 185, 190]),
        (-180, "340,50.5,350,60", [-20, -15, -10]),
        (0, "-180,50.5,180,60", list(range(-180, 180, 5))),
    ],
)
def test_a_box_across_the_seams(lat, first, box, expected):
    grid = era5(3, lat=lat, lon=range(first, first + 360, 5))
    source = as_source(grid, Reading(box=box))
    assert source.layout["lon"].values.tolist() == expected
    stored = [(lon - first) % 360 + first for lon in expected]
    chosen = grid.sel(latitude=[y for y in lat if y > 50], longitude=stored)
    assert_array_equal(speed_of(source, tile_edge=4), hypot(chosen))


@pytest.mark.parametrize(
    ("settings", "first", "last"),
    [
        ({"end": 2019}, "2019-12-31T00", "2019-12-31T23"),
        ({"start": "2020-01", "end": "2020-01-01"}, "2020-01-01T00", "2020-01-01T23"),
        (
            {"start": "2020-01-01 05:30", "end": "2020-01-02T03:00Z"},
            "2020-01-01T06",
            "2020-01-02T03",
        ),
    ],
)
def test_a_time_range_includes_the_whole_of_its_end(settings, first, last):
    assert as_source(era5(72, "2019-12-31"), Reading(**settings)).span == tuple(
        seconds([first, last])
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"box": "20,20,30,30"}, "no site lies in the box.*spans 4,50,7,52"),
        ({"box": "4,52,7,50"}, "west,south,east,north"),
        ({"start": "2021"}, "no samples from 2021"),
        ({"end": "31/12/2020"}, "not a UTC time"),
    ],
)
def test_an_empty_or_malformed_selection_is_an_error(tmp_path, settings, message):
    with pytest.raises(WindgridError, match=message):
        opened(saved(era5(), tmp_path / "grid.nc"), **settings)


def test_a_360_day_model_with_bounds(tmp_path):
    clock = {"units": "days since 1970-02-30", "calendar": "360_day", "bounds": "time_bnds"}
    ends = np.arange(1, 25) / 8
    grid = era5().rename(u10="uas", v10="vas").assign_coords(time=("time", ends, clock))
    grid["time_bnds"] = (("time", "bnds"), np.stack([ends - 1 / 8, ends], 1))
    source = opened(saved(grid, tmp_path / "model.nc"), end="1970-02-31")
    assert (source.calendar, source.span[0], source.time_count) == ("360_day", 59 * 86_400, 8)
    assert (source.layout["sensor_height"] == 10).all()


POLE = {"grid_mapping_name": "rotated_latitude_longitude"}
POLE |= {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}


@pytest.mark.parametrize(
    ("mapping", "x", "y", "units"),
    [
        (pyproj.CRS("EPSG:3034").to_cf(), [5500, 5510, 5520], [3010, 3000], "km"),
        (POLE, [-20, -19.9, -19.8], [10, 10.1], "degrees"),
    ],
)
def test_winds_along_a_grid_are_turned_to_true_north(tmp_path, mapping, x, y, units):
    def part(value, name):
        attrs = MS | {"standard_name": name, "grid_mapping": "projection"}
        return ("time", "y", "x"), np.full((2, 2, 3), value), attrs

    axes = {"x": ("x", x, {"units": units}), "y": ("y", y, {"units": units})}
    parts = {"a": part(0, "x_wind"), "b": part(-5, "y_wind"), "projection": ((), 0, mapping)}
    grid = xr.Dataset(parts, axes | {"time": hours(2)})
    source = opened(saved(grid, tmp_path / "grid.nc"))
    lat, lon = (source.layout[name].sortby("y").values for name in ("lat", "lon"))
    assert (lat > 45).all() & (lat < 60).all()
    bearing = pyproj.Geod(ellps="sphere").inv(lon[0], lat[0], lon[1], lat[1])[0]
    assert (np.abs(bearing) > 10).all()
    direction = drain(source)["wind_direction"][np.argmin(y), :, 0, 0]
    assert np.abs(turn(direction, bearing)).max() < 0.02
    grid["a"].attrs["standard_name"], grid["b"].attrs["standard_name"] = (
        "eastward_wind",
        "northward_wind",
    )
    assert (drain(as_source(grid))["wind_direction"] == 0).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda g: g.expand_dims(pressure_level=[850.0]), "pressure levels"),
        (lambda g: g.rename(u10="u", v10="v").assign_coords(isobaricInhPa=850), "pressure levels"),
        (lambda g: g.expand_dims(level=[136, 137]), "no heights above the ground"),
        (lambda g: g.rename(u10="U850", v10="V850"), "no wind_speed"),
        (lambda g: g[["u10"]], "nor both u and v"),
        (lambda g: g.assign(v10=g["v10"].rename(latitude="stag")), "staggered"),
        (lambda g: g.assign_attrs(frequency="mon"), "monthly means"),
        (lambda g: g.assign(u10=g["u10"].assign_attrs(GRIB_stepType="avgid")), "monthly means"),
        (lambda g: g.assign_attrs(windgrid_format=99), "upgrade windgrid"),
        (lambda g: g.assign_attrs(windgrid_kind="atlas"), "is a windgrid atlas"),
    ],
)
def test_unfit_grids_are_refused_by_name(tmp_path, change, message):
    with pytest.raises(WindgridError, match=rf"grid\.nc: .*{message}"):
        opened(saved(change(era5()), tmp_path / "grid.nc"))


def test_monthly_means_a_file_each_are_refused(tmp_path):
    for month in range(1, 8):
        saved(era5(1, f"2020-{month}-15").isel(time=0), tmp_path / f"{month}.nc")
    with pytest.raises(WindgridError, match="monthly means"):
        opened(tmp_path)


def test_different_grids_do_not_join(tmp_path):
    saved(era5(), tmp_path / "a.nc")
    saved(era5(start="2021", lat=(42, 41, 40)), tmp_path / "b.nc")
    with pytest.raises(WindgridError, match=r"a\.nc holds a grid and .*b\.nc another grid"):
        opened(tmp_path)


@pytest.mark.parametrize("form", ["NETCDF3_64BIT", "NETCDF4"])
def test_a_download_that_was_cut_short_is_refused(tmp_path, form):
    path = saved(era5(500), tmp_path / "grid.nc", format=form)
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(WindgridError, match=r"grid\.nc: (is shorter|cannot be read)"):
        opened(path)


def test_coordinates_are_known_by_their_units_alone():
    grid = era5().rename(latitude="Y", longitude="X", time="n")
    grid["Y"].attrs["units"], grid["X"].attrs["units"] = "degrees_north", "degreeE"
    grid = grid.drop_vars("n").assign(at=("n", np.arange(24), {"units": "hours since 2020-01-01"}))
    xr.testing.assert_equal(as_source(grid).layout, as_source(era5()).layout)


def test_a_grid_whose_north_is_unknown_gives_speeds_alone():
    grid = era5().drop_vars(["latitude", "longitude"]).rename(latitude="y", longitude="x")
    grid["u10"].attrs["standard_name"], grid["v10"].attrs["standard_name"] = "x_wind", "y_wind"
    source = as_source(grid)
    assert source.variables == ("wind_speed",) and "no directions" in source.notices[0]
    np.testing.assert_array_equal(speed_of(source), speed_of(as_source(era5())))
