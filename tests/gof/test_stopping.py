"""A default test stops at the first rung that settles it, whatever the route to that rung."""

import itertools
import math
from dataclasses import replace

import joblib
import numpy as np
import pytest
from scipy import stats

import mcgen
from mcgen import Sample, lookup
from mcgen.gof.choose import procedure_for
from mcgen.gof.stopping import is_settled, ladder
from mcgen.kernels.statistics.kolmogorov import KS
from mcgen.model import parse_model
from mcgen.nulls.distribution import NullDistribution
from mcgen.nulls.spec import describe, make_spec
from mcgen.plot.arguments import outcome_of
from mcgen.simulation import scheduler
from mcgen.tallies.empirical import Empirical
from mcgen.tallies.tally import SparseTally

X = np.sort(np.random.default_rng(3).weibull(1.5, 20))
TYPE2 = Sample.ranks(X[:14], 20)
SUSPENDED = Sample.censored(X, np.arange(20) % 4 == 1)


@pytest.fixture(autouse=True)
def _nothing_remembered():
    lookup._recent.clear()


@pytest.fixture
def simulated(monkeypatch):
    """The ranges of replicates that are simulated, as (start, stop)."""
    seen, results = [], scheduler._results

    def watched(ranges, *others):
        seen.extend((each.start, each.stop) for each in ranges)
        return results(ranges, *others)

    monkeypatch.setattr(scheduler, "_results", watched)
    return seen


def one_value(p, **options):
    """Test one value of the uniform by D+, whose exact p-value is that value itself."""
    return mcgen.goodness_of_fit([p], stats.uniform(), "ks_plus", seed=0, **options).verdict


@pytest.mark.parametrize(
    ("p", "alpha", "replicates"),
    [
        (0.3, 0.05, 10**4), (1 - 1e-9, 0.05, 10**4), (1e-9, 0.05, 10**4), (0.05, 0.05, 10**6),
        (0.3, 0.001, 10**5), (1e-9, 1e-4, 10**6), (5e-4, 1e-4, 10**6),
        (0.3, 0.999, 10**6),  # the critical value is 0.001, and its error 3% even at the top
    ],
)  # fmt: skip
def test_against_an_exact_law(p, alpha, replicates):
    result = one_value(p, alpha=alpha)
    assert (result.replicates, result.reject) == (replicates, result.pvalue <= alpha)
    assert abs(result.pvalue - p) < 4 * math.sqrt(p * (1 - p) / replicates) + 1 / replicates
    assert abs(result.critical_value - (1 - alpha)) < 4 * result.critical_value_error


def test_a_small_p_gets_its_first_digit():
    result = one_value(0.002)
    assert result.pvalue_error <= result.pvalue / 10
    assert 40_000 <= result.replicates <= 80_000


@pytest.mark.parametrize("sample", [TYPE2, SUSPENDED])
def test_each_statistic_gets_what_it_would_alone_and_at_that_count(sample):
    together = mcgen.goodness_of_fit(sample, "weibull", ["ks", "cvm"], n_jobs=2)
    assert together["ks"].replicates < together["cvm"].replicates < 10**6
    for name, result in together.items():
        assert result.pvalue_error <= 0.005
        assert result.critical_value_error <= 0.01 * result.critical_value
        sized = mcgen.goodness_of_fit(sample, "weibull", name, replicates=result.replicates)
        assert sized[name] == result


def test_workers_and_backends(monkeypatch):
    monkeypatch.setenv("MCGEN_CACHE_MB", "0")
    alone = mcgen.goodness_of_fit(TYPE2, "weibull", n_jobs=1)
    assert mcgen.goodness_of_fit(TYPE2, "weibull", n_jobs=3) == alone
    with joblib.parallel_config(backend="loky"):
        assert mcgen.goodness_of_fit(TYPE2, "weibull", n_jobs=2) == alone


def test_the_cache_changes_nothing_and_no_replicate_is_drawn_twice(simulated):
    easy = one_value(0.3)
    close = one_value(0.05)
    assert (easy.source, close.source) == ("simulated", "simulated")
    assert simulated == list(itertools.pairwise([0, *itertools.islice(ladder(0.05), 15)]))
    simulated.clear()
    lookup._recent.clear()
    assert [one_value(0.3), one_value(0.05)] == [replace(r, source="cache") for r in (easy, close)]
    assert not simulated
    assert close == one_value(0.05, replicates=10**6)


def test_a_longer_run_in_the_cache_is_not_used():
    point = mcgen.critical_value("ks_plus", 1, seed=0)
    assert (point.replicates, one_value(0.3).replicates) == (10**6, 10**4)


