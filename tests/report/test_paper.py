"""Tables for a paper have a caption in place of constant columns, and labels that read back."""

import dataclasses
import re
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from hypothesis import given, strategies

import mcgen
from mcgen import Design, InputError, SimulationError, notation
from mcgen.designs.labels import design_columns, short_label
from mcgen.report import latex
from mcgen.report.paper import greatest

RUN = {"replicates": 2000, "seed": 7, "n_jobs": 1}
SCHEMES = [[2] * 20, [40] + [0] * 19, [0] * 19 + [40], [1, 1, 0, 0, 0, 5]]
POWER = "power -s ks,ad --dist exponential --replicates 2000 --jobs 1"
WEIBULL = "weibull:shape=2,scale=1"


def read(text):
    """The first caption of some LaTeX, and its rows. A blank label is that of the row above."""
    rows = [[cell.strip() for cell in row.split(" & ")] for row in re.findall(r"(.*) \\\\", text)]
    for place in range(1, len(rows)):
        rows[place] = [
            own or above for above, own in zip(*rows[place - 1 : place + 1], strict=True)
        ]
    return re.search(r"\\caption\{(.*)\}", text)[1], rows


def test_one_table_over_progressive_schemes():
    designs = list(map(Design.progressive, SCHEMES))
    table = mcgen.make_table("ad", designs, "t.parquet", dist="weibull", alpha=[0.1, 0.05], **RUN)
    text = table.export("latex")
    caption, (header, *rows) = read(text)
    for words in ("$A^2$", "weibull, shape and scale", "likelihood", "2,000 replicates", "seed 7"):
        assert words in caption
    assert header == ["$n$", "$m$", "removals", r"$\alpha$ = 0.1", "0.05"]
    assert [row[2] for row in rows] == ["1,1,0*3,5", "2*20", "40,0*19", "0*19,40"]
    for n, m, scheme, _, shown in rows:
        design = Design.progressive(notation.removals(scheme))
        point = mcgen.critical_value("ad", design, dist="weibull", table=table)
        assert (design.n, design.observed) == (int(n), int(m))
        assert round(point.value, len(shown.partition(".")[2])) == float(shown)
    assert mcgen.read_table("t.parquet").export("latex") == text
    assert "removals 2*20" in table.export("text")
    assert designs[0].label in table.export("csv")
    assert table.records()[0]["design"] == "removals " + ",".join("2" * 20)


def test_with_one_level_the_statistics_go_across():
    table = mcgen.make_table(["ks", "shapiro"], [10, 20], dist="normal", alpha=0.05, **RUN)
    caption, rows = read(table.export("latex"))
    assert [rows[0], len(rows)] == [["$n$", "$D$", "$W$"], 3]
    for words in (r"$\alpha$ = 0.05", "complete", "Null for $D$: normal", "Small values of $W$"):
        assert words in caption


def test_an_extended_table_keeps_each_null_and_seed():
    mcgen.make_table("ks", 10, "t.parquet", dist="weibull", known_params={"shape": 2}, **RUN)
    table = mcgen.make_table("ks", 10, "t.parquet", extend=True, replicates=3000, seed=8)
    caption, rows = read(table.export("latex"))
    assert [row[0] for row in rows] == ["null", "(1)", "(2)"]
    for words in ("(1): weibull, shape = 2,", "(2): any", "2,000 to 3,000", "seeds 7 and 8"):
        assert words in caption


def test_a_table_of_an_earlier_release_is_captioned_with_its_stored_names():
    table = mcgen.read_table(Path(__file__).parents[1] / "fixtures" / "tables-d9e345c.parquet")
    assert "gumbel\\_min, loc and scale estimated" in read(table.export("latex"))[0]


def test_a_long_table_is_continued_and_loses_no_row():
    text = mcgen.make_table("g", range(2, 51), **RUN).export("latex")
    assert text.count(r"\begin{table}") == text.count(r"\end{table}") == 2
    assert [int(row[0]) for row in read(text)[1] if row[0] != "$n$"] == list(range(2, 51))


@given(strategies.lists(strategies.sampled_from([0, 0, 1, 12]), min_size=1, max_size=30))
def test_a_scheme_reads_back(scheme):
    designs = Design.progressive(scheme), Design.progressive([1, 1])
    columns = design_columns([d.n for d in designs], [short_label(d.label) for d in designs])
    assert notation.removals(columns["removals"][0]) == scheme
    assert columns["m"][0] == str(len(scheme))


def test_limits_are_labelled_as_they_were_typed():
    design = Design.type1(20, left=0.3, right=0.8).truncated(0.1)
    assert short_label(design.label) == "left limit 0.3; right limit 0.8; truncated at 0.1"
    assert short_label(Design.grouped(9, [1e-5, 0.5]).label) == "edges 1e-05,0.5"


