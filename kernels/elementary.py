"""Logarithms and exponentials for kernels are built here, as Numba has no vector math library.

Each takes the power of two from the bits of a float, and the rest from a polynomial. The
polynomials are Chebyshev fits (``mpmath.chebyfit``) of the functions named beside them. Relative
errors stay under 2e-15, or 3e-7 in single precision. Arguments are trusted: the logs expect finite
positive numbers. A pair of constants holds one for doubles and one for singles.
"""

import numpy as np

from .lanes import (
    Lanes,
    as_floats,
    as_words,
    by_precision,
    fma,
    in_numpy,
    inline,
    maximum,
    minimum,
    polynomial,
    where,
)

LN2 = 0.6931471805599453
HALF_LOG_TWO_PI = 0.9189385332046728
# log 2 in two parts, the first of so few bits that its product with an exponent is exact.
_LN2_PARTS = (0.6931471803691238, 1.9082149292705877e-10), (0.693359375, -2.1219444005469057e-4)
# The bits in a float's fraction, the bias of its exponent, and the bits of the float sqrt(1/2).
_LAYOUT = (52, 1023, 0x3FE6A09E667F3BCD), (23, 127, 0x3F3504F3)
_RANGE_OF_EXP = (-708.0, 709.0), (-87.0, 88.0)  # within which exp(x) is a normal, finite float
_ONE = 0x3FF0000000000000  # the bits of the double 1

# (2 atanh(s) / s - 2) / s², in s², for |s| <= 3 - 2 sqrt(2)
_ATANH = (
    0.6666666666666208, 0.40000000011206505, 0.2857142413832416, 0.22222862280108716,
    0.18140193802865992, 0.16621817152858928,
), (0.66666685, 0.39988781, 0.29579949)  # fmt: skip
# (exp(r) - 1 - r) / r², for |r| <= log(2) / 2
_EXP = (
    0.5000000000000001, 0.16666666666666669, 0.041666666666624164, 0.008333333333330065,
    0.0013888888917196719, 0.00019841269863040545, 2.4801521322368692e-05,
    2.7557268480310024e-06, 2.7620075879983367e-07, 2.5100375832561234e-08,
), (0.5, 0.16666577, 0.041666555, 0.0083631731, 0.0013926176)  # fmt: skip


@inline
def unit_interval(bits: Lanes) -> Lanes:
    """The top 52 bits as a midpoint (m + 1/2) / 2**52, never 0 or 1."""
    return as_floats((bits >> 12) | _ONE) - (1.0 - 2.0**-53)


@inline
def split(x: Lanes) -> tuple[Lanes, Lanes]:
    """Return (m, e) with x = m 2**e and m between sqrt(1/2) and sqrt(2)."""
    width, bias, sqrt_half = by_precision(_LAYOUT)
    bits, whole = as_words(x) + ((bias << width) - sqrt_half), 1 << width
    # Through the bits of `whole` + e: AVX2 cannot convert 64-bit integers to floats.
    exponent = as_floats((bits >> width) | ((bias + width) << width)) - (whole + bias)
    return as_floats((bits & (whole - 1)) + sqrt_half), exponent


@inline
def _log_of_parts(excess: Lanes, exponent: Lanes) -> Lanes:
    """log((1 + excess) 2**exponent), by log(1 + e) = 2 atanh(e / (e + 2))."""
    s = excess / (excess + 2.0)
    square = s * s
    return fma(s, fma(square, polynomial(square, by_precision(_ATANH)), 2.0), exponent * LN2)


@in_numpy(np.log)
@inline
def log(x: Lanes) -> Lanes:
    """The natural logarithm; about -709 at zero, or -88 in single precision."""
    mantissa, exponent = split(x)
    return _log_of_parts(mantissa - 1.0, exponent)


@in_numpy(lambda x, excess: np.where(np.abs(excess) < 0.5, np.log1p(excess), np.log(x)))
@inline
def log_near_one(x: Lanes, excess: Lanes) -> Lanes:
    """log x, where `excess` is x - 1 with all its digits, however near to 1 x is."""
    mantissa, exponent = split(x)
    return _log_of_parts(where(exponent == 0.0, excess, mantissa - 1.0), exponent)


@in_numpy(np.log1p)
@inline
def log1p(x: Lanes) -> Lanes:
    """log(1 + x), accurate for small x."""
    return log_near_one(x + 1.0, x)


@in_numpy(lambda x: (np.exp(x), np.expm1(x)))
@inline
def exp_and_expm1(x: Lanes) -> tuple[Lanes, Lanes]:
    """exp(x) and exp(x) - 1, with x held within the range of floats."""
    width, bias, _ = by_precision(_LAYOUT)
    least, most = by_precision(_RANGE_OF_EXP)
    ln2_high, ln2_low = by_precision(_LN2_PARTS)
    x = minimum(most, maximum(least, x))
    rounder = 1.5 * (1 << width) + bias  # adding it leaves a whole number + bias in the low bits
    rounded = fma(x, 1 / LN2, rounder)
    n = rounded - rounder
    r = fma(n, -ln2_low, fma(n, -ln2_high, x))
    excess = fma(r * r, polynomial(r, by_precision(_EXP)), r)
    power = as_floats(as_words(rounded) << width)
    return fma(power, excess, power), fma(power, excess, power - 1.0)


@inline
def exp(x: Lanes) -> Lanes:
    """The exponential function, with x held where that is finite and above 0."""
    return exp_and_expm1(x)[0]


@inline
def log1mexp(x: Lanes) -> Lanes:
    """log(1 - exp(x)) for x < 0, accurate at both ends."""
    value, excess = exp_and_expm1(x)
    return where(value < 0.5, log1p(-value), log(-excess))


@inline
def softplus(t: Lanes) -> Lanes:
    """log(1 + exp(t)), without overflow."""
    return maximum(0.0, t) + log1p(exp(-abs(t)))
