"""The null of a fit to data that was censored at times, or truncated.

A plain bootstrap is conservative there. A sample with more failures, or later ones, has both a
larger statistic and a wider null. A second level of replicates measures that, and corrects it.
"""

from collections.abc import Sequence
from dataclasses import replace

from ..counts.calibrated import Calibrated
from ..counts.distribution import NullDistribution, combined
from ..kernels.patterns.twice import Timed, Twice
from ..lookup import Request, resolve
from ..model.hypothesis import Hypothesis
from ..model.null import Cell

_SHARE = 4  # replicates for each one of the second level, which costs two
_LEAST = 400  # of the second level, if the first has as many
_NOISE = 3.0  # about the factor by which the correction raises a standard error


def needs_correction(cell: Cell) -> bool:
    """Whether the null depends much on a probability that is itself estimated."""
    if isinstance(cell.design.censoring, Timed):
        return bool(cell.refit.free)
    # Beside a free shape, the share that truncation hides is hardly known at all.
    return cell.refit.free_shape and bool(cell.design.cut_hazard)


def double_bootstrap(
    cells: Sequence[Cell], question: Hypothesis, request: Request
) -> list[NullDistribution]:
    """The corrected null of each cell, for the request's one level."""
    effort = request.effort
    if not effort.tolerance:
        return _corrected(cells, question, request)
    finer = effort.tolerance / _NOISE
    while True:
        run = replace(request, effort=replace(effort, tolerance=finer))
        nulls = _corrected(cells, question, run)
        error = max(null.critical_value(effort.alphas[0]).standard_error for null in nulls)
        if not error > effort.tolerance:
            return nulls
        finer *= 0.9 * effort.tolerance / error


def _corrected(
    cells: Sequence[Cell], question: Hypothesis, request: Request
) -> list[NullDistribution]:
    found = resolve(cells, question, request, pvalues=True)
    nulls = {cell: found[cell, request.effort.alphas[0]] for cell in cells}
    runs: dict[int, list[Cell]] = {}
    for cell, null in nulls.items():
        count = null.replicates + null.failed
        runs.setdefault(max(count // _SHARE, min(count, _LEAST)), []).append(cell)
    for count, some in runs.items():
        effort = replace(request.effort, replicates=count, tolerance=None, alphas=(0.5,))
        run = replace(request, effort=effort, table=None, use_tables=False)
        found = resolve(map(_drawn_twice, some), question, run, pvalues=True)
        for cell in some:
            nulls[cell] = combined(nulls[cell], found[_drawn_twice(cell), 0.5], Calibrated)
    return [nulls[cell] for cell in cells]


def _drawn_twice(cell: Cell) -> Cell:
    pattern = cell.design.censoring
    return cell._replace(design=replace(cell.design, censoring=Twice(pattern.n, pattern)))
