"""Simulated power agrees with alpha under the null, and with independent simulations."""

import numpy as np
import pytest
from known_values import SIGMAS, SIX, agrees, binomial
from scipy import stats

import mcgen
from mcgen import Design, InputError, Sample

DESIGNS = [
    Design.complete(20),
    Design.ranks(20, [2, 3, 4, 9, 10, 15]),
    Design.progressive([2, 0, 0, 3, 0, 1, 4]),
    Design.type1(30, left=0.1, right=0.7),
    Design.complete(25).truncated(0.2),
    Design.type1(30, right=0.8).truncated(0.1),
    Design.multiple(np.linspace(0.04, 0.85, 14), [0.1, 0.3, 0.3, 0.5, 0.7, 0.9]),
]


@pytest.mark.parametrize("design", DESIGNS, ids=str)
@pytest.mark.parametrize("known", [{"shape": 2, "scale": 5}, {}], ids=["known", "fitted"])
def test_under_the_null_power_is_alpha(design, known):
    powers = mcgen.power(
        SIX, design, dist="weibull", known_params=known, against="weibull:shape=2,scale=5"
    )
    for each in powers:
        atoms = (known and (design.kind == "type1")) or (
            each.statistic == "kuiper" and design.kind != "ranks"
        )
        # With atoms the size is that of the nearest attainable level below alpha.
        size = 0.05
        if atoms and known:
            size = mcgen.pvalue(each.statistic, each.critical_value * (1 + 1e-6), design).value
        assert size < 0.05 + SIGMAS * each.standard_error
        assert agrees(each, size, 3e-4), each


def edf_statistics(z):
    n, middle = z.shape[1], (np.arange(z.shape[1]) + 0.5) / z.shape[1]
    spacings = np.diff(z, prepend=0, append=1)
    return {
        "ks": np.abs(z - middle).max(1),
        "cvm": ((z - middle) ** 2).sum(1),
        "ad": -np.log(z * (1 - z[:, ::-1])) @ middle,
        "g": ((spacings - 1 / (n + 1)) ** 2).sum(1),
    }


def v_shaped(rng, size):
    return 0.5 + rng.choice([-0.5, 0.5], size) * np.maximum(rng.random(size), rng.random(size))


def fitted_normal(x):
    return stats.norm.cdf(stats.zscore(x, axis=1, ddof=1))


@pytest.mark.parametrize(
    ("dist", "against", "null", "other", "cdf"),
    [
        (None, "beta:a=2,b=3", lambda r, s: r.random(s), lambda r, s: r.beta(2, 3, s), lambda x: x),
        (None, "vshape:power=2", lambda r, s: r.random(s), v_shaped, lambda x: x),
        (stats.norm(), stats.t(5, 0.3), lambda r, s: r.normal(size=s),
         lambda r, s: r.standard_t(5, s) + 0.3, lambda x: stats.norm.cdf(x).clip(max=1 - 1e-16)),
        ("exponential", "weibull:shape=1.5,scale=7", lambda r, s: r.exponential(size=s),
         lambda r, s: r.weibull(1.5, s), lambda x: -np.expm1(-x / x.mean(1, keepdims=True))),
        ("lognormal", "gamma:shape=2,scale=1e6", lambda r, s: r.lognormal(size=s),
         lambda r, s: r.gamma(2, size=s), lambda x: fitted_normal(np.log(x))),
    ],
)  # fmt: skip
def test_against_an_independent_simulation(dist, against, null, other, cdf):
    rng, size = np.random.default_rng(0), (100_000, 20)
    under_null, under_other = (
        edf_statistics(cdf(np.sort(draw(rng, size)))) for draw in (null, other)
    )
    for each in mcgen.power(under_null, 20, dist=dist, against=against):
        points = np.quantile(
            under_null[each.statistic], 0.95 + np.array([0, -2, 2]) * (0.0475 / size[0]) ** 0.5
        )
        rate, more, fewer = (under_other[each.statistic][:, None] > points).mean(0)
        assert agrees(
            each, rate, np.hypot((rate * (1 - rate) / size[0]) ** 0.5, (more - fewer) / 4)
        )


def test_type1_and_truncation_against_the_test_functions():
    null, other, rng = stats.expon(), stats.weibull_min(1.6, scale=1.2), np.random.default_rng(0)
    design = Design.type1(20, right=1.5, dist=null).truncated(0.2, dist=null)
    (power,) = mcgen.power("ad", design, dist=null, against=other)
    rejections = []
    for x in other.isf(other.sf(0.2) * rng.random((1500, 20))):
        sample = Sample.type1(x[x < 1.5], 20, right=1.5).truncated(0.2)
        rejections.append(mcgen.ad_test(sample, null).reject)
    assert binomial(np.mean(rejections), power.power, 1500, power.replicates)


def test_values_outside_the_nulls_support_reject():
    (power,) = mcgen.power("ad", 1, against=stats.uniform(0, 2))
    assert agrees(power, 0.5 + 0.5 * 0.05)


def test_the_error_includes_the_critical_values():
    design, seeds = Design.ranks(10, range(1, 9)), 60
    powers = [
        mcgen.power(
            "cvm", design, against="beta:a=2,b=1", alpha=0.002, replicates=10**6, seed=seed
        )[0]
        for seed in range(seeds)
    ]
    error = np.mean([each.standard_error for each in powers])
    assert error > 2 * (powers[0].power * (1 - powers[0].power) / 10**6) ** 0.5
    assert (
        abs(np.log(np.std([each.power for each in powers], ddof=1) / error))
        < SIGMAS / (2 * seeds) ** 0.5
    )


def test_the_smallest_n():
    options = {"dist": "exponential", "against": "weibull:shape=2,scale=1", "censored": 0.25}
    best = mcgen.sample_size("ad", 0.9, **options)
    below, at = mcgen.power("ad", [best.n - 1, best.n], **options)
    assert below.power < 0.9 <= at.power == best.power


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"against": "weibull:shape=2"}, "needs scale"),
        ({"against": "weibull:shape"}, "name=number"),
        ({"against": stats.norm}, "frozen"),
        ({"against": stats.poisson(2)}, "discrete"),
        ({"against": "normal:mean=1,sd=1", "dist": "weibull"}, "values below 0"),
        ({"against": stats.uniform(5, 1)}, "wholly outside"),
        ({"against": "poisson:mu=2", "dist": "poisson", "censored": 0.2}, "complete samples"),
        ({"against": "poisson:mu=2", "dist": stats.binom(3, 0.5)}, "counts that binom cannot give"),
        ({"against": "beta:a=1,b=2", "censored": 1}, "censored fraction"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        mcgen.power("ks", 10, **options)


def test_an_alternative_whose_far_quantiles_scipy_gets_wrong():
    true = stats.invgauss(0.372802)  # its quantile at 1e-16 comes out as 4e25
    [result] = mcgen.power("ks", 30, dist=true, against=true, replicates=20_000)
    assert binomial(result.power, 0.05, 20_000)
