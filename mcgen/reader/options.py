"""The keywords of `read_data` as one typed dict, which every step of the reader is given.

`checked` refuses the values that could suit no file. `read_data` says what each keyword means.
"""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from typing import TypedDict, cast

from .. import checks
from ..designs.design import NOT_HYBRID
from ..errors import InputError
from ..kernels.patterns.hybrid import Whichever
from ..samples.sample import CENSORING
from .dates import ORDERS
from .missing import GivenCodes
from .numerals import LEFT, RIGHT

Choice = str | int | None  # a column's heading or number; "none"; or None, to have it detected
# Conditions such as "mm>15", or the cell or cells to keep in each column.
Where = Mapping[str, object] | Iterable[str] | str

SIDES = {"left": LEFT, "right": RIGHT}
HIDDEN = ("skip", "keep")


class ReadOptions(TypedDict, total=False):
    """The keywords of `read_data`."""

    column: Choice
    status: Choice
    failed: GivenCodes
    suspended: GivenCodes
    side: str | None
    nondetect: GivenCodes
    limit: Choice
    count: Choice
    removed: Choice
    entry: Choice
    lower: Choice
    upper: Choice
    start: Choice
    end: Choice
    as_of: str | datetime.date | None
    date_order: str | None
    where: Where | None
    pool: bool
    missing: GivenCodes
    hidden: str | None
    header: bool | None
    delimiter: str | None
    decimal: str | None
    sheet: str | None
    censoring: str | None
    n: int | None
    ranks: Iterable[int] | None
    removals: Iterable[int] | None
    left: float | None
    right: float | None
    whichever: Whichever | None
    truncation: float | None


def checked(options: ReadOptions) -> ReadOptions:
    """Refuse, before the file is opened, what could suit no file."""
    if options.get("decimal") not in (None, ".", ","):
        raise InputError(f"the decimal mark must be . or , and not {options['decimal']!r}")
    if options.get("header") not in (None, True, False):
        raise InputError(f"header must be True, False or None, not {options['header']!r}")
    for what, given, known in (
        ("side", options.get("side"), SIDES),
        ("kind of censoring", options.get("censoring"), CENSORING),
        ("order of a date's parts", options.get("date_order"), ORDERS),
        ("treatment of hidden rows", options.get("hidden"), HIDDEN),
    ):
        if given not in (None, *known):
            raise checks.unknown(what, given, known)
    if options.get("failed") is not None and options.get("suspended") is not None:
        raise InputError(
            "give --failed or --suspended, but not both: either one settles all the other codes"
        )
    if options.get("suspended") is not None and options.get("side") == "left":
        raise InputError("a suspension is censored on the right: use --failed with --side left")
    has_plan = options.get("ranks") is not None or options.get("removals") is not None
    if options.get("whichever") is not None and not (has_plan and options.get("right") is not None):
        raise InputError(NOT_HYBRID)
    # Each group reads the options again, and an iterator would be used up by the first.
    return cast(
        ReadOptions, {k: list(x) if isinstance(x, Iterator) else x for k, x in options.items()}
    )
