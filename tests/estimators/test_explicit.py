"""Moments, L-moments and rank regression agree with SciPy, and fit replicates as they fit data."""

import math

import numpy as np
import pytest
from known_values import agrees
from scipy import optimize, special, stats

import mcgen
from mcgen import Design, Grouped, InputError, Sample
from mcgen.estimators.estimator import Replicates
from mcgen.gof.choose import procedure_for
from mcgen.kernels.chain import Chain
from mcgen.kernels.statistics.statistic import Reads
from mcgen.model import parse_model
from mcgen.samples.sample import observations

X = np.sort(stats.gumbel_r(100, 20).rvs(40, random_state=np.random.default_rng(1)))
PLACES = np.linspace(0.02, 0.98, 41)
TRUE = {
    "gumbel_min": {"loc": 3.0, "scale": 2.0},
    "laplace": {"loc": 3.0, "scale": 2.0},
    "uniform": {"low": 3.0, "high": 5.0},
    "exponential2": {"loc": 3.0, "scale": 2.0},
    "weibull": {"shape": 0.7, "scale": 2.0},
    "gamma": {"shape": 0.5, "scale": 2.0},
    "gev": {"shape": -0.4, "loc": 3.0, "scale": 2.0},
    "genpareto": {"c": 0.1, "loc": 3.0, "scale": 2.0},
    "pearson3": {"skew": -2.5, "loc": 3.0, "scale": 2.0},
    "lognormal3": {"meanlog": 1.0, "sdlog": 0.8, "loc": 3.0},
}


def fitted(data, dist, estimator, known=None):
    return procedure_for(data, parse_model(dist, known, estimator), resolution=0).fit


def summaries(z, weights, x, estimator):
    """The mean, spread and skew of a distribution, from its quantiles x at the probabilities z."""
    mean = weights @ x
    if estimator == "lmoments":
        second = weights @ (x * (2 * z - 1))
        return mean, second, weights @ (x * (6 * z * z - 6 * z + 1)) / second
    sd = math.sqrt(weights @ (x - mean) ** 2)
    return mean, sd, weights @ (x - mean) ** 3 / sd**3


@pytest.mark.parametrize("estimator", ["moments", "lmoments"])
@pytest.mark.parametrize(
    ("dist", "known"),
    [
        *((name, {}) for name in (
            "normal", "lognormal", "gumbel_min", "gumbel_max", "logistic", "laplace", "uniform",
            "exponential", "exponential2", "gamma", "chi2", "weibull", "loglogistic", "gev", "gpd",
            "weibull3", "lognormal3", "pearson3", "genpareto", "genextreme", "lognorm", "rayleigh",
        )),
        ("gev", {"shape": 0.1}), ("weibull", {"loc": 50}), ("normal", {"sd": 9}),
        ("uniform", {"low": 0}), ("pearson3", {"skew": 0.5}), ("gamma", {"shape": 4}),
    ],
)  # fmt: skip
def test_the_fit_has_the_summaries_of_the_sample(dist, known, estimator):
    fit = fitted(X, dist, estimator, known)
    logits = np.linspace(-120, 120, 24001)
    z, s = stats.logistic.cdf(logits), stats.logistic.sf(logits)
    if dist == "pearson3":  # SciPy finds its upper quantiles from 1 - s
        z, s = z[abs(logits) < 35], s[abs(logits) < 35]
    x = np.where(z < s, fit.dist.ppf(z), fit.dist.isf(s))
    of_sample = X.mean(), X.std(ddof=1), stats.skew(X, bias=False)
    if estimator == "lmoments":
        of_sample = tuple(stats.lmoment(X, [1, 2, 3]))
    free = len(fit.estimates)
    of_fit = summaries(z, 0.01 * z * s, x, estimator)
    assert of_fit[:free] == pytest.approx(of_sample[:free], rel=2e-5)


def test_lomax_by_moments():
    x = stats.lomax(3).rvs(200, random_state=np.random.default_rng(1))
    ratio = x.var(ddof=1) / x.mean() ** 2
    shape = 2 * ratio / (ratio - 1)
    expected = {"shape": shape, "scale": x.mean() * (shape - 1)}
    assert fitted(x, "pareto", "moments").estimates == pytest.approx(expected)


def test_rank_regression_with_suspensions():
    times = np.array([5100, 9500, 15000, 22000, 40000, 41000, 52000.0])
    is_suspended = np.array([False, True, False, True, False, False, True])
    ranks, rank = [], 0.0
    for place in np.flatnonzero(~is_suspended):  # Johnson's increments
        ranks.append(rank := rank + (8 - rank) / (1 + 7 - place))
    hazards, x = -np.log1p(-(np.array(ranks) - 0.3) / 7.4), times[~is_suspended]
    slope, intercept = np.polyfit(np.log(hazards), np.log(x), 1)
    data = Sample.censored(times, is_suspended)
    weibull, exponential = (fitted(data, d, "rank_regression") for d in ("weibull", "exponential"))
    assert weibull.estimates == pytest.approx({"shape": 1 / slope, "scale": math.exp(intercept)})
    assert exponential.estimates == pytest.approx({"scale": x @ hazards / (hazards @ hazards)})


