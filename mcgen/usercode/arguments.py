"""What a user's statistic may ask for, and how that is gathered from simulated replicates.

The function always gets z. It gets any of `ARGUMENTS` that it names without a default. Every call
is on rows of equal length. So where the number of observed values is random, a chunk of replicates
is split into groups by that number, and the function is called once for each group.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..checks import Floats, Integers, Mask
from ..errors import InputError
from ..kernels.draws import Draw
from ..kernels.lanes import LANES
from ..kernels.path import Staircase
from ..kernels.statistics.statistic import Batch
from ..report.digits import listing

ARGUMENTS = ("x", "n", "ranks", "at_risk", "fit")

_ROUNDING_IN_A_RANK = 1e-8  # an adjusted rank this near to a whole number is that number
_GATHERING = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def arguments_of(function: Callable[..., Any], name: str) -> tuple[str, ...]:
    """Return the names that a function asks for after its first argument, which is z."""
    parameters = _parameters(function, follow_wrapped=False)
    passes_them_on = all(each.kind in _GATHERING for each in parameters[1:])
    if passes_them_on and any(each.kind in _GATHERING for each in parameters):
        # This is a decorator's wrapper, which may supply any other arguments itself.
        wanted = _required(_parameters(function, follow_wrapped=True))
        return tuple(each for each in wanted if each in ARGUMENTS)
    wanted = _required(parameters)
    if unknown := [each for each in wanted if each not in ARGUMENTS]:
        raise InputError(
            f"the statistic {name} asks for {unknown[0]}, which mcgen cannot give: after z it may "
            f"name {listing(list(ARGUMENTS))}. Give {unknown[0]} a default"
        )
    return wanted


def _parameters(function: Callable[..., Any], follow_wrapped: bool) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function, follow_wrapped=follow_wrapped).parameters.values())
    except (TypeError, ValueError):  # a function that is written in C may have no signature
        return []


def _required(parameters: list[inspect.Parameter]) -> tuple[str, ...]:
    """The names after the first that have no default."""
    return tuple(
        each.name
        for each in parameters[1:]
        if each.default is each.empty and each.kind not in _GATHERING
    )


def described(arguments: Mapping[str, Any]) -> str:
    """Say what shapes the arguments had, in words that can follow those on z in a message."""
    parts = []
    for name, value in arguments.items():
        if isinstance(value, np.ndarray):
            parts.append(f"{name} of shape {value.shape}")
        elif isinstance(value, dict):
            shapes = [f"{key} of shape {each.shape}" for key, each in value.items()]
            parts.append(f"a {name} that has {listing(shapes or ['no parameter'])}")
    return f", with {'; '.join(parts)}" if parts else ""


class Units(Protocol):
    """Puts the values and the estimates of replicates in the user's units."""

    def keep_values(self, draw: Draw) -> Floats:
        """Add the stages that keep the values of each batch, before any fit replaces them."""

    def x(self, kept: Floats) -> Floats:
        """Return those values in the user's units."""

    def fit(self, estimates: Floats) -> dict[str, Floats]:
        """Return every parameter by name, given a column of estimates for each replicate."""


class Rows(NamedTuple):
    """Samples of n units that have the same number of observed values, with a row for each.

    What the function does not ask for may be None.
    """

    n: int
    z: Floats
    steps: Staircase | None = None  # it has a single row if that serves all the samples
    x: Floats | None = None
    fit: Mapping[str, Floats] | None = None

    def first(self, count: int) -> "Rows":
        """Return a copy of the samples as they would be with only so many observed values."""
        steps = self.steps and Staircase(*(each[:, :count] for each in self.steps))
        x = None if self.x is None else self.x[:, :count].copy()
        return self._replace(z=self.z[:, :count].copy(), steps=steps, x=x)

    def arguments(self, names: tuple[str, ...], withdraws: bool) -> dict[str, Any]:
        """Return the named arguments. `withdraws` says if units may leave between failures."""
        every: dict[str, Any] = {"n": self.n, "x": self.x}
        if self.fit is not None:
            every["fit"] = {name: values.copy() for name, values in self.fit.items()}
        if self.steps and "ranks" in names:
            every["ranks"] = _ranks(self.n, self.steps, withdraws)
        if self.steps and "at_risk" in names:
            every["at_risk"] = _at_risk(self.n, self.steps, withdraws)
        return {name: every[name] for name in names}


