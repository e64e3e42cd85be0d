import csv
import json
from pathlib import Path

import pytest
from known_values import BY_RANKS, LIFETIMES, SIGMAS, SIX

import mcgen
from mcgen import Design, notation

KNOWN = "--dist gamma --param shape=2 --param scale=10"


@pytest.fixture(autouse=True)
def _lifetimes(_own_folders):
    Path("x.txt").write_text("\n".join(map(str, LIFETIMES)))


@pytest.mark.parametrize("ranks", BY_RANKS)
def test_the_worked_values(ranks, records):
    line = f"--n 15 --ranks {ranks} {KNOWN} -s {','.join(SIX)} --replicates 1000"
    observed = " ".join(str(LIFETIMES[i - 1]) for i in notation.expanded(notation.ranges(ranks)))
    for rows in (records(f"test x.txt {line}"), records(f"test - {line}", input=observed)):
        assert [row["value"] for row in rows] == pytest.approx(BY_RANKS[ranks], abs=1e-7)


def test_the_worked_pvalues(records):
    rows = records(f"test x.txt --ranks 1-12 {KNOWN} -s ks,cvm,ad")
    for row, p in zip(rows, (0.378, 0.170, 0.115), strict=True):
        assert abs(row["pvalue"] - p) < SIGMAS * row["pvalue_error"] + 0.0005
        assert (row["n"], row["observed"], row["reject"], row["alpha"]) == (15, 12, False, 0.05)
        assert row["parameters"] == {"shape": 2, "scale": 10}


def test_the_report(cli):
    text = cli("test x.txt --dist weibull -s ks,ad,g,correlation,chisquare").stdout
    assert "15 units, 15 failures" in text
    assert "not rejected" in text
    assert "accepted" not in text
    assert len(text.splitlines()) <= 24
    assert max(map(len, text.splitlines())) <= 100


def test_infinity_is_a_string_and_a_rejection_exits_0(records):
    (row,) = records("test - --dist exponential --param scale=1 -s ad", input="-1 2 3")
    assert (row["value"], row["reject"]) == ("inf", True)


@pytest.mark.parametrize(
    ("line", "design", "more"),
    [
        ("--n 15 --ranks 1-4,9-12", Design.ranks(15, [1, 2, 3, 4, 9, 10, 11, 12]), {}),
        ("--n 10 --censored 0.3", Design.ranks(10, range(1, 8)), {}),
        (
            "--removals 0*2,3,5 --dist weibull",
            Design.progressive([0, 0, 3, 5]),
            {"dist": "weibull"},
        ),
        (
            "--n 9 --left 0.2 --right 0.6 --truncate 0.1",
            Design.type1(9, left=0.2, right=0.6).truncated(0.1),
            {},
        ),
        ("--n 9 --stop 30 --dist uniform --param low=0,high=40", Design.type1(9, right=0.75), {}),
        ("--failures 0.1,0.5 --suspensions 0.3", Design.multiple([0.1, 0.5], [0.3]), {}),
        ("--n 9 --dist gamma --at shape=2", 9, {"dist": "gamma", "at": {"shape": 2}}),
    ],
)
def test_critical_is_the_librarys_answer(line, design, more, records):
    (row,) = records(f"critical -s ad {line} --replicates 2e3 --seed 5")
    point = mcgen.critical_value("ad", design, replicates=2000, seed=5, **more)
    assert (row["critical_value"], row["standard_error"]) == (point.value, point.standard_error)
    assert (row["statistic"], row["alpha"], row["replicates"], row["source"]) == (
        "ad",
        0.05,
        point.replicates,
        "simulated",
    )


def test_csv_has_the_same_figures_as_json(cli, records):
    rows = list(csv.DictReader(cli("critical --n 5,2000 --format csv").stdout.splitlines()))
    assert [float(r["critical_value"]) for r in rows] == [
        r["critical_value"] for r in records("critical --n 5,2000")
    ]


