"""What `mcgen.fit` gives, says and refuses."""

import math

import joblib
import numpy as np
import pytest
from known_values import LIFETIMES
from scipy import stats

import mcgen
from mcgen import InputError, Sample
from mcgen.bounds.api import FittedModel
from mcgen.bounds.members import Members
from mcgen.families.catalogue import FAMILIES
from mcgen.gof.choose import procedure_for
from mcgen.model import parse_model

STOPPED = Sample.type1(LIFETIMES[:10], 15, right=33)
CONTINUOUS = [
    name for name in FAMILIES if name != "vshape" and "p" not in FAMILIES[name].parameters
]
CONTINUOUS = [name for name in CONTINUOUS if "mu" not in FAMILIES[name].parameters]


@pytest.mark.parametrize("name", CONTINUOUS)
def test_every_family_bounds_a_median_about_as_its_order_statistics_do(name, monkeypatch):
    monkeypatch.setattr(FittedModel, "_warnings", ())
    model = parse_model(name)
    truth = model.freeze(model.with_unit_values({"shape": 2} if "3" in name else {}))
    x = truth.ppf(np.arange(1, 41) / 41)
    bounds = mcgen.fit(x, name, confidence=0.8, replicates=200).quantile(0.5)
    # Without a model, the interval would run from about 0.4 to 0.6.
    assert 0.36 < truth.cdf(bounds.lower) < 0.499
    assert 0.501 < truth.cdf(bounds.upper) < 0.64


@mcgen.family(support=(0, np.inf), power=(0, np.inf), scale=(0, np.inf))
def typed_lomax(x, power, scale):
    return 1 - (1 + x / scale) ** -power


@pytest.mark.parametrize(
    ("dist", "values", "mean"),
    [
        ("weibull", {"shape": 0.3, "scale": 2}, 2 * math.gamma(1 + 1 / 0.3)),
        ("lognormal", {"meanlog": 1, "sdlog": 3}, math.exp(5.5)),
        ("gev", {"shape": 0.9, "loc": 0, "scale": 1}, (math.gamma(0.1) - 1) / 0.9),
        ("gev", {"shape": 1.1, "loc": 0, "scale": 1}, math.inf),
        ("loglogistic", {"shape": 0.99, "scale": 1}, math.inf),
        ("gamma", {"shape": 2, "scale": 3}, 6),
        ("uniform", {"low": 1, "high": 4}, 2.5),
        ("exponnorm", {"K": 2, "loc": 1, "scale": 3}, 7),
        ("invweibull", {"c": 0.8, "loc": 0, "scale": 1}, math.inf),
        (typed_lomax, {"power": 3, "scale": 4}, 2),
        (typed_lomax, {"power": 0.9, "scale": 4}, math.inf),
    ],
)
def test_means_and_quantiles_of_many_members(dist, values, mean):
    model = parse_model(dist)
    members = Members(procedure_for(stats.lomax(3).ppf(np.arange(1, 21) / 21), model).fit)
    many = {name: np.full(2, float(value)) for name, value in values.items()}
    with np.errstate(all="ignore"):
        assert members.mean(many) == pytest.approx([mean, mean], rel=1e-5)
        for z in (1e-4, 0.5, 0.999):
            assert model.freeze(values).cdf(members.ppf(many, z)) == pytest.approx([z, z], rel=1e-7)


def test_a_summary_lists_the_parameters_the_mean_and_what_is_asked():
    fit = mcgen.fit(LIFETIMES, "weibull", replicates=1000)
    rows = fit.summary(0.1, [10]).records()
    names = ["shape", "scale", "mean", "quantile 0.1", "probability at 10"]
    assert [row["quantity"] for row in rows] == names
    assert all(row["lower"] < row["value"] < row["upper"] for row in rows)
    assert [each.quantity for each in mcgen.fit(LIFETIMES, "normal").summary()] == ["mean", "sd"]
    assert [each.quantity for each in mcgen.fit(LIFETIMES, "cauchy").summary()] == ["loc", "scale"]


def test_every_bound_of_a_rejected_model_says_so():
    fit = mcgen.fit(LIFETIMES + 100, "exponential")
    assert fit.verdict.reject
    assert "the model is rejected" in fit.notes[0]
    assert all(each.notes[0] == fit.notes[0] for each in fit.summary([0.1], [50]))
    assert "; rejected by ad" in repr(fit)
    assert mcgen.fit(LIFETIMES, "weibull").mean().notes == ()


def test_what_the_known_parameters_settle_has_no_width():
    median = mcgen.fit(STOPPED, "normal", known_params={"mean": 25}).quantile(0.5)
    assert (median.lower, median.value, median.upper) == (25, 25, 25)
    never = mcgen.fit(STOPPED, "weibull").probability(-1)
    assert (never.lower, never.upper, never.lower_is_open) == (0, 0, False)


def test_a_tiny_quantile_is_not_taken_as_settled():
    bounds = mcgen.fit(np.random.default_rng(1).weibull(0.3, 50), "weibull").quantile(1e-4)
    assert 10 * bounds.lower < bounds.value < bounds.upper / 10 < 1e-9


@pytest.mark.parametrize(
    ("dist", "known", "exact"),
    [("weibull", {"shape": 2}, True), ("weibull", {"scale": 30}, False), ("gumbel_max", {}, True)],
)
def test_a_mean_is_exact_only_if_it_is_a_fixed_quantile(dist, known, exact):
    assert mcgen.fit(LIFETIMES, dist, known_params=known, replicates=400).mean().exact == exact


@pytest.mark.parametrize("data", [LIFETIMES, STOPPED])
def test_one_seed_gives_the_same_bits_on_any_workers(data):
    def bounds(**options):
        return mcgen.fit(data, "weibull", replicates=20_000, **options).parameter("shape")

    alone = bounds(n_jobs=1)
    with joblib.parallel_config("sequential"):
        assert bounds(n_jobs=3) == alone
    assert bounds(n_jobs=3) == alone != bounds(seed=1)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: mcgen.fit([1, 2, 2, 5], "poisson"), "need a continuous family"),
        (lambda: mcgen.fit(LIFETIMES, stats.expon(scale=20)), "nothing has bounds"),
        (lambda: mcgen.fit(LIFETIMES, "weibull", confidence=90), "between 0 and 1"),
        (lambda: mcgen.fit(LIFETIMES, "weibull", bounds="two"), "kind of bounds"),
        (lambda: mcgen.fit(LIFETIMES, "weibull").quantile(10), "between 0 and 1"),
        (lambda: mcgen.fit(LIFETIMES, "weibull").probability(math.nan), "must be finite"),
        (lambda: mcgen.fit(LIFETIMES, "weibull").parameter("loc"), "loc is known"),
        (lambda: mcgen.fit(LIFETIMES, "weibull").parameter("beta"), "parameter of weibull"),
        (lambda: mcgen.fit(Sample.complete(LIFETIMES).truncated(1), "pareto1"), "--param scale=1"),
        (lambda: mcgen.fit(LIFETIMES, "cauchy").mean(), "has no mean"),
        (lambda: mcgen.fit(LIFETIMES, "weibull", replicates=300).mean(), "at least 400"),
    ],
)
def test_refusals(ask, words):
    with pytest.raises(InputError, match=words):
        ask()
