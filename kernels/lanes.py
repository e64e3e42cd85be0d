"""Kernels are written with these names, for numbers that stand for LANES replicates at once.

A "lane" is one replicate's place in such a number. A kernel reads as for one replicate, and every
operation acts on all lanes. Plain numbers mix freely with lanes. There are no branches on lanes:
use ``where``, and ``any_lane`` to end a loop. ``x == x`` is the test that x is not NaN.

The bodies here are for NumPy arrays, and `compiler/vectors.py` has the same operations for lanes.
So a formula written with these names also runs across the points of a real sample.

A "buffer" is a C-ordered array of shape (rows, LANES), in which row j usually holds the jth order
statistic of each replicate. ``row`` also reads a one-dimensional array, giving every lane the same
value, so one formula serves both a design that is fixed and one that differs between replicates.

Lanes hold doubles, unless a chain asks for single precision, which is about twice as fast. One
kernel serves both: `by_precision` chooses the few constants that differ, and ``row`` and ``put``
convert to and from a buffer of the other precision. NumPy always works in doubles.

The code of a routine is stored under its qualified name. So define it at the top of a module, and
pass what varies as an argument, never through a closure.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

Precision: TypeAlias = type[np.float64] | type[np.float32]
DOUBLE: Precision = np.float64
SINGLE: Precision = np.float32


class Static:
    """An object that kernels see at compile time: its attributes are routines and constants."""

    name: str

    def compiled_attributes(self) -> dict[str, object]:
        """The attributes that kernels may read. With the class, they settle the machine code."""
        return {key: value for key, value in vars(self).items() if key != "name"}


class Routine(Static):
    """A function that runs on NumPy arrays when Python calls it, and on lanes in a kernel."""

    def __init__(self, source: Callable[..., Any], merged: bool) -> None:
        functools.update_wrapper(self, source)
        self.source, self.on_arrays, self.merged = source, source, merged
        self.name = f"{source.__module__}.{source.__qualname__}"
        self.precision = DOUBLE  # of its lanes, when it is compiled
        self.needs_double = False

    def in_precision(self, precision: Precision) -> "Routine":
        """The routine to compile where lanes have this precision."""
        return self if precision is self.precision or self.needs_double else self._in_single

    @functools.cached_property
    def _in_single(self) -> "Routine":
        variant = Routine(self.source, self.merged)
        variant.name, variant.precision = f"{self.name} in single precision", SINGLE
        return variant

    def __call__(self, *arguments: Any) -> Any:
        return self.on_arrays(*arguments)

    def __reduce__(self) -> str:
        return self.source.__qualname__


def inline(function: F) -> F:
    """Mark a short kernel, whose code is merged into that of its callers."""
    return cast(F, Routine(function, merged=True))


def routine(function: F) -> F:
    """Mark a longer kernel, such as a loop over rows, which may be called and not merged."""
    return cast(F, Routine(function, merged=False))


def in_numpy(equivalent: Callable[..., Any]) -> Callable[[F], F]:
    """Give Python callers this function instead, where the marked one only suits lanes."""

    def mark(marked: F) -> F:
        cast(Routine, marked).on_arrays = equivalent
        return marked

    return mark


def in_double(marked: F) -> F:
    """Keep the marked kernel in double precision everywhere. `lanes` converts what it returns."""
    cast(Routine, marked).needs_double = True
    return marked


# Replicates held side by side. Part of the random stream's definition.
LANES = 16

# Chebyshev fit of -log(1 + f) / f from -1/2 to 0, with a relative error of 1.2e-6.
MINUS_LOG = (
    -1.0000008344650269, 0.4998374283313751, -0.33841195702552795, 0.191903755068779,
    -0.5055297613143921, -0.6067933440208435, -0.9695362448692322,
)  # fmt: skip

Lanes: TypeAlias = Any  # float64 or float32
Words: TypeAlias = Any  # uint64
Mask: TypeAlias = Any  # bool
Array: TypeAlias = Any
Term: TypeAlias = Callable[[Any, int], Lanes]  # the jth term of a sum or a maximum, from some data


def buffer(rows: int, precision: Precision = DOUBLE) -> Array:
    """Zeroed rows of lanes, aligned as vectors. Untouched rows cost no memory."""
    raw = np.zeros((rows + 1) * LANES, precision)
    start = -raw.ctypes.data % (raw.itemsize * LANES) // raw.itemsize
    return raw[start : start + rows * LANES].reshape(rows, LANES)


def in_every_lane(values: Array) -> Array:
    """A buffer with a row for each value, which is the same in every lane."""
    rows = buffer(len(values))
    rows[:] = values[:, None]
    return rows


def by_precision(pair: tuple[T, T]) -> T:
    """The first of two constants where lanes are doubles, and the second where they are singles."""
    return pair[0]


def lanes(value: float) -> Lanes:
    """The same number in every lane."""
    return np.float64(value)


def words(value: int) -> Words:
    """The same 64-bit word in every lane."""
    return np.uint64(value)


def mask(value: bool) -> Mask:
    """The same truth value in every lane."""
    return np.bool_(value)


def as_words(x: Lanes) -> Words:
    """The bits of each float: 64 of them, or 32 in single precision."""
    return x.view(np.uint64)


def as_floats(x: Words) -> Lanes:
    """The floats with these bits."""
    return x.view(np.float64)


def where(condition: Mask, yes: Lanes, no: Lanes) -> Lanes:
    """`yes` in the lanes where the condition holds, else `no`."""
    return np.where(condition, yes, no)


def maximum(x: Lanes, y: Lanes) -> Lanes:
    """The larger of the two; `y` if either is NaN."""
    return np.where(x > y, x, y)


def minimum(x: Lanes, y: Lanes) -> Lanes:
    """The smaller of the two; `y` if either is NaN."""
    return np.where(x < y, x, y)


def sqrt(x: Lanes) -> Lanes:
    """The square root."""
    return np.sqrt(x)


def floor(x: Lanes) -> Lanes:
    """The greatest whole number that is not above x."""
    return np.floor(x)


def fma(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """x * y + z, in one instruction where the CPU has it."""
    return x * y + z


def any_lane(condition: Mask) -> bool:
    """Whether the condition holds in at least one lane."""
    return bool(np.any(condition))


def polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """The polynomial c[0] + c[1] x + c[2] x² + ..., for the coefficients c."""
    return np.polyval(coefficients[::-1], x)


def two_exponentials(bits: Words) -> tuple[Lanes, Lanes]:
    """Two standard exponential draws for each lane, in single precision, from one random word.

    Each is -log u, where u is one 32-bit half of a word with its last bit set, over 2**32. The half
    is read as signed, which gives u - 1 above 1/2, so that small results keep their relative
    precision too. The draws lie between 2e-10 and 22.2.
    """
    signed = (bits.view(np.int32) | 1).astype(np.float32)
    mantissa, exponent = np.frexp(signed)
    excess = np.where(signed < 0, signed * np.float32(2.0**-32), mantissa - 1)
    halvings = np.where(signed < 0, 0, 32 - exponent)
    values = (excess * np.polyval(MINUS_LOG[::-1], excess) + halvings * np.log(2)).astype(
        np.float32
    )
    return values[:LANES].astype(np.float64), values[LANES:].astype(np.float64)


def row(array: Array, index: int) -> Lanes:
    """One row of a buffer, or one entry of a plain array in every lane. Not bounds-checked."""
    return array[index]


def put(array: Array, index: int, value: Lanes) -> None:
    """Write one row of a buffer. Not bounds-checked."""
    array[index] = value


def gather(array: Array, index: Lanes) -> Lanes:
    """Read each lane's value from a row of doubles of its own choosing. Not bounds-checked."""
    return array[index.astype(np.int64), np.arange(LANES)]


def scatter(array: Array, index: Lanes, value: Lanes) -> None:
    """Write each lane's value to a row of doubles of its own choosing. Not bounds-checked."""
    array[index.astype(np.int64), np.arange(LANES)] = value


def call(function: int, arguments: int, result: int) -> int:
    """Run a bound stage, from the addresses of its code, its words and its result."""
    raise TypeError("only a kernel can call another by its address")


@in_numpy(lambda term, data, first, stop: np.sum(term(data, np.arange(first, stop))))
@inline
def total(term: Term, data: Any, first: int, stop: int) -> Lanes:
    """The sum of term(data, j) for j in range(first, stop)."""
    result = lanes(0.0)
    for j in range(first, stop):
        result += term(data, j)
    return result


@in_numpy(lambda term, data, first, stop: term(data, np.arange(first, stop)).max(initial=-np.inf))
@inline
def greatest(term: Term, data: Any, first: int, stop: int) -> Lanes:
    """The maximum of term(data, j) for j in range(first, stop), or -inf if there is none."""
    result = lanes(-np.inf)
    for j in range(first, stop):
        result = maximum(result, term(data, j))
    return result
