import errno
import json
import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr
from samples import assert_same_atlas

from windgrid import (
    WindgridError,
    build_atlas,
    open_atlas,
    open_series,
    update,
    write_atlas,
    write_report,
)
from windgrid.store import atomic_output
from windgrid.store.format_version import FORMAT
from windgrid.store.netcdf_writer import NetcdfWriter
from windgrid.store.tallies import tallies_of
from windgrid.store.zarr_writer import ZarrWriter

SETTINGS = {
    "by": "month,season,year,hour,sector,season_sector,method",
    "turbines": "600/3/14/25@40",
}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def atlas(network):
    return build_atlas(network.assign_coords(station=["007", "Çeşme", "a b", "x" * 40]), **SETTINGS)


@pytest.fixture(params=[".nc", ".zarr"])
def path(request, tmp_path):
    return tmp_path / f"atlas{request.param}"


def test_an_atlas_comes_back_whole(atlas, path):
    write_atlas(atlas, path)
    with open_atlas(path) as stored:
        assert_same_atlas(stored, atlas, rtol=0)
        assert stored.attrs == atlas.attrs
        assert json.loads(stored.attrs["settings"])["heights"] == [10, 50, 100]
        assert tallies_of(stored)
    assert list(path.parent.iterdir()) == [path]


def test_each_group_opens_with_plain_xarray(atlas, path):
    write_atlas(atlas, path)
    for name, expected in atlas.children.items():
        with xr.open_dataset(path, group=name) as group:
            assert {"station", "height", "distribution", "lat", "name"} <= set(group.coords)
            assert group.weibull_c.attrs["units"] == "m s-1"
            found = group.mean_speed.sel(station="007", height=50)
            np.testing.assert_array_equal(found, expected.mean_speed[0, ..., 1])


def test_a_file_can_be_opened_while_it_is_open(atlas, tmp_path):
    write_atlas(atlas, tmp_path / "atlas.nc")
    with open_atlas(tmp_path / "atlas.nc"):
        for group in ("month", None, "month", None):
            assert xr.load_dataset(tmp_path / "atlas.nc", group=group).station[1] == "Çeşme"


def test_a_lazy_atlas_is_computed_into_the_store(network, path):
    write_atlas(build_atlas(network.chunk(station=1), by="month", memory="1MB"), path)
    with open_atlas(path, chunks={}) as stored:
        assert stored["month"].weibull_k.chunks[0] == (2, 2)
        assert_same_atlas(stored, build_atlas(network, by="month"))
        assert len(tallies_of(stored).tiles) == 2


def test_tallies_follow_a_copy_but_not_a_selection(atlas, path):
    write_atlas(atlas.compute(), path)
    with open_atlas(path) as stored:
        write_atlas(stored, path.with_name("copy.nc"))
        write_atlas(stored.isel(station=[1, 0]), path.with_name("part.zarr"))
    with (
        open_atlas(path.with_name("copy.nc")) as copy,
        open_atlas(path.with_name("part.zarr")) as part,
    ):
        assert tallies_of(copy)
        assert not tallies_of(part)
        assert_same_atlas(part, atlas.isel(station=[1, 0]))


def test_a_users_own_variables_are_stored_too(atlas, path):
    edited = atlas.copy()
    edited["windy"] = edited["mean_speed"] > 6
    edited["visited"] = xr.DataArray(np.arange(4).astype("M8[D]").astype("M8[ns]"), dims="station")
    write_atlas(edited, path)
    with open_atlas(path) as stored:
        for name in ("windy", "visited"):
            np.testing.assert_array_equal(stored[name], edited[name], strict=True)


def failed(result):
    return (
        result.value[0] < result.value[1] if isinstance(result.value, tuple) else not result.value
    )


@pytest.mark.filterwarnings("ignore")
def test_the_cf_checker_finds_no_error(atlas, tmp_path):
    from compliance_checker.suite import CheckSuite

    write_atlas(atlas, tmp_path / "atlas.nc")
    suite = CheckSuite()
    suite.load_all_available_checkers()
    seen = set()
    for group in (None, "season_sector", "tally"):
        dataset = xr.load_dataset(tmp_path / "atlas.nc", group=group)
        names = sorted({*dataset.data_vars} - seen)
        seen |= {*names} - {"mean_speed", "speed_frequency", "capacity_factor"}
        # The checker's time grows with the square of the number of variables.
        for start in range(0, len(names), 20):
            some = dataset[names[start : start + 20]]
            unfilled = {name: {"_FillValue": None} for name in some.indexes}
            some.to_netcdf(tmp_path / "some.nc", encoding=unfilled)
            with netCDF4.Dataset(tmp_path / "some.nc") as file:
                results, _ = suite.run_all(file, ["cf:1.11"], skip_checks=[])["cf:1.11"]
            assert len(results) > 10
            assert [r.msgs for r in results if r.weight == 3 and failed(r)] == [], group


def test_an_output_is_kept_unless_overwritten(atlas, path):
    write_atlas(atlas, path)
    with pytest.raises(WindgridError, match="overwrite=True"):
        write_atlas(atlas, path)
    write_atlas(atlas.isel(station=[0]), path, overwrite=True)
    with open_atlas(path) as stored:
        assert stored.sizes["station"] == 1


def test_a_full_disk_is_named_and_leaves_the_old_atlas(atlas, path, monkeypatch):
    write_atlas(atlas, path)

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    for writer in (NetcdfWriter, ZarrWriter):
        monkeypatch.setattr(writer, "add_bytes", full)
    with pytest.raises(WindgridError, match="the disk is full"):
        write_atlas(atlas, path, overwrite=True)
    with open_atlas(path) as stored:
        assert_same_atlas(stored, atlas)
    assert list(path.parent.iterdir()) == [path]


