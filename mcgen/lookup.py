"""Where an answer comes from: the user's table, a shipped one, the cache, or a simulation.

Until something has to be simulated, this loads no kernel and no scipy.stats.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypedDict, Unpack

from .counts.distribution import NullDistribution, observed_value
from .counts.empirical import Empirical
from .files import PathLike
from .model import checks
from .model.design import Design, as_design
from .model.hypothesis import Hypothesis, Parameters, hypothesis
from .model.null import Cell, Key, describe, make_cell
from .model.results import CriticalValue, PValue, Source
from .model.statistics import Given, single
from .simulation.effort import Effort, make_effort
from .simulation.scheduler import run
from .simulation.store import Cache
from .storage import shipped
from .storage.curve import Curve
from .storage.table import Table, curves_of

_REMEMBERED = 32
_recent: dict[tuple[Any, ...], Empirical] = {}  # spares a repeated call the reading of the cache


class Options(TypedDict, total=False):
    """The keywords that every lookup and test takes. See `critical_value`."""

    table: Table | PathLike | None
    replicates: int | None
    tolerance: float | None
    seed: int | None
    n_jobs: int


@dataclass(frozen=True)
class Request:
    """Checked options: which sources may answer, and how to simulate if none does."""

    effort: Effort
    table: Table | PathLike | None = None
    use_tables: bool = True
    use_cache: bool = True


def make_request(
    alphas: tuple[float, ...],
    *,
    table: Table | PathLike | None = None,
    replicates: int | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
) -> Request:
    """Asking for a particular run rules the tables out; fixing its size, the cache too."""
    effort = make_effort(replicates, tolerance, alphas, seed, n_jobs)
    fresh = replicates is not None or tolerance is not None
    return Request(effort, table, not fresh and seed is None, not fresh)


def resolve(
    cells: Iterable[Cell], question: Hypothesis, request: Request, *, pvalues: bool = False
) -> dict[tuple[Cell, float], NullDistribution]:
    """A distribution for each cell and level: the one that the level would get if asked alone."""
    own = {} if request.table is None else curves_of(request.table)
    found: dict[tuple[Cell, float], NullDistribution] = {}
    missing: dict[int, list[tuple[Cell, float]]] = {}
    for cell in cells:
        for alpha in request.effort.alphas:
            curve = _first_held(own.get, cell)
            notes: tuple[str, ...] = ()
            if not (request.use_tables and _serves(curve, alpha, pvalues)):
                curve = _first_held(shipped.find, cell) if request.use_tables else None
                notes = _passed_over(request)
            if curve and _serves(curve, alpha, pvalues):
                source: Source = "interpolated" if curve.interpolated else "table"
                null = describe(cell, question)
                found[cell, alpha] = NullDistribution(cell, null, curve, curve.seed, source, notes)
                continue
            alone = request.effort
            if not alone.tolerance:
                alone = replace(alone, alphas=(alpha,))
            missing.setdefault(alone.first_target(cell), []).append((cell, alpha))
    for replicates, pairs in missing.items():
        effort = request.effort
        if not effort.tolerance:
            effort = replace(effort, replicates=replicates, alphas=tuple({a for _, a in pairs}))
        made = _simulated([cell for cell, _ in pairs], question, replace(request, effort=effort))
        found |= {(cell, alpha): made[cell] for cell, alpha in pairs}
    return found


def _first_held(table: Callable[[Key], Curve | None], cell: Cell) -> Curve | None:
    return next(filter(None, map(table, cell.table_keys)), None)


def _serves(curve: Curve | None, alpha: float, pvalues: bool) -> bool:
    return curve is not None and curve.covers(alpha) and not (pvalues and curve.atoms)


def _passed_over(request: Request) -> tuple[str, ...]:
    if request.table is None:
        return ()
    why = "does not hold this answer" if request.use_tables else "was not used: a run was asked for"
    return (f"The given table {why}.",)


def _simulated(
    cells: list[Cell], question: Hypothesis, request: Request
) -> dict[Cell, NullDistribution]:
    cache, effort = Cache.of_user(), request.effort
    made: dict[Cell, NullDistribution] = {}

    def keep(cell: Cell, counts: Empirical, source: Source) -> None:
        null, notes = describe(cell, question), _passed_over(request)
        made[cell] = NullDistribution(cell, null, counts, effort.seed, source, notes)

    for cell in cells if request.use_cache else ():
        identity = (cache, cell.key, effort.seed, effort.replicates)
        if identity not in _recent:
            if not (tally := cache.load(cell, effort.seed, effort.first_target(cell))):
                continue
            if len(_recent) >= _REMEMBERED:
                _recent.clear()
            _recent[identity] = Empirical(tally, cell.has_atoms)
        if counts := _recent.get(identity):
            keep(cell, counts, "cache")
    if rest := [cell for cell in cells if cell not in made]:
        tallies = run(rest, effort, checkpoint=cache.checkpoint)
        if request.use_cache:
            cache.save(tallies, effort.seed)
        for cell, tally in tallies.items():
            keep(cell, Empirical(tally, cell.has_atoms), "simulated")
    return made


def critical_value(
    statistic: Given,
    design: Design | int,
    alpha: float = 0.05,
    *,
    dist: Any = None,
    known_params: Parameters | None = None,
    at: Parameters | None = None,
    **options: Unpack[Options],
) -> CriticalValue:
    """The critical value of a test of size `alpha`, from a table if one holds it, else simulated.

    Parameters
    ----------
    statistic : str or function
        A name such as ks, ad, cvm or g, or your own: see `statistic`.
    design : Design or int
        An int is a complete sample of that size.
    alpha : float
    dist, known_params, at
        The family that is fitted, as in `simulate`. By default all parameters are known.
    table : Table or path, optional
        A table of your own, to be tried first.
    replicates, tolerance, seed, n_jobs
        As in `simulate`. Any of the first three forces a simulation.

    Examples
    --------
    >>> point = critical_value("ad", 20, dist="weibull")
    >>> round(float(point), 2), point.source
    (0.74, 'table')
    """
    alpha, question = checks.probability(alpha, "alpha"), hypothesis(dist, known_params)
    cell = make_cell(single(statistic), as_design(design), question, at)
    found = resolve([cell], question, make_request((alpha,), **options))
    return found[cell, alpha].critical_value(alpha)


def pvalue(
    statistic: Given,
    value: float,
    design: Design | int,
    *,
    dist: Any = None,
    known_params: Parameters | None = None,
    at: Parameters | None = None,
    **options: Unpack[Options],
) -> PValue:
    """The probability of this value of a statistic or a more extreme one. See `critical_value`.

    Examples
    --------
    >>> round(pvalue("ad", 0.74, 20, dist="weibull").value, 2)
    0.05
    >>> far = pvalue("ad", 50, 20)
    >>> far.value, far.is_bound
    (0.0001, True)
    """
    value, question = observed_value(value), hypothesis(dist, known_params)
    cell = make_cell(single(statistic), as_design(design), question, at)
    level = 0.05 if options.get("tolerance") else 0.5  # any run resolves the median
    found = resolve([cell], question, make_request((level,), **options), pvalues=True)
    return found[cell, level].pvalue(value)
