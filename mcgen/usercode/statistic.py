"""Let a user's NumPy function serve as a test statistic.

The function takes z, the sorted values of the hypothesised CDF at the observations, with one row
for each replicate. The decorator `statistic` records its name and tail in a `Declared`.
`UserStatistic` then gives it the interface of the built-in statistics, so that it is simulated on
the same draws and refits, and identifies it by a digest under which its answers can be stored.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, overload

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import InputError
from ..kernels.lanes import LANES
from ..kernels.path import Path
from ..kernels.patterns.pattern import Pattern
from ..kernels.statistics.statistic import Batch, Statistic
from .fingerprint import UNPINNED, fingerprint
from .loading import function_in_file
from .pickling import SentByValue

Function = Callable[[Floats], Any]
Tail = Literal["upper", "lower"]

# A function is tried on a few fixed samples before it is simulated, and its values on them are part
# of its digest. Tables store that digest, so these figures must not change.
_TRIAL_SEED = 0
_TRIAL_ROWS = 11
_TRIAL_ROWS_IF_LARGE, _LARGE_SAMPLE = 3, 10**4
_TRIAL_DIGITS = 9  # fewer than a double has, since the last may differ between machines


class Declared(SentByValue):
    """A function with its name and tail, as `statistic` returns it. It is still callable."""

    def __init__(self, function: Function, tail: str, name: str | None = None) -> None:
        functools.update_wrapper(self, function, updated=())
        self.function, self.tail = function, tail
        named = getattr(function, "func", function)  # a functools.partial has no name of its own
        self.name = name or getattr(named, "__name__", "statistic")

    def __call__(self, z: Floats) -> Any:
        return self.function(z)

    def __repr__(self) -> str:
        return f"<statistic {self.name}, {self.tail} tail>"


@overload
def statistic(function: Function, /, *, tail: Tail = ...) -> Declared: ...
@overload
def statistic(*, tail: Tail = ...) -> Callable[[Function], Declared]: ...
def statistic(function: Function | None = None, /, *, tail: Tail = "upper") -> Any:
    """Declare a NumPy function to be a statistic, which can be given wherever a name like "ad" can.

    The function takes an array z of shape (replicates, observed). Each row holds the hypothesised
    CDF at one sample's observed values, in ascending order, after any parameters have been fitted.
    It returns one number for each row. Results are listed under the function's name.

    Parameters
    ----------
    tail : {"upper", "lower"}
        Whether large or small values reject. Either way, alpha is the size of the test.

    Examples
    --------
    >>> @statistic
    ... def greenwood(z):
    ...     return (np.diff(z, prepend=0, append=1) ** 2).sum(axis=1)
    >>> round(critical_value(greenwood, 10).value, 2)
    0.24
    """
    if tail not in ("upper", "lower"):
        raise checks.unknown("tail", tail, ("upper", "lower"))
    if function is None:
        return functools.partial(statistic, tail=tail)
    if not callable(function):
        raise InputError(
            f"a statistic is made from a function, not {function!r}. To choose the tail, write "
            '@statistic(tail="lower")'
        )
    return Declared(function.function if isinstance(function, Declared) else function, tail)


def from_file(text: str) -> Declared:
    """Run the file that ``file.py:name`` names, and return its function of that name."""
    name, function = function_in_file(text)
    tail = getattr(function, "tail", "upper")
    return Declared(getattr(function, "function", function), tail, name)


@dataclass(frozen=True)
class UserStatistic(Statistic):
    """A user's function as a `Statistic`, which is called on a chunk of replicates at a time.

    `formula` is the function, and `digest` identifies its code (see `fingerprint`).
    """

    formula: Any = field(compare=False)
    digest: str = ""

    binned = False  # the range of its values is unknown
    needs_points = True
    nanoseconds = 4  # a guess at its cost for each point, which sets the default replicates

    @classmethod
    def of_function(cls, given: Function) -> "UserStatistic":
        """Make a statistic of a function, with a digest of it and all it refers to as of now."""
        declared = given if isinstance(given, Declared) else Declared(given, "upper")
        name, digest = declared.name, fingerprint(declared.function)
        return cls(name, name, declared, lower_tail=declared.tail == "lower", digest=digest)

    @property
    def definition(self) -> str:
        return self.digest

    def under(self, pattern: Pattern) -> "UserStatistic":
        """This statistic for one pattern of censoring, once it has been tried on a few samples.

        The trial shows a faulty function early, and its values become part of the digest.
        """
        if not pattern.fixed:
            raise InputError(
                f"{self.name} takes the same points from every sample, so it needs fixed ranks "
                f"or removals, and this design is {pattern.summary}"
            )
        points = checks.points(pattern.points)
        rows = _TRIAL_ROWS_IF_LARGE if points > _LARGE_SAMPLE else _TRIAL_ROWS
        z = np.sort(np.random.default_rng(_TRIAL_SEED).random((rows, points)))
        values = [f"{value:.{_TRIAL_DIGITS}g}" for value in self._call(z)]
        mark = UNPINNED if self.digest.endswith(UNPINNED) else ""
        return replace(self, digest=fingerprint(self.digest, values) + mark)

    def has_atoms(self, pattern: Pattern, fitted: bool) -> bool:
        return True  # it may have, and only its simulated values can tell

    def of(self, path: Path) -> float:
        """The statistic of one sample, whose path also holds an end point on each side."""
        return float(self._values(path.z[None, 1:-1].copy())[0])

    def attach(self, batch: Batch, out: Floats) -> None:
        """Have a simulation keep its points, and call the function on them after each chunk."""
        draw = batch.draw
        kept = draw.chain.keep(draw.z[1 : draw.k + 1])

        def evaluate(batches: int) -> None:
            out[:batches].ravel()[:] = self._values(kept[:, : batches * LANES].T)

        draw.chain.afterwards(evaluate)

    def _call(self, z: Floats) -> Floats:
        """Call the function, and check that it returns one real number for each row."""
        shape = z.shape
        try:
            with np.errstate(all="ignore"):
                result = np.asarray(self.formula(z))
        except ModuleNotFoundError as error:
            raise InputError(
                f"the statistic {self.name} could not import {error.name} when it was called. If "
                "that is a helper of yours, import it at the top of the file, and not inside a "
                "function"
            ) from error
        except Exception as error:
            raise InputError(
                f"the statistic {self.name} raised {type(error).__name__} on an array of shape "
                f"{shape}: {error}"
            ) from error
        if result.dtype.kind not in "biuf":
            what = "None" if result.shape == () and result.item() is None else result.dtype
            raise InputError(f"the statistic {self.name} must return real numbers, not {what}")
        if result.shape not in ((shape[0],), (shape[0], 1)):
            raise InputError(
                f"the statistic {self.name} must return one number for each row: it gave shape "
                f"{result.shape} for z of shape {shape}. Does it reduce with axis=1?"
            )
        return result.astype(np.float64, copy=False).ravel()

    def _values(self, z: Floats) -> Floats:
        """The function's values, of which none may be NaN."""
        values = self._call(z)
        is_nan = np.isnan(values)
        if is_nan.any():
            shown = np.array2string(z[is_nan.argmax()], threshold=8, precision=4, separator=", ")
            raise InputError(f"the statistic {self.name} returned NaN for z = {shown}")
        return values
