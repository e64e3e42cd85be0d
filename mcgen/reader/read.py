"""The reader's entry points, `read_data` and `read_groups`.

`_prepare` takes the steps that are needed once for a file, and `rows.read_rows` those for each
sample in it. The docstring of this package says which file does each step, and docs/input-files.md
describes what can be read.
"""

import contextlib
import datetime
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Unpack, cast

from .. import checks
from ..errors import InputError
from ..files import read_input, read_stream
from ..kernels.patterns.hybrid import Whichever
from ..samples.grouped import Grouped
from ..samples.sample import Sample
from . import selection
from .ages import calendar_of
from .codes import read_codes
from .columns import OPTIONS, Layout, assign, choices_in
from .formats import Frame, is_frame, load
from .groups import Groups, label
from .missing import GivenCodes, Missing, NamedCodes
from .options import ReadOptions, Where, checked
from .questions import ask_about_unused
from .rows import read_rows
from .sheet import Sheet
from .table import cut
from .units import Coding

Source = str | bytes | os.PathLike[str] | Frame  # a file's path, or a data frame
GroupColumns = str | int | Iterable[str | int]


def read_data(
    path: Source,
    *,
    column: str | int | None = None,
    status: str | int | None = None,
    failed: GivenCodes = None,
    suspended: GivenCodes = None,
    side: str | None = None,
    nondetect: GivenCodes = None,
    limit: str | int | None = None,
    count: str | int | None = None,
    removed: str | int | None = None,
    entry: str | int | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
    start: str | int | None = None,
    end: str | int | None = None,
    as_of: str | datetime.date | None = None,
    date_order: str | None = None,
    where: Where | None = None,
    pool: bool = False,
    missing: GivenCodes = None,
    hidden: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    censoring: str | None = None,
    n: int | None = None,
    ranks: Iterable[int] | None = None,
    removals: Iterable[int] | None = None,
    left: float | None = None,
    right: float | None = None,
    whichever: Whichever | None = None,
    truncation: float | None = None,
) -> Sample | Grouped:
    """Read CSV, TSV, a plain list, Parquet, xlsx, or a pandas or Polars frame or series.

    What is ambiguous is refused, with the row and the option that settles it. Counts in adjoining
    classes give a `Grouped`; anything else gives a `Sample`. Its `columns` say what each column
    was taken for, and its `caveats` what was assumed that could change a verdict.

    Parameters
    ----------
    path : path or frame
        The file or the data frame to read. "-" is standard input.
    column, status, limit, count, removed, entry, lower, upper : str or int, optional
        Columns, by heading or by number from 1. In that order, they hold the values, the status,
        the detection limit of non-detects, the number of units in a row, the units withdrawn at
        each failure, the point at which a unit came under observation, and an interval's ends.
        By default they are detected. ``column="all"`` takes every number in the file as a value.
        For the others, ``"none"`` says that there is no such column.
    failed : code or list of codes, optional
        The statuses that mark a failure. Every other code, and a blank, is then censored.
    suspended : code or list of codes, optional
        The statuses that mark a suspension, with "" for a blank. Every other code is then a
        failure. Give either this or `failed`.
    side : {"left", "right"}, optional
        Whether a value flagged as censored is a detection limit, or a suspension.
    nondetect : code or list of codes, optional
        What stands in the place of a value below its detection limit, besides ND and the like.
    start, end : str or int, optional
        Two columns of dates. The values are the days from one to the other.
    as_of : date or str, optional
        The day on which units without an end were still running, or a column of such days.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, where the dates do not show it.
    where : dict, str or list of str, optional
        The rows to keep: ``{"Part": "P-100"}``, ``{"Part": ["A", "B"]}`` or
        ``["Part!=C", "mm>15"]``.
    pool : bool
        Say that all rows belong together, though their values differ between groups.
    missing : code or list of codes, optional
        What stands for a missing value, such as -999, besides a blank, NA and the like.
    hidden : {"skip", "keep"}, optional
        What to do with a worksheet's hidden rows. By default they are kept, with a caveat.
    header : bool, optional
        Whether the columns have headings. By default this is detected.
    delimiter, decimal : str, optional
        What separates the cells of a text file, and the decimal mark. By default they are detected.
    sheet : str, optional
        The worksheet of an xlsx file. By default it is the only one that holds numbers.
    censoring : {"type1", "type2", "progressive", "multiple"}, optional
        The kind of censoring. By default it is inferred, as in `Sample.censored`.
    n, ranks, removals, left, right, whichever : optional
        The censoring of a file that lists plain values, as in the methods of `Sample`.
        `left` is also the limit of cells such as ND.
    truncation : float, optional
        The point of left truncation: values at or below it could not have been seen.

    Examples
    --------
    >>> _ = Path("units.csv").write_text("hours;status\\n12,5;F\\n20;S\\n31,2;F\\n")
    >>> read_data("units.csv")
    <Sample: 3 units, 2 failures, 1 suspended>
    >>> read_data("units.csv").columns
    {'hours': 'value', 'status': 'status (F = failure, S = right-censored)'}
    >>> read_data("units.csv", where="hours>15")
    <Sample: 2 units, 1 failure, 1 suspended>
    """
    options = cast(ReadOptions, {key: x for key, x in locals().items() if key != "path"})
    with _naming(path):
        return read_rows(*_prepare(path, options, by=[]))


