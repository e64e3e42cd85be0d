"""Probability paper is a pair of scales on which a fitted distribution is a straight line.

The axis of values is linear or logarithmic, or has an inverse-sinh scale for very heavy tails. The
position of a probability on the other axis is that of its fitted quantile on the axis of values.
For a family of location and scale in x or log x, this gives the classical paper whatever the fit.
For any other family it gives the paper of the fitted shape.

Probabilities and values are converted, in both directions, by interpolation in one table of the
fitted CDF. That table includes the points that are drawn. So a point lies inside the band on the
paper exactly when its fitted probability lies inside the bounds of the test.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..checks import Floats
from ..distribution import has_quantiles, has_support
from ..errors import InputError
from ..estimators.standard_law import StandardLawEstimator
from ..model import Fit
from .scales import MARGIN, Transform, expit, logit, plain_log_ticks, probability_axis, with_margins

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A tail is heavy if a point lies this many interquartile ranges from the median. A linear axis
# would then hide the bulk of the data.
_HEAVY = 25
# If the median is this many times a positive threshold, the threshold is as good as 0, and the
# family is drawn on a log axis like any other of positive values.
_FAR_ABOVE_THRESHOLD = 10
_TABLE_POINTS = 200  # across the range of the data
_TABLE_REACH = 10  # in logits beyond the data, to leave room for the band
_MOST_STEPS = 100  # of the search for a plain CDF's tail
_ALL_LOGITS = 750.0  # no positive double has a logit below minus this


class Paper:
    """The paper of one fit, with a range that suits the points to be drawn.

    Those points lie at the ascending values `x`, and at probabilities from `low` to `high`.
    `marks` holds further values that must be in view, such as censoring times.

    Attributes
    ----------
    line : tuple of two arrays
        The values and probabilities of the fitted CDF, which is straight on this paper.
    view : array
        The values at the two ends of the axis.
    """

    def __init__(self, fit: Fit, x: Floats, low: float, high: float, marks: Floats) -> None:
        if logit(high) - logit(low) < 1:  # a single point, for one, has no range of its own
            low, high = expit(logit(low) - 0.5), expit(logit(high) + 0.5)
        self._probabilities = low, high
        values, logits = _tabulated_cdf(fit, x, logit(low), logit(high))
        five_numbers = np.interp(logit(np.linspace(low, high, 5)), logits, values)
        shown = np.r_[x, marks, five_numbers]
        self._scale = scale = _scale_of_values(fit, shown, quartiles=five_numbers[1:4])
        if scale.name == "log":
            values, logits = values[values > 0], logits[values > 0]
        self._positions, self._logits = scale.forward(values), logits
        self.view = scale.inverse(with_margins(scale.forward(np.r_[shown.min(), shown.max()])))
        self.line = values, expit(logits)

    def quantiles(self, logits: Floats) -> Floats:
        """Return the fitted quantiles at these logits. Infinite ones go to the edge of the view."""
        x: Floats = self._scale.inverse(np.interp(logits, self._logits, self._positions))
        x[logits == -np.inf], x[logits == np.inf] = self.view
        return x

    def make_room(self, x: Floats, most: float = np.inf) -> None:
        """Widen the view to take in these values, but by at most this share of it on each side."""
        name, forward, inverse = self._scale
        wanted = forward(x[x > 0] if name == "log" else x[np.isfinite(x)])
        low, high = forward(self.view)
        if wanted.size:
            margin, reach = MARGIN * (high - low), most * (high - low)
            low = np.clip(wanted.min() - margin, low - reach, low)
            high = np.clip(wanted.max() + margin, high, high + reach)
            self.view = inverse(np.array([low, high]))

    def scale_values(self, ax: "Axes") -> None:
        """Give the x axis this paper's scale. Its coordinates stay values."""
        name, forward, inverse = self._scale
        if name == "function":
            ax.set_xscale(name, functions=(forward, inverse))
            ax.set_xticks(_round_values(forward(self.view), inverse))
            ax.xaxis.set_major_formatter("{x:g}")
        else:
            ax.set_xscale(name)
        ax.set_xlim(*self.view)
        if name == "log":
            plain_log_ticks(ax.xaxis)

    def scale_probabilities(self, ax: "Axes") -> None:
        """Give the y axis this paper's scale. Its coordinates stay probabilities."""
        # Matplotlib may ask for any probability, so the table is continued in a straight line.
        logits, positions = self._logits, self._positions
        reach = _ALL_LOGITS * ((positions[-1] - positions[0]) / (logits[-1] - logits[0]))
        logits = np.r_[logits[0] - _ALL_LOGITS, logits, logits[-1] + _ALL_LOGITS]
        positions = np.r_[positions[0] - reach, positions, positions[-1] + reach]
        probability_axis(
            ax,
            lambda p: np.interp(logit(p), logits, positions),
            lambda position: expit(np.interp(position, positions, logits)),
            *self._probabilities,
        )


