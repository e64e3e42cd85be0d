"""Which families can be written as x = loc + scale · u, for the estimators without a likelihood.

For our own families that follows from their forms, so a new one needs no entry here. SciPy's are
listed by name.
"""

import math

from ..estimators.estimator import WhenKnown
from ..estimators.shape_map import ShapeMapForm
from ..estimators.standard_law import Slot, StandardForm, reciprocal
from ..estimators.standard_members import (
    Gamma,
    OfLogs,
    Pearson3,
    Plain,
    ShapeMapped,
    StandardMember,
)
from ..estimators.standardised import BetweenEnds, ScaledByShape, Standardised
from ..kernels.laws.gamma import GAMMA
from ..kernels.laws.location_scale import LocationScale
from .bounded import UniformForm
from .family import Family


def _times(name: str, factor: float) -> Slot:
    return Slot(name, lambda value: value * factor, lambda value: value / factor)


def _inverse(name: str) -> Slot:
    return Slot(name, reciprocal, reciprocal)


def _scipys(member: StandardMember, shape: Slot | float = 0.0, unit: float = 1.0) -> Standardised:
    """Write a SciPy family, whose scale is that of `unit` times this member."""
    return Standardised(member, shape, Slot("loc"), _times("scale", unit))


_OF_SCIPY = {
    "norm": _scipys(Plain("normal")),
    "gumbel_r": _scipys(Plain("gumbel_max")),
    "gumbel_l": _scipys(Plain("gumbel_min")),
    "logistic": _scipys(Plain("logistic")),
    "laplace": _scipys(Plain("laplace")),
    "cauchy": _scipys(Plain("cauchy")),
    "expon": _scipys(Plain("exponential2")),
    "uniform": _scipys(Plain("uniform")),
    "gamma": _scipys(Gamma(), Slot("a")),
    "chi2": _scipys(Gamma(), _times("df", 0.5), unit=2),
    "pearson3": _scipys(Pearson3(), _times("skew", 0.5)),
    "genextreme": _scipys(ShapeMapped("gumbel_max"), _times("c", -1)),
    "genpareto": _scipys(ShapeMapped("exponential2"), Slot("c")),
    "lomax": ScaledByShape(
        ShapeMapped("exponential2", positive=True), _inverse("c"), Slot("loc"), Slot("scale")
    ),
    "pareto": _scipys(OfLogs("exponential2"), _inverse("b")),
    "weibull_min": _scipys(OfLogs("gumbel_min"), _inverse("c")),
    "rayleigh": _scipys(OfLogs("gumbel_min"), 0.5, unit=math.sqrt(2)),
    "lognorm": _scipys(OfLogs("normal"), Slot("s")),
    "fisk": _scipys(OfLogs("logistic"), _inverse("c")),
}


def standardised(family: Family) -> Standardised | None:
    """Write the family in terms of a standard member, or return None if it has none."""
    if family.scipy is not None:
        # Only SciPy's own families have a former name. A user's subclass may share a name with one.
        return _OF_SCIPY.get(family.name) if family.former_name else None
    form = family.form.otherwise if isinstance(family.form, WhenKnown) else family.form
    origin = Slot("loc") if "loc" in family.parameters else 0.0
    if isinstance(form, UniformForm):
        return BetweenEnds(Plain("uniform"), 0.0, Slot(form.low), Slot(form.high))
    if isinstance(form, ShapeMapForm):
        return _of_shape_map(form, origin)
    if not isinstance(form, StandardForm):
        return None
    if form.is_exponential:  # its probability paper is linear in x
        return Standardised(Plain("exponential2"), 0.0, origin, _exponentiated(form.centre))
    if form.law is GAMMA:
        return Standardised(Gamma(), form.spread, origin, _exponentiated(form.centre))
    if not isinstance(form.law, LocationScale):
        return None
    if form.of_logs:
        return Standardised(OfLogs(form.law.name), form.spread, origin, _exponentiated(form.centre))
    return Standardised(Plain(form.law.name), 0.0, form.centre, form.spread)


def _of_shape_map(form: ShapeMapForm, origin: Slot | float) -> Standardised:
    law, base = form.law, form.law.base.name
    shape = _inverse(form.shape) if law.reciprocal else Slot(form.shape)
    loc = form.centre if isinstance(form.centre, Slot) else origin
    if not law.positive:
        return Standardised(ShapeMapped(base), shape, loc, form.spread)
    if law.base.has_threshold:
        return ScaledByShape(ShapeMapped(base, positive=True), shape, loc, form.spread)
    return Standardised(OfLogs(base), shape, loc, form.spread)


def _exponentiated(centre: Slot | float) -> Slot | float:
    """Turn the slot of the location of log x into that of the scale of x."""
    if not isinstance(centre, Slot):
        return math.exp(centre)
    if centre.forward is math.log:
        return Slot(centre.name)
    return Slot(
        centre.name,
        lambda value: math.exp(centre.forward(value)),
        lambda scale: centre.back(math.log(scale)),
    )
