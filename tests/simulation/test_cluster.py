"""A real Dask cluster on 127.0.0.1, and the ways it can fail."""

import importlib
import logging
import os
import socket
from pathlib import Path

import distributed
import joblib
import pytest
from known_values import agrees

import mcgen
from mcgen.estimators.numerical import NumericalRefit
from mcgen.simulation import scheduler

pytestmark = pytest.mark.filterwarnings("ignore")  # Dask's own, as its workers die
JOB = {"statistics": "ad", "design": 40, "replicates": 6 * 10**6}


def point():
    return mcgen.simulate(**JOB)["ad"].critical_value()


def local_cluster(**options):
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        host="127.0.0.1", dashboard_address=None, threads_per_worker=1,
        scheduler_kwargs=quiet | {"allowed_failures": 1},
        silence_logs=logging.CRITICAL, **options,
    )  # fmt: skip


@pytest.fixture(scope="module")
def client():
    with local_cluster(n_workers=2) as cluster, distributed.Client(cluster) as client:
        yield client


def crash(marker=None):
    """A plugin that ends a worker's own process as it starts a task: once in all, or every time."""

    class Crash(distributed.WorkerPlugin):  # local, so that it is pickled whole
        name, started = "crash", 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if finish == "executing" and marker is None:
                os._exit(1)
            if self.started == 3 and not os.path.exists(marker):
                os.mkdir(marker)
                os._exit(1)

    return Crash()


def test_the_command_gives_the_same_bits(client, records):
    line = "critical -s ks,ad --n 30 --ranks 1-20 --dist weibull --replicates 3e5"
    with distributed.get_task_stream(client) as stream:
        remote = records(f"{line} --scheduler {client.scheduler.address}")
    assert remote == records(line)
    assert stream.data


HELPER = """
import functools
from scipy import stats

@functools.cache
def factor():
    return {0}

def least(z):
    return factor() * z[:, 0]

class Stretched(stats.rv_continuous):
    def _cdf(self, x):
        return x**{0}
"""
USES_HELPER = """
from __future__ import annotations
import dataclasses
import beside

@dataclasses.dataclass
class Options:
    power: float = 2

def pinned(z):
    return beside.least(z) ** Options().power

def unpinned(z):
    return getattr(beside, "least")(z)
"""


def test_a_worker_runs_the_clients_helper_and_not_its_own(client, tmp_path, monkeypatch):
    for folder, factor in (("old", 1), ("new", 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "edited_helper.py").write_text(HELPER.format(factor))

    client.run(
        exec, f"import sys; sys.path.insert(0, {str(tmp_path / 'old')!r}); import edited_helper"
    )
    monkeypatch.syspath_prepend(tmp_path / "new")
    helper = importlib.import_module("edited_helper")
    with mcgen.cluster(client):
        for statistic in (helper.least, lambda z: helper.least(z)):
            assert agrees(mcgen.critical_value(statistic, 3), 2 * (1 - 0.05 ** (1 / 3)))
    family = NumericalRefit(
        name="stretched",
        values=(),
        estimated=(),
        free=0,
        family=helper.Stretched(a=0, b=1),
        design=None,
    )
    assert client.submit(lambda sent: sent.family.cdf(0.5), family).result() == 0.25


def test_a_file_is_sent_with_the_helpers_beside_it(client, records):
    Path("code").mkdir()
    Path("code/beside.py").write_text(HELPER.format(2))
    Path("code/mine.py").write_text(USES_HELPER)
    line = "critical -s code/mine.py:pinned,code/mine.py:unpinned --n 3 --replicates 2e5"
    with distributed.get_task_stream(client) as stream:
        remote = records(f"{line} --scheduler {client.scheduler.address}")
    assert remote == records(line)
    assert stream.data


def test_a_worker_killed_mid_run(client, tmp_path):
    client.register_plugin(crash(str(tmp_path / "crashed")))
    with mcgen.cluster(client):
        remote = point()
    client.unregister_worker_plugin("crash")
    assert (tmp_path / "crashed").exists()
    assert remote == point()


def test_another_stream_version(client, monkeypatch):
    monkeypatch.setattr(scheduler, "STREAM_VERSION", 99)
    with mcgen.cluster(client), pytest.raises(mcgen.SimulationError, match="but this job has 99"):
        point()


def test_a_task_that_dask_gives_up_on_even_under_joblibs_own_backend(client):
    client.wait_for_workers(2, timeout=60)
    client.register_plugin(crash())
    with joblib.parallel_config(backend="dask", client=client):  # noqa: SIM117
        with pytest.raises(mcgen.SimulationError, match=r"gave up.*KilledWorker"):
            mcgen.simulate("ks", 5, replicates=1000)


@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_losing_the_cluster_mid_run(lost, monkeypatch):
    with local_cluster(n_workers=1, processes=False, protocol="tcp://") as cluster:
        add = scheduler.Tally.__add__

        def merge(*tallies):
            cluster.scale(0) if lost == "workers" else cluster.close()
            monkeypatch.undo()
            return add(*tallies)

        monkeypatch.setattr(scheduler.Tally, "__add__", merge)
        with pytest.raises(mcgen.SimulationError, match="cluster"):  # noqa: SIM117
            with mcgen.cluster(cluster.scheduler_address, timeout=2):
                mcgen.simulate("ad", 40, replicates=10**9)


def test_no_workers():
    with local_cluster(n_workers=0) as cluster, mcgen.cluster(cluster.scheduler_address, timeout=1):  # noqa: SIM117
        with pytest.raises(mcgen.SimulationError, match="no workers"):
            point()


def test_an_unreachable_scheduler():
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(mcgen.SimulationError, match="cannot reach"):  # noqa: SIM117
            with mcgen.cluster(address, timeout=0.5):
                point()
