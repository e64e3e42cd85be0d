"""What `mcgen.fit` gives for each quantity: its estimate, with confidence bounds."""

from dataclasses import dataclass

from ..report.digits import error_text, supported
from ..report.tabular import Record, Tabular, View


@dataclass(frozen=True, kw_only=True)
class Bounds(Tabular):
    """The estimate of one quantity, with its confidence bounds.

    Attributes
    ----------
    quantity : str
        A parameter's name, "mean", or words such as "quantile 0.1" or "probability at 500".
    value : float
        The estimate.
    lower, upper : float or None
        The bounds. A side that was not asked for is None.
    lower_error, upper_error : float or None
        Their Monte Carlo standard errors.
    lower_is_open, upper_is_open : bool
        Whether the data cannot bound that side. The bound is then the end of the quantity's range,
        such as 0 or infinity.
    confidence : float
        Of the interval, or of the one bound.
    exact : bool
        False for a bootstrap, whose coverage is only near the confidence.
    replicates : int
    notes : tuple of str
    """

    quantity: str
    value: float
    lower: float | None
    upper: float | None
    lower_error: float | None
    upper_error: float | None
    lower_is_open: bool
    upper_is_open: bool
    confidence: float
    exact: bool
    replicates: int
    notes: tuple[str, ...]

    def records(self) -> list[Record]:
        """The result as one record, with the keys of the command's JSON."""
        return [dict(vars(self))]

    def _view(self) -> View:
        row = {"quantity": self.quantity, "value": f"{self.value:.6g}"}
        for side in ("lower", "upper"):
            bound, error, is_open = (
                getattr(self, side + key) for key in ("", "_error", "_is_open")
            )
            if bound is not None:
                row[side] = "open" if is_open else supported(bound, error)
                row[f"std error of {side}"] = "" if is_open else error_text(error)
        row["method"] = "exact" if self.exact else "bootstrap"
        return View([row], [f"Confidence: {100 * self.confidence:g}%"], notes=self.notes)
