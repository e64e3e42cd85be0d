"""The formulas of a family, all of which can be derived from its CDF."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from .calculus import derivative_in, factorised, substitution
from .expression import Expression, Operand, add, as_product, as_sum, log, product_of, where

X = "the value"  # the name of the variable x, which no parameter can have


class Formulas(NamedTuple):
    """A family's tails and log density in x and its parameters, and the ends of its support.

    The first three hold only between those ends.
    """

    cdf: Expression
    sf: Expression  # 1 - cdf
    log_density: Expression
    low: Expression
    high: Expression

    @classmethod
    def of(
        cls,
        cdf: Expression,
        low: Expression,
        high: Expression,
        sf: Expression | None = None,
        log_density: Expression | None = None,
    ) -> "Formulas":
        """Derive the formulas that are not given."""
        cdf, sf = _as_mixture(cdf), sf or _as_mixture(1.0 - cdf)
        if log_density is None:
            # The two are equal, but the one with fewer terms has less that can cancel.
            slope = derivative_in(X)
            density = min(slope(cdf), -slope(sf), key=lambda e: len(as_sum(e)[1]))
            log_density = log(factorised(density))
        return cls(cdf, sf, log_density, low, high)

    def at(self, values: Mapping[str, Operand]) -> "Formulas":
        """Return the formulas with these in the place of x or of parameters."""
        return Formulas(*map(substitution(values), self))

    def confined(self, x: Expression) -> "Formulas":
        """Return formulas that hold beyond the ends of the support too. `x` is what they are of."""

        def within(e: Expression, below: float, above: float) -> Expression:
            return where(x - self.low, where(self.high - x, e, above), below)

        return self._replace(
            cdf=within(self.cdf, 0.0, 1.0),
            sf=within(self.sf, 1.0, 0.0),
            log_density=within(self.log_density, -math.inf, -math.inf),
        )


def _as_mixture(tail: Expression) -> Expression:
    """Write c + Σ w G as -Σ w (1 - G) if c + Σ w is 0, since the constant would cancel the terms.

    The weights w are the factors without x. So the upper tail of a mixture becomes the mixture of
    the upper tails.
    """
    constant, terms = as_sum(tail)
    weights, parts = [], []
    for term, coefficient in terms.items():
        factors = as_product(term)[1]
        part = product_of(1.0, {each: p for each, p in factors.items() if X in each.variables})
        fixed = {each: p for each, p in factors.items() if X not in each.variables}
        sign = part.sign or 1
        weights.append(product_of(sign * coefficient, fixed))
        parts.append(sign * part)
    if not constant or add([constant, *weights]).value != 0:
        return tail
    return add(-weight * (1.0 - part) for weight, part in zip(weights, parts, strict=True))
