"""Computes the limiting distributions of D, D+ and D- with known parameters, under censoring.

If the probabilities from a to b are observed, √n D tends to the greatest |B(t)| for a ≤ t ≤ b,
where B is a Brownian bridge. That is Kolmogorov's law for a complete sample, and Koziol and Byar's
for one that is censored on the right. Type I, Type II and hybrid censoring have the same limit.

Given B(a) = x, the chance that the bridge stays between -c and c follows from the reflection
principle. It is an alternating sum over the images of x in those two barriers, whose terms are
normal probabilities. That sum is then integrated over x by Gauss-Legendre quadrature.
"""

import math
from functools import cache, lru_cache

import numpy as np

from ..checks import Floats
from ..designs.design import Design, limited, one_run
from ..kernels.patterns.hybrid import Hybrid
from ..kernels.patterns.ranks import Ranks
from ..kernels.patterns.type1 import Type1
from ..kernels.statistics import Statistic
from ..nulls.spec import Null
from .computed import LimitingDistribution, can_compute

_SYMBOLS = ("D", "D+", "D-")  # of the statistics whose limits are computed here
_FINE_NODES, _COARSE_NODES = 64, 48  # of the quadrature
_LEAST_ERROR = 1e-7  # the share of a critical value that is claimed as its error, at the least
_REACH = 8.0  # standard deviations, beyond which a normal variable has a probability of 1e-15
# The quadrature resolves a span that is at least this wide. A narrower one is left to simulation.
_NARROWEST_SPAN = 1e-3
# The chance that |B| stays within this many times √(b - a) of 0 is under 1e-50.
_NEVER_WITHIN = 0.1


def covers(statistic: Statistic, alpha: float) -> bool:
    """Whether `limit` knows this statistic, and can give its critical value at this level."""
    return statistic.symbol in _SYMBOLS and not statistic.definition and can_compute(alpha)


def in_the_limit(small: Design, large: Design, n: int) -> Design | None:
    """A design of n units with the same span as these two, or None if they share none."""
    span = _span(large)
    if span is None or span != _span(small) or span[1] - span[0] < _NARROWEST_SPAN:
        return None
    if isinstance(large.censoring, Ranks):
        return one_run(n, round(span[0] * n) + 1, round(span[1] * n))
    return limited(n, *span)


def _span(design: Design) -> tuple[float, float] | None:
    """The probabilities between which a large sample is observed, if it has no gaps or removals."""
    match design.censoring:
        case Type1(_, left, right):
            return left, right
        case Ranks(n, [(first, last)]):
            return (first - 1) / n, last / n
        case Hybrid(n, plan, right, whichever) if not any(plan.removals[:-1]):
            return 0.0, (min if whichever == "first" else max)(plan.points / n, right)
    return None


@lru_cache(maxsize=4096)
def limit(statistic: Statistic, null: Null) -> LimitingDistribution:
    """The limit under a design that `in_the_limit` gave, scaled to the size of that design."""
    span = _span(null.design)
    assert span
    fine, coarse = (
        _Supremum(*span, statistic.one_sided, null.design.n, nodes)
        for nodes in (_FINE_NODES, _COARSE_NODES)
    )
    return LimitingDistribution(null, fine, coarse, _LEAST_ERROR)


@cache
def _gauss_legendre(nodes: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(nodes)


class _Supremum:
    """The supremum from a to b of |B|, or of B if it is `one_sided`, divided by √n."""

    def __init__(self, a: float, b: float, one_sided: bool, n: int, nodes: int) -> None:
        self.a, self.b, self.one_sided, self.root_n = a, b, one_sided, math.sqrt(n)
        self.nodes, self.weights = _gauss_legendre(nodes)
        # The least value that the supremum takes. B is 0 at both ends of the unit interval.
        self.least = _NEVER_WITHIN * math.sqrt(b - a)
        if one_sided:
            self.least = 0.0 if a == 0 or b == 1 else -_REACH * math.sqrt(a * (1 - a))

    def tail(self, x: float) -> float:
        """The probability of exceeding x."""
        return 1 - self._cdf(min(x * self.root_n, _REACH))

    def point(self, alpha: float) -> float:
        """The value that is exceeded with probability alpha."""
        from scipy.optimize import brentq

        c = brentq(lambda c: self._cdf(c) - (1 - alpha), self.least, _REACH / 2, xtol=1e-10)
        return float(c) / self.root_n

    def _cdf(self, c: float) -> float:
        """The probability that the bridge crosses no barrier at c."""
        from scipy.special import ndtr

        if c <= self.least:
            return 0.0
        a, b, floor = self.a, self.b, -math.inf if self.one_sided else -c
        x, weights = np.zeros(1), np.ones(1)  # the values of B(a), and their probabilities
        if a:
            sd = math.sqrt(a * (1 - a))
            low, high = max(floor, -_REACH * sd), min(c, _REACH * sd)
            x = (low + high + (high - low) * self.nodes) / 2
            density = np.exp(-((x / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
            weights = self.weights * (high - low) / 2 * density

        if self.one_sided:
            k = np.arange(2)
        else:  # Further images are too far from the barriers to reach them by the time b.
            most = 1 + math.ceil(_REACH * math.sqrt(b - a) / (2 * c))
            k = np.arange(-most, most + 1)
        signs = (-1.0) ** k
        images = np.outer(signs, x) + 2 * c * k[:, None]
        # A bridge from an image has this likelihood, relative to one from x.
        terms = np.exp((x**2 - images**2) / (2 * (1 - a)))
        if b < 1:  # It must also be between the barriers at b.
            mean, sd = images * (1 - b) / (1 - a), math.sqrt((b - a) * (1 - b) / (1 - a))
            terms *= ndtr((c - mean) / sd) - ndtr((floor - mean) / sd)
        return float(signs @ terms @ weights)
