import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import mcgen
from mcgen import Design, lookup

DESIGN = Design.ranks(15, range(1, 13))


def ask(**options):
    lookup._recent.clear()
    return mcgen.critical_value("ks", DESIGN, **options)


@pytest.fixture
def cache():
    return Path(os.environ["MCGEN_CACHE_DIR"])


def test_a_cached_answer_equals_a_fresh_one():
    fresh = ask()
    assert fresh.source == "simulated"
    assert ask() == replace(fresh, source="cache")
    assert ask(replicates=10**6) == fresh
    assert ask(seed=1).value != fresh.value


def test_asking_for_a_run_passes_the_tables_over():
    sources = [
        mcgen.critical_value("ks", 5, **o).source for o in ({}, {"seed": 0}, {"replicates": 999})
    ]
    assert sources == ["table", "simulated", "simulated"]


def test_a_level_beyond_the_tables_gets_more_replicates():
    point = mcgen.critical_value("ks", 3, 2e-5)
    assert (point.source, point.replicates) == ("simulated", 5 * 10**6)


def test_an_answer_does_not_depend_on_the_other_levels_asked(records):
    together = records("critical -s ks --n 5 --ranks 1-3 --alpha 0.05,2e-5")
    assert together[0]["critical_value"] == float(
        mcgen.critical_value("ks", Design.ranks(5, [1, 2, 3]))
    )


def test_a_damaged_cache_is_skipped(cache):
    fresh = ask()
    (file,) = cache.iterdir()
    for content in (b"", file.read_bytes()[:-1], file.read_bytes()[:50] + b"x" * 99):
        file.write_bytes(content)
        assert ask() == fresh


def test_an_unwritable_cache_is_skipped(cache):
    cache.write_text("a file, where the folder should be")
    assert ask() == ask()


def test_the_cache_is_bounded_and_spares_other_files(cache, monkeypatch):
    ask()
    size = next(cache.iterdir()).stat().st_size
    (cache / "mine.txt").write_text("x" * 10**6)
    monkeypatch.setenv("MCGEN_CACHE_MB", str(2.5 * size / 1e6))
    for seed in range(1, 5):
        ask(seed=seed)
    assert len(list(cache.glob("*.counts"))) == 2
    assert (ask(seed=4).source, (cache / "mine.txt").exists()) == ("cache", True)


def test_two_processes_share_the_cache():
    fresh = ask(replicates=10**6)
    program = (
        "from mcgen import *; print(float(critical_value('ks', Design.ranks(15, range(1, 13)))))"
    )
    both = [subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) for _ in "12"]
    assert [float(process.communicate()[0]) for process in both] == [fresh.value] * 2
    assert ask() == replace(fresh, source="cache")


def test_a_short_run_needs_no_joblib():
    program = (
        "import sys, mcgen; mcgen.critical_value('ks', 9, replicates=10**6)\n"
        "assert 'joblib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


def test_a_lookup_imports_nothing_heavy():
    ask()
    program = (
        "import sys; from mcgen.cli import main\n"
        "for line in ('-n 20', '-n 777 --dist weibull', '-s ks -n 15 --ranks 1-12'):\n"
        "    main(['critical', *line.split()], standalone_mode=False)\n"
        "assert not {'numba', 'scipy', 'pandas', 'joblib', 'matplotlib'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


def _no_such_account(_):
    raise RuntimeError("could not determine the home directory")


@pytest.mark.parametrize("user_cache_dir", [_no_such_account, lambda _: "~/.cache/mcgen"])
def test_an_account_with_no_home_simulates_without_a_cache(user_cache_dir, monkeypatch):
    monkeypatch.delenv("MCGEN_CACHE_DIR")
    monkeypatch.setattr("platformdirs.user_cache_dir", user_cache_dir)
    design = mcgen.Design.ranks(7, range(1, 6))
    assert [mcgen.critical_value("ks", design).source for _ in range(2)] == ["simulated"] * 2
    assert os.listdir() == []


def test_another_versions_numerical_search_is_not_taken_from_the_cache(monkeypatch):
    def sources():
        lookup._recent.clear()
        return [
            mcgen.critical_value("ks", 4, dist=dist).source for dist in ("laplace", "hypsecant")
        ]

    assert [sources(), sources()] == [["simulated"] * 2, ["cache"] * 2]
    monkeypatch.setattr("mcgen.simulation.store.__version__", "99")
    assert sources() == ["cache", "simulated"]
