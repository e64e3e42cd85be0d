"""From a file, as its owner saved it, to a sample. The forms are in docs/input-files.md.

`formats` gives rows of text, `table` cuts them into columns under the header, `columns` decides
what each column is, and `units` reads them as the ends and the entry of each unit.
"""

import logging
import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import read_input, read_stream
from ..model import checks
from ..model.checks import Floats
from .columns import OPTIONS, Choices, assign
from .formats import is_frame, load
from .grouped import Grouped
from .sample import CENSORING, Sample, from_intervals
from .sheet import Sheet
from .study import Study, censor
from .table import ABSENT, cut
from .units import SIDES, Cells, Coding


def read_data(
    path: Any,
    *,
    column: str | int | None = None,
    status: str | int | None = None,
    failed: str | int | None = None,
    side: str | None = None,
    count: str | int | None = None,
    entry: str | int | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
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
    truncation: float | None = None,
) -> Sample | Grouped:
    """Read CSV, TSV, a plain list, Parquet, xlsx, or a pandas or Polars frame or series.

    What is ambiguous is refused, with the row and the option that settles it. Counts in adjoining
    cells give a `Grouped`; anything else gives a `Sample`. Its `columns` say what each column was
    taken for.

    Parameters
    ----------
    path : path or frame
        "-" is standard input.
    column, status, count, entry, lower, upper : str or int, optional
        The columns of the values, the status, the number of units in a row, the point at which a
        unit came under observation, and an interval's ends, by heading or by number from 1.
        ``column="all"`` takes every number. For the others, ``"none"`` says that there is none.
    failed : str, optional
        The status that marks a failure, or several with commas between them.
    side : {"left", "right"}, optional
        Whether a value flagged as censored is a detection limit, or a suspension.
    header : bool, optional
    delimiter, decimal, sheet : str, optional
        By default these four are detected.
    censoring : {"type1", "type2", "progressive", "multiple"}, optional
        By default the design is inferred, as in `Sample.censored`.
    n, ranks, removals, left, right : optional
        The censoring of a file that lists plain values, as in the methods of `Sample`.
        `left` is also the limit of cells such as ND.
    truncation : float, optional

    Examples
    --------
    >>> _ = Path("units.csv").write_text("hours;status\\n12,5;F\\n20;S\\n31,2;F\\n")
    >>> read_data("units.csv")
    <Sample: 3 units, 2 failures, 1 suspended>
    >>> read_data("units.csv").columns
    {'hours': 'value', 'status': 'status (F = failure, S = right-censored)'}
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be . or , and not {decimal!r}")
    if side not in (None, *SIDES):
        raise checks.unknown("side", side, SIDES)
    if censoring not in (None, *CENSORING):
        raise checks.unknown("kind of censoring", censoring, CENSORING)
    if header not in (None, True, False):
        raise InputError(f"header must be True, False or None, not {header!r}")
    choices = dict(zip(OPTIONS, (column, status, count, entry, lower, upper), strict=True))
    several = any(c not in (None, "none") for c in (status, failed, count, entry, lower, upper))
    name, source = _open(path)
    try:
        # With a second column to read, 12,1 is two cells.
        found = load(source, delimiter, decimal or ("." if several else None), sheet, header)
        del source  # each form of a large file is freed as soon as the next is made
        code = None if failed is None else str(failed)
        cells = _cells(
            found, choices, header, Coding(decimal, found.usual_decimal, code, side, left)
        )
        del found
        return _data(cells, Study(censoring, n, ranks, removals, left, right), truncation)
    except InputError as error:
        hint = " (in Python, these are keywords of read_data)" * (
            is_frame(path) and "--" in str(error)
        )
        raise InputError(f"{name}: {error}{hint}") from None


def as_data(data: Any) -> Sample | Grouped:
    """Whatever is given as data. A frame is read as a file is."""
    if isinstance(data, Sample | Grouped):
        return data
    if is_frame(data) and not _is_plain_column(data):
        found = read_data(data)
        used = "; ".join(f"{title!r} as {use}" for title, use in found.columns.items())
        logging.getLogger("mcgen").warning(" ".join([f"Read {found}: {used}.", *found.notes]))
        return found
    if not hasattr(data, "num_censored"):
        return Sample.complete(data)
    parts = (data._uncensored, data._right, data._left)  # CensoredData has no public way to read it
    exact, right, left = (checks.vector(part, "the data") for part in parts)
    return from_intervals(
        np.r_[exact, right, np.full(left.size, -np.inf), data._interval[:, 0]],
        np.r_[exact, np.full(right.size, np.inf), left, data._interval[:, 1]],
    )


def as_sample(data: Any) -> Sample:
    """A Sample, a scipy.stats.CensoredData, a data frame, or the values of a complete sample."""
    found = as_data(data)
    if not isinstance(found, Sample):
        raise InputError("this needs the values themselves, and the data is grouped")
    return found


def _is_plain_column(frame: Any) -> bool:
    """Whether there is nothing to read: one column, and not of text."""
    shape = getattr(frame, "shape", (0, 0))
    return shape[1:] in ((), (1,)) and np.asarray(frame).dtype.kind not in "OUS"


def _open(path: Any) -> tuple[str, Any]:
    """A name for messages, and the bytes or the frame."""
    if is_frame(path):
        return "the data frame", path
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"read_data takes a path or a data frame, not {type(path).__name__}")
    if (name := os.fsdecode(path)) == "-":
        return "standard input", read_stream(sys.stdin.buffer, "standard input")
    return name, read_input(name)


def _cells(sheet: Sheet, choices: Choices, header: bool | None, coding: Coding) -> Cells:
    named = [role for role, choice in choices.items() if choice not in (None, "none")]
    if choices["value"] != "all":
        table = cut(sheet, header, as_list=False if named else None)
        roles, notes = assign(table, choices)
        return Cells(table._replace(notes=table.notes + notes), roles, coding)
    if len(named) > 1:
        raise InputError(f"--column all makes every cell a value: leave out {OPTIONS[named[1]]}")
    table = cut(sheet, header, as_list=True)
    return Cells(table, {"value": table.columns[0]}, coding)


def _data(cells: Cells, study: Study, truncation: float | None) -> Sample | Grouped:
    lower, upper = cells.ends()
    if cells.used_limit:
        study = study._replace(left=None)
    entry, notes = _entry(cells, lower, upper, truncation), cells.table.notes
    counts = cells.whole("count", 0) if "count" in cells.roles else np.ones(len(lower), np.int64)
    if _are_cells(cells, lower, upper, entry):
        if any(option is not None for option in study):
            raise InputError("grouped data takes no censoring options: leave its last cell open")
        order, point = np.argsort(lower), float(entry[0]) if np.isfinite(entry[0]) else None
        grouped = Grouped(np.r_[lower[order], upper.max()], counts[order], truncation=point)
        grouped.notes, grouped.columns = notes, cells.uses()
        return grouped

    counts[np.isnan(lower) | np.isnan(upper)] = 0
    idle = (_exit(lower, upper) == entry) & (counts > 0)
    if "entry" in cells.roles and idle.any():
        counts[idle] = 0
        notes += (f"Rows that end at their entry add nothing, and were left out: {idle.sum():,}.",)
    checks.points(int(counts.sum()))
    units = [np.repeat(each, counts) for each in (lower, upper, entry)]
    if {"rank", "removed"} & cells.roles.keys():
        if (counts != 1).any() or "count" in cells.roles or (lower != upper).any():
            raise InputError("ranks and removals give the censoring, and go with no other kind")
        study, order, more = _listed_pattern(cells, lower, study)
        units, notes = [each[order] for each in units], notes + more
    sample = _sample(units[0], units[1], units[2], study)
    if sample.fixed and sample.observed == sample.n and (study.censoring or study.patterns):
        notes += ("No unit turns out to be censored, so the sample is a complete one.",)
    return replace(sample, notes=notes + sample.notes, columns=cells.uses())


def _exit(lower: Floats, upper: Floats) -> Floats:
    """When each unit was last seen."""
    return np.where(np.isinf(upper), lower, upper)


def _entry(cells: Cells, lower: Floats, upper: Floats, given: float | None) -> Floats:
    """The point that each row's value had to pass to be seen at all."""
    point = -np.inf if given is None else checks.number(given, "the truncation point")
    if "entry" not in cells.roles:
        above = ~(upper <= point) & ~(_exit(lower, upper) < point)
        cells.require(above, f"the value is not above the truncation point {point:g}")
        entry = np.full(len(lower), point)
    else:
        entry = cells.numbers("entry", ABSENT)
        entry[np.isnan(entry)] = -np.inf
        column = cells.roles["entry"]
        if given is not None:
            cells.require(
                entry == point,
                f"{column} contradicts --truncate: leave that out, or give --entry none",
            )
        cells.require(
            _exit(lower, upper) >= entry,
            f"the value is below its entry in {column}: correct it, or give --entry none",
        )
    cells.require(
        ~(lower < entry) | np.isinf(lower), "the interval begins below the truncation point"
    )
    return entry


