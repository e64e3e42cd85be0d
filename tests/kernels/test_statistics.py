"""The closed forms against quadrature, and the kernels against the test functions' formulas."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_values import GAMMA, LIFETIMES, agrees, binomial
from scipy import integrate, stats

import mcgen
from mcgen import Design, Sample
from mcgen.gof.procedures.exact import ExactValues
from mcgen.kernels.lanes import DOUBLE
from mcgen.kernels.statistics import Statistic
from mcgen.kernels.statistics.anderson_darling import AD
from mcgen.model import parse_model
from mcgen.nulls.spec import make_spec
from mcgen.nulls.statistics import several
from mcgen.simulation.job import Job
from mcgen.simulation.shard import raw_values

NAMES = ("ks", "ks_plus", "ks_minus", "kuiper", "cvm", "ad", "watson", "g")
SEEDS = st.integers(0, 2**32)


def by_quadrature(n, z, before, after, expected, start, end, ends_count=False):
    """The definitions. `start` and `end` are the (t, H) where the span passes the points."""
    corners = [*start, *zip(z, before, after, strict=True), *end]
    pieces = [(a[0], a[-1], b[0], b[1]) for a, b in itertools.pairwise(corners)]

    def integral(f):
        return sum(
            integrate.quad(lambda t: f(np.interp(t, [a, b], [h, k]) - t, t), a, b, epsabs=1e-12)[0]  # noqa: B023
            for a, h, b, k in pieces
        )

    seen = corners if ends_count else corners[len(start) :][: len(z)]
    plus, minus = max(c[-1] - c[0] for c in seen), max(c[0] - c[1] for c in seen)
    mean = integral(lambda d, t: d) / (corners[-1][0] - corners[0][0])
    spacings, e = np.diff([0, *z, 1]), np.diff([0, *expected, 1])
    return [
        max(plus, minus), plus, minus, plus + minus,
        n * integral(lambda d, t: d * d),
        n * integral(lambda d, t: d * d / (t * (1 - t))),
        n * integral(lambda d, t: (d - mean) ** 2),
        ((spacings - e) ** 2).sum() / ((n - 1) / (n + 1) + e @ e),
    ]  # fmt: skip


def check(sample, truth, design=None):
    fitted = ExactValues(sample, parse_model(lambda x: x))
    assert [fitted.value(each) for each in several(NAMES)] == pytest.approx(
        truth, rel=1e-7, abs=1e-10
    )
    if design:
        found = mcgen.batch_statistics(NAMES, [sample.values], design)
        assert [found[name][0] for name in NAMES] == pytest.approx(truth, rel=1e-7, abs=1e-10)


def product_limit(at_risk):
    after = 1 - np.cumprod(1 - 1 / at_risk)
    ends = [(0, 0)], [(1, 1)] * int(at_risk[-1] == 1)
    return np.r_[0, after[:-1]], after, 1 - np.cumprod(at_risk / (at_risk + 1)), *ends


@given(SEEDS, st.integers(2, 40), st.sampled_from(["complete", "run", "gaps"]))
def test_ranks(seed, n, kind):
    rng = np.random.default_rng(seed)
    ranks = np.sort(rng.choice(n, rng.integers(2, n + 1), replace=False)) + 1
    ranks = {"complete": np.arange(n) + 1, "run": np.arange(ranks[0], ranks[1] + 1)}.get(
        kind, ranks
    )
    z = np.sort(rng.beta(*rng.uniform(0.7, 2, 2), len(ranks)))
    ends = [(0, 0)] * int(ranks[0] == 1), [(1, 1)] * int(ranks[-1] == n)
    truth = by_quadrature(n, z, (ranks - 1) / n, ranks / n, ranks / (n + 1), *ends)
    check(Sample.ranks(z, n, ranks), truth, Design.ranks(n, ranks))


@given(SEEDS, st.lists(st.integers(0, 4), min_size=2, max_size=15))
def test_progressive(seed, removals):
    z, n = np.sort(np.random.default_rng(seed).random(len(removals))), len(removals) + sum(removals)
    at_risk = np.array([n - j - sum(removals[:j]) for j in range(len(z))])
    truth = by_quadrature(n, z, *product_limit(at_risk))
    check(Sample.progressive(z, removals), truth, Design.progressive(removals))


@given(SEEDS, st.integers(2, 12), st.integers(1, 12))
def test_multiple(seed, failures, suspensions):
    rng = np.random.default_rng(seed)
    z, times = np.sort(rng.random(failures)), rng.random(suspensions)
    times[0] = z[0]  # a tie counts as later
    at_risk = np.array([(z >= t).sum() + (times >= t).sum() for t in z])
    check(
        Sample.multiple(z, times), by_quadrature(failures + suspensions, z, *product_limit(at_risk))
    )


@given(SEEDS, st.integers(0, 10), st.integers(0, 4), st.integers(1, 5))
def test_type1(seed, k, below, above):
    rng, n = np.random.default_rng(seed), k + below + above
    left, right = 0.2 * bool(below), rng.uniform(0.3, 0.99)
    z, ranks = np.sort(rng.uniform(left, right, k)), below + 1 + np.arange(k)
    ends = [(left, below / n)], [(right, (below + k) / n)]
    truth = by_quadrature(n, z, (ranks - 1) / n, ranks / n, ranks / (n + 1), *ends, ends_count=True)
    check(Sample.type1(z, n, left=left or None, right=right, below=below), truth)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 50, 100_000])
def test_complete_samples_match_scipy(n):
    z = np.sort(np.random.default_rng(n).random((19, n)))
    z[0, 0] = 1e-200  # its batch takes the careful path
    found, odd = mcgen.batch_statistics(["ks", "cvm", "ad"], z), 2 * np.arange(n) + 1
    ad = -n - (np.log(z) + np.log1p(-z[:, ::-1])) @ odd / n
    np.testing.assert_allclose(found["ad"], ad, rtol=1e-7)
    assert found["ks"][-1] == pytest.approx(stats.kstest(z[-1], "uniform").statistic)
    if n > 1:
        assert found["cvm"][-1] == pytest.approx(stats.cramervonmises(z[-1], "uniform").statistic)


def test_the_ends_of_the_interval_make_ad_infinite():
    found = mcgen.batch_statistics(["ad", "g"], [[0.0, 0.5], [0.5, 1.0], [0.0, 0.0]])
    assert np.isposinf(found["ad"]).all()
    assert found["g"][2] == pytest.approx(1)


@pytest.mark.parametrize(
    ("uniforms", "message"),
    [
        ([[0.5, 0.2]], "sorted"), ([[0.1, 1.2]], "from 0 to 1"), ([[np.nan]], "nan"),
        ([0.1, 0.2], "shape"), ([[]], "shape"), ([[0.1], [0.1, 0.2]], "rectangular"),
    ],
)  # fmt: skip
def test_bad_batches(uniforms, message):
    with pytest.raises(mcgen.InputError, match=message):
        mcgen.batch_statistics("ks", uniforms)


def test_further_statistics_have_their_worked_values():
    """The first three by quadrature."""
    for sample, name, value in (
        (LIFETIMES, "ad_upper", 1.418966), (LIFETIMES, "berk_jones", 3.530169),
        (Sample.ranks(LIFETIMES[:12], 15), "ad_upper", 1.061309),
    ):  # fmt: skip
        (result,) = mcgen.goodness_of_fit(sample, GAMMA, name, replicates=500).values()
        z, design = [GAMMA.cdf(LIFETIMES[: result.observed])], result.null.design
        assert result.statistic == pytest.approx(value, abs=1e-6)
        assert mcgen.batch_statistics(name, z, design)[name] == pytest.approx([value], abs=1e-6)


def test_berk_jones_has_its_exact_law_at_one_point():
    assert agrees(mcgen.critical_value("berk_jones", 1, 0.01), -np.log(0.005))


@pytest.mark.parametrize("n", [3, 4, 5, 6, 15, 300])
def test_shapiro_matches_scipy(n):
    x = np.random.default_rng(n).normal(size=n)
    theirs = stats.shapiro(x)
    for data, dist in ((x, "normal"), (np.exp(x), "lognormal")):
        (ours,) = mcgen.goodness_of_fit(data, dist, "shapiro", replicates=20_000).values()
        assert ours.statistic == pytest.approx(theirs.statistic, abs=1e-7)
        assert ours.reject == (ours.statistic < ours.critical_value)
    if n == 3:  # where SciPy's p-value is exact
        assert abs(ours.pvalue - theirs.pvalue) < 4 * ours.pvalue_error


def test_shapiro_in_power_and_where_it_is_not_defined():
    x = np.random.default_rng(0).exponential(size=(3000, 12))
    (found,) = mcgen.power("shapiro", 12, dist="normal", against="exponential:scale=1")
    assert binomial(
        (stats.shapiro(x, axis=1).statistic < found.critical_value).mean(), found.power, 3000
    )
    for design, dist in ((9, "weibull"), (9, None), (Design.ranks(9, range(1, 6)), "normal")):
        with pytest.raises(mcgen.InputError, match="shapiro needs a"):
            mcgen.critical_value("shapiro", design, dist=dist)


@pytest.mark.parametrize("dist", [None, "weibull"])
@pytest.mark.parametrize(
    "design",
    [
        Design.type1(4, right=0.3), Design.type1(71, right=0.7), Design.type1(30, left=0.4),
        Design.type1(500, left=0.1, right=0.8), Design.ranks(30, range(5, 21)),
    ],
    ids=str,
)  # fmt: skip
def test_ad_by_products_is_the_formula_between_limits(design, dist, monkeypatch):
    monkeypatch.setattr(Job, "precision", DOUBLE)
    plain = Statistic("plain", "", AD.formula)
    job = Job(tuple(make_spec(each, design, parse_model(dist)) for each in (AD, plain)), 0)
    fast, formula = raw_values(job, 2000)
    assert np.isfinite(formula).any()
    np.testing.assert_allclose(fast, formula, rtol=1e-8, atol=1e-11)
