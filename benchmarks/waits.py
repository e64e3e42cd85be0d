"""Time whole commands, from the start of the process to the answer, for run.py.

The first time, no kernel has been compiled. Later the kernels are kept. Neither run finds an answer
in the cache. Each command may use all the cores.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

from measure import child

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples"
FAILURES, LIFETIMES = str(EXAMPLES / "failures.csv"), str(EXAMPLES / "lifetimes.txt")
SCIPYS_DEFAULT = 9999  # replicates

# The samples are drawn by inversion, so that the program imports nothing but NumPy and mcgen.
GEV_TESTS = """
import numpy as np, mcgen
for x in 100 + 30 * (np.random.default_rng(0).exponential(size=(30, 50)) ** -0.1 - 1) / 0.1:
    mcgen.goodness_of_fit(x, "gev")
"""


class Command(NamedTuple):
    """Python's arguments for one of mcgen's commands, and for the same test in SciPy."""

    ours: tuple[str, ...]
    scipys: tuple[str, ...]  # for scipy_tests.py: the replicates, the data, and the families


COMMANDS = {
    "test examples/failures.csv --dist weibull": Command(
        ("-m", "mcgen", "test", FAILURES, "--dist", "weibull"), ("100", FAILURES, "weibull_min")
    ),
    "compare examples/failures.csv": Command(
        ("-m", "mcgen", "compare", FAILURES),
        ("40", FAILURES, "weibull_min", "gamma", "lognorm", "expon"),
    ),
    "test examples/lifetimes.txt --dist weibull": Command(
        ("-m", "mcgen", "test", LIFETIMES, "--dist", "weibull"), ("500", LIFETIMES, "weibull_min")
    ),
    "Default tests of 30 GEV samples of 50": Command(
        ("-c", GEV_TESTS), ("10", "thirty", "genextreme")
    ),
}


def first_and_later(arguments: tuple[str, ...], **environment: str) -> tuple[float, float]:
    """The seconds that Python takes with these arguments, the first time and the second."""
    seconds = []
    with tempfile.TemporaryDirectory() as kernels:
        for _ in range(2):
            with tempfile.TemporaryDirectory() as cache:
                folders = {"NUMBA_CACHE_DIR": kernels, "MCGEN_CACHE_DIR": cache}
                seconds.append(child(*arguments, MCGEN_CACHE_MB="200", **folders, **environment)[0])
    return seconds[0], seconds[1]


def in_scipy(command: Command) -> float:
    """The seconds that SciPy would take with its default number of replicates.

    That would be up to hours. So it is run with fewer, and the time that it spends on them is
    scaled up.
    """
    whole, printed = child(str(HERE / "scipy_tests.py"), *command.scipys)
    simulating = float(printed.split()[-1])
    return whole + simulating * (SCIPYS_DEFAULT / int(command.scipys[0]) - 1)
