"""The likelihood ratio test of each compared family that is a special case of another.

Each `Family` declares its own special cases. The p-value is simulated, with both families fitted to
every replicate of the smaller one, since the limiting chi-square law is poor in small or censored
samples.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..families.catalogue import FAMILIES
from ..families.family import Family, SpecialCase
from ..kernels.statistics.likelihood_ratio import likelihood_ratio
from ..lookup import Request
from ..nulls.nesting import Nesting
from .procedures.procedure import Procedure
from .stopping import settled_nulls

_LEAST_ASYMPTOTIC = 1e-4  # further out in its tail, the chi-square law is not to be believed
_NOT_SIMULATED = (
    "A nested pair's p-value is the chi-square law's, since interval-censored data give no "
    "design to simulate. With few failures it tends to be too small."
)


@dataclass(frozen=True, kw_only=True)
class LikelihoodRatio:
    """The test of a `smaller` family within a `larger` one, by 2 (l1 - l0).

    `pvalue` is simulated, and `asymptotic_pvalue` is from the chi-square law with `df` degrees.
    For interval-censored data both are from that law, and a note says so.
    """

    smaller: str
    larger: str
    statistic: float
    df: int
    pvalue: float
    pvalue_error: float
    pvalue_is_bound: bool
    asymptotic_pvalue: float
    notes: tuple[str, ...]


class Maximum(NamedTuple):
    """A family's fit, with the greatest value of its log-likelihood."""

    procedure: Procedure
    log_likelihood: float

    @property
    def family(self) -> Family:
        """Our own family that was fitted. SciPy's weibull_min, for example, is weibull3."""
        family = self.procedure.model.family
        return family.same_as or family


def nested_ratios(maxima: list[Maximum], request: Request) -> list[LikelihoodRatio]:
    """Test each of these families that lies within another of them.

    The pairs that share a law come first, and otherwise they are in the catalogue's order. Families
    are matched by their forms, so that a name makes no difference.
    """
    pairs = [(family, case) for family in FAMILIES.values() for case in family.special_cases]
    pairs.sort(key=lambda pair: pair[1].known is None)
    return [
        _ratio(smaller, larger, case, request)
        for family, case in pairs
        for smaller in maxima
        for larger in maxima
        if smaller.family.form is case.family.form and larger.family is family
    ]


def _ratio(
    smaller: Maximum, larger: Maximum, case: SpecialCase, request: Request
) -> LikelihoodRatio:
    procedure = smaller.procedure
    value = float(likelihood_ratio(smaller.log_likelihood, larger.log_likelihood))
    asymptotic = math.erfc(math.sqrt(value / 2)) if case.df == 1 else math.exp(-value / 2)
    if value and case.on_boundary:
        asymptotic /= 2
    ratio = LikelihoodRatio(
        smaller=procedure.model.name, larger=larger.procedure.model.name, statistic=value,
        df=case.df, pvalue=max(asymptotic, _LEAST_ASYMPTOTIC), pvalue_error=0.0,
        pvalue_is_bound=asymptotic < _LEAST_ASYMPTOTIC, asymptotic_pvalue=asymptotic,
        notes=(_NOT_SIMULATED,),
    )  # fmt: skip
    if not procedure.can_be_redrawn:
        return ratio
    nesting = Nesting(procedure.model, larger.family, case)
    spec = nesting.spec(procedure.design, procedure.fit.estimates)
    p = settled_nulls({spec: value}, nesting.model, request)[spec].pvalue(value)
    return replace(
        ratio, pvalue=p.value, pvalue_error=p.standard_error, pvalue_is_bound=p.is_bound,
        notes=p.notes,
    )  # fmt: skip
