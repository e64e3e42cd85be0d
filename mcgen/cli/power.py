"""The command `power`. It passes its options to `mcgen.studies`, and prints the results."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import click
import numpy as np

from ..designs.design import design_grid
from ..designs.labels import short_label
from ..errors import InputError
from ..model import ANY_CONTINUOUS, Model, parse_model
from ..nulls.statistics import StatisticLike, several
from ..plot.power import power_figure
from ..studies.against import Alternative, alternatives
from ..studies.power import Case, Study, sample_size
from ..studies.powers import Powers, check_file
from . import options, output, parsing
from .designs import DesignOptions, design_options
from .sections import SectionedCommand


@click.command(cls=SectionedCommand)
@options.family("Without --dist, the model is the uniform distribution on (0, 1).")
@options.estimator
@options.MODEL.option(
    "--against", multiple=True, required=True, metavar="FAMILY:NAME=VALUE,...",
    help="The distribution that the data really follow, with all its parameters, such as "
    "weibull:shape=1.5,scale=1, or mine.py:gompertz:c=2,scale=1 for a family of your own. A "
    "parameter may have several values: shape=1,2,5, the range shape=0.5..3, or shape=0.5..3:0.25 "
    "with a step. Against the uniform, try beta:a=2,b=2 or vshape:power=2. Repeat the option for "
    "further alternatives.",
)  # fmt: skip
@options.main_statistics
@options.levels("0.05")
@options.TESTS.option(
    "--target", type=parsing.NUMBER, metavar="POWER",
    help="Find the smallest sample size that has this power, such as 0.9. Of the options for "
    "sample size and censoring, only --censored goes with it.",
)  # fmt: skip
@design_options("Limits, times and edges are in the data's units.")
@options.simulation(
    "The number of samples to draw from each alternative. By default it is 100,000, or fewer "
    "where each sample is slow."
)
@options.output_format("markdown", "latex")
@options.OUTPUT.option(
    "-o", "--out", type=parsing.FILE, metavar="FILE",
    help="Save the results, in the format that the name ends in: .tex, .md, .txt, .csv, .json or "
    ".parquet.",
)  # fmt: skip
@options.plot(
    "a picture of the power curves, against n or against a parameter of the alternative, whichever "
    "has more values"
)
def power(
    statistics: list[StatisticLike],
    against: tuple[str, ...],
    target: float | None,
    out: str | None,
    plot: str | None,
    overwrite: bool,
    format: str,
    **given: Any,
) -> None:
    """Simulate how often each test rejects a wrong model.

    Samples are drawn from the alternative of --against, and tested against the model of --dist.
    Each power is printed with its Monte Carlo standard error.

    \b
    Examples:
      mcgen power -s ks,ad --n 20 --dist exponential --against weibull:shape=1.5,scale=1
      mcgen power -s ad --target 0.9 --dist weibull --against lognormal:meanlog=0,sdlog=1
      mcgen power --n 20 --dist exponential --against weibull:shape=0.5..3,scale=1 --plot p.pdf
    """
    output.check_picture(plot, overwrite)
    if out is not None:
        check_file(out, overwrite)
    described, censored = DesignOptions.taken_from(given), given.pop("censored")
    truths = alternatives(against)  # all are checked before any work
    if target is None:
        study = Study(several(statistics), **given)
        model = ANY_CONTINUOUS if given["dist"] is None else study.model
        powers = study.run(_cases(described, censored, truths, model))
    elif plot or not described.is_empty:
        raise InputError(
            "--target finds n itself, so leave out --plot, --n and every censoring option but "
            "--censored"
        )
    else:
        searches = product(truths, censored or [0.0], statistics, given.pop("alpha"))
        powers = Powers(
            sample_size(statistic, target, against=truth.label, censored=c, alpha=alpha, **given)
            for truth, c, statistic, alpha in searches
        )

    try:
        if out is not None:
            powers.save(out, overwrite=overwrite)
    finally:  # a file that could not be written must not cost the result
        output.say(powers.export(format))
        output.note(*(text for each in powers for text in each.notes))
    if out is not None:
        output.note(f"Wrote {out}.")
    if plot:
        output.save_picture(power_figure(powers), plot, overwrite)


def _cases(
    described: DesignOptions, censored: list[float] | None, truths: list[Alternative], model: Model
) -> Iterator[Case]:
    """Every design under every alternative, with its limits turned into probabilities."""
    labels: list[str] = []
    for truth in truths:
        # A model that is still to be fitted cannot turn a limit into a probability.
        units = parse_model(truth.dist) if model.free else model
        grid = design_grid(described.designs(units, {}), censored)
        labels = labels or _labels_in_units(described, censored)  # once the options have passed
        for (design, fraction), label in zip(grid, labels, strict=True):
            yield Case(design, fraction, truth, label)


def _labels_in_units(described: DesignOptions, censored: list[float] | None) -> list[str]:
    """The short labels of the designs, with their limits as they were typed.

    A design holds its limits as probabilities, and one far in a tail could not be read back. So the
    designs are made once more, under a CDF that gives the limits evenly spaced probabilities.
    """
    given = (
        described.left, described.right, described.truncate, described.failures,
        described.suspensions, described.edges,
    )  # fmt: skip
    limits = np.unique(np.hstack([[], *(each for each in given if each is not None)]))

    def cdf(x: Any) -> Any:
        return (limits.searchsorted(x) + 1) / (limits.size + 1)

    def limit_at(probability: float) -> float:
        return float(limits[round(probability * (limits.size + 1)) - 1])

    grid = design_grid(described.designs(parse_model(cdf), {}), censored)
    return [short_label(design.label, limit_at) for design, _ in grid]
