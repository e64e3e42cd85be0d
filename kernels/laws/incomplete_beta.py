"""The incomplete beta function gives the tails of the beta, Student's t and F distributions.

I(x; a, b) is x^a (1 - x)^b / (a B(a, b)) over the continued fraction 1 + d1 / (1 + d2 / (1 + ...)),
in which d(2m + 1) = -(a + m)(a + b + m) x / ((a + 2m)(a + 2m + 1)), and d(2m) = m (b - m) x /
((a + 2m - 1)(a + 2m)). That converges quickly below about the mean. Above it, a and b change
places.

References
----------
NIST Digital Library of Mathematical Functions, section 8.17(v), as transcribed.
"""

import numpy as np

from ..elementary import exp, log, log1mexp, log1p, softplus
from ..lanes import Lanes, any_lane, fma, inline, lanes, mask, routine, where
from .gamma import log_peak

# The fraction needs fewer pairs of terms than the root of the larger shape, so these serve any
# shape up to the search's bound of 10^9.
_MOST_PAIRS = 10_000
_SETTLED = 1e-15  # the relative change at which it ends


@routine
def _fraction(a: Lanes, b: Lanes, x: Lanes) -> Lanes:
    """One over the continued fraction, by the recurrence of its convergents, or NaN."""
    # The last two numerators and denominators, all divided by the last denominator.
    earlier_top, earlier_bottom, value = lanes(0.0), lanes(1.0), lanes(1.0)
    running = mask(True)
    for m in range(_MOST_PAIRS):
        middle = a + (2 * m + 1)
        shared = x / ((middle - 1.0) * middle * (middle + 1.0))
        odd = -(a + m) * (a + b + m) * (middle + 1.0) * shared
        even = (m + 1) * (b - (m + 1)) * (middle - 1.0) * shared
        top, bottom = fma(odd, earlier_top, value), fma(odd, earlier_bottom, 1.0)
        inverse = 1.0 / (bottom + even)
        earlier_top, earlier_bottom = top * inverse, bottom * inverse
        better = fma(even, value, top) * inverse
        is_changing = abs(better - value) > _SETTLED * abs(value)
        value, running = where(running, better, value), running & is_changing
        if not any_lane(running):
            break
    return where(running, np.nan, value)


@inline
def beta_logit(a: Lanes, b: Lanes, w: Lanes) -> Lanes:
    """log(I / (1 - I)) for I(x; a, b), where w = log(x / (1 - x)). No tail loses digits so."""
    upper = w > log((a + 1.0) / (b + 1.0))
    a, b, w = where(upper, b, a), where(upper, a, b), where(upper, -w, w)
    log_x, log_rest = -softplus(-w), -softplus(w)
    peaks = log_peak(a) + log_peak(b) - log_peak(a + b)
    log_density = peaks + a * (log_x + log1p(b / a)) + b * (log_rest + log1p(a / b))
    fraction = _fraction(a, b, exp(log_x))
    log_tail = log_density + log(fraction / a)
    odds = log_tail - log1mexp(log_tail)
    return where((a > 0.0) & (b > 0.0) & (fraction > 0.0), where(upper, -odds, odds), np.nan)
