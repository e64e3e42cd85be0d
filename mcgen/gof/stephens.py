"""Stephens' modified Kolmogorov-Smirnov statistic, for those who follow a textbook.

He multiplied D by a function of n so that one critical value serves nearly every sample size. The
formulas and points, with their source, are among the published tables in `tables/published`.
"""

from dataclasses import dataclass
from typing import Any, Unpack

from .. import checks
from ..distribution import DistLike
from ..errors import InputError
from ..kernels.statistics.kolmogorov import KS
from ..lookup import Request, make_request
from ..model import Model, parse_model
from ..reader.given import DataLike
from ..storage.published import modified_ks
from .algorithm import plan_tests, run_tests
from .choose import procedure_for
from .named_tests import TestOptions
from .procedures.procedure import Procedure
from .result import Result


@dataclass(frozen=True, kw_only=True)
class StephensResult(Result):
    """A `Result` on the scale of the modified statistic, with the textbook's answer beside it.

    Attributes
    ----------
    printed_value : float or None
        Stephens' point, which exists for alpha 0.15, 0.1, 0.05, 0.025 and 0.01.
    printed_reject : bool or None
        The verdict by that point.
    """

    printed_value: float | None
    printed_reject: bool | None


@checks.naming_unknown_keywords
def stephens_test(data: DataLike, dist: DistLike, **options: Unpack[TestOptions]) -> StephensResult:
    """Stephens' modified D for a complete sample: known, or a fitted normal or exponential.

    The p-value, critical value and verdict are the simulated ones. See `goodness_of_fit`.

    Examples
    --------
    >>> result = stephens_test([0.83, 0.32, 4.35, 2.34, 0.75], "exponential")
    >>> round(result.statistic, 3), result.printed_value, result.printed_reject
    (0.481, 1.094, False)
    """
    given: dict[str, Any] = dict(options)
    model = parse_model(dist, given.pop("known_params", None), given.pop("estimator", None))
    alpha = checks.probability(given.pop("alpha", 0.05), "alpha")
    recording = {name: given.pop(name, None) for name in ("resolution", "rounded", "nan_policy")}
    request = make_request((alpha,), **given)
    return stephens_result(
        procedure_for(data, model, seed=request.effort.seed, **recording), request
    )


def stephens_result(procedure: Procedure, request: Request) -> StephensResult:
    """Run the KS test, and put its result on the scale of Stephens' modified statistic."""
    ks = run_tests(procedure.as_exact_values(), plan_tests(procedure, (KS,)), request).verdict
    family, free = procedure.model.family, procedure.model.free
    case = "any"
    if free:
        case = (family.stephens_case or "") if len(free) == len(family.parameters) else ""
    if not (case and ks.null.design.is_complete and ks.null.exact):
        raise InputError(
            "Stephens' modified KS is for complete samples with known parameters, or with a "
            "fitted normal or exponential; the simulated ks covers this case"
        )
    design = ks.null.design
    if free and procedure.model.refit({}, design) != Model.of(family).refit({}, design):
        raise InputError(
            "Stephens' points are for the default estimates, so leave out the estimator, or use "
            "the simulated ks"
        )
    form, points = modified_ks(case)
    value, point = form(ks.statistic, ks.n), points.get(ks.alpha)
    note = "Stephens gives points for alpha 0.15, 0.1, 0.05, 0.025 and 0.01 only."
    if point:
        decision = "rejected" if value > point else "not rejected"
        note = f"By Stephens' printed point {point:g}, the model is {decision}."
    changes = {
        "name": "stephens", "statistic": value, "notes": (*ks.notes, note),
        "critical_value": form(ks.critical_value, ks.n),
        "critical_value_error": form.slope(ks.critical_value, ks.n) * ks.critical_value_error,
    }  # fmt: skip
    fields: dict[str, Any] = vars(ks) | changes
    verdict = None if point is None else value > point
    return StephensResult(**fields, printed_value=point, printed_reject=verdict)
