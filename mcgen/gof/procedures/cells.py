"""The tests of data that are known only by their counts in cells: grouped values, and counts.

The model is fitted by the likelihood of the counts. The null distribution comes from counts that
are drawn in the same cells and refitted in the same way. Rounded values build on this too.
"""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...checks import Floats
from ...designs.design import Design, in_cells
from ...designs.lattice import count_edges, inner_probabilities
from ...distribution import is_discrete
from ...errors import InputError
from ...kernels.path import Path, of_counts
from ...kernels.statistics import Statistic
from ...model import Model
from ...nulls.spec import NullSpec
from ...samples.grouped import Grouped
from ...samples.observations import Observations
from ...samples.sample import Sample, rank_runs
from .procedure import Procedure

_ON_THE_END = (
    1e-9  # of the interquartile range: an edge this near to an end of the support is on it
)
_NEGLIGIBLE = 1e-6  # a fitted probability beyond the given edges that is not worth a note


class InCells(Procedure):
    """Units in ascending cells that do not overlap."""

    limits = (-np.inf, np.inf)  # beyond these, censored units share one open cell

    def __init__(self, observations: Observations, model: Model) -> None:
        free = len(model.free)
        if free and len(observations.counts) + len(observations.values) <= free:
            raise InputError(
                f"too few cells have a count: estimating {' and '.join(model.free)} and then "
                f"testing the fit needs at least {free + 1}. Are the values constant, or nearly?"
            )
        self.n = round(observations.n)
        super().__init__(observations, model, self.n)

    @cached_property
    @abstractmethod
    def edges(self) -> Floats:
        """The edges between the cells that are tested, in the data's units."""

    @cached_property
    def counts(self) -> Floats:
        """The number of units in each of those cells."""
        data, size = self.observations, len(self.edges) + 1
        places = self.edges.searchsorted(np.r_[data.upper, data.values])
        return np.asarray(np.bincount(places, np.r_[data.counts, data.weights], size), np.float64)

    @cached_property
    def path(self) -> Path:
        return of_counts(self.counts, *self.fit.log_tails(self.edges))

    @cached_property
    def design(self) -> Design:
        return in_cells(self.n, inner_probabilities(self.path.z[1:-1]), self.fit.cut_hazard)

    def null_spec(self, statistic: Statistic) -> NullSpec:
        spec = super().null_spec(statistic)
        if not self.model.estimator.stops_at_edges:
            return spec
        return spec._replace(refit=replace(spec.refit, outer_edges=self._outer_edges(spec.design)))

    def _outer_edges(self, design: Design) -> tuple[float, float] | None:
        """Return the nearest edges with no fitted probability beyond them, on the standard scale.

        A design holds edges as probabilities, so it cannot hold these. Yet a replicate's threshold
        must stop at them, as the data's does.
        """
        dist, cut = self.fit.dist, self.observations.truncation
        (first, last), edges = dist.support(), np.r_[self.edges, -np.inf if cut is None else cut]
        error = _ON_THE_END * float(np.diff(dist.ppf([0.25, 0.75]))[0])
        low = -np.inf if design.cut_hazard else edges[edges <= first + error].max(initial=-np.inf)
        high = edges[edges >= last - error].min(initial=np.inf)
        outer = self.model.estimator.standardised(np.array([low, high]), self.parameters)
        return None if np.isinf(outer).all() else (float(outer[0]), float(outer[1]))

    def edge_above(self, x: Floats) -> Floats:
        """Return the edges that part the values up to each x from the rest."""
        return x

    def notes(self) -> tuple[str, ...]:
        log_z, log_s = np.asarray(self.path.log_z), np.asarray(self.path.log_s)
        outside = (self.counts > 0) & (np.isinf(log_z[1:]) | np.isinf(log_s[:-1]))
        if not outside.any():
            return ()
        near = self.edges[min(int(outside.argmax()), len(self.edges) - 1)]
        units = self.counts[outside].sum()
        return (
            f"Units outside the support, from {near:g} outwards: {units:,.0f}. So ad is infinite.",
        )


class GroupedValues(InCells):
    """Values that the user grouped. The two outer cells run to the ends of the distribution."""

    def __init__(self, data: Grouped, model: Model) -> None:
        self.data, inner = data, data.edges[1:-1]
        if not inner.size:
            raise InputError("grouped data needs at least two cells")
        lower, upper = np.r_[-np.inf, inner], np.r_[inner, np.inf]
        counts = data.counts.astype(np.float64)
        super().__init__(Observations.of_cells(lower, upper, counts, data.truncation), model)

    @cached_property
    def edges(self) -> Floats:
        return self.data.edges[1:-1]

    def notes(self) -> tuple[str, ...]:
        ends = self.data.edges[[0, -1]]
        z = np.array([0.0, 1.0])
        z[np.isfinite(ends)] = self.fit.cdf(ends[np.isfinite(ends)])
        if (outside := z[0] + 1 - z[1]) <= _NEGLIGIBLE:
            return super().notes()
        return (
            *super().notes(),
            f"The outer cells were taken to run to the ends of the distribution, which puts "
            f"{outside:.2g} beyond the given edges. If such values could not be seen, give the "
            "truncation point; if they could, add an empty cell.",
        )


