"""What a reader of textbooks types."""

import inspect
import math

import pytest
from scipy import stats

import mcgen

FIT = "fit - --dist exponential --replicates 2000"


def test_percentages_and_symbols(records):
    assert records("critical --n 20 --alpha 5%,2.5% -s A2,D,W²,u^2") == records(
        "critical --n 20 --alpha 0.05,0.025 -s ad,ks,cvm,watson"
    )
    (record,) = records("test - --dist normal -s A2 --alpha 10%", input="171 165 180 158 176")
    assert (record["statistic"], record["alpha"]) == ("ad", 0.1)
    assert mcgen.critical_value("A2", 20).statistic == "ad"


def test_percentages_and_lives(records):
    assert records(f"{FIT} --quantile B10,2.5% --confidence 90%", input="1.3 2.9 7.1") == records(
        f"{FIT} --quantile 0.1 --quantile 0.025 --confidence 0.9", input="1.3 2.9 7.1"
    )


def test_the_limit(records):
    ks, ad, g = records("critical --n inf -s ks,ad,g")
    assert ks["n"] == "inf"
    for record, exact in ((ks, stats.kstwobign.isf(0.05)), (ad, 2.4924), (g, 2 * 1.644854)):
        assert abs(record["critical_value"] - exact) < 4 * record["standard_error"] + 1e-5
        value = record["critical_value"]
        assert mcgen.critical_value(record["statistic"], math.inf).value == value
        assert mcgen.pvalue(record["statistic"], value, math.inf).value == pytest.approx(0.05, 1e-3)
    assert "√n·D" in ks["notes"][0]


def test_a_limit_that_no_table_has_shows_the_size_that_stands_in(records, cli):
    (record,) = records("critical --n inf -s ks_plus --replicates 20000")
    exact = stats.ksone.isf(0.05, record["n"]) * math.sqrt(record["n"])
    assert abs(record["critical_value"] - exact) < 4 * record["standard_error"]
    assert "n = 2,000 stands in" in record["notes"][-1]
    assert "give a large n" in cli("table --n inf", status=2).stderr


def test_pvalue(records, cli):
    (record,) = records("pvalue -s ks --value 0.25 --n 20")
    assert abs(record["pvalue"] - stats.kstwo.sf(0.25, 20)) < 4 * record["standard_error"]
    (record,) = records("pvalue -s ad --value 0.6 --n 15 --ranks 1-12 --dist weibull --seed 1")
    design = mcgen.Design.ranks(15, range(1, 13))
    assert record["pvalue"] == mcgen.pvalue("ad", 0.6, design, dist="weibull", seed=1).value
    assert "< 0.0001" in cli("pvalue -s ad --value 50 --n 20").stdout
    assert "--value 0.26" in cli("pvalue -s ks --value 1.3 --n 25", status=2).stderr
    assert "name the one statistic" in cli("pvalue -s ks,ad --value 1 --n 20", status=2).stderr


@pytest.mark.parametrize(
    ("line", "status", "meant"),
    [
        ("critical --n 20 --ranks 12", 2, "--ranks 1-12"),
        ("critical --n 20 --ranks 12 -s ks --replicates 2000", 0, "--ranks 1-12"),
        ("critical --n 20 --failures 12", 2, "--ranks 1-12"),
        ("critical --n 20 --alpha 0.95", 0, "--alpha 0.05"),
        ("critical --n 20 --alpha 5", 2, "5%"),
        ("test - --dist exponential --n 20 --ranks 3", 2, "--ranks 1-3"),
        ("test - --dist exponential --alpha 95%", 0, "--alpha 0.05"),
        (f"{FIT} --confidence 90", 2, "90%"),
        (f"{FIT} --confidence 0.05", 0, "--confidence 0.95"),
        (f"{FIT} --alpha 0.1", 0, "--confidence 0.9"),
        (f"{FIT} --quantile 10", 2, "for B10 life or that percentile, give 10%"),
        (f"{FIT} --quantile 100", 2, "for a return period of 100, give 0.99"),
        (f"{FIT} --quantile 500", 2, "--probability 500"),
        (f"{FIT} --probability 10%", 2, "--quantile 10%"),
        (f"{FIT} --probability 0.1", 0, "--quantile 0.1"),
        (f"{FIT} --probability 10,000", 2, "as 10000"),
        (f"{FIT} --probability 2 --bounds lower", 0, "--bounds upper"),
    ],
)
def test_what_was_probably_meant(line, status, meant, cli):
    assert meant in cli(line, status=status, input="1.3 2.9 7.1").stderr


def test_what_was_surely_meant_gets_no_note(cli):
    assert cli("critical --n 20 --ranks 1-12 --alpha 0.95,0.05 --replicates 2000").stderr == ""
    line = f"{FIT} --alpha 0.1 --confidence 0.8 --probability 0.5,2"
    assert "Note" not in cli(line, input="0.3 2.9 7.1").stderr


# Any keyword of `family` may be the name of a parameter.
PUBLIC = [getattr(mcgen, name) for name in mcgen.__all__ if name != "family"]
PUBLIC += [getattr(mcgen.plot, name) for name in mcgen.plot.__all__]


@pytest.mark.parametrize(
    "function", [f for f in PUBLIC if inspect.isfunction(f)], ids=lambda f: f.__name__
)
def test_an_unknown_keyword_names_the_function_that_was_called(function):
    with pytest.raises(TypeError, match=rf"^{function.__name__}\(\) got an unexpected keyword"):
        function(replicate=10)


def test_families_may_be_given_one_by_one(records):
    found = records("compare - --dist normal --dist logistic", input="171 165 180 158 176")
    assert {record["family"] for record in found} == {"normal", "logistic"}
