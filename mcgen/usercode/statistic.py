"""Let a user's NumPy function serve as a test statistic.

The function takes z, the sorted values of the hypothesised CDF at the observations, with one row
for each replicate, and anything else that it asks for (see `arguments`). The decorator `statistic`
records its name and tail in a `Declared`. `UserStatistic` then gives it the interface of the
built-in statistics, so that it is simulated on the same draws and refits, and identifies it by a
digest under which its answers can be stored.
"""

import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args, overload

import numpy as np

from .. import checks
from ..checks import Floats, Parameters
from ..errors import InputError
from ..kernels.draws import Draw
from ..kernels.lanes import LANES
from ..kernels.path import Path, Staircase
from ..kernels.patterns.pattern import Pattern
from ..kernels.statistics.statistic import Batch, Statistic
from ..report.digits import counted
from .arguments import KeptReplicates, Rows, Units, arguments_of, described
from .fingerprint import UNPINNED, fingerprint
from .loading import function_in_file
from .pickling import SentByValue

Function = Callable[..., Any]
Tail = Literal["upper", "lower", "both"]

# A function is tried on a few fixed samples before it is simulated, and its values on them are part
# of its digest. Tables store that digest, so these figures must not change.
_TRIAL_SEED = 0
_TRIAL_ROWS = 11
_TRIAL_ROWS_IF_LARGE, _LARGE_SAMPLE = 3, 10**4
_TRIAL_DIGITS = 9  # fewer than a double has, since the last may differ between machines
# Where the number of observed values is random, it is also tried on samples of up to this length,
# to find how many values it needs.
_LONGEST_SHORT_TRIAL = 10


