"""`mcgen fit` prints the library's bounds, and never without the verdict."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcgen
from mcgen.cli import main

RUN = "--replicates 2000"
REJECTED = "the model is rejected"


@pytest.fixture(autouse=True)
def _files(_own_folders):
    shutil.copytree(Path(__file__).parents[2] / "examples", ".", dirs_exist_ok=True)
    middles = (np.arange(30) + 0.5) / 30
    rows = [f"good,{x:.5f}" for x in stats.expon.ppf(middles)]
    rows += [f"bad,{x:.5f}" for x in stats.norm.ppf(middles, 10)]
    Path("lots.csv").write_text("\n".join(["lot,hours", *rows, "new,5+"]))


def test_it_reads_and_models_as_test_does():
    test, fit = ({x.name for x in main.get_command(None, c).params} for c in ("test", "fit"))
    assert test - fit == {"statistics", "edges", "cells", "table", "tolerance", "panel"}


def test_a_type_ii_exponential_has_the_bounds_of_the_chi_square(records):
    scale, *_ = records("fit lifetimes.txt --dist exponential --ranks 1-12")
    assert (scale["quantity"], scale["exact"], scale["verdict_reject"]) == ("scale", True, False)
    for side, p in (("lower", 0.975), ("upper", 0.025)):
        exact = 24 * scale["value"] / stats.chi2.ppf(p, 24)
        assert abs(scale[side] - exact) < 4 * scale[f"{side}_error"]


@pytest.mark.parametrize(
    ("line", "keywords"),
    [
        ("--confidence 0.9 --bounds upper", {"confidence": 0.9, "bounds": "upper"}),
        ("--param shape=2 --seed 3", {"known_params": {"shape": 2}, "seed": 3}),
        ("--estimator rank_regression", {"estimator": "rank_regression"}),
        ("--resolution 0.1 --rounded down", {"resolution": 0.1, "rounded": "down"}),
    ],
)
def test_the_library_gives_the_same(line, keywords, records):
    found = records(f"fit lifetimes.txt --dist weibull --quantile 0.1 --probability 9 {line} {RUN}")
    fit = mcgen.fit(mcgen.read_data("lifetimes.txt"), "weibull", replicates=2000, **keywords)
    keys = "quantity", "value", "lower", "upper"
    assert [[each[key] for key in keys] for each in found] == [
        [getattr(each, key) for key in keys] for each in fit.summary([0.1], [9])
    ]
    assert found[0]["verdict_pvalue"] == fit.verdict.pvalue


@pytest.mark.parametrize("rows", ["--where lot=bad", "--by lot"])
def test_a_rejection_is_remarked_on_in_every_format(rows, cli, records):
    line = f"fit lots.csv --dist exponential {rows} {RUN}"
    assert REJECTED in cli(line).stdout.partition("Bounds:")[0]
    for format in ("csv", "json"):
        printed = cli(f"{line} --format {format}")
        assert REJECTED in printed.stdout
        assert REJECTED in printed.stderr
    for record in (each for each in records(line) if "reason" not in each):
        is_bad = record.get("group", "bad") == "bad"
        assert record["verdict_reject"] == is_bad
        assert any(REJECTED in text for text in record["notes"]) == is_bad


def test_each_row_of_a_group_has_its_verdict(cli):
    printed = cli(f"fit lots.csv --dist exponential --by lot {RUN}").stdout
    assert len(re.findall(r"^good .* exact +not rejected \(p", printed, re.MULTILINE)) == 2
    assert len(re.findall(r"^bad .* exact +rejected \(p", printed, re.MULTILINE)) == 2
    assert re.search(r"^new +Not tested: too few points", printed, re.MULTILINE)


def test_data_that_cannot_test_the_model_still_bound_it(cli, records, monkeypatch):
    def refuse(*_):
        raise mcgen.InputError("nothing is left to test")

    monkeypatch.setattr("mcgen.bounds.api.run_tests", refuse)
    for rows in ("--where lot=good", "--by lot"):
        line = f"fit lots.csv --dist exponential {rows} {RUN}"
        assert "Verdict: The model could not be tested" in cli(line).stdout
        assert records(line)[0]["verdict_reject"] is None


def test_a_caveat_of_the_reader_comes_before_the_bounds(cli):
    printed = cli(f"fit lots.csv --dist exponential --where lot!=new {RUN}").stdout
    assert "--by" in printed.partition("Verdict:")[2].partition("Bounds:")[0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--dist poisson", "continuous"),
        ("--dist exponential --param scale=3", "no parameter"),
        ("--dist exponential --quantile 0", "between 0 and 1"),
        ("--dist exponential --confidence 100%", "between 0 and 1"),
    ],
)
def test_what_cannot_be_done(line, words, cli):
    assert words in cli(f"fit - {line}", status=2, input="1 3 2 7 4").stderr
