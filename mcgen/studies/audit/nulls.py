"""The null distributions behind a table: which are needed, how many replicates each gets."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...counts.distribution import NullDistribution
from ...counts.empirical import check_level, replicates_needed
from ...lookup import Request, resolve
from ...model import checks
from ...model.hypothesis import Hypothesis
from ...model.null import Cell, describe
from ...simulation.effort import Effort
from ...simulation.job import cost
from ...storage import shipped
from . import limits
from .cases import Case
from .limits import Limit
from .page import blaming

LIMIT = 10**9
POINTS_FOR_LIMITS = 200  # and four times as many
_SIZES_FOR_ANY = (50, 10)  # a formula for all n is shown at the first, and judged at all
_LADDER = (10**6, 500_000, 200_000, 10**5, 50_000, 20_000)
_BUDGET = 3e10  # rough nanoseconds for a whole table
_CELLS_AT_ONCE = 48  # which bounds the memory

Basis = tuple[Cell, ...] | Limit  # one cell, two to extrapolate from, or a limiting law
Distribution = NullDistribution | Limit


def bases(case: Case) -> list[Basis]:
    """What the figure is compared with. The first is shown."""
    least, onwards = case.size
    sizes = () if least == math.inf else (int(least),) if least else _SIZES_FOR_ANY
    found: list[Basis] = [(case.cell(n),) for n in sizes]
    return [*found, _limit(case)] if onwards or not sizes else found


def _limit(case: Case) -> Basis:
    large = case.cell(4 * POINTS_FOR_LIMITS)
    if large.design.is_complete and (curve := shipped.find(large.key)) and curve.covers(case.alpha):
        return (case.cell(LIMIT),)
    name, (question, at) = case.statistic.name, case.model
    whole = large.design.is_complete and not large.design.cut_hazard
    quadratic = name in limits.STATISTICS and not case.statistic.definition
    if whole and quadratic and question.free and limits.covers(case.alpha):
        null = describe(case.cell(LIMIT), question)
        if law := limits.limit(name, null, question, *at.items()):
            return law
    share = min(1.0, max(large.design.censoring.points / large.design.n, 0.01))
    n = 100 * round(POINTS_FOR_LIMITS / 100 / share)
    return case.cell(n), case.cell(4 * n)


def _cells(need: list[Basis]) -> list[Cell]:
    return [cell for basis in need if not isinstance(basis, Limit) for cell in basis]


def _is_shipped(cell: Cell, case: Case) -> bool:
    curve = shipped.find(cell.key) if cell.design.n == LIMIT else None
    return curve is not None and curve.covers(case.alpha)


def simulated(cases: list[Case], effort: Effort) -> Iterator[tuple[int, list[list[Distribution]]]]:
    """Each case's index with the distributions of its bases, a part of the table at a time."""
    needs = [bases(case) for case in cases]
    levels: dict[Cell, set[float]] = defaultdict(set)
    together: dict[Any, list[int]] = defaultdict(list)  # statistics share their draws
    for index, (case, need) in enumerate(zip(cases, needs, strict=True)):
        together[tuple((cell.design, cell.refit) for cell in _cells(need))].append(index)
        for cell in (cell for cell in _cells(need) if not _is_shipped(cell, case)):
            with blaming(case.figure.place):
                checks.points(cell.design.censoring.points)
                check_level(case.alpha, effort.replicates or 10**9)
            levels[cell].add(case.alpha)
    counts = _replicates(levels, effort)

    parts: list[list[int]] = [[]]
    held: set[Cell] = set()
    for indices in together.values():
        if len(held) >= _CELLS_AT_ONCE:
            parts.append([])
            held.clear()
        parts[-1] += indices
        held.update(cell for index in indices for cell in _cells(needs[index]))
    for part in parts:
        runs: dict[tuple[Hypothesis, int], dict[Cell, set[float]]] = defaultdict(dict)
        for index in part:
            for cell in _cells(needs[index]):
                run = runs[cases[index].model.question, counts.get(cell, 0)]
                run.setdefault(cell, set()).add(cases[index].alpha)
        nulls = {}
        for (question, count), run in runs.items():
            # Every level is read from the same counts, and each was checked above.
            request = Request(
                replace(effort, replicates=count, alphas=(0.5,)), None, not count, False
            )
            for (cell, _), null in resolve(run, question, request).items():
                nulls[question, cell] = null
        for index in part:
            question = cases[index].model.question
            found: list[list[Distribution]] = [
                [basis] if isinstance(basis, Limit) else [nulls[question, cell] for cell in basis]
                for basis in needs[index]
            ]
            yield index, found


def _replicates(levels: dict[Cell, set[float]], effort: Effort) -> dict[Cell, int]:
    """A million for each null. In a large table, the dearest get fewer."""
    if effort.replicates:
        return dict.fromkeys(levels, effort.replicates)
    costs: dict[Any, float] = defaultdict(float)
    least: dict[Any, int] = defaultdict(int)
    for cell, alphas in levels.items():
        null = cell.design, cell.refit
        costs[null] = max(costs[null], cost(cell))
        floor = min(_LADDER[-1], effort.first_target(cell))
        least[null] = max(least[null], floor, *(replicates_needed(alpha, 30) for alpha in alphas))
    share = _BUDGET
    while True:
        counts = {
            null: max(least[null], next((r for r in _LADDER if r * each <= share), 0))
            for null, each in costs.items()
        }
        if counts == least or sum(counts[null] * costs[null] for null in costs) <= _BUDGET:
            return {cell: counts[cell.design, cell.refit] for cell in levels}
        share *= 0.8