class Declared(SentByValue):
    """A function with its name and tail, as `statistic` returns it. It is still callable."""

    def __init__(self, function: Function, tail: str, name: str | None = None) -> None:
        functools.update_wrapper(self, function, updated=())
        self.function, self.tail = function, tail
        named = getattr(function, "func", function)  # a functools.partial has no name of its own
        self.name = name or getattr(named, "__name__", "statistic")

    def __call__(self, z: Floats, *others: Any, **named: Any) -> Any:
        return self.function(z, *others, **named)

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

    After z, the function gets any of these that it names without a default:

    x
        The observed values themselves, shaped as z is. Replicates are drawn at the values of `at`
        and `known_params`, and else at unit scale and shape. A test of data draws at its fit.
    n
        The number of units, with any that are censored.
    ranks, at_risk
        Each value's rank among those, which is Johnson's adjusted rank after a withdrawal; and the
        units still running just before it. They have one row if it serves all, and else z's shape.
    fit
        A dict with an array for each parameter, which holds its estimate in each row.

    Parameters
    ----------
    tail : {"upper", "lower", "both"}
        Whether large or small values reject, or both. Alpha is always the size of the test, so with
        both, each tail has half of it.

    Examples
    --------
    >>> @statistic
    ... def greenwood(z):
    ...     return (np.diff(z, prepend=0, append=1) ** 2).sum(axis=1)
    >>> round(critical_value(greenwood, 10).value, 2)
    0.24
    """
    if tail not in get_args(Tail):
        raise checks.unknown("tail", tail, get_args(Tail))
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


def trial_rows(pattern: Pattern, rows: int | None = None) -> Rows:
    """Return a few samples, always the same, with as many values as the pattern may observe."""
    points = checks.points(pattern.points)
    rows = rows or (_TRIAL_ROWS_IF_LARGE if points > _LARGE_SAMPLE else _TRIAL_ROWS)
    z = np.sort(np.random.default_rng(_TRIAL_SEED).random((rows, points)))
    steps = (each[None].repeat(1 if pattern.fixed else rows, 0) for each in pattern.staircase())
    return Rows(pattern.n, z, Staircase(*steps))


@dataclass(frozen=True)
class UserStatistic(Statistic):
    """A user's function as a `Statistic`, which is called on a chunk of replicates at a time.

    Attributes
    ----------
    formula : Declared
        The function.
    digest : str
        What identifies its code (see `fingerprint`).
    arguments : tuple of str
        What it asks for besides z.
    withdraws : bool
        Whether units may leave between failures, under the pattern in hand.
    least_observed : int
        The fewest values of which it can be taken, under a pattern in which their number is random.
    drawn_at, units, invariant
        If it asks for x or fit: the distribution that its replicates are drawn from, in words; the
        way to their values and estimates; and whether it was seen to be unchanged by a change of
        units. `mcgen.nulls.population` sets these.
    """

    formula: Any = field(compare=False)
    digest: str = ""
    arguments: tuple[str, ...] = ()
    withdraws: bool = False
    least_observed: int = 1
    drawn_at: str = ""
    units: Units | None = field(default=None, compare=False)
    invariant: bool = True

    binned = False  # the range of its values is unknown
    needs_points = True
    nanoseconds = 4  # a guess at its cost for each point, which sets the default replicates

    @classmethod
    def of_function(cls, given: Function) -> "UserStatistic":
        """Make a statistic of a function, with a digest of it and all it refers to as of now."""
        declared = given if isinstance(given, Declared) else Declared(given, "upper")
        name, arguments = declared.name, arguments_of(declared.function, declared.name)
        made = cls(
            name, name, declared, lower_tail=declared.tail == "lower",
            both_tails=declared.tail == "both", digest=fingerprint(declared.function),
            arguments=arguments,
        )  # fmt: skip
        return made.depending_on(arguments) if arguments else made  # bytecode omits their names

    @property
    def definition(self) -> str:
        return self.digest

    @property
    def needs_units(self) -> bool:
        return "x" in self.arguments or "fit" in self.arguments

    @property
    def pivotal(self) -> bool:
        return self.invariant

    def depending_on(self, part: object) -> "UserStatistic":
        """This statistic with one more thing in its digest, which may be a digest itself."""
        is_pinned = not any(str(each).endswith(UNPINNED) for each in (self.digest, part))
        digest = fingerprint(self.digest, part)
        return replace(self, digest=digest if is_pinned else digest + UNPINNED)

    def under(self, pattern: Pattern) -> "UserStatistic":
        return self.tried_on(trial_rows(pattern), pattern)

    def tried_on(self, rows: Rows, pattern: Pattern) -> "UserStatistic":
        """This statistic for one pattern of censoring, once it has been tried on a few samples.

        The trial shows a faulty function early, and its values become part of the digest.
        """
        tried = replace(self, withdraws=pattern.withdraws)
        if not pattern.fixed:
            tried = replace(tried, least_observed=tried._fewest_values(rows))
        return tried.depending_on([f"{value:.{_TRIAL_DIGITS}g}" for value in tried._call(rows)])

    def _fewest_values(self, rows: Rows) -> int:
        """Find how many values the function needs, by trying it on ever shorter samples.

        If it fails even on the longest two of them, the cause is not taken to be their length.
        """
        longest = min(rows.z.shape[1], _LONGEST_SHORT_TRIAL)
        for count in range(longest, 0, -1):
            try:
                with warnings.catch_warnings(action="ignore"):  # as of the mean of no values
                    self.values(rows.first(count))
            except InputError:
                return count + 1 if count + 1 < longest else 1
        return 1

    def has_atoms(self, pattern: Pattern, fitted: bool) -> bool:
        return True  # it may have, and only its simulated values can tell

    def of_sample(self, path: Path, x: Floats, parameters: Parameters) -> float:
        if x.size < self.least_observed:
            raise InputError(
                f"{self.name} needs at least {counted(self.least_observed, 'observed value')}, "
                f"and the data have {x.size}"
            )
        # The path also holds an end point on each side.
        z, *steps = (each[None, 1:-1] for each in (path.z, path.before, path.after, path.expected))
        fit = {name: np.array([float(value)]) for name, value in parameters.items()}
        rows = Rows(int(path.n), z.copy(), Staircase(*steps), x[None].copy(), fit)
        return float(self.values(rows)[0])

    def keep_values(self, draw: Draw) -> Floats | None:
        return self.units.keep_values(draw) if self.units and "x" in self.arguments else None

    def attach(self, batch: Batch, out: Floats) -> None:
        """Have a simulation keep what the function asks for, and call it after each chunk."""
        assert batch.values is not None or "x" not in self.arguments, "the refit showed no values"
        kept = KeptReplicates(batch, self.arguments, self.units)

        def evaluate(batches: int) -> None:
            values, testable = out[:batches].ravel(), np.ones((batches, LANES), dtype=np.bool_)
            if batch.untestable:
                testable &= ~batch.untestable(batches)
            values[:] = np.nan
            for places, rows in kept.groups(testable.ravel(), self.least_observed):
                values[places] = self.values(rows)

        batch.draw.chain.afterwards(evaluate)

    def _call(self, rows: Rows) -> Floats:
        """Call the function, and check that it returns one real number for each row."""
        shape, arguments = rows.z.shape, rows.arguments(self.arguments, self.withdraws)
        try:
            with np.errstate(all="ignore"):
                result = np.asarray(self.formula(rows.z, **arguments))
        except ModuleNotFoundError as error:
            raise InputError(
                f"the statistic {self.name} could not import {error.name} when it was called. If "
                "that is a helper of yours, import it at the top of the file, and not inside a "
                "function"
            ) from error
        except Exception as error:
            raise InputError(
                f"the statistic {self.name} raised {type(error).__name__} on an array of shape "
                f"{shape}{described(arguments)}: {error}"
            ) from error
        if result.dtype.kind not in "biuf":
            what = "None" if result.shape == () and result.item() is None else result.dtype
            raise InputError(f"the statistic {self.name} must return real numbers, not {what}")
        if result.shape not in ((shape[0],), (shape[0], 1)):
            raise InputError(
                f"the statistic {self.name} must return one number for each row: it gave shape "
                f"{result.shape} for z of shape {shape}{described(arguments)}. Does it reduce "
                "with axis=1?"
            )
        return result.astype(np.float64, copy=False).ravel()

    def values(self, rows: Rows) -> Floats:
        """The function's values, of which none may be NaN."""
        values, z = self._call(rows), rows.z
        is_nan = np.isnan(values)
        if is_nan.any():
            shown = np.array2string(z[is_nan.argmax()], threshold=8, precision=4, separator=", ")
            raise InputError(f"the statistic {self.name} returned NaN for z = {shown}")
        return values
