"""The command `power`. It passes its options to `mcgen.studies`, and prints the results."""

from itertools import product
from typing import Any

import click

from .. import checks
from .. import plot as plots
from ..designs.design import told_apart
from ..errors import InputError
from ..model import parse_model
from ..nulls.statistics import StatisticLike
from ..report.digits import supported
from ..studies.alternative import alternative
from ..studies.power import Power, sample_size
from ..studies.power import power as simulate_power
from . import options, output, parsing
from .designs import DesignOptions, design_options
from .sections import SectionedCommand


@click.command(cls=SectionedCommand)
@options.family("Without --dist, the model is the uniform distribution on (0, 1).")
@options.estimator
@options.MODEL.option(
    "--against", multiple=True, required=True, metavar="FAMILY:NAME=VALUE,...",
    help="The distribution that the data really follow, with all its parameters, such as "
    "weibull:shape=1.5,scale=1. Against the uniform, try beta:a=2,b=2 or vshape:power=2. Repeat "
    "the option for each alternative.",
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
@options.plot("a picture of the power curves")
def power(
    statistics: list[StatisticLike],
    against: tuple[str, ...],
    target: float | None,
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
    """
    output.check_picture(plot, overwrite)
    described = DesignOptions.taken_from(given)
    model = parse_model(given["dist"], given["known_params"])
    powers: list[Power] = []
    if target is None:
        alternatives = [alternative(text) for text in against]  # all are checked before any work
        for truth in alternatives:
            # A model that is still to be fitted cannot turn a limit into a probability.
            designs = described.designs(parse_model(truth.dist) if model.free else model, {})
            powers += simulate_power(statistics, designs, against=truth.label, **given)
    elif plot or not described.is_empty:
        raise InputError(
            "--target finds n itself, so leave out --plot, --n and every censoring option but "
            "--censored"
        )
    else:
        cases = product(against, given.pop("censored") or [0.0], statistics, given.pop("alpha"))
        powers = [
            sample_size(statistic, target, against=text, censored=fraction, alpha=alpha, **given)
            for text, fraction, statistic, alpha in cases
        ]

    if format in ("json", "csv"):
        output.records([record for each in powers for record in each.records()], format)
    else:
        _print_powers(powers, format, with_sizes=target is not None)
    output.note(*(text for each in powers for text in each.notes))
    if plot:
        figure = checks.optional("matplotlib.figure", "plot").Figure(
            (6.5, 4.5), layout="constrained"
        )
        plots.power_curves(powers, ax=figure.subplots())
        output.save_picture(figure, plot, overwrite)


def _print_powers(powers: list[Power], format: str, with_sizes: bool) -> None:
    """Print a column for each statistic. `with_sizes` puts the n that was found in each entry."""
    rows: dict[tuple[object, ...], dict[str, str]] = {}
    for each, pattern in zip(powers, told_apart([p.null.design for p in powers]), strict=True):
        entry = f"{supported(each.power, each.standard_error)} ± {each.standard_error:.1g}"
        case = [f"{each.censored:.12g}"] if with_sizes else [each.n, pattern]
        row = rows.setdefault((each.against, *case, f"{each.alpha:.12g}"), {})
        row[each.statistic] = f"n = {each.n} ({entry})" if with_sizes else entry
    if format == "text":
        output.say("Null: " + "\n      ".join(dict.fromkeys(p.null.method for p in powers)) + "\n")
    header = ["against", *(["censored"] if with_sizes else ["n", "design"]), "alpha"]
    body = ([*key, *row.values()] for key, row in rows.items())
    output.grid([*header, *next(iter(rows.values()))], body, format)
