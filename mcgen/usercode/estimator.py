"""Let a user's NumPy function serve as an estimator.

The decorator `estimator` records the function's name in a `DeclaredEstimator`, which can be sent to
workers.
"""

import functools
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from .loading import function_in_file
from .pickling import SentByValue


class DeclaredEstimator(SentByValue):
    """A function with its name, as `estimator` returns it. It is still callable."""

    def __init__(self, function: Callable[..., Any], name: str | None = None) -> None:
        functools.update_wrapper(self, function, updated=())
        self.function = function
        named = getattr(function, "func", function)  # a functools.partial has no name of its own
        self.name: str = name or getattr(named, "__name__", "estimator")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return f"<estimator {self.name}>"


def estimator(function: Callable[..., Any], /) -> DeclaredEstimator:
    """Declare a NumPy function to be an estimator, which can be given as ``estimator=``."""
    if not callable(function):
        raise InputError(f"an estimator is made from a function, not {function!r}")
    return function if isinstance(function, DeclaredEstimator) else DeclaredEstimator(function)


def estimator_in_file(text: str) -> DeclaredEstimator:
    """Run the file that ``file.py:name`` names, and return its function of that name."""
    name, function = function_in_file(text)
    return DeclaredEstimator(estimator(function).function, name)
