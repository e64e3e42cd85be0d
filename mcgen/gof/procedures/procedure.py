"""What the test function asks of a procedure, whichever way the data were recorded."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ...checks import Parameters
from ...designs.design import Design
from ...kernels.path import Path
from ...kernels.statistics import Statistic
from ...kernels.statistics.anderson_darling import AD
from ...kernels.statistics.expected import AD_EXPECTED
from ...lookup import Request, from_tables
from ...model import Model
from ...nulls.distribution import NullDistribution
from ...nulls.spec import NullSpec, make_spec
from ...nulls.statistics import MAIN
from ...samples.grouped import Grouped
from ...samples.observations import Observations
from ...samples.rounding import Grid
from ...samples.sample import Sample
from ...samples.windows import Windows
from ..stopping import settled_nulls


class Reading(NamedTuple):
    """Another way to understand the same record, with the parts of a caveat about it."""

    procedure: "Procedure"  # the fit under that reading
    instead: str  # what was assumed, and then "If ..." for what this reading assumes
    advice: str
    moves_the_fit: bool = False  # so far that it deserves a caveat, whatever the verdict


class Context(NamedTuple):
    """How the data were understood. Every result of the sample repeats it."""

    data: Sample | Grouped | None = None  # as the user gave them
    grid: Grid | None = None  # that the values were rounded to, if that was allowed for
    remarks: tuple[str, ...] = ()
    caveat: str | None = None  # what no verdict should be read without
    other_readings: Callable[[], Iterable[Reading]] | None = None  # that the record leaves open

    @property
    def resolution(self) -> float | None:
        """The step of that grid."""
        return self.grid.step if self.grid else None

    @property
    def recorded_as(self) -> str:
        """The data in one line, for the heading of a figure."""
        return f"{self.data}; rounded to {self.grid}" if self.grid else str(self.data)


def joined(*caveats: str | None) -> str | None:
    """Join several caveats into one."""
    return " Also, ".join(filter(None, caveats)) or None


class Procedure(ABC):
    """A sample with the model fitted to it, which gives each statistic's value and null.

    Attributes
    ----------
    model : Model
    observations : Observations
        The data, as the likelihood saw them.
    fit : Fit
    parameters : dict
        The fitted parameters, as results report them.
    observed : int
        The number of units that were not censored.
    context : Context
    """

    usual: tuple[str, ...] = MAIN  # the statistics to report if none is named

    def __init__(self, observations: Observations, model: Model, observed: int) -> None:
        self.observations, self.model, self.observed = observations, model, observed
        self.fit = model.fit(observations)
        self.parameters = self.fit.parameters
        self.context = Context(caveat=self.fit.caveat)

    @cached_property
    def windows(self) -> Windows:
        """What is known of each unit."""
        return Windows.of(self.observations)

    @cached_property
    @abstractmethod
    def design(self) -> Design:
        """How the data were observed, with any limits as probabilities under the fit."""

    @cached_property
    @abstractmethod
    def path(self) -> Path:
        """The empirical CDF against the fitted one. The statistics are computed from it."""

    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """Say what in the data makes the tests doubtful, or decides them."""

    @property
    def decisive(self) -> Statistic:
        """The verdict's statistic: AD of the expected CDF, called `ad` where the two agree."""
        is_same = self.for_statistic(AD) is self and self.design.censoring.shows_expected_cdf
        return AD if is_same else AD_EXPECTED

    def for_statistic(self, statistic: Statistic) -> "Procedure":
        """Return the form of the data on which this statistic is taken. It is usually this one."""
        return self

    def at(self, estimates: Parameters) -> Self:
        """Return the same data with these values as their fit, so as to draw replicates from it."""
        other, model = copy.copy(self), self.model
        for name in vars(self).keys() - {"windows"}:
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(other, name)
        other.parameters = model.parameters(estimates)
        other.fit = replace(
            self.fit, estimates=dict(estimates), parameters=other.parameters,
            dist=model.freeze(estimates), least_tails=(0.0, 0.0),
        )  # fmt: skip
        return other

    def as_exact_values(self) -> "Procedure":
        """Return the data as distinct values, as nearly as they can be given so."""
        return self

    @property
    def other_jitterings(self) -> Sequence["Procedure"]:
        """If the values were placed in their cells at random, further such placings."""
        return ()

    def value(self, statistic: Statistic) -> float:
        """Compute the statistic on the data."""
        return statistic.of(self.path)

    def null_spec(self, statistic: Statistic) -> NullSpec:
        """Specify the null of this statistic, at the fitted values of the parameters."""
        at = self.fit.estimates if statistic.needs_units else self.fit.drawn_at(self.design)
        return make_spec(statistic, self.design, self.model, at)

    def nulls(
        self, values: Mapping[NullSpec, float], request: Request
    ) -> dict[NullSpec, NullDistribution]:
        """Find the distribution of each spec, precisely enough to judge the data's value of it."""
        nulls = from_tables(values, self.model, request)
        if to_simulate := {spec: value for spec, value in values.items() if spec not in nulls}:
            nulls |= settled_nulls(to_simulate, self.model, request)
        return nulls

    @property
    def can_be_redrawn(self) -> bool:
        """Whether the design describes how to draw new samples, as a likelihood ratio needs."""
        return True

    def as_reported(self, statistic: Statistic) -> tuple["Procedure", tuple[str, ...]]:
        """Return the fit that this statistic's result reports, and the notes that go with it."""
        return self, self._all_notes

    @cached_property
    def _all_notes(self) -> tuple[str, ...]:
        data, threshold, notes = self.observations, self.model.estimator.threshold, []
        if (x := np.unique(data.values[self.fit.on_estimated_end(data.values)])).size:
            shown = " and ".join(f"{value:g}" for value in x[:2])
            notes.append(
                f"The fitted support ends on the data, at {shown}: ad is of the other values."
            )
        if threshold in self.model.free and data.is_truncated:
            notes.append(
                "A threshold below the truncation point cannot be identified, so the true "
                f"{threshold} may be any lower value. The test holds either way."
            )
        return (*notes, *self.fit.notes, *self.notes())
