"""Compares one printed figure with the critical value that mcgen finds, which is called "ours".

A figure agrees if the two differ by no more than its rounding, the accuracy that its table admits
to, and a few standard errors of both. Otherwise the verdict depends on the figure's true size, that
is, on how often a test that used it would reject a true model. `diagnosis` then looks at the
verdicts of the whole table together.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from ..errors import InputError
from ..kernels.statistics.statistic import Scaling
from ..nulls.spec import Null
from . import limits
from .cases import Case
from .document import blaming
from .labels import Printed
from .nulls import N_OF_LIMIT, OBSERVED_FOR_LIMITS, AnyNull

# A figure that disagrees is "wrong", and does not merely "differ", if its true size misses alpha by
# more than this factor: a 5% test must then reject over 6% of the time, or under 4.2%.
_WRONG_SIZE_FACTOR = 1.2
# The chance that Monte Carlo error flags any figure of a sound table. Bonferroni's bound turns it
# into a number of standard errors, of which even a small table is allowed _LEAST_SIGMAS.
_FALSE_ALARM = 0.01
_LEAST_SIGMAS = 3.5
# The step in logit(alpha) over which the slope of the quantile function is taken. A shorter step
# gives a noisier slope, and a longer one a more biased slope.
_LOGIT_STEP = 0.4
# A printed form is taken to have no limit if four times the sample size changes its critical value
# by more than this share of itself plus this many standard errors. A factor of √n too few or too
# many changes it by at least a half.
_DIVERGENT_SHARE = 0.3
_DIVERGENT_SIGMAS = 8
# A test rejects beyond its critical value, and not on it. So the true size is taken this much
# further out, which steps over any atom of the null distribution at the figure itself.
_RELATIVE_NUDGE = 3e-7
_ABSOLUTE_NUDGE = 1e-14


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The verdict on one printed figure, with mcgen's value on the scale that the table uses.

    Attributes
    ----------
    statistic, family : str
        The family is "any" if no parameter is estimated.
    n, observed : int
        The units, and how many of them are observed, which is None if that is random. A formula
        for all n is shown at n = 50, and a limit at 10**9.
    alpha : float
        The nominal size of the test. It is 0.05 whether the table heads it 0.05, 5% or 0.95.
    printed : str
        The figure, with its printed digits.
    critical_value, standard_error : float
        mcgen's value for the figure, and the error of that value.
    true_size, true_size_error : float
        How often a test that uses the printed figure rejects a true model, and the error of that.
    verdict : {"agrees", "differs", "wrong", "inapplicable"}
        A figure agrees if it matches within its rounding, its table's own error and mcgen's.
        Otherwise it differs, or is wrong if its true size misses alpha by a factor of more than
        1.2. If most figures disagree, the table is for another test or is simply wrong, and those
        figures are inapplicable.
    replicates : int
        The replicates behind mcgen's value.
    source : {"simulated", "interpolated", "computed", "extrapolated"}
        Where mcgen's value came from. The last three are for limits as n grows: from a shipped
        table, from the limiting distribution, or from simulations at two sample sizes.
    true_size_is_bound : bool
        Whether the figure lies beyond all that was simulated, so that `true_size` is only a bound.
    estimated, design, form : str
        The estimated parameters, the censoring, and what the table prints, such as "D*sqrt(n)".
    estimator : str or None
        How the parameters are estimated, if any are.
    within : str or None
        For a likelihood ratio, the larger family.
    shape : float or None
        The shape parameter, as the table gives it.
    row, column : int
        Where the figure stands in its file, counted from 1.
    """

    statistic: str
    family: str
    n: int
    observed: int | None
    alpha: float
    printed: str
    critical_value: float
    standard_error: float
    true_size: float
    verdict: str
    replicates: int
    source: str
    true_size_error: float
    true_size_is_bound: bool
    estimated: str
    shape: float | None
    design: str
    form: str
    row: int
    column: int
    estimator: str | None = None
    within: str | None = None


