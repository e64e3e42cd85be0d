"""From a file, as its owner saved it, to a sample. The forms are in docs/input-files.md."""

import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..files import PathLike, read_input, read_stream
from ..model import checks
from ..model.checks import Floats
from ..model.design import Design
from . import numerals
from .columns import Layout, arrange
from .grouped import Grouped
from .numerals import EXACT, LEFT, RIGHT
from .sample import Sample, infer
from .sheet import load
from .status import read_states

_OPEN_ENDS = ("", "inf", "+inf", "-inf", "infinity", "-infinity", "∞", "na")


class _Study(NamedTuple):
    """What the user says of the study, beyond the file."""

    censoring: str | None
    n: int | None
    ranks: Iterable[int] | None
    removals: Iterable[int] | None
    left: float | None
    right: float | None


def read_data(
    path: PathLike,
    *,
    column: str | int | None = None,
    status: str | int | None = None,
    failed: str | int | None = None,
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
    """Read CSV, TSV, a plain list, Parquet or xlsx. The path "-" is standard input.

    What is ambiguous is refused, with the row and the option that settles it. Columns `lower`,
    `upper` and `count` give a `Grouped`; anything else gives a `Sample`.

    Parameters
    ----------
    column, status : str or int, optional
        The columns of the values and of the status, by heading or by number from 1.
        ``column="all"`` takes every number; ``status="none"`` uses no status column.
    failed : str, optional
        The status that marks a failure.
    delimiter, decimal, sheet : str, optional
        By default these are detected.
    censoring : {"type1", "type2", "progressive", "multiple"}, optional
        By default the design is inferred, as in `Sample.censored`.
    n, ranks, removals, left, right : optional
        The censoring of a file that lists plain values, as in the methods of `Sample`.
    truncation : float, optional

    Examples
    --------
    >>> _ = Path("units.csv").write_text("hours;status\\n12,5;F\\n20;S\\n31,2;F\\n")
    >>> read_data("units.csv")
    <Sample: 3 units, 2 failures, 1 suspended>
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be . or , and not {decimal!r}")
    piped = os.fspath(path) == "-"
    content = read_stream(sys.stdin.buffer, "standard input") if piped else read_input(path)
    study = _Study(censoring, n, ranks, removals, left, right)
    try:
        # With a status to read, 12,1 is two cells.
        cells = load(content, delimiter, decimal or (None if failed is None else "."), sheet)
        table = _Table(arrange(cells, column, status), decimal, cells.usual_decimal)
        cut = table.truncation(truncation)
        if "value" not in table.roles:
            return _grouped(table, cut, study)
        return _sample(table, cut, None if failed is None else str(failed), study)
    except InputError as error:
        raise InputError(f"{'standard input' if piped else path}: {error}") from None


class _Table:
    """The columns as numbers, with errors that name the row."""

    def __init__(self, layout: Layout, decimal: str | None, usual: str) -> None:
        self.roles, self.rows, self.notes = layout
        self._spelling = decimal, usual

    def marked(self, role: str, blanks: Iterable[str] = ()) -> tuple[Floats, Floats]:
        """Values and censoring marks. Cells among `blanks` give NaN."""
        cells, blanks = self.roles[role].cells, set(blanks)
        blank = [cell.lower() in blanks for cell in cells] if blanks else []
        if any(blank):
            cells = ["0" if empty else cell for cell, empty in zip(cells, blank, strict=True)]
        values, marks = numerals.parse(cells, self.rows, role, *self._spelling)
        values[np.flatnonzero(blank)] = np.nan
        return values, marks

    def numbers(self, role: str, blanks: Iterable[str] = ()) -> Floats:
        values, marks = self.marked(role, blanks)
        self.require(marks == EXACT, f"the {role} has a censoring mark")
        return values

    def whole(self, role: str, least: int, blanks: Iterable[str] = ()) -> checks.Integers:
        values = np.nan_to_num(self.numbers(role, blanks))
        sound = (values == np.floor(values)) & (values >= least) & (values <= checks.MOST_UNITS)
        self.require(sound, f"the {role} must be a whole number from {least} to a billion")
        return values.astype(np.int64)

    def require(self, sound: np.ndarray, problem: str) -> None:
        if not sound.all():
            raise InputError(f"row {self.rows[int(sound.argmin())]}: {problem}")

    def truncation(self, given: float | None) -> float | None:
        if "truncation" not in self.roles:
            return None if given is None else checks.number(given, "the truncation point")
        points = self.numbers("truncation", ("",))
        first = points[0] if given is None else given
        self.require(
            (points == first) | (np.isnan(points) & np.isnan(first)),
            "the truncation point differs, and only one point for all units is supported",
        )
        return None if np.isnan(first) else float(first)


def _grouped(table: _Table, cut: float | None, study: _Study) -> Grouped:
    if "count" not in table.roles or {"status", "rank", "removed"} & table.roles.keys():
        raise InputError(
            "interval censoring is not supported; grouped data, for chi-square, has the columns "
            "lower, upper and count"
        )
    if any(option is not None for option in study):
        raise InputError("grouped data takes no censoring options: leave its last cell open")
    lower = np.nan_to_num(table.numbers("lower", _OPEN_ENDS), nan=-np.inf)
    upper = np.nan_to_num(table.numbers("upper", _OPEN_ENDS), nan=np.inf)
    table.require(lower < upper, "the lower edge must be below the upper")
    order = np.argsort(lower)
    adjoins = np.ones(len(order), dtype=bool)
    adjoins[order[1:]] = lower[order[1:]] == upper[order[:-1]]
    table.require(adjoins, "cells must adjoin (overlapping intervals are interval censoring)")
    grouped = Grouped(
        np.r_[lower[order], upper.max()], table.whole("count", 0)[order], truncation=cut
    )
    grouped.notes = table.notes
    return grouped


def _sample(table: _Table, cut: float | None, failed: str | None, study: _Study) -> Sample:
    values, states = table.marked("value")
    if column := table.roles.get("status"):
        said = read_states(*column, table.rows, failed)
        table.require((states == EXACT) | (states == said), "the mark and the status disagree")
        states = said
    elif failed is not None:
        raise InputError("--failed was given, but there is no status column: name it with --status")
    if cut is not None:
        above = (values > cut) | ((values == cut) & (states == RIGHT))
        table.require(above, f"the value is not above the truncation point {cut:g}")

    patterns = [role for role in ("rank", "removed") if role in table.roles]
    if patterns and (len(patterns) > 1 or "count" in table.roles or (states != EXACT).any()):
        raise InputError(f"a {patterns[0]} column gives the censoring, and goes with no other kind")
    if patterns and (study.ranks is not None or study.removals is not None):
        raise InputError(f"the file has a {patterns[0]} column: leave out --ranks and --removals")
    if patterns == ["rank"]:
        ranks = table.whole("rank", 1)
        order, ascends = np.argsort(ranks), np.ones(len(ranks), dtype=bool)
        ascends[order[1:]] = np.diff(values[order]) >= 0
        table.require(ascends, "the value is below that of a lower rank")
        if study.n is None and ranks.max() == len(ranks):
            table.notes += (f"n was taken as {len(ranks):,}. If there were more units, give --n.",)
            study = study._replace(n=len(ranks))
        study = study._replace(ranks=ranks.tolist())
    elif patterns:
        order = np.argsort(values, kind="stable")
        study = study._replace(removals=table.whole("removed", 0, ("",))[order].tolist())
        values = values[order]
    elif "count" in table.roles:
        counts = table.whole("count", 0)
        checks.points(int(counts.sum()))
        values, states = np.repeat(values, counts), np.repeat(states, counts)

    sample = _censor(values, states, study)
    if study.n is not None and sample.n != study.n:
        raise InputError(f"the data has {sample.n:,} units, but n is given as {study.n:,}")
    sample = sample if cut is None else sample.truncated(cut)
    return replace(sample, notes=table.notes + sample.notes)


def _censor(values: Floats, states: Floats, study: _Study) -> Sample:
    """Apply the censoring that the file marks, or else the one that the options describe."""
    limited = study.left is not None or study.right is not None
    given = (study.ranks is not None) + (study.removals is not None) + limited
    marked = (states != EXACT).any()
    if given + marked > 1:
        raise InputError(
            "the censoring is given twice: use one of marks in the file, ranks, removals or limits"
        )
    if marked or (not given and study.n in (None, len(values))):
        exact, right, left = (values[states == state] for state in (EXACT, RIGHT, LEFT))
        return infer(exact, right, left, study.censoring)
    kind = "type1" if limited else "type2" if study.removals is None else "progressive"
    if study.censoring not in (None, kind):
        raise InputError(f"the options describe {kind} censoring, not {study.censoring}")
    if study.removals is not None:
        return Sample.progressive(values, study.removals)
    if limited:
        return _limited(values, study)
    n = len(values) if study.n is None else study.n
    if study.ranks is None:
        return Sample.ranks(values, n)
    ranks = checks.whole_vector(study.ranks, "ranks", 1, checks.MOST_UNITS)
    if study.n is None and len(ranks) == len(values):
        raise InputError("ranks need the number of units: give --n")
    if len(ranks) < len(values) == n:
        kept = np.sort(values)[Design.ranks(n, ranks).rank_array() - 1]
        note = f"The file holds all {n:,} values; those of the other ranks were taken as censored."
        return replace(Sample.ranks(kept, n, ranks), notes=(note,))
    return Sample.ranks(values, n, ranks)


def _limited(values: Floats, study: _Study) -> Sample:
    """Type I. In a file of all the units, a value at a limit was capped there."""
    low = -np.inf if study.left is None else checks.number(study.left, "the left limit")
    high = np.inf if study.right is None else checks.number(study.right, "the right limit")
    n, below = len(values) if study.n is None else study.n, None
    if n < len(values):
        raise InputError(f"there are {len(values):,} values, but n is {n:,}")
    seen = values[(values >= low) & (values <= high)]
    if n == len(values):
        seen, below = values[(values > low) & (values < high)], int((values <= low).sum())
    elif study.left is not None and study.right is not None:
        raise InputError("with both limits, list the censored units in the file, as <L and >R")
    sample = Sample.type1(seen, n, left=study.left, right=study.right, below=below)
    note = f"Values at or beyond a limit, taken as censored there: {len(values) - len(seen):,}."
    return replace(sample, notes=(note,) * (len(seen) < len(values)))
