"""A null distribution, as users meet it."""

import math
from typing import Any, Protocol

from ..errors import InputError
from ..model import checks
from ..model.null import Cell, Null
from ..model.results import CriticalValue, PValue, Source
from .empirical import Empirical


class Quantiles(Protocol):
    """Counts, or a stored curve. Each answer comes with its standard error."""

    @property
    def replicates(self) -> int: ...
    @property
    def failed(self) -> int: ...
    def critical_value(self, alpha: float) -> tuple[float, float]: ...
    def pvalue(self, value: float) -> tuple[float, float, bool]: ...


def observed_value(value: Any) -> float:
    """A statistic's value, which may be infinite."""
    infinite = isinstance(value, float) and value == math.inf
    return math.inf if infinite else checks.number(value, "the statistic's value")


def failure_notes(failed: int, replicates: int) -> tuple[str, ...]:
    """Say how many replicates could not be tested, if any."""
    if not failed:
        return ()
    return (
        f"{failed:,} of {failed + replicates:,} replicates had too few failures or no maximum of "
        "the likelihood. The result is that of the rest: of samples that can be tested.",
    )


class Distribution:
    """Answers from any source, each with its null and its origin."""

    def __init__(
        self, cell: Cell, null: Null, quantiles: Quantiles, source: Source, notes: tuple[str, ...]
    ) -> None:
        self.statistic, self.null, self._quantiles = cell.statistic, null, quantiles
        self.replicates, self.failed = quantiles.replicates, quantiles.failed
        if not self.replicates:
            raise InputError(f"none of {self.failed:,} replicates could be tested under {null}")
        notes += failure_notes(self.failed, self.replicates)
        if cell.model.generic:
            notes += (
                f"{null.family} has no compiled kernel, so SciPy refitted each replicate. That is "
                "hundreds of times slower than mcgen's own families (normal, lognormal, "
                "exponential, weibull, gamma, ...), and the default run is smaller.",
            )
        self._origin: dict[str, Any] = {
            "replicates": self.replicates, "source": source, "statistic": self.statistic,
            "null": null, "notes": notes,
        }  # fmt: skip

    def critical_value(self, alpha: float = 0.05) -> CriticalValue:
        """The upper `alpha` point, with its standard error."""
        alpha = checks.probability(alpha, "alpha")
        value, error = self._quantiles.critical_value(alpha)
        return CriticalValue(value=value, standard_error=error, alpha=alpha, **self._origin)

    def pvalue(self, value: float) -> PValue:
        """The probability of this value or a larger one, with its standard error."""
        p, error, is_bound = self._quantiles.pvalue(observed_value(value))
        return PValue(value=p, standard_error=error, is_bound=is_bound, **self._origin)


class NullDistribution(Distribution):
    """The simulated null distribution of one statistic. `simulate` makes these.

    It gives any ``critical_value(alpha)`` and any ``pvalue(value)``.

    Attributes
    ----------
    statistic : str
    null : Null
    replicates : int
        The replicates that it rests on.
    failed : int
        Further replicates that could not be fitted or tested.
    seed : int
    """

    def __init__(
        self,
        cell: Cell,
        null: Null,
        counts: Empirical,
        seed: int,
        source: Source = "simulated",
        notes: tuple[str, ...] = (),
    ) -> None:
        super().__init__(cell, null, counts, source, notes)
        self.seed = seed

    def __repr__(self) -> str:
        return (
            f"<NullDistribution of {self.statistic}: {self.null}; {self.replicates:,} replicates>"
        )