def test_an_interrupted_test_goes_on(simulated, monkeypatch):
    expected, watched = one_value(0.05, replicates=10**6), scheduler._results

    def interrupted(ranges, *others):
        if ranges[0].start == 40_000:
            raise KeyboardInterrupt
        return watched(ranges, *others)

    monkeypatch.setattr(scheduler, "_results", interrupted)
    with pytest.raises(KeyboardInterrupt):
        one_value(0.05)
    monkeypatch.setattr(scheduler, "_results", watched)
    simulated.clear()
    lookup._recent.clear()
    assert one_value(0.05) == expected
    assert simulated[0] == (40_000, 60_000)


def test_chi_square_and_the_nested_ratio_stop_too(simulated):
    mcgen.chi_square_test(X, "exponential")
    assert mcgen.compare(X, ["exponential", "weibull"]).ratios
    assert 0 < max(stop for _, stop in simulated) <= 200_000


def test_a_statistic_that_rejects_when_small():
    @mcgen.statistic(tail="lower")
    def weighted(z):
        return z @ np.linspace(1, 2, 20)

    result = mcgen.goodness_of_fit(stats.weibull_min(1.5).cdf(X) ** 1.5, stats.uniform(), weighted)
    assert result.verdict.replicates < 10**5
    assert result.verdict.reject == (result.verdict.statistic < result.verdict.critical_value)
    assert result.verdict.pvalue_error <= min(0.005, result.verdict.pvalue / 10)


def test_the_retest_of_another_reading_is_no_longer_than_it_needs(simulated):
    x = np.floor(np.random.default_rng(5).exponential(4, 200)) + 1
    result = mcgen.goodness_of_fit(x, "exponential", "ad", alpha=0.01).verdict
    assert result.resolution == 1
    assert sum(start == 0 for start, _ in simulated) > 1
    assert max(stop for _, stop in simulated) <= 100_000


def test_groups_share_their_rungs(simulated, monkeypatch):
    monkeypatch.setenv("MCGEN_CACHE_MB", "0")
    with lookup.sharing_simulations():
        shared = [one_value(p) for p in (0.3, 0.002, 0.6)]
    assert all(a[1] == b[0] for a, b in itertools.pairwise(simulated))
    assert shared == [one_value(p) for p in (0.3, 0.002, 0.6)]


def test_a_picture_has_the_whole_budget_and_the_tests_p():
    procedure = procedure_for(TYPE2, parse_model("weibull"))
    drawn = outcome_of(procedure, "ks", lookup.make_request((0.05,)))
    assert drawn.null.replicates == 10**6
    assert drawn.result.pvalue == mcgen.ks_test(TYPE2, "weibull").pvalue


@pytest.mark.parametrize(("sample", "levels"), [(TYPE2, 1), (SUSPENDED, 2)])
def test_a_picture_goes_on_from_where_its_test_stopped(sample, levels, simulated, monkeypatch):
    monkeypatch.setenv("MCGEN_CACHE_MB", "0")
    procedure = procedure_for(sample, parse_model("weibull"))
    drawn = outcome_of(procedure, "ks", lookup.make_request((0.05,))).result
    assert sum(start == 0 for start, _ in simulated) == levels < len(simulated)
    afresh = mcgen.ks_test(sample, "weibull", replicates=10**6)
    assert (drawn.replicates, drawn.critical_value) == (afresh.replicates, afresh.critical_value)


def settles(values, value, alpha=0.05):
    model = parse_model(None)
    spec = make_spec(KS, mcgen.Design.complete(5), model)
    counts = Empirical(SparseTally.of_values(np.asarray(values, dtype=float)), atoms=False)
    return is_settled(NullDistribution(spec, describe(spec, model), counts, 0), value, alpha)


EVEN = np.linspace(0, 1, 10**4)


def test_a_critical_value_may_be_negative_but_not_near_zero():
    assert [settles(EVEN + shift, 0.7 + shift) for shift in (0, -2, -0.95)] == [True, True, False]


def test_a_critical_value_that_wavers_between_atoms_is_not_settled():
    assert [settles(1 + (share < EVEN), 0) for share in (0.9, 0.949, 0.99)] == [True, False, True]


def test_failed_replicates_do_not_count():
    assert not settles(np.where(np.arange(10**4) % 100, np.nan, EVEN), -1)


def test_the_distance_from_alpha_is_not_judged_by_the_smaller_error():
    """At 0.0418, p is 4.1 of its own errors from alpha, but 3.8 of those at alpha."""
    assert [settles(EVEN, 1 - p) for p in (0.0417, 0.04)] == [False, True]