def test_table_show_and_serve(cli, records):
    line = "table -s g,ks --n 10-20:5 --censored 0,0.4 --replicates 1e4 --seed 7 --out"
    made = records(f"{line} g.parquet")
    assert len(made) == 2 * 3 * 2 * 3
    assert records("show g.parquet") == made
    assert "Seed 7; stream version 3; replicates 10,000" in cli("show g.parquet").stdout
    (row,) = records("critical -s g --n 20 --ranks 1-12 --table g.parquet")
    assert (row["source"], row["replicates"]) == ("table", 10**4)
    assert "already exists" in cli(f"{line} g.parquet", 2).stderr
    cli(f"{line} g.tex")
    assert Path("g.tex").read_text() == cli("show g.parquet --format latex").stdout


def test_compare(cli, records):
    rows = records("compare x.txt --replicates 2000")
    assert [row["rank"] for row in rows] == [1, 2, 3, 4]
    assert sum("lr_exponential_pvalue" in row for row in rows) == 2
    assert "exponential within weibull" in cli("compare x.txt --replicates 2000").stdout


def test_grouped_data_gets_chi_square(records):
    text = "lower,upper,count\n0,10,30\n10,20,18\n20,40,20\n40,inf,9\n"
    (row,) = records("test - --dist exponential --replicates 1000", input=text)
    assert (row["statistic"], row["df"], row["n"]) == ("chisquare", 2, 77)


def test_power(cli, records):
    line = "power -s ks,ad --dist exponential --against weibull:shape=1.5,scale=1 --replicates 5000"
    rows = records(f"{line} --n 20 --ranks 1-16")
    assert [list(row)[:5] for row in rows] == [
        ["statistic", "n", "alpha", "power", "standard_error"]
    ] * 2
    assert all(row["power"] >= 0.6 for row in records(f"{line} --target 0.6"))
    cli(f"{line} --n 10,20 --censored 0,0.5 --plot curves.svg")
    assert "<svg" in Path("curves.svg").read_text()


def test_bench(records):
    rows = records("bench -s ks,g --n 10 --seconds 0.01")
    assert [row["statistic"] for row in rows] == ["ks", "g", "ks+g"]
    assert all(row["values_per_second"] == 10 * row["replicates_per_second"] for row in rows)
    assert rows[0]["vector_bits"] in (128, 256, 512)


def test_text_from_a_file_stays_text(cli):
    Path("odd.csv").write_text("time,[red]\x1b[2J=1+1\n1,a\n2,b\n5,c\n")
    for format in ("text", "csv", "json"):
        result = cli(f"test odd.csv --dist exponential --format {format}")
        assert "[red]" in result.stdout
        assert "\x1b" not in result.output
    assert json.loads(result.stdout)[0]["n"] == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("critical --n 5 --ranks 1-6", "6 is out of range"),
        ("critical --n 5 --ranks 1-3,3", "repeated"),
        ("critical --n 5 --ranks 4-2", "must ascend"),
        ("critical --n 1e9 --ranks 1-999999999", "limit"),
        ("critical --n 1-999999999", "at most"),
        ("critical --n 5 --alpha 1.5", "between 0 and 1"),
        ("critical --n 5 --alpha nan", "finite"),
        ("critical --n 5 --alpha 1e-6 --replicates 1e4", "10,000,000 replicates"),
        ("critical --n 5 -s kolmogorov", "unknown statistic"),
        ("critical --n 5 --removals 1,1", "contradicts"),
        ("critical --n 5 --right 40", "probability"),
        ("critical --n 5 --param shape=2", "family"),
        ("critical", "--n"),
        ("critical --n 5 --table x.txt", "not a Parquet file"),
        ("show missing.parquet", "No such file"),
        ("table --n 5 --out nowhere/t.parquet", "does not exist"),
        ("table --n 5 --out t.parquet --extend", "cannot read"),
        ("test x.txt --dist weibull --n 10", "n is 10"),
        ("test x.txt --dist weibull --n 20 --ranks 1-3", "15 values, but 3 ranks"),
        ("test x.txt --dist weibull --truncate 5", "row 1"),
        ("test x.txt --dist weibull --param shape", "name=number"),
        ("test x.txt --dist weibull --plot x.txt", "png"),
        ("test . --dist weibull", "directory"),
        ("reproduce chen", "Did you mean 'chen2014'"),
        ("power --n 5 --target 0.9 --against beta:a=1,b=2", "finds n itself"),
    ],
)
def test_bad_input_exits_2_with_the_cause(line, message, cli):
    result = cli(line, 2)
    assert message in result.stderr
    assert not result.stdout
