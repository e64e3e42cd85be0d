"""What a user's statistic may ask for, against plain NumPy, exact laws and a published figure."""

import joblib
import numpy as np
import pytest
import replay
from known_values import LIFETIMES, agrees, binomial
from scipy import stats

import mcgen
from mcgen import Design, InputError, Sample
from mcgen.model import parse_model
from mcgen.nulls.spec import make_spec
from mcgen.nulls.statistics import several
from mcgen.simulation.job import Job
from mcgen.simulation.shard import raw_values

AT = {"shape": 2.0, "scale": 30.0}
WEIBULL = stats.weibull_min(2, scale=30)
PLAN = Design.progressive([2, 0, 3, 0, 0, 1, 0, 6])
SUSPENDED = Design.multiple([0.1, 0.3, 0.35, 0.5, 0.6, 0.7, 0.9], [0.2, 0.2, 0.4, 0.65, 0.8])
DESIGNS = [
    Design.ranks(20, [2, 3, 4, 9, 10, 15]), PLAN, PLAN.stopped(0.45), SUSPENDED,
    Design.type1(20, left=0.15, right=0.7), Design.type1(20, right=0.6).truncated(0.2),
]  # fmt: skip


def replicates(statistics, design, dist=None, known=None, at=None):
    """Each statistic's value in the same 320 replicates."""
    model = parse_model(dist, known)
    specs = tuple(make_spec(each, design, model, at) for each in several(statistics))
    return raw_values(Job(specs, seed=1), 320)


def correlation(a, b):
    a, b = (each - each.mean(axis=1, keepdims=True) for each in (a, b))
    return (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))


@mcgen.statistic(tail="lower")
def filliben(z, *, x, n, ranks):
    medians = (ranks - 0.3175) / (n + 0.365)
    medians[:, [0, -1]] = 1 - 0.5 ** (1 / n), 0.5 ** (1 / n)
    return correlation(x, stats.norm.ppf(medians))


def mean(z, x):
    return x.mean(axis=1)


def weibull_plot(z, x, n, ranks):
    medians = stats.beta(ranks, n + 1 - ranks).median()
    return n * (1 - correlation(np.log(x), np.log(-np.log1p(-medians))) ** 2)


@pytest.mark.parametrize("design", DESIGNS, ids=str)
@pytest.mark.parametrize("known", [None, AT])
def test_z_is_the_fitted_cdf_at_x(design, known):
    cut = WEIBULL.isf(np.exp(-design.cut_hazard))

    def miss(z, x, fit):
        fitted = stats.weibull_min(fit["shape"][:, None], scale=fit["scale"][:, None])
        return np.abs(1 - fitted.sf(x) / fitted.sf(cut) - z).max(axis=1)

    (misses,) = replicates(miss, design, "weibull", known, None if known else AT)
    assert np.isnan(misses).mean() < 0.1
    assert np.nanmax(misses) < 1e-6


@pytest.mark.parametrize("design", DESIGNS[:-1], ids=str)
def test_ranks_are_those_of_the_built_in_correlation(design):
    mine, theirs = replicates([weibull_plot, "correlation_median"], design, "weibull", at=AT)
    assert mine == pytest.approx(theirs, abs=1e-4, nan_ok=True)


@pytest.mark.parametrize("design", DESIGNS[1:4], ids=str)
def test_the_units_at_risk_give_the_product_limit_estimate(design):
    def plus(z, at_risk):
        return (1 - np.cumprod(1 - 1 / at_risk, axis=1) - z).max(axis=1)

    mine, theirs = replicates([plus, "ks_plus"], design)
    kept = (theirs > 0) & ~np.isnan(mine)  # at a limit, the built-in one may be 0 instead
    assert mine[kept] == pytest.approx(theirs[kept], abs=1e-12)


def test_what_real_data_give_it():
    seen = {}

    def spy(z, *, x, n, ranks, at_risk, fit, unasked=7):
        if len(z) == 1 and x[0, 0] == 1.5:
            seen.update(x=x[0], n=n, ranks=ranks[0], at_risk=at_risk[0], fit=fit, unasked=unasked)
        return z[:, 0]

    sample = Sample.multiple([1.5, 3.25, 4.125, 7.0625], [2.1, 5.3, 6.7])
    result = mcgen.goodness_of_fit(sample, "weibull", spy, replicates=400).verdict
    assert (seen["n"], seen["unasked"], seen["at_risk"].tolist()) == (7, 7, [7, 5, 4, 1])
    assert seen["x"].tolist() == sample.values.tolist()
    assert seen["ranks"] == pytest.approx([1, 1 + 7 / 6, 1 + 14 / 6, (8 + 1 + 14 / 6) / 2])
    assert {name: value.item() for name, value in seen["fit"].items()} == result.parameters
    assert result.null.double_bootstrap


