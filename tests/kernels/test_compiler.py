"""Whatever happens to the kernels on disk, the answer is right."""

import gc
import importlib
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mcgen.kernels.compiler import backend, bind, objects
from mcgen.kernels.lanes import buffer, inline, put, routine, row
from mcgen.kernels.laws import LAWS
from mcgen.kernels.laws.location_scale import to_points
from mcgen.kernels.statistics import STATISTICS

PROGRAM = """
import sys
from mcgen.kernels.compiler import bind
from mcgen.kernels.chain import copy_rows, _keep
from mcgen.kernels.lanes import buffer
import numpy as np
{before}
source, target = np.array([3.0, 4.0]), buffer(2)
bind(copy_rows, source, target)()
bind(_keep, target[1:], target, np.array([0]), 1)()
print(target[:, 0].tolist(), "numba" in sys.modules)
"""


def process(before="", status=0, **environment):
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM.format(before=before)], capture_output=True, text=True,
        env=os.environ | {"NUMBA_CACHE_DIR": "kept"} | environment,
    )  # fmt: skip
    assert done.returncode == status, done.stderr
    return done


def run(before="", status=0, **environment):
    done = process(before, status, **environment)
    return done.stderr if status else done.stdout.strip()


def install_a_copy():
    """Put the package in the working folder, from which the program then imports it."""
    for package in ("mcgen", "mcgen.kernels", "mcgen.tables"):
        installed, copy = importlib.import_module(package).__path__[0], Path(*package.split("."))
        shutil.copytree(installed, copy, ignore=shutil.ignore_patterns("__pycache__"))