class Allowance(NamedTuple):
    """How far a correct figure may be from ours, beyond its rounding."""

    sigmas: float  # the number of standard errors, ours and the table's combined
    replicates: float = math.inf  # those from which the table was simulated
    accuracy: float = 0.0  # any further error that the table admits to

    @classmethod
    def of_table(cls, figures: int, replicates: float | None, accuracy: float) -> "Allowance":
        """The allowance for each figure of a table that has this many."""
        sigmas = max(_LEAST_SIGMAS, -NormalDist().inv_cdf(_FALSE_ALARM / 2 / figures))
        return cls(sigmas, replicates or math.inf, accuracy)


class Judged(NamedTuple):
    """A finding, with what `diagnosis` and the notes on the whole table need besides."""

    case: Case
    finding: Finding
    null: Null  # for an extrapolated limit, that of the larger sample size
    notes: tuple[str, ...]  # of the simulation
    failed: float  # the share of the replicates that could not be fitted
    unit_error: float  # the standard error of a simulated figure, times the root of its replicates
    raw: float  # our critical value of the plain statistic under `null`, before the printed form
    other_tail: float  # the corresponding point in the opposite tail, or NaN if it is not known

    @property
    def model(self) -> str:
        """What is fitted and how, in words."""
        null = self.null
        if self.finding.within:
            return f"{self.finding.family} within {self.finding.within}"
        if null.estimator:
            return f"{null.family} ({', '.join(null.estimated)}) fitted by {null.estimator}"
        return null.family if null.estimated else "known parameters"


class _Ours(NamedTuple):
    """Our value for a figure, in the printed form."""

    value: float
    error: float
    unit_error: float  # the standard error of a simulated figure, times the root of its replicates
    shift: float = 0.0  # what extrapolation added to the value at the larger sample size


def _in_printed_form(case: Case, distribution: AnyNull) -> _Ours:
    """The critical value of one null distribution, transformed as the table prints it."""
    design, alpha = distribution.null.design, case.alpha
    point, sizes = distribution.critical_value(alpha), (design.n, design.observed)
    value, slope = case.form(point.value, *sizes), abs(case.form.slope(point.value, *sizes))
    if not (math.isfinite(value) and 0 < slope < math.inf):
        raise InputError(
            f"the form {case.form.text} has no value, or does not vary, at the critical value "
            f"{point.value:.4g} for {design}"
        )
    # From R replicates, a quantile q has the standard error |dq / d logit α| / √(R α (1 - α)).
    # The step goes towards the median, where the quantile is better known.
    odds = alpha / (1 - alpha) * math.exp(math.copysign(_LOGIT_STEP, 0.5 - alpha))
    by_logit = abs(distribution.critical_value(odds / (1 + odds)).value - point.value) / _LOGIT_STEP
    unit_error = slope * by_logit / math.sqrt(alpha * (1 - alpha))
    return _Ours(value, slope * point.standard_error, unit_error)


def _extrapolated(case: Case, at_n: AnyNull, at_4n: AnyNull) -> _Ours:
    """The limit as n grows, by Richardson extrapolation from two sample sizes.

    The rate of convergence is assumed and not measured, so half of the step counts as error.
    """
    small, large = _in_printed_form(case, at_n), _in_printed_form(case, at_4n)
    rate = limits.rate(case.scenario.model, *case.scenario.at.items())
    rate = min(rate, 1.0 if case.statistic.converges_fast else 0.5)
    # At worst the distance to the limit falls as 1/log n, which bounds the weight.
    weight = 1 / max(4**rate - 1, math.log(4) / math.log(OBSERVED_FOR_LIMITS))
    change = large.value - small.value
    shift = weight * change
    error = math.hypot((1 + weight) * large.error, weight * small.error)
    has_limit = case.statistic.converges_fast or case.statistic.scaling is Scaling.ROOT_N
    must_converge = has_limit and case.form.is_bare
    diverges = abs(change) > _DIVERGENT_SHARE * abs(large.value) + _DIVERGENT_SIGMAS * error
    if diverges and not must_converge:
        raise InputError(
            f"{case.form.text} has no limit to compare with: it is {small.value:.3g} at n = "
            f"{at_n.null.design.n:,} and {large.value:.3g} at {at_4n.null.design.n:,}. Is --form "
            "missing a factor?"
        )
    return _Ours(large.value + shift, math.hypot(error, shift / 2), large.unit_error, shift)