def test_mil_hdbk_17s_factor_and_fillibens_r():
    def v(z, n, fit):
        return np.sqrt(n) * (
            fit["shape"] * np.log(fit["scale"]) + (1 - fit["shape"]) * np.log(-np.log(0.9))
        )

    point = mcgen.critical_value(v, 10, dist="weibull", replicates=10**5)
    assert agrees(point, 6.710924)  # as transcribed
    assert not point.null.exact

    point = mcgen.critical_value(filliben, 8, dist="normal", replicates=10**5)
    x = np.sort(np.random.default_rng(1).normal(size=(10**5, 8)))
    rejected = filliben(x, x=x, n=8, ranks=np.arange(1.0, 9)[None]) < point.value
    assert binomial(rejected.mean(), 0.05, 10**5 // 2)
    assert point.null.exact


def test_no_table_or_cache_mixes_the_values_that_it_was_drawn_at():
    mcgen.make_table(mean, 4, "t.parquet", dist="normal", at={"mean": 5}, replicates=10**5)
    for options, exact, source in (
        ({"dist": "normal", "at": {"mean": 5, "sd": 1}}, stats.norm(5, 0.5), "table"),
        ({"dist": "normal"}, stats.norm(0, 0.5), "simulated"),
        ({"dist": "normal", "at": {"sd": 6}}, stats.norm(0, 3), "simulated"),
        ({"dist": "normal", "at": {"sd": 6}}, stats.norm(0, 3), "cache"),
        ({"dist": stats.norm(1, 2)}, stats.norm(1, 1), "simulated"),
        ({"dist": stats.expon(1, 2)}, stats.gamma(4, 1, 0.5), "simulated"),
        ({"dist": "exponential", "at": {"scale": 2}}, stats.gamma(4, 0, 0.5), "simulated"),
    ):
        point = mcgen.critical_value(mean, 4, table="t.parquet", **options)
        assert (point.source, point.null.exact) == (source, not isinstance(options["dist"], str))
        assert agrees(point, exact.isf(0.05))


def test_a_verdict_that_depends_on_the_units_has_a_caveat():
    results = mcgen.goodness_of_fit(LIFETIMES, "normal", [mean, filliben], replicates=400)
    assert "far from alpha" in results["mean"].caveat
    assert results["filliben"].caveat is None


def test_truncation_moves_even_an_exponentials_values():
    design = Design.complete(4).truncated(1 - np.exp(-3))
    point = mcgen.critical_value(mean, design, dist="exponential", replicates=10**5)
    assert agrees(point, stats.gamma(4, 3, 0.25).isf(0.05))


def test_power_sees_the_alternatives_own_values():
    (known,) = mcgen.power(mean, 4, against=stats.norm(0.6, 0.8), replicates=10**5)
    assert agrees(known, stats.norm(0.6, 0.4).sf(known.critical_value))

    def fitted_mean(z, fit):
        return fit["scale"]

    for each in mcgen.power(
        [mean, fitted_mean], 4, dist="exponential", against=stats.gamma(2, 0, 50)
    ):
        assert agrees(each, stats.gamma(8, 0, 12.5).sf(each.critical_value))
        assert "changes with the units" in "".join(each.notes)


def test_replicates_with_too_few_values_are_left_out_and_such_data_refused():
    def third(z):
        return z[:, 2]

    design, rng = Design.type1(10, right=0.3), np.random.default_rng(2)
    (null,) = mcgen.simulate(third, design, replicates=10**5).values()
    too_few = stats.binom.cdf(2, 10, 0.3)
    assert binomial(null.failed / 10**5, too_few, 10**5)
    assert agrees(null.critical_value(0.05), stats.beta(3, 8).ppf(0.95 * (1 - too_few)))
    assert "fewer than 3" in "".join(null.critical_value().notes)
    short = next(
        s for s in (replay.draw(design, WEIBULL, rng) for _ in range(99)) if s.observed == 2
    )
    with pytest.raises(InputError, match="third needs at least 3 observed values"):
        mcgen.goodness_of_fit(short, WEIBULL, third)


def test_the_same_bits_in_other_processes():
    def everything(z, x, n, ranks, at_risk, fit):
        return (z * x * ranks / at_risk).sum(axis=1) * fit["shape"] / n

    def points(n_jobs):
        run = {"replicates": 30_011, "n_jobs": n_jobs}
        return [
            mcgen.critical_value(everything, Design.type1(60, right=0.6), **model, **run)
            for model in ({"dist": "weibull", "at": AT}, {"dist": "weibull", "known_params": AT})
        ]

    with joblib.parallel_config("loky"):
        assert points(2) == points(1)


def test_the_names_that_it_asks_for_are_part_of_its_identity():
    def first(z, *, ranks):
        return ranks[:, 0] + z[:, 0]

    by_ranks = mcgen.critical_value(first, 1).source

    def first(z, *, at_risk):
        return at_risk[:, 0] + z[:, 0]

    assert by_ranks == mcgen.critical_value(first, 1).source == "simulated"


def test_refusals():
    with pytest.raises(InputError, match="asks for weights, which mcgen cannot give"):
        mcgen.critical_value(lambda z, weights: z @ weights, 5)
    with pytest.raises(InputError, match=r"with ranks of shape \(1, 5\)"):
        mcgen.critical_value(lambda z, ranks: z @ ranks, 5)
    with pytest.raises(InputError, match="mean asks for x, so its null depends on the dist"):
        mcgen.critical_value(mean, 5)
    with pytest.raises(InputError, match="not a plain CDF"):
        mcgen.goodness_of_fit(LIFETIMES, lambda x: x / (1 + x), mean, resolution=0)
