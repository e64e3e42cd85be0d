"""The families that go through the shape map, and their rule where there is no maximum."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from known_values import IN_SCIPY, agrees, binomial
from replay import draw
from scipy import optimize, stats
from size_cases import censored, windows

import mcgen
from mcgen import Design, Sample
from mcgen.gof.choose import as_data
from mcgen.gof.procedures.exact import ExactValues
from mcgen.kernels.patterns.double_bootstrap import SecondLevel
from mcgen.lookup import make_request, resolve
from mcgen.model import parse_model
from mcgen.nulls.spec import make_spec
from mcgen.nulls.statistics import single
from mcgen.samples.sample import observations

FITS = Path(__file__).parents[1] / "fixtures" / "fits"
TRUTHS = {
    "gev": {"shape": -0.2, "loc": 30, "scale": 5},
    "gpd": {"shape": 0.3, "scale": 5},
    "weibull3": {"shape": 2.5, "scale": 10, "loc": 5},
    "lognormal3": {"meanlog": 2, "sdlog": 0.6, "loc": 5},
    "loglogistic3": {"shape": 3, "scale": 10, "loc": 5},
}
RECORDING = {kind: censored.CENSORING[kind] for kind in ("gaps", "multiple", "truncated, left")}
RECORDING["inspections"] = lambda x, dist, rng: windows.inspections(dist, len(x), rng)


def fit(data, dist, **known):
    return (
        parse_model(dist, known).by_maximum_likelihood().fit(observations(as_data(data))).estimates
    )


def quick(data, dist, **options):
    return mcgen.ad_test(data, dist, resolution=0, replicates=400, n_jobs=1, **options)


@pytest.mark.parametrize(
    ("file", "dist", "stated", "likelihood"),
    [
        ("gev_flows", "gev", (0.17765, 11086.2, 4017.1), -448.70),
        ("weibull3_censored", "weibull3", (2.533, 215.83, 63.32), -163.48),
    ],
)
def test_data_in_ordinary_units(file, dist, stated, likelihood):
    (found,) = mcgen.compare(
        mcgen.read_data(FITS / f"{file}.csv"), [dist], "ad", resolution=0, replicates=400
    ).fits
    assert list(found.parameters.values()) == pytest.approx(stated, rel=1e-4)
    assert found.log_likelihood == pytest.approx(likelihood, abs=0.005)
    assert (found.tests["ad"].null.estimator, found.tests["ad"].reject) == (
        "maximum likelihood", False,
    )  # fmt: skip


@pytest.mark.parametrize("kind", RECORDING)
@pytest.mark.parametrize("family", TRUTHS)
def test_the_estimate_is_a_maximum_with_any_parameters_known(family, kind):
    truth, rng = TRUTHS[family], np.random.default_rng(0)
    dist = IN_SCIPY[family](**parse_model(family, truth).known)
    data = observations(as_data(RECORDING[kind](dist.rvs(400, random_state=rng), dist, rng)))
    for size in range(len(truth)):
        for names in itertools.combinations(truth, size):
            model = parse_model(family, {name: truth[name] for name in names})
            found = model.by_maximum_likelihood().fit(data).estimates
            best = data.log_likelihood(model.freeze(found))
            for name, factor in itertools.product(found, (0.9999, 1.0001)):
                moved = model.freeze(found | {name: found[name] * factor})
                assert data.log_likelihood(moved) < best, (names, name)


@pytest.mark.parametrize(
    ("dist", "inner", "known"),
    [
        ("gev", "gumbel_max", {"shape": 0}), ("gpd", "exponential", {"shape": 0}),
        ("weibull3", "weibull", {"loc": 0}), ("lognormal3", "lognormal", {"loc": 0}),
    ],
)  # fmt: skip
def test_a_known_parameter_gives_the_family_within(dist, inner, known):
    x = np.random.default_rng(1).gamma(3, size=30)
    ours, theirs = quick(x, dist, known_params=known), quick(x, inner)
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.null.exact


def test_without_a_maximum_the_least_value_is_censored():
    x = np.sort(np.loadtxt(FITS / "lognormal3_wide.csv", skiprows=1))
    result = quick(x, "lognormal3")
    assert result.null.estimator == "maximum likelihood, with the least value censored"
    assert "only rises" in result.notes[0]

    def loss(p):
        shape = p[1], p[2], np.exp(p[0])
        return -stats.lognorm.logcdf(x[0], *shape) - stats.lognorm.logpdf(x[1:], *shape).sum()

    theirs = optimize.minimize(loss, [6, 3, 0], method="Nelder-Mead").x
    assert list(result.parameters.values()) == pytest.approx(theirs, rel=1e-3)
    assert result.reject
    assert result.statistic < 10


def test_a_hard_upper_end_censors_the_greatest_value():
    result = quick(np.linspace(0.05, 1, 20) ** 0.5, "gpd")
    assert result.null.estimator == "maximum likelihood, with the greatest value censored"
    assert -result.parameters["scale"] / result.parameters["shape"] > 1
    assert result.statistic < 10


def test_truncated_data_that_recede_into_the_tail_are_stopped():
    x = np.exp(stats.lomax.ppf((np.arange(60) + 0.5) / 60, 6, scale=3))  # heavier than any power
    result = quick(Sample.complete(x).truncated(1), "weibull3")
    assert result.null.estimator == "maximum likelihood, stopped far in the tail"
    assert not result.reject


@pytest.mark.parametrize(
    ("dist", "limit"),
    [("weibull3", "gumbel_min"), ("loglogistic3", "logistic"), ("pareto", "exponential")],
)
def test_the_limit_is_tested_and_named(dist, limit):
    x = 50 - np.random.default_rng(2).lognormal(size=40)
    result, theirs = quick(x, dist), quick(x, limit)
    assert result.null.estimator == f"maximum likelihood, at the limit {limit}"
    assert result.statistic == pytest.approx(theirs.statistic, rel=1e-4)
    assert any(f"scale = {theirs.parameters['scale']:.4g}"[:-1] in note for note in result.notes)


def test_pareto_finds_the_peak_that_beats_its_limit():
    sample = Sample.ranks([0.2, 8.2, 21.8, 234.9, 463.9, 504, 606.1, 648], 20)
    shape, scale = fit(sample, "pareto").values()
    logs = np.log1p(sample.values / np.geomspace(0.01, 1e7, 20_001)[:, None])
    shapes = 8 / (logs.sum(axis=1) + 12 * logs[:, -1])
    profile = 8 * np.log(shapes / np.geomspace(0.01, 1e7, 20_001)) - logs.sum(axis=1)
    assert shape == pytest.approx(shapes[profile.argmax()], rel=1e-3)
    assert round(scale) == 13


@pytest.mark.parametrize(
    ("dist", "shape", "ad", "cvm"),
    [
        ("gpd", 0.5, 0.830, 0.124), ("gpd", 0.0, 0.974, 0.153),  # Choulakian and Stephens 2001
        ("weibull3", 5, 0.650, None), ("weibull3", 10, 0.631, None),  # Lockhart and Stephens
    ],
)  # fmt: skip
def test_published_limits_as_transcribed(dist, shape, ad, cvm):
    nulls = mcgen.simulate(["ad", "cvm"], 500, dist=dist, at={"shape": shape}, replicates=8000)
    assert agrees(nulls["ad"].critical_value(), ad, rounding=0.0005)
    assert cvm is None or agrees(nulls["cvm"].critical_value(), cvm, rounding=0.0005)


@pytest.mark.parametrize(
    ("dist", "known", "at", "design"),
    [
        ("weibull3", {}, {"shape": 1, "scale": 2, "loc": 3}, Design.ranks(30, range(1, 21))),
        ("weibull3", {"scale": 2}, {"shape": 1.5, "loc": 3}, Design.complete(20).truncated(0.2)),
        ("gev", {"loc": 4}, {"shape": -0.4, "scale": 2}, Design.type1(25, left=0.2)),
        ("pareto", {}, {"shape": 4, "scale": 2}, Design.progressive([2, 0, 0, 0] * 4)),
    ],
)
def test_data_and_replicates_follow_one_rule(dist, known, at, design):
    """Samples drawn in NumPy and put through the data's own route have the kernels' null."""
    model, rng = parse_model(dist, known), np.random.default_rng(0)
    null = mcgen.simulate("ad", design, dist=dist, known_params=known, at=at, replicates=8000)["ad"]
    fits = [ExactValues(draw(design, model.freeze(at), rng), model) for _ in range(250)]
    pvalues = [null.pvalue(each.value(single("ad"))).value for each in fits]
    assert stats.kstest(pvalues, "uniform").pvalue > 1e-4
    assert null.failed < 8


@pytest.mark.parametrize(
    ("smaller", "larger", "dist"),
    [
        ("gumbel_max", "gev", stats.gumbel_r(3, 2)),
        ("exponential", "gpd", stats.expon(0, 3)),
        ("exponential", "pareto", stats.expon(0, 3)),
        ("exponential", "exponential2", stats.expon(0, 3)),
        ("lognormal", "lognormal3", stats.lognorm(0.5, scale=7)),
    ],
)
@pytest.mark.parametrize("observed", [1200, 1500])
def test_the_simulated_ratio_nears_its_limiting_law(smaller, larger, dist, observed):
    x = np.sort(dist.rvs(1500, random_state=3))
    data = Sample.ranks(x[:observed], 1500)
    (ratio,) = mcgen.compare(data, [smaller, larger], "ks", replicates=1000).ratios
    assert (ratio.smaller, ratio.larger) == (smaller, larger)
    assert binomial(ratio.pvalue, min(ratio.asymptotic_pvalue, 0.999), 1000)


@pytest.mark.parametrize("design", [Design.ranks(20, range(3, 18)), Design.type1(30, right=0.999)])
def test_a_draw_from_a_fit_has_the_same_null_where_that_is_free_of_the_parameters(design):
    model = parse_model("weibull3", {"shape": 1.5})
    once = make_spec(single("ad"), design, model)
    twice = once._replace(design=Design(SecondLevel(design.n, design.censoring)))
    nulls = resolve([once, twice], model, make_request((0.2,), replicates=8000))
    point = nulls[once, 0.2].critical_value(0.2).value
    assert binomial(nulls[twice, 0.2].pvalue(point).value, 0.2, 8000, 8000)


def test_a_truncated_pareto_may_be_the_power_law_that_is_its_limit():
    x = np.exp(stats.lomax.ppf((np.arange(60) + 0.5) / 60, 6, scale=3))
    result = quick(Sample.complete(x).truncated(1), "pareto")
    assert result.null.estimator == "maximum likelihood, stopped far in the tail"
    assert result.parameters["shape"] == pytest.approx(1 / np.log(x).mean(), rel=1e-4)


def test_power_against_the_family_itself_is_the_size():
    [found] = mcgen.power(
        "ad", 40, dist="gev", against="gev:shape=0.1,loc=900,scale=30", replicates=10_000
    )
    assert abs(found.power - 0.05) < 4 * found.standard_error


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quick([-1, 2, 3, 4, 9], "gpd"), "-1 is outside its support.*give its loc"),
        (lambda: fit([0, 2, 3, 4, 9], "pareto"), "0 is outside its support"),
        (lambda: fit([1, 2, 3, 4, 9], "weibull3", loc=2), "1 is outside its support"),
        (lambda: quick([1, 2, 4], "gev"), "at least 4 observed values"),
        (lambda: mcgen.critical_value("ad", 20, dist="gev"), "depends on shape"),
        (lambda: mcgen.critical_value("ad", 20, dist="gev", at={"shape": 50}), "-10 to 20"),
        (lambda: mcgen.critical_value("ad", 20, dist="weibull3", at={"shape": -1}), "positive"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(mcgen.InputError, match=message):
        call()
