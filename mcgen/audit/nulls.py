"""Gets the null distributions with which the figures of a table are compared.

A figure for one n needs one simulation. A figure for the limit as n grows is answered by the first
of these that applies: an exact series (see `suprema`), a shipped table, a computed limit (see
`limits`), or simulations at two large sizes, from which `judge` extrapolates. This file also shares
out the replicates, so that a table of thousands of figures does not take hours.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

from .. import checks
from ..designs.design import Design
from ..lookup import Request, resolve
from ..model import Model
from ..nulls.distribution import NullDistribution
from ..nulls.spec import NullSpec, describe
from ..simulation.effort import Effort
from ..simulation.job import cost
from ..storage import shipped
from ..tallies.empirical import check_level, replicates_needed
from . import limits, suprema
from .cases import Case
from .computed import LimitingDistribution
from .document import blaming

# The sample size at which the shipped tables give a limit, and at which a finding shows one.
N_OF_LIMIT = 10**9
# A limit is extrapolated from samples with about this many observed values, and four times as many.
# More would lessen the error of the extrapolation, and lengthen the simulation in proportion.
OBSERVED_FOR_LIMITS = 200
# Heavier censoring than this share observed does not enlarge those samples any further.
_LEAST_SHARE_OBSERVED = 0.01
# A share of the units that is printed to four decimals is a whole number of this many.
_ROUND_N = 10_000
_SETTLED = 1e-3  # a form has a limit if it changes by less than this between two huge sizes
# A formula for all n is judged at these sizes and in the limit, and is shown at the first.
_SIZES_FOR_ANY = (50, 10)

# The round numbers of replicates that a null distribution may get by default.
_REPLICATE_COUNTS = (10**6, 500_000, 200_000, 10**5, 50_000, 20_000)
_BUDGET = 3e10  # for a whole table, in the rough nanoseconds of `cost`
_SHARE_STEP = 0.8  # the factor by which each simulation's share is cut until the table is in budget
# However costly a simulation is, it should have this many replicates beyond each critical value.
_LEAST_BEYOND = 30
_SPECS_AT_ONCE = 48  # bounds the memory

# What gives one of our values for a figure: one spec, two to extrapolate from, or a limit.
Reference = tuple[NullSpec, ...] | LimitingDistribution
AnyNull = NullDistribution | LimitingDistribution
# Statistics with the same design and refit are computed from the same simulated samples.
_Run = tuple[Design, Hashable]


def null_distributions(
    cases: list[Case], effort: Effort
) -> Iterator[tuple[int, list[list[AnyNull]]]]:
    """Yield the index of each case, with the distributions of each of its references.

    The table is simulated a part at a time, so the cases do not come in order.
    """
    references = [_references(case) for case in cases]
    specs = [_specs(each) for each in references]
    replicates = _share_out_replicates(_levels_to_simulate(cases, specs, effort), effort)
    for part in _parts(specs):
        # A spec that a shipped table answers has no replicates, and goes under 0.
        batches: dict[tuple[Model, int], list[NullSpec]] = defaultdict(list)
        for index in part:
            for spec in specs[index]:
                batches[cases[index].scenario.simulated, replicates.get(spec, 0)].append(spec)
        nulls = {}
        for (model, count), batch in batches.items():
            # All levels are read from one simulation, so asking for the median will do.
            of_batch = replace(effort, replicates=count, alphas=(0.5,))
            request = Request(of_batch, use_tables=count == 0, use_cache=False)
            for (spec, _), null in resolve(dict.fromkeys(batch), model, request).items():
                nulls[model, spec] = null
        for index in part:
            model = cases[index].scenario.simulated
            distributions: list[list[AnyNull]] = [
                [nulls[model, spec] for spec in each] if isinstance(each, tuple) else [each]
                for each in references[index]
            ]
            yield index, distributions


def _references(case: Case) -> list[Reference]:
    """What the figure is compared with: one reference, or several if it is for a range of n."""
    if case.size.least == math.inf:
        return [_reference_for_limit(case)]
    sizes = (int(case.size.least),) if case.size.least else _SIZES_FOR_ANY
    references: list[Reference] = [(case.spec(n),) for n in sizes]
    if case.size.onwards:
        references.append(_reference_for_limit(case))
    return references


def _reference_for_limit(case: Case) -> Reference:
    """An exact series, a shipped table, a computed limit, or else two sizes to extrapolate from."""
    if distribution := _limit_of_supremum(case):
        return distribution
    scenario, large = case.scenario, case.spec(4 * OBSERVED_FOR_LIMITS)
    if large.design.is_complete and _is_shipped(large, case.alpha):
        return (case.spec(N_OF_LIMIT),)
    model, at = scenario.model, scenario.at
    sees_everything = large.design.is_complete and not large.design.cut_hazard
    is_efficient = bool(model.free) and model.estimator.by_likelihood
    if sees_everything and is_efficient and limits.covers(case.statistic, case.alpha):
        null = describe(case.spec(N_OF_LIMIT), model)
        if distribution := limits.limit(case.statistic, null, model, *at.items()):
            return distribution
    share = min(1.0, max(large.design.censoring.points / large.design.n, _LEAST_SHARE_OBSERVED))
    n = 100 * round(OBSERVED_FOR_LIMITS / 100 / share)  # of which any whole percentage is whole
    return case.spec(n), case.spec(4 * n)


def _limit_of_supremum(case: Case) -> LimitingDistribution | None:
    """The exact limit of a statistic such as √n D with known parameters, if the case is one."""
    if case.scenario.model.free or not suprema.covers(case.statistic, case.alpha):
        return None
    in_limit, before = (case.form(n**-0.5, n, n) for n in (N_OF_LIMIT, N_OF_LIMIT // 4))
    if not math.isclose(in_limit, before, rel_tol=_SETTLED, abs_tol=_SETTLED):
        return None  # The form has no limit, as the extrapolation will report.
    small, large = (case.spec(n) for n in (_ROUND_N, 2 * _ROUND_N))
    if (design := suprema.in_the_limit(small.design, large.design, N_OF_LIMIT)) is None:
        return None
    null = describe(large._replace(design=design), case.scenario.model)
    return suprema.limit(case.statistic, null)


def _specs(references: list[Reference]) -> list[NullSpec]:
    """The specs among the references, which a table or a simulation must answer."""
    return [spec for each in references if isinstance(each, tuple) for spec in each]


def _is_shipped(spec: NullSpec, alpha: float) -> bool:
    curve = shipped.find(spec.key)
    return curve is not None and curve.covers(alpha)


def _levels_to_simulate(
    cases: list[Case], specs: list[list[NullSpec]], effort: Effort
) -> dict[NullSpec, set[float]]:
    """The levels at which each simulation will be read. One that it cannot resolve is refused.

    Every finite n is simulated afresh, even where a shipped table has it.
    """
    levels: dict[NullSpec, set[float]] = defaultdict(set)
    for case, its_specs in zip(cases, specs, strict=True):
        for spec in its_specs:
            if spec.design.n == N_OF_LIMIT and _is_shipped(spec, case.alpha):
                continue
            with blaming(case.figure.place):
                checks.points(spec.design.censoring.points)
                check_level(case.alpha, effort.replicates or 10**9)
            levels[spec].add(case.alpha)
    return levels


def _parts(specs: list[list[NullSpec]]) -> list[list[int]]:
    """Split the indices of the cases into parts that fit in memory, keeping each run in one."""
    by_runs: dict[tuple[_Run, ...], list[int]] = defaultdict(list)
    for index, its_specs in enumerate(specs):
        by_runs[tuple((spec.design, spec.refit) for spec in its_specs)].append(index)
    parts: list[list[int]] = [[]]
    held: set[NullSpec] = set()
    for indices in by_runs.values():
        if len(held) >= _SPECS_AT_ONCE:
            parts.append([])
            held.clear()
        parts[-1] += indices
        held.update(spec for index in indices for spec in specs[index])
    return parts


def _share_out_replicates(
    levels: dict[NullSpec, set[float]], effort: Effort
) -> dict[NullSpec, int]:
    """The replicates for each spec: those that the user asked for, or else a million.

    If that would exceed the budget, the costliest runs get fewer, down to the least they need.
    """
    if effort.replicates:
        return dict.fromkeys(levels, effort.replicates)
    costs: dict[_Run, float] = defaultdict(float)  # of one replicate
    least: dict[_Run, int] = defaultdict(int)
    for spec, alphas in levels.items():
        run = spec.design, spec.refit
        costs[run] = max(costs[run], cost(spec))
        floor = min(_REPLICATE_COUNTS[-1], effort.first_target(spec))
        needed = (replicates_needed(alpha, _LEAST_BEYOND) for alpha in alphas)
        least[run] = max(least[run], floor, *needed)
    share = _BUDGET  # the most that any one run may take
    while True:
        counts = {
            run: max(least[run], next((r for r in _REPLICATE_COUNTS if r * each <= share), 0))
            for run, each in costs.items()
        }
        if counts == least or sum(counts[run] * costs[run] for run in costs) <= _BUDGET:
            return {spec: counts[spec.design, spec.refit] for spec in levels}
        share *= _SHARE_STEP
