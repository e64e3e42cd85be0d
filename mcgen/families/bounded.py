"""How the uniform and the beta are fitted. They have no law, and go through SciPy's families.

SciPy and the numerical search are imported only when one of them is fitted, so that a lookup of any
other family does not wait for them.
"""

from typing import NamedTuple

from ..checks import REAL, Parameters
from ..distribution import ScipyFamily, scipy_parameters
from ..estimators.estimator import Estimator, Problem
from ..estimators.known import NothingToEstimate

# Tables hold the mirrored uniform under this name. It began as a digest of that class's code, and
# is fixed here so that it outlasts any edit.
_MIRRORED_UNIFORM = "uniform 61a3ceeb0b3f1b23831b49c5"


class UniformForm(NamedTuple):
    """The uniform from `low` to `high`, as a family with loc at one end and its width as the scale.

    The end that is known becomes loc, so that what remains to be estimated is the scale alone.
    """

    low: str = "low"
    high: str = "high"

    def estimator(self, problem: Problem) -> Estimator:
        if not problem.free:
            return NothingToEstimate(problem, None)
        from scipy import stats

        from ..estimators.reparametrised import Reparametrised
        from .mirrored_uniform import UNIFORM_BELOW

        if self.high in problem.known:
            near, far, sign = self.high, self.low, -1
            family, stored_as = UNIFORM_BELOW, _MIRRORED_UNIFORM
        else:
            near, far, sign = self.low, self.high, 1
            family, stored_as = stats.uniform, "scipy.uniform"

        def to_inner(values: Parameters) -> dict[str, float]:
            inner = {"loc": values[near]} if near in values else {}
            if near in values and far in values:
                inner["scale"] = values[self.high] - values[self.low]
            return inner

        def from_inner(values: Parameters) -> dict[str, float]:
            return {near: values["loc"], far: values["loc"] + sign * values["scale"]}

        inner = _by_search(family, stored_as, problem.family, to_inner(problem.known))
        return Reparametrised(problem, inner, to_inner, from_inner, ends=(near, far))


class OnUnitInterval(NamedTuple):
    """The SciPy family of this name, with loc fixed at 0 and scale at 1."""

    scipy_name: str

    def estimator(self, problem: Problem) -> Estimator:
        if not problem.free:
            return NothingToEstimate(problem, None)
        from scipy import stats

        from ..estimators.reparametrised import Reparametrised

        family, stored_as = getattr(stats, self.scipy_name), f"scipy.{self.scipy_name}"
        inner = _by_search(
            family, stored_as, problem.family, {**problem.known, "loc": 0.0, "scale": 1.0}
        )
        return Reparametrised(problem, inner, dict, dict)


def _by_search(family: ScipyFamily, stored_as: str, name: str, known: Parameters) -> Estimator:
    from ..estimators.numerical import NumericalForm

    domains = dict.fromkeys(scipy_parameters(family), REAL)
    return NumericalForm(family, stored_as).estimator(Problem.of(name, domains, known))
