"""A simulated null distribution."""

import math
from typing import Any

import numpy as np

from ..errors import InputError
from ..model import checks
from ..model.null import Cell, Null
from ..model.results import CriticalValue, PValue, Source
from .empirical import Empirical, check_level
from .tally import Tally


def observed_value(value: Any) -> float:
    """A statistic's value, which may be infinite."""
    return math.inf if value == math.inf else checks.number(value, "the statistic's value")


def failure_notes(failed: int, replicates: int) -> tuple[str, ...]:
    """Say how many replicates could not be tested, if any."""
    if not failed:
        return ()
    return (
        f"{failed:,} of {failed + replicates:,} replicates had too few failures or no maximum of "
        "the likelihood. The null is that of the rest: of samples that can be tested.",
    )


class NullDistribution:
    """The simulated null distribution of one statistic. `simulate` makes these.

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
        self, cell: Cell, null: Null, tally: Tally, seed: int, source: Source = "simulated"
    ) -> None:
        if not tally.replicates:
            raise InputError(f"none of {tally.failed:,} replicates could be tested under {null}")
        self.statistic, self.null, self.seed = cell.statistic, null, seed
        self.replicates, self.failed = tally.replicates, tally.failed
        self._empirical = Empirical(tally, cell.has_atoms)
        notes = failure_notes(self.failed, self.replicates)
        if cell.model.generic:
            notes += (
                f"{null.family} has no compiled kernel, so SciPy refitted each replicate. That is "
                "hundreds of times slower than a named family, and the default run is smaller.",
            )
        self._origin: dict[str, Any] = {
            "replicates": self.replicates, "source": source, "statistic": self.statistic,
            "null": null, "notes": notes,
        }  # fmt: skip

    def critical_value(self, alpha: float = 0.05) -> CriticalValue:
        """The upper `alpha` point, with its standard error."""
        alpha = checks.probability(alpha, "alpha")
        check_level(alpha, self.replicates, self.failed)
        value, error = (float(each[0]) for each in self._empirical.quantiles(np.array([alpha])))
        return CriticalValue(value=value, standard_error=error, alpha=alpha, **self._origin)

    def pvalue(self, value: float) -> PValue:
        """The probability of this value or a larger one, with its standard error."""
        p, error, is_bound = self._empirical.pvalue(observed_value(value))
        return PValue(value=p, standard_error=error, is_bound=is_bound, **self._origin)

    def __repr__(self) -> str:
        return f"<NullDistribution of {self.statistic}: {self.null}; {self.replicates:,} replicates>"
