"""Read critical values and p-values, with their standard errors, from a simulation's histogram.

With B replicates, of which k are at or above the observed value, the p-value is (k + 1) / (B + 1).
The critical value at alpha is the point where that p-value falls to alpha. Each standard error
combines the Monte Carlo error with the error of having counted the replicates in bins.

An atom is a single value of the statistic that has positive probability. Rounding may move an
observed value slightly off its atom, so values within a small "slack" of each other count as equal.
"""

import math

import numpy as np

from ..checks import Floats
from ..errors import InputError
from ..nulls.spec import NullSpec
from .tally import AnyTally, SparseTally

# A critical value is given only if this many replicates are expected beyond it. With fewer, its
# standard error would mean little.
LEAST_BEYOND = 10

# The slack of a built-in statistic, relative to its value and in absolute terms. Such a statistic
# has a known scale, and only floating-point rounding moves it off an atom.
_RELATIVE_ROUNDING = 1e-9
_ABSOLUTE_ROUNDING = 1e-15
# The slack of any other statistic is wider, since an iterative refit may have moved it too. A wider
# one still would begin to merge atoms that are distinct.
_RELATIVE_SLACK = 1e-7
_LEAST_SLACK_ULPS = 8


def slack(value: float, others: Floats) -> float:
    """How far from `value` another may lie and still be the same atom, on any scale and origin.

    `others` are values from the same distribution. Their range caps the slack, so that the atoms
    of a statistic that varies little about a large offset stay apart.
    """
    finite = others[np.isfinite(others)]
    spread = float(finite.max() - finite.min()) if finite.size else 0.0
    return max(_RELATIVE_SLACK * min(abs(value), spread), _LEAST_SLACK_ULPS * math.ulp(value))


def replicates_needed(alpha: float, beyond: int = LEAST_BEYOND) -> int:
    """The replicates needed to expect `beyond` of them in the smaller tail at level alpha."""
    needed = beyond / min(alpha, 1 - alpha) * (1 - 1e-9)  # so that rounding never adds one
    return math.ceil(min(needed, 1e300))  # infinity has no ceiling


def check_level(alpha: float, replicates: int, failed: int = 0) -> None:
    """Refuse a level that this many replicates cannot resolve."""
    needed = replicates_needed(alpha)
    if replicates < needed:
        lost = f" ({failed:,} more could not be fitted)" if failed else ""
        raise InputError(
            f"alpha = {alpha:g} needs at least {needed:,} replicates, "
            f"and there are {replicates:,}{lost}"
        )


def ranks_around(replicates: int, alphas: Floats) -> Floats:
    """The ranks of the critical values, between those that lie two standard errors to each side.

    The number of replicates beyond a true quantile is binomial. So the order statistics two
    binomial standard deviations to either side span four standard errors of the estimate.
    """
    ranks = replicates + 1 - alphas * (replicates + 1)
    two_sd = 2 * np.sqrt(replicates * alphas * (1 - alphas))
    return np.array([ranks - two_sd, ranks, ranks + two_sd])


def tails_of(tally: AnyTally, spec: NullSpec) -> list["Empirical"]:
    """The distribution for each tail in which the statistic rejects, with the upper one first."""
    counts = Empirical(tally, spec.has_atoms)
    return [counts, counts.mirrored()] if spec.statistic.both_tails else [counts]


