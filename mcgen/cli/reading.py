"""The options that say how a data file is to be read, and the lines that say how it was read.

`test`, `compare` and `fit` share both. The reading itself is done by `mcgen.reader`: each option
here, apart from --by, is a keyword of `read_data`.
"""

from collections.abc import Callable
from typing import Any, cast

import click

from .. import notation
from ..errors import InputError
from ..model import parse_model
from ..reader.column import LONGEST_SHOWN
from ..reader.dates import ORDERS
from ..reader.groups import Answer, ByGroup, Groups, label
from ..reader.options import HIDDEN, ReadOptions
from ..reader.read import read_data, split_into_groups
from ..reader.table import ALL_CELLS
from ..report.digits import counted, listing, said_once, skipped
from ..samples.grouped import Grouped
from ..samples.sample import CENSORING, Sample, summary
from . import hints, output, parsing
from .designs import whichever_option
from .options import together
from .sections import Decorator, Section

Data = Sample | Grouped

_MOST_NAMED = 12  # unused columns that the text names; JSON has them all

_FILE = Section(
    "Reading the file",
    "The layout is detected, and the lines headed 'Read' say what each column was taken for. "
    "Use these options to correct that. Give a column by its heading, or by its number from 1.",
)
_ROWS = Section("Choosing and grouping rows")
_CENSORING_IN_FILE = Section(
    "Censoring that the file records",
    "Columns with the usual headings are found without these options. Give 'none' in place of a "
    "column to say that there is no such column. Repeat an option to give several codes.",
)
_CENSORING_OF_STUDY = Section(
    "Censoring that the file does not record",
    "These options describe the study behind a file of plain values. Limits are in the data's "
    "units. If the file holds the values of all units, --ranks, --right and --left censor them.",
)
_DATES = Section("Ages from dates")


def _column(section: Section, flag: str, help: str) -> Decorator:
    return section.option(flag, metavar="COLUMN", help=help)


def _codes(section: Section, flag: str, help: str) -> Decorator:
    return section.option(flag, metavar="CODE", multiple=True, help=help)


file_options = together(
    click.argument("file", type=parsing.FILE),
    _column(_FILE, "--column", "The column of values. Give 'all' to read a block of numbers."),
    _column(
        _FILE, "--count",
        "The column that says how many units each row stands for. Give 'none' if there is none.",
    ),
    _codes(
        _FILE, "--missing",
        "A code for a missing value, such as -999, besides blanks, NA and the like. Such rows "
        "are skipped. Repeat the option for each code.",
    ),
    _FILE.option(
        "--header/--no-header", default=None, help="Say whether the file has a row of headings."
    ),
    _FILE.option("--delimiter", help="The character between columns, or the word tab or space."),
    _FILE.option("--decimal", metavar="MARK", help="The decimal mark, which is '.' or ','."),
    _FILE.option("--sheet", metavar="NAME", help="The worksheet to read in an xlsx file."),
    _FILE.option(
        "--hidden", type=click.Choice(HIDDEN),
        help="Skip or keep the rows that are hidden in a worksheet. By default they are kept, "
        "with a warning.",
    ),

    _ROWS.option(
        "--where", metavar="CONDITION", multiple=True,
        help="Keep only the rows that meet a condition, such as 'Part=A,B', 'Part!=C' or 'mm>15'. "
        "Repeat the option for each condition.",
    ),
    _ROWS.option(
        "--by", metavar="COLUMN", multiple=True,
        help="Analyse each group in this column separately, and print the results in one table. "
        "Repeat the option to group by several columns.",
    ),
    _ROWS.option(
        "--pool", is_flag=True,
        help="Confirm that all rows belong together. This drops the warning that the values "
        "differ between groups.",
    ),

    _column(
        _CENSORING_IN_FILE, "--status", "The column that says whether each value is censored."
    ),
    _codes(
        _CENSORING_IN_FILE, "--failed",
        "A status that marks a failure or an observed value. Every other status, and a blank, "
        "then marks a censored one.",
    ),
    _codes(
        _CENSORING_IN_FILE, "--suspended",
        "A status that marks a suspension, such as 0 or the word blank. Every other status then "
        "marks a failure. Give it in place of --failed.",
    ),
    _CENSORING_IN_FILE.option(
        "--side", type=click.Choice(["left", "right"]),
        help="The side on which the flagged values are censored: left for detection limits, and "
        "right for suspensions.",
    ),
    _codes(
        _CENSORING_IN_FILE, "--nondetect",
        "A code that stands for a value below its detection limit, such as n.n., 0 or the word "
        "blank. ND and the like are understood without it.",
    ),
    _column(_CENSORING_IN_FILE, "--limit", "The column with each non-detect's detection limit."),
    _column(_CENSORING_IN_FILE, "--lower", "The column of lower ends, for interval-censored data."),
    _column(_CENSORING_IN_FILE, "--upper", "The column of upper ends, for interval-censored data."),
    _column(
        _CENSORING_IN_FILE, "--entry",
        "The column with the point at which each unit came under observation (left truncation), "
        "such as an age at entry or a deductible.",
    ),
    _column(
        _CENSORING_IN_FILE, "--removed",
        "The column with the number of units withdrawn at each failure (progressive Type II).",
    ),
    _CENSORING_IN_FILE.option(
        "--censoring", type=click.Choice(CENSORING),
        help="The kind of censoring. By default it is Type II if all units were censored at the "
        "last failure, Type I if all were censored at one later time, and otherwise multiple.",
    ),

    _CENSORING_OF_STUDY.option(
        "-n", "--n", type=parsing.WHOLE,
        help="The number of units in the study, if the file lists only the observed values.",
    ),
    _CENSORING_OF_STUDY.option(
        "--ranks", type=parsing.RANKS, callback=hints.about_ranks,
        help="The ranks of the values that were observed, such as 1-12 for a test that stopped at "
        "the 12th failure (Type II), or 1-4,9-12.",
    ),
    _CENSORING_OF_STUDY.option(
        "--removals", type=parsing.REMOVALS,
        help="The number of units withdrawn at each failure (progressive Type II), such as "
        "0,0,3,0*4,5, where 0*4 stands for four zeros.",
    ),
    _CENSORING_OF_STUDY.option(
        "--right", "--stop", "right", type=parsing.NUMBER,
        help="The limit above which values were censored (Type I), such as the time at which the "
        "test stopped. With --ranks or --removals, it is the time limit of a hybrid test.",
    ),
    whichever_option(_CENSORING_OF_STUDY),
    _CENSORING_OF_STUDY.option(
        "--left", type=parsing.NUMBER,
        help="The limit below which values were censored. It is also the detection limit of "
        "entries such as ND.",
    ),
    _CENSORING_OF_STUDY.option(
        "--truncate", "truncation", type=parsing.NUMBER,
        help="The point below which units were never recorded (left truncation), such as a "
        "deductible.",
    ),

    _column(
        _DATES, "--start",
        "The column of start dates. The values are then the days from --start to --end.",
    ),
    _column(_DATES, "--end", "The column of end dates, which is empty for a unit that still runs."),
    _DATES.option(
        "--as-of", metavar="DATE",
        help="The date on which the records end, or a column of such dates. Units that had not "
        "ended by then are suspended on that date.",
    ),
    _DATES.option(
        "--date-order", type=click.Choice(list(ORDERS), case_sensitive=False),
        help="The order of day, month and year, if the dates themselves do not show it.",
    ),
)  # fmt: skip