class Counts(InCells):
    """Values of a discrete distribution. A count k has the cell from F(k - 1) to F(k)."""

    def __init__(self, sample: Sample, model: Model) -> None:
        x, name = sample.values, model.name
        if not has_cells(sample):
            raise InputError(f"{name} is discrete, so its data can be censored only at a limit")
        if model.estimator.of_counts and (odd := x[(x != np.round(x)) | (x < 0)]).size:
            raise InputError(f"{name} is a family of counts, and {odd[0]:g} is not a count")
        known = None if model.free else model.freeze({})
        if is_discrete(known) and (odd := x[np.isinf(known.logpmf(x))]).size:
            raise InputError(f"{odd[0]:g} is impossible under {model.describe({})}")
        censored = censored_cells(sample, x - 1, x)
        if (
            sample.kind == "type1"
        ):  # "5+" may or may not include 5, and this cell holds it either way
            low, high = float(np.floor(censored.low)), float(np.ceil(censored.high) - 1)
            censored = censored._replace(low=low, high=high)
        self.limits = censored.low, censored.high
        cut = None if sample.truncation is None else float(np.floor(sample.truncation))
        super().__init__(counted_in_cells(x - 1, x, censored, cut), model)

    @cached_property
    def edges(self) -> Floats:
        data = self.observations
        seen = data.upper[np.isfinite(data.upper)]
        edges = count_edges(self.fit.dist, self.n, self.fit.cut_hazard, seen)
        return edges_within(edges, *self.limits, data.truncation)

    def notes(self) -> tuple[str, ...]:
        (low, high), notes = self.limits, []
        if low > -np.inf:
            notes.append(f"The counts up to {low:g} were taken as one cell.")
        if high < np.inf:
            notes.append(f"The counts from {high + 1:g} up were taken as one cell.")
        if np.inf in self.fit.estimates.values():  # only a negative binomial's size can be
            notes.append(
                f"The counts vary no more than a Poisson's, which is {self.model.name}'s best fit."
            )
        return tuple(notes)

    def edge_above(self, x: Floats) -> Floats:
        return np.floor(x)


class CensoredCells(NamedTuple):
    """The open cells of a censored sample: `below` units up to `low`, and `above` past `high`."""

    low: float
    high: float
    below: int
    above: int


def has_cells(sample: Sample) -> bool:
    """Tell whether every unit is in a known cell, or beyond a limit that all units share."""
    return sample.kind == "type1" or len(rank_runs(sample)) == 1


def censored_cells(sample: Sample, lower: Floats, upper: Floats) -> CensoredCells:
    """Find the open cells of a sample whose values lie in the cells from `lower` to `upper`.

    Under Type II censoring, censored units may share the outermost cell with observed ones. So
    that cell becomes part of the open one.
    """
    if sample.kind == "type1":
        low = -np.inf if sample.left is None else sample.left
        high = np.inf if sample.right is None else sample.right
        return CensoredCells(low, high, sample.below, sample.n - sample.observed - sample.below)
    ((first, last),) = rank_runs(sample)
    low, high = upper[0] if first > 1 else -np.inf, lower[-1] if last < sample.n else np.inf
    return CensoredCells(float(low), float(high), first - 1, sample.n - last)


def counted_in_cells(
    lower: Floats, upper: Floats, censored: CensoredCells, truncation: float | None
) -> Observations:
    """Count the units, given each observed one's cell in ascending order, and the censored ones."""
    low, high, below, above = censored
    if low >= high:
        raise InputError("the observed values fill too few cells to be tested")
    lower, upper = np.maximum(lower, low), np.minimum(upper, high)
    below, above = below + int((upper <= low).sum()), above + int((lower >= high).sum())
    ends, first, counts = np.unique(upper[lower < upper], return_index=True, return_counts=True)
    starts = lower[lower < upper][first]
    return Observations.of_cells(
        np.r_[-np.inf, starts, high],
        np.r_[low, ends, np.inf],
        np.r_[below, counts, above],
        truncation,
    )


def edges_within(edges: Floats, low: float, high: float, truncation: float | None) -> Floats:
    """Keep the edges between the censoring limits, add the limits, and drop any truncated away."""
    edges = np.r_[low, edges[(low < edges) & (edges < high)], high]
    least = -np.inf if truncation is None else truncation
    return np.asarray(edges[np.isfinite(edges) & (edges > least)])
