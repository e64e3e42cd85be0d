"""Columns and options for censoring, estimators and likelihood ratios, and the exact limit of D."""

import math
from pathlib import Path

import numpy as np
import pytest
from known_values import binomial
from scipy import stats

import mcgen
from mcgen import Design

RUN = {"replicates": 2000, "n_jobs": 1}


def audit(text, **options):
    Path("table.csv").write_text(text, "utf-8")
    return mcgen.reproduce("table.csv", **{**RUN, **options})


@pytest.mark.parametrize(
    ("columns", "cells", "options", "label"),
    [
        ("n,right", "20,0.8", "--left 0.1", "left limit 0.1; right limit 0.8"),
        ("n,left", "20,0.1", "--right 0.8", "left limit 0.1; right limit 0.8"),
        ("n,left,right", "20,0,1", "", "complete"),
        ("n,right", "20,0.6", "--left 0.4 --truncate 0.2", "left limit 0.25; right limit 0.5"),
        ("n,r", "20,12", "--right 0.7", "ranks 1-12; stopped at 0.7"),
        ("n,r", "20,12", "--right 0.7 --whichever last", "ranks 1-12; stopped at 0.7 if later"),
        ("n,right", "20,0.7", "--censored 0.4", "ranks 1-12; stopped at 0.7"),
        ("n,whichever", "20,last", "--ranks 1-9 --right .7", "ranks 1-9; stopped at 0.7 if later"),
        ("n,r,right,whichever", "20,12,0.7,Last", "", "ranks 1-12; stopped at 0.7 if later"),
        ("n,ranks", '20,"1-4, 9–12"', "", "ranks 1-4,9-12"),
        ("n,ranks", "20,3-12", "--truncate 0.2", "ranks 3-12"),
        ("removals", '"0,3,1"', "--right 0.5", "removals 0,3,1; stopped at 0.5"),
        ("n,m,scheme", "9,4,(2*2; 0; 1)", "", "removals 2,2,0,1"),
        ("right", "0.5", "--removals 0,3,1", "removals 0,3,1; stopped at 0.5"),
        ("design", '"removals 2*2; stopped at 0.50"', "", "removals 2,2; stopped at 0.5"),
    ],
)  # fmt: skip
def test_columns_and_options_combine(records, columns, cells, options, label):
    Path("table.csv").write_text(f"{columns},0.05\n{cells},0.3\n")
    (row,) = records(f"reproduce table.csv -s ks --replicates 2000 --jobs 1 {options}")
    assert row["design"] == label


def test_an_exported_table_of_any_censoring_is_read():
    plan = Design.progressive([2, 0, 3, 4])
    designs = [plan, plan.stopped(0.4, whichever="last"), Design.type1(9, left=0.1, right=0.8)]
    table = mcgen.make_table("ks", designs, alpha=0.05, **RUN)
    found = audit(table.export("csv"), table_replicates=2000)
    assert {(f.design, f.verdict) for f in found} == {(d.label, "agrees") for d in designs}


@pytest.mark.parametrize(
    "text",
    [
        "n;scheme;0.05\n11;0,1,0,2,0,1,0;0.3\n",
        "From 20 runs.\n\n| removals | α = 0.05 |\n| -- | -- |\n| 0,1,0,2,0\\*1,1,0 | 0.3 |\n",
    ],
)
def test_the_commas_of_a_scheme_are_not_taken_for_the_delimiter(text):
    assert [f.design for f in audit(text, statistic="ks")] == ["removals 0,1,0,2,0,1,0"]


def limit(statistic, cells, columns="left,right"):
    (found,) = audit(f"n,{columns},0.05\ninf,{cells},1.1\n", statistic=statistic)
    assert found.source == "computed"
    return found


def test_the_limit_of_a_supremum_where_it_has_a_closed_form():
    assert limit("ks", "0,1").critical_value == pytest.approx(stats.kstwobign.isf(0.05), abs=1e-7)
    assert limit("ks_plus", "0,1").true_size == pytest.approx(math.exp(-2 * 1.1**2), rel=1e-5)
    # The bridge is the same backwards, and only one of these two takes the quadrature.
    for statistic in ("ks", "ks_minus"):
        early, late = (limit(statistic, cells).critical_value for cells in ("0,0.3", "0.7,1"))
        assert early == pytest.approx(late, abs=1e-7)


