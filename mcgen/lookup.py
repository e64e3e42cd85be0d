"""Where a null distribution comes from, and the public functions `critical_value` and `pvalue`.

`resolve` asks four sources in order: the user's table, the shipped tables, the cache, and a new
simulation. A stored answer is used only if its whole key matches the spec's. Until something has to
be simulated, this loads neither the compiler nor `scipy.stats`.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import NamedTuple, TypedDict, Unpack

from . import asymptotic, checks
from .checks import Parameters
from .designs.design import Design, as_design
from .distribution import DistLike
from .files import PathLike
from .kernels.statistics import Statistic
from .model import EstimatorLike, Model, parse_model
from .nulls.answers import CriticalValue, PValue, Source
from .nulls.distribution import Counted, NullDistribution, observed_value
from .nulls.spec import Key, NullSpec, describe, make_spec
from .nulls.statistics import StatisticLike, single
from .simulation.effort import Effort, make_effort
from .simulation.scheduler import run
from .simulation.store import Cache
from .storage import shipped
from .storage.curve import Curve
from .storage.table import Table, curves_of
from .tallies.empirical import Empirical
from .tallies.tally import AnyTally

_MOST_RECENT = 32
_recent: dict[tuple[Cache, Key, int, int | None], Empirical] = {}  # as last read from the cache
# Simulations that the tests of several groups share, whether or not the cache is in use.
_shared: ContextVar[dict[tuple[Key, Effort], Empirical] | None] = ContextVar("shared", default=None)
_MOST_SHARED = 256  # which bounds their memory


class Options(TypedDict, total=False):
    """The keywords that every lookup and test takes. See `critical_value`."""

    table: Table | PathLike | None
    replicates: int | None
    tolerance: float | None
    seed: int | None
    n_jobs: int


@dataclass(frozen=True)
class Request:
    """A user's checked options: which sources may answer, and how to simulate if none does."""

    effort: Effort
    table: Table | PathLike | None = None
    use_tables: bool = True
    use_cache: bool = True
    stops_early: bool = False  # whether a test of data may use fewer replicates than the effort's
    # If the request will be made again for more replicates, each null's latest tally is kept here,
    # for the next simulation to go on from.
    reached: dict[NullSpec, AnyTally] | None = None

    @property
    def alpha(self) -> float:
        """The significance level, where there is only one."""
        return self.effort.alphas[0]


def make_request(
    alphas: tuple[float, ...],
    *,
    table: Table | PathLike | None = None,
    replicates: int | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
) -> Request:
    """Check the options.

    A seed rules out the tables. A size or a tolerance also rules out the cache, and stopping early.
    """
    effort = make_effort(replicates, tolerance, alphas, seed, n_jobs)
    is_default = replicates is None and tolerance is None
    use_tables = is_default and seed is None
    return Request(effort, table, use_tables, use_cache=is_default, stops_early=is_default)


class Need(NamedTuple):
    """A null distribution that must be good enough to be read at this level."""

    spec: NullSpec
    alpha: float
    pvalues: bool  # it will be asked for p-values, and not only for the critical value


class Answer(NamedTuple):
    """What a source has for a need."""

    quantiles: Counted
    seed: int
    source: Source


# A source answers as many of the needs as it can, and leaves the rest to the next one.
NullSource = Callable[[list[Need], Request], dict[Need, Answer]]


def resolve(
    specs: Iterable[NullSpec], model: Model, request: Request, *, pvalues: bool = False
) -> dict[tuple[NullSpec, float], NullDistribution]:
    """Find a distribution for each spec and level.

    Each is the one that it would get if asked alone.
    """
    needs = [Need(spec, alpha, pvalues) for spec in specs for alpha in request.effort.alphas]
    return _ask(SOURCES, needs, model, request)


