"""Declares the options that several commands share, with their help.

Each name here is a decorator for a command, or a function that returns one. The options that
describe a data file are in `reading`, and those that describe a design without data in `designs`.
"""

import contextlib
import functools
import logging
from collections.abc import Callable
from typing import Any

import click

from ..checks import Parameters
from ..families.catalogue import FAMILIES
from ..kernels.statistics import STATISTICS
from ..model import ESTIMATORS, parse_parameters
from ..samples.rounding import SHIFTS
from ..simulation.cluster import cluster
from . import hints, parsing
from .sections import Decorator, Section

MODEL = Section("The model")
TESTS = Section("Statistics and levels")
ROUNDING = Section("Rounding")
SIMULATION = Section("Simulation")
OUTPUT = Section("Output")


def together(*options: Decorator) -> Decorator:
    """Combine several options into one decorator, which keeps their order."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _parameters(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Parameters:
    return parse_parameters(pair for text in texts for pair in text.split(","))


def family(if_absent: str | None) -> Decorator:
    """--dist and --param. `if_absent` says what no --dist means; with None, it is required."""
    help = (
        f"The family of distributions: {', '.join(FAMILIES)}, or the name of one in scipy.stats. "
        "Parameters that you do not give with --param are estimated, and the critical values allow "
        "for that. The loc of weibull and gpd is an exception: it is 0 unless you give it. "
        f"{if_absent or ''}"
    )
    return together(
        MODEL.option(
            "--dist", required=if_absent is None, metavar="FAMILY", help=help.strip(),
            shell_complete=lambda _, __, typed: [x for x in FAMILIES if x.startswith(typed)],
        ),
        MODEL.option(
            "--param", "known_params", multiple=True, callback=_parameters, metavar="NAME=VALUE",
            help="A parameter that is known, such as shape=2. Repeat the option for each. Never "
            "give a value that was estimated from the same data: the test would hardly ever "
            "reject.",
        ),
    )  # fmt: skip


family_without_data = together(
    family("Without --dist, the model is any continuous distribution with known parameters."),
    MODEL.option(
        "--at", multiple=True, callback=_parameters, metavar="NAME=VALUE",
        help="The true value to simulate at, for a parameter that is estimated. It is needed where "
        "the critical values depend on it, as they do on a gamma's shape.",
    ),
)  # fmt: skip

estimator = MODEL.option(
    "--estimator", type=parsing.ESTIMATOR,
    help="How the parameters are estimated, in the data and in every simulated sample. Choose from "
    f"{', '.join(ESTIMATORS)}, or give a function of your own as file.py:function. The default "
    "is ml, which is maximum likelihood.",
)  # fmt: skip


def statistics(
    purpose: str, default: str | None = None, others: tuple[str, ...] = (), remark: str = ""
) -> Decorator:
    """-s. Its help gives the `purpose`, the names with any `others`, and then the `remark`."""
    help = (
        f"{purpose} Choose from {', '.join([*STATISTICS, *others])}, or give a function of your "
        f"own as file.py:function. Symbols such as D and A2 are understood too. {remark}"
    )
    return TESTS.option(
        "-s", "--statistics", "--statistic", "statistics", type=parsing.STATISTIC_LIST,
        default=default, show_default=True, help=help.strip(),
    )  # fmt: skip


main_statistics = statistics("The statistics, separated by commas.", "ks,ad,cvm,g")


def level(section: Section, help: str) -> Decorator:
    """--alpha, for a command that takes one significance level."""
    return section.option(
        "--alpha", type=parsing.LEVEL, default="0.05", show_default=True,
        callback=hints.about_alpha, help=help,
    )  # fmt: skip


def levels(default: str | None) -> Decorator:
    """--alpha, for a command that takes several significance levels."""
    return TESTS.option(
        "--alpha", type=parsing.LEVELS, default=default, show_default=True,
        callback=hints.about_alpha,
        help="The significance level, as 0.05 or 5%. Separate several with commas.",
    )  # fmt: skip


rounding = together(
    ROUNDING.option(
        "--resolution", type=parsing.NUMBER, metavar="STEP",
        help="The step to which the values were rounded, such as 0.1. Give 0 to take them as "
        "exact. By default the step is inferred from the values.",
    ),
    ROUNDING.option(
        "--rounded", type=click.Choice(list(SHIFTS), case_sensitive=False),
        help="The direction in which the values were rounded. Ages and whole days are often "
        "rounded down. The default is to the nearest step.",
    ),
)  # fmt: skip

table = SIMULATION.option(
    "--table", type=parsing.FILE, metavar="FILE",
    help="A Parquet file from `mcgen table`, in which to look for the answer first. No table, "
    "whether yours or mcgen's own, is used if you give --replicates, --tolerance or --seed.",
)  # fmt: skip


def tolerance(of: str = "each critical value") -> Decorator:
    """--tolerance, which bounds the standard error of what `of` names."""
    return SIMULATION.option(
        "--tolerance", type=parsing.NUMBER,
        help=f"Simulate until the standard error of {of} is at most this. Give it in place of "
        "--replicates.",
    )  # fmt: skip


def _on_cluster(command: Callable[..., Any]) -> Callable[..., Any]:
    """Make a command take --scheduler, and run on that cluster if one is given."""

    @functools.wraps(command)
    def wrapped(scheduler: str | None, **arguments: Any) -> None:
        # Dask logs a traceback for each failure that is about to be reported in one line.
        logging.getLogger("distributed.client").disabled = scheduler is not None
        with contextlib.nullcontext() if scheduler is None else cluster(scheduler):
            command(**arguments)

    return wrapped


_REPLICATES = (
    "The number of samples to simulate, such as 1e7. By default it is up to a million, with fewer "
    "where each sample is slow and more for a very small level. A test of data stops sooner if "
    "its answer is clear."
)


def simulation(replicates_help: str = _REPLICATES, jobs: int = -1) -> Decorator:
    """The options of every command that simulates. `jobs` is the default of --jobs."""
    return together(
        SIMULATION.option("--replicates", type=parsing.WHOLE, help=replicates_help),
        SIMULATION.option(
            "--seed", type=parsing.WHOLE,
            help="The seed of the random numbers, which is 0 by default. The number of workers "
            "does not change the result.",
        ),
        SIMULATION.option(
            "--jobs", "n_jobs", type=int, default=jobs, show_default=True,
            help="The number of workers that simulate in parallel. Give -1 to use all cores.",
        ),
        SIMULATION.option(
            "--scheduler", metavar="ADDRESS",
            help="Simulate on the Dask cluster whose scheduler has this address.",
        ),
        _on_cluster,
    )  # fmt: skip


def output_format(*further: str) -> Decorator:
    """--format, with text, JSON, CSV and any further formats."""
    return OUTPUT.option(
        "--format", "format", default="text", show_default=True,
        type=click.Choice(["text", "json", "csv", *further], case_sensitive=False),
        help="The format of the results. JSON keeps every digit, while text shows only those that "
        "the simulation supports.",
    )  # fmt: skip


overwrite = OUTPUT.option(
    "--overwrite", is_flag=True, help="Replace the output file if it already exists."
)


def plot(picture: str) -> Decorator:
    """--plot and --overwrite. `picture` says what the command draws."""
    help = f"Save {picture}. The file's name must end in .png, .pdf, .svg or .eps."
    option = OUTPUT.option("--plot", type=parsing.FILE, metavar="FILE", help=help)
    return together(option, overwrite)
