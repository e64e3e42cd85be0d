"""A user's own tables: their file format, and making, extending and exporting them."""

import os
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from known_values import G_AT_2, SIGMAS, agrees
from scipy import stats

import mcgen
from mcgen import Design, InputError
from mcgen.report.digits import supported
from mcgen.report.export import layout
from mcgen.simulation import scheduler
from mcgen.storage import parquet

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1.parquet"


@pytest.fixture
def path():
    mcgen.make_table(["ks", "g"], [2, 7], "t.parquet", replicates=10**5, seed=3)
    return Path("t.parquet")


def test_format_version_1_opens_whole():
    """Never remake this fixture: it stands for the tables that users have stored."""
    table, rows = mcgen.read_table(FIXTURE), pq.read_table(FIXTURE).to_pylist()
    assert (table.format_version, len(table), table.alphas) == (1, 4, (0.1, 0.05, 0.01))
    for row in rows[::7]:
        if "limit" not in row["design"]:
            stored = {key: row[key] for key in row if key not in ("cell", "format_version")}
            curve = table._curves[parquet.Key(*(row[key] for key in parquet.Key._fields[:6]))]
            assert curve.critical_value(row["alpha"])[0] == stored["critical_value"]
    assert agrees(mcgen.critical_value("g", 2, table=FIXTURE), G_AT_2[0.05])
    for statistic, design, options in [
        ("g", 2, {}),
        ("ad", Design.progressive([0, 0, 3, 0, 2]), {"dist": "weibull"}),
        ("ks", Design.type1(10, right=0.6), {}),
        ("cvm", Design.ranks(15, range(1, 13)), {"dist": "gamma", "at": {"shape": 2}}),
    ]:
        point = mcgen.critical_value(statistic, design, table=FIXTURE, **options)
        assert (point.source, point.replicates, point.notes) == ("table", 20_000, ())


def test_format_version_2_opens_whole():
    path = Path(__file__).parents[1] / "fixtures" / "format-2.parquet"
    table, rows = mcgen.read_table(path), pq.read_table(path).to_pylist()
    assert (table.format_version, len(table)) == (2, 4)
    for row in rows:
        curve = table._curves[parquet.Key(*(row[key] for key in parquet.Key._fields))]
        value, error = curve.critical_value(row["alpha"])
        assert (curve.sign * value, error) == (row["critical_value"], row["standard_error"])
        assert curve.atoms == row["atoms"]


def test_columns_are_flat_and_read_unaided(path):
    table = pq.read_table(path, page_checksum_verification=True)
    assert {str(field.type) for field in table.schema} == {"string", "int64", "double"}
    row = next(row for row in table.to_pylist() if row["alpha"] == 0.05)
    assert row.items() >= mcgen.read_table(path).records(0.05)[0].items()
    assert (row["seed"], row["stream_version"], row["format_version"]) == (3, 3, 1)
    documented = (Path(__file__).parents[2] / "docs" / "table-format.md").read_text()
    assert all(f"`{name}`" in documented for name in table.column_names)


def test_between_levels_and_for_pvalues(path):
    for alpha in (0.97, 0.333, 0.0123):
        point = mcgen.critical_value("ks", 7, alpha, table=path)
        assert (point.source, point.replicates) == ("table", 10**5)
        assert agrees(point, stats.kstwo.isf(alpha, 7))
        assert mcgen.pvalue("ks", point.value, 7, table=path).value == pytest.approx(alpha)


def test_what_a_table_lacks_is_said(path):
    assert "does not hold" in mcgen.critical_value("ks", 8, table=path).notes[0]


def test_any_changed_byte_is_noticed(path):
    content = path.read_bytes()
    for index in [*range(0, len(content), 23), *range(len(content) - 400, len(content))]:
        with pytest.raises(InputError, match=r"damaged|not an mcgen table"):
            parquet.decode(
                content[:index] + bytes([content[index] ^ 1]) + content[index + 1 :], "t"
            )
    for cut in (0, 3, 100, len(content) - 1):
        with pytest.raises(InputError, match="damaged"):
            parquet.decode(content[:cut], "t")