def from_tables(
    specs: Iterable[NullSpec], model: Model, request: Request
) -> dict[NullSpec, NullDistribution]:
    """Find those of a test's nulls that a table holds, and leave out the others."""
    needs = [Need(spec, request.alpha, pvalues=True) for spec in specs]
    return {spec: null for (spec, _), null in _ask(TABLES, needs, model, request).items()}


def _ask(
    sources: Iterable[NullSource], needs: list[Need], model: Model, request: Request
) -> dict[tuple[NullSpec, float], NullDistribution]:
    nulls = {}
    for source in sources:
        answers = source(needs, request)
        notes = () if source is _from_users_table else _why_table_was_not_used(request)
        for (spec, alpha, _), answer in answers.items():
            nulls[spec, alpha] = NullDistribution(spec, describe(spec, model), *answer, notes)
            if request.reached is not None and isinstance(answer.quantiles, Empirical):
                request.reached[spec] = answer.quantiles.tally
        if not (needs := [need for need in needs if need not in answers]):
            break
    return nulls


def _from_users_table(needs: list[Need], request: Request) -> dict[Need, Answer]:
    curves = {} if request.table is None else curves_of(request.table)
    return _from_table(curves.get, needs) if curves and request.use_tables else {}


def _from_shipped_tables(needs: list[Need], request: Request) -> dict[Need, Answer]:
    return _from_table(shipped.find, needs) if request.use_tables else {}


def _from_table(find: Callable[[Key], Curve | None], needs: list[Need]) -> dict[Need, Answer]:
    answers = {}
    for need in needs:
        curve = next(filter(None, map(find, need.spec.table_keys)), None)
        # A p-value cannot be interpolated across an atom of the distribution.
        if curve and curve.covers(curve.level(need.alpha)) and not (need.pvalues and curve.atoms):
            answers[need] = Answer(
                curve, curve.seed, "interpolated" if curve.interpolated else "table"
            )
    return answers


def _from_cache(needs: list[Need], request: Request) -> dict[Need, Answer]:
    """Answer from an earlier simulation: one that is being shared, or one in the user's cache."""
    cache, shared, answers = Cache.of_user(), _shared.get() or {}, {}
    for need in needs:
        key, effort = need.spec.key, _effort_for(need, request)
        if key.is_pinned and (counts := shared.get((key, effort))):
            answers[need] = Answer(counts, effort.seed, "simulated")
        elif request.use_cache and (counts := _cached_counts(cache, need.spec, effort)):
            answers[need] = Answer(counts, effort.seed, "cache")
    return answers


def _cached_counts(cache: Cache, spec: NullSpec, effort: Effort) -> Empirical | None:
    identity = (cache, spec.key, effort.seed, effort.replicates)
    if counts := _recent.get(identity):
        return counts
    if not (tally := cache.load(spec, effort.seed, effort.first_target(spec))):
        return None
    if len(_recent) >= _MOST_RECENT:
        _recent.clear()
    counts = _recent[identity] = Empirical(tally, spec.has_atoms)
    return counts


def _by_simulation(needs: list[Need], request: Request) -> dict[Need, Answer]:
    """Simulate all that is left. Specs that want the same number of replicates run together."""
    cache, shared = Cache.of_user(), _shared.get()
    answers: dict[Need, Answer] = {}
    runs: dict[int, dict[Need, Effort]] = {}
    for need in needs:
        effort = _effort_for(need, request)
        runs.setdefault(effort.first_target(need.spec), {})[need] = effort
    for efforts in runs.values():
        alphas = tuple(dict.fromkeys(alpha for each in efforts.values() for alpha in each.alphas))
        effort = replace(next(iter(efforts.values())), alphas=alphas)
        specs = list(dict.fromkeys(need.spec for need in efforts))
        tallies = run(specs, effort, checkpoint=cache.checkpoint, earlier=request.reached)
        if request.use_cache:
            cache.save(tallies, effort.seed)
        counts = {spec: Empirical(tally, spec.has_atoms) for spec, tally in tallies.items()}
        answers |= {need: Answer(counts[need.spec], effort.seed, "simulated") for need in efforts}
        if shared is not None:
            if len(shared) >= _MOST_SHARED:
                shared.clear()
            shared |= {(need.spec.key, each): counts[need.spec] for need, each in efforts.items()}
    return answers