def test_rank_regression_with_gaps():
    ranks = np.array([3, 4, 5, 9, 10, 14])
    slope, intercept = np.polyfit(stats.norm.ppf((ranks - 0.3) / 20.4), X[:6], 1)
    fit = fitted(Sample.ranks(X[:6], 20, ranks), "normal", "rank_regression")
    assert fit.estimates == pytest.approx({"mean": intercept, "sd": slope})


def replicates_as_samples(design, x, weights, counts, at):
    """Yield each lane's replicate as real data. `at` gives the values at true probabilities."""
    for values, is_seen, units in zip(x.T, weights.T > 0, counts.T.astype(int), strict=True):
        values = values[is_seen]
        if design.kind == "progressive":
            yield Sample.progressive(values, design.removals)
        elif design.kind == "type1":
            left, right = at([design.left, design.right])
            yield Sample.type1(values, design.n, left=left, right=right, below=units[0])
        elif design.kind == "multiple":
            yield Sample.multiple(values, at(design.suspensions).repeat(units[:-1]))
        else:
            yield Sample.complete(values)


@pytest.mark.parametrize(
    ("dist", "estimator", "design"),
    [
        *((dist, "lmoments", Design.complete(25)) for dist in TRUE),
        *((dist, "moments", Design.complete(25)) for dist in ("gev", "pearson3", "weibull")),
        ("weibull", "rank_regression", Design.progressive([2, 0, 1] * 4)),
        ("weibull", "rank_regression", Design.type1(30, left=0.2, right=0.7)),
        ("exponential2", "rank_regression", Design.multiple(PLACES[::2], PLACES[1::4])),
    ],
)
def test_replicates_are_fitted_as_data_are(dist, estimator, design):
    model, true, chain, kept = parse_model(dist, None, estimator), TRUE[dist], Chain(1), {}
    draw = design.censoring.draw(chain, False)
    points = slice(1, draw.k + 1)

    def keep(batch, step):
        kept[step] = chain.keep(draw.z[points])
        if step == Reads.PATH:
            kept["estimates"] = chain.keep(batch.estimates)
        return True

    model.refit(true, design).add_stages(Replicates(design, draw, keep))
    chain.seek(0, 0)
    chain.run(1)
    k, named = draw.size[0], model.estimator.named(kept["estimates"], true)
    x = model.estimator.in_units(kept[Reads.POINTS][:k], true)
    weights = np.broadcast_to(draw.weights[1 : k + 1].reshape(k, -1), x.shape)
    samples = replicates_as_samples(design, x, weights, draw.counts, model.freeze(true).ppf)
    excluded = 0
    for lane, sample in enumerate(samples):
        fit = model.fit(observations(sample))
        z = kept[Reads.PATH][:k, lane][weights[:, lane] > 0]
        assert z == pytest.approx(fit.cdf(sample.values), abs=1e-4)
        if not fit.caveat:
            estimates = {name: values[lane] for name, values in named.items()}
            assert estimates == pytest.approx(fit.estimates, rel=1e-3, abs=1e-4)
        excluded += any(fit.least_tails)
    assert excluded or dist not in ("uniform", "exponential2", "genpareto", "pearson3")


@pytest.mark.parametrize(
    ("estimator", "point"), [("ml", 0.75), ("lmoments", 0.818), ("moments", 1.031)]
)
def test_the_points_of_a_gumbel(estimator, point):
    """These figures are from an independent simulation, whose own error is about 0.002."""
    found = mcgen.critical_value("ad", 40, dist="gumbel_max", estimator=estimator)
    assert agrees(found, point, other_error=0.002)
    assert (found.source == "table") == (estimator == "ml")


def test_a_null_with_excluded_values_agrees_with_plain_numpy():
    n, rng = 30, np.random.default_rng(2)
    x = np.sort(stats.genpareto(0.1).rvs((20_000, n), random_state=rng))
    l1, l2, t3 = (each[:, None] for each in stats.lmoment(x, [1, 2, 3], axis=1, sorted=True))
    k = (1 - 3 * t3) / (1 + t3)
    z = stats.genpareto.cdf(x, -k, l1 - (2 + k) * l2, (1 + k) * (2 + k) * l2)
    z = z.clip((z[:, :1] == 0) * 0.1 / n, 1 - (z[:, -1:] == 1) * 0.1 / n)
    ad = -n - (np.arange(1, 2 * n, 2) * (np.log(z) + np.log1p(-z[:, ::-1]))).mean(axis=1)
    keywords = {"dist": "genpareto", "estimator": "lmoments", "at": {"c": 0.1}}
    p = mcgen.pvalue("ad", np.quantile(ad, 0.95), n, replicates=10**5, **keywords)
    assert agrees(p, 0.05, other_error=math.sqrt(0.05 * 0.95 / ad.size))


