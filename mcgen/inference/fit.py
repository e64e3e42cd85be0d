"""Estimating parameters from data, with the estimator that the simulation uses."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..kernels import codes
from ..model.checks import Floats
from ..model.families import Family, Slot
from ..model.hypothesis import Hypothesis, scipy_parameters
from ..model.null import Model, make_model
from .evidence import Evidence, log_likelihood


def estimate(
    data: Evidence, question: Hypothesis, *, unbiased_sd: bool = False
) -> dict[str, float]:
    """Maximum likelihood estimates of the free parameters.

    With `unbiased_sd`, a complete normal sample with both free gets the sd with divisor n - 1.
    """
    if not question.free:
        return {}
    if question.family is None:
        return _by_scipy(data, question)
    family = question.family
    y = _working(data, question, family)
    scale = Scale.around(y, question, family)
    model = make_model(question, dict.fromkeys(question.free, 1.0))
    whole = not data.counts.size and data.truncation is None
    if model.law == codes.NORMAL and whole:
        # The standard scale is already that of the mean and the sd.
        divisor = data.n - (unbiased_sd and model.free == 2)
        a, b = math.sqrt(divisor / data.n) if model.free_spread else 1.0, 0.0
    elif model.is_exponential and whole:
        a, b = 1.0, math.log(np.average(np.exp(scale.forward(y.values)), weights=y.weights))
    else:
        a, b = _by_kernel(y, scale, model, question)
    spread, centre = scale.back(family.law, a, b)
    try:
        found = {
            slot.name: slot.back(value)
            for slot, value in ((family.spread, spread), (family.centre, centre))
            if isinstance(slot, Slot) and slot.name in question.free
        }
        return family.check({name: found[name] for name in question.free})
    except (OverflowError, InputError):
        raise _no_maximum(question) from None


def working(question: Hypothesis, x: Floats) -> Floats:
    """The variable y of a named family: x, or log x, which is -inf up to the origin."""
    if not (question.family and question.family.logged):
        return x
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(x - question.known.get("loc", 0.0), 0.0))


def _working(data: Evidence, question: Hypothesis, family: Family) -> Evidence:
    values, lower, upper = (working(question, x) for x in (data.values, data.lower, data.upper))
    if family.name == "exponential" and np.isfinite(values).any():  # its density at 0 is finite
        values = np.where(data.values == 0, values.max() - 60, values)
    impossible = np.r_[data.values[np.isinf(values)], data.upper[upper == -np.inf]]
    if impossible.size:
        origin = question.known.get("loc", 0.0)
        raise InputError(
            f"{family.name} cannot be fitted: {impossible[0]:g} is outside its support, "
            f"which is above {origin:g}"
        )
    cut = None if data.truncation is None else float(working(question, np.array(data.truncation)))
    return Evidence(
        values, data.weights, lower, upper, data.counts, None if cut == -np.inf else cut
    )


class Scale(NamedTuple):
    """The map from y to the kernels' standard scale, on which fixed parameters are 0 and 1."""

    centre: float
    spread: float

    @classmethod
    def around(cls, y: Evidence, question: Hypothesis, family: Family) -> "Scale":
        """Known parameters where there are any, else the data's own mean and sd."""
        points, weights = y.values, y.weights
        if not points.size:
            points = np.unique(np.r_[y.lower, y.upper])
            points, weights = points[np.isfinite(points)], np.ones(np.isfinite(points).sum())
        centre, spread = question.slot(family.centre), question.slot(family.spread)
        if centre is None:
            centre = float(points[0] + (points - points[0]) @ (weights / weights.sum()))
        if family.law in (codes.GAMMA, codes.PARETO):
            return cls(centre, 1.0)
        if spread is None:
            size = float(
                np.abs(points - centre).max()
            )  # so that squares neither under- nor overflow
            if not 0 < size < np.inf:
                raise _no_maximum(question)
            spread = size * math.sqrt(np.average(((points - centre) / size) ** 2, weights=weights))
        return cls(centre, spread)

    def forward(self, y: Floats) -> Floats:
        return (y - self.centre) / self.spread

    def back(self, law: int | None, a: float, b: float) -> tuple[float, float]:
        """The values of the spread's slot and the centre's."""
        if law in (codes.GAMMA, codes.PARETO):
            return a, self.centre + b - (math.log(a) if law == codes.GAMMA else 0.0)
        return self.spread / a, self.centre + self.spread * b / a


def _by_kernel(
    y: Evidence, scale: Scale, model: Model, question: Hypothesis
) -> tuple[float, float]:
    from ..simulation.fitter import Fitter

    lower, upper, counts = y.lower, y.upper, y.counts
    if y.truncation is not None:
        lower, upper, counts = np.r_[lower, y.truncation], np.r_[upper, np.inf], np.r_[counts, -y.n]
    telling = np.isfinite(lower) | np.isfinite(upper)
    ends = np.stack([lower[telling], upper[telling]])
    bounds = np.unique(ends[np.isfinite(ends)])
    first, last = np.where(np.isfinite(ends), bounds.searchsorted(ends), -1)

    # Rough plotting positions for the starting line: each value's mean rank.
    order = np.argsort(y.upper)
    earlier = np.r_[0.0, np.cumsum(y.counts[order])][y.upper[order].searchsorted(y.values, "right")]
    expected = (np.cumsum(y.weights) + earlier) / (y.n + 1)

    fitter = Fitter(model, expected, len(bounds), first, last)
    fitter.values[:], fitter.weights[:] = scale.forward(y.values)[:, None], y.weights[:, None]
    fitter.bounds[:], fitter.counts[:] = scale.forward(bounds)[:, None], counts[telling, None]
    a, b, value = fitter.fit()[:, 0].tolist()
    if math.isnan(value):
        raise _no_maximum(question)
    return a, b


def _no_maximum(question: Hypothesis) -> InputError:
    why = "the data may be constant, or fitted best by a limit of the family"
    if question.name == "pareto":
        why = "the data's tail is no heavier than an exponential's; try that family"
    return InputError(f"{question.name} cannot be fitted: its likelihood has no maximum ({why})")


def _by_scipy(data: Evidence, question: Hypothesis) -> dict[str, float]:
    from scipy import optimize, stats

    exact = np.repeat(data.values, data.weights.astype(np.int64))
    given: Any = exact
    if data.counts.size:
        intervals = np.repeat(np.c_[data.lower, data.upper], data.counts.astype(np.int64), axis=0)
        given = stats.CensoredData(exact, interval=intervals)

    def loss(values: Floats) -> float:
        dist = question.freeze(dict(zip(question.free, values, strict=True)))
        value = np.nan if np.isnan(dist.support()[0]) else log_likelihood(data, dist)
        return -value if np.isfinite(value) else np.inf

    fixed = {f"f{name}": value for name, value in question.known.items()}
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            fitted = question.generic.fit(given, **fixed)
            by_name = dict(zip(scipy_parameters(question.generic), fitted, strict=True))
            values = np.array([by_name[name] for name in question.free], dtype=np.float64)
            if data.truncation is not None:  # SciPy's fit knows none
                values = optimize.minimize(loss, values, method="Nelder-Mead").x
    except (ArithmeticError, RuntimeError, ValueError) as error:
        raise InputError(f"SciPy cannot fit {question.name} to this data: {error}") from None
    found = dict(zip(question.free, values.tolist(), strict=True))
    if not np.isfinite(values).all() or np.isnan(question.freeze(found).support()[0]):
        raise _no_maximum(question)
    return found