class Empirical:
    """The empirical distribution of the replicates in a tally. Large values reject.

    A bin's count is taken to be spread evenly over the bin. If the null may have atoms, the count
    sits at the bin's upper edge instead: a p-value then includes all of an atom, and a critical
    value lies above all of it, so that the test keeps its size.

    Attributes
    ----------
    tally : Tally or SparseTally
    lower, upper, widths, counts : array
        The edges, widths and counts of the bins that are not empty, in ascending order.
    below : array
        The number of replicates below each of those bins.
    unevenness : array
        The error of interpolating within each bin, as a share of its width or of its count.
    atoms : bool
        Whether the null is taken to have atoms. A sparse tally shows this by itself, and the
        argument `atoms` then has no effect.
    """

    def __init__(self, tally: AnyTally, atoms: bool) -> None:
        self.tally, self.replicates, self.failed = tally, tally.replicates, tally.failed
        self.lower, self.upper, counts = tally.filled()
        self.counts = counts.astype(np.float64)
        self.below = np.cumsum(self.counts) - self.counts
        self.atoms = tally.shows_atoms if isinstance(tally, SparseTally) else atoms
        with np.errstate(invalid="ignore"):  # both edges may be infinite
            self.widths = np.where(self.upper > self.lower, self.upper - self.lower, 0.0)
        # How uneven a bin may be is judged by the change of density to its two neighbours. Counts
        # would not do, because bins double in width at each power of two. The tiny floors only
        # prevent a division by zero.
        density = np.concatenate(([0.0], self.counts / np.maximum(self.widths, 1e-290), [0.0]))
        change = np.abs(np.diff(density)) / np.maximum(density[1:], density[:-1]).clip(1e-300)
        self.unevenness = (change[1:] + change[:-1]) / 8
        if self.atoms:
            self.unevenness[:] = 0.5  # an atom may lie anywhere in its bin

    def mirrored(self) -> "Empirical":
        """The distribution of the statistic's negative, from which its lower tail is read."""
        lower, upper, counts = self.tally.filled()
        mirror = SparseTally(self.tally.attempted, 0, -upper[::-1], -lower[::-1], counts[::-1])
        return Empirical(mirror, self.atoms)

    def slack(self, value: float) -> float:
        """How far from this value another may lie and still be the same atom."""
        if not (self.atoms and math.isfinite(value)):
            return 0.0
        if isinstance(self.tally, SparseTally):
            return slack(value, self.lower)
        return _RELATIVE_ROUNDING * abs(value) + _ABSOLUTE_ROUNDING

    def _order_statistics(self, ranks: Floats) -> tuple[Floats, Floats]:
        """The least values with so many replicates at or below them, and their binning errors."""
        index = np.maximum(self.below.searchsorted(ranks) - 1, 0)
        share = 1.0 if self.atoms else ((ranks - self.below[index]) / self.counts[index]).clip(0, 1)
        width = self.widths[index]
        return self.upper[index] - (1 - share) * width, width * self.unevenness[index]

    def quantiles(self, alphas: Floats) -> tuple[Floats, Floats]:
        """The critical values at these levels, and their standard errors."""
        around = ranks_around(self.replicates, alphas)
        (low, values, high), (_, binning, _) = self._order_statistics(around)
        with np.errstate(invalid="ignore"):  # both may be infinite
            interval = np.where(high > low, high - low, 0.0)
        return values, np.hypot(interval / 4, binning)

    def critical_value(self, alpha: float) -> tuple[float, float]:
        """The critical value at one level and its standard error, if the level is resolved."""
        check_level(alpha, self.replicates, self.failed)
        values, errors = self.quantiles(np.array([alpha]))
        return float(values[0]), float(errors[0])

    def binning(self, alphas: Floats) -> Floats:
        """The binning errors of the critical values, which more replicates may not remove."""
        return self._order_statistics(self.replicates * (1 - alphas))[1]

    def beyond(self, value: float, strictly: bool = False) -> tuple[float, float]:
        """The number of replicates at or above a value, and the binning error of that number.

        With `strictly`, replicates that equal the value are left out.
        """
        if strictly:
            value += self.slack(value)
        else:
            value -= self.slack(value)
        index = int(np.searchsorted(self.upper, value, side="right" if strictly else "left"))
        if index == len(self.upper):
            return 0.0, 0.0
        from_this_bin_up = self.replicates - self.below[index]
        if value <= self.lower[index]:
            return float(from_this_bin_up), 0.0
        if self.atoms:
            # The whole bin is counted. What is not the atom may lie below the value, and that is
            # about as much as the emptiest bin nearby holds.
            nearby = self.counts[max(index - 1, 0) : index + 2]
            error = float(nearby.min()) / 2 if nearby.size == 3 else 0.0
            return float(from_this_bin_up), error
        share = (value - self.lower[index]) / self.widths[index]
        count = self.counts[index]
        return float(from_this_bin_up - share * count), float(count * self.unevenness[index])

    def pvalue(self, value: float) -> tuple[float, float, bool]:
        """The p-value, its standard error, and whether the value lay above every replicate."""
        count, binning = self.beyond(value)
        p = (count + 1) / (self.replicates + 1)
        error = math.hypot(math.sqrt(p * (1 - p) / self.replicates), binning / self.replicates)
        return p, error, count == 0
