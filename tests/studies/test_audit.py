import pytest
from known_values import binomial
from scipy import stats

import mcgen
from mcgen.studies import audit


def test_chens_table_in_full(records):
    rows = records("reproduce chen2014")
    assert len(rows) == 230
    assert {row["replicates"] for row in rows} == {10**7}
    assert max(abs(row["printed"] / row["critical_value"] - 1) for row in rows) < 0.006
    assert "wrong" not in {row["verdict"] for row in rows}


def test_the_misprints_are_found():
    findings = {each.printed: each for each in mcgen.reproduce("textbook_points")}
    assert [k for k, each in findings.items() if each.verdict == "wrong"] == [
        "1.628",
        "1.035",
        "1.308",
        "2.28",
    ]
    assert (findings["3.857"].verdict, findings["2.492"].verdict) == ("differs", "agrees")
    exact = stats.kstwo.sf(1.628 / (50**0.5 + 0.12 + 0.11 / 50**0.5), 50)
    assert binomial(findings["1.628"].true_size, exact, 10**6)


@pytest.mark.parametrize("name", [*list(audit.PUBLICATIONS)[1:6], *audit.LAYOUTS])
def test_every_listed_table_regenerates(name, records):
    assert name in [row["name"] for row in records("reproduce")]
    rows = records(f"reproduce {name} --replicates 20000")
    assert len(rows) >= 24
    assert all(row["critical_value"] > row["standard_error"] > 0 for row in rows)