def test_the_limit_is_the_same_for_any_censoring_of_one_span():
    of_type_1 = limit("ks", "0,0.4").critical_value
    assert limit("ks", "0.6", "censored").critical_value == of_type_1
    assert limit("ks", "0.6,0.9", "censored,right").critical_value == of_type_1
    assert limit("ks", "0.9,0.4,last", "censored,right,whichever").critical_value == of_type_1


def test_the_limit_between_two_limits():
    """Klein and Moeschberger, Appendix C, has 0.5768 for the first, as transcribed."""
    (found,) = audit("n,left,right,0.1\ninf,0.08,0.10,0.5768\n", statistic="ks")
    assert (found.verdict, found.standard_error < 1e-6) == ("agrees", True)
    # Given both its ends, a bridge passes c in between with a probability that is known.
    a, b, c, rng = 0.3, 0.45, 1.1, np.random.default_rng(0)
    x, y = rng.multivariate_normal(
        [0, 0], [[a - a * a, a - a * b], [a - a * b, b - b * b]], 10**5
    ).T
    passes = np.where(np.maximum(x, y) < c, np.exp(-2 * (c - x) * (c - y) / (b - a)), 1)
    assert abs(limit("ks_plus", "0.3,0.45").true_size - passes.mean()) < 4 * stats.sem(passes)


def test_a_likelihood_ratio_against_numpy():
    """The exponential within the two-parameter one has the ratio -2n log(1 - min/mean)."""
    x = np.random.default_rng(0).exponential(size=(10**5, 8))
    point = np.quantile(-16 * np.log1p(-x.min(axis=1) / x.mean(axis=1)), 0.95)
    text = f"family,within,n,0.05\nexponential,exponential2,8,{point:.3f}\n"
    (found,) = audit(text, replicates=20_000, table_replicates=10**5)
    assert (found.statistic, found.within) == ("likelihood_ratio", "exponential2")
    assert found.verdict == "agrees"
    assert binomial(found.true_size, 0.05, 20_000)


def test_a_likelihood_ratio_within_one_law_nears_chi_square(records):
    Path("table.csv").write_text("n,0.05\n300,3.84\n300,2.71\n")
    rows = records("reproduce table.csv --dist exponential --within weibull --replicates 1e4")
    assert [row["verdict"] for row in rows] == ["agrees", "wrong"]


def test_each_figure_is_judged_by_its_own_estimator():
    """The figure is the 5% point of D for a Gumbel that is fitted by moments, in plain NumPy."""
    n = 30
    x = np.sort(np.random.default_rng(0).gumbel(size=(50_000, n)))
    scale = x.std(axis=1, ddof=1, keepdims=True) * math.sqrt(6) / math.pi
    z = np.exp(-np.exp(-(x - x.mean(axis=1, keepdims=True)) / scale - np.euler_gamma))
    point = np.quantile(np.abs(z - (np.arange(n) + 0.5) / n).max(axis=1) + 0.5 / n, 0.95)
    options = {"statistic": "ks", "dist": "gumbel_max", "replicates": 20_000}
    text = f"n,method,0.05\n{n},Method of moments,{point:.4f}\n{n},MLE,{point:.4f}\n"
    found = audit(text, **options, table_replicates=50_000)
    assert [f.verdict for f in found] == ["agrees", "wrong"]
    assert "estimator" in found.export().split()
    (by_option,) = audit(f"n,0.05\n{n},{point:.4f}\n", **options, estimator="moments")
    assert by_option.critical_value == found[0].critical_value


def test_an_exported_table_keeps_its_estimator():
    table = mcgen.make_table("ks", 30, dist="gumbel_max", estimator="moments", alpha=0.05, **RUN)
    (found,) = audit(table.export("csv"))
    assert (found.estimator, found.verdict) == ("moments", "agrees")


def test_the_limit_of_maximum_likelihood_serves_no_other_estimator():
    text = "n,estimator,0.05\ninf,ml,0.757\ninf,moments,0.757\n"
    found = audit(text, statistic="ad", dist="gumbel_max")
    assert [(f.source, f.verdict) for f in found] == [
        ("interpolated", "agrees"),
        ("extrapolated", "wrong"),
    ]
