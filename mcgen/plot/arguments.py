"""The arguments of a plot are turned into a fit and its tests here.

The steps are those of `goodness_of_fit`, so that a picture cannot disagree with the printed result.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .. import checks
from ..checks import Parameters
from ..distribution import DistLike
from ..gof.algorithm import outcomes_of, plan_tests, run_tests
from ..gof.choose import procedure_for
from ..gof.procedures.procedure import Procedure
from ..gof.result import Outcome, Result
from ..kernels.statistics import Statistic
from ..lookup import Options, Request, make_request
from ..model import EstimatorLike, parse_model
from ..nulls.statistics import StatisticLike, several, single
from ..reader.given import DataLike, NanPolicy
from ..samples.rounding import Convention


class PlotOptions(Options, total=False):
    """The further keywords of `goodness_of_fit`, which every plot of a test takes too."""

    estimator: EstimatorLike | None
    nan_policy: NanPolicy | None


def prepare(
    data: DataLike,
    dist: DistLike,
    known_params: Parameters | None,
    alpha: float,
    resolution: float | None,
    rounded: Convention | None,
    options: PlotOptions,
) -> tuple[Procedure, Request]:
    """Check a plot's arguments. Return the fitted data, and the request for their nulls."""
    request = request_for(alpha, options)
    model = parse_model(dist, known_params, options.get("estimator"))
    seed, nan_policy = request.effort.seed, options.get("nan_policy")
    return procedure_for(data, model, resolution, seed, rounded, nan_policy), request


def request_for(alpha: float, options: PlotOptions) -> Request:
    """Check the level and the options of the simulation."""
    checks.optional("matplotlib", "plot")  # if it is missing, say so before any work is done
    of_simulation: dict[str, Any] = {
        key: x for key, x in options.items() if key not in ("estimator", "nan_policy")
    }
    return make_request((checks.probability(alpha, "alpha"),), **of_simulation)


def outcomes_to_draw(
    procedure: Procedure, statistics: Sequence[Statistic], request: Request
) -> list[Outcome]:
    """Test the fitted data, and find each null with the whole budget of replicates.

    A band or a density needs them all. Each p-value stays that of the test, which may stop early.
    """
    if not request.stops_early:
        return outcomes_of(procedure, statistics, request)
    request = replace(request, reached={})  # so that no replicate is simulated twice
    tests = outcomes_of(procedure, statistics, request)
    in_full = outcomes_of(procedure, statistics, replace(request, stops_early=False))
    return [_with_pvalue_of(test.result, each) for test, each in zip(tests, in_full, strict=True)]


def _with_pvalue_of(test: Result, outcome: Outcome) -> Outcome:
    result = replace(
        outcome.result, pvalue=test.pvalue, pvalue_error=test.pvalue_error,
        pvalue_is_bound=test.pvalue_is_bound,
    )  # fmt: skip
    return outcome._replace(result=result)


def outcome_of(procedure: Procedure, statistic: StatisticLike, request: Request) -> Outcome:
    """Test the fitted data with one statistic, as `outcomes_to_draw` does."""
    (outcome,) = outcomes_to_draw(procedure, [single(statistic)], request)
    return outcome


def verdict_of(
    procedure: Procedure, request: Request, statistic: StatisticLike | None = None
) -> Result:
    """Return the verdict that `goodness_of_fit` gives for this statistic, or if none is named."""
    plan = plan_tests(procedure, several(statistic or procedure.decisive))
    return run_tests(procedure, plan, request).verdict
