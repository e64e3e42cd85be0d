"""A null distribution as users meet it, whether it was simulated or read from a table."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from .. import checks
from ..errors import InputError
from ..report.digits import counted
from ..usercode.statistic import UserStatistic
from .answers import CriticalValue, PValue, Source
from .spec import Null, NullSpec


class Quantiles(Protocol):
    """What a null is read from: counts of replicates, or a table's curve, with standard errors.

    Large values reject: a statistic that rejects when small is held with its sign changed.
    """

    @property
    def replicates(self) -> int: ...
    @property
    def failed(self) -> int: ...
    def critical_value(self, alpha: float) -> tuple[float, float]: ...
    def pvalue(self, value: float) -> tuple[float, float, bool]: ...
    def slack(self, value: float) -> float: ...


class Counted(Quantiles, Protocol):
    """Quantiles as a source gives them, from which the lower tail can be read too."""

    def mirrored(self) -> Quantiles: ...


class Tail(NamedTuple):
    """One tail in which a statistic T rejects, as the distribution of `sign` times T."""

    sign: float
    quantiles: Quantiles

    def critical_value(self, alpha: float) -> tuple[float, float]:
        """The value of T that has alpha beyond it in this tail, and its standard error."""
        value, error = self.quantiles.critical_value(alpha)
        return self.sign * value + 0.0, error

    def pvalue(self, value: float) -> tuple[float, float, bool]:
        """The probability of this value of T or one further into this tail."""
        return self.quantiles.pvalue(self.sign * value)

    def last_accepted(self, point: float) -> float:
        """The furthest value that still counts as this critical value, and so does not reject."""
        return point + self.sign * self.quantiles.slack(self.sign * point)


def observed_value(value: Any) -> float:
    """Check a statistic's value. Unlike other numbers, it may be infinite."""
    infinite = isinstance(value, float) and math.isinf(value)
    return float(value) if infinite else checks.number(value, "the statistic's value")


def failure_notes(failed: int, replicates: int) -> tuple[str, ...]:
    """Say how many replicates could not be tested, if any."""
    if not failed:
        return ()
    return (
        f"{failed:,} of {failed + replicates:,} replicates had too little data to fit, or no "
        "maximum of the likelihood. The result is that of the rest: of samples that can be tested.",
    )


def own_statistic_notes(spec: NullSpec, failed: int) -> tuple[str, ...]:
    """Say which samples a user's statistic leaves out, and if its null depends on the units."""
    statistic, notes = spec.statistic, []
    if not isinstance(statistic, UserStatistic):
        return ()
    if failed and not spec.design.censoring.fixed and statistic.least_observed > spec.refit.free:
        notes.append(
            f"{statistic.name} is not taken of a sample with fewer than "
            f"{counted(statistic.least_observed, 'observed value')}."
        )
    if not statistic.invariant:
        notes.append(
            f"{statistic.name} changes with the units of the data or with the true parameters, so "
            f"its null is that for {statistic.drawn_at}."
        )
    return tuple(notes)


def blindness_notes(spec: NullSpec) -> tuple[str, ...]:
    """Say if the design leaves the statistic nearly blind, and name the better one."""
    if not spec.is_nearly_blind:
        return ()
    return (
        "Under this censoring so few units are at risk at the last failures that ks, ad, cvm, g "
        "and their relatives can be nearly blind, even to a gross misfit. Trust ad_expected, "
        "which is not; ks_expected and cvm_expected are its companions.",
    )


class NullDistribution:
    """The null distribution of one statistic. `simulate` makes these.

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
        spec: NullSpec,
        null: Null,
        quantiles: Counted,
        seed: int,
        source: Source = "simulated",
        notes: tuple[str, ...] = (),
    ) -> None:
        self.statistic, self.null, self.seed = spec.statistic.name, null, seed
        self._tails = [Tail(spec.statistic.sign, quantiles)]
        if spec.statistic.both_tails:
            self._tails.append(Tail(-1.0, quantiles.mirrored()))
        self.replicates, self.failed = quantiles.replicates, quantiles.failed
        if not self.replicates:
            raise InputError(f"none of {self.failed:,} replicates could be tested under {null}")
        notes += failure_notes(self.failed, self.replicates)
        if spec.refit.obstacle:
            notes += (
                f"{null.family} could not be compiled, because it {spec.refit.obstacle}. So each "
                "replicate was refitted in Python. That is hundreds of times slower, and the "
                "default run is smaller.",
            )
        notes += own_statistic_notes(spec, self.failed) + blindness_notes(spec)
        if not spec.key.is_pinned:
            notes += (
                "Your function may read a file, or import or use code that mcgen cannot follow, so "
                "an edit could go unseen. It is simulated afresh each time, with no cache, "
                "checkpoint or table, and each worker of a cluster uses its own copy of such code.",
            )
        self._origin: dict[str, Any] = {
            "replicates": self.replicates, "source": source, "statistic": self.statistic,
            "null": null, "notes": notes,
        }  # fmt: skip

    def critical_value(self, alpha: float = 0.05) -> CriticalValue:
        """The point that has `alpha` beyond it, with its standard error.

        If both tails reject, there are two points, with half of `alpha` beyond each.
        """
        alpha = checks.probability(alpha, "alpha")
        first, *second = (tail.critical_value(alpha / len(self._tails)) for tail in self._tails)
        lower, lower_error = second[0] if second else (None, None)
        return CriticalValue(
            value=first[0], standard_error=first[1], alpha=alpha, lower_critical_value=lower,
            lower_critical_value_error=lower_error, **self._origin,
        )  # fmt: skip

    def pvalue(self, value: float) -> PValue:
        """The probability of this value or a more extreme one, with its standard error."""
        p, error, is_bound = min(tail.pvalue(observed_value(value)) for tail in self._tails)
        p, error = min(len(self._tails) * p, 1.0), len(self._tails) * error
        return PValue(value=p, standard_error=error, is_bound=is_bound, **self._origin)

    def __repr__(self) -> str:
        return (
            f"<NullDistribution of {self.statistic}: {self.null}; {self.replicates:,} replicates>"
        )


def critical_points(point: CriticalValue) -> list[tuple[float, float]]:
    """List the critical value with its standard error, and then the lower one if there are two."""
    points = [(point.value, point.standard_error)]
    if point.lower_critical_value is not None:
        points.append((point.lower_critical_value, point.lower_critical_value_error or 0.0))
    return points


def rejects(null: NullDistribution, value: float, point: CriticalValue) -> bool:
    """Tell whether the value lies beyond a critical value, and is not the same atom."""
    return any(
        tail.sign * value > tail.sign * tail.last_accepted(critical)
        for tail, (critical, _) in zip(null._tails, critical_points(point), strict=True)
    )


def tails(null: NullDistribution) -> list[Tail]:
    """List the tails that reject, which share alpha equally. Of two, the upper comes first."""
    return null._tails


def corrected(
    first: NullDistribution,
    second: NullDistribution,
    by: Callable[[Quantiles, Quantiles], Quantiles],
) -> NullDistribution:
    """A double bootstrap: the first level's null, corrected `by` the counts of the second."""
    both = copy.copy(first)
    both._tails = [
        Tail(one.sign, by(one.quantiles, other.quantiles))
        for one, other in zip(first._tails, second._tails, strict=True)
    ]
    both.null = replace(first.null, double_bootstrap=True)
    both._origin = {**first._origin, "null": both.null}
    return both