def test_a_folder_that_is_no_atlas_is_never_deleted(atlas, network, tmp_path):
    (tmp_path / "notes.zarr").mkdir()
    (tmp_path / "notes.zarr" / "thesis.txt").write_text("only copy")
    network[["wind_speed"]].drop_vars(["station", "name"]).to_zarr(
        tmp_path / "raw.zarr", consolidated=False
    )
    for name in ("notes.zarr", "raw.zarr"):
        with pytest.raises(WindgridError, match="holds no windgrid atlas"):
            write_atlas(atlas, tmp_path / name, overwrite=True)
    assert (tmp_path / "notes.zarr" / "thesis.txt").exists()


def test_a_second_writer_is_turned_away(atlas, path):
    with atomic_output.staged(path, False, "atlas") as stage:
        with pytest.raises(WindgridError, match="another run is writing"):
            write_atlas(atlas, path)
        stage.path.write_text("first")
    assert path.read_text() == "first"


def test_a_store_is_replaced_where_folders_cannot_be_exchanged(atlas, tmp_path, monkeypatch):
    monkeypatch.setattr(atomic_output, "_exchange", lambda *_: False)
    path = tmp_path / "atlas.zarr"
    write_atlas(atlas, path)
    write_atlas(atlas.isel(station=[0]), path, overwrite=True)
    assert open_atlas(path).sizes["station"] == 1

    # As if killed between the two renames.
    stage = atomic_output.Stage(path)
    stage.folder.mkdir()
    path.rename(stage.old)
    assert open_atlas(path).sizes["station"] == 1


def test_what_is_not_an_atlas_of_a_known_format_is_refused(atlas, network, path):
    with pytest.raises(WindgridError, match="no such file"):
        open_atlas(path)
    network.to_netcdf(path.with_name("series.nc"))
    with pytest.raises(WindgridError, match="not a windgrid atlas"):
        open_atlas(path.with_name("series.nc"))
    newer = atlas.copy()
    newer.attrs = {**atlas.attrs, "windgrid_format": FORMAT + 1}
    write_atlas(newer, path)
    with pytest.raises(WindgridError, match=rf"format {FORMAT + 1}.*upgrade windgrid"):
        open_atlas(path)
    with pytest.raises(WindgridError, match=r"must end in \.nc or \.zarr"):
        write_atlas(atlas, path.with_suffix(".csv"))


def test_an_open_store_that_is_replaced_gives_no_other_stations_numbers(atlas, tmp_path):
    path = tmp_path / "atlas.zarr"
    write_atlas(atlas.isel(station=[0]), path)
    path.chmod(0o750)
    stale = open_atlas(path)
    write_atlas(atlas.isel(station=[1]), path, overwrite=True)
    with pytest.raises(WindgridError, match="open it again"):
        stale["mean_speed"].load()
    assert path.stat().st_mode & 0o777 == 0o750


@pytest.mark.parametrize("how", ["compute", "load", "persist"])
def test_a_computed_atlas_is_written_and_updated_without_its_input(network, path, how):
    source = path.with_name("series.nc")
    network.sel(time="2015").to_netcdf(source)
    atlas = getattr(build_atlas(open_series(source), by="month"), how)()
    source.unlink()
    assert list(atlas.children) == ["month"]
    write_atlas(atlas, path)
    network.to_netcdf(source)
    update(path, source)
    with open_atlas(path) as stored:
        assert_same_atlas(stored, build_atlas(open_series(source), by="month"))


def test_a_loaded_atlas_outlives_its_store(atlas, tmp_path):
    write_atlas(atlas, tmp_path / "first.zarr")
    with open_atlas(tmp_path / "first.zarr") as stored:
        stored.load()
    shutil.rmtree(tmp_path / "first.zarr")
    write_atlas(stored, tmp_path / "second.nc")
    with open_atlas(tmp_path / "second.nc") as copy:
        assert tallies_of(copy)


@pytest.mark.parametrize(
    "select",
    [
        lambda atlas: atlas.sel(height=[10]),
        lambda atlas: atlas.sel(month=[1, 2]),
        lambda atlas: atlas.drop_nodes("hour"),
    ],
)
def test_an_update_never_brings_back_what_was_dropped(atlas, network, path, select):
    write_atlas(select(atlas), path)
    network.to_netcdf(path.with_name("series.nc"))
    with pytest.raises(WindgridError, match="holds no tallies"):
        update(path, path.with_name("series.nc"))


def test_one_group_is_stored_and_opens_again(atlas, path):
    write_atlas(atlas["month"], path)
    with open_atlas(path) as stored:
        np.testing.assert_array_equal(stored["weibull_k"], atlas["month"].weibull_k)
        np.testing.assert_array_equal(stored["lat"], atlas["lat"])
        with pytest.raises(WindgridError, match="only a part"):
            write_report(stored, path.with_suffix(".html"))


@pytest.mark.parametrize("dtype", [">f8", ">f4", ">i2", ">u8", ">m8[ns]"])
@pytest.mark.parametrize("chunked", [False, True])
def test_big_endian_variables_keep_their_values(atlas, path, dtype, chunked):
    edited, own = (
        xr.DataTree(atlas.to_dataset()[["mean_speed"]]),
        xr.DataArray(np.array([1, 2, 300, 4]).astype(dtype), dims="station"),
    )
    edited["own"] = own.chunk(station=2) if chunked else own
    write_atlas(edited, path)
    with xr.open_dataset(path, decode_timedelta=True) as stored:
        np.testing.assert_array_equal(stored["own"], own)
