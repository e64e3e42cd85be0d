"""Values and probabilities of a family whose two tails are on a tape.

The tape's inputs are the parameters, which differ from lane to lane. Its outputs are F and 1 - F.
"""

import numpy as np

from ..lanes import (
    Array,
    as_floats,
    as_words,
    lanes,
    mask,
    maximum,
    minimum,
    put,
    routine,
    row,
    where,
)
from ..tape import Tape, evaluate, output, prepare

_HALVINGS = 56  # of the 2^63 positive doubles, which leaves a relative error of 3e-14
LARGEST_VALUE = 1e300  # stands for an infinite quantile
NEXT_TO_ZERO = 1e-100  # stands for 0 in a formula that is 0/0 there


@routine
def to_probabilities(
    tails: Tape, parameters: Array, z: Array, s: Array, rows: Array, results: Array, batch: Array
) -> None:
    """Replace the values in these rows of z by their probabilities, and put the complements in s.

    A lane in which the formulas fail is marked by NaN in the batch's row of `results`.
    """
    prepare(tails, parameters)
    is_sound = mask(True)
    for j in range(rows[0], rows[1]):
        evaluate(tails, row(z, j))
        below, above = output(tails, 0), output(tails, 1)
        is_sound &= below + above < np.inf
        put(z, j, minimum(maximum(below, 0.0), 1.0))
        put(s, j, minimum(maximum(above, 0.0), 1.0))
    put(results, batch[0], where(is_sound, row(results, batch[0]), np.nan))


@routine
def to_values(tails: Tape, parameters: Array, z: Array, s: Array, rows: Array) -> None:
    """Replace the probabilities in these rows of z, whose complements are in s, by their quantiles.

    The probability below 0 gives each its sign. Its size is then found by bisection in the bits of
    a double, which needs no bracket.
    """
    prepare(tails, parameters)
    evaluate(tails, lanes(0.0))
    below_zero = output(tails, 0)
    evaluate(tails, lanes(NEXT_TO_ZERO))
    below_zero = where(below_zero == below_zero, below_zero, output(tails, 0))
    for j in range(rows[0], rows[1]):
        below, above = row(z, j), row(s, j)
        sign, near, far = where(below < below_zero, -1.0, 1.0), lanes(0.0), lanes(LARGEST_VALUE)
        for _ in range(_HALVINGS):
            size = as_floats((as_words(near) + as_words(far)) >> 1)
            evaluate(tails, sign * size)
            excess = sign * where(below < above, output(tails, 0) - below, above - output(tails, 1))
            # A formula may overflow into NaN, but only far out in a tail.
            is_past = (excess >= 0.0) | (~(excess == excess) & (size > 1.0))
            near, far = where(is_past, near, size), where(is_past, size, far)
        put(z, j, sign * far)
