"""A user's estimator fits data and replicates alike, and nothing is assumed of it."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcgen
from mcgen import Design, InputError, Sample
from mcgen.model import parse_model
from mcgen.nulls.spec import make_spec
from mcgen.nulls.statistics import single
from mcgen.simulation.job import Job
from mcgen.simulation.shard import raw_values

X = np.sort(stats.gumbel_r(100, 20).rvs(30, random_state=np.random.default_rng(1)))
PLAN = Design.progressive([2, 0, 1] * 4)


@mcgen.estimator
def by_quartiles(x):
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75], axis=1)
    return {"loc": middle, "scale": (high - low) / 2}


def on_paper(x, n, ranks):
    scores = np.log(-np.log1p(-(ranks[0] - 0.3) / (n + 0.4)))
    slope, intercept = np.polyfit(scores, np.log(x).T, 1)
    return {"shape": 1 / slope, "scale": np.exp(intercept)}


def uniform_moments(x):
    half = np.sqrt(3) * x.std(axis=1, ddof=1)
    return {"low": x.mean(axis=1) - half, "high": x.mean(axis=1) + half}


def pearson_moments(x):
    skew = stats.skew(x, axis=1, bias=False)
    return {"skew": skew, "loc": x.mean(axis=1), "scale": x.std(axis=1, ddof=1)}


def shrunk(x):
    return {"mean": 0.9 * x.mean(axis=1), "sd": x.std(axis=1)}


def values(dist, estimator, design, at=None, replicates=200):
    spec = make_spec(single("ad_expected"), design, parse_model(dist, None, estimator), at)
    return raw_values(pickle.loads(pickle.dumps(Job((spec,), 0))), replicates)[0]


@pytest.mark.parametrize(
    ("dist", "own", "ours", "design", "at"),
    [
        ("weibull", on_paper, "rank_regression", PLAN, None),
        ("uniform", uniform_moments, "moments", Design.complete(20), None),
        ("pearson3", pearson_moments, "moments", Design.complete(20), {"skew": -1.0}),
    ],
)
def test_it_gives_the_replicates_of_our_own_estimator(dist, own, ours, design, at):
    expected = values(dist, ours, design, at)
    assert values(dist, own, design, at) == pytest.approx(expected, rel=1e-3)


def test_any_scipy_family_and_a_fit_that_excludes_values():
    def plain_uniform(x):
        ends = uniform_moments(x)
        return {"loc": ends["low"], "scale": ends["high"] - ends["low"]}

    copy, design = type(stats.uniform)(a=0.0, b=1.0, name="flat"), Design.complete(20)
    expected = values("uniform", "moments", design)
    assert values(copy, plain_uniform, design) == pytest.approx(expected, rel=1e-3)


def test_a_users_family():
    @mcgen.family(support=(0, np.inf), shape=(0, np.inf), scale=(0, np.inf))
    def mine(x, shape, scale):
        return -np.expm1(-((x / scale) ** shape))

    expected = values("weibull", "rank_regression", PLAN)
    assert values(mine, on_paper, PLAN, {"shape": 2.0}) == pytest.approx(expected, rel=1e-3)


def test_censored_data_get_the_same_arguments_as_replicates():
    data = Sample.progressive(X[:12], PLAN.removals)
    own, ours = (
        mcgen.ad_test(data, "weibull", estimator=each, replicates=500)
        for each in (on_paper, "rank_regression")
    )
    assert own.parameters == pytest.approx(ours.parameters)
    assert own.null.estimator == "the function on_paper"


def test_an_equivariant_function_has_one_exact_null():
    first, second = (mcgen.ks_test(x, "cauchy", estimator=by_quartiles) for x in (X, 7 - 3 * X))
    assert first.null.exact
    assert (first.source, second.source) == ("simulated", "cache")


def test_any_other_is_a_bootstrap_at_the_estimates():
    with pytest.raises(InputError, match="depends on mean and sd"):
        mcgen.critical_value("ks", 30, dist="normal", estimator=shrunk)
    run = {"estimator": shrunk, "replicates": 2000}
    result = mcgen.ks_test(X, "normal", **run)
    assert not result.null.exact
    point = mcgen.critical_value("ks", 30, dist="normal", at=result.parameters, **run)
    assert point.value == result.critical_value


def test_a_bound_that_only_the_data_meet_is_seen():
    def bounded(x):
        return {"mean": x.mean(axis=1), "sd": x.std(axis=1).clip(max=2e4)}

    results = [mcgen.ks_test(x, "normal", estimator=bounded, replicates=200) for x in (X, 1e3 * X)]
    assert [each.null.exact for each in results] == [True, False]


def test_a_sample_without_a_fit_is_counted_and_left_out():
    def choosy(x):
        is_skewed = stats.skew(x, axis=1) > 0
        return {"mean": x.mean(axis=1), "sd": np.where(is_skewed, np.nan, x.std(axis=1))}

    null = mcgen.simulate("ks", 10, dist="normal", estimator=choosy, replicates=1000)["ks"]
    assert 400 < null.failed < 600
    with pytest.raises(InputError, match="cannot be fitted by the function choosy"):
        mcgen.ks_test(X, "normal", estimator=choosy)


def test_a_statistic_sees_its_values_and_estimates():
    def off_the_median(z, x, fit):
        return 1 + np.abs(fit["loc"] - np.median(x, axis=1)) + (fit["loc"] > 50)

    null = mcgen.simulate(
        off_the_median, 21, dist="logistic", estimator=by_quartiles, at={"loc": 99}, replicates=500
    )["off_the_median"]
    assert null.critical_value(0.5).value == pytest.approx(2)
    result = mcgen.goodness_of_fit(X, "logistic", off_the_median, estimator=by_quartiles, seed=1)
    assert result.verdict.critical_value == pytest.approx(2)


def test_an_edit_in_a_file_is_never_answered_from_the_cache(records):
    def point(divisor):
        Path("mine.py").write_text(
            f"def f(x):\n    return dict(mean=x.mean(axis=1), sd=x.std(axis=1) / {divisor})\n"
        )
        return records("critical -s ks --n 5 --dist normal --estimator mine.py:f")[0]

    first, edited, again = point(1), point(2), point(1)
    assert [each["source"] for each in (first, edited, again)] == ["simulated"] * 2 + ["cache"]
    assert first["estimator"] == "the function f"


def test_the_workers_do_not_matter():
    one, two = (
        mcgen.critical_value(
            "ad", 20, dist="cauchy", estimator=by_quartiles, replicates=20_003, n_jobs=jobs
        )
        for jobs in (1, 2)
    )
    assert one == two


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda x: x.mean(axis=1), "must return a dict of mean and sd"),
        (lambda x: {"mean": x.mean(axis=1)}, "returned mean, and must return"),
        (lambda x: {"mean": x.mean(), "sd": x.std()}, "axis=1"),
        (lambda x: {"mean": None, "sd": None}, "real numbers"),
        (lambda x, weights: {}, "raised TypeError"),
    ],
)
def test_a_faulty_function_is_named(function, reason):
    with pytest.raises(InputError, match=reason):
        mcgen.critical_value("ad", 10, dist="normal", estimator=function)


def test_censoring_at_times_is_refused():
    with pytest.raises(InputError, match="number of values is random"):
        mcgen.ad_test(Sample.type1(X, 40, right=500), "cauchy", estimator=by_quartiles)
