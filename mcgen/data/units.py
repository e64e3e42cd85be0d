"""From columns with roles to what is known of each unit: lower, upper and entry."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..model import checks
from ..model.checks import Floats, Integers
from . import headings, numerals, status
from .columns import Roles
from .numerals import EXACT, LEFT, RIGHT, Numbers
from .status import FLAGGED, INTERVAL
from .table import ABSENT, Table

SIDES = {"left": LEFT, "right": RIGHT}
_USES = {
    "lower": "lower end", "upper": "upper end", "removed": "removals", "entry": "entry",
    "limit": "limit of the non-detects", "suspensions": "censored values",
}  # fmt: skip


class Coding(NamedTuple):
    """What the user says of the way that cells are written."""

    decimal: str | None
    usual_decimal: str
    failed: str | None
    side: str | None
    limit: float | None  # of cells such as ND


class Cells:
    """Reads the columns that have a role, with errors that name the row."""

    def __init__(self, table: Table, roles: Roles, coding: Coding) -> None:
        self.table, self.roles, self.coding = table, roles, coding
        self.used_limit = False
        self._units: dict[str, str] = {}
        self._legend = ""

    def require(self, sound: NDArray[np.bool_], problem: str) -> None:
        if not sound.all():
            rows = self.table.rows
            raise InputError(f"row {rows[int(sound.argmin()) % len(rows)]}: {problem}")

    def _marked(self, role: str, blanks: Collection[str] = ()) -> Numbers:
        """Cells among `blanks` give NaN."""
        cells, rows = self.roles[role].cells, self.table.rows
        spelling = self.coding.decimal, self.coding.usual_decimal
        if not blanks:
            found = numerals.parse(cells, rows, role, *spelling)
        else:
            kept = [index for index, cell in enumerate(cells) if cell.lower() not in blanks]
            some = numerals.parse(
                [cells[i] for i in kept], [rows[i] for i in kept], role, *spelling
            )
            found = Numbers(np.full(len(cells), np.nan), np.zeros(len(cells), np.int64), some.unit)
            found.values[kept], found.marks[kept] = some.values, some.marks
        if found.unit and role not in ("count", "rank", "removed"):
            for other, unit in self._units.items():
                if unit != found.unit:
                    raise InputError(
                        f"{self.roles[other]} is in {unit} and {self.roles[role]} in "
                        f"{found.unit}: convert them to one unit"
                    )
            self._units[role] = found.unit
        return found

    def numbers(self, role: str, blanks: Collection[str] = ()) -> Floats:
        values, marks, _ = self._marked(role, blanks)
        self.require(marks == EXACT, f"the {role} has a censoring mark")
        return values

    def whole(self, role: str, least: int, blanks: Collection[str] = ()) -> Integers:
        values = np.nan_to_num(self.numbers(role, blanks))
        sound = (values == np.floor(values)) & (values >= least) & (values <= checks.MOST_UNITS)
        self.require(sound, f"the {role} must be a whole number from {least} to a billion")
        return values.astype(np.int64)

    def ends(self) -> tuple[Floats, Floats]:
        """Where each row's value lies. Equal ends are exact, and an open end is infinite."""
        if "status" not in self.roles:
            if self.coding.failed is not None:
                raise InputError("--failed needs a status column: name it with --status")
            if self.coding.side and "suspensions" not in self.roles:
                raise InputError("--side needs a status column: name it with --status")
        if "suspensions" in self.roles:
            values, states = self._two_lists()
        elif "value" in self.roles:
            values, states = self._values()
        else:
            return self._intervals()
        return np.where(states == LEFT, -np.inf, values), np.where(states == RIGHT, np.inf, values)

    def _values(self) -> tuple[Floats, Integers]:
        column, missed = self.roles["value"], set()
        if re.search("[BbDdLlRr]", "".join(column.cells)):  # spares plain columns the search
            missed = {cell.lower() for cell in set(column.cells) if numerals.is_nondetect(cell)}
        values, states, _ = self._marked("value", missed)
        if missed:
            states[np.isnan(values)] = LEFT
            values = self._with_limits(values)
        if "status" in self.roles:
            said = self._states(values, states)
            self.require(
                said != INTERVAL,
                "the status means interval censoring: name the other end with --lower or --upper",
            )
            self.require((states == EXACT) | (states == said), "the mark and the status disagree")
            states = said
        return values, states

    def _with_limits(self, values: Floats) -> Floats:
        """Put its limit in the place of each ND."""
        if "limit" in self.roles:
            values = np.where(np.isnan(values), self.numbers("limit", ABSENT), values)
        if not (unknown := np.isnan(values)).any():
            return values
        cell = self.roles["value"].cells[int(unknown.argmax())]
        if self.coding.limit is None:
            self.require(~unknown, f"{cell!r} needs its detection limit: give --left LIMIT")
        self.used_limit = True
        return np.where(unknown, checks.number(self.coding.limit, "the left limit"), values)

    def _two_lists(self) -> tuple[Floats, Integers]:
        """Failures in one column and suspensions in another. NaN stands for an empty cell."""
        if extra := self.roles.keys() - {"value", "suspensions"}:
            raise InputError(
                f"with suspensions in a column of their own, {self.roles[min(extra)]} cannot be "
                "matched to units: give each unit a row, with a status"
            )
        lists = self.numbers("value", ABSENT), self.numbers("suspensions", ABSENT)
        empty = np.isnan(lists)
        if (empty[0] == empty[1]).any():  # not a row for each unit, so a gap is a lost value
            gaps = empty & ~np.logical_and.accumulate(empty[:, ::-1], axis=1)[:, ::-1]
            self.require(~(gaps[0] | gaps[1]), "a value is missing")
        values = np.concatenate(lists)
        side = self.coding.side or ("left" if "left" in self.roles["suspensions"].name else "right")
        return values, np.repeat([EXACT, SIDES[side]], len(self.table.rows))

    def _intervals(self) -> tuple[Floats, Floats]:
        lower, upper = self.numbers("lower", ABSENT), self.numbers("upper", ABSENT)
        self.require(~(np.isnan(lower) & np.isnan(upper)), "both ends are empty")
        self.require(~(lower > upper), "the lower end is above the upper")
        if "status" in self.roles:
            time = np.fmax(lower, upper)
            states = self._states(time, np.where(np.isnan(lower), LEFT, EXACT))
            self.require(
                ~np.isnan(upper) | (states == RIGHT), "the open upper end and the status disagree"
            )
            if headings.role_of(self.roles["lower"].name) == "lower":
                self.require(
                    ~np.isnan(lower) | (states != EXACT),
                    "the last inspection is empty: repeat the time if it is exact, or put 0",
                )
            lower = np.select([states == RIGHT, states == LEFT], [time, np.nan], lower)
            upper = np.where(states == RIGHT, np.nan, upper)
        return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)

    def _states(self, values: Floats, marks: Integers) -> Integers:
        column, side = self.roles["status"], self.coding.side
        codes = status.decode(
            str(column), column.name, column.cells, self.table.rows, self.coding.failed
        )
        states = np.array([codes[cell] for cell in column.cells], dtype=np.int64)
        flagged = states == FLAGGED
        if side is not None and not flagged.any():
            against = LEFT + RIGHT - SIDES[side]
            self.require(states != against, f"the status is not {side}-censored: leave out --side")
        if side is None and (marks[flagged] == LEFT).any():
            side = "left"
        if side is None and self._like_limits(values[flagged], values[states == EXACT]):
            raise InputError(
                f"{column} does not say on which side values are censored, and they look like "
                "detection limits: give --side left if they are, or --side right if the true "
                "values are larger"
            )
        states[flagged] = meant = SIDES[side or "right"]
        codes = {cell: meant if state == FLAGGED else state for cell, state in codes.items()}
        self._legend = _legend(codes)
        return states

    def _like_limits(self, flagged: Floats, exact: Floats) -> bool:
        """Detection limits are few and low. Suspensions are scattered, or high."""
        column = self.roles.get("value")
        if column is None or not flagged.size or not exact.size:
            return False
        if headings.CONCENTRATION.search(f"{column.heading} {self._units.get('value', '')}"):
            return True
        lowest, limits = flagged.max() <= exact.min(), np.unique(flagged).size
        if headings.has(column.name, headings.AGE_WORDS):
            return bool(
                lowest and limits == 1 < flagged.size and "cens" in self.roles["status"].name
            )
        low = flagged.min() <= np.quantile(exact, 0.25) and np.median(flagged) <= np.median(exact)
        return bool(lowest or (low and 2 * limits <= flagged.size))

    def uses(self) -> dict[str, str]:
        """What each column was taken for, once they have been read."""
        found = {c.key: "not used" for c in self.table.columns if c.heading or any(c.cells)}
        for role, column in self.roles.items():
            unit = f", in {self._units[role]}" if role in self._units else ""
            legend = f" ({self._legend})" if role == "status" else ""
            found[column.key] = _USES.get(role, role) + unit + legend
        return found


def _legend(codes: dict[str, int]) -> str:
    lifetimes = RIGHT in codes.values() and LEFT not in codes.values()
    meanings = {
        EXACT: "failure" if lifetimes else "observed", RIGHT: "right-censored",
        LEFT: "left-censored", INTERVAL: "between the ends",
    }  # fmt: skip
    by_state = {
        state: [c[:20] or "blank" for c in codes if codes[c] == state] for state in meanings
    }
    return ", ".join(f"{' or '.join(c[:5])} = {meanings[s]}" for s, c in by_state.items() if c)
