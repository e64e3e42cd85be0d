"""Draw replicates of a fitted sample, and keep the estimates of each."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..checks import Floats
from ..designs.design import Design
from ..distribution import conditional_log_tails, hazard_at
from ..errors import InputError
from ..gof.procedures.procedure import Procedure
from ..kernels.patterns.own_limits import OwnLimits
from ..kernels.statistics.estimate import ESTIMATE
from ..nulls.spec import NullSpec, make_spec
from ..samples.limits import limits_of
from ..samples.windows import totals
from ..simulation.effort import Effort
from ..simulation.job import cost
from ..simulation.scheduler import every_value
from ..tallies.empirical import replicates_needed

# The default numbers of replicates, where they are quick to fit. The Monte Carlo error is then
# about 0.4% and 2% of the distance from an estimate to its 95% bound. A bootstrap gets fewer
# because each of its replicates is fitted again for every quantity.
_FOR_PIVOTS, _FOR_BOOTSTRAP = 100_000, 4000
_BEYOND = 25  # by default, at least this many replicates are expected beyond a bound
_SLOW = 1e8  # rough nanoseconds for a simulation
_MOST_REPLICATES = 10**7  # all their estimates are held in memory
_LATEST_ENTRY = 1 - 1e-10  # the probability of a later entry would have too few digits


class Refitted(NamedTuple):
    """The estimates of those replicates that could be fitted."""

    estimates: dict[str, Floats]
    attempted: int
    are_pivotal: bool  # their errors have one distribution, whatever the true parameters
    is_slow: bool  # so that it should not be repeated without need

    @property
    def fitted(self) -> int:
        return next(iter(self.estimates.values())).size


def refitted(procedure: Procedure, effort: Effort, tail: float, for_pivots: bool) -> Refitted:
    """Simulate enough replicates for a bound that has this probability beyond it."""
    spec, model = _spec(procedure), procedure.model
    # A user's estimator can make a test exact even in a family with a shape, which has no pivots.
    are_pivotal = spec.exact and not (procedure.context.grid or model.estimator.null_depends_on)
    most = _FOR_PIVOTS if are_pivotal and for_pivots else _FOR_BOOTSTRAP
    usual = min(effort.first_target(spec), most)
    attempted = effort.replicates or max(usual, replicates_needed(tail, _BEYOND))
    if not replicates_needed(tail) <= attempted <= _MOST_REPLICATES:
        raise InputError(
            f"a bound with {tail:.3g} beyond it needs at least {replicates_needed(tail):,} "
            f"replicates, and at most {_MOST_REPLICATES:,} can be kept"
        )
    specs = [
        spec._replace(statistic=replace(ESTIMATE, row=row))
        for row in range(spec.refit.estimate_rows)
    ]
    rows = every_value(specs, attempted, effort)
    rows = rows[:, ~np.isnan(rows).any(axis=0)]
    if rows.shape[1] < attempted / 2:
        grid = procedure.context.grid
        data = f"these data, which are taken as rounded to {grid}," if grid else "these data,"
        raise InputError(
            f"bounds cannot be simulated: {model.name} has no fit to most samples like {data} "
            "since they have too few values or cells"
        )
    with np.errstate(all="ignore"):
        estimates = model.estimator.named(rows, procedure.fit.estimates)
    return Refitted(estimates, attempted, are_pivotal, attempted * cost(spec) > _SLOW)


def _spec(procedure: Procedure) -> NullSpec:
    """Specify replicates that are drawn from the fit, and observed as the data were."""
    if not procedure.can_be_redrawn:
        return make_spec(ESTIMATE, _own_limits(procedure), procedure.model, procedure.fit.estimates)
    spec = procedure.null_spec(ESTIMATE)
    cut_hazard = 0.0 if spec.refit.ignores_truncation else spec.design.cut_hazard
    return spec._replace(design=Design(spec.design.censoring.unconditioned(), cut_hazard))


def _own_limits(procedure: Procedure) -> Design:
    """Make the design in which each unit keeps its entry and its limits."""
    *limits, units = limits_of(procedure.windows)
    x, dist = np.array(limits), procedure.fit.dist
    start, is_finite = None if x.min() == -np.inf else float(x.min()), np.isfinite(x)
    z = (x > 0).astype(np.float64)  # which stays where a limit is infinite
    z[is_finite] = np.exp(conditional_log_tails(dist, x[is_finite], start)[0])
    if z[0].max() > _LATEST_ENTRY:
        raise InputError(
            f"the fitted {procedure.model.name} gives a unit almost no chance of lasting from the "
            "first entry to the last, so the study cannot be simulated for bounds"
        )
    entry, left, right, units = (each.tolist() for each in totals(list(z), units))
    kinds = tuple(zip(entry, left, right, map(round, units), strict=True))
    return Design(OwnLimits(round(sum(units)), kinds), hazard_at(dist, start))
