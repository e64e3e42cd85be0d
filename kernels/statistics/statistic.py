"""`Statistic` is all that the rest of mcgen asks of a test statistic: a formula, and its traits.

Most formulas are functions of a `Path`, the empirical CDF H on the probability scale. The same
formula runs in NumPy on real data, and compiled on replicates. Other code should decide by a
statistic's traits, and never by its name.
"""

import enum
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..chain import Chain
from ..draws import Draw
from ..expected_cdf import expected_path
from ..lanes import Array, Lanes
from ..laws.law import Law
from ..path import Path
from ..patterns.pattern import Pattern
from ..solvers.newton import Data, Search


class Reads(enum.IntEnum):
    """The step of the chain after which a statistic is taken."""

    POINTS = 0  # the values of y, before any fit
    FIT = 1  # the maximised likelihood
    PATH = 2  # the empirical CDF of the fitted probabilities


class Scaling(enum.Enum):
    """What a statistic T must be turned into to have a limiting distribution as n grows."""

    NONE = "{}"
    ROOT_N = "√n·{}"  # a supremum of the distance between two CDFs
    LOG_SPACINGS = "√n·log((n + 1){})"  # a sum of squared spacings, which is normal in the limit


class CompiledFit(NamedTuple):
    """A compiled refit, for the statistics that look at more than the path."""

    law: Law
    search: Search
    data: Data
    log_likelihoods: Array  # a row for each batch


class Batch(NamedTuple):
    """The buffers of a batch of replicates, to which a statistic's stages may be bound."""

    pattern: Pattern
    draw: Draw
    fit: CompiledFit | None = None
    # Adds stages that give a buffer of the fitted probabilities at these true ones.
    refitted: Callable[[Array], Array] | None = None
    estimates: Array = None  # the rows that the refit fills, which `Estimator.named` reads
    values: Array = None  # what the statistic's own `keep_values` returned
    # Once so many batches have run, it marks the replicates that cannot be tested.
    untestable: Callable[[int], Array] | None = None


@dataclass(frozen=True)
class Statistic:
    """A name and a formula of the path, which serves real data and replicates alike.

    Attributes
    ----------
    name : str
        What users call it, and tables store.
    title : str
        What reports call it.
    formula : routine
        Its value from a `Path`, unless a subclass gives it other arguments.
    symbol : str
        Its symbol in printed tables, such as "A2", if it has one.
    scaling : Scaling
        The form of it that has a limiting distribution.
    converges_fast : bool
        Its null is known to near that limit as 1/n, and not as 1/√n.
    lower_tail : bool
        Small values reject, and not large ones.
    both_tails : bool
        Small values reject as well as large ones, and each tail has half of alpha.
    one_sided : bool
        It is a signed distance, which may be negative, and may be exactly 0 at a censoring limit.
    by_jump : bool
        It can equal one jump of H, and so has atoms where a few jumps are large.
    needs_span : bool
        It is an integral over the span, which one interior point does not define.
    needs_pair : bool
        It is constant when only one point is observed.
    of_distance : bool
        It depends on nothing but H - t. So it is defined for interval-censored data, where the
        mean residual takes the place of H - t.
    infinite_at_ends : bool
        A value whose probability is 0 or 1 makes it infinite. So it leaves out a value on which
        an estimated threshold lies.
    suits_single_precision : bool
        Its formula keeps enough digits in single precision, as measured in docs/accuracy.md.
    of_expected_cdf : bool
        Its H is the expected empirical CDF, and not the design's own.
    same_as : str
        The name of a statistic that it equals under the pattern in hand, whose tables it may use.
    reads : Reads
        The step of the chain after which it is taken. This and the rest are set by subclasses.
    needs_points : bool
        It needs the values themselves, so counts in cells will not do.
    of_spacings : bool
        It is a function of the gaps between values, and has a `sweep`.
    ignores_parameters : bool
        It tests a location-scale family without a fit, so known parameters play no part.
    binned : bool
        Its range suits the compiled histogram. Otherwise the bins adapt to its values.
    tests_fit : bool
        It needs more cells or values than the fit has used up.
    nanoseconds : float
        Its rough time for each point, if that is more than the draw takes.
    """

    name: str
    title: str
    formula: Callable[..., Lanes] = field(repr=False)
    symbol: str = ""
    scaling: Scaling = Scaling.NONE
    converges_fast: bool = False
    lower_tail: bool = False
    both_tails: bool = False
    one_sided: bool = False
    by_jump: bool = False
    needs_span: bool = False
    needs_pair: bool = False
    of_distance: bool = False
    infinite_at_ends: bool = False
    suits_single_precision: bool = False
    of_expected_cdf: bool = False
    same_as: str = ""

    reads: ClassVar[Reads] = Reads.PATH
    needs_points: ClassVar[bool] = False
    of_spacings: ClassVar[bool] = False
    ignores_parameters: ClassVar[bool] = False
    binned: ClassVar[bool] = True
    tests_fit: ClassVar[bool] = True
    nanoseconds: ClassVar[float] = 0

    @property
    def sign(self) -> float:
        """The factor after which large values reject."""
        return -1.0 if self.lower_tail else 1.0

    @property
    def tail(self) -> str:
        """Which values reject, as tables store it: "upper", "lower" or "both"."""
        if self.both_tails:
            return "both"
        return "lower" if self.lower_tail else "upper"

    @property
    def definition(self) -> str:
        """What, besides the name, tells it from every other statistic in a cache or a table."""
        return ""

    @property
    def pivotal(self) -> bool:
        """Whether it is unchanged when the data and the fit move together."""
        return True

    @property
    def needs_units(self) -> bool:
        """Whether it sees the values or the estimates in the user's units."""
        return False

    def traits(self) -> dict[str, Any]:
        """The fields that every statistic has, from which to make a variant of this one."""
        return {each.name: getattr(self, each.name) for each in fields(Statistic)}

    def under(self, pattern: Pattern) -> "Statistic":
        """The statistic to use under this pattern. Raises InputError if it is not defined there."""
        return self

    def has_atoms(self, pattern: Pattern, fitted: bool) -> bool:
        """Whether single values can have positive probability under this pattern's null."""
        return pattern.has_atoms(fitted, self.one_sided, self.by_jump)

    def of(self, path: Path) -> float:
        """The statistic's value on the path of real data."""
        with np.errstate(all="ignore"):
            return float(self.formula(path))

    def of_sample(self, path: Path, x: Array, parameters: Mapping[str, float]) -> float:
        """Its value on exact data, of which it may see the values and the fitted parameters too."""
        return self.of(path)

    def keep_values(self, draw: Draw) -> Array:
        """Add any stages that keep the replicates' values for `attach`, before they are fitted."""
        return None

    def path_in(self, batch: Batch) -> Path:
        """The replicates' path on which it is taken: the design's own, or the expected CDF."""
        if self.of_expected_cdf:
            return expected_path(batch.draw, batch.refitted)
        return batch.draw.path

    def attach(self, batch: Batch, out: Array) -> None:
        """Add the stages that write each batch's values to its row of `out`."""
        batch.draw.chain.then(*self.fastest(batch.draw), into=out)

    def sweep(self, chain: Chain, sizes: list[int], out: Array) -> None:
        """Add the stage that gives its values for several complete sizes from one set of draws."""
        raise NotImplementedError(f"{self.name} is not a statistic of spacings")

    def fastest(self, draw: Draw) -> tuple[Any, ...]:
        """A routine and its arguments for this draw: the formula, or a faster equivalent of it."""
        return self.formula, draw.path
