"""Hybrid censoring, against life tests that are replayed unit by unit."""

from pathlib import Path

import numpy as np
import pytest
from known_values import SIX, binomial
from replay import life_test, longer_life_test
from scipy import stats

import mcgen
from mcgen import Design, InputError, Sample
from mcgen.gof.procedures.hybrid import HybridValues
from mcgen.kernels.path import of_sample, product_limit
from mcgen.kernels.patterns.type1 import hazard
from mcgen.model import parse_model
from mcgen.nulls.statistics import several, single
from mcgen.samples.sample import observations

PLAIN, PROGRESSIVE = [0] * 11 + [8], [2, 0, 0, 3, 0, 1, 0, 0, 0, 0, 2, 0]
WEIBULL, EXPONENTIAL = stats.weibull_min(1.5), stats.expon()


def scored(removals, limit, source, null, rng):
    """The statistics of one test, as Type II or progressive if it finished, and else as Type I."""
    z, others = life_test(20, removals, source.cdf(limit), rng)
    x = source.ppf(z)
    if null is None:
        sample = Sample.multiple(x, source.ppf(others))
        null = parse_model("weibull").fit(observations(sample)).dist
    steps = product_limit(20 - np.arange(len(z)) - np.cumsum([0, *removals])[: len(z)])
    finished = len(z) == len(removals)
    rows = np.r_[0, x, np.inf if finished else limit]
    path = of_sample(
        20, steps, null.logcdf(rows), null.logsf(rows), None if finished else (0, steps.after[-1])
    )
    return [each.of(path) for each in several([*SIX, "ks_plus", "ks_minus"])], finished


@pytest.mark.parametrize("dist", [None, "weibull"])
@pytest.mark.parametrize(("removals", "right"), [(PLAIN, 0.6), (PROGRESSIVE, 0.9)])
def test_the_null_is_that_of_a_replayed_test(removals, right, dist):
    rng, trials, limit = np.random.default_rng(0), 800, WEIBULL.ppf(right)
    tests = [
        scored(removals, limit, WEIBULL, None if dist else WEIBULL, rng) for _ in range(trials)
    ]
    values, finished = map(np.array, zip(*tests, strict=True))
    assert 0.3 < finished.mean() < 0.7
    design = Design.progressive(removals).stopped(right)
    nulls = mcgen.simulate([*SIX, "ks_plus", "ks_minus"], design, dist=dist, replicates=50_000)
    for column, null in zip(values.T, nulls.values(), strict=True):
        for alpha in (0.05, 0.25, 0.5):
            point = null.critical_value(alpha).value
            assert binomial((column > point).mean(), null.pvalue(point * 1.0001).value, trials)


def test_power_is_that_of_a_replayed_test():
    rng, trials, null = np.random.default_rng(1), 1500, stats.expon()
    design = Design.ranks(20, range(1, 13)).stopped(1.0, dist=null)
    found = mcgen.power(SIX, design, dist=null, against=WEIBULL)
    values = np.array([scored(PLAIN, 1.0, WEIBULL, null, rng)[0] for _ in range(trials)])
    for column, each in zip(values.T, found, strict=False):
        assert binomial((column > each.critical_value).mean(), each.power, trials)


def test_it_becomes_type_2_or_type_1_at_its_extremes():
    def point(design):
        return mcgen.critical_value("ad", design, replicates=10**5, dist="weibull")

    twelve = Design.ranks(20, range(1, 13))
    assert twelve.stopped(1) == twelve
    assert point(twelve.stopped(1 - 1e-9)).value == pytest.approx(point(twelve).value, rel=1e-4)
    early = point(Design.complete(40).stopped(0.4)).value
    assert early == pytest.approx(point(Design.type1(40, right=0.4)).value, rel=1e-4)


def by_definition(failures, others, limit):
    """D of the product-limit estimate, and then of the expected CDF, from probabilities alone."""
    at_risk = [(np.r_[failures, others] >= each).sum() for each in failures]
    after = 1 - np.cumprod(1 - 1 / np.array(at_risk))
    at_limit = limit - after[-1] if failures[-1] < limit else 0
    plain = max((after - failures).max(), (failures - np.r_[0, after[:-1]]).max(), at_limit)
    t = np.r_[failures, failures - 1e-12, others]
    ramps = ((t - others[:, None]) / (1 - others[:, None])).clip(0, 1).sum(axis=0)
    return plain, np.abs((failures.searchsorted(t, "right") + ramps) / 20 - t).max()


@pytest.mark.parametrize("dist", [None, "exponential"])
@pytest.mark.parametrize(("removals", "right"), [(PLAIN, 0.6), ([2, 0, 0, 3, 0, 1, 0, 6], 0.5)])
def test_stopping_at_whichever_comes_last(removals, right, dist):
    def replayed(source):
        z, others = longer_life_test(20, removals, source.cdf(limit), rng)
        x, times = source.ppf(z), source.ppf(others)
        scale = (x.sum() + times.sum()) / len(x) if dist else 1
        return by_definition(*(-np.expm1(-each / scale) for each in (x, times, limit)))

    rng, trials, limit, names = np.random.default_rng(2), 1000, hazard(right), ["ks", "ks_expected"]
    design = Design.progressive(removals).stopped(right, whichever="last")
    nulls = mcgen.simulate(names, design, dist=dist, replicates=50_000)
    values = np.array([replayed(EXPONENTIAL) for _ in range(trials)])
    for column, null in zip(values.T, nulls.values(), strict=True):
        for alpha in (0.05, 0.25, 0.5):
            point = null.critical_value(alpha).value * 1.0001
            assert binomial((column > point).mean(), null.pvalue(point).value, trials)
    if dist is None:
        powers = mcgen.power(names, design, dist=EXPONENTIAL, against=WEIBULL)
        values = np.array([replayed(WEIBULL) for _ in range(trials)])
        for column, each in zip(values.T, powers, strict=True):
            assert binomial((column > each.critical_value * 1.0001).mean(), each.power, trials)


