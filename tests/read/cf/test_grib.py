"""Synthetic GRIB, written with ecCodes in the layouts of ERA5 and of NOAA's models."""

import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reading import drain, hours, opened, seconds, speed_of

from windgrid.errors import WindgridError
from windgrid.read.cf import grib_messages

eccodes = pytest.importorskip("eccodes")

GRID = {
    "Ni": 3,
    "Nj": 2,
    "latitudeOfFirstGridPointInDegrees": 51,
    "latitudeOfLastGridPointInDegrees": 50,
    "longitudeOfFirstGridPointInDegrees": -1,
    "longitudeOfLastGridPointInDegrees": 1,
    "iDirectionIncrementInDegrees": 1,
    "jDirectionIncrementInDegrees": 1,
}
CELLS = np.arange(6.0).reshape(2, 3)


def handle(values, time, edition=1, grid=GRID, **keys):
    made = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    when = {"dataDate": int(f"{time:%Y%m%d}"), "dataTime": time.hour * 100}
    for key, value in (grid | when | {"bitsPerValue": 24} | keys).items():
        eccodes.codes_set(made, key, value)
    eccodes.codes_set_values(made, np.broadcast_to(values, (2, 3)).ravel().astype(float))
    return made


def message(*args, **keys):
    made = handle(*args, **keys)
    data = eccodes.codes_get_message(made)
    eccodes.codes_release(made)
    return data


def era5(start, count=4):
    """Winds are analyses. Gusts and radiation are steps of a forecast from the evening before."""
    data, base = b"", pd.Timestamp(start) - pd.Timedelta("6h")
    for hour, time in enumerate(hours(count, start)):
        analyses = {"10u": 3 + CELLS + hour, "10v": 0, "100u": 0, "100v": -9, "2t": 280, "sd": 1}
        data += b"".join(message(values, time, shortName=name) for name, values in analyses.items())
        steps = {"stepRange": f"{hour + 5}-{hour + 6}"}
        data += message(20 + hour, base, paramId=49, stepType="max", **steps)
        data += message(3600 * 50, base, paramId=169, stepType="accum", **steps)
    return data


def test_era5_in_many_files_and_in_a_zip(tmp_path):
    (tmp_path / "a.grib").write_bytes(era5("2020-01-01"))
    with zipfile.ZipFile(tmp_path / "b.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.grib", era5("2020-01-02"))
    source = opened(tmp_path)
    found = drain(source, samples=12, tile_edge=2)
    assert source.levels == [10, 100] and not source.notices
    assert (source.layout["lat"].values.tolist(), source.layout["lon"].values.tolist()) == (
        [51, 50],
        [-1, 0, 1],
    )
    assert_array_equal(found["time"], seconds([*hours(4), *hours(4, "2020-01-02")]))
    hour = np.tile(np.arange(4), 2)
    assert_allclose(found["wind_speed"][:, :, 0], 3 + CELLS[..., None] + hour)
    assert_allclose(found["wind_direction"][0, 0, :, 0], [270, 0], atol=1e-4)
    assert_allclose(found["wind_speed_of_gust"][0, 0, 0], 20 + hour)
    assert_allclose(found["global_radiation"], 50)
    assert_allclose(found["air_temperature"], 280)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.grib", "b.zip"]


def test_a_block_decodes_only_its_own_messages_and_threads_agree(tmp_path, monkeypatch):
    (tmp_path / "a.grib").write_bytes(era5("2020-01-01"))
    source = opened(tmp_path)
    with ThreadPoolExecutor(4) as pool:
        for speeds in pool.map(lambda _: speed_of(source, samples=12), range(8)):
            assert_allclose(speeds, 3 + CELLS[..., None] + np.arange(4))
    decode, counts = grib_messages.values_of, []
    monkeypatch.setattr(
        grib_messages, "values_of", lambda f, at: counts.append(len(at)) or decode(f, at)
    )
    list(source.blocks(source.whole, 1000, (source.span[0], source.span[0])))
    assert counts == [1] * 7


