"""Bootstrap bounds, against exact ones, and against a profile likelihood that SciPy maximises."""

import math

import coverage_study
import numpy as np
import pytest
from known_values import LIFETIMES, SIGMAS, binomial
from scipy import optimize, stats

import mcgen
from mcgen import Grouped, Sample
from mcgen.bounds.api import FittedModel


@pytest.fixture(autouse=True)
def _without_the_test_of_fit(monkeypatch):
    monkeypatch.setattr(FittedModel, "_warnings", ())


def are_same(one, other):
    return all(
        abs(getattr(one, side) - getattr(other, side))
        < SIGMAS * math.hypot(getattr(one, f"{side}_error"), getattr(other, f"{side}_error"))
        for side in ("lower", "upper")
    )


@mcgen.family(support=(0, np.inf), shape=(0, np.inf), scale=(0, np.inf))
def typed_weibull(x, shape, scale):
    return -np.expm1(-((x / scale) ** shape))


def test_where_there_are_pivots_it_finds_their_bounds():
    """mcgen does not know that the typed family is one of location and scale in log x."""
    sample = Sample.ranks(LIFETIMES[:9], 15)
    exact, typed = (mcgen.fit(sample, dist, confidence=0.9) for dist in ("weibull", typed_weibull))
    for ask in (
        lambda f: f.parameter("shape"),
        lambda f: f.quantile(0.1),
        lambda f: f.probability(9),
    ):
        assert (ask(exact).exact, ask(typed).exact) == (True, False)
        assert are_same(ask(exact), ask(typed))


def test_a_users_estimator_of_a_family_with_a_shape_gets_a_bootstrap():
    @mcgen.estimator
    def by_logs(x):
        shape = np.pi / math.sqrt(6) / np.log(x).std(axis=1)
        return {"shape": shape, "scale": np.exp(np.log(x).mean(axis=1) + np.euler_gamma / shape)}

    exact, typed = (
        mcgen.fit(LIFETIMES, dist, estimator=by_logs, replicates=2000).parameter("shape")
        for dist in ("weibull", typed_weibull)
    )
    assert (exact.exact, typed.exact) == (True, False)
    assert are_same(exact, typed)


def test_a_gamma_shape_has_the_bounds_of_its_own_exact_test():
    """The ratio of the geometric mean to the mean has a law that depends on the shape alone."""
    bounds = mcgen.fit(LIFETIMES, "gamma", confidence=0.9).parameter("shape")
    seen, rng = stats.gmean(LIFETIMES) / LIFETIMES.mean(), np.random.default_rng(0)
    for shape, share in ((bounds.lower, 0.95), (bounds.upper, 0.05)):
        x = rng.gamma(shape, size=(40_000, 15))
        below = np.mean(stats.gmean(x, axis=1) / x.mean(axis=1) < seen)
        assert abs(below - share) < SIGMAS * math.sqrt(0.05 * 0.95 * (1 / 4000 + 1 / 40_000))


def signed_root(units, point):
    """That of the hypothesis that a Weibull's 10% point is this, for (lower, upper, entry)."""
    lower, upper, entry = units
    exact = lower == upper

    def deviance(log_shape, point):
        shape = math.exp(log_shape)
        law = stats.weibull_min(shape, scale=point / (-math.log(0.9)) ** (1 / shape))
        between = np.log(law.sf(lower[~exact]) - law.sf(upper[~exact])).sum()
        return -2 * (law.logpdf(lower[exact]).sum() + between - law.logsf(entry).sum())

    best = optimize.minimize(lambda at: deviance(*at), [0.7, 32], method="Nelder-Mead")
    held = optimize.minimize_scalar(deviance, bounds=(0, 1.5), args=(point,))
    return math.copysign(math.sqrt(held.fun - best.fun), best.x[1] - point)


@pytest.mark.parametrize(
    "record",
    [
        coverage_study.type1(3000, 900),
        coverage_study.fleet(4000, 0.5),
        coverage_study.limits(1500, [0.25, 0.5]),
        coverage_study.late_entry(1500),
        coverage_study.inspected(1000, 3),
    ],
)
def test_a_large_sample_has_the_bounds_of_the_profile_likelihood(record):
    """There r is normal but for a bias of order 1/√n, which is 0.04 at most."""
    sample = record(stats.weibull_min(2, scale=100), np.random.default_rng(1))
    fit = mcgen.fit(sample, "weibull", confidence=0.9, replicates=1000)
    bounds, units = fit.quantile(0.1), fit._procedure.windows.each()
    error = math.sqrt(0.05 * 0.95 / 1000) / stats.norm.pdf(1.645)
    assert abs(signed_root(units, bounds.lower) - 1.645) < SIGMAS * error
    assert abs(signed_root(units, bounds.upper) + 1.645) < SIGMAS * error


def test_the_standard_error_is_the_scatter_over_seeds():
    sample = Sample.type1(LIFETIMES[:10], 30, right=35)
    found = [
        mcgen.fit(sample, "weibull", bounds="lower", replicates=1000, seed=seed).quantile(0.1)
        for seed in range(30)
    ]
    ratio = np.var([x.lower for x in found], ddof=1) / np.mean([x.lower_error**2 for x in found])
    assert stats.chi2.ppf(1e-4, 29) / 29 < ratio < stats.chi2.isf(1e-4, 29) / 29