def read(given: dict[str, Any]) -> Data | Groups:
    """Read the file's sample, or with --by its groups. Their options are removed from `given`."""
    given["ranks"] = notation.expanded(given["ranks"])
    values = {name: given.pop(name) for name in ReadOptions.__annotations__}
    # Click gives () for a repeatable option that was not used.
    chosen = cast(ReadOptions, {name: value for name, value in values.items() if value != ()})
    file, by = given.pop("file"), given.pop("by")
    return split_into_groups(file, by, chosen) if by else read_data(file, **chosen)


def _is_of_lifetimes(family: str) -> bool:
    """Whether the summary of a complete sample should speak of failures, and not of values."""
    try:
        return parse_model(family).family.of_lifetimes
    except InputError:  # the family is unknown, or needs a parameter; the test itself will say so
        return False


def in_a_line(data: Data, families: list[str]) -> str:
    """A summary of the data, such as "30 units, 18 failures, 12 suspended"."""
    lifetimes = all(map(_is_of_lifetimes, families))
    return summary(data, lifetimes) if isinstance(data, Sample) else str(data)


def lines(data: Data | Groups, families: list[str]) -> list[str]:
    """Lines that summarise the data, say what each column was taken for, and give any notes."""
    if not isinstance(data, Groups):
        return [in_a_line(data, families), *_uses(data.columns), *data.notes]
    count, samples = len(data) + len(data.not_read), data.values()
    first = f"{counted(count, 'group')} by {listing(list(map(repr, data.by)))}"
    first += f", {sum(sample.n for sample in samples):,} units"
    if data.not_read:
        first += f" in the {len(data):,} that could be read"
    if missing := sum(sample.missing for sample in samples):
        first += f", {skipped(missing)}"
    columns: dict[str, str] = {}
    for sample in samples:
        for key, use in sample.columns.items():
            if columns.get(key, "not used") == "not used":  # only some groups may need a limit
                columns[key] = use
    notes = said_once({label(key): sample.notes for key, sample in data.items()})
    return [first, *_uses(columns), *notes]


def _uses(columns: dict[str, str]) -> list[str]:
    """Lines that list the used and the unused columns. A plain list of values needs none."""
    if columns in ({"column 1": "value"}, {ALL_CELLS: "value"}):
        return []
    used = [
        f"{key[:LONGEST_SHOWN]!r} as {use}" for key, use in columns.items() if use != "not used"
    ]
    rest = [repr(key[:LONGEST_SHOWN]) for key, use in columns.items() if use == "not used"]
    if not rest:
        return ["; ".join(used)]
    more = f" and {len(rest) - _MOST_NAMED:,} more" if len(rest) > _MOST_NAMED else ""
    return ["; ".join(used), f"Not used: {', '.join(rest[:_MOST_NAMED])}{more}"]


def analyse(
    data: Data | Groups, analysis: Callable[[Data], Answer], families: list[str], format: str
) -> Answer | ByGroup[Answer]:
    """Run an analysis on the sample or on each group, and then print how the file was read."""
    answer: Answer | ByGroup[Answer]
    if isinstance(data, Groups):
        answer = data.apply(analysis)
    else:
        try:
            answer = analysis(data)
        except InputError:  # the reader's notes may show the cause
            output.note(*data.notes, *(f"Beware: {caveat}" for caveat in data.caveats))
            raise
    _say(data, families, format)
    return answer


def _say(data: Data | Groups, families: list[str], format: str) -> None:
    """Print how the file was read. With JSON or CSV, this goes to standard error."""
    first, *rest = lines(data, families)
    if format != "text":
        output.note(f"Read {first}.", *rest)
        return
    output.paragraph("Read", first)
    for line in rest:
        output.paragraph("", line)