def _agrees(printed: Printed, values: list[_Ours], allowance: Allowance) -> bool:
    """Whether a figure lies within the range of our values, widened by all that is allowed."""
    rounding = 0.5 * 10.0**-printed.places * (1 + 1e-9)  # an exact half must not fail as a float
    lows, highs = [], []
    for ours in values:
        error = math.hypot(ours.error, ours.unit_error / math.sqrt(allowance.replicates))
        margin = rounding + allowance.accuracy + allowance.sigmas * error
        lows.append(ours.value - margin)
        highs.append(ours.value + margin)
    return min(lows) <= printed.value <= max(highs)


def _is_wrong(true_size: float, alpha: float) -> bool:
    """Whether a true size is too far from alpha. The smaller tail is the one that is compared."""
    ratio = true_size / alpha if alpha <= 0.5 else (1 - true_size) / (1 - alpha)
    return not 1 / _WRONG_SIZE_FACTOR <= ratio <= _WRONG_SIZE_FACTOR


def judge(case: Case, references: list[list[AnyNull]], allowance: Allowance) -> Judged:
    """Reach the verdict on one figure.

    Each reference gives one value of ours: from one null distribution, or from two that are
    extrapolated to the limit. A figure that is meant for a range of n has several references, and
    agrees if it lies within the range of their values. The finding shows the first.
    """
    with blaming(case.figure.place):
        values = [
            _in_printed_form(case, *each) if len(each) == 1 else _extrapolated(case, *each)
            for each in references
        ]
    ours, distribution = values[0], references[0][-1]
    printed, alpha, design = case.figure.printed, case.alpha, distribution.null.design
    point = distribution.critical_value(alpha)

    # The true size is the p-value of the figure, taken back to the scale of the plain statistic.
    cutoff = case.form.inverse(printed.value - ours.shift, point.value, design.n, design.observed)
    if math.isfinite(cutoff):
        cutoff += case.statistic.sign * (_RELATIVE_NUDGE * abs(cutoff) + _ABSOLUTE_NUDGE)
    size = distribution.pvalue(cutoff)
    if _agrees(printed, values, allowance):
        verdict = "agrees"
    else:
        verdict = "wrong" if _is_wrong(size.value, alpha) else "differs"

    n, observed, pattern = design.n, design.observed, design.label
    source: str = point.source
    size_error = size.standard_error
    if len(references[0]) > 1:
        source, n = "extrapolated", N_OF_LIMIT
        observed = observed and round(observed / design.n * N_OF_LIMIT)
        if point.standard_error:  # extrapolation widens both errors by the same factor
            size_error *= ours.error / _in_printed_form(case, distribution).error
    if source in ("extrapolated", "computed") and observed and observed < n:
        pattern = f"{1 - observed / n:.4g} censored"

    model, nesting = case.scenario.model, case.scenario.nesting
    finding = Finding(
        statistic=case.statistic.name, family=model.name if model.free else "any", n=n,
        observed=observed, alpha=alpha, printed=f"{printed.value:.{max(printed.places, 0)}f}",
        critical_value=ours.value, standard_error=ours.error, true_size=size.value,
        verdict=verdict, replicates=point.replicates, source=source, true_size_error=size_error,
        true_size_is_bound=size.is_bound, estimated="+".join(distribution.null.estimated),
        shape=case.shape, design=pattern, form=case.form.text, row=case.figure.place.row,
        column=case.figure.place.column, estimator=distribution.null.estimator,
        within=nesting.larger.name if nesting else None,
    )  # fmt: skip
    other_tail, failed = math.nan, 0.0
    if point.source != "interpolated":
        other_tail = distribution.critical_value(1 - alpha).value
    if distribution.failed:
        failed = distribution.failed / (distribution.failed + distribution.replicates)
    return Judged(
        case, finding, distribution.null, point.notes, failed, ours.unit_error, point.value,
        other_tail,
    )  # fmt: skip
