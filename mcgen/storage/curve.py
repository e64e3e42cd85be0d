"""The critical values of one null distribution on a grid of levels, as a table stores them.

Such a curve gives a critical value for a level alpha, and in the other direction a p-value for an
observed value. Between the levels of the grid, the critical value is taken to be linear in the
logit of alpha. The grid is fine enough that this costs about as much as the Monte Carlo error of
10**7 replicates, and that cost is included in the standard error.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..checks import Floats
from ..nulls.spec import Key, NullSpec, in_each_tail
from ..tallies.empirical import replicates_needed, slack, tails_of
from ..tallies.tally import AnyTally
from ..version import STREAM_VERSION

# The levels below 0.1 have these two leading digits, and those from 0.1 to 0.5 are listed. The
# levels above 0.5 mirror them.
_DECADE = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 33, 36, 40, 45, 50, 55, 60, 65,
           70, 75, 80, 90)  # fmt: skip
_MIDDLE = (0.1, 0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.18, 0.2, 0.22, 0.24, 0.25, 0.26, 0.28, 0.3,
           0.32, 0.35, 0.38, 0.4, 0.42, 0.45, 0.48, 0.5)  # fmt: skip
_USUAL_LEAST_ALPHA = 1e-4  # the grid goes further into the tails only if a user asks for it
_SAME_LEVEL = 1e-12  # two levels are one if they differ, relatively, by no more than this rounding

# The error of interpolating a p-value is at most this share of the interval that it lies in.
_LARGEST_SHARE_OF_STEP = 0.5
# A slope is measured over this many levels to each side. Over fewer, it would be noisier.
_SLOPE_REACH = 4


def level_grid(alphas: tuple[float, ...], replicates: int) -> Floats:
    """The ascending levels at which a curve is stored, which include `alphas`.

    They run from 0.0001 to 0.9999, or further out if `alphas` do. Any level that this many
    replicates cannot resolve is left out.
    """
    least = min([_USUAL_LEAST_ALPHA, *alphas, *(1 - alpha for alpha in alphas)])
    least *= 1 - 1e-9  # 1 - alpha may have been rounded upwards
    tail = [float(f"{digits}e-{power}") for power in range(3, 14) for digits in _DECADE]
    half = [level for level in (*tail, *_MIDDLE) if level >= least]
    grid = [*half, *(round(1 - level, 14) for level in half)]
    others = [level for level in grid if all(abs(level / a - 1) > _SAME_LEVEL for a in alphas)]
    return np.array(sorted({a for a in (*others, *alphas) if replicates_needed(a) <= replicates}))


def _logit(alpha: float) -> float:
    return math.log(alpha / (1 - alpha))


@dataclass(frozen=True, eq=False)
class Curve:
    """The critical values of one null distribution: the rows of a table that share a key.

    Attributes
    ----------
    key : Key
        The statistic, model and design, as a table stores them.
    observed : int or None
        The number of units that are observed, or None if that is random.
    alphas : array
        The levels, in ascending order.
    values, errors : array
        The critical values, which descend, and their standard errors. If small values of the
        statistic reject, these are the critical values of its negative. If both tails do, a level
        is the probability above the value, and the grid is symmetric about a half.
    replicates, failed : int
        The replicates behind the values, and the further ones that could not be tested.
    seed, stream_version : int
    atoms : bool
        Whether single values may have positive probability, so that the curve has jumps.
    interpolated : bool
        Whether the curve was interpolated between sample sizes, and not simulated at its own.
    null_in_words : str
        The model as the user gave it, for a caption. The key names only the simplest model that has
        this null distribution, and may not name the estimator. It is empty in an older table.
    """

    key: Key
    observed: int | None
    alphas: Floats
    values: Floats
    errors: Floats
    replicates: int
    failed: int
    seed: int
    stream_version: int = STREAM_VERSION
    atoms: bool = False
    interpolated: bool = False
    null_in_words: str = ""

    @classmethod
    def of_tally(
        cls, spec: NullSpec, tally: AnyTally, seed: int, alphas: tuple[float, ...]
    ) -> "Curve":
        """Read a curve from a simulation's histogram, on the usual grid and at `alphas`."""
        grid = level_grid(alphas, tally.replicates)
        empirical, *lower_tail = tails_of(tally, spec)
        if lower_tail:  # each half is read from its own tail, so that no atom is split
            half = grid[grid < 0.5]
            grid = np.r_[half, 0.5, np.round(1 - half[::-1], 14)]
            above, below = (
                empirical.quantiles(np.r_[half, 0.5]),
                lower_tail[0].quantiles(half[::-1]),
            )
            values, errors = np.r_[above[0], -below[0]], np.r_[above[1], below[1]]
        else:
            values, errors = empirical.quantiles(grid)
        atoms = empirical.atoms or not np.isfinite(values + errors).all()  # infinity is an atom
        return cls(
            spec.key, spec.design.observed, grid, values, errors, tally.replicates, tally.failed,
            seed, atoms=atoms,
        )  # fmt: skip

    @property
    def sign(self) -> float:
        """The factor, 1 or -1, that turns `values` into values of the statistic itself."""
        return -1.0 if self.key.tail == "lower" else 1.0

    def level(self, alpha: float) -> float:
        """The level of the grid at which a test of size alpha has its critical value."""
        return in_each_tail(alpha, self.key.tail)

    def mirrored(self) -> "Curve":
        """The curve of the statistic's negative, if both its tails reject."""
        return replace(self, values=-self.values[::-1], errors=self.errors[::-1])

    def slack(self, value: float) -> float:
        """How far from this value another may lie and still be the same atom."""
        return slack(value, self.values) if self.atoms and math.isfinite(value) else 0.0

    @property
    def attempted(self) -> int:
        return self.replicates + self.failed

    @cached_property
    def _logits(self) -> Floats:
        return np.log(self.alphas / (1 - self.alphas))

    @cached_property
    def _sag(self) -> Floats:
        """For each interval between levels, the error of linear interpolation at its middle.

        That is h²/8 times the second derivative, for which the larger of the estimates at the two
        ends is taken. At a share s of the way along, the error is 4s(1 - s) times as much.
        """
        steps = np.diff(self._logits)
        bend = np.abs(np.diff(np.diff(self.values) / steps)) * 2 / (steps[1:] + steps[:-1])
        return np.asarray(np.maximum(np.r_[0.0, bend], np.r_[bend, 0.0]) * steps**2 / 8)

    def position(self, alpha: float) -> int | None:
        """The index of this very level in the grid, or None if it is not there."""
        index = int(self.alphas.searchsorted(alpha * (1 - _SAME_LEVEL)))
        is_stored = index < len(self.alphas) and self.alphas[index] <= alpha * (1 + _SAME_LEVEL)
        return index if is_stored else None

    def covers(self, alpha: float) -> bool:
        """Whether the curve can answer at this level.

        A null with atoms has jumps, so it answers only at the levels of its grid.
        """
        can_interpolate = not self.atoms and self.alphas[0] < alpha < self.alphas[-1]
        return bool(can_interpolate) or self.position(alpha) is not None

    def critical_value(self, alpha: float) -> tuple[float, float]:
        """The critical value and its standard error, at a level that the curve covers."""
        if (index := self.position(alpha)) is not None:
            return float(self.values[index]), float(self.errors[index])
        i = int(self.alphas.searchsorted(alpha)) - 1
        share = (_logit(alpha) - self._logits[i]) / (self._logits[i + 1] - self._logits[i])
        value = self.values[i] + share * (self.values[i + 1] - self.values[i])
        error = max(self.errors[i], self.errors[i + 1])
        return float(value), math.hypot(error, 4 * share * (1 - share) * self._sag[i])

    def pvalue(self, value: float) -> tuple[float, float, bool]:
        """The p-value, its standard error, and whether the value lay beyond the grid.

        Beyond the grid, the p-value is the nearest level of the grid, which is only a bound.
        """
        last = len(self.values) - 1
        # The largest level whose critical value is at or above the value, or -1 if there is none.
        i = last - int(self.values[::-1].searchsorted(value))
        is_bound = i < 0 or value < self.values[last]
        if i < 0 or i == last:
            i = max(i, 0)
            p, logit_error = float(self.alphas[i]), 0.0
        else:
            fall, step = self.values[i] - self.values[i + 1], self._logits[i + 1] - self._logits[i]
            share = (self.values[i] - value) / fall
            p = 1 / (1 + math.exp(-self._logits[i] - share * step))
            sag = 4 * share * (1 - share) * self._sag[i]
            logit_error = min(sag / fall, _LARGEST_SHARE_OF_STEP) * step
        if self.interpolated:  # the fit across sample sizes has an error that is not binomial
            low, high = max(i - _SLOPE_REACH, 0), min(i + _SLOPE_REACH, last)
            fall = self.values[low] - self.values[high]
            slope = fall / (self._logits[high] - self._logits[low])
            logit_error = math.hypot(logit_error, self.errors[i] / slope)
        binomial_error = math.sqrt(p * (1 - p) / self.replicates)
        return p, math.hypot(binomial_error, logit_error * p * (1 - p)), bool(is_bound)
