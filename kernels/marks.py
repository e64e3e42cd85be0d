"""Marks for the functions and objects that kernels are made of."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


class Static:
    """An object that kernels see at compile time: its attributes are routines and constants."""

    name: str  # identifies it among the objects of its class


class Routine(Static):
    """A function that runs on NumPy arrays when Python calls it, and on lanes in a kernel."""

    def __init__(self, source: Callable[..., Any], merged: bool) -> None:
        functools.update_wrapper(self, source)
        self.source, self.on_arrays, self.merged = source, source, merged
        self.name = f"{source.__module__}.{source.__qualname__}"

    def __call__(self, *arguments: Any) -> Any:
        return self.on_arrays(*arguments)

    def __reduce__(self) -> str:
        return self.source.__qualname__


def inline(function: F) -> F:
    """Mark a step that is merged into its callers."""
    return cast(F, Routine(function, merged=True))


def routine(function: F) -> F:
    """Mark a loop over rows."""
    return cast(F, Routine(function, merged=False))


def in_numpy(equivalent: Callable[..., Any]) -> Callable[[F], F]:
    """Give Python callers this function instead, where the marked one only suits lanes."""

    def mark(marked: F) -> F:
        cast(Routine, marked).on_arrays = equivalent
        return marked

    return mark
