"""Make the estimator that a user asks for in place of maximum likelihood, or say why not."""

from collections.abc import Callable
from typing import Any

from ..errors import InputError
from ..estimators.estimator import Estimator
from ..estimators.moments import MomentEstimator
from ..estimators.rank_regression import RankRegression, has_paper
from .family import Family
from .standardised import standardised

_INSTEAD = "use maximum likelihood, or an estimator of your own"


def explicit_estimator(
    chosen: str | Callable[..., Any], family: Family, likelihood: Estimator
) -> Estimator:
    """Return the estimator of this name or function, for the problem that `likelihood` solves."""
    problem, form = likelihood.problem, standardised(family)
    stored_as = family.name if family.scipy is None else f"scipy.{family.name}"
    if chosen == "rank_regression":
        if form is None or not has_paper(form, problem.known):
            raise InputError(
                f"rank regression needs a paper on which every {family.name} is a straight line, "
                f"as a family of location and scale has, in x or in log x: {_INSTEAD}"
            )
        return RankRegression(problem, likelihood, stored_as, form)
    if form is None:
        raise InputError(f"mcgen has no fit of {family.name} by {chosen}: {_INSTEAD}")
    return MomentEstimator(problem, likelihood, stored_as, form, linear=chosen == "lmoments")
