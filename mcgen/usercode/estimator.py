"""Let a user's NumPy function serve as an estimator.

The function takes x, the observed values in ascending order, with one row for each sample. The
decorator `estimator` records it in a `DeclaredEstimator`, which calls it and checks its answer.
`mcgen/estimators/own.py` fits data and replicates with that.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..checks import Floats
from ..errors import InputError
from ..report.digits import listing
from .loading import function_in_file
from .pickling import SentByValue

ARGUMENTS = ("n", "ranks", "at_risk")  # what the function may ask for, after x


class DeclaredEstimator(SentByValue):
    """A function with its name, as `estimator` returns it. It is still callable."""

    def __init__(self, function: Callable[..., Any], name: str | None = None) -> None:
        functools.update_wrapper(self, function, updated=())
        self.function = function
        named = getattr(function, "func", function)  # a functools.partial has no name of its own
        self.name: str = name or getattr(named, "__name__", "estimator")
        self.arguments = _arguments_of(function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return f"<estimator {self.name}>"

    def estimates(
        self, x: Floats, arguments: Mapping[str, Any], free: tuple[str, ...]
    ) -> dict[str, Floats]:
        """Call the function, and check that it gives each free parameter for each row of x."""
        shape = x.shape
        try:
            with np.errstate(all="ignore"):
                answer = self.function(x, **arguments)
        except ModuleNotFoundError as error:
            raise InputError(
                f"the estimator {self.name} could not import {error.name} when it was called. If "
                "that is a helper of yours, import it at the top of the file, and not inside a "
                "function"
            ) from error
        except Exception as error:
            raise InputError(
                f"the estimator {self.name} raised {type(error).__name__} on an array of shape "
                f"{shape}: {error}"
            ) from error
        if not isinstance(answer, Mapping):
            raise InputError(
                f"the estimator {self.name} must return a dict of {listing(list(free))}, not "
                f"{type(answer).__name__}"
            )
        if set(answer) != set(free):
            given = listing([str(key) for key in answer] or ["nothing"])
            raise InputError(
                f"the estimator {self.name} returned {given}, and must return just the parameters "
                f"that are not known: {listing(list(free))}"
            )
        return {name: self._column(name, np.asarray(answer[name]), shape) for name in free}

    def _column(self, name: str, values: Any, shape: tuple[int, ...]) -> Floats:
        if values.dtype.kind not in "iuf":
            raise InputError(
                f"the estimator {self.name} must give real numbers for {name}, not {values.dtype}"
            )
        if values.shape not in ((shape[0],), (shape[0], 1)):
            raise InputError(
                f"the estimator {self.name} must give one {name} for each row: it gave shape "
                f"{values.shape} for x of shape {shape}. Does it reduce with axis=1?"
            )
        return np.array(values, dtype=np.float64).ravel()


def _arguments_of(function: Callable[..., Any]) -> tuple[str, ...]:
    """Return those of `ARGUMENTS` that the function names without a default, after its first."""
    try:
        _, *others = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # a function that is written in C may have no signature
        return ()
    return tuple(p.name for p in others if p.name in ARGUMENTS and p.default is p.empty)


def estimator(function: Callable[..., Any], /) -> DeclaredEstimator:
    """Declare a NumPy function to be an estimator, which can be given as ``estimator=``.

    The function takes an array x of shape (replicates, observed). Each row holds one sample's
    observed values, in ascending order. It returns a dict with an array for each parameter that is
    not known, which has one estimate for each row. A NaN says that a sample has no fit.

    For censored samples it may also name `n`, `ranks` and `at_risk`, as a `statistic` may. The same
    function fits the data and every replicate, so the test allows for how it behaves.

    Examples
    --------
    >>> @estimator
    ... def by_quartiles(x):
    ...     low, middle, high = np.quantile(x, [0.25, 0.5, 0.75], axis=1)
    ...     return {"loc": middle, "scale": (high - low) / 2}
    >>> point = critical_value("ad", 20, dist="cauchy", estimator=by_quartiles, replicates=10**4)
    >>> point.null.method
    'cauchy, loc and scale estimated by the function by_quartiles; exact'
    """
    if not callable(function):
        raise InputError(f"an estimator is made from a function, not {function!r}")
    return function if isinstance(function, DeclaredEstimator) else DeclaredEstimator(function)


def estimator_in_file(text: str) -> DeclaredEstimator:
    """Run the file that ``file.py:name`` names, and return its function of that name."""
    name, function = function_in_file(text)
    return DeclaredEstimator(estimator(function).function, name)