def test_a_test_that_waits_for_both_ends_at_the_later_one():
    def point(design):
        return mcgen.critical_value("ad", design, replicates=10**5, dist="weibull").value

    twelve, one = Design.ranks(20, range(1, 13)), Design.ranks(300, [1])
    assert twelve.stopped(0, whichever="last") == twelve
    assert twelve.stopped(1, whichever="last") == Design.complete(20)
    assert Design.complete(20).stopped(0.5, whichever="last") == Design.complete(20)
    assert point(twelve.stopped(1e-9, whichever="last")) == pytest.approx(point(twelve), rel=1e-4)
    late = point(one.stopped(0.2, whichever="last"))
    assert late == pytest.approx(point(Design.type1(300, right=0.2)), rel=1e-4)


@pytest.mark.parametrize(
    ("whichever", "replay"), [("first", life_test), ("last", longer_life_test)]
)
def test_real_data_are_scored_as_the_replicates_are(whichever, replay):
    rng, trials, removals = np.random.default_rng(3), 300, [3, 0, 0, 4, 0, 0, 0, 5]
    plan, model = Design.progressive(removals), parse_model("lognormal", {"meanlog": 0, "sdlog": 1})
    truth, names = model.freeze({}), ["ks", "cvm", "ad_expected", "correlation"]
    tests = []
    for _ in range(trials):
        z, others = replay(20, removals, 0.5, rng)
        if len(z) > 2:
            sample = Sample.hybrid(truth.ppf(z), plan, 1.0, whichever=whichever)
            tests.append(test := HybridValues(sample, model))
            assert test.value(single("ks")) == pytest.approx(by_definition(z, others, 0.5)[0])
    assert {each.sample.kind for each in tests} == {"progressive", "multiple"}
    design = plan.stopped(0.5, whichever=whichever)
    assert tests[0].null_spec(single("ks")).design.label == design.label
    run = {"dist": "lognormal", "known_params": model.known, "replicates": 20_000}
    for name, null in mcgen.simulate(names, design, **run).items():
        values = np.array([each.value(single(name)) for each in tests])
        point = null.critical_value(0.4).value * 1.0001
        assert binomial((values > point).mean(), null.pvalue(point).value, len(tests))


@pytest.mark.parametrize(
    ("values", "whichever"),
    [([1, 2, 3, 4], "first"), ([1, 6], "first"), ([1, 2], "last"), ([1, 2, 3, 6], "last")],
)
def test_failures_that_the_plan_could_not_have_seen(values, whichever):
    with pytest.raises(InputError, match="stops at failure 3 or at 5, whichever comes"):
        Sample.hybrid(values, Design.ranks(9, [1, 2, 3]), 5, whichever=whichever)


@pytest.mark.parametrize(
    ("options", "observed"),
    [
        ("--right 4", 3),
        ("--right 9", 4),
        ("--right 4 --whichever last", 4),
        ("--right 9 --whichever last", 6),
    ],
)
def test_a_file_of_all_the_lifetimes_is_censored_by_the_plan(options, observed, records):
    Path("lives.txt").write_text("0.713\n1.927\n3.141\n4.669\n6.022\n8.314\n9.807\n13.61\n")
    line = f"test lives.txt -s ks --dist exponential --n 8 --ranks 1-4 {options} --replicates 999"
    (row,) = records(line)
    assert row["observed"] == observed
    assert row["design"].startswith("ranks 1-4; stopped at")
    assert row["design"].endswith("if later") == options.endswith("last")


def test_whichever_is_checked(cli):
    with pytest.raises(InputError, match="'first' or 'last', not 'later'"):
        Design.complete(9).stopped(0.5, whichever="later")
    with pytest.raises(InputError, match="never come last"):
        Design.ranks(9, [1, 2]).stopped(0.2, whichever="last").truncated(0.3)
    assert "give both" in cli("critical --n 9 --right 0.5 --whichever last", status=2).stderr


@pytest.mark.parametrize(("option", "label"), [("", ""), ("--whichever last", " if later")])
def test_the_command_line_and_a_table(records, option, label):
    line = f"-s ks --n 20 --ranks 1-12 --right 0.7 {option}"
    (made,) = records(f"table {line} --alpha 0.05 --replicates 1e4 --out h.parquet")
    (read,) = records(f"critical {line} --table h.parquet")
    assert (read["design"], read["source"]) == (f"ranks 1-12; stopped at 0.7{label}", "table")
    assert read["critical_value"] == made["critical_value"]
    (row,) = records("critical -s ks --removals 1,0,2 --right 0.6 --truncate 0.2")
    assert row["design"] == "removals 1,0,2; stopped at 0.5"


def test_the_order_of_stopping_and_truncating_does_not_matter():
    plan = Design.ranks(9, range(1, 5))
    assert plan.stopped(0.6).truncated(0.2).label == plan.truncated(0.2).stopped(0.6).label


@pytest.mark.parametrize("design", [Design.ranks(9, [2, 3]), Design.type1(9, right=0.5)])
def test_other_designs_cannot_be_stopped(design):
    with pytest.raises(InputError, match="can be stopped"):
        design.stopped(0.4)
