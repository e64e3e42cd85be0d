"""Replicates of data in which each unit has its own limits, against draws in NumPy."""

import numpy as np
import pytest
from known_values import SIGMAS
from scipy import stats

import mcgen
from mcgen import InputError, Sample
from mcgen.samples.limits import limits_of
from mcgen.samples.sample import windows


def recorded(x, entry, left, right):
    lower = np.where(x <= left, -np.inf, np.minimum(x, right))
    return Sample.intervals(lower, np.where(x > right, np.inf, np.maximum(x, left)), entry)


def test_imputed_limits_have_the_distribution_of_the_true_ones():
    rng, n = np.random.default_rng(0), 20_000
    left, right = rng.choice([0.1, 0.5, 1.0], n, p=[0.2, 0.3, 0.5]), rng.choice([1.5, 3.0], n)
    limits = limits_of(windows(recorded(rng.exponential(2, n), None, left, right)))
    assert limits.units.sum() == n
    # A share of 5% at the least shows each limit, so the product-limit estimate is this precise.
    error = np.sqrt(0.25 / (0.05 * n))
    for imputed, true in ((limits.left, left), (limits.right, right)):
        for value in np.unique(true):
            share = limits.units[imputed == value].sum() / n
            assert abs(share - np.mean(true == value)) < SIGMAS * error


@pytest.mark.parametrize("earliest", [-np.inf, 0.2, 100])
@pytest.mark.parametrize("dist", ["exponential", "weibull_min"])
def test_an_exponential_scale_is_refitted_as_numpy_refits_it(earliest, dist):
    rng, n = np.random.default_rng(2), 24
    entry = np.r_[earliest, max(earliest, 0) + rng.random(n - 1)]
    start = entry.clip(min=0)
    sample = recorded(start + rng.exponential(size=n), entry, -np.inf, start + 1.5)
    known = {"c": 1, "loc": 0} if dist == "weibull_min" else None
    fit = mcgen.fit(sample, dist, known_params=known)
    entry, _, right, units = limits_of(windows(sample))
    watched = np.repeat(right - entry.clip(min=0), units.astype(int))
    lives = rng.exponential(fit.parameters["scale"], (4000, n))
    expected = np.minimum(lives, watched).sum(axis=1) / (lives < watched).sum(axis=1)
    assert stats.ks_2samp(fit._replicates.estimates["scale"], expected).pvalue > 1e-4


def test_detection_limits_mirror_suspensions():
    """The two are drawn by different kernels."""
    rng = np.random.default_rng(3)
    x, limits = rng.normal(size=60), rng.choice([-1.0, 0.0, 0.6], 60)
    below = mcgen.fit(recorded(x, None, limits, np.inf), "normal")._replicates.estimates
    above = mcgen.fit(recorded(-x, None, -np.inf, -limits), "normal")._replicates.estimates
    assert stats.ks_2samp(below["mean"], -above["mean"]).pvalue > 1e-4
    assert stats.ks_2samp(below["sd"], above["sd"]).pvalue > 1e-4


def test_entries_too_far_apart_to_simulate_are_refused():
    entry = np.linspace(1, 2000, 30)
    x = entry + np.random.default_rng(4).exponential(10, 30)
    with pytest.raises(InputError, match="from the first entry to the last"):
        mcgen.fit(Sample.intervals(x, x, entry), "exponential").mean()