def test_an_excluded_value_gets_a_caveat_and_a_finite_statistic():
    result = mcgen.ad_test(X, "genpareto", estimator="lmoments", replicates=1000)
    assert math.isfinite(result.statistic)
    assert f"makes the value {X[0]:g}" in result.caveat
    wild = mcgen.ad_test(np.r_[X, -1e4], "gev", estimator="lmoments", replicates=1000)
    assert "little power" in wild.caveat


@pytest.mark.parametrize(("dist", "steadier"), [("gev", "lmoments"), ("weibull", "ml")])
def test_the_null_of_moments_is_drawn_at_a_steadier_shape(dist, steadier):
    run = {"estimator": "moments", "replicates": 1000}
    at = {"shape": fitted(X, dist, steadier).estimates["shape"]}
    point = mcgen.critical_value("ad", X.size, dist=dist, at=at, **run)
    result = mcgen.ad_test(X, dist, **run)
    assert result.critical_value == point.value
    assert any("the test is conservative" in note for note in result.notes)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_null_of_l_moments_is_drawn_at_the_nearest_feasible_shape(sign):
    x = stats.lognorm(1).ppf(PLACES)
    mean, l_scale = stats.lmoment(x, [1, 2])

    def start_less_least(skew):
        """A gamma of shape a and unit scale has the mean a, and l₂ = Γ(a + ½) / (Γ(a) √π)."""
        a = 4 / skew**2
        return mean - a * l_scale * math.sqrt(math.pi) / special.poch(a, 0.5) - x[0]

    skew = optimize.brentq(start_less_least, 0.1, 10)
    fit = fitted(sign * x, "pearson3", "lmoments")
    at = fit.drawn_at(Design.complete(x.size))
    assert skew - 0.01 < sign * at["skew"] < skew < sign * fit.estimates["skew"] - 0.1
    run = {"estimator": "lmoments", "replicates": 1000}
    result = mcgen.ad_test(sign * x, "pearson3", **run)
    point = mcgen.critical_value("ad", x.size, dist="pearson3", at=at, **run)
    assert (result.critical_value, result.parameters) == (point.value, fit.parameters)
    assert any(f"drawn at skew = {at['skew']:.3g}" in note for note in result.notes)


@pytest.mark.parametrize(
    ("x", "dist", "excludes"), [(X, "gev", False), (stats.laplace.ppf(PLACES), "genpareto", True)]
)
def test_the_shape_stays_if_its_fit_reaches_every_value_or_none_does(x, dist, excludes):
    fit = fitted(x, dist, "lmoments")
    assert any(fit.least_tails) == excludes
    assert (fit.drawn_at(Design.complete(x.size)), fit.notes) == (fit.estimates, ())


def test_l_moments_of_a_law_of_logs_draw_their_null_at_the_likelihoods_shape():
    x = stats.lognorm(2).ppf(PLACES)
    fit = fitted(x, "lognormal", "lmoments")
    assert fit.drawn_at(Design.complete(x.size))["sdlog"] == pytest.approx(np.log(x).std(ddof=1))
    assert fit.estimates["sdlog"] < 0.95 * np.log(x).std(ddof=1)


@pytest.mark.parametrize(("shape", "is_heavy"), [(20, False), (1.2, True)])
def test_l_moments_warn_of_a_very_heavy_power_law(shape, is_heavy):
    fit = fitted(stats.pareto(shape).ppf(PLACES), "pareto1", "lmoments")
    assert any("too often" in note for note in fit.notes) == is_heavy


def test_a_skew_out_of_reach_gets_the_limit_and_a_caveat():
    result = mcgen.ad_test(-X, "lognormal3", estimator="moments", replicates=1000)
    assert "the nearest that a fitted lognormal3 can have is 0" in result.caveat
    assert result.statistic == pytest.approx(mcgen.ad_test(-X, "normal").statistic, rel=1e-4)


def test_ml_by_name_is_the_exact_maximum():
    result = mcgen.ad_test(X, "normal", estimator="ml", replicates=1000)
    assert result.parameters["sd"] == pytest.approx(X.std())
    assert result.null.estimator == "maximum likelihood"


