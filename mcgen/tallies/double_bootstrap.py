"""Correct the null distribution of a parametric bootstrap by the fast double bootstrap.

The first level of replicates is drawn from the fit to the data. Each replicate of the second level
is drawn from the fit to a replicate of the first. The method assumes that the first level stands to
the true null distribution as the second level stands to the first. So the increasing map that takes
the second level's quantiles to the first level's also takes the first level's to the true ones.

Critical values go through that map and p-values through its inverse, so the two always agree.

References
----------
Davidson, R. and MacKinnon, J. G. (2007). Improving the reliability of bootstrap tests with the fast
double bootstrap.
"""

import contextlib
import math

import numpy as np

from ..checks import Floats
from ..errors import InputError
from ..nulls.distribution import Quantiles

# The map has a knot at each of these values of alpha that both runs can resolve, and is linear
# between knots. More knots would follow it more closely, but also follow more of its noise.
_KNOT_ALPHAS = (
    0.99, 0.9, 0.7, 0.5, 0.35, 0.25, 0.18, 0.13, 0.1, 0.07, 0.05, 0.03, 0.02, 0.01, 5e-3, 2e-3,
    1e-3, 3e-4, 1e-4, 1e-5, 1e-6,
)  # fmt: skip
# A standard error is read at no larger alpha than this, since a p-value of 1 has no critical value.
_LARGEST_ALPHA = 0.999


def _mapped(value: float, knots: Floats, images: Floats) -> float:
    """Apply the piecewise linear map that takes the knots to their images.

    A value beyond the outermost knot is shifted as far as that knot is.
    """
    return value + float(np.interp(value, knots, images - knots))


def variance_ratio(first_for_each_second: float) -> float:
    """The factor by which the correction raises a variance, given the ratio of the levels' sizes.

    A corrected quantile is about twice the first level's less the second level's. Its variance is
    therefore four times the first level's, plus the second level's.
    """
    return 4 + first_for_each_second


class DoubleBootstrap:
    """The corrected null distribution, which answers as any other `Quantiles` does."""

    def __init__(self, first: Quantiles, second: Quantiles) -> None:
        self._first = first
        self.replicates, self.failed = first.replicates, first.failed
        pairs = [(-math.inf, -math.inf)]
        for alpha in _KNOT_ALPHAS:
            with contextlib.suppress(InputError):  # a run has too few replicates for this alpha
                knot, image = second.critical_value(alpha)[0], first.critical_value(alpha)[0]
                # Only a map that is finite and strictly increasing can be inverted.
                if pairs[-1][0] < knot < math.inf and pairs[-1][1] < image < math.inf:
                    pairs.append((knot, image))
        identity = [(0.0, 0.0)]
        self._knots, self._images = np.array(pairs[1:] or identity).T
        self._error_factor = math.sqrt(variance_ratio(first.replicates / second.replicates))

    def critical_value(self, alpha: float) -> tuple[float, float]:
        """The corrected critical value and its standard error."""
        value, error = self._first.critical_value(alpha)
        value = _mapped(value, self._knots, self._images)
        # The error of a quantile depends on the density, so it is read at the corrected value if
        # the first level has enough replicates there.
        with contextlib.suppress(InputError):
            alpha_there = min(self._first.pvalue(value)[0], _LARGEST_ALPHA)
            error = self._first.critical_value(alpha_there)[1]
        return value, error * self._error_factor

    def pvalue(self, value: float) -> tuple[float, float, bool]:
        """The corrected p-value, its standard error, and whether it is only a bound."""
        p, error, is_bound = self._first.pvalue(_mapped(value, self._images, self._knots))
        return p, error * self._error_factor, is_bound

    def slack(self, value: float) -> float:
        """How far from this value another may lie and still count as equal to it."""
        return self._first.slack(value)
