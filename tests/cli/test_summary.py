"""The tables and notices that end a run."""

from pathlib import Path

import pandas as pd
import pytest
from samples import mast, weibull

from windgrid import open_atlas

V = weibull(9000).round(2)


@pytest.fixture
def plain(cli):
    time = pd.date_range("2020", periods=len(V), freq="h")
    pd.DataFrame({"time": time, "speed": V}).to_csv("plain.csv", index=False)
    return Path("plain.csv")


def test_weighty_notices_stand_first_and_routine_ones_share_a_line(cli, plain):
    lines = cli("run", plain, "-o", "a.nc").splitlines()
    weighty = [i for i, line in enumerate(lines) if line.startswith("Notice:")]
    (routine,) = (i for i, line in enumerate(lines) if line.startswith("Routine:"))
    assert lines[weighty[0] - 1] == lines[weighty[-1] + 1] == ""
    assert weighty[-1] < routine
    assert "taken as m/s" in "".join(lines[i] for i in weighty)
    assert "times taken as UTC" in lines[routine]
    assert "--input-timezone" not in "".join(lines)
    assert "--input-timezone" in cli("run", plain, "-o", "b.nc", "--all-notices")


def test_the_table_is_near_the_sensor_and_gives_the_yield(cli, plain):
    printed = cli("run", plain, "-o", "a.nc", "--sensor-height", 60, "--turbines", "E-82/2000@100")
    assert "At 50 m:" in printed
    assert "add 60 to --heights" in printed
    with open_atlas("a.nc") as atlas:
        figures = (atlas[name].item() / 1000 for name in ("energy", "energy_p90_total"))
        assert "{:.0f} {:.0f}".format(*figures) in " ".join(printed.split())


def test_a_mast_shows_every_level(cli):
    mast({40: V, 80: 1.1 * V}).to_netcdf("mast.nc")
    assert "--heights 40,80" in cli("run", "mast.nc", "-o", "a.nc")
    rows = [
        line.split()
        for line in cli("run", "mast.nc", "-o", "b.nc", "--heights", "40,80").splitlines()
    ]
    means = {row[1]: row[4] for row in rows if row[:1] == ["mast"]}
    assert means == {"40": f"{V.mean():.2f}", "80": f"{1.1 * V.mean():.2f}"}


def test_return_levels_are_printed(cli):
    time = pd.date_range("2001", "2009", freq="h", inclusive="left")
    pd.DataFrame({"time": time, "speed": weibull(len(time))}).to_csv("long.csv", index=False)
    printed = cli("run", "long.csv", "-o", "a.nc", "--return-periods", 50, "--by", "none")
    with open_atlas("a.nc") as atlas:
        level = atlas["return_speed"].sel(height=10).item()
    assert "Return levels at 10 m:" in printed
    assert f"long 50 {level:.1f}" in " ".join(printed.split())


@pytest.mark.parametrize(
    ("hours", "told"),
    [(range(6, 19), True), ([6, 12, 18], True), ([7, 14, 21], False), ([0, 12], False)],
)
def test_a_record_of_the_daytime_gets_a_notice(cli, hours, told):
    time = pd.date_range("2020", periods=len(V), freq="h")
    pd.DataFrame({"time": time, "speed": V})[time.hour.isin(hours)].to_csv("day.csv", index=False)
    assert ("half of the day was not measured" in cli("run", "day.csv", "-o", "a.nc")) == told