def test_damage_costs_one_compilation():
    compiled, loaded = "[4.0, 4.0] True", "[4.0, 4.0] False"
    assert (run(), run()) == (compiled, loaded)
    one, other = sorted(Path("kept").rglob("*.kernel"))
    first, second = one.read_bytes(), other.read_bytes()
    flipped = second[:200] + bytes([second[200] ^ 1]) + second[201:]
    for contents in ((b"", second[: len(second) // 2]), (second, flipped)):
        one.write_bytes(contents[0])
        other.write_bytes(contents[1])
        assert run() == compiled
    assert run(NUMBA_DISABLE_JIT="1") == loaded
    assert len(first) == len(one.read_bytes())


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_costs_only_the_file():
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    done = process(full)
    assert done.stdout.strip() == "[4.0, 4.0] True"
    assert done.stderr.count("set NUMBA_CACHE_DIR to a writable folder") == 1
    assert [path for path in Path("kept").rglob("*") if path.is_file()] == []


def test_the_settings_for_a_users_own_numba_code_do_not_reach_the_kernels():
    assert run(NUMBA_DISABLE_JIT="1", NUMBA_BOUNDSCHECK="1") == "[4.0, 4.0] True"


def test_a_numba_that_cannot_compile_is_named():
    moved = "import numba.extending as e; del e.register_model"
    assert "SimulationError: the installed Numba cannot" in run(moved, status=1)


OWN_NUMBA_CODE = """
bind(copy_rows, np.zeros(2), buffer(2))()
assert "scipy.linalg" not in sys.modules
import numba
own = numba.njit(lambda x: (np.sort(x)[0], min(x), 1 // int(x[0])))
assert own(np.array([1.5, -2.0])) == (-2.0, -2.0, 1)
try:
    own(np.zeros(1))
except ZeroDivisionError:
    print("raised")
"""


def test_a_users_own_numba_code_works_between_two_kernels():
    assert run(OWN_NUMBA_CODE).splitlines() == ["raised", "[4.0, 4.0] True"]


def test_a_kernel_that_is_bound_and_never_run_is_still_kept():
    run("bind(copy_rows, np.zeros(2), buffer(2)); sys.exit()")
    assert len(list(Path("kept").rglob("*.kernel"))) == 1


@inline
def _sorted(x):
    return np.sort(x)


@routine
def _sort_first(x):
    put(x, 0, row(_sorted(x), 0))


@routine
def _on_plain_numbers(x, y, out):
    out[0], out[1], out[2] = min(x, y), max(x, y), int(x)


def test_a_mistake_in_a_kernel_is_raised_by_bind_and_leaves_the_interpreter_as_it_was():
    from numba.core.errors import TypingError

    before = gc.isenabled(), sys.getswitchinterval()
    with pytest.raises(TypingError, match="sort"):
        bind(_sort_first, buffer(1))
    assert (gc.isenabled(), sys.getswitchinterval()) == before


@pytest.mark.parametrize(("x", "y"), [(-2.7, 1.0), (2.7, 1.0), (2.7, np.nan)])
def test_plain_numbers_behave_as_in_python(x, y):
    bind(_on_plain_numbers, x, y, out := np.zeros(3))()
    assert out.tolist() == [min(x, y), max(x, y), int(x)]


def test_a_failure_in_the_compilers_thread_reaches_the_caller(monkeypatch):
    def fail(text):
        raise RuntimeError("no machine code")

    monkeypatch.setenv("NUMBA_CACHE_DIR", "kept")
    monkeypatch.setattr(backend, "object_code", fail)
    with pytest.raises(RuntimeError, match="no machine code"):
        bind(_on_plain_numbers, 1, 2, np.zeros(3))()


def test_an_upgrade_after_the_import_leaves_no_old_kernel_for_the_new_release():
    install_a_copy()
    upgrade = (
        "import pathlib; file = pathlib.Path('mcgen/kernels/chain.py'); "
        "file.write_text(file.read_text().replace('row(source, j))', '2.0 * row(source, j))'))"
    )
    done = process(upgrade)
    assert done.stdout.strip() == "[4.0, 4.0] True"
    assert "They will not be kept" in done.stderr
    assert (run(), run()) == ("[8.0, 8.0] True", "[8.0, 8.0] False")


FORK_WHILE_COMPILING = """
import os, signal, threading
from mcgen.kernels.compiler import backend

compiling, forking, object_code = threading.Event(), threading.Event(), backend.object_code

def once_the_fork_begins(*arguments):
    compiling.set()
    forking.wait()
    return object_code(*arguments)

backend.object_code = once_the_fork_begins
os.register_at_fork(before=forking.set)
thread = threading.Thread(target=bind, args=(copy_rows, np.zeros(2), buffer(2)))
thread.start()
compiling.wait()
if child := os.fork():
    thread.join()
    assert os.waitpid(child, 0)[1] == 0, "the child hung"
else:
    signal.alarm(120)  # ends a child that hangs
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_while_another_thread_compiles_leaves_both_able_to_compile():
    assert run(FORK_WHILE_COMPILING).splitlines() == ["[4.0, 4.0] True"] * 2


@pytest.fixture
def read_only():
    """The environment of an install that cannot be written to, for a user with no usable home.

    Permissions do not stop root, so a plain file stands where each folder would have to be.
    """
    install_a_copy()
    Path("mcgen/kernels/__pycache__").touch()
    Path("blocked").touch()
    home = str(Path("blocked/home").resolve())
    return {"NUMBA_CACHE_DIR": "", "MCGEN_CACHE_DIR": "", "XDG_CACHE_HOME": "", "HOME": home}


@pytest.mark.skipif(os.name != "posix", reason="takes the home folder from HOME")
def test_a_read_only_install_keeps_its_kernels_in_the_chosen_cache(read_only):
    chosen = read_only | {"MCGEN_CACHE_DIR": "chosen"}
    assert "compiled once and then kept" in process(**chosen).stderr
    assert run(**chosen) == "[4.0, 4.0] False"
    assert len(list(Path("chosen/kernels").iterdir())) == 2


@pytest.mark.skipif(os.name != "posix", reason="takes the home folder from HOME")
@pytest.mark.parametrize(
    "before",
    [
        "",
        "import os, pwd; del os.environ['HOME']; pwd.getpwuid = {}.__getitem__",
        "import platformdirs; platformdirs.user_cache_dir = lambda name: '~/.cache/' + name",
    ],
    ids=["unwritable home", "unknown account", "older platformdirs"],
)
def test_kernels_that_cannot_be_kept_are_not_said_to_be(read_only, before):
    done = process(before, **read_only)
    assert done.stdout.strip() == "[4.0, 4.0] True"
    assert "then kept" not in done.stderr
    assert done.stderr.count("set MCGEN_CACHE_DIR to a writable folder") == 1
    assert list(Path().rglob("*.kernel")) == []


def lower_quartile(law):
    z, s = buffer(1), buffer(1)
    z[:], s[:] = 0.25, 0.75
    bind(to_points, law, z, s, np.array([0, 1]))()
    return z[0, 0]


def test_two_laws_of_one_name_do_not_share_code():
    normal, logistic = (replace(LAWS[name], name="copy") for name in ("normal", "logistic"))
    assert lower_quartile(normal) == pytest.approx(-0.67448975)
    assert lower_quartile(logistic) == pytest.approx(-np.log(3))


def test_a_law_has_the_same_code_under_any_name():
    fingerprints = {name: objects.fingerprint(law) for name, law in LAWS.items()}
    assert len(set(fingerprints.values())) == len(LAWS)
    for name, law in LAWS.items():
        assert objects.fingerprint(replace(law, name="copy")) == fingerprints[name]
    assert objects.fingerprint(LAWS["counts"].at(2.0)) == fingerprints["counts"]


def test_a_statistic_suits_a_law_under_any_name():
    copies = {name: replace(law, name="copy") for name, law in LAWS.items()}
    suited = {
        statistic: {name for name, law in copies.items() if STATISTICS[statistic].suits(law)}
        for statistic in ("shapiro", "correlation")
    }
    others = {"gumbel_min", "gumbel_max", "logistic", "laplace", "exponential2"}
    assert suited == {"shapiro": {"normal"}, "correlation": {"normal", *others}}
