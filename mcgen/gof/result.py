"""What a test returns: a `Result` for each statistic, and `Results` with the one verdict."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ..kernels.statistics import Statistic
from ..nulls.answers import PValue, Source, null_fields, without_absent_tail
from ..nulls.distribution import NullDistribution, tails
from ..nulls.spec import Null
from ..report.digits import critical_text, error_text, pvalue_text
from ..report.tabular import Record, Tabular, View, stacked
from .procedures.procedure import Procedure, joined


@dataclass(frozen=True, kw_only=True)
class Result(Tabular):
    """The outcome of one goodness-of-fit test.

    Attributes
    ----------
    name : str
        The statistic's name.
    statistic : float
    pvalue, pvalue_error : float
        The p-value, never 0, and its Monte Carlo standard error. That includes the effect of
        any jittering of rounded values, which places them at random within their cells.
    pvalue_is_bound : bool
        Whether the statistic lay beyond all that was simulated or tabulated.
    critical_value, critical_value_error : float
    alpha : float
    reject : bool
        Whether the statistic exceeds the critical value, or is below it if small values reject.
    parameters : dict
        The distribution's parameters, known or estimated.
    n, observed : int
    null : Null
        The design, what was estimated and how, and whether the test is exact.
    replicates : int
    source : {"table", "interpolated", "cache", "simulated"}
    notes : tuple of str
    resolution : float or None
        The step to which the values were taken to be rounded; with significant digits, the least.
    caveat : str or None
        What the verdict must not be read without. It is among the notes too.
    lower_critical_value, lower_critical_value_error : float or None
        If both tails reject, the point below which the statistic does so. `critical_value` is then
        the upper point.
    """

    name: str
    statistic: float
    pvalue: float
    pvalue_error: float
    pvalue_is_bound: bool
    critical_value: float
    critical_value_error: float
    alpha: float
    reject: bool
    parameters: dict[str, float]
    n: int
    observed: int
    null: Null
    replicates: int
    source: Source
    notes: tuple[str, ...]
    resolution: float | None = None
    caveat: str | None = None
    lower_critical_value: float | None = None
    lower_critical_value_error: float | None = None

    def records(self) -> list[Record]:
        """The result as one record, with the keys of the command's JSON."""
        fields = without_absent_tail(vars(self))
        name, value, null = map(fields.pop, ("name", "statistic", "null"))
        return [{"statistic": name, "value": value, **fields, **null_fields(null)}]

    def _view(self) -> View:
        row = {
            "statistic": self.name, "value": f"{self.statistic:.7g}", "alpha": f"{self.alpha:.12g}",
            "critical value": critical_text(
                self.critical_value, self.critical_value_error, vars(self)
            ),
            "p-value": pvalue_text(self.pvalue, self.pvalue_error, self.pvalue_is_bound),
            "std error of p": "" if self.pvalue_is_bound else error_text(self.pvalue_error),
            "source": self.source, "verdict": "rejected" if self.reject else "not rejected",
        }  # fmt: skip
        model = ", ".join(filter(None, [self.null.family, listed(self.parameters)]))
        captions = f"Model: {model}; n = {self.n:,}", f"Null: {self.null.method}"
        caveats = [note for note in self.notes if self.caveat and note.endswith(self.caveat)]
        return View([row], captions, caveats, [note for note in self.notes if note not in caveats])


class Results(dict[str, Result], Tabular):
    """A dict of results by statistic, with the one verdict. It also shows as one table.

    Attributes
    ----------
    verdict : Result
        If no statistic was named, that of `ad_expected`, or of `ad` where the two are the same.
        The entries of the dict are then detail. Among statistics that were named, it is that of
        `ad_expected`, or else of `ad`, or else of the first.
    """

    @cached_property
    def verdict(self) -> Result:
        return self.get("ad_expected") or self.get("ad") or next(iter(self.values()))

    def records(self) -> list[Record]:
        """A record for each entry of the dict, with the verdict's keys added."""
        shared = verdict_fields(self.verdict)
        return [record | shared for result in self.values() for record in result.records()]

    def _view(self) -> View:
        view = stacked(verdict_first(self))
        return view._replace(captions=[*view.captions, f"Verdict: {sentence(self.verdict)}"])


def verdict_first(results: Results) -> list[Result]:
    """List the verdict, and then the other results."""
    return list({results.verdict.name: results.verdict, **results}.values())


def verdict_fields(verdict: Result) -> Record:
    return {
        "verdict_statistic": verdict.name, "verdict_pvalue": verdict.pvalue,
        "verdict_reject": verdict.reject,
    }  # fmt: skip


def p_text(result: Result) -> str:
    """Write the p-value, as "p = 0.39" or "p < 0.0001"."""
    text = pvalue_text(result.pvalue, result.pvalue_error, result.pvalue_is_bound)
    return f"p {text}" if result.pvalue_is_bound else f"p = {text}"


def decision(result: Result) -> str:
    """Write the decision, as "not rejected by ad (p = 0.39)"."""
    return f"{'rejected' if result.reject else 'not rejected'} by {result.name} ({p_text(result)})"


def sentence(verdict: Result) -> str:
    return f"At the {100 * verdict.alpha:g}% level the model is {decision(verdict)}."


R = TypeVar("R", bound=Result)


def with_caveat(result: R, caveat: str | None) -> R:
    """Add a caveat to a result. All of its caveats together are also its first note."""
    if not caveat:
        return result
    others = result.notes[1:] if result.caveat else result.notes
    caveat = joined(result.caveat, caveat)
    return replace(result, caveat=caveat, notes=(f"Beware: {caveat}", *others))


def with_jitter_error(result: R, others: list[PValue]) -> R:
    """Widen a p-value's error by its scatter over `others`, from other jitterings of the sample."""
    pvalues = np.array([result.pvalue, *(each.value for each in others)])
    notes = result.notes
    if 0 < (rejections := int((pvalues <= result.alpha).sum())) < pvalues.size:
        notes += (
            f"{result.name} rejects in {rejections} of {pvalues.size} random placings of the "
            "rounded values, so its verdict depends on the seed.",
        )
    return replace(
        result, notes=notes, pvalue_error=math.hypot(result.pvalue_error, pvalues.std(ddof=1)),
        pvalue_is_bound=result.pvalue_is_bound and all(each.is_bound for each in others),
    )  # fmt: skip


class Outcome(NamedTuple):
    """A result with all that a picture of it needs."""

    result: Result
    procedure: Procedure  # the form of the data on which the statistic was taken
    statistic: Statistic
    null: NullDistribution

    @property
    def boundary(self) -> float:
        """The last value of the statistic that does not reject."""
        return tails(self.null)[0].last_accepted(self.result.critical_value)


def listed(parameters: dict[str, float]) -> str:
    """Write parameters with their values, as "shape = 2, scale = 10"."""
    return ", ".join(f"{name} = {value:.6g}" for name, value in parameters.items())
