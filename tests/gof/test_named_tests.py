"""The test functions on worked values."""

import numpy as np
import pytest
from known_values import FIVE, GAMMA, LIFETIMES, SIX
from scipy import stats

import mcgen
from mcgen import InputError, Sample


def values(data, dist, names=SIX, **options):
    results = mcgen.goodness_of_fit(data, dist, names, replicates=1000, **options)
    return [result.statistic for result in results.values()]


def test_progressive():
    sample = Sample.progressive(
        [1.4, 5.1, 6.3, 12.1, 18.5, 22.2, 30.6, 46.3], [0, 0, 3, 0, 2, 0, 0, 2]
    )
    worked = [0.3184140, 0.3865387, 0.4418195, 2.9942042, 0.1695061, 0.1090081]
    assert values(sample, GAMMA) == pytest.approx(worked, abs=1e-7)


def test_stopped_and_truncated():
    names, x = ("ks", "cvm", "ad"), LIFETIMES[LIFETIMES < 40]
    stopped, truncated = (
        Sample.type1(x, 15, right=40),
        Sample.type1(x[1:], 14, right=40).truncated(5),
    )
    assert values(stopped, GAMMA, names) == pytest.approx(
        [0.2198472, 0.1945873, 1.1448573], abs=1e-7
    )
    assert values(truncated, GAMMA, names) == pytest.approx(
        [0.2324049, 0.204421, 1.2737147], abs=1e-7
    )


def test_five_failure_times():
    found = values(FIVE, "exponential", ("ks", "cvm", "ad", "correlation"))
    assert found == pytest.approx([0.2168559, 0.0404467, 0.253878, 0.123609], abs=5e-7)
    result = mcgen.stephens_test(FIVE, "exponential")
    assert 1 / result.parameters["scale"] == pytest.approx(0.582072, abs=5e-7)
    assert result.statistic == pytest.approx(0.48099, abs=5e-6)
    assert result.pvalue == mcgen.ks_test(FIVE, "exponential").pvalue


def test_stephens_for_known_and_normal():
    for dist, factor, point in (
        (GAMMA, 0.12 + 0.11 / 15**0.5, 1.358),
        ("normal", 0.85 / 15**0.5 - 0.01, 0.895),
    ):
        result = mcgen.stephens_test(LIFETIMES, dist)
        assert result.statistic == pytest.approx(
            mcgen.ks_test(LIFETIMES, dist).statistic * (15**0.5 + factor)
        )
        assert result.printed_value == point
    with pytest.raises(InputError, match="complete samples"):
        mcgen.stephens_test(LIFETIMES, "weibull")


def test_every_way_to_name_a_known_distribution():
    expected = values(LIFETIMES, stats.weibull_min(1.3, 1, 30))
    known = {"shape": 1.3, "loc": 1, "scale": 30}
    assert values(LIFETIMES, "weibull", known_params=known) == pytest.approx(expected, rel=1e-13)
    assert (
        values(LIFETIMES, stats.weibull_min, known_params={"c": 1.3, "loc": 1, "scale": 30})
        == expected
    )
    assert values(LIFETIMES, lambda x: 1 - np.exp(-(((x - 1) / 30) ** 1.3))) == pytest.approx(
        expected
    )
    assert values(LIFETIMES, stats.Normal(mu=20, sigma=9)) == pytest.approx(
        values(LIFETIMES, stats.norm(20, 9))
    )


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_ks_matches_scipy(alternative):
    ours = mcgen.ks_test(LIFETIMES, GAMMA, alternative=alternative)
    theirs = stats.ks_1samp(LIFETIMES, GAMMA.cdf, alternative=alternative)
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert abs(ours.pvalue - theirs.pvalue) < 4 * ours.pvalue_error


def test_each_function_runs_its_statistic():
    functions = {"ad": mcgen.ad_test, "cvm": mcgen.cvm_test, "g": mcgen.chen_test}
    functions |= {"kuiper": mcgen.kuiper_test, "watson": mcgen.watson_test}
    together = mcgen.goodness_of_fit(LIFETIMES, "weibull", functions)
    assert {name: test(LIFETIMES, "weibull") for name, test in functions.items()} == together


@pytest.mark.parametrize("dist", [stats.norm(), stats.expon(), stats.gamma(2)])
def test_a_far_tail_stays_finite(dist):
    result = mcgen.ad_test([0.5, 1, 2000], dist)
    assert 600 < result.statistic < np.inf
    assert (result.reject, result.pvalue_is_bound, result.notes) == (True, True, ())


@pytest.mark.parametrize("data", [[-2.5, 1, 2], Sample.type1([1, 2], 3, left=-2.5)])
def test_a_value_outside_the_support(data):
    result = mcgen.ad_test(data, stats.expon())
    assert (result.statistic, result.reject) == (np.inf, True)
    assert "-2.5" in result.notes[0]


def test_ties_are_noted():
    assert "ties" in mcgen.chen_test([1, 1, 2, 3], "exponential").notes[0]


@pytest.mark.parametrize(
    ("data", "dist", "message"),
    [
        ([2, 2, 2, 2], "normal", "constant"),
        ([1, 2], "weibull", "too few points"),
        ([-1, 2, 3], "lognormal", "-1 is outside its support"),
        ([1, 2.5], stats.poisson(3), "2.5 is impossible"),
        ([1, 2], stats.norm(0, -1), "NaN"),
        ([1, 2], stats.norm.pdf, "decreases"),
        ([1, 2], lambda x: x, "not a probability"),
        ([1, 2], None, "needs a distribution"),
    ],
)
def test_what_cannot_be_tested(data, dist, message):
    with pytest.raises(InputError, match=message):
        mcgen.ad_test(data, dist)


def test_three_points_under_the_normal():
    """At n = 3 the standardised sample is uniform on a circle, so p is an angle."""
    result, middle = mcgen.ad_test([0, 1, 4], "normal"), (5 / 3 - 1) / np.std([0, 1, 4], ddof=1)
    assert (
        abs(result.pvalue - (1 - 6 / np.pi * np.arcsin(middle * 3**0.5 / 2)))
        < 4 * result.pvalue_error
    )
