"""--by, and `read_groups`: each group gets what it would get alone, or its reason."""

import csv
from pathlib import Path

import numpy as np
import pytest

import mcgen
from mcgen import InputError, lookup

RUN = "--dist weibull --replicates 2000"


@pytest.fixture(autouse=True)
def _parts(_own_folders):
    rng = np.random.default_rng(0)
    rows = ["new,X,50,S", "new,X,60,S", "typo,X,1O,F", "typo,X,12,F", "single,Y,7,F"]
    for part, scale in (("A", 100), ("B", 900)):
        rows += [
            f"{part},{'XY'[i % 2]},{x:.4f},F" for i, x in enumerate(scale * rng.weibull(2, 20))
        ]
    Path("parts.csv").write_text("\n".join(["part,site,hours,status", *rows, "A,X,NA,F"]))


@pytest.mark.parametrize("command", ["test", "compare", "fit"])
def test_each_group_is_as_it_would_be_alone(command, records):
    found = records(f"{command} parts.csv {RUN} --by part")
    assert list(dict.fromkeys(r["group"] for r in found)) == ["new", "typo", "single", "A", "B"]
    reasons = {r["group"]: r["reason"] for r in found if "reason" in r}
    assert "every unit is censored" in reasons["new"]
    assert "row 4: the value '1O'" in reasons["typo"]
    assert "too few points" in reasons["single"]
    skipped = ("group", "columns", "notes", "data_notes")
    for part in "AB":
        alone = records(f"{command} parts.csv {RUN} --where part={part}")
        together = [record for record in found if record["group"] == part]
        assert [{k: v for k, v in r.items() if k not in skipped} for r in together] == [
            {k: v for k, v in r.items() if k not in skipped} for r in alone
        ]


@pytest.mark.parametrize("command", ["test", "compare"])
def test_one_table(command, cli):
    printed = cli(f"{command} parts.csv {RUN} --by part").stdout
    assert printed.startswith(
        "Read:    5 groups by 'part', 41 units in the 3 that could be read, 1"
    )
    (table,) = [part for part in printed.split("\n\n") if part.startswith("group")]
    rows = table.splitlines()[2:]
    assert [row.split()[0] for row in rows] == ["new", "typo", "single", "A", "B"]
    assert ["Not tested" in row for row in rows] == [True, True, True, False, False]
    flat = cli(f"{command} parts.csv {RUN} --by part --by site --format csv").stdout
    assert "B / Y" in {row["group"] for row in csv.DictReader(flat.splitlines())}


def test_what_concerns_all_groups_is_an_error(cli):
    assert "unknown statistic" in cli(f"test parts.csv {RUN} --by site -s kz", status=2).stderr
    assert "--where" in cli(f"compare parts.csv {RUN} --by part --plot a.png", status=2).stderr
    printed = cli(f"test parts.csv {RUN} --by part --where part=new,single", status=2).stderr
    assert "no group could be tested" in printed


def test_groups_share_a_null(monkeypatch):
    runs, run = [], lookup.run
    monkeypatch.setattr(lookup, "run", lambda *a, **k: runs.append(a) or run(*a, **k))
    groups = mcgen.read_groups("parts.csv", "part", where={"part": ["A", "B"]})
    results = groups.apply(mcgen.goodness_of_fit, "weibull", replicates=2000)
    assert len(runs) == 1
    assert results["B"] == mcgen.goodness_of_fit(groups["B"], "weibull", replicates=2000)
    assert len(runs) == 2


def test_in_python(caplog):
    groups = mcgen.read_groups("parts.csv", by="part")
    assert (list(groups), list(groups.not_read)) == (["single", "A", "B"], ["new", "typo"])
    assert "The group new was not read" in caplog.text
    results = groups.apply(mcgen.ad_test, "weibull")
    assert (list(results), list(results.not_tested)) == (["A", "B"], ["new", "typo", "single"])
    assert results.to_pandas()["group"].tolist() == ["new", "typo", "single", "A", "B"]
    assert "every unit is censored" in results._repr_html_()
    assert ("A", "Y") in mcgen.read_groups("parts.csv", by=["part", "site"])
    with pytest.raises(InputError, match="several groups"):
        mcgen.ad_test(groups, "weibull")


def test_each_group_may_have_its_own_unit():
    Path("lab.csv").write_text("what,result,unit\nFe,2,mg/L\nFe,3,mg/L\nPb,7,ug/L\nPb,9,ug/L\n")
    with pytest.raises(InputError, match="--by"):
        mcgen.read_data("lab.csv")
    assert mcgen.read_groups("lab.csv", "what")["Pb"].values.tolist() == [7, 9]
