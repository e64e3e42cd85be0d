"""Random numbers come from one SFC64 generator in each lane, which is NumPy's bit for bit.

A "batch" is LANES replicates, and a "block" is BLOCK of them. The seed and the block's number give
a key, which seeds a parent generator, and three of its outputs seed each batch afresh. So what a
batch draws does not depend on how many numbers earlier batches used, or on which worker runs it.
Any change here changes every simulated value, and needs a new STREAM_VERSION.
"""

from functools import lru_cache
from typing import TypeAlias

import numpy as np

from .elementary import log, unit_interval
from .lanes import (
    LANES,
    Array,
    Lanes,
    Words,
    as_floats,
    as_words,
    in_double,
    inline,
    put,
    routine,
    row,
    two_exponentials,
    words,
)

# Replicates that share one key. Part of the stream's definition.
BLOCK = 2**16
BATCHES_IN_BLOCK = BLOCK // LANES

# SFC64's a, b, c and counter. The lanes of a batch count together, so one number may serve them.
State: TypeAlias = tuple[Words, Words, Words, Words | int]


@inline
def next_words(state: State) -> tuple[Words, State]:
    """One step of SFC64: 64 random bits for each lane, and the next state."""
    a, b, c, counter = state
    output = a + b + counter
    return output, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + output, counter + 1)


@lru_cache(maxsize=8)
def block_key(seed: int, block: int) -> Array:
    """The state of a block's parent generators, as 3 rows of words seen as floats."""
    sequence = np.random.SeedSequence(seed, spawn_key=(block,))
    return sequence.generate_state(3 * LANES, np.uint64).view(np.float64).reshape(3, LANES)


@in_double
@inline
def spawn(generator: Array) -> State:
    """The state of the next batch's stream. `generator` holds the parent's state, and moves on."""
    parent = (
        as_words(row(generator, 0)), as_words(row(generator, 1)), as_words(row(generator, 2)),
        as_words(row(generator, 3)),
    )  # fmt: skip
    a, parent = next_words(parent)
    b, parent = next_words(parent)
    c, parent = next_words(parent)
    put(generator, 0, as_floats(parent[0]))
    put(generator, 1, as_floats(parent[1]))
    put(generator, 2, as_floats(parent[2]))
    put(generator, 3, as_floats(parent[3]))
    return a, b, c, 1


@routine
def open_block(key: Array, first: int, generator: Array) -> None:
    """Make the parent generator ready for batch `first` of the key's block."""
    for j in range(3):
        put(generator, j, row(key, j))
    put(generator, 3, as_floats(words(1)))
    for _ in range(first):
        spawn(generator)


@inline
def uniform(state: State) -> tuple[Lanes, State]:
    """A uniform draw strictly between 0 and 1."""
    bits, state = next_words(state)
    return unit_interval(bits), state


@inline
def exponential(state: State) -> tuple[Lanes, State]:
    """A standard exponential draw, in double precision."""
    u, state = uniform(state)
    return -log(u), state


@inline
def exponentials(state: State) -> tuple[Lanes, Lanes, State]:
    """Two standard exponential draws from one step, in single precision: see `two_exponentials`."""
    bits, state = next_words(state)
    first, second = two_exponentials(bits)
    return first, second, state
