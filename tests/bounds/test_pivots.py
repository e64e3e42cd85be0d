"""Exact bounds, against the laws that are known for them."""

import csv
import math
from importlib import resources

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_values import LIFETIMES, SIGMAS
from scipy import stats

import mcgen
from mcgen import Sample

N, MEAN, SD = 15, LIFETIMES.mean(), LIFETIMES.std(ddof=1)


def check(bounds, lower=None, upper=None):
    assert bounds.exact
    for side, truth in (("lower", lower), ("upper", upper)):
        if truth is not None:
            error = getattr(bounds, f"{side}_error")
            assert 0 < error < 0.02 * abs(truth - bounds.value)
            assert abs(getattr(bounds, side) - truth) < SIGMAS * error


def normal_limit(p, below):
    """The bound of the p point that lies below it with this probability, by the noncentral t."""
    return MEAN - SD * stats.nct.ppf(below, N - 1, -stats.norm.ppf(p) * math.sqrt(N)) / math.sqrt(N)


def test_a_normal_tolerance_limit_is_the_noncentral_ts():
    assert normal_limit(0.1, 0.95) == pytest.approx(-15.3997, abs=1e-4)
    bounds = mcgen.fit(LIFETIMES, "normal", bounds="lower").quantile(0.1)
    check(bounds, lower=-15.3997)
    assert (bounds.upper, bounds.upper_error, bounds.upper_is_open) == (None, None, False)


@pytest.mark.parametrize(
    ("dist", "estimator"), [("normal", None), ("norm", None), ("normal", "moments")]
)
def test_every_bound_of_a_normal_is_the_classical_one(dist, estimator):
    fit = mcgen.fit(LIFETIMES, dist, estimator=estimator, confidence=0.9)
    check(fit.mean(), *stats.t.interval(0.9, N - 1, MEAN, SD / math.sqrt(N)))
    sds = SD * np.sqrt((N - 1) / stats.chi2.ppf([0.95, 0.05], N - 1))
    check(fit.parameter(list(fit.parameters)[1]), *sds)
    check(fit.quantile(0.99), normal_limit(0.99, 0.95), normal_limit(0.99, 0.05))
    check(fit.probability(normal_limit(0.2, 0.95)), upper=0.2)


def test_a_lognormal_has_the_normals_bounds_on_the_log_scale():
    fit = mcgen.fit(np.exp(LIFETIMES / 20), "lognormal", bounds="upper")
    check(fit.quantile(0.95), upper=math.exp(normal_limit(0.95, 0.05) / 20))
    assert not fit.mean().exact


def test_an_exponential_scale_has_the_chi_squares_bounds():
    bounds = mcgen.fit(Sample.ranks(LIFETIMES[:12], 15), "exponential").parameter("scale")
    assert bounds.value == pytest.approx(31.0167, abs=1e-4)
    check(bounds, 18.9106, 60.0267)


@pytest.mark.parametrize("start", [0, 50])
def test_so_has_a_progressive_sample_even_if_it_is_truncated(start):
    x, removals = LIFETIMES[:8], np.array([0, 0, 3, 0, 3, 0, 0, 5])
    sample = Sample.progressive(x + start, removals)
    fit = mcgen.fit(sample.truncated(start) if start else sample, "exponential")
    scales = 2 * (x @ (removals + 1)) / stats.chi2.ppf([0.975, 0.025], 16)
    check(fit.mean(), *scales)
    check(fit.probability(10), *-np.expm1(-10 / scales[::-1]))


def test_a_known_shape_leaves_a_scale():
    fit = mcgen.fit(LIFETIMES, "gamma", known_params={"shape": 2})
    check(fit.parameter("scale"), *LIFETIMES.sum() / stats.gamma.ppf([0.975, 0.025], 2 * N))


def test_a_threshold_has_the_bounds_of_fishers_f():
    scale, points = (MEAN - LIFETIMES[0]) * N / (N - 1), stats.f.ppf([0.975, 0.025], 2, 2 * N - 2)
    bounds = mcgen.fit(LIFETIMES, "exponential2").parameter("loc")
    check(bounds, lower=LIFETIMES[0] - scale / N * points[0])
    assert abs(bounds.upper - (LIFETIMES[0] - scale / N * points[1])) < SIGMAS * bounds.upper_error


def test_a_weibull_b_basis_has_the_handbooks_factor():
    text = (resources.files("mcgen.tables") / "published/milhdbk17_weibull_vb.csv").read_text()
    for row in csv.DictReader(text.splitlines()):
        n = int(row["n"])
        fit = mcgen.fit(LIFETIMES[:n], "weibull", bounds="lower")
        bounds, shape = fit.quantile(0.1), fit.parameters["shape"]
        factor = math.sqrt(n) * shape * math.log(bounds.value / bounds.lower)
        error = math.sqrt(n) * shape * bounds.lower_error / bounds.lower
        assert abs(factor - float(row["value"])) < SIGMAS * error < 0.2


@settings(max_examples=10)
@given(st.floats(-100, 100), st.floats(-20, 20), st.floats(0.01, 0.99))
def test_bounds_move_with_the_data(shift, power, p):
    def bounds(x):
        found = mcgen.fit(Sample.ranks(x, 20), "logistic", replicates=800).quantile(p)
        return np.array([found.lower, found.value, found.upper])

    moved = bounds((LIFETIMES + shift) * 10**power) / 10**power - shift
    assert moved == pytest.approx(bounds(LIFETIMES), abs=1e-3)
