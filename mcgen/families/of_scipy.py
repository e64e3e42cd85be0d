"""A `Family` for one of SciPy's continuous families, or for a user's subclass of `rv_continuous`.

Many of SciPy's are our own under other names and parameters. Those *aliases* run on our compiled
kernels. All the others are fitted by the numerical search, which is compiled if they can be traced.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ..checks import POSITIVE, REAL, Parameters
from ..distribution import ScipyFamily, scipy_parameters
from ..estimators.estimator import Estimator, Problem
from ..estimators.numerical import NumericalForm
from ..estimators.reparametrised import Reparametrised
from ..estimators.standard_law import Slot
from ..usercode.fingerprint import fingerprint
from . import catalogue as ours
from .family import Family


class Alias(NamedTuple):
    """The form of a SciPy family that is one of ours.

    `slots` gives our parameter for each of SciPy's. If SciPy's loc has none, it must be known, and
    is the origin from which our family measures its values.
    """

    family: Family
    slots: Mapping[str, Slot]
    fixed: Parameters | None = None  # any parameters of ours that SciPy's family does not have

    def can_estimate(self, free: tuple[str, ...]) -> bool:
        slots, never_estimated = self.slots, self.family.defaults
        return all(name in slots and slots[name].name not in never_estimated for name in free)

    def to_ours(self, values: Parameters) -> dict[str, float]:
        slots = {"loc": Slot("loc"), **self.slots}
        return {slots[name].name: slots[name].value(value) for name, value in values.items()}

    def to_scipys(self, values: Parameters) -> dict[str, float]:
        return {name: slot.parameter(values[slot.name]) for name, slot in self.slots.items()}

    def estimator(self, problem: Problem) -> Estimator:
        known = {**(self.fixed or {}), **self.to_ours(problem.known)}
        inner = self.family.form.estimator(
            Problem.of(problem.family, self.family.parameters, known)
        )
        # SciPy's families are fitted as SciPy fits them, so the sd of `norm` has the divisor n.
        return Reparametrised(problem, inner.by_maximum_likelihood(), self.to_ours, self.to_scipys)


def _times(name: str, factor: float) -> Slot:
    """Return the slot of a parameter that is a multiple of SciPy's.

    Adding 0.0 turns -0.0 into 0.0.
    """
    return Slot(name, lambda value: value * factor + 0.0, lambda value: value / factor + 0.0)


_LOC, _SCALE, _SHAPE = {"loc": Slot("loc")}, {"scale": Slot("scale")}, Slot("shape")
_MEANLOG = {"scale": Slot("meanlog", math.log, math.exp)}
_RAYLEIGH_SCALE = {"scale": _times("scale", math.sqrt(2))}

# By SciPy's name. The first alias that can estimate all the free parameters is taken.
_ALIASES = {
    "norm": [Alias(ours.NORMAL, {"loc": Slot("mean"), "scale": Slot("sd")})],
    "gumbel_r": [Alias(ours.GUMBEL_MAX, _LOC | _SCALE)],
    "gumbel_l": [Alias(ours.GUMBEL_MIN, _LOC | _SCALE)],
    "logistic": [Alias(ours.LOGISTIC, _LOC | _SCALE)],
    "laplace": [Alias(ours.LAPLACE, _LOC | _SCALE)],
    "cauchy": [Alias(ours.CAUCHY, _LOC | _SCALE)],
    "expon": [Alias(ours.EXPONENTIAL, _SCALE), Alias(ours.EXPONENTIAL2, _LOC | _SCALE)],
    "gamma": [Alias(ours.GAMMA, {"a": _SHAPE} | _SCALE)],
    "chi2": [Alias(ours.GAMMA, {"df": _times("shape", 0.5), "scale": _times("scale", 2)})],
    "lomax": [Alias(ours.PARETO, {"c": _SHAPE} | _SCALE)],
    "pareto": [Alias(ours.PARETO1, {"b": _SHAPE} | _SCALE)],
    "genextreme": [Alias(ours.GEV, {"c": _times("shape", -1)} | _LOC | _SCALE)],
    "genpareto": [Alias(ours.GPD, {"c": _SHAPE} | _LOC | _SCALE)],
    "weibull_min": [Alias(ours.WEIBULL3, {"c": _SHAPE} | _LOC | _SCALE)],
    "rayleigh": [Alias(ours.WEIBULL3, _LOC | _RAYLEIGH_SCALE, fixed={"shape": 2.0})],
    "lognorm": [Alias(ours.LOGNORMAL3, {"s": Slot("sdlog")} | _LOC | _MEANLOG)],
    "fisk": [Alias(ours.LOGLOGISTIC3, {"c": _SHAPE} | _LOC | _SCALE)],
}
_CONFUSIONS = {
    "powerlaw": f"SciPy's powerlaw is x^(a-1) up to a greatest value. {ours.POWER_LAW_HINT}"
}


def is_plotted_in_x(name: str) -> bool:
    """Tell whether the SciPy family of this name is plotted on a linear axis, as expon is."""
    return any(alias.family.plotted_in_x for alias in _ALIASES.get(name, []))


def scipy_family(dist: ScipyFamily, known: Parameters) -> Family:
    """Make the `Family` of a SciPy family.

    How it is fitted depends on which parameters are known.
    """
    from scipy import stats

    domains = {**dict.fromkeys(scipy_parameters(dist), REAL), "scale": POSITIVE}
    family = Family(dist.name, domains, NumericalForm(dist), dist, scipy=dist)
    stock = getattr(stats, dist.name, None)
    if dist is not stock and fingerprint(dist) != fingerprint(stock):
        return family  # it is the user's own, even if it has the name of one of SciPy's

    name, free = f"scipy.{dist.name}", Problem.of(dist.name, domains, known).free
    if dist.name == "vonmises" and free:
        # Its density repeats for ever, so a scale would shrink without end. SciPy fixes it too.
        line = scipy_family(stats.vonmises_line, known)
        form = NumericalForm(stats.vonmises_line, "scipy.vonmises_line", is_circular=True)
        return replace(line, name=dist.name, form=form, defaults={"scale": 1.0}, former_name=name)
    if dist.name == "erlang" and "a" in free:  # SciPy too fits its shape as the gamma's
        return replace(scipy_family(stats.gamma, known), name=dist.name, former_name=name)

    aliases = _ALIASES.get(dist.name, [])
    family = replace(
        family, form=NumericalForm(dist, name), former_name=name,
        confusion=_CONFUSIONS.get(dist.name),
        plotted_in_x=is_plotted_in_x(dist.name),
        of_lifetimes=any(alias.family.of_lifetimes and not alias.fixed for alias in aliases),
    )  # fmt: skip
    alias = next((each for each in aliases if each.can_estimate(free)), None)
    if alias is None or not free:
        return family
    is_same = len(free) == len(alias.family.parameters) - len(alias.family.defaults)
    return replace(family, form=alias, same_as=alias.family if is_same else None)
