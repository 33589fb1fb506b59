"""How well a fitted distribution describes the readings.

Observed and modelled shares are compared only at the edges of intervals, so the recording step
does not count as a misfit. The p-values hold for independent samples.
"""

import numpy as np
from scipy.special import chdtrc, kolmogorov

from windgrid.kernels.fitting.batches import Batch
from windgrid.kernels.numerics.exp_log import VECTORISED, exp
from windgrid.kernels.numerics.jit import compiled

STATISTICS = ("ks", "ks_pvalue", "chi2", "chi2_pvalue", "reduced_chi2", "r2", "rmse")

# The usual rule: with fewer readings expected in a bin, Pearson's sum is not χ² distributed.
_LEAST_EXPECTED = 5.0


def goodness_of_fit(
    batch: Batch, hazard: np.ndarray, calm: np.ndarray, parameters: int
) -> dict[str, np.ndarray]:
    """The `STATISTICS` of the model calm + (1 − calm)(1 − exp(−hazard)), for each row."""
    intervals, count = batch.intervals, batch.count
    ks, bins = np.empty(len(count)), np.empty(len(count), np.int64)
    width = np.count_nonzero(intervals.ends_bin[:, : hazard.shape[1]], axis=1).max(initial=2)
    observed, modelled = np.zeros((2, len(count), width))
    _compare(
        intervals.cumulative, intervals.size, intervals.series, intervals.bin_ends,
        hazard, calm, np.empty(hazard.shape[1]), ks, observed, modelled, bins,
    )  # fmt: skip
    reduced_chi2, r2, rmse = binned_errors(observed, modelled, bins, parameters)
    # A bin of calms alone cannot test a point mass that was copied from it: it joins the next.
    copied = (calm > 0) & intervals.ends_bin[intervals.series, 0] & (bins > 1)
    for shares in (observed, modelled):
        shares[copied, 1] += shares[copied, 0]
        shares[copied, 0] = 0
    chi2, pools = pearson(observed, modelled, bins, count, _LEAST_EXPECTED)
    found = ks, ks_pvalue(ks, count), chi2, chi2_pvalue(chi2, pools, parameters)
    return dict(zip(STATISTICS, (*found, reduced_chi2, r2, rmse), strict=True))


def ks_pvalue(ks: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Kolmogorov's limit with Stephens's correction; too high for fitted or stepped data."""
    root = np.sqrt(count)
    return kolmogorov(ks * (root + 0.12 + 0.11 / root))


def chi2_pvalue(chi2: np.ndarray, bins: np.ndarray, parameters: int) -> np.ndarray:
    """On bins − 1 − parameters degrees of freedom; NaN if that leaves none."""
    freedom = bins - 1.0 - parameters
    return chdtrc(np.where(freedom > 0, freedom, np.nan), chi2)


def pearson(
    observed: np.ndarray, modelled: np.ndarray, bins: np.ndarray, count: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """Σ (O − E)² / E over each row's first ``bins`` shares, and the number of its terms.

    Bins are pooled from the left until each expects ``least`` readings. What is left over, with
    the model's tail beyond the last bin, joins the last pool unless it can stand alone.
    """
    chi2, pools = np.empty(len(bins)), np.empty(len(bins))
    _pool(observed, modelled, bins, count, least, chi2, pools)
    return chi2, pools


def binned_errors(
    observed: np.ndarray, modelled: np.ndarray, bins: np.ndarray, parameters: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Reduced χ² = SS / (bins − parameters), R² = 1 − SS / SS_total and RMSE = √(SS / bins).

    SS is the sum of squared differences between each row's first ``bins`` shares.
    """
    residual, total = np.empty((2, len(bins)))
    _sum_squares(observed, modelled, bins, residual, total)
    reduced = residual / np.where(bins > parameters, bins - parameters, np.nan)
    return reduced, 1 - residual / np.where(total > 0, total, np.nan), np.sqrt(residual / bins)


@compiled(fastmath=VECTORISED)
def _compare(
    cumulative: np.ndarray,
    size: np.ndarray,
    series: np.ndarray,
    bin_ends: np.ndarray,
    hazard: np.ndarray,
    calm: np.ndarray,
    model: np.ndarray,
    ks: np.ndarray,
    observed: np.ndarray,
    modelled: np.ndarray,
    bins: np.ndarray,
) -> None:
    for row in range(len(size)):
        # Numbers above zero sort as their bits do, and a maximum of integers is vectorised.
        greatest, windy = np.int64(0), 1 - calm[row]
        for i in range(size[row]):
            model[i] = 1 - windy * exp(-hazard[row, i])
            bits = np.float64(abs(model[i] - cumulative[row, i])).view(np.int64)
            greatest = bits if bits > greatest else greatest
        ks[row] = np.int64(greatest).view(np.float64)

        n, i, seen, expected = 0, -1, 0.0, 0.0
        while i < size[row] - 1:
            i = bin_ends[series[row], n]
            observed[row, n], modelled[row, n] = cumulative[row, i] - seen, model[i] - expected
            seen, expected = cumulative[row, i], model[i]
            n += 1
        bins[row] = n


@compiled()
def _pool(
    observed: np.ndarray,
    modelled: np.ndarray,
    bins: np.ndarray,
    count: np.ndarray,
    least: float,
    chi2: np.ndarray,
    pools: np.ndarray,
) -> None:
    for row in range(len(bins)):
        enough = least / count[row]
        total = excess = expected = last_excess = last_expected = 0.0
        n, tail = 0, 1.0
        for i in range(bins[row] + 1):
            share = modelled[row, i] if i < bins[row] else tail
            excess += (observed[row, i] if i < bins[row] else 0.0) - share
            expected += share
            tail -= share
            if expected >= enough:
                if n > 0:
                    total += last_excess * last_excess / last_expected
                n, last_excess, last_expected = n + 1, excess, expected
                excess = expected = 0.0
        excess += last_excess
        chi2[row] = count[row] * (total + excess * excess / (expected + last_expected))
        pools[row] = n


@compiled()
def _sum_squares(
    observed: np.ndarray,
    modelled: np.ndarray,
    bins: np.ndarray,
    residual: np.ndarray,
    total: np.ndarray,
) -> None:
    for row in range(len(bins)):
        first = second = squares = 0.0
        for i in range(bins[row]):
            share = observed[row, i]
            first += share
            second += share * share
            squares += (share - modelled[row, i]) * (share - modelled[row, i])
        residual[row], total[row] = squares, second - first * first / bins[row]
