"""The conditional and the double bootstrap, against NumPy twins and their own scatter."""

import numpy as np
import pytest
from known_values import SIGMAS
from replay import draw
from scipy import stats

import mcgen
from mcgen import Design, Sample
from mcgen.gof.procedures.double_bootstrap import _second_level
from mcgen.gof.procedures.exact import ExactValues
from mcgen.kernels.compiler import bind
from mcgen.kernels.lanes import buffer, in_every_lane
from mcgen.kernels.patterns.double_bootstrap import _map_back
from mcgen.kernels.sorting import sort_rows
from mcgen.model import parse_model
from mcgen.nulls.statistics import MAIN, several
from mcgen.simulation.job import Job
from mcgen.simulation.shard import raw_values
from mcgen.tallies.double_bootstrap import DoubleBootstrap

LAW, WEIBULL = stats.weibull_min(1.5), parse_model("weibull")


def study(n, end, seed=0):
    lives, times = np.random.default_rng(seed).random((2, n)) * [[1], [end]]
    return Sample.censored(LAW.ppf(np.minimum(lives, times)), times < lives, censoring="multiple")


def test_the_network_sorts_any_number_of_rows():
    for k in (*range(1, 35), 257):
        rows = buffer(k + 2)
        rows[:] = given = np.random.default_rng(k).random(rows.shape)
        bind(sort_rows, rows, k)()
        np.testing.assert_array_equal(rows, [given[0], *np.sort(given[1:-1], axis=0), given[-1]])


@pytest.mark.parametrize(
    ("sample", "levels"),
    [
        (study(30, 1, seed=0), 2), (study(30, 1, seed=2), 2), (study(1000, 0.06), 1),
        (Sample.type1([0.4, 0.45, 0.6, 0.8, 0.85, 1.0], 12, left=0.3, right=1.1, below=2), 2),
    ],
)  # fmt: skip
def test_each_level_is_the_bootstrap_of_the_one_before(sample, levels):
    """The twin refits and redraws every unit by the route of real data, and merges no times."""
    rng, start, statistics = np.random.default_rng(0), ExactValues(sample, WEIBULL), several(MAIN)
    twins = []
    while len(twins) < 200:
        fitted = start
        try:
            for _ in range(levels):
                fitted = ExactValues(draw(fitted.design, fitted.fit.dist, rng), WEIBULL)
        except mcgen.InputError:
            continue
        twins.append([fitted.value(each) for each in statistics])
    cells = [start.null_spec(each) for each in statistics]
    job = Job(tuple(map(_second_level, cells) if levels == 2 else cells), seed=1)
    for ours, twin in zip(raw_values(job, 8000), np.transpose(twins), strict=True):
        assert stats.ks_2samp(ours[~np.isnan(ours)], twin).pvalue > 1e-4


@pytest.mark.parametrize("end", [0.005, 1])
def test_merged_times_keep_the_likelihood(end):
    """For a Weibull, the suspensions enter it only by this sum of powers."""
    design = ExactValues(study(100_000, end), WEIBULL).design
    (merged, counts, _), exact = design.study, -np.log1p(-np.array(design.suspensions))
    assert len(merged) < 500
    for shape in (0.5, 1, 2):
        assert counts @ merged**shape == pytest.approx(np.sum(exact**shape), rel=4e-4)


def test_the_cost_follows_the_failures():
    design = ExactValues(study(100_000, 0.005), WEIBULL).design
    assert design.points < 2 * design.observed < 600


def test_an_ending_that_cannot_be_drawn_is_given_up():
    design = Design.multiple([0.2, 0.5], [0.1, 1.0])
    assert mcgen.critical_value("ks", design, replicates=1000).replicates == 1000


class Scaled:
    """An exponential null."""

    replicates, failed = 10**6, 0

    def __init__(self, scale):
        self.law = stats.expon(scale=scale)

    def critical_value(self, alpha):
        return self.law.isf(alpha), 0.0

    def pvalue(self, value):
        return self.law.sf(value), 0.0, False


def test_a_null_that_widens_at_each_level_is_narrowed_by_as_much():
    null = DoubleBootstrap(Scaled(1.2), Scaled(1.44))
    for alpha in (0.5, 0.05, 0.001):
        value = null.critical_value(alpha)[0]
        assert value == pytest.approx(-np.log(alpha))
        assert null.pvalue(value)[0] == pytest.approx(alpha)


def test_the_standard_error_covers_both_levels():
    sample, runs = study(30, 1), 40
    found = [mcgen.ad_test(sample, "weibull", replicates=4000, seed=s) for s in range(runs)]
    scatter = np.std([each.critical_value for each in found], ddof=1)
    stated = np.mean([each.critical_value_error for each in found])
    assert abs(np.log(scatter / stated)) < SIGMAS / np.sqrt(2 * runs)


def test_the_verdict_follows_the_pvalue_on_any_workers():
    def test(**options):
        return mcgen.cvm_test(study(30, 1), "weibull", replicates=40_000, **options)

    result = test(n_jobs=1)
    assert test(n_jobs=2) == result
    assert test(alpha=result.pvalue * 1.001).reject
    assert not test(alpha=result.pvalue * 0.999).reject


def test_a_tolerance_is_met():
    assert mcgen.ks_test(study(30, 1), "weibull", tolerance=2e-3).critical_value_error <= 2e-3


def test_counts_beyond_the_limits_are_evidence():
    """A bootstrap that kept them would repeat the misfit in every replicate."""
    sample = Sample.type1(np.linspace(1.02, 1.98, 60), 100, left=1, right=2, below=5)
    result = mcgen.ks_test(sample, "exponential", replicates=2000)
    assert (result.reject, result.pvalue_is_bound, result.null.design.kind) == (True, True, "type1")


def test_the_map_back_passes_over_knots_where_the_fit_underflows():
    knots, z = in_every_lane(np.array([1e-300, 1e-300, 0.1, 2.0])), in_every_lane(np.array([0.1]))
    true_logs = np.log([1e-9, 1e-4, 0.3, 1.0])
    bind(_map_back, knots, true_logs, np.empty_like(knots), z, np.array([0, 1]))()
    np.testing.assert_allclose(z, 0.3)