TABLES: tuple[NullSource, ...] = (_from_users_table, _from_shipped_tables)
SOURCES: tuple[NullSource, ...] = (*TABLES, _from_cache, _by_simulation)


def _effort_for(need: Need, request: Request) -> Effort:
    """Return the run that this need would get by itself.

    A tolerance holds for all levels at once.
    """
    if request.effort.tolerance:
        return request.effort
    alone = replace(request.effort, alphas=(need.alpha,))
    return replace(alone, replicates=alone.first_target(need.spec))


def _why_table_was_not_used(request: Request) -> tuple[str, ...]:
    if request.table is None:
        return ()
    if request.use_tables:
        return ("The given table does not hold this answer.",)
    return ("The given table was not used, because a new simulation was asked for.",)


@contextlib.contextmanager
def sharing_simulations() -> Iterator[None]:
    """Within this block, a null distribution that is asked for again is not simulated again."""
    token = _shared.set({})
    try:
        yield
    finally:
        _shared.reset(token)


@checks.naming_unknown_keywords
def critical_value(
    statistic: StatisticLike,
    design: Design | float,
    alpha: float = 0.05,
    *,
    dist: DistLike | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    at: Parameters | None = None,
    **options: Unpack[Options],
) -> CriticalValue:
    """The critical value of a test of size `alpha`, from a table if one holds it, else simulated.

    Parameters
    ----------
    statistic : str or function
        A name such as ks, ad, cvm or g, or your own: see `statistic`.
    design : Design or int
        An int is a complete sample of that size. With `math.inf`, the statistic is scaled so that
        it has a limit, as in √n·D, and the notes say how.
    alpha : float
    dist, known_params, estimator, at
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
    alpha, model = checks.probability(alpha, "alpha"), parse_model(dist, known_params, estimator)
    request = make_request((alpha,), **options)
    ((spec, scale),) = specs_for([single(statistic)], [design], model, at, request)
    return scale.applied(resolve([spec], model, request)[spec, alpha].critical_value(alpha))


@checks.naming_unknown_keywords
def pvalue(
    statistic: StatisticLike,
    value: float,
    design: Design | float,
    *,
    dist: DistLike | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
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
    value, model = observed_value(value), parse_model(dist, known_params, estimator)
    request = pvalue_request(**options)
    ((spec, scale),) = specs_for([single(statistic)], [design], model, at, request)
    (null,) = resolve([spec], model, request, pvalues=True).values()
    return scale.noted(null.pvalue(scale.undone(value)))


def pvalue_request(**options: Unpack[Options]) -> Request:
    """Check the options of a p-value, which has no significance level of its own."""
    level = 0.05 if options.get("tolerance") else 0.5  # any run resolves the median
    return make_request((level,), **options)


def specs_for(
    statistics: Iterable[Statistic],
    designs: Iterable[Design | asymptotic.Limit | float],
    model: Model,
    at: Parameters | None,
    request: Request,
) -> list[tuple[NullSpec, asymptotic.Scale]]:
    """Specify each statistic's null under each design, and the scale to report it on."""
    specs = []
    for design, statistic in itertools.product(designs, statistics):
        if isinstance(design, float) and design == math.inf:
            design = asymptotic.Limit(Design.complete(asymptotic.LARGE_N))
        if isinstance(design, asymptotic.Limit):
            levels = request.effort.alphas if request.use_tables else None
            specs.append(design.spec(statistic, model, at, levels))
        else:
            specs.append((make_spec(statistic, as_design(design), model, at), asymptotic.PLAIN))
    return specs
