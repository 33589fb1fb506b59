"""The page, driven in headless Chromium."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

import windgrid
from windgrid.report import page as report_page

expect = pytest.importorskip("playwright.sync_api").expect


def settled(page):
    page.wait_for_selector("main[aria-busy=false]")
    return page


def choose(page, **labels):
    for control, label in labels.items():
        page.select_option(f"#{control}", label=label)
        settled(page)


def ranking(page, column):
    return page.locator(f"#ranking tbody tr > :nth-child({column})").all_inner_texts()


def card(page, title):
    return page.locator(".card", has=page.get_by_role("heading", name=title, exact=True))


def row(page, title, label):
    heading = page.get_by_role("rowheader", name=label, exact=True)
    return card(page, title).locator("tr", has=heading).locator("td")


def point_at(page, lat, lon):
    """Move the pointer to a place on the map, and give its position in the window."""
    top = settled(page).locator("#map .map > svg").last
    top.scroll_into_view_if_needed()
    box, frame = top.bounding_box(), page.evaluate("report.map")
    x = box["x"] + box["width"] * (lon - frame["west"]) / (frame["east"] - frame["west"])
    y = box["y"] + box["height"] * (frame["north"] - lat) / (frame["north"] - frame["south"])
    page.mouse.move(x, y)
    return x, y


def test_the_ranking_sorts_searches_and_follows_height_and_month(visit, atlas):
    page = visit(atlas)
    # It opens at the height nearest the turbine's hub.
    assert page.inner_text("#ranking .scope").startswith("100 m")
    choose(page, height="10 m")
    speeds = atlas.mean_speed.sel(height=10).values
    assert ranking(page, 2) == [f"{speed:.2f}" for speed in sorted(speeds, reverse=True)]
    assert f"{speeds.max():.2f} m/s at Synthetic {speeds.argmax() + 1}" in page.inner_text(
        "#summary"
    )

    choose(page, height="100 m", period="July")
    july = atlas["month"].power_density.sel(height=100, month=7).values
    page.get_by_role("button", name="Power density").click()
    assert ranking(page, 3) == [f"{watts:,.0f}" for watts in sorted(july, reverse=True)]
    page.get_by_role("button", name="Power density").click()
    assert ranking(page, 1) == [f"Synthetic {i + 1} S0{i + 1}" for i in july.argsort()]

    page.fill("#search", "s03")
    factor = atlas["month"].capacity_factor.sel(station="S03", month=7).item()
    assert ranking(page, 7) == [f"{100 * factor:.1f}"]


def test_a_station_page_shows_the_numbers_of_the_atlas(visit, atlas):
    page = visit(atlas)
    page.locator("#ranking").get_by_role("link", name="Synthetic 2").click()
    expect(page.locator("#site > h2")).to_have_text("Synthetic 2")
    assert page.locator("#site figure").count() == 30
    assert "NaN" not in page.inner_html("#site")

    choose(page, height="50 m", period="March")
    march = atlas["month"].to_dataset().sel(station="S02", height=50, month=3)
    assert page.locator(".headline dd").all_inner_texts()[:2] == [
        f"{march.mean_speed:.2f}",
        f"{march.power_density:,.0f}",
    ]
    expect(row(page, "Parameters", "Weibull k")).to_have_text([f"{march.weibull_k:.3f}"])
    ranks = march.ks.values.argsort().argsort() + 1
    expect(row(page, "Goodness of fit", "Kolmogorov–Smirnov")).to_have_text(
        [f"{ks:.4f}{rank}" for ks, rank in zip(march.ks.values, ranks, strict=True)]
    )
    energy = atlas.energy.sel(station="S02").item() / 1000
    expect(row(page, "Turbine yield", "E-82/2000 at 78 m").nth(1)).to_have_text(f"{energy:,.0f}")

    drawing = card(page, "Monthly means").get_by_role("img")
    drawing.scroll_into_view_if_needed()
    dot = drawing.locator("circle").nth(2).bounding_box()
    page.mouse.move(dot["x"], dot["y"])
    assert page.inner_text("#tip") == f"Mar\nMean: {march.mean_speed:.2f} m/s"

    page.go_back()
    expect(page.locator("#ranking")).to_be_visible()


def test_names_with_markup_show_as_text(visit, network):
    names = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(2)>",
        "<!-- $title &lt;",
    ]
    series = network.isel(station=slice(3), time=slice(500))
    series = series.assign_coords(station=["<b>a</b>", "b&site=#%", '"c'], name=("station", names))
    title = "<i>Atlas</i> $data"
    page = visit(windgrid.build_atlas(series, by="none"), title=title)
    assert page.title() == page.inner_text("h1") == title
    assert sorted(page.locator("#ranking a").all_inner_texts()) == sorted(names)
    for name in names:
        page.select_option("#view", label=name)
        expect(page.locator("#site > h2")).to_have_text(name)
    assert page.locator("img, b, i").count() == 0


def test_maps_show_their_cells_uncertainty_and_validation(visit, mapped):
    atlas, maps = mapped
    page = visit(atlas, maps=maps)
    choose(page, height="100 m", period="January")
    january = maps["month"].to_dataset().sel(height=100, month=1)
    cell = january.sel(lat=53.1, lon=-7.0, method="nearest")
    point_at(page, cell.lat.item(), cell.lon.item())
    assert page.inner_text("#tip") == f"Interpolated\nMean speed (m/s): {cell.mean_speed:.2f}"
    expect(row(page, "Cross-validation", "RMS error (m/s)")).to_have_text(
        [f"{january.cv_rmse:.2f}", f"{january.cv_block_rmse:.2f}"]
    )
    assert (
        card(page, "Predicted against measured").get_by_role("img").locator("circle").count() == 20
    )
    expect(page.locator("#trust canvas")).to_have_count(2)

    page.mouse.click(*point_at(page, 53.55, -7.40))
    expect(page.locator("#site > h2")).to_have_text("Synthetic 15")


def test_a_poor_map_says_so_and_return_levels_have_their_own_validation(visit, gusty):
    atlas, maps = gusty[0], gusty[1].copy(deep=True)
    maps["cv_skill"].values[:] = -0.1
    maps["cv_return_speed_skill"].values[:] = 0.75
    page = settled(visit(atlas, maps=maps))
    expect(page.locator("#warning")).to_contain_text("mean speed has no skill")
    choose(page, quantity="50-year wind (m/s)", height="100 m")
    expect(page.locator("#warning")).to_be_hidden()
    rmse = maps.cv_return_speed_rmse.sel(height=100, return_period=50).item()
    expect(page.locator("#verdict")).to_contain_text(f"misses it by {2 * rmse:.2f} m/s")
    expect(row(page, "Cross-validation", "RMS error (m/s)").first).to_have_text(f"{rmse:.2f}")
    expect(card(page, "Standard error of the 50-year wind").locator("canvas")).to_be_visible()
    expect(page.locator("#map")).to_contain_text("not a site assessment")


def test_a_page_shows_uncertainty_gusts_and_extremes(visit, gusty):
    own = gusty[0].sel(station="S02", height=100, return_period=50, turbine="E-82/2000")
    page = visit(gusty[0])
    choose(page, view="Synthetic 2", height="100 m")
    parts = [
        own[f"mean_speed_uncertainty{end}"] for end in ("", "_measurement", "_record", "_height")
    ]
    expect(row(page, "Uncertainty of the mean speed", "100 m")).to_have_text(
        [
            f"{own.mean_speed:.2f} ± {parts[0]:.2f}",
            *(f"{100 * x / own.mean_speed:.1f}" for x in parts),
        ]
    )
    for name, label in (
        ("energy_p90_total", "P90, long term (MWh a year)"),
        ("energy_p90", "P90 of a single year (MWh)"),
    ):
        cells = row(page, "Energy that is likely to be exceeded", label)
        expect(cells).to_have_text([f"{own[name] / 1000:,.0f}"])
    expect(row(page, "Return levels", "50 years")).to_have_text(
        [f"{own[name]:.1f} ± {own[f'{name}_se']:.1f}" for name in ("return_speed", "return_gust")]
    )
    expect(row(page, "Gustiness", "Gust factor")).to_have_text([f"{own.gust_factor:.2f}"])
    expect(card(page, "Roughness by direction")).to_be_visible()
    assert "NaN" not in page.inner_html("#site")


def test_monthly_means_and_extended_records_say_what_they_are(visit, broken, extended):
    page = settled(visit(broken[1]))
    expect(page.locator("#site .warning")).to_contain_text("Rayleigh distributed. The yearly means")
    expect(page.locator(".headline dt").nth(1)).to_have_text("Power density, by Rayleigh (W/m²)")
    expect(row(page, "By year", "2010/11").first).to_be_visible()
    expect(card(page, "Year by year")).to_contain_text("Break around July 2010")

    page = settled(visit(extended, overwrite=True))
    expect(page.locator("#site .warning")).to_contain_text("not measured, but predicted from S03")
    expect(row(page, "Length and spread", "Correlation with the references")).to_have_text(
        [f"{extended.reference_correlation.item():.3f}"]
    )


def test_the_atlas_and_maps_of_the_first_release_give_their_report(visit, tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "stored" / "format_1.zip") as stored:
        paths = [stored.extract(name, tmp_path) for name in ("atlas.nc", "maps.nc")]
    with windgrid.open_atlas(paths[0]) as atlas, windgrid.open_atlas(paths[1]) as maps:
        page = settled(visit(atlas, maps=maps))
        rmse, speed = maps.cv_rmse.item(), atlas.mean_speed.sel(station="S02").item()
    expect(row(page, "Cross-validation", "RMS error (m/s)")).to_have_text([f"{rmse:.2f}"])
    choose(page, view="Synthetic 2")
    expect(page.locator(".headline dd").first).to_have_text(f"{speed:.2f}")


def test_a_cell_opens_from_the_map_of_a_grid(visit, grid):
    page = visit(grid)
    page.mouse.click(*point_at(page, -18, 181))
    expect(page.locator("#site > h2")).to_have_text("18.00° S, 179.00° W")
    cell = grid.sel(lat=-18, lon=181, height=10)
    expect(page.locator(".headline dd").first).to_have_text(
        f"{cell.mean_speed:.2f} ± {cell.mean_speed_uncertainty:.2f}"
    )


def test_a_large_grid_and_network_are_thinned_and_say_so(visit, grid, monkeypatch):
    monkeypatch.setattr(report_page, "_CELL_PAGES", 10)
    monkeypatch.setattr(report_page, "_MOST_FITS", 100)
    page = visit(grid)
    assert len(ranking(page, 1)) == 9
    assert "9 of 30 cells" in page.inner_text("#ranking .scope")
    assert "histogram by month: too large" in page.inner_text("footer")
    choose(page, period="January")
    page.locator("#ranking a").first.click()
    expect(page.locator("#site > .scope")).to_have_text("10 m · Whole record")


def test_frequency_tables_with_no_places_are_compared_by_bars(visit, cli, tmp_path):
    (tmp_path / "table.csv").write_text(
        "speed_from,speed_to,Low,High\n0,1,50,10\n1,2,30,20\n2,3,15,40\n3,4,5,30\n"
    )
    cli("run", "table.csv", "-o", "atlas.nc")
    with windgrid.open_atlas(tmp_path / "atlas.nc") as atlas:
        page = settled(visit(atlas))
    assert page.locator(".bars .value").all_inner_texts() == ["2.40", "1.25"]
    assert "Map: give each station’s lat and lon with --stations" in page.inner_text("footer")
    page.locator(".bars a").first.click()
    expect(card(page, "Distribution of speeds")).to_be_visible()
    assert "Directions" not in page.inner_text("#site")


def test_calm_and_empty_stations_draw_without_error(visit, network):
    series = network.isel(station=slice(2), time=slice(300)).copy(deep=True)
    series["wind_speed"][:] = [[0], [np.nan]]
    page = visit(windgrid.build_atlas(series, qc=False, turbines="E-82/2000"))
    assert ranking(page, 2) == ["0.00", "–"]
    for name, words in (("Synthetic 1", "averages 0.00 m/s"), ("Synthetic 2", "no wind samples")):
        page.select_option("#view", label=name)
        expect(page.locator("#site .lead")).to_contain_text(words)
        assert "nan" not in page.inner_html("main").lower()


def test_a_lone_station_opens_at_once_and_fits_a_phone(visit, atlas):
    page = visit(atlas.isel(station=[2]))
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator("#site > h2")).to_have_text("Synthetic 3")
    expect(page.locator("#site .map")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
