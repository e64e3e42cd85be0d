"""When a default test has simulated enough.

A test need not spend its whole budget to learn that p is 0.39. It looks at its null distribution on
a fixed ladder of counts of replicates, and stops at the first rung where `is_settled` holds. The
top of the ladder is the whole budget, which a close call therefore gets.

A rung of B is the first B replicates of the seed's stream, and each statistic climbs by itself. So
an answer is the one that `replicates=B` would give, and B does not depend on the workers, on what
is in the cache, or on the other statistics.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from ..lookup import Request, resolve
from ..model import Model
from ..nulls.distribution import NullDistribution, critical_points, tails
from ..nulls.spec import NullSpec
from ..simulation.effort import WELL_BEYOND
from ..simulation.progress import progress_bar
from ..tallies.empirical import replicates_needed
from ..tallies.tally import AnyTally

# The greatest standard error of a p-value: in absolute terms, which leaves it two decimals, and as
# a share of itself, which leaves a small one its first digit.
_P_ERROR, _P_RELATIVE_ERROR = 0.005, 0.1
_TINY_P = 0.001  # a p-value below this is reported as overwhelming, whatever its digits
# A p-value must be this many standard errors from alpha. Chance then puts it on the wrong side at
# about one look in 30,000 at worst, which is far too seldom to affect the size of the test.
_CLEAR_IN_ERRORS = 4
_CRITICAL_RELATIVE_ERROR = 0.01
# The rungs within each power of ten. They are close enough that few replicates are wasted.
_RUNGS = (10, 15, 20, 30, 40, 60, 80)

FindNulls = Callable[[Sequence[NullSpec], Model, Request], list[NullDistribution]]


def plain_nulls(
    specs: Sequence[NullSpec], model: Model, request: Request
) -> list[NullDistribution]:
    """Find each null as it stands, with no correction by a double bootstrap."""
    nulls = resolve(specs, model, request, pvalues=True)
    return [nulls[spec, request.alpha] for spec in specs]


def settled_nulls(
    values: Mapping[NullSpec, float],
    model: Model,
    request: Request,
    find: FindNulls = plain_nulls,
    variance_ratio: float = 1,
) -> dict[NullSpec, NullDistribution]:
    """Find a null for each of the data's values, with no more replicates than settle its test.

    The estimates from the nulls that `find` gives have `variance_ratio` times the variance of those
    from a plain simulation.
    """
    pending = list(values)
    if not request.stops_early:
        return dict(zip(pending, find(pending, model, request), strict=True))
    nulls: dict[NullSpec, NullDistribution] = {}
    rungs = ladder(request.alpha, variance_ratio)
    reached: dict[NullSpec, AnyTally] = {}  # so that each rung goes on from the one below
    with progress_bar():  # one for all the rungs
        while pending:
            rung = next(rungs)
            effort = replace(request.effort, at_most=rung)
            to_rung = replace(request, effort=effort, reached=reached)
            nulls.update(zip(pending, find(pending, model, to_rung), strict=True))
            pending = [
                spec
                for spec in pending
                if rung < request.effort.first_target(spec)
                and not is_settled(nulls[spec], values[spec], request.alpha)
            ]
    if request.reached is not None:  # the caller will go on from here
        request.reached.update(reached)
    return nulls


def ladder(alpha: float, variance_ratio: float = 1) -> Iterator[int]:
    """Yield the counts of replicates at which a test may stop, without end.

    The first is enough to give a p-value of a half its precision, and to resolve alpha well.
    """
    for_a_half = round(variance_ratio * (0.5 / _P_ERROR) ** 2)
    least = max(for_a_half, replicates_needed(alpha, WELL_BEYOND))
    counts = (rung * 10**power for power in itertools.count() for rung in _RUNGS)
    return (count for count in counts if count >= least)


def is_settled(null: NullDistribution, value: float, alpha: float) -> bool:
    """Tell whether the p-value and the critical value are precise, and the verdict is beyond doubt.

    A critical value that is near 0, or that wavers between two atoms, may never be precise. Such a
    test gets the whole budget.
    """
    if null.replicates < replicates_needed(alpha / len(tails(null)), WELL_BEYOND):
        return False  # since some of them failed, or two tails share the level
    p, point = null.pvalue(value), null.critical_value(alpha)
    critical_values, critical_errors = zip(*critical_points(point), strict=True)
    size = max(map(abs, critical_values))
    # A p-value's own error vanishes as it nears 0 or 1. Its distance from alpha is therefore also
    # measured in the error that it would have at alpha.
    error = max(p.standard_error, null.pvalue(point.value).standard_error)
    return (
        p.standard_error <= _P_ERROR
        and (p.standard_error <= _P_RELATIVE_ERROR * p.value or p.value < _TINY_P)
        and abs(p.value - alpha) >= _CLEAR_IN_ERRORS * error
        and max(critical_errors) <= _CRITICAL_RELATIVE_ERROR * size < math.inf
    )
