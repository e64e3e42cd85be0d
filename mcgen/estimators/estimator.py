"""What the rest of mcgen asks of an estimator, and of the refit that it gives to a simulation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np

from ..checks import Domain, Floats, Parameters
from ..designs.design import Design
from ..errors import InputError
from ..kernels.draws import Draw
from ..kernels.statistics.statistic import Batch, Reads
from ..kernels.tabulation import Source
from ..samples.observations import Observations, Support

MAXIMUM_LIKELIHOOD = "maximum likelihood"
FROM_COUNTS = " from the counts"
MAY_SET_THRESHOLD = ", which may put a threshold on an extreme value"

# A sum or difference of values is taken to be exact to this share of the largest of them: about 36
# units in the last place of a double.
ROUNDING_ERROR = 8e-15


class Problem(NamedTuple):
    """What an estimator is asked to do: to find the `free` parameters, given the `known` ones."""

    family: str  # its name, for messages
    domains: Mapping[str, Domain]
    known: Parameters
    free: tuple[str, ...]

    @classmethod
    def of(cls, family: str, domains: Mapping[str, Domain], known: Parameters) -> "Problem":
        """Pose the problem of estimating every parameter that is not known."""
        return cls(family, domains, known, tuple(name for name in domains if name not in known))

    def no_maximum(self) -> InputError:
        """Return the error for data to which the family cannot be fitted."""
        return InputError(
            f"{self.family} cannot be fitted: its likelihood has no maximum (the data may be "
            "constant, or fitted best by a limit of the family)"
        )


class Estimates(NamedTuple):
    """The values of the free parameters for one sample, and what its user should know of them."""

    values: dict[str, float]
    method: str | None = None  # where the estimator has several rules, the one that applied here
    notes: tuple[str, ...] = ()
    caveat: str | None = None  # what no verdict should be read without
    # The least probability that is given to the lower tail, and to the upper. Each is 0 unless the
    # fit's support excludes a value on that side.
    least_tails: tuple[float, float] = (0.0, 0.0)


class Chart(NamedTuple):
    """Coordinates for the free parameters, in which the likelihood has no narrow, curved ridge."""

    forward: Callable[[Mapping[str, Any]], list[Any]]  # takes and gives numbers or arrays
    back: Callable[[Floats], dict[str, Any]]
    least: float = -math.inf  # of the first coordinate


class Label(NamedTuple):
    """A refit as tables and the cache store it. For any existing refit, it must never change."""

    family: str
    estimated: str
    simulated_at: str


class Replicates(NamedTuple):
    """The simulated samples that a refit works on, in a chain of stages that is being built."""

    design: Design
    draw: Draw
    # Adds the stages of the statistics that read this step, and tells whether any reads a later
    # one. A refit calls it for `Reads.POINTS` once the draw holds values on the standard scale, or
    # at once if it estimates nothing.
    attach_statistics: Callable[[Batch, Reads], bool]
    alternative: Source | None = None  # the distribution to draw from, if it is not the null
    # In the second level of a double bootstrap: the first-level fit that each one is drawn from.
    parents: Floats | None = None


@dataclass(frozen=True, kw_only=True)
class Refit(ABC):
    """What is estimated afresh in every replicate, free of the user's units and parameter names.

    Models with the same null distribution get equal refits. A fitted Weibull and a fitted Gumbel
    are one refit, for example, so they share tables, cached counts and random numbers.
    """

    free: int  # the number of estimated parameters
    # For counts in cells: the nearest edges outside the support, at which a fitted threshold stops.
    outer_edges: tuple[float, float] | None = None
    # The label under which an earlier release stored the same null, if it had another.
    former_label: Label | None = field(default=None, compare=False)
    obstacle: str = field(default="", compare=False)  # why it is not compiled: "because it ..."

    in_python: ClassVar[bool] = False  # it is not compiled, and so is hundreds of times slower
    by_search: ClassVar[bool] = False  # it follows the rule of `search`, whether compiled or not
    in_numpy: ClassVar[bool] = False  # it keeps a whole chunk of replicates, for a user's function

    @property
    @abstractmethod
    def label(self) -> Label:
        """The name of this refit in tables and the cache, apart from any `outer_edges`."""

    @property
    @abstractmethod
    def is_pivotal(self) -> bool:
        """Whether the fitted probabilities have one distribution, whatever the true parameters."""

    @property
    @abstractmethod
    def ignores_truncation(self) -> bool:
        """Whether the null is the same with any left truncation as with none."""

    @property
    @abstractmethod
    def fits_through_a_point(self) -> bool:
        """Whether some value has the same fitted probability in every replicate."""

    @property
    def fits_tail_shape(self) -> bool:
        """Whether a shape that governs a tail or a threshold is estimated."""
        return False

    @property
    def estimate_rows(self) -> int:
        """The number of rows in `Batch.estimates`."""
        return self.free

    @property
    def parent_rows(self) -> int:
        """The rows of estimates that a double bootstrap must pass from one level to the next.

        Most refits need none, since second-level draws can be mapped back to the true law. That
        cannot be done if a fit moves an end of the support.
        """
        return 0

    @property
    def draws_in_hazards(self) -> bool:
        """Whether it is quicker to start from cumulative hazards than from probabilities."""
        return False

    def suits_single_precision(self, design: Design) -> bool:
        """Whether its stages keep enough digits in single precision, under this design."""
        return False

    def cost(self, points: int, groups: int, per_point: float) -> float:
        """Return rough nanoseconds for one replicate, given the time that a point takes unfitted.

        `groups` counts the intervals that hold censored units. This is a formula and not a
        measurement, so that the default number of replicates is the same on every machine.
        """
        return 10 + per_point * points + 8.0 * groups

    @abstractmethod
    def add_stages(self, replicates: Replicates) -> Floats | None:
        """Add the stages that turn each draw into fitted probabilities, and then into statistics.

        Returns the buffer of log-likelihoods, if there is a fit. NaN there marks a failed one.
        """


Standardiser: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Estimator(ABC):
    """One way to estimate a family's free parameters. `parse_model` chooses it, once."""

    problem: Problem

    in_python: ClassVar[bool] = False  # it fits by `search`; ask this of the `underlying` one
    of_counts: ClassVar[bool] = False  # the family's values are whole numbers
    by_likelihood: ClassVar[bool] = True  # so it can fit cells and intervals, as well as values

    @abstractmethod
    def fit(self, data: Observations) -> Estimates:
        """Estimate the free parameters from real data, or raise an InputError that says why not."""

    @abstractmethod
    def refit(self, at: Parameters, design: Design) -> Refit:
        """Describe the same fit for replicates that are drawn at these values of the parameters.

        `at` holds at least those in `null_depends_on`.
        """

    @abstractmethod
    def method(self, refit: Refit, design: Design) -> str:
        """Name the estimator in words, with any special rule that a replicate may need."""

    @property
    @abstractmethod
    def null_depends_on(self) -> Mapping[str, float]:
        """The free parameters on whose true values the null depends, each with a typical value."""

    @property
    @abstractmethod
    def support(self) -> Support:
        """The values that are possible, whatever the estimates turn out to be."""

    @property
    def free_ends(self) -> tuple[bool, bool]:
        """Whether the fit may put the lower end of the support on a value, and the upper end."""
        return False, False

    @property
    def stops_at_edges(self) -> bool:
        """Whether an estimated end of the support may come to rest on the edge of a cell."""
        return any(self.free_ends)

    @property
    def threshold(self) -> str | None:
        """For a shifted exponential or a power law: the parameter at which the density starts."""
        return None

    @property
    def origin(self) -> float | None:
        """For a family of positive values: the fixed point that they are measured from."""
        return None

    @property
    def follows_a_shift(self) -> bool:
        """Whether a location is estimated, so that the fit moves along with the values."""
        return "loc" in self.problem.free

    @property
    def chart(self) -> Chart | None:
        """Coordinates for a search, if the parameters themselves are poor ones."""
        return None

    @property
    def underlying(self) -> "Estimator":
        """The estimator that does the work. It is this one, unless this is a reparametrisation."""
        return self

    def by_maximum_likelihood(self) -> "Estimator":
        """Return the estimator that maximises the likelihood exactly, which is usually this one."""
        return self

    def standardised(self, x: Floats, parameters: Parameters) -> Floats:
        """Put values on the scale of the replicates, given the true parameters."""
        raise NotImplementedError(f"{self.problem.family} has no standard scale")

    def in_units(self, y: Floats, true: Parameters) -> Floats:
        """Undo `standardised`: put the values of replicates drawn at `true` in the user's units."""
        raise NotImplementedError(f"{self.problem.family} has no standard scale")

    def named(self, rows: Floats, true: Parameters) -> dict[str, Floats]:
        """Return the replicates' estimates of the free parameters, in the user's names and units.

        `rows` are those of `Batch.estimates`, with a column for each replicate. `true` holds the
        values of all the free parameters at which the replicates were drawn.
        """
        raise NotImplementedError(f"{self.problem.family} has no estimates by name")

    def moved(self, true: Parameters, shift: Floats, factor: Floats) -> dict[str, Floats]:
        """Return the free parameters of shift + factor · y, where y is the `standardised` variable.

        It serves only where the free parameters are a location, a scale or both.
        """
        raise NotImplementedError(f"{self.problem.family} has no standard scale")

    def standardiser(self, typical: Floats) -> Standardiser:
        """Return a map to a scale on which the refit works well for values like these.

        A power study needs it, because its values come from no member of the family.
        """
        raise NotImplementedError(f"{self.problem.family} has no standard scale")


class Form(Protocol):
    """How a family is fitted, as its entry in the catalogue declares it."""

    def estimator(self, problem: Problem) -> Estimator: ...


class WhenKnown(NamedTuple):
    """A family that has a simpler form once any of the named parameters is known."""

    names: tuple[str, ...]
    simpler: Form
    otherwise: Form

    def estimator(self, problem: Problem) -> Estimator:
        is_simpler = any(name in problem.known for name in self.names)
        return (self.simpler if is_simpler else self.otherwise).estimator(problem)


def point_at(
    points: Floats, estimate: float, absolute: float, relative: float = 0.0
) -> float | None:
    """Return the point that an estimated end of the support lies on, within rounding, if any.

    The caller sets the estimate to that point. Otherwise its last bit would decide whether the
    most extreme value is possible.
    """
    nearest = float(points[np.abs(points - estimate).argmin()])
    return nearest if abs(nearest - estimate) < absolute + relative * abs(nearest) else None