def _are_cells(cells: Cells, lower: Floats, upper: Floats, entry: Floats) -> bool:
    """Whether the rows are counts in adjoining cells."""
    if cells.roles.keys() - {"entry"} != {"lower", "upper", "count"}:
        return False
    order = np.argsort(lower)
    adjoin = (lower[order[1:]] == upper[order[:-1]]).all()
    return bool(adjoin and (lower < upper).all() and (entry == entry[0]).all())


def _listed_pattern(
    cells: Cells, values: Floats, study: Study
) -> tuple[Study, checks.Integers, tuple[str, ...]]:
    """The study with a column's ranks or removals, the order of the rows in it, and any note."""
    if study.patterns or {"rank", "removed"} <= cells.roles.keys():
        raise InputError(
            "the censoring is given twice: a column of ranks or removals goes with no other, nor "
            "with --ranks, --removals, --left or --right"
        )
    if "removed" in cells.roles:
        order = np.argsort(values, kind="stable")
        return study._replace(removals=cells.whole("removed", 0, ("",))[order].tolist()), order, ()
    ranks = cells.whole("rank", 1)
    order, ascends = np.argsort(ranks), np.ones(len(ranks), dtype=bool)
    ascends[order[1:]] = np.diff(values[order]) >= 0
    cells.require(ascends, "the value is below that of a lower rank")
    study = study._replace(ranks=ranks.tolist())
    if study.n is None and ranks.max() == len(ranks):
        note = f"n was taken as {len(ranks):,}. If there were more units, give --n."
        return study._replace(n=len(ranks)), order, (note,)
    return study, order, ()


def _sample(lower: Floats, upper: Floats, entry: Floats, study: Study) -> Sample:
    """Apply the censoring that the file shows, or else the one that the options describe."""
    marked = bool((lower != upper).any())
    if study.patterns + marked > 1:
        raise InputError(
            "the censoring is given twice: use one of marks in the file, ranks, removals or limits"
        )
    if marked or not lower.size or (not study.patterns and study.n in (None, len(lower))):
        sample = from_intervals(lower, upper, entry, study.censoring)
    elif (entry != entry[0]).any():
        raise InputError("the units enter at different points, so mark censoring in the file")
    else:
        sample = censor(lower, study)
        sample = sample.truncated(entry[0]) if np.isfinite(entry[0]) else sample
    if study.n is not None and sample.n != study.n:
        raise InputError(f"the data has {sample.n:,} units, but n is given as {study.n:,}")
    return sample