@checks.naming_unknown_keywords
def read_groups(path: Source, by: GroupColumns, **options: Unpack[ReadOptions]) -> Groups:
    """Read a file or a frame as one sample for each group of its rows.

    Parameters
    ----------
    path : path or frame
        The file or the data frame to read.
    by : str, int, or a list of them
        The column that names the groups, or several columns.
    **options
        As in `read_data`. They apply to every group.

    Returns
    -------
    dict of str to Sample
        The keys are the cells of that column, or tuples of cells for several. The attribute
        `not_read` gives the reason for each group that is not among them, and the method `apply`
        runs a test on each group.

    Examples
    --------
    >>> _ = Path("parts.csv").write_text("part,hours\\nA,5\\nB,70\\nA,9\\nB,85+\\nA,14\\n")
    >>> groups = read_groups("parts.csv", by="part")
    >>> groups["A"]
    <Sample: 3 values, none censored>
    >>> groups.apply(ks_test, "exponential")["A"].reject
    False
    """
    groups = split_into_groups(path, by, options)
    for key, reason in groups.not_read.items():
        logging.getLogger("mcgen").warning(f"The group {label(key)} was not read: {reason}.")
    return groups


def split_into_groups(path: Source, by: GroupColumns, options: ReadOptions) -> Groups:
    """Read the groups as `read_groups` does, but let the caller report those that were not read."""
    with _naming(path):
        layout, coding, caveats = _prepare(path, options, checks.several(by, "column of groups"))
        columns = [layout.table.columns[column.place - 1] for column in layout.groups]
        rows = selection.split(columns)
        groups = Groups(tuple(column.key for column in columns), tuple(rows))
        for key, indices in rows.items():
            try:
                groups[key] = read_rows(layout.take(indices), coding, caveats)
            except InputError as error:
                groups.not_read[key] = str(error)
        if not groups:
            raise groups.none_left("read", groups.not_read)
    return groups


class _Prepared(NamedTuple):
    """The arguments of `read_rows`: what holds for all the samples in a file."""

    layout: Layout
    coding: Coding
    caveats: tuple[str, ...]


def _prepare(path: Source, options: ReadOptions, by: list[str | int]) -> _Prepared:
    """Decide all that holds for the whole file: its table, the columns' roles and the codes.

    Roles are judged on all rows, even those that the user does not keep, so that a condition on the
    rows cannot change what a column is taken for.
    """
    options = checked(options)
    missing = Missing(options.get("missing"))
    named = [role for role, choice in choices_in(options).items() if choice != "none"]
    is_block = options.get("column") == "all"
    if is_block and len(named) > 1:
        raise InputError(f"--column all makes every cell a value: leave out --{OPTIONS[named[1]]}")

    sheet = _load(path, options, has_columns=bool(by) or named not in ([], ["value"]))
    # A row of the user's codes, for missing values or for non-detects, is data and not a header.
    data_codes = Missing([*missing.codes, *NamedCodes(options.get("nondetect")).codes])
    table = cut(sheet, options.get("header"), data_codes, as_list=is_block if named else None)
    usual_decimal, hidden_rows = sheet.usual_decimal, sheet.hidden_rows
    del sheet  # each form of a large file is freed as soon as the next is made

    table = selection.with_labels_filled_down(table, options, by)
    layout = assign(table, options, groups=list(dict.fromkeys(map(table.column, by))))
    layout, caveats = selection.keep_rows(layout, options, hidden_rows)
    if not is_block:
        ask_about_unused(layout, options)
    codes = read_codes(layout, options, missing)
    coding = Coding(options, usual_decimal, missing, codes.meanings, calendar_of(layout, options))
    return _Prepared(layout, coding, caveats + codes.caveats)


def _load(path: Source, options: ReadOptions, has_columns: bool) -> Sheet:
    """Read the file or the frame into a sheet.

    `has_columns` says that the options name several columns. A line such as 12,1 is then two cells,
    and not one number with a decimal comma.
    """
    source = path
    if not is_frame(path):
        name = os.fsdecode(path)
        source = read_stream(sys.stdin.buffer, "it") if name == "-" else read_input(name)
    has_codes = options.get("failed") is not None or options.get("suspended") is not None
    decimal = options.get("decimal") or ("." if has_columns or has_codes else None)
    delimiter, sheet, header = options.get("delimiter"), options.get("sheet"), options.get("header")
    return load(source, delimiter, decimal, sheet, header)


@contextlib.contextmanager
def _naming(path: Source) -> Iterator[None]:
    """Put the file's name before the message of any `InputError` that is raised in this block."""
    if not (is_frame(path) or isinstance(path, str | bytes | os.PathLike)):
        raise InputError(f"give a path or a data frame to read, not {type(path).__name__}")
    name = "the data frame" if is_frame(path) else os.fsdecode(path)
    name = "standard input" if name == "-" else name
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"cannot read {name}", f"{name} is larger")):
            raise
        has_flags = is_frame(path) and "--" in str(error)
        hint = " (in Python, these are keywords of read_data)" if has_flags else ""
        raise InputError(f"{name}: {error}{hint}") from None
