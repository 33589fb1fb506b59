import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windgrid.kernels.longterm import regression
from windgrid.kernels.longterm.cross_validation import block_errors


def winds(seed, count=600):
    rng = np.random.default_rng(seed)
    x = 7 * rng.weibull(2, count)
    y = np.abs(0.8 * x + 1 + rng.normal(size=count))
    return x.astype("f4"), rng.integers(0, 361, count).astype("u2"), y.astype("f4")


def sums_of(x, direction, y, sectors, blocks=1):
    edges = np.linspace(0, x.size, blocks + 1).astype(int)
    return regression.block_sums(x, direction, y, edges, regression.sector_table(sectors))


@given(st.integers(0, 1000))
def test_the_slopes_are_numpys(seed):
    x, direction, y = winds(seed)
    axis = np.linalg.eigh(np.cov(x, y))[1][:, 1]
    expected = {
        "least_squares": np.polyfit(x, y, 1)[0],
        "variance_ratio": y.std() / x.std(),
        "orthogonal": axis[1] / axis[0],
    }
    for method, slope in expected.items():
        slopes, offsets = regression.fit_lines(sums_of(x, direction, y, 1)[0], method, 20)
        np.testing.assert_allclose(slopes, slope, rtol=1e-5)
        np.testing.assert_allclose(offsets, y.mean() - slope * x.mean(), atol=1e-4)


def test_a_sparse_or_empty_sector_borrows():
    x, direction, y = winds(0)
    direction[:], direction[:2], y[:2] = 270, 90, (30, 0)
    slopes, _ = regression.fit_lines(sums_of(x, direction, y, 12)[0], "least_squares", 200)
    assert slopes[9] == pytest.approx(np.polyfit(x[2:], y[2:], 1)[0])
    np.testing.assert_allclose(slopes, 0.8, atol=0.1)


def test_block_errors_are_those_of_refitting():
    x, direction, y = winds(1)
    errors, _ = block_errors(sums_of(x, direction, y, 1, blocks=6), "least_squares", 20)
    for block, error in enumerate(errors):
        out = np.arange(600) // 100 == block
        predicted = np.polyval(np.polyfit(x[~out], y[~out], 1), x[out])
        assert error == pytest.approx((predicted - y[out]).mean(), abs=1e-5)


def test_cutting_at_zero_keeps_the_mean():
    predicted = np.random.default_rng(2).normal(3, 2, 1000)
    gain, shift = regression.before_clipping(predicted, predicted.std())
    assert np.maximum(gain * predicted + shift, 0).mean() == pytest.approx(predicted.mean(), 1e-3)


def test_references_that_err_alike_share_one_weight():
    rng = np.random.default_rng(0)
    site, shared, own = rng.standard_normal((3, 20_000))
    twin, other = site + 0.3 * shared, site + 0.3 * own
    each = np.array([twin, twin, other, other * np.nan, site])
    correlation = np.nan_to_num(regression.correlations(each, each)[0])
    weights = regression.blended(np.array([1.0, 1, 1, 0]), correlation)
    # Half goes by merit, in thirds. The other half is split between the twins and the third.
    np.testing.assert_allclose(weights, [1 / 6 + 1 / 8, 1 / 6 + 1 / 8, 1 / 6 + 1 / 4, 0], atol=0.01)


@given(st.integers(0, 1000), st.floats(0.3, 3))
def test_the_lightest_winds_keep_their_order_and_the_mean(seed, scatter):
    rng = np.random.default_rng(seed)
    measured = 7 * rng.weibull(2, 5000)
    predicted = measured + rng.normal(0, scatter, 5000)
    gain, shift = regression.before_clipping(predicted, measured.std())
    predicted = gain * predicted + shift
    points = regression.replacements(predicted, measured, False)
    assert (np.diff(points) >= 0).all() and points[0, -1] == pytest.approx(points[1, -1])
    mended = np.where(predicted < points[0, -1], np.interp(predicted, *points), predicted)
    assert mended.min() >= 0
    assert mended.mean() == pytest.approx(np.maximum(predicted, 0).mean(), rel=1e-3)


@given(st.integers(0, 1000), st.floats(2.5, 12), st.sampled_from([0, 1]))
def test_with_many_calms_all_winds_take_the_measured_distribution(seed, calm_below, decimals):
    rng = np.random.default_rng(seed)
    wind = 7 * rng.weibull(2, 5000)
    measured = np.where(wind < calm_below, 0, wind).round(decimals)
    predicted = wind + rng.normal(0, 1.5, 5000)
    points = regression.replacements(predicted, measured, False)
    mended = np.interp(predicted, *points)
    assert (np.diff(points) >= -1e-9).all()
    assert (mended == 0).mean() == pytest.approx((measured == 0).mean(), abs=1e-3)
    assert mended.mean() == pytest.approx(measured.mean())
    assert (mended**3).mean() == pytest.approx((measured**3).mean(), rel=0.03)


@pytest.mark.parametrize("winds", [0, 1, 2, 5])
def test_a_record_of_hardly_anything_but_calms_gives_finite_replacements(winds):
    measured = np.append(np.zeros(100), np.arange(winds) + 1.0)
    assert np.isfinite(
        regression.replacements(np.linspace(-1, 3, measured.size), measured, False)
    ).all()