def test_foreign_and_future_files(monkeypatch):
    pq.write_table(pa.table({"alpha": [0.05]}), "foreign.parquet")
    with pytest.raises(InputError, match="not an mcgen table"):
        mcgen.read_table("foreign.parquet")
    with monkeypatch.context() as patch:
        patch.setattr(parquet, "version_for", lambda _: 3)
        mcgen.make_table("ks", 3, "future.parquet", replicates=1000)
    with pytest.raises(InputError, match=r"format version 3.*upgrade"):
        mcgen.read_table("future.parquet")


def test_a_file_is_not_overwritten_by_accident(path, monkeypatch):
    before = path.read_bytes()
    with pytest.raises(InputError, match="already exists"):
        mcgen.make_table("ks", 3, path)
    run = scheduler._results

    def racing(*arguments):
        Path("new.parquet").write_text("someone else's")
        return run(*arguments)

    monkeypatch.setattr(scheduler, "_results", racing)
    with pytest.raises(InputError, match="already exists"):
        mcgen.make_table("ks", 3, "new.parquet", replicates=1000)
    assert (path.read_bytes(), Path("new.parquet").read_text()) == (before, "someone else's")


@pytest.mark.parametrize("cache_mb", ["200", "0"])
def test_extending_equals_a_fresh_run(path, cache_mb, monkeypatch):
    monkeypatch.setenv("MCGEN_CACHE_MB", cache_mb)
    old = mcgen.read_table(path).records()
    mcgen.make_table("ks", [7, 9], path, replicates=300_001, extend=True)
    mcgen.make_table("ks", [2, 7], path, replicates=1000, extend=True)  # fewer change nothing
    fresh = mcgen.make_table("ks", [7, 9], replicates=300_001, seed=3).records()
    kept = [row for row in old if (row["statistic"], row["n"]) != ("ks", 7)]
    assert sorted(map(str, mcgen.read_table(path).records())) == sorted(map(str, kept + fresh))
    assert os.listdir() == ["t.parquet"]


def test_a_null_with_atoms_is_not_interpolated():
    design = Design.type1(5, right=0.4)
    table = mcgen.make_table("ks", design, replicates=10**4, alpha=0.0123)
    assert mcgen.critical_value("ks", design, 0.0123, table=table).source == "table"
    assert mcgen.critical_value("ks", design, 0.0124, table=table).source == "simulated"
    assert mcgen.pvalue("ks", 0.4, design, table=table).source != "table"


def test_exports_have_n_down_and_alpha_across(path):
    table = mcgen.read_table(path)
    header, *rows = (line.split(",") for line in table.export("csv").splitlines())
    assert header[-3:] == ["0.1", "0.05", "0.01"]
    assert [row[3] for row in rows] == ["2", "7", "2", "7"]
    assert abs(float(rows[1][-2]) - stats.kstwo.isf(0.05, 7)) < SIGMAS * 0.001 + 0.0005
    assert f"| {rows[1][-2]} |" in table.export("markdown")
    assert f"& {rows[1][-2]} &" in table.export("latex")


def test_only_supported_digits():
    assert supported(0.123456, 1e-4) == "0.1235"
    assert supported(0.123456, 4e-4) == "0.123"
    assert supported(1.234567e-6, 1e-10) == "1.2346e-06"
    assert (supported(23850, 480), supported(2657, 18)) == ("24000", "2660")
    assert (supported(-342, 400), supported(12.3, 40)) == ("-340", "12")
    assert supported(np.inf, 1) == "inf"


def test_text_stays_text():
    cells = [["=1+1", "-2.5", "a_b%\\", "\x1b[2J"]]
    assert layout("abcd", cells, "csv").splitlines()[1] == "'=1+1,-2.5,a_b%\\,\\x1b[2J"
    assert r"a\_b\%\textbackslash{}" in layout("abcd", cells, "latex")
    assert "\x1b" not in layout("abcd", cells, "text")
