"""The gamma distribution on lanes, in t = log(x / mean), where large shapes lose no digits."""

from .compiler import routine
from .elementary import exp_and_expm1, log, log1mexp
from .lanes import Lanes, any_lane, lanes, minimum, polynomial, sqrt, where

_HALF_LOG_TWO_PI = 0.9189385332046728
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_MOST_TERMS = 100_000


@routine
def log_peak(shape: Lanes) -> Lanes:
    """The log density of t at 0: a log a - a - log Γ(a), by Stirling's series at a + 10."""
    small = shape < 10.0
    raised = where(small, shape + 10.0, shape)
    series = polynomial(1.0 / (raised * raised), _STIRLING) / raised
    peak = 0.5 * log(raised) - _HALF_LOG_TWO_PI - series
    rising = shape
    for step in range(1, 10):
        rising = rising * (shape + step)
    descent = shape * log(shape) - raised * log(raised) + 10.0 + log(rising)
    return where(small, peak + descent, peak)


@routine
def log_tails(shape: Lanes, peak: Lanes, t: Lanes) -> tuple[Lanes, Lanes]:
    """log P(T <= t) and log P(T > t): the power series below, a continued fraction above."""
    ratio, excess = exp_and_expm1(minimum(600.0, t))
    x = shape * ratio
    log_density = peak + shape * (t - excess)
    low = x < shape + 3.0 + sqrt(shape)

    small_x = where(low, x, 0.0)
    term = total = 1.0 / shape
    for i in range(1, _MOST_TERMS):
        term = term * (small_x / (shape + i))
        total += term
        if not any_lane(term > 1e-17 * total):
            break

    b = where(low, 1e15, x - shape + 1.0)  # Lentz's method; idle lanes converge at once
    c, d = lanes(1e300), 1.0 / b
    fraction = d
    for i in range(1, _MOST_TERMS):
        numerator = i * (shape - i)
        b += 2.0
        d = 1.0 / (numerator * d + b)
        c = b + numerator / c
        fraction = fraction * c * d
        if not any_lane(abs(c * d - 1.0) > 1e-15):
            break

    direct = log_density + log(where(low, total, fraction))
    other = log1mexp(direct)
    return where(low, direct, other), where(low, other, direct)
