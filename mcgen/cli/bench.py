"""The command `bench`, which prints the timings of `mcgen.throughput`."""

from typing import Any

import click

from ..checks import Parameters
from ..model import parse_model
from ..nulls.statistics import StatisticLike
from ..studies.throughput import throughput
from . import options, output, parsing
from .designs import design_options, take_designs
from .sections import SectionedCommand


@click.command(cls=SectionedCommand)
@options.main_statistics
@design_options(about_n="The default is 10,50,1000.")
@options.family_without_data
@options.estimator
@options.SIMULATION.option(
    "--seconds", type=parsing.NUMBER, default=0.5, show_default=True,
    help="Roughly how long to spend on timing each row.",
)  # fmt: skip
@options.simulation("The number of samples in each timed run. It overrides --seconds.", jobs=1)
@options.output_format()
def bench(statistics: list[StatisticLike], at: Parameters, format: str, **given: Any) -> None:
    """Measure how fast this machine simulates.

    Each statistic is timed alone, and then all are timed together. A row gives the median of five
    runs, in simulated samples (replicates) and in simulated values for each second. The last
    column gives the range of the five runs as a share of their median.

    \b
    Example:
      mcgen bench -s ad --n 50 --dist weibull
    """
    if not (given["n"] or given["removals"] or given["failures"]):
        given["n"] = [10, 50, 1000]
    designs = take_designs(given, parse_model(given["dist"], given["known_params"]), at)
    timings = throughput(statistics, designs, at=at, **given)
    if format != "text":
        output.records(list(map(vars, timings)), format)
        return
    first = timings[0]
    output.say(f"{first.cpu}, {first.vector_bits}-bit vectors, workers: {first.jobs}\n")
    output.grid(
        ["statistic", "n", "design", "replicates/s", "values/s", "ns/value", "range of runs"],
        (
            [
                t.statistic, t.n, t.design, f"{t.replicates_per_second:.3g}",
                f"{t.values_per_second:.3g}", f"{1e9 / t.values_per_second:.2f}", f"{t.spread:.0%}",
            ]
            for t in timings
        ),
    )  # fmt: skip
