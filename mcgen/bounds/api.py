"""`fit` estimates a model, tests it, and gives confidence bounds for whatever follows from it."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Parameters
from ..distribution import DistLike
from ..errors import InputError
from ..gof.algorithm import plan_tests, run_tests
from ..gof.choose import procedure_for
from ..gof.procedures.procedure import Procedure
from ..gof.result import Result, decision, sentence
from ..lookup import Request, make_request
from ..model import EstimatorLike, parse_model
from ..reader.given import DataLike, NanPolicy
from ..report.tabular import Listing
from ..samples.rounding import Convention
from .critical import Simulated
from .members import Members, Range
from .pivots import Pivots
from .quantities import Mean, Parameter, Probability, Quantile, Quantity
from .replicates import Refitted, refitted
from .result import Bounds
from .signed_root import SignedRoot

Sides: TypeAlias = Literal["both", "lower", "upper"]
_SIDES = {"both": ("lower", "upper"), "lower": ("lower",), "upper": ("upper",)}
_MOST_LOST = (
    0.05  # if a greater share of the replicates has no fit, the rest may be unlike the data
)
_ANY = Range(-math.inf, math.inf)
_UNTRUNCATED = (
    "Quantiles, probabilities and the mean are those of the whole distribution, with the part that "
    "truncation hides."
)


def fit(
    data: DataLike,
    dist: DistLike,
    *,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    confidence: float = 0.95,
    bounds: Sides = "both",
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    nan_policy: NanPolicy | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
) -> "FittedModel":
    """Fit a family, and give simulated confidence bounds for its parameters, quantiles and mean.

    Parameters
    ----------
    data, dist, known_params, estimator, resolution, rounded, nan_policy
        As in `goodness_of_fit`. The family must be continuous.
    confidence : float
        The confidence of an interval, or of a single bound. An interval has equal tails.
    bounds : {"both", "lower", "upper"}
    alpha : float
        The level of the test of fit that goes with the bounds.
    replicates : int, optional
        By default 100,000 for exact bounds and 4,000 for a bootstrap, or fewer if fits are slow.
    seed, n_jobs
        As in `critical_value`.

    Returns
    -------
    FittedModel

    Notes
    -----
    Bounds are exact for a family of location and scale, of x or of log x, under complete, Type II
    or progressive censoring. Otherwise they are a bootstrap of the signed root of a likelihood
    ratio. docs/bounds.md gives both methods, and their measured coverage.

    Examples
    --------
    >>> model = fit([0.83, 0.32, 4.35, 2.34, 0.75], "exponential", bounds="lower")
    >>> life = model.quantile(0.1)
    >>> round(life.value, 3), round(life.lower, 2), life.exact, model.verdict.reject
    (0.181, 0.1, True, False)
    """
    levels = (checks.probability(alpha, "alpha"),)
    request = make_request(levels, replicates=replicates, seed=seed, n_jobs=n_jobs)
    model = parse_model(dist, known_params, estimator)
    procedure = procedure_for(data, model, resolution, request.effort.seed, rounded, nan_policy)
    return FittedModel(procedure, request, confidence, bounds)


class FittedModel:
    """A model as `fit` returns it. Its methods give each quantity with its `Bounds`.

    Attributes
    ----------
    parameters : dict
        Those that were known or estimated.
    verdict : Result or None
        The test of the model's fit, or None if these data cannot test it.
    notes : tuple of str
        What the bounds should not be read without. The first says so if the model is rejected.
    confidence : float
    bounds : {"both", "lower", "upper"}
    """

    def __init__(
        self,
        procedure: Procedure,
        request: Request,
        confidence: float = 0.95,
        bounds: Sides = "both",
    ) -> None:
        model = procedure.model
        if bounds not in list(_SIDES):
            raise checks.unknown("kind of bounds", bounds, _SIDES)
        self.confidence, self.bounds = checks.probability(confidence, "the confidence"), bounds
        if model.is_discrete:
            raise InputError(f"bounds need a continuous family, and {model.name} is one of counts")
        if not model.free:
            raise InputError(f"no parameter of {model.name} is estimated, so nothing has bounds")
        entry = procedure.windows.entry.min() if procedure.observations.is_truncated else -math.inf
        if model.by_maximum_likelihood().estimator.free_ends[0] and entry > -math.inf:
            name = model.estimator.threshold or ("loc" if "loc" in model.free else model.free[0])
            raise InputError(
                f"{model.name} may start anywhere below the truncation point, so it has no bounds. "
                f"To bound the part above that point, give --param {name}={entry:.12g}"
            )
        self._procedure, self._request, self._model = procedure, request, model
        self._members = Members(procedure.fit)
        self._tail = (1 - self.confidence) / len(_SIDES[bounds])
        self.parameters = dict(procedure.parameters)

    def parameter(self, name: str) -> Bounds:
        """Bound one of the estimated parameters."""
        if name in self._model.known:
            raise InputError(f"{name} is known and not estimated, so it has no bounds")
        if name not in self._model.free:
            raise checks.unknown(f"parameter of {self._model.name}", name, self._model.free)
        return self._bounds(Parameter(self._members, name), self._possible(name))

    def quantile(self, p: float) -> Bounds:
        """Bound the value that has the probability p below it. B10 life is `quantile(0.1)`."""
        p = checks.probability(p, "the probability of a quantile")
        return self._bounds(Quantile(self._members, p))

    def probability(self, x: float) -> Bounds:
        """Bound the probability of a value up to x, such as that of failing by then."""
        return self._bounds(Probability(self._members, checks.number(x, "the value")))

    def mean(self) -> Bounds:
        """Bound the mean of the distribution."""
        if not self._has_mean:
            raise InputError(f"the fitted {self._model.name} has no mean: its tails are too heavy")
        return self._bounds(Mean(self._members))

    def summary(self, quantiles: ArrayLike = (), values: ArrayLike = ()) -> Listing[Bounds]:
        """Bound each parameter, any mean, these quantiles, and the probabilities at the values."""
        asked = [self.quantile(p) for p in np.ravel(quantiles).tolist()]
        asked += [self.probability(x) for x in np.ravel(values).tolist()]
        estimated = [self.parameter(name) for name in self._model.free]
        if self._has_mean and "mean" not in self.parameters:
            estimated.append(self.mean())
        return Listing(estimated + asked)

    @property
    def verdict(self) -> Result | None:
        return None if isinstance(self._tested, str) else self._tested

    @property
    def notes(self) -> tuple[str, ...]:
        procedure, notes = self._procedure, self._warnings
        if caveat := (self.verdict or procedure.context).caveat:
            notes += (f"Beware: {caveat}",)
        if procedure.observations.is_truncated:
            notes += (_UNTRUNCATED,)
        return (*notes, *procedure.context.remarks, *procedure.fit.notes)

    def __repr__(self) -> str:
        verdict = decision(self.verdict) if self.verdict else "not tested"
        return f"<FittedModel: {self._procedure.fit}; {verdict}>"

    @cached_property
    def _tested(self) -> Result | str:
        """The verdict, or else the reason why there is none."""
        try:
            plan = plan_tests(self._procedure, None, detail=())
            return run_tests(self._procedure, plan, self._request).verdict
        except InputError as error:
            return str(error)

    @property
    def _warnings(self) -> tuple[str, ...]:
        """What every bound must say of the model."""
        if isinstance(verdict := self._tested, str):
            return (f"The model could not be tested: {verdict}.",)
        if verdict.reject:
            return (f"{sentence(verdict)} Its bounds hold only if the model is right.",)
        return ()

    @cached_property
    def _has_mean(self) -> bool:
        with np.errstate(all="ignore"):
            return not np.isnan(self._members.mean(self._procedure.fit.estimates))

    def _simulated(self, procedure: Procedure, for_pivots: bool = False) -> Refitted:
        effort = replace(self._request.effort, alphas=())
        return refitted(procedure, effort, self._tail, for_pivots)

    @cached_property
    def _replicates(self) -> Refitted:
        return self._simulated(self._procedure, for_pivots=True)

    @cached_property
    def _pivots(self) -> Pivots:
        return Pivots(self._members, self._replicates)

    @cached_property
    def _signed_root(self) -> SignedRoot:
        at_fit = self._replicates
        if at_fit.are_pivotal:  # those are more than a bootstrap can afford
            at_fit = self._simulated(self._procedure)
        return SignedRoot(self._procedure, self._members, at_fit, self._simulated)

    def _possible(self, name: str) -> Range:
        """Return the values that the data allow. An end of the support cannot pass a unit."""
        fit, units = self._procedure.fit, self._procedure.windows
        (start, end), value = fit.dist.support(), fit.estimates[name]
        possible = Range(
            units.lower.max() if value == end else -math.inf,
            units.upper.min() if value == start else math.inf,
        )
        return possible if possible.low <= value <= possible.high else _ANY

    @np.errstate(all="ignore")
    def _bounds(self, quantity: Quantity, possible: Range = _ANY) -> Bounds:
        is_exact = self._replicates.are_pivotal and quantity.has_pivot(self._replicates.estimates)
        method = self._pivots if is_exact else self._signed_root
        replicates, notes = method.replicates, list(self._warnings)
        value = float(quantity.of(self._procedure.fit.estimates))
        fields: dict[str, Any] = {}
        for side, end in zip(_SIDES["both"], quantity.range, strict=True):
            bound, error, is_open = None, None, False
            if side in _SIDES[self.bounds]:
                found = self._one_side(method, quantity, value, side) or Simulated(end, end, end)
                found = Simulated(*np.clip(found, *possible).tolist())
                bound, error = found.value, found.error
                is_open = bound == end and value != end
            if is_open:
                notes.append(
                    f"No {side} bound was found for the {quantity.name}: that side is open."
                )
            fields |= {side: bound, f"{side}_error": error, f"{side}_is_open": is_open}
        if (lost := 1 - replicates.fitted / replicates.attempted) > _MOST_LOST:
            notes.append(f"{lost:.0%} of the replicates could not be fitted, so bounds are rough.")
        return Bounds(
            quantity=quantity.name, value=value, **fields, confidence=self.confidence,
            exact=is_exact, replicates=replicates.fitted, notes=tuple(notes),
        )  # fmt: skip

    def _one_side(
        self, method: Pivots | SignedRoot, quantity: Quantity, value: float, side: str
    ) -> Simulated | None:
        is_lower = side == "lower"
        at_that_end = value == (quantity.range.low if is_lower else quantity.range.high)
        if at_that_end or quantity.is_settled(self._replicates.estimates):
            return Simulated(value, value, value)
        return method.bound(quantity, 1 - self._tail if is_lower else self._tail)
