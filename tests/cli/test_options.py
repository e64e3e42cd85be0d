"""No option is dropped in silence, and each kind of distribution is taken for what it is."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from known_values import LIFETIMES, UNCOMPILED_GUMBEL
from scipy import stats

import mcgen
from mcgen import InputError

PATTERNS = (
    "--ranks 1-9", "--censored 0.4", "--removals 1,0,0,0,0,0,0,0,0,1", "--right 0.8", "--left 0.2",
    "--truncate 0.1", "--failures .2,.3,.4,.5,.6,.7,.8,.85,.9,.95 --suspensions .35,.97",
    "--param scale=1",
)  # fmt: skip


@pytest.mark.parametrize("command", ["critical", "table", "power --against beta:a=2,b=2"])
def test_each_of_a_pair_changes_the_answer_or_is_refused(command, records):
    def answer(*options):
        line = f"{command} -s cvm --dist weibull --n 12 --replicates 2000 {' '.join(options)}"
        try:
            (row, *_) = records(line)
            return row["critical_value"], row.get("power")
        except AssertionError as refusal:
            assert "Error: " in str(refusal)  # noqa: PT017
            return None

    alone = {option: answer(option) for option in PATTERNS}
    assert len({answer(), *alone.values()} - {None}) == len(PATTERNS) + 1
    for one, other in itertools.combinations(PATTERNS, 2):
        assert answer(one, other) not in (alone[one], alone[other]), (one, other)


def test_a_censored_fraction_keeps_the_truncation(records):
    line = "power -s ad --n 30 --truncate 1 --dist exponential --param scale=1"
    line += " --against weibull:shape=1.5,scale=1"
    (plain,), (censored,) = records(line), records(line + " --censored 0")
    assert censored["power"] == plain["power"] == pytest.approx(0.774, abs=0.006)


def test_long_patterns_keep_their_own_rows(cli):
    start = "--removals " + "1,0," * 20
    text = cli(f"power -s ks --against beta:a=2,b=2 {start}0,2 {start}2,0 --replicates 999").stdout
    assert ",0,0,2 " in text
    assert ",0,2,0 " in text


def test_correlation_says_that_it_tested_the_family_alone(cli):
    result = mcgen.correlation_test(LIFETIMES, "normal", known_params={"mean": 999, "sd": 1})
    assert result.parameters["mean"] == pytest.approx(LIFETIMES.mean())
    assert "only the family was tested" in result.notes[0]
    np.savetxt("x.txt", LIFETIMES)
    text = cli("test x.txt --dist normal --param mean=999 --param sd=1 -s correlation").stdout
    assert "any normal" in text
    assert "999" not in text


def test_chi_square_takes_every_option_of_a_run(records):
    Path("x.txt").write_text("\n".join(map(str, np.random.default_rng(0).gamma(2, size=60))))
    line = "test x.txt --dist weibull -s chisquare"
    assert [records(line)[0]["source"] for _ in range(2)] == ["simulated", "cache"]
    assert records(f"{line} --seed 1 --jobs 1")[0]["pvalue"] != records(line)[0]["pvalue"]
    assert records(f"{line} --tolerance 0.5")[0]["critical_value_error"] <= 0.5


def test_a_histogram_is_a_known_distribution():
    histogram = stats.rv_histogram(([1, 3], [0, 30, 70]), density=False)
    result = mcgen.ks_test(LIFETIMES, histogram)
    assert (result.null.estimated, result.null.exact) == ((), True)
    assert result.statistic == pytest.approx(stats.kstest(LIFETIMES, histogram.cdf).statistic)


def test_unnamed_families_do_not_share_a_table():
    def family(power):
        class Family(stats.rv_continuous):
            def _cdf(self, x):
                return -np.expm1(-(x**power))

            def _pdf(self, x):
                return power * x ** (power - 1) * np.exp(-(x**power))

            def _ppf(self, q):
                return (-np.log1p(-q)) ** (1 / power)

        return {"dist": Family(a=0), "known_params": {"loc": 0}, "n_jobs": 1}

    table = mcgen.make_table("ks", 5, alpha=0.5, replicates=32, **family(1))
    assert mcgen.critical_value("ks", 5, 0.5, table=table, **family(1)).source == "table"
    keys = [mcgen.make_table("ks", 5, alpha=0.5, replicates=32, **family(2)), table]
    assert len({each.records()[0]["family"] for each in keys}) == 2


def test_scipys_newer_objects_work_wherever_frozen_ones_do():
    for new, old in (
        (stats.Normal(), stats.norm()),
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
    ):
        found = [
            mcgen.power("ad", 9, dist=null, against=against, replicates=2000)[0].power
            for null, against in ((new, stats.Normal(mu=0.5)), (old, stats.norm(0.5)))
        ]
        assert found[0] == pytest.approx(found[1], abs=1e-3)
    assert mcgen.plot.report(LIFETIMES, stats.Normal(mu=20, sigma=20)).axes
    with pytest.raises(InputError, match="the class Normal: call it"):
        mcgen.ks_test(LIFETIMES, stats.Normal)


def test_power_with_a_fitted_scipy_family():
    slow, fast = (
        mcgen.power("ad", 12, dist=dist, against=stats.expon(), replicates=count)[0]
        for dist, count in ((UNCOMPILED_GUMBEL, 300), ("gumbel_max", 20_000))
    )
    assert abs(slow.power - fast.power) < 4 * slow.standard_error


def test_bench_takes_a_pattern(records):
    for pattern, design in (
        ("--removals 2,0,1", "removals 2,0,1"),
        ("--n 9 --right 0.5", "Type I"),
    ):
        (row,) = records(f"bench -s ks {pattern} --replicates 100")
        assert row["design"].startswith(design)
