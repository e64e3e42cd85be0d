"""A statistic that rejects in both tails, against exact laws."""

import json
from pathlib import Path

import numpy as np
import pytest
from known_values import agrees, binomial
from scipy import stats

import mcgen
from mcgen import InputError, Sample

LAW = stats.beta(2, 8)  # of the second of nine uniform values
RUN = {"replicates": 10**5}
SOURCE = 'import mcgen\n@mcgen.statistic(tail="both")\ndef second(z):\n    return z[:, 1]\n'


@mcgen.statistic(tail="both")
def second(z):
    return z[:, 1]


@mcgen.statistic(tail="both")
def count(z):
    return (z < 0.5).sum(axis=1)


def data(second_value):
    return np.r_[second_value / 2, second_value, np.linspace(0.81, 0.99, 7) + 1e-7 * np.pi]


def has_the_points(point, law, alpha):
    is_near = abs(point.lower_critical_value - law.ppf(alpha / 2))
    return agrees(point, law.isf(alpha / 2)) and is_near < 4 * point.lower_critical_value_error


def test_both_points_and_the_p_value():
    (null,) = mcgen.simulate(second, 9, **RUN).values()
    assert has_the_points(null.critical_value(0.05), LAW, 0.05)
    for value in (LAW.ppf(0.01), LAW.isf(0.01)):
        p = null.pvalue(value)
        assert agrees(p, 0.02)
        assert p.standard_error == pytest.approx(2 * np.sqrt(0.01 * 0.99 / 10**5), rel=0.1)
    assert null.pvalue(-1).is_bound
    assert null.pvalue(LAW.median()).value == pytest.approx(1, abs=0.01)


def test_a_tolerance_holds_for_both_points():
    turned = mcgen.statistic(lambda z: -z[:, 1], tail="both")  # its lower point is the noisier
    point = mcgen.critical_value(turned, 9, tolerance=8e-4)
    assert point.standard_error < point.lower_critical_value_error <= 8e-4


def test_no_atom_is_split_in_either_tail():
    mcgen.make_table(count, 10, "t.parquet", **RUN)
    for point in (mcgen.critical_value(count, 10, **how) for how in (RUN, {"table": "t.parquet"})):
        assert (point.lower_critical_value, point.value) == (2, 8)
    assert point.source == "table"
    assert agrees(mcgen.pvalue(count, 2, 10, **RUN), 2 * stats.binom.cdf(2, 10, 0.5))
    for below, reject in ((1, True), (2, False), (8, False), (9, True)):
        x = np.r_[np.linspace(0.1, 0.4, below), np.linspace(0.6, 0.7, 10 - below)] + 1e-7 * np.pi
        assert mcgen.goodness_of_fit(x, stats.uniform(), count, **RUN).verdict.reject == reject


@pytest.mark.parametrize("below", [0.002, 0.3, 0.998])
def test_a_verdict_that_stops_early(below):
    result = mcgen.goodness_of_fit(data(LAW.ppf(below)), stats.uniform(), second).verdict
    assert result.reject == (below != 0.3)
    assert result.replicates < 10**6
    assert abs(result.pvalue - 2 * min(below, 1 - below)) < 4 * result.pvalue_error < 0.021
    assert " and " in result._repr_html_()


def test_the_double_bootstrap_corrects_each_tail_as_it_would_by_itself():
    x = np.sort(stats.weibull_min(2).rvs(30, random_state=np.random.default_rng(3)))
    sample, run = Sample.type1(x[x < 1], 30, right=1), {"replicates": 4000}

    def verdict(tail, alpha):
        last = mcgen.statistic(lambda z: z[:, -1], tail=tail)
        return mcgen.goodness_of_fit(sample, "weibull", last, alpha=alpha, **run).verdict

    both, lower, upper = verdict("both", 0.1), verdict("lower", 0.05), verdict("upper", 0.05)
    assert both.null.double_bootstrap
    assert both.critical_value == upper.critical_value
    assert both.lower_critical_value == pytest.approx(lower.critical_value)
    assert both.pvalue == pytest.approx(2 * min(lower.pvalue, upper.pvalue))


def test_a_table_holds_both_points_at_any_level():
    mcgen.make_table([second, "ks"], 9, "t.parquet", alpha=0.05, **RUN)
    table = mcgen.make_table(second, 9, "t.parquet", alpha=0.1 / 3, extend=True, **RUN)
    for alpha in (0.05, 0.1 / 3, 0.0123):
        point = mcgen.critical_value(second, 9, alpha, table="t.parquet")
        assert point.source == "table"
        assert has_the_points(point, LAW, alpha)
        mine, ks = table.records(alpha)
        assert (mine["lower_critical_value"], mine["tail"]) == (point.lower_critical_value, "both")
        assert "lower_critical_value" not in ks
    for value in (LAW.ppf(0.01), LAW.isf(0.01)):
        assert agrees(mcgen.pvalue(second, value, 9, table="t.parquet"), 0.02)
    assert "outside the two points" in table.export("latex")


def test_power_counts_both_tails():
    null, wider = mcgen.power(second, 9, against=[stats.uniform(), stats.beta(0.5, 0.2)])
    assert binomial(null.power, 0.05, null.replicates)
    low, high = stats.beta(0.5, 0.2).cdf(LAW.ppf([0.025, 0.975]))
    assert agrees(wider, LAW.cdf(low) + LAW.sf(high))


def test_the_plot_shades_half_of_alpha_on_each_side():
    ax = mcgen.plot.null_distribution(data(0.2), stats.uniform(), second, **RUN)
    for shaded in ax.patches[1:3]:
        density, edges, _ = shaded.get_data()
        assert density @ np.diff(edges) == pytest.approx(0.025, abs=0.003)


def test_the_command_line(cli):
    Path("mine.py").write_text(SOURCE)
    Path("x.txt").write_text("\n".join(map(str, data(0.01))))
    for line in ("critical --n 9", "test x.txt --dist uniform --param low=0 --param high=1"):
        line += " -s mine.py:second --replicates 1e5"
        assert "0.028" in cli(line).stdout
        (record,) = json.loads(cli(f"{line} --format json").stdout)
        assert record["lower_critical_value"] == pytest.approx(LAW.ppf(0.025), abs=0.001)


def test_a_printed_table_is_of_one_tail():
    Path("printed.csv").write_text("n,alpha,value\n9,0.05,0.43\n")
    with pytest.raises(InputError, match="rejects in both tails"):
        mcgen.reproduce("printed.csv", statistic=second)
