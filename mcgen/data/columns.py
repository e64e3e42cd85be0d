"""The one place that decides what each column is.

The user's choices come first, then headings that state a role, then the values, then cells that
speak for themselves. What is left over goes to `doubts`, which can only ask.
"""

import itertools
from collections.abc import Mapping

from ..errors import InputError
from . import clues, doubts, headings, status
from .headings import has
from .numerals import hours, is_nondetect
from .table import Column, Table

Choices = Mapping[str, str | int | None]  # by role: a heading, a number, "none", or None to detect
Roles = dict[str, Column]

OPTIONS = {
    "value": "--column", "status": "--status", "count": "--count", "entry": "--entry",
    "lower": "--lower", "upper": "--upper",
}  # fmt: skip
_ENDS = {"lower", "upper"}
_ALWAYS_STATUS = ("status", "event", "failed", "censored", "censor", "f s")


def assign(table: Table, choices: Choices) -> tuple[Roles, tuple[str, ...]]:
    """The columns in use, by role, and any notes on the others.

    There is a `value`, or else a `lower` and an `upper`. The other roles are `status`, `count`,
    `entry`, `rank`, `removed`, `limit` (for ND) and `suspensions` (more values, all censored).
    """
    decision = _Decision(table, choices)
    if len(decision.rest) + len(decision.roles) > 1:
        decision.take_ends()
        decision.take_by_heading()
    decision.take_values()
    decision.take_by_contents()
    roles = decision.roles
    if "value" in roles and (end := _ENDS & roles.keys()):  # the values are the other end
        roles[(_ENDS - end).pop()] = roles.pop("value")
    return roles, doubts.check_unused(doubts.Known(table, roles, decision.denied, decision.rest))


