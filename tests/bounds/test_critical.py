"""Smoothed quantiles, against laws whose quantiles are known."""

import numpy as np
import pytest
from known_values import SIGMAS
from scipy import stats

from mcgen.bounds.critical import smoothed_quantile


@pytest.mark.parametrize("level", [0.01, 0.05, 0.5, 0.9, 0.975])
@pytest.mark.parametrize("law", [stats.norm(), stats.norm(-0.5, 1.1), stats.pearson3(0.2)])
def test_its_bias_is_small_beside_its_error_which_is_honest(law, level):
    samples = law.rvs((300, 4000), random_state=np.random.default_rng(0))
    found = [smoothed_quantile(each, level) for each in samples]
    values, error = np.array([x.value for x in found]), np.mean([x.error for x in found])
    assert abs(values.mean() - law.ppf(level)) < error / 2
    assert abs(values.std() / error - 1) < SIGMAS / np.sqrt(2 * 300)


def test_an_extreme_atom_is_seen_through():
    roots = np.random.default_rng(0).normal(0.2, 1, 4000).clip(max=1.5)
    found = smoothed_quantile(roots, 0.975)
    assert abs(found.value - 2.16) < SIGMAS * found.error < 0.15


def test_the_roots_of_a_threshold_are_not_taken_as_normal():
    found = smoothed_quantile(stats.rayleigh.ppf(np.arange(1, 4001) / 4001), 0.05)
    assert abs(found.value - stats.rayleigh.ppf(0.05)) < found.error