def _tabulated_cdf(fit: Fit, x: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """Return ascending values, and the finite logits of their fitted probabilities.

    The values include x, and reach well beyond the logits `low` and `high`.
    """
    if has_quantiles(fit.dist):
        beyond = np.geomspace(0.05, _TABLE_REACH, 30)
        wanted = np.r_[low - beyond, np.linspace(low, high, _TABLE_POINTS), high + beyond]
        others = fit.quantiles(expit(wanted), expit(-wanted))
    else:
        step = float(np.ptp(x) or abs(x[0]) or 1.0) / 100
        below = _walk_into_tail(fit, x[0], -step, low - _TABLE_REACH)
        above = _walk_into_tail(fit, x[-1], step, high + _TABLE_REACH)
        others = np.concatenate([np.linspace(x[0], x[-1], _TABLE_POINTS), below, above])
    values = np.unique(np.r_[x, others])
    logits = np.maximum.accumulate(_fitted_logits(fit, values))
    finite = np.isfinite(logits)
    if np.unique(logits[finite]).size < 2:
        raise InputError(
            "the CDF is flat all around the data, so it has no probability paper: check that the "
            "distribution is in the same units as the data"
        )
    return values[finite], logits[finite]


def _fitted_logits(fit: Fit, x: Floats) -> Floats:
    log_z, log_s = fit.log_tails(x)
    return log_z - log_s


def _walk_into_tail(fit: Fit, x: float, step: float, goal: float) -> list[float]:
    """List values that lead away from x in growing steps, until the fitted logit passes `goal`.

    This takes the place of quantiles for a user's plain CDF. Where a step leaves the support, or
    the range in which that function works, it is halved and tried again.
    """
    values = []
    for _ in range(_MOST_STEPS):
        try:
            reached = _fitted_logits(fit, np.array([x, x + step]))[1]
        except (ValueError, ArithmeticError):
            reached = np.nan
        if np.isnan(reached) or reached * step == np.inf:
            step /= 2
            continue
        x, step = x + step, 1.3 * step
        values.append(x)
        if (reached - goal) * step > 0:
            break
    return values


class _Scale(NamedTuple):
    """The scale of the values: Matplotlib's name for it, and the maps to positions and back."""

    name: str
    forward: Transform
    inverse: Transform


def _scale_of_values(fit: Fit, shown: Floats, quartiles: Floats) -> _Scale:
    """Choose the family's usual scale, unless the `shown` values have too heavy a tail."""
    median, spread = quartiles[1], quartiles[2] - quartiles[0]
    support = fit.dist.support() if has_support(fit.dist) else None
    is_heavy = spread > 0 and np.abs(shown - median).max() > _HEAVY * spread
    may_be_positive = support is None or support[0] >= 0
    wants_logs = _is_usually_in_logs(fit, support, median) or (is_heavy and may_be_positive)
    if wants_logs and shown.min() > 0:
        return _Scale("log", np.log, np.exp)
    if is_heavy:  # linear in the middle, and logarithmic in both tails
        return _Scale(
            "function",
            lambda x: np.arcsinh((x - median) / spread),
            lambda position: median + spread * np.sinh(position),
        )
    return _Scale("linear", np.asarray, np.asarray)


def _is_usually_in_logs(fit: Fit, support: tuple[float, float] | None, median: float) -> bool:
    """Tell whether the family is one of log x, or spreads over all the positive numbers."""
    if fit.model.family.plotted_in_x:
        return False
    estimator = fit.model.estimator.underlying
    if isinstance(estimator, StandardLawEstimator) and estimator.form.of_logs:
        return True
    if support is None or support[1] != np.inf:
        return False
    start = support[0]
    return start == 0 or (start > 0 and median > _FAR_ABOVE_THRESHOLD * start)


def _round_values(ends: Floats, inverse: Transform) -> Floats:
    """Return about five ticks, evenly spaced between the positions `ends`.

    Each is rounded to as few digits as its distance from its neighbours allows.
    """
    positions = np.linspace(ends[0], ends[1], 11)
    ticks = inverse(positions[1::2])
    room = np.diff(inverse(positions)).reshape(-1, 2).min(axis=1)
    unit = 10.0 ** np.floor(np.log10(2 * room))
    return np.unique(np.round(ticks / unit) * unit + 0.0)  # adding 0 turns -0 into 0
