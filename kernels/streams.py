"""Random numbers: one SFC64 generator in each lane, bit for bit NumPy's.

A block's key seeds a parent generator, and three of its outputs seed each batch afresh. So what
a batch draws does not depend on how many numbers earlier batches used.
"""

from typing import TypeAlias

from . import normal
from .compiler import inline, routine
from .elementary import log, unit_interval
from .lanes import Array, Lanes, Words, any_lane, as_words, lanes, mask, row, where, words

State: TypeAlias = tuple[Words, Words, Words, Words]


@inline
def next_words(state: State) -> tuple[Words, State]:
    """One step of SFC64."""
    a, b, c, counter = state
    output = a + b + counter
    return output, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + output, counter + 1)


@inline
def spawn(parent: State) -> tuple[State, State]:
    """The next batch's generator, and the parent after making it."""
    a, parent = next_words(parent)
    b, parent = next_words(parent)
    c, parent = next_words(parent)
    return (a, b, c, words(1)), parent


@routine
def open_block(key: Array, first: int) -> State:
    """The parent generator, ready for batch `first`. `key` is 3 rows of words seen as floats."""
    parent = (as_words(row(key, 0)), as_words(row(key, 1)), as_words(row(key, 2)), words(1))
    for _ in range(first):
        _, parent = spawn(parent)
    return parent


@inline
def uniform(state: State) -> tuple[Lanes, State]:
    """A uniform draw strictly between 0 and 1."""
    bits, state = next_words(state)
    return unit_interval(bits), state


@inline
def exponential(state: State) -> tuple[Lanes, State]:
    """A standard exponential draw."""
    u, state = uniform(state)
    return -log(u), state


@routine
def gamma(shape: float, state: State) -> tuple[Lanes, State]:
    """A standard gamma draw for a shape of at least 1, by Marsaglia and Tsang's rejection."""
    d = shape - 1.0 / 3.0
    c = (9.0 * d) ** -0.5
    result, waiting = lanes(0.0), mask(True)
    while any_lane(waiting):
        u, state = uniform(state)
        e, state = exponential(state)
        x = normal.quantile(u, 1.0 - u)
        root = 1.0 + c * x
        v = root * root * root
        accepted = waiting & (root > 0.0) & (-e < 0.5 * x * x + d * (1.0 - v + log(v)))
        result = where(accepted, d * v, result)
        waiting &= ~accepted
    return result, state
