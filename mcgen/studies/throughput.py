"""This file measures how many replicates a second this machine simulates.

It times the work of the public function `simulate`, so the figures include all that a user waits
for, apart from the first compilation and the first trial of a function of their own.
"""

import contextlib
import platform
import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import median

from .. import checks
from ..checks import Parameters
from ..designs.design import Design, as_designs
from ..distribution import DistLike
from ..errors import InputError
from ..kernels.compiler.backend import target
from ..kernels.statistics import Statistic
from ..model import EstimatorLike, parse_model
from ..nulls.spec import NullSpec, make_spec
from ..nulls.statistics import MAIN, StatisticLike, several
from ..simulation.api import simulated_nulls
from ..simulation.effort import USUAL_LEVELS, make_effort
from ..simulation.workers import local_workers

_REPEATS = 5  # timed runs, whose median is reported
# The length of those runs is found by trials. They start this small, and grow by at most this
# factor, because the time of a very short run says little about a long one.
_FIRST_TRIAL, _MOST_GROWTH = 64, 16
_MOST_SECONDS = 3600


@dataclass(frozen=True, kw_only=True)
class Throughput:
    """The speed of `simulate` for one statistic and design, with its critical values included.

    Attributes
    ----------
    statistic : str
        Statistics that were simulated together are joined by "+".
    n : int
    replicates_per_second : float
        The median of five runs.
    values_per_second : float
        The same speed, counted in the order statistics or the edges of cells that are drawn.
    spread : float
        The range of the five speeds, divided by their median.
    jobs : int
        The number of workers.
    cpu : str
    vector_bits : int
        The width of the vector instructions that the kernels were compiled for.
    design : str
    """

    statistic: str
    n: int
    replicates_per_second: float
    values_per_second: float
    spread: float
    jobs: int
    cpu: str
    vector_bits: int
    design: str


def machine() -> tuple[str, int]:
    """Return the CPU's name, and the width in bits of the vectors that the kernels use."""
    from llvmlite import binding

    name = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line for line in lines if line.startswith("model name")).split(":")[1].strip()
    features = target()[1].split(",")
    if "+avx512f" in features:
        bits = 512
    elif "+avx" in features:
        bits = 256
    else:
        bits = 128
    return f"{name} ({binding.get_host_cpu_name()})", bits


def throughput(
    statistics: StatisticLike | Iterable[StatisticLike] = MAIN,
    designs: Design | int | Iterable[Design | int] = (10, 50, 1000),
    *,
    dist: DistLike | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    at: Parameters | None = None,
    seconds: float = 0.5,
    replicates: int | None = None,
    seed: int | None = None,
    n_jobs: int = 1,
) -> list[Throughput]:
    """Measure the speed of simulation at each design, for each statistic and for all together.

    Each speed is the median of five runs. Together they take about `seconds`, unless `replicates`
    fixes their size. The other arguments are those of `simulate`.

    Examples
    --------
    >>> [each.statistic for each in throughput(["ks", "g"], 20, seconds=0.01)]
    ['ks', 'g', 'ks+g']
    """
    if not 0 < checks.number(seconds, "seconds") <= _MOST_SECONDS:
        raise InputError(f"seconds must be positive and at most an hour, not {seconds}")
    model, chosen = parse_model(dist, known_params, estimator), several(statistics)
    groups: list[tuple[Statistic, ...]] = [(each,) for each in chosen]
    if len(chosen) > 1:
        groups.append(chosen)
    cpu, bits = machine()

    def seconds_taken(specs: list[NullSpec], count: int) -> float:
        began = time.perf_counter()
        nulls = simulated_nulls(specs, model, make_effort(count, seed=seed, n_jobs=n_jobs))
        for null, alpha in product(nulls.values(), USUAL_LEVELS):
            with contextlib.suppress(InputError):  # the run is too short to resolve this level
                null.critical_value(alpha)
        return time.perf_counter() - began

    def size_of_run(specs: list[NullSpec]) -> int:
        """Find a number of replicates that takes at least half of one run's share of the time."""
        count, share = _FIRST_TRIAL, seconds / _REPEATS
        while (taken := seconds_taken(specs, count)) < share / 2:
            count = int(count * min(_MOST_GROWTH, share / taken))
        return count

    speeds = []
    for design in as_designs(designs):
        for group in groups:
            specs = [make_spec(each, design, model, at) for each in group]
            seconds_taken(specs, _FIRST_TRIAL)  # this compiles the kernels
            count = size_of_run(specs) if replicates is None else replicates
            rates = [count / seconds_taken(specs, count) for _ in range(_REPEATS)]
            rate = median(rates)
            speeds.append(
                Throughput(
                    statistic="+".join(each.name for each in group), n=design.n,
                    replicates_per_second=rate, values_per_second=rate * design.censoring.points,
                    spread=(max(rates) - min(rates)) / rate,
                    jobs=local_workers(n_jobs), cpu=cpu, vector_bits=bits,
                    design=design.pattern,
                )
            )  # fmt: skip
    return speeds