@pytest.mark.parametrize("failures", [7, 8, 16])
def test_a_count_of_failures_has_the_bounds_of_its_mid_p_value(failures):
    sample = Sample.type1(np.linspace(3.3, 96.1, failures), 1000, right=100)
    bounds = mcgen.fit(sample, "exponential", confidence=0.9, resolution=0).probability(100)
    for p, share in ((bounds.lower, 0.95), (bounds.upper, 0.05)):
        mid_p = stats.binom.cdf([failures - 1, failures], 1000, p).mean()
        assert binomial(mid_p, share, bounds.replicates)


def test_the_fewest_failures_have_the_bound_of_their_count():
    """A sample with one failure is refused, so two is the least that can be seen."""
    fit = mcgen.fit(Sample.type1([33, 67], 1000, right=100), "exponential", bounds="upper")
    count = stats.binom(1000, fit.probability(100).upper)
    assert binomial(count.pmf(2) / count.sf(1), 0.05, 4000)


def test_a_shape_at_its_limit_is_bounded_where_few_fits_would_be_there():
    """A lognormal with a threshold is fitted by its normal limit if the skewness is negative."""
    x = np.random.default_rng(2).normal(50, 5, 30)
    bounds = mcgen.fit(x, "lognormal3", bounds="upper", confidence=0.975).parameter("sdlog")
    drawn = np.random.default_rng(0).lognormal(0, bounds.upper, (40_000, 30))
    assert binomial(np.mean(stats.skew(drawn, axis=1) < 0), 0.025, 4000, 40_000)
    assert bounds.upper_error > 0.001


def test_a_lognormal_above_a_deductible_may_be_a_power_law():
    """The deviance of that limit is only 0.46, so nothing bounds sdlog from above."""
    x = np.random.default_rng(1).lognormal(7, 1.5, 200)
    fit = mcgen.fit(Sample.complete(x[x > 2000]).truncated(2000), "lognormal", replicates=800)
    assert fit.parameter("sdlog").upper_is_open
    assert fit.mean().lower_is_open


def test_a_threshold_has_bounds_under_late_entry():
    x = 10 + np.random.default_rng(1).exponential(5, 40)
    entry = np.where(np.arange(40) % 2, -np.inf, x - 1)
    bounds = mcgen.fit(Sample.intervals(x, x, entry), "exponential2").parameter("loc")
    assert 9 < bounds.lower < bounds.upper <= x.min()


def test_a_probability_far_beyond_the_fitted_end_agrees_with_a_quantile():
    x = stats.genextreme(0.15).ppf(np.arange(1, 61) / 61)
    fit = mcgen.fit(x, "gev", confidence=0.9)
    point = fit.quantile(0.9999).upper
    bounds = fit.probability(point)
    assert bounds.value == 1
    assert abs(bounds.lower - 0.9999) < SIGMAS * bounds.lower_error < 1e-4


def test_three_cells_cannot_test_two_parameters_but_can_bound_them():
    fit = mcgen.fit(Grouped([0, 15, 30, np.inf], [10, 20, 12]), "weibull", confidence=0.9)
    bounds, strict = fit.probability(15), stats.binomtest(10, 42).proportion_ci(0.9)
    assert strict.low <= bounds.lower < 10 / 42 < bounds.upper <= strict.high + 1e-3
    assert bounds.upper - bounds.lower > 0.75 * (strict.high - strict.low)
    assert fit.verdict is None


@pytest.mark.parametrize("dist", ["weibull3", "weibull_min"])
def test_a_fit_at_its_familys_limit_is_open_towards_it(dist):
    x = 100 - 10 * np.random.default_rng(1).weibull(1.5, 30)
    fit = mcgen.fit(x, dist, replicates=800)
    shape, loc = fit.parameter(next(iter(fit.parameters))), fit.parameter("loc")
    assert 2 < shape.lower < 20
    assert (shape.upper, shape.upper_is_open, loc.lower_is_open) == (math.inf, True, True)
    assert loc.upper <= x.min()
    assert "No lower bound was found for the loc: that side is open." in loc.notes
    median, of_limit = fit.quantile(0.5), mcgen.fit(x, "gumbel_min").quantile(0.5)
    assert median.upper - median.lower == pytest.approx(of_limit.upper - of_limit.lower, rel=0.3)


def test_a_mean_is_open_if_the_tail_may_be_too_heavy_for_one():
    x = stats.lomax(1.5).ppf(np.arange(1, 31) / 31)
    fit = mcgen.fit(x, "pareto", replicates=800)
    shape, mean = fit.parameter("shape"), fit.mean()
    assert shape.lower < 1 < shape.value
    assert 0 < mean.lower < mean.value < mean.upper == math.inf
    assert (mean.lower_is_open, mean.upper_is_open) == (False, True)


def test_a_probability_beyond_the_fitted_support_still_has_a_bound():
    sample = Sample.type1(LIFETIMES[:10], 15, right=33)
    fit = mcgen.fit(sample, "exponential2", bounds="upper", replicates=2000)
    bounds = fit.probability(1.0)
    assert bounds.value == 0
    # All 15 units outlast the age 1 with a probability of 5% if F(1) is 0.18.
    assert 0.14 < bounds.upper < 0.2


def test_the_coverage_study_runs():
    (ours, walds), refused = coverage_study.misses("Weibull, fleet, 17 of 150", 2)
    assert (ours.shape, walds.shape, refused) == ((3, 2), (3, 2), 0)
