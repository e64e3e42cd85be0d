"""Critical values and p-values, each with its Monte Carlo error and where it came from."""

from dataclasses import dataclass
from typing import Literal

from ..report.digits import critical_text, errors_text, pvalue_text
from ..report.tabular import Record, Tabular, View
from .spec import Null

Source = Literal["table", "interpolated", "cache", "simulated"]


def null_fields(null: Null) -> Record:
    """Return the keys that describe a null in a record, such as the command line's JSON."""
    return {
        "design": null.design.label, "family": null.family, "estimated": "+".join(null.estimated),
        "estimator": null.estimator, "exact": null.exact,
    }  # fmt: skip


def without_absent_tail(record: Record) -> Record:
    """Leave a lower critical value out of a record, unless the statistic has two."""
    return {
        key: value
        for key, value in record.items()
        if value is not None or not key.startswith("lower_critical_value")
    }


@dataclass(frozen=True, kw_only=True)
class Estimate(Tabular):
    """A Monte Carlo estimate.

    Attributes
    ----------
    value : float
        Also what ``float()`` gives.
    standard_error : float
        The Monte Carlo error, with any error of binning or interpolation.
    replicates : int
        How many replicates stand behind the value.
    source : {"table", "interpolated", "cache", "simulated"}
    null : Null
    notes : tuple of str
    """

    value: float
    standard_error: float
    replicates: int
    source: Source
    statistic: str
    null: Null
    notes: tuple[str, ...] = ()

    def __float__(self) -> float:
        return self.value

    def records(self) -> list[Record]:
        fields = {key: value for key, value in vars(self).items() if key != "null"}
        fields = without_absent_tail(fields)
        first = {"statistic": self.statistic, "n": self.null.design.n}
        return [first | fields | null_fields(self.null)]

    def _view_with(self, columns: Record) -> View:
        row = {
            "statistic": self.statistic, **columns,
            "std error": errors_text(self.standard_error, vars(self)),
            "replicates": f"{self.replicates:,}", "source": self.source,
        }  # fmt: skip
        return View([row], [f"Null: {self.null}"], notes=self.notes)


@dataclass(frozen=True, kw_only=True)
class CriticalValue(Estimate):
    """A critical value: rejecting when the statistic exceeds it has size at most `alpha`.

    For a statistic that rejects when small, it is the lower point. For one that rejects in both
    tails, it is the upper point, and the test also rejects below `lower_critical_value`, whose
    standard error is `lower_critical_value_error`. For any other statistic those two are None.
    """

    alpha: float
    lower_critical_value: float | None = None
    lower_critical_value_error: float | None = None

    def _view(self) -> View:
        value = critical_text(self.value, self.standard_error, vars(self))
        return self._view_with({"alpha": f"{self.alpha:.12g}", "critical value": value})


@dataclass(frozen=True, kw_only=True)
class PValue(Estimate):
    """P(T >= t), never 0. With both tails, it is twice the lesser of that and P(T <= t), up to 1.

    `is_bound` is true when t lies beyond what was simulated or tabulated. The value is then
    the nearest one that can be resolved: an upper bound if small, a lower bound if near 1.
    """

    is_bound: bool

    def _view(self) -> View:
        value = pvalue_text(self.value, self.standard_error, self.is_bound)
        return self._view_with({"p-value": value})
