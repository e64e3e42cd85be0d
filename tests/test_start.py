"""What a test has to import before it can answer, as a fresh process shows."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
FEW = ["--replicates", "400"]
COMPILER = {"numba", "llvmlite"}
NEVER_NEEDED = {"scipy.stats", "mcgen.plot", "mcgen.studies", "mcgen.estimators.search", "rich"}


def imported_by(program, *arguments):
    program += "\nimport sys; print(*sys.modules, file=sys.stderr)"
    run = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return set(run.stderr.split())


def imported_by_command(*words):
    return imported_by("from mcgen.cli import main; main(standalone_mode=False)", *words)


def test_a_command_that_a_table_answers():
    modules = imported_by_command("test", EXAMPLES / "lifetimes.txt", "--dist", "weibull")
    assert not modules & {"scipy", "joblib", *COMPILER, *NEVER_NEEDED}


def test_no_table_needs_the_compiler_at_any_size():
    program = """
import mcgen, numpy as np
families = "normal lognormal exponential weibull gumbel_min gumbel_max logistic loglogistic".split()
for n in (5, 50, 1234, 20_000):
    x = np.random.default_rng(1).weibull(2, n)
    tests = [mcgen.goodness_of_fit(x, family) for family in families]
    tests.append(mcgen.goodness_of_fit(x, "gev", known_params={"shape": 0.1, "loc": 1, "scale": 1}))
    assert {each.source for test in tests for each in test.values()} <= {"table", "interpolated"}
"""
    assert not imported_by(program) & {"scipy", *COMPILER}


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["test", str(EXAMPLES / "failures.csv"), "--dist", "weibull"], {"scipy", "pyarrow"}),
        (["compare", str(EXAMPLES / "failures.csv"), *FEW], set()),
        (["test", "maxima.txt", "--dist", "gev", *FEW], {"scipy"}),
    ],
    ids=["weibull", "compare", "gev"],
)
def test_a_command_that_simulates(words, unwanted, cli, monkeypatch):
    monkeypatch.setenv("MCGEN_CACHE_MB", "0")
    np.savetxt("maxima.txt", np.random.default_rng(1).gumbel(size=30))
    cli(words)  # which compiles the kernels, since Numba itself imports SciPy
    assert not imported_by_command(*words) & {"numba", *unwanted, *NEVER_NEEDED}
