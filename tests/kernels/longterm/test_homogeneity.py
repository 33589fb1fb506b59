import numpy as np
import pytest
from yearly_means import sound_networks

from windgrid.kernels.longterm.homogeneity import find_breaks
from windgrid.kernels.longterm.steps import _PERSISTENCE, _best_step, _line


@pytest.mark.parametrize(("networks", "stations"), [(500, 1), (200, 2), (40, 10)])
@pytest.mark.parametrize("years", [10, 40])
def test_sound_networks_with_trends_and_persistence_raise_few_alarms(networks, stations, years):
    yearly, lat, lon = sound_networks(1, networks, stations, years)
    yearly[np.random.default_rng(1).random(yearly.shape) < 0.05] = np.nan
    found = find_breaks(yearly, lat, lon)
    assert (found.year >= 0).mean() <= 0.05
    assert (found.factors[found.year < 0] == 1).all()
    assert np.isnan(found.size[found.year < 0]).all()


@pytest.mark.parametrize("stations", [2, 3, 10])
def test_a_break_is_dated_and_sized_and_its_neighbours_are_not_blamed(stations):
    yearly, lat, lon = sound_networks(2, 60, stations, 30)
    broken = np.arange(len(yearly)) % stations == 0
    yearly[broken, 12:] *= 0.75
    found = find_breaks(yearly, lat, lon)
    assert (found.year[broken] == 12).mean() > 0.9
    assert np.nanmedian(found.size[broken]) == pytest.approx(-0.25, abs=0.015)
    assert (found.year[~broken] >= 0).mean() <= 0.05


def test_neighbours_reveal_a_break_that_the_weather_hides():
    yearly, lat, lon = sound_networks(3, 40, 8, 30)
    yearly[::8, 15:] *= 1.1
    assert (find_breaks(yearly, lat, lon).year[::8] == 15).mean() > 0.8
    assert (find_breaks(yearly).year[::8] == 15).mean() < 0.3


def test_factors_bring_every_segment_to_the_latest_across_gaps():
    yearly = 6 * np.exp(np.random.default_rng(4).normal(0, 0.01, (1, 40)))
    yearly[:, 10:] *= 1.3
    yearly[:, 28:] *= 0.85
    yearly[:, [0, 9, 10, 20, 39]] = np.nan
    found = find_breaks(yearly, np.array([np.nan]), np.array([np.nan]))
    assert found.year[0] == 11
    expected = np.repeat([1.3 * 0.85, 0.85, 1], [11, 17, 12])
    np.testing.assert_allclose(found.factors[0], expected, rtol=0.015)


@pytest.mark.parametrize("years", [0, 1, 7, 20])
def test_empty_constant_and_short_records_have_no_break(years):
    yearly = np.array([np.nan, 0, 5, 5])[:, None] * np.ones(years)
    assert (find_breaks(yearly, np.zeros(4), np.zeros(4)).year == -1).all()


def test_the_statistic_is_that_of_generalised_least_squares():
    series = np.random.default_rng(5).normal(0, 0.03, 20) + 0.1 * (np.arange(20) >= 13)
    series[[3, 4, 15]] = np.nan
    (step,), (t_value,) = _best_step(_line(series[None]), np.array([[7]]))
    year = np.flatnonzero(np.isfinite(series))
    design = np.column_stack([year**0, year, year >= 7, year >= step])
    weights = np.linalg.inv(_PERSISTENCE ** np.abs(year - year[:, None]))
    inverse = np.linalg.inv(design.T @ weights @ design)
    fitted = inverse @ design.T @ weights @ series[year]
    residual = series[year] - design @ fitted
    noise = residual @ weights @ residual / (year.size - 4)
    assert t_value == pytest.approx(abs(fitted[-1]) / np.sqrt(noise * inverse[-1, -1]))


def test_the_largest_break_is_the_one_that_moves_most_of_the_record():
    yearly = np.repeat([7, 8.4, 6.7], [30, 30, 4])[None]
    found = find_breaks(yearly)
    assert (found.year[0], found.size[0]) == (30, pytest.approx(0.2))
    np.testing.assert_allclose(yearly * found.factors, 6.7)
