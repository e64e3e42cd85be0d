"""Make the estimator that a user asks for in place of maximum likelihood, or say why not."""

from collections.abc import Callable
from typing import Any

from ..errors import InputError
from ..estimators.estimator import Estimator
from ..estimators.moments import MomentEstimator
from ..estimators.own import OwnEstimator
from ..estimators.own_refit import Members, OfDistribution, Rule
from ..estimators.rank_regression import RankRegression, has_paper
from ..estimators.standardised import Standardised
from ..usercode.estimator import estimator
from ..usercode.fingerprint import fingerprint
from .family import Family
from .own_form import OwnForm
from .shape_loc_scale import standardised

_INSTEAD = "use maximum likelihood, or an estimator of your own"


def explicit_estimator(
    chosen: str | Callable[..., Any], family: Family, likelihood: Estimator
) -> Estimator:
    """Return the estimator of this name or function, for the problem that `likelihood` solves."""
    problem, form = likelihood.problem, standardised(family)
    stored_as = _stored_name(family)
    if not isinstance(chosen, str):
        return _own(chosen, family, form, likelihood, stored_as)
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


def _stored_name(family: Family) -> str:
    """Return the family's name in tables, with a digest if it is the user's own."""
    if isinstance(family.form, OwnForm):
        return f"{family.name} {family.form.cdf.digest}"
    if family.scipy is None:
        return family.name
    return family.former_name or f"{family.name} {fingerprint(family.scipy)}"


def _own(
    function: Callable[..., Any], family: Family, form: Standardised | None, likelihood: Estimator,
    stored_as: str,
) -> OwnEstimator:  # fmt: skip
    """Make the estimator of a user's function, with a digest of all that it refers to as of now."""
    declared, problem, distribution = estimator(function), likelihood.problem, family.distribution
    assert distribution
    members: Members = form or OfDistribution(distribution)
    rule = Rule(declared, problem, family.ascending, distribution, members)
    digest = fingerprint(declared.function, declared.arguments)
    return OwnEstimator(problem, likelihood, stored_as, rule, digest, family.with_unit_values)