class _Decision:
    def __init__(self, table: Table, choices: Choices) -> None:
        self.table, self.roles = table, Roles()
        self.settled = {role for role, choice in choices.items() if choice is not None}
        self.denied = {role for role in self.settled - {"value"} if choices[role] == "none"}
        for role, choice in choices.items():
            if choice is not None and role not in self.denied:
                self._take_chosen(role, _choose(table.columns, choice))
        if {"value", *_ENDS} <= self.roles.keys():
            raise InputError("--lower and --upper give the values: leave out --column")
        if self.denied & _ENDS:
            if _ENDS & self.roles.keys():
                raise InputError("an interval has two ends: --lower and --upper disagree")
            self.settled |= _ENDS
            self.denied |= _ENDS

    def _take_chosen(self, role: str, column: Column) -> None:
        if column in self.roles.values():
            raise InputError(f"{OPTIONS[role]} and another option name the same column")
        listed = role == "status" and clues.lists_suspensions(column)
        self.roles["suspensions" if listed else role] = column

    @property
    def rest(self) -> list[Column]:
        """The columns that have something in them, and no role yet."""
        taken = self.roles.values()
        return [c for c in self.table.columns if c not in taken and (c.name or any(c.cells))]

    def _take(self, role: str, column: Column) -> None:
        if role in self.roles:
            fix = f"choose one with {OPTIONS[role]}" if role in OPTIONS else "rename one"
            raise InputError(f"{self.roles[role]} and {column} both give the {role}: {fix}")
        self.roles[role] = column

    def take_ends(self) -> None:
        """Two columns such as `lower` and `upper`, or `left_age` and `right_age`."""
        if self.settled & {"value", *_ENDS}:
            return
        words = set(itertools.chain(*headings.SURE_ENDS))
        ends = [c for c in self.rest if has(c.name, words) and clues.could_be_end(c)]
        for lower, upper in itertools.permutations(ends, 2):
            if not headings.are_ends(lower.name, upper.name, headings.SURE_ENDS):
                continue
            others = [c for c in self.rest if c not in (lower, upper) and c.is_numeric]
            counted = "count" in self.roles or any(headings.says_count(c.name) for c in others)
            rivals = [c for c in others if not counted and _could_be_inside(lower, c, upper)]
            plain = lower.name in (*words, "lower bound")
            if plain and rivals:
                raise InputError(
                    f"the data may be {rivals[0]}, or the intervals from {lower} to {upper}: give "
                    f"--column {rivals[0].option}, or --lower {lower.option} --upper {upper.option}"
                )
            if plain or (not rivals and len(upper.distinct) > 1 and clues.is_below(lower, upper)):
                self.roles |= {"lower": lower, "upper": upper}
                return

    def take_by_heading(self) -> None:
        for column in self.rest:
            role = headings.role_of(column.name)
            if role is None or role in self.settled or role == "limit":
                continue
            if role == "status":
                # "failure" may head the times, and "state" a column of addresses.
                always = column.name in _ALWAYS_STATUS and not clues.lists_suspensions(column)
                fits = always or (any(column.distinct) and status.are_codes(column.distinct))
            elif role == "entry":
                fits = clues.could_be_end(column) and not (column.name == role and column.is_index)
            else:
                fits = role != "lower" or (column.is_numeric and role not in self.roles)
            if fits:
                self._take(role, column)

    def take_values(self) -> None:
        if "value" in self.roles or self.roles.keys() >= _ENDS:
            return
        columns, headed = self.rest, self.table.has_header
        labels = [c for c in columns if headed and headings.is_label(c.name)]
        numeric = [c for c in columns if c.is_numeric and (headed or c.is_filled)]
        free = [c for c in numeric if not clues.has_other_use(c)]
        worded = [c for c in columns if hours(c.cells[0][-8:]) is None]  # not a time of day
        own = [c for c in free if c not in labels and not headings.FREQUENCY.fullmatch(c.name)]
        for candidates in (
            [c for c in free if headings.is_value(c.name)],
            [c for c in worded if c.name in headings.VALUE_WORDS - {"x"}],
            [c for c in own if c.is_filled and not clues.has_few_levels(c)],
            own if len(own) == 1 and len(numeric) == len(columns) and not labels else [],
            numeric if len(columns) == 1 or not labels else [],
            columns if len(columns) == 1 and not labels else [],
        ):
            if len(candidates) == 1:
                self.roles["value"] = candidates[0]
                return
            if candidates:
                every = "" if headed else ", or --column all if every number is a value"
                raise InputError(
                    f"{', '.join(map(str, candidates[:20]))} could each be the data: "
                    f"choose with --column{every}"
                )
        raise InputError("no column holds the values: name it with --column")

    def take_by_contents(self) -> None:
        """Roles that a heading only hints at, where the cells bear them out."""
        value = self.roles.get("value") or self.roles["upper"]
        # A frequency comes last, since it is a count only if nothing else is left unexplained.
        for column in sorted(self.rest, key=lambda c: headings.says_count(c.name)):
            role = self._role_by_contents(column, value)
            if role and {"suspensions": "status"}.get(role, role) not in self.settled:
                self._take(role, column)

    def _role_by_contents(self, column: Column, value: Column) -> str | None:
        name = column.name
        if status.are_qualifiers(column.distinct, name):
            return "status"
        if "status" not in self.roles and self._is_plainly_status(column):
            return "status"
        if "status" not in self.roles and clues.lists_suspensions(column):
            uneven = "" in column.distinct or "" in value.cells
            sure = uneven and "fail" in value.name and not clues.is_tally(column)
            return "suspensions" if sure else None
        if "count" not in self.roles and headings.FREQUENCY.fullmatch(name):
            return "count" if self._is_frequency_table(column, value) else None
        if "entry" not in self.roles and has(name, headings.ENTRY_WORDS):
            sure = has(value.name, {"exit"}) and column.is_numeric and not headings.is_label(name)
            return "entry" if sure else None
        if "limit" not in self.roles and headings.role_of(name) == "limit" and column.is_numeric:
            return "limit" if any(map(is_nondetect, set(value.cells))) else None
        return None

    def _is_plainly_status(self, column: Column) -> bool:
        if not self.table.has_header and status.are_codes(column.distinct):
            return True
        # Single letters have many meanings, apart from the pair F and S.
        words = set(map(status.word, column.distinct)) - {""}
        letters = all(len(word) == 1 for word in words) and not words >= {"f", "s"}
        return status.speak_of_failures(column.distinct) and not letters

    def _is_frequency_table(self, column: Column, value: Column) -> bool:
        """Whether a frequency or a quantity can only be a number of units."""
        ordered = column.name in ("qty", "quantity") and has(value.name, headings.PRICE_WORDS)
        if self.rest != [column] or (ordered and "status" not in self.roles):
            return False
        return clues.could_count(column) and (len(column.distinct) > 1 or "1" in column.distinct)


def _could_be_inside(lower: Column, column: Column, upper: Column) -> bool:
    """Whether a column may be the values, which the other two only bracket."""
    inside = clues.is_below(lower, column) and clues.is_below(column, upper)
    return headings.is_value(column.name) or (inside and not headings.is_label(column.name))


def _choose(columns: list[Column], wanted: str | int) -> Column:
    text = str(wanted).strip()
    found = [c for c in columns if c.heading and c.heading.lower() == text.lower()]
    found = found or [c for c in columns if c.name and c.name == headings.name_of(text)]
    if not found and text.isdecimal() and 1 <= int(text) <= len(columns):
        found = [columns[int(text) - 1]]
    if len(found) != 1:
        how_many = "no column is" if not found else "several columns are"
        raise InputError(
            f"{how_many} called {text!r}: give a name or a number; there are "
            + ", ".join(map(str, columns[:20]))
        )
    return found[0]