def test_no_table_or_cache_mixes_estimators():
    table = mcgen.make_table("ks", 9, dist="logistic", estimator="moments", replicates=1000)
    assert table.records()[0]["estimated"] == "loc+scale by moments"

    def source(estimator):
        point = mcgen.critical_value("ks", 9, dist="logistic", estimator=estimator, table=table)
        return point.source, point.replicates == 1000

    assert source("moments") == ("table", True)
    assert source(None) == ("table", False)
    assert [source(each)[0] for each in ("lmoments", "rank_regression", "lmoments")] == [
        "simulated", "simulated", "cache",
    ]  # fmt: skip


def test_rounded_values_keep_their_estimates_and_are_jittered():
    x = (X / 10).round() * 10
    results = mcgen.goodness_of_fit(x, "gumbel_max", estimator="moments", replicates=2000)
    assert (results.verdict.name, results.verdict.resolution) == ("ad", 10)
    assert results.verdict.parameters["scale"] == pytest.approx(x.std(ddof=1) * 6**0.5 / np.pi)
    assert results["g"].pvalue > 0.001  # the ties alone would put it far below that
    assert mcgen.chi_square_test(x, "gumbel_max", estimator="moments", replicates=500).pvalue > 0


def test_compare_ranks_by_the_maximum_of_the_likelihood():
    families, run = ["gumbel_max", "normal", "cauchy"], {"replicates": 200, "statistics": "ad"}
    chosen = mcgen.compare(X, families, estimator="lmoments", **run)
    usual = mcgen.compare(X, families[:2], **run)
    assert [fit.aic for fit in chosen.fits] == [fit.aic for fit in usual.fits]
    assert chosen.fits[0].parameters == fitted(X, chosen.fits[0].family, "lmoments").parameters
    assert "no mean" in chosen.not_fitted["cauchy"]
    assert any("tests are by L-moments" in note for note in chosen.notes)


def test_power_agrees_with_plain_numpy():
    n, samples = 30, 10_000
    [power] = mcgen.power(
        "ks", n, dist="gumbel_max", estimator="moments", against="normal:mean=5,sd=3",
        replicates=50_000,
    )  # fmt: skip
    x = np.sort(np.random.default_rng(3).normal(size=(samples, n)))
    scale = x.std(axis=1, ddof=1, keepdims=True) * 6**0.5 / np.pi
    z = stats.gumbel_r.cdf(x, x.mean(axis=1, keepdims=True) - np.euler_gamma * scale, scale)
    ks = np.abs(z - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n
    error = math.hypot(power.standard_error, 0.5 / math.sqrt(samples))
    assert abs(power.power - np.mean(ks > power.critical_value)) < 4 * error


@pytest.mark.parametrize(
    ("data", "dist", "estimator", "known", "reason"),
    [
        (X, "normal", "lmoment", None, "lmoments"),
        (X, "normal", 3, None, "a name or a function"),
        (X, "normal", "moments", {"mean": 0, "sd": 1}, "no parameter of normal is unknown"),
        (X, "normal", "moments", {"mean": 0}, "with mean known"),
        (X, "uniform", "moments", {"high": 500}, "with high known"),
        (X, "weibull", "moments", {"scale": 90}, "with scale known"),
        (X, "gev", "moments", {"shape": 0.6}, "no variance"),
        (X + 1e9, "gamma", "moments", None, "the nearest that a fitted gamma can have"),
        (X, "cauchy", "lmoments", None, "no mean"),
        (X, "t", "moments", None, "no fit of t"),
        (X, "gamma", "rank_regression", None, "straight line"),
        (X, "weibull3", "rank_regression", None, "straight line"),
        (X - 100, "weibull", "moments", None, "outside its support"),
        (X.round(), "poisson", "moments", None, "family of counts"),
        (Sample.ranks(X, 50), "normal", "moments", None, "complete sample"),
        (Sample.complete(X).truncated(5), "normal", "rank_regression", None, "truncated"),
        (Grouped([0, 1, 2, 3, 4], [5, 9, 9, 4]), "normal", "moments", None, "grouped"),
        (Sample.type1(X, 45, left=5, below=5), "exponential2", "rank_regression", None, "limit"),
    ],
)
def test_what_is_not_defined_is_refused(data, dist, estimator, known, reason):
    with pytest.raises(InputError, match=reason):
        mcgen.ad_test(data, dist, known_params=known, estimator=estimator)


def test_other_refusals():
    with pytest.raises(InputError, match="no dist"):
        mcgen.critical_value("ad", 20, estimator="moments")
    with pytest.raises(InputError, match="depends on shape"):
        mcgen.critical_value("ad", 20, dist="weibull", estimator="moments")
    with pytest.raises(InputError, match="default estimates"):
        mcgen.stephens_test(X, "normal", estimator="lmoments", replicates=1000)
