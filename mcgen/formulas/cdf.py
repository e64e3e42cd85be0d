"""The formulas of a family, all of which can be derived from its CDF."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from .calculus import derivative_in, factorised, substitution
from .expression import (
    Expression,
    Operand,
    add,
    as_product,
    as_sum,
    log,
    product_of,
    variable,
    where,
)

X = "the value"  # the name of the variable x, which no parameter can have


def value_above(low: Expression) -> Expression:
    """Return the variable x, which is known to be positive if the support starts at 0 or above."""
    return variable(X, int(low.sign > 0 or low.value == 0))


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
        within = _without_guards(low, high)
        cdf, log_density = within(cdf), log_density and within(log_density)
        cdf, sf = _as_mixture(cdf), within(sf) if sf else _as_mixture(1.0 - cdf)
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


def _without_guards(low: Expression, high: Expression) -> Callable[[Expression], Expression]:
    """Return the function that drops any branch that is taken only outside the support.

    A user may well write ``np.maximum(x - threshold, 0)``, which is no corner of the density.
    """
    inside = variable("the distance from an end", 1)
    ends = [(end, way) for end, way in ((low, 1), (high, -1)) if not math.isinf(end.value or 0)]
    from_ends = [substitution({X: end + way * inside}) for end, way in ends]

    def choose(test: Expression, yes: Expression, no: Expression) -> Expression:
        return where(sum(from_end(test).sign for from_end in from_ends) or test, yes, no)

    return substitution({X: value_above(low)}, choose)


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