def test_edition_2_with_both_components_in_one_message_and_a_bitmap(tmp_path):
    at_80_m = {"edition": 2, "typeOfLevel": "heightAboveGround", "level": 80}
    with (tmp_path / "a.grb2").open("wb") as file:
        for time in hours(3):
            both = eccodes.codes_grib_multi_new()
            for number, values in ((2, np.where(CELLS == 1, 9999, 3)), (3, 4)):
                made = handle(
                    values,
                    time,
                    parameterCategory=2,
                    parameterNumber=number,
                    bitmapPresent=1,
                    **at_80_m,
                )
                eccodes.codes_grib_multi_append(made, 4, both)
            eccodes.codes_grib_multi_write(both, file)
    eccodes.codes_grib_multi_support_off()
    assert (tmp_path / "a.grb2").read_bytes().count(b"GRIB") == 3
    source = opened(tmp_path)
    assert (source.layout["sensor_height"] == 80).all()
    assert_allclose(speed_of(source)[..., 2], np.where(CELLS == 1, np.nan, 5))


def test_of_overlapping_forecasts_the_shortest_is_read(tmp_path):
    early, late = hours(2, freq="6h")
    data = message(9, early, shortName="10si", step=7) + message(4, late, shortName="10si", step=1)
    (tmp_path / "a.grib").write_bytes(data)
    source = opened(tmp_path)
    assert (speed_of(source) == 4).all() and "shortest forecast" in source.notices[0]


def test_refusals(tmp_path):
    time = hours(1)[0]
    cases = {
        "fetch it again": era5("2020-01-01", 1)[:-30],
        "u on isobaricInhPa levels": message(
            1, time, typeOfLevel="isobaricInhPa", level=850, shortName="u"
        ),
        "2 members": b"".join(message(1, time, shortName="10si", number=n) for n in (0, 1)),
    }
    for cause, data in cases.items():
        (tmp_path / "a.grib").write_bytes(data)
        with pytest.raises(WindgridError, match=rf"a\.grib: .*{cause}"):
            opened(tmp_path / "a.grib")


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_messages_read_off_their_bytes_are_what_eccodes_reads(tmp_path, monkeypatch, edition, seed):
    rng = np.random.default_rng(seed)
    keys = {
        "shortName": "10u",
        "bitsPerValue": (8, 16, 32, 12)[seed % 4],
        "bitmapPresent": seed // 4,
    }
    keys["step"] = int(rng.integers(12))
    # In edition 2, ecCodes would choose the number of bits to suit a decimal scale.
    keys["decimalScaleFactor"] = int(rng.integers(-1, 3)) if edition == 1 else 0
    values = rng.normal(rng.choice([-20, 20]), 5, (12, 2, 3))
    values[:, 1, 0] = 9999 if keys["bitmapPresent"] else 0
    times, path = pd.date_range("2020-02-27", periods=12, freq="11h"), tmp_path / "u.grib"
    parts = [message(v, time, edition, **keys) for v, time in zip(values, times, strict=True)]
    path.write_bytes(b"".join(part + bytes(-len(part) % 120) for part in parts))

    def read():
        found = grib_messages.index(path)[0]
        places = np.array([(one.offset, one.field) for one in found])
        return found, list(grib_messages.values_of(path, places))

    opened_by_eccodes = []
    at = grib_messages._at
    monkeypatch.setattr(grib_messages, "_at", lambda *a: opened_by_eccodes.append(a) or at(*a))
    found, unpacked = read()
    # One message of each month is opened for the index, and one for the values.
    assert len(opened_by_eccodes) == (14 if keys["bitsPerValue"] == 12 else 4)
    monkeypatch.setattr(grib_messages, "outlines", lambda stream: ())
    monkeypatch.setattr(grib_messages, "outline", lambda stream, offset: None)
    expected, decoded = read()
    assert found == expected and len(found) == 12
    assert_allclose(unpacked, decoded, rtol=1e-14)
    assert np.isnan(unpacked).sum() == 12 * keys["bitmapPresent"]