def _ranks(n: int, steps: Staircase, withdraws: bool) -> Floats:
    """The ranks among all n units, which are Johnson's adjusted ones after a withdrawal."""
    ranks: Floats = (n + 1) * steps.expected
    whole = np.rint(ranks)
    if not withdraws:
        return whole
    return np.where(np.abs(ranks - whole) < _ROUNDING_IN_A_RANK, whole, ranks)


def _at_risk(n: int, steps: Staircase, withdraws: bool) -> Floats:
    """The number g of units that are running just before each failure, with the one that fails."""
    if not withdraws:
        return n + 1 - _ranks(n, steps, withdraws)
    # The product-limit estimate rises by 1/g of what is left.
    return np.asarray(np.rint((1 - steps.before) / (steps.after - steps.before)))


class KeptReplicates:
    """What a chain keeps of each chunk of replicates, for a function that asks for `names`.

    Each kept array has a row for each point and a column for each replicate.
    """

    def __init__(self, batch: Batch, names: tuple[str, ...], units: Units | None) -> None:
        draw, points = batch.draw, slice(1, batch.draw.k + 1)
        self.n, self.units, self.observed = batch.pattern.n, units, draw.observed
        self.z, self.values = draw.chain.keep(draw.z[points]), batch.values
        self.weights = None if draw.observed is None else draw.chain.keep(draw.weights[points])
        self.estimates = self.steps = None
        if "fit" in names:
            is_fitted = batch.estimates is not None
            self.estimates = draw.chain.keep(batch.estimates) if is_fitted else self.z[:0]
        if "ranks" in names or "at_risk" in names:
            steps = (each[points] for each in (draw.path.before, draw.path.after))
            self.steps = [
                each[None] if draw.observed is None else draw.chain.keep(each)
                for each in (*steps, draw.path.expected[points])
            ]

    def groups(self, testable: Mask, least: int) -> Iterator[tuple[Integers | slice, Rows]]:
        """Yield the rows for each call, with the places in the chunk of the replicates in them.

        `testable` marks the replicates of the chunk that have a fit, if they need one. Those with
        fewer than `least` observed values are left out.
        """
        if self.weights is None:
            if testable.any():
                yield slice(None), self._of_fixed_design(testable)
            return
        observed = self.observed[: testable.size // LANES].ravel().astype(np.int64)
        first = self.weights[:, : testable.size].argmax(axis=0)  # the observed rows are one run
        for count in np.unique(observed[testable & (observed >= least)]).tolist():
            places = np.flatnonzero(testable & (observed == count))
            entries = (first[places, None] + np.arange(count)) * self.z.shape[1] + places[:, None]
            steps = self.steps and [each.take(entries) for each in self.steps]
            values = None if self.values is None else self.values.take(entries)
            yield places, self._rows(self.z.take(entries), steps, values, places)

    def _of_fixed_design(self, testable: Mask) -> Rows:
        """Return the whole chunk, with a replicate that has a fit in the place of any without."""
        places = np.where(testable, np.arange(testable.size), testable.argmax())

        def in_rows(kept: Floats) -> Floats:
            return (kept[:, : places.size] if testable.all() else kept.take(places, axis=1)).T

        values = None if self.values is None else in_rows(self.values)
        return self._rows(in_rows(self.z), self.steps, values, places)

    def _rows(
        self, z: Floats, steps: list[Floats] | None, values: Floats | None, places: Integers
    ) -> Rows:
        rows = Rows(self.n, z, Staircase(*steps) if steps else None)
        with np.errstate(all="ignore"):
            if self.units and values is not None:
                rows = rows._replace(x=self.units.x(values))
            if self.units and self.estimates is not None:
                rows = rows._replace(fit=self.units.fit(self.estimates.take(places, axis=1)))
        return rows
