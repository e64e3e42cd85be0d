"""One seed gives the same bits, however the work is divided or interrupted."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import joblib
import pytest
from scipy import stats

import mcgen
from mcgen import Design
from mcgen.simulation import scheduler, store

ALPHAS = (0.5, 0.05, 0.01)


def bits(null):
    return [(p.value, p.standard_error, p.replicates) for p in map(null.critical_value, ALPHAS)]


@pytest.mark.parametrize(
    ("design", "options"),
    [
        (Design.ranks(60, [*range(1, 40), 50]), {"replicates": 1_000_003}),
        (Design.type1(30, right=0.6), {"replicates": 200_001, "dist": "weibull"}),
        (20, {"tolerance": 1e-2}),
        (6, {"replicates": 1000, "dist": stats.laplace}),
    ],
)
def test_workers_and_backends(design, options):
    alone = bits(mcgen.simulate("ad", design, n_jobs=1, **options)["ad"])
    for backend in ("threading", "loky"):
        with joblib.parallel_config(backend=backend):
            assert bits(mcgen.simulate("ad", design, n_jobs=2, **options)["ad"]) == alone


@pytest.mark.parametrize("dist", [None, "weibull"])
@pytest.mark.parametrize("statistics", [["g"], ["ks", "g", "ad", "watson"]])
def test_alone_or_in_a_grid(statistics, dist):
    table = mcgen.make_table(statistics, [3, 8, 21], dist=dist, replicates=70_001, seed=4)
    for row in table.records():
        null = mcgen.simulate(row["statistic"], row["n"], dist=dist, replicates=70_001, seed=4)
        point = null[row["statistic"]].critical_value(row["alpha"])
        assert (point.value, point.standard_error) == (row["critical_value"], row["standard_error"])


def test_seeds_differ():
    first, second = (mcgen.simulate("ks", 5, replicates=5000, seed=s)["ks"] for s in (1, 2))
    assert bits(first) != bits(second)


def test_a_tolerance_is_met_without_waste():
    point = mcgen.critical_value("ks", 10, tolerance=1e-4)
    assert 0.7e-4 < point.standard_error <= 1e-4


def test_a_hopeless_tolerance_is_refused():
    with pytest.raises(mcgen.InputError, match="needs about"):
        mcgen.critical_value("ad", 10, tolerance=1e-9)


TABLE = {"statistics": ["ks", "ad"], "designs": [30, 31], "replicates": 2 * 10**6, "n_jobs": 1}


def test_a_full_disk_damages_nothing_and_the_run_goes_on(monkeypatch):
    mcgen.make_table(**TABLE, path="whole.parquet")
    mcgen.make_table("g", 5, "t.parquet", replicates=1000)
    before, write, calls = Path("t.parquet").read_bytes(), store.write_atomically, []

    def filling(*arguments, **options):
        calls.append(arguments)
        if len(calls) > 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(scheduler, "_SAVE_EVERY", 0)
        patch.setattr(store, "write_atomically", filling)
        with pytest.raises(mcgen.SimulationError, match="No space left"):
            mcgen.make_table(**TABLE, path="t.parquet", overwrite=True)
    with monkeypatch.context() as patch:  # now it fills while the table itself is written
        patch.setattr(os, "fsync", lambda _: filling())
        with pytest.raises(mcgen.SimulationError, match="No space left"):
            mcgen.make_table(**TABLE, path="t.parquet", overwrite=True)
    assert Path("t.parquet").read_bytes() == before

    monkeypatch.setattr(scheduler, "_results", None)  # nothing is left to simulate
    mcgen.make_table(**TABLE, path="t.parquet", overwrite=True)
    assert Path("t.parquet").read_bytes() == Path("whole.parquet").read_bytes()
    assert sorted(os.listdir()) == ["t.parquet", "whole.parquet"]


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_the_same_command_goes_on_after_a_signal(stop, cli):
    line = "table -s ks,ad --n 40 --replicates 6e7 --out"
    cli(f"{line} whole.parquet")
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from mcgen.simulation import scheduler; scheduler._SAVE_EVERY = 0;"
        "from mcgen.cli import run; run()"
    )
    command = [sys.executable, "-c", program, *line.split(), "t.parquet"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and len(list(Path().glob("*.checkpoint/*.counts"))) < 2:
            time.sleep(0.002)
        process.send_signal(getattr(signal, stop))
        errors = process.communicate()[1]
    assert process.returncode == (130 if stop == "SIGINT" else -9)
    assert "Traceback" not in errors
    assert not Path("t.parquet").exists()

    saved = sorted(Path().glob("*.checkpoint/*.counts"))
    assert all(0 < store._read(path).attempted < 6e7 for path in saved)
    if stop == "SIGKILL":
        saved[0].write_bytes(saved[0].read_bytes()[:-9])  # a damaged part is simulated again
    cli(f"{line} t.parquet")
    assert Path("t.parquet").read_bytes() == Path("whole.parquet").read_bytes()
    assert not Path("t.parquet.checkpoint").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar():
    master, slave = os.openpty()
    program = (
        "from mcgen.simulation import progress; progress._PATIENCE = 0;"
        "import mcgen; mcgen.simulate('ks', 50, replicates=10**6)"
    )
    subprocess.run(
        [sys.executable, "-c", program], stderr=slave, env=os.environ | {"TERM": "xterm"}
    )
    os.close(slave)
    assert b"Simulating" in os.read(master, 4000)
    os.close(master)


IN_A_POOL = """
import multiprocessing
import joblib
import mcgen

def answers(backend):
    with joblib.parallel_config(**({"backend": backend} if backend else {})):
        compiled = mcgen.critical_value("ks", 30, replicates=10**6)
        in_python = mcgen.critical_value("ks", 6, dist="laplace_asymmetric", at={"kappa": 1},
                                         known_params={"loc": 0}, replicates=300, n_jobs=2)
    return compiled.value, in_python.value

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        default, *chosen = pool.map(answers, [None, "loky", "multiprocessing", "threading"])
    assert chosen == [default] * 3
"""


def test_a_worker_of_a_pool_gets_no_warning():
    Path("in_a_pool.py").write_text(IN_A_POOL)
    command = [sys.executable, "-W", "error::UserWarning", "in_a_pool.py"]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