def test_symbols_are_mathematics_and_names_are_not():
    assert latex.with_symbols("D+ and A², n = 5") == "$D^+$ and $A^2$, $n$ = 5"
    assert latex.with_symbols("my_D 5% λΛ 2*20") == r"my\_D 5\% $\lambda$$\Lambda$ 2*20"


def test_a_bound_on_errors_is_rounded_up():
    assert [greatest([0.001, x]) for x in (0.00161, 0.0016)] == ["0.0017", "0.0016"]


def test_a_table_of_power_has_a_column_for_what_varies(cli, records):
    line = f"{POWER} --removals 2*10 --against weibull:shape=1..2:0.5,scale=1 --seed 7"
    caption, (header, *rows) = read(cli(f"{line} --format latex").stdout)
    assert header == ["shape", "$D$", "$A^2$"]
    for words in ("weibull (scale = 1)", "$n$ = 30", "2*10", "2,000 replicates", "seed 7"):
        assert words in caption
    shown = [float(entry) for row in rows for entry in row[1:]]
    assert shown == [round(record["power"], 2) for record in records(line)]


def test_a_limit_keeps_its_units_under_every_alternative(cli):
    line = f"{POWER} --param scale=1 --n 10 --right 1,2 --against weibull:shape=1,3,scale=1"
    caption, rows = read(cli(f"{line} --format latex").stdout)
    assert [row[1] for row in rows[1:]] == ["right limit 1", "right limit 2"] * 2
    assert "scale = 1, parameters known" in caption
    assert "data's units" in caption


def test_added_studies_lose_no_power():
    first, second = (
        mcgen.power("ks", 10, dist="exponential", against=WEIBULL, known_params=known, **RUN)
        for known in ({}, {"scale": 1})
    )
    assert [row[0] for row in read((first + second).export("latex"))[1]] == ["null", "(1)", "(2)"]
    assert (first + second).export("text").count(WEIBULL) == 2
    renamed = dataclasses.replace(first[0], statistic="a_b%", against="[50%")
    assert r"{[}50\%" in (first + [renamed]).export("latex")  # noqa: RUF005


def test_sample_sizes_make_a_table(cli):
    text = cli(f"{POWER} --target 0.5 --against weibull:shape=3,4,scale=1 --format latex").stdout
    caption, rows = read(text)
    assert caption.startswith("Smallest $n$ with a power of 0.5")
    assert re.fullmatch(r"\d+ \(0\.\d+\)", rows[2][1])


@pytest.mark.parametrize(
    ("ending", "format"),
    [("tex", "latex"), ("md", "markdown"), ("txt", "text"), ("csv", "csv"), ("json", "json")],
)
def test_a_file_holds_what_the_command_and_the_library_print(ending, format, cli):
    printed = cli(f"{POWER} --n 10 --against {WEIBULL} --format {format} -o a.{ending}").stdout
    options = {"dist": "exponential", "against": WEIBULL, "replicates": 2000}
    mcgen.power(["ks", "ad"], 10, path=f"b.{ending}", **options)
    assert [Path(f"{name}.{ending}").read_text("utf-8") for name in "ab"] == [printed] * 2


def test_parquet_holds_the_records(records):
    printed = records(f"{POWER} --n 10 --against {WEIBULL} --out p.parquet")
    assert pq.read_table("p.parquet").to_pylist() == printed


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("old.csv", "already exists"),
        ("no/p.csv", "does not exist"),
        ("p.doc", "must end in"),
        ("p" * 300 + ".csv", "too long"),
        ("link.csv", "does not exist"),
    ],
)
def test_a_bad_path_is_refused_before_any_work(path, message, cli, monkeypatch):
    monkeypatch.delattr("mcgen.studies.power.Study.powers")
    Path("old.csv").write_text("kept")
    Path("link.csv").symlink_to("no/p.csv")
    assert message in cli(f"{POWER} --n 10 --against {WEIBULL} --out {path}", 2).stderr
    with pytest.raises(InputError, match=message):
        mcgen.power("ks", 10, against="beta:a=1,b=2", path=path)
    assert Path("old.csv").read_text() == "kept"


def test_a_full_disk_does_not_cost_the_result(cli, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("mcgen.files.write_atomically", fail)
    assert WEIBULL in cli(f"{POWER} --n 10 --against {WEIBULL} --out p.tex", 1).stdout
    assert "complete" in cli("table -s g --n 5 --replicates 2000 --out t.tex", 1).stdout
    with pytest.raises(SimulationError, match=r"(?s)No space.*beta:a=1,b=2"):
        mcgen.power("ks", 10, against="beta:a=1,b=2", path="p.tex", **RUN)
