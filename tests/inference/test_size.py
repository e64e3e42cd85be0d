"""A quick part of the size study. `make size-study` runs it whole."""

import pytest
from known_values import binomial
from size_study import ALPHA, size


@pytest.mark.parametrize(
    ("family", "censoring", "exact"),
    [
        ("known", "truncated, Type I", True), ("weibull", "progressive", True),
        ("lognormal", "gaps", True), ("exponential", "Type I right", False),
        ("loglogistic", "multiple", False), ("gamma", "Type II", False),
    ],
)  # fmt: skip
def test_size(family, censoring, exact):
    trials = 1000 if exact else 500
    rates, tested, is_exact = size(family, censoring, trials)
    assert (tested, is_exact) == (trials, exact)
    assert all(binomial(rate, ALPHA, trials) for rate in rates)
