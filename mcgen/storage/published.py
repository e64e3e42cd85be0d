"""Critical values as they were printed, never corrected."""

import ast
import csv
import math
import operator
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

_NAMES = {"D": "ks", "V": "kuiper", "W2": "cvm", "U2": "watson", "A2": "ad", "g": "g"}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.Pow: operator.pow,
}  # fmt: skip


class Printed(NamedTuple):
    """One printed figure."""

    statistic: str
    family: str | None  # the fitted family
    n: str  # a number, "any" for a formula meant for all n, or "inf" for a limit
    observed: int | None
    alpha: float
    text: str
    modification: str  # the printed figure is this expression in the statistic and n

    @property
    def value(self) -> float:
        return float(self.text)

    @property
    def rounding(self) -> float:
        """Half a unit of the last printed digit."""
        return 0.5 * 10.0 ** -len(self.text.partition(".")[2])

    def line(self, n: int) -> tuple[float, float]:
        """The modification at this n, which is linear in the statistic: intercept and slope."""
        tree = ast.parse(self.modification, mode="eval").body
        return _evaluate(tree, 0.0, n), _evaluate(tree, 1.0, n) - _evaluate(tree, 0.0, n)


def _evaluate(node: ast.expr, statistic: float, n: int) -> float:
    match node:
        case ast.BinOp(left, op, right):
            return float(_OPERATORS[type(op)](*(_evaluate(x, statistic, n) for x in (left, right))))
        case ast.Call(ast.Name("sqrt"), [argument]):
            return math.sqrt(_evaluate(argument, statistic, n))
        case ast.Name(name):
            return n if name == "n" else statistic
    return float(ast.literal_eval(node))


@cache
def printed(table: str) -> list[Printed]:
    """The figures of one of the files in tables/published."""
    text = (resources.files("mcgen.tables") / "published" / f"{table}.csv").read_text("utf-8")
    return [
        Printed(
            _NAMES[row["statistic"]], None if row["estimated"] == "none" else row["family"],
            row["n"], int(row["observed"]) if row.get("observed") else None, float(row["alpha"]),
            row["value"], row.get("modification", row["statistic"]),
        )
        for row in csv.DictReader(text.splitlines())
    ]  # fmt: skip
