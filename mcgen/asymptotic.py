"""The row n = ∞ of a textbook's table: the statistic, scaled so that it has a limit."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from .kernels.statistics import Statistic
from .model.checks import MOST_UNITS
from .model.design import Design
from .model.hypothesis import Hypothesis, Parameters
from .model.null import Cell, make_cell
from .model.results import CriticalValue, Estimate
from .model.statistics import SUPREMA, SYMBOLS
from .storage import shipped

LARGE_N = 2000  # is simulated where no table reaches the limit, and then takes a second or two

E = TypeVar("E", bound=Estimate)


class Scale(NamedTuple):
    """How a statistic at the size n is scaled. With n = 0 it is left as it is."""

    statistic: str = ""
    n: int = 0

    @property
    def form(self) -> str:
        """The scaled statistic in symbols, or "" if it needs no scaling."""
        if self.statistic in SUPREMA:
            return f"√n·{SYMBOLS.get(self.statistic, self.statistic)}"
        return "√n·log((n + 1)G)" if self.statistic == "g" else ""

    @property
    def is_limit(self) -> bool:
        return self.n == MOST_UNITS

    def applied(self, point: CriticalValue) -> CriticalValue:
        value, slope = point.value, math.sqrt(self.n) if self.form else 1.0
        scaled = slope * value
        if self.statistic == "g":
            scaled, slope = slope * math.log((self.n + 1) * value), slope / value
        return self.noted(replace(point, value=scaled, standard_error=slope * point.standard_error))

    def undone(self, scaled: float) -> float:
        value = scaled / math.sqrt(self.n) if self.form else scaled
        return math.exp(min(value, 700)) / (self.n + 1) if self.statistic == "g" else value

    def noted(self, estimate: E) -> E:
        notes = [f"For n = inf, {self.statistic} is given as {self.form}."] if self.form else []
        if self.n and not self.is_limit:
            notes.append(
                f"No table gave the limit of {self.statistic}, so n = {self.n:,} stands in for it. "
                "The standard error does not cover the difference."
            )
        return replace(estimate, notes=(*estimate.notes, *notes))


PLAIN = Scale()


class Limit(NamedTuple):
    """A design as n grows without bound, given by that design at n = LARGE_N."""

    design: Design

    def cell(
        self,
        statistic: Statistic,
        question: Hypothesis,
        at: Parameters | None,
        levels: Iterable[float] | None,
    ) -> tuple[Cell, Scale]:
        """The shipped tables reach the limit, if they hold these `levels`. None rules them out."""
        cell = make_cell(statistic, self.design, question, at)
        curve = next(filter(None, map(shipped.find, cell.table_keys)), None)
        if curve and levels is not None and all(map(curve.covers, levels)):
            cell = make_cell(statistic, Design.complete(MOST_UNITS), question, at)
        name = "" if statistic.definition else statistic.name  # a user's own is not scaled
        return cell, Scale(name or f"your {statistic.name}", cell.design.n)
