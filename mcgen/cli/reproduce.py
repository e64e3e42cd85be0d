"""The command `reproduce`, which checks a printed table of critical values.

The work is done by `mcgen.audit`. This file passes the options on and prints the findings.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from .. import audit
from ..audit.labels import ACROSS
from ..designs.design import Design
from ..errors import InputError
from ..files import check_target
from ..model import parse_model
from ..nulls.statistics import StatisticLike
from ..storage.table import Table
from . import options, output, parsing
from .critical import print_table
from .designs import DesignOptions, design_options
from .sections import Section, SectionedCommand

T = TypeVar("T")

_PRINTED = Section("The printed table")


@click.command(cls=SectionedCommand)
@click.argument("name", type=parsing.FILE, required=False, metavar="[NAME|FILE]")
@options.statistics("The statistic of the table, unless the table names its own.")
@options.TESTS.option(
    "--alpha", type=parsing.LEVEL,
    help="The significance level, as 0.05 or 5%, if the table has only one and does not give it.",
)  # fmt: skip
@_PRINTED.option(
    "--form", metavar="FORMULA",
    help="What the table prints, if that is not the plain statistic, such as 'D*sqrt(n)'. The "
    "formula may use n, the number observed r, and sqrt, log and exp.",
)  # fmt: skip
@_PRINTED.option(
    "--across", type=click.Choice(ACROSS),
    help="What the numbers that head the columns stand for. By default they are taken for levels "
    "or sample sizes.",
)  # fmt: skip
@_PRINTED.option(
    "--shape", metavar="FORMULA",
    help="The family's shape in terms of the shape that the table prints, such as -k or 1/c.",
)  # fmt: skip
@_PRINTED.option(
    "--table-replicates", type=parsing.WHOLE,
    help="The number of samples from which the table was simulated. Its own Monte Carlo error is "
    "then allowed for.",
)  # fmt: skip
@_PRINTED.option(
    "--accuracy", type=parsing.NUMBER,
    help="Any further error that the table admits to, in the units of its figures, such as 0.01.",
)  # fmt: skip
@_PRINTED.option(
    "--delimiter",
    help="The character between columns, or the word tab or space. By default it is detected.",
)
@_PRINTED.option("--sheet", metavar="NAME", help="The worksheet to read in an xlsx file.")
@options.family_without_data
@options.estimator
@options.MODEL.option(
    "--within", metavar="FAMILY",
    help="For a table of the likelihood ratio 2 (l1 - l0): the larger family, of which --dist is a "
    "special case, such as gev for gumbel_max.",
)  # fmt: skip
@design_options(about_n="Here it takes one size, for a table that gives none.")
@options.simulation(
    "The number of samples to simulate for each null distribution. By default it is usually a "
    "million, and fewer where the whole table would take minutes."
)
@options.output_format("markdown", "latex")
@options.OUTPUT.option(
    "-o", "--out", type=parsing.FILE, metavar="FILE",
    help="Save the table in its own layout, with the simulated value in place of each figure that "
    "differs or is wrong. A name that ends in .xlsx gets a workbook, and any other gets text.",
)  # fmt: skip
@options.overwrite
def reproduce(
    name: str | None,
    statistics: list[StatisticLike] | None,
    out: str | None,
    overwrite: bool,
    format: str,
    **given: Any,
) -> None:
    """Check a printed table of critical values by simulation.

    Give the FILE of your own table, or the NAME of a published one. With neither, the command
    lists the published tables that it has.

    Each figure gets a verdict. It "agrees" if it matches the simulated value ("ours") within its
    rounding and the Monte Carlo errors. Otherwise it "differs", or is "wrong" if its true size
    misses alpha by a factor of more than 1.2. The true size is how often a test that uses the
    printed figure rejects a true model. If most figures disagree, the table is for another test
    or is simply wrong, and they are "inapplicable".

    \b
    Examples:
      mcgen reproduce chen2014
      mcgen reproduce mine.csv -s ks --dist normal --form 'D*sqrt(n)' --out corrected.csv
    """
    if name is None:
        if statistics or out or given["dist"] or given["form"]:
            raise InputError("give the file that holds the table, as in `mcgen reproduce mine.csv`")
        _list_tables(format)
        return
    if out:
        if name in audit.LAYOUTS:
            raise InputError(f"{name} has no printed figures to correct, so leave out --out")
        check_target(out, overwrite)
    described = DesignOptions.taken_from(given)
    given["whichever"] = described.whichever  # It applies to the table's columns too.
    given["design"] = _design(described._replace(whichever=None), given)
    given["censored"] = _only(given["censored"], "censored fraction") if given["censored"] else None
    statistic = _only(statistics, "statistic") if statistics else None
    result = audit.reproduce(name, statistic=statistic, **given)
    if isinstance(result, Table):
        print_table(result, format)
        output.note(f"{audit.LAYOUTS[name].citation}. There are no printed figures to check.")
        return
    if format in ("json", "csv"):
        output.records(result.records(), format)
    else:
        output.say(result.export(format))
    output.note(result.title, *result.summary.splitlines(), *result.notes)
    if out:
        result.save(out, overwrite=overwrite)
        output.note(f"Wrote {out}, with {len(result.flagged):,} of its figures corrected.")


def _list_tables(format: str) -> None:
    tables = [(name, each.citation) for name, each in (audit.PUBLICATIONS | audit.LAYOUTS).items()]
    if format in ("json", "csv"):
        output.records([{"name": name, "description": text} for name, text in tables], format)
    else:
        output.grid(["name", "description"], tables, format)


def _only(values: list[T], what: str) -> T:
    """The one value of an option that takes a list in other commands."""
    if len(values) > 1:
        raise InputError(f"give one {what}: a table with several needs a column for them")
    return values[0]


def _design(
    described: DesignOptions, given: dict[str, Any]
) -> Design | Callable[[int], Design] | None:
    """The design that the options describe, or a function of n if the table gives the sizes."""
    if described.is_empty:
        return None
    model = parse_model(given["dist"], given["known_params"])
    if described.has_size:
        return _only(described.designs(model, given["at"]), "design")
    return lambda n: _only(described._replace(n=[n]).designs(model, given["at"]), "design")
