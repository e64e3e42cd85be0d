"""Turnbull's estimate, against SciPy's Kaplan-Meier estimate and a direct maximisation."""

import numpy as np
import pytest
from scipy import optimize, stats
from size_cases.windows import RECORDING

from mcgen import Sample
from mcgen.samples.sample import windows
from mcgen.samples.turnbull import turnbull

INF = np.inf
LIVES = stats.weibull_min(1.7, scale=30)


def estimate(lower, upper, entry=None):
    return turnbull(windows(Sample.intervals(lower, upper, entry)))


def cdf(found, x):
    return np.r_[0, found.after][found.upper.searchsorted(x, "right")]


@pytest.mark.parametrize(("n", "low_limits"), [(40, 0.5), (20_000, 0.01)])
def test_detection_limits_give_the_reverse_kaplan_meier_estimate(n, low_limits):
    """With few low limits nearly all of the lower tail is missing, and plain EM would crawl."""
    rng = np.random.default_rng(n)
    x = LIVES.rvs(n, random_state=rng).round(1)
    limit = np.where(rng.random(n) < low_limits, 5.05, rng.choice([20.05, 50.05], n))
    found = estimate(np.where(x < limit, -INF, x), np.maximum(x, limit))
    mirrored = stats.ecdf(stats.CensoredData.right_censored(-np.maximum(x, limit), x < limit))
    at = np.unique(np.maximum(x, limit)) + 0.01
    np.testing.assert_allclose(cdf(found, at), mirrored.sf.evaluate(-at), rtol=1e-4)


def test_late_entry_gives_the_product_limit_estimate():
    units = windows(RECORDING["delayed entry"](LIVES, 200, np.random.default_rng(0)))
    x = units.lower[units.lower == units.upper]
    at_risk = ((units.entry < x[:, None]) & (x[:, None] <= units.lower)).sum(axis=1)
    found = turnbull(units)
    np.testing.assert_allclose(found.after, 1 - np.cumprod(1 - 1 / at_risk))
    assert (found.upper == x).all()
    assert (found.start == units.entry.min()).all()


def test_one_inspection_gives_the_isotonic_regression():
    rng = np.random.default_rng(0)
    times = np.sort(LIVES.rvs(20_000, random_state=rng))
    failed = LIVES.rvs(times.size, random_state=rng) < times
    found = estimate(np.where(failed, -INF, times), np.where(failed, times, INF))
    np.testing.assert_allclose(cdf(found, times), optimize.isotonic_regression(failed).x, atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_no_distribution_is_likelier(seed):
    """Exact, censored and late units share a few whole numbers, so every kind of tie arises."""
    rng, n = np.random.default_rng(seed), 25
    lower = rng.integers(0, 7, n).astype(float)
    upper = lower + rng.choice([0, 1, 2, 4, INF], n)
    entry = np.where(rng.random(n) < 0.3 * (seed % 3), lower - rng.integers(0, 4, n), -INF)
    entry[entry == upper] = -INF
    lower[0], upper[0], entry[0] = 11, 12, -INF  # so some unit is always at risk
    points = np.arange(-3, 12.5, 0.5)
    inside = (points <= upper[:, None]) & ((points > lower[:, None]) | (points == upper[:, None]))
    seen = points > entry[:, None]

    def deviance(masses):
        return np.log(seen @ masses).sum() - np.log(inside @ masses).sum()

    best = optimize.minimize(lambda t: deviance(t**2), np.ones(points.size), tol=1e-9)
    ours = np.diff(cdf(estimate(lower, upper, entry), points), prepend=0)
    assert deviance(ours) == pytest.approx(best.fun, abs=1e-6)


def test_the_estimate_starts_again_where_no_unit_was_at_risk():
    """The only unit at risk fails at 2, and none is under observation from 6 to 10."""
    found = estimate([2, 4, 6, 11, 12], [2, 4, INF, 11, INF], entry=[1, 3, 3, 10, 10])
    assert np.transpose(found).tolist() == [
        [2, 2, 1, 0, 1], [4, 4, 3, 0, pytest.approx(0.5)], [11, 11, 10, 0, pytest.approx(0.5)]
    ]  # fmt: skip
