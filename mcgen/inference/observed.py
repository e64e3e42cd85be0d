"""The statistics of one sample, from its log tail probabilities, so that far tails stay finite.

These are the kernels' formulas in NumPy; a property test holds the two together.
"""

import math
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats
from ..model.design import Staircase

_SERIES = [(-1.0) ** m / (m + 3) for m in range(10)]


class Path(NamedTuple):
    """The empirical CDF on the probability scale, at the corners of its span."""

    n: int
    log_z: Floats
    log_s: Floats
    before: Floats
    after: Floats
    points: slice  # the corners that are observed values
    counted: slice  # the corners that the supremum statistics look at
    expected: Floats


def trace(
    n: int, steps: Staircase, log_z: Floats, log_s: Floats, limits: tuple[float, float] | None
) -> Path:
    """The path of k points. The logs have k + 2 entries: the outer ends, and the points between.

    Under Type I, `limits` holds the fractions of units below each end, and both ends count.
    """
    low, high = limits or (0.0, 1.0)
    start = 0 if limits or steps.before[0] == 0 else 1
    stop = None if limits or steps.after[-1] == 1 else -1
    corners = (log_z, log_s, np.r_[low, steps.before, high], np.r_[low, steps.after, high])
    log_z, log_s, before, after = (array[start:stop] for array in corners)
    points = slice(1 - start, 1 - start + len(steps.before))
    counted = slice(None) if limits else points
    return Path(n, log_z, log_s, before, after, points, counted, steps.expected)


def _ks_plus(path: Path) -> float:
    return float((path.after - np.exp(path.log_z))[path.counted].max())


def _ks_minus(path: Path) -> float:
    return float((np.exp(path.log_z) - path.before)[path.counted].max())


def _segments(path: Path) -> tuple[Floats, Floats, Floats]:
    """H - t at the start and the end of each segment, and its width."""
    z = np.exp(path.log_z)
    return (path.after - z)[:-1], (path.before - z)[1:], np.diff(z)


def _cvm(path: Path) -> float:
    start, end, width = _segments(path)
    return float(path.n * width @ (start * start + start * end + end * end) / 3)


def _watson(path: Path) -> float:
    start, end, width = _segments(path)
    area = float(width @ (start + end)) / 2
    return max(0.0, _cvm(path) - path.n * area * area / max(float(width.sum()), 1e-300))


def _over_distance(start: Floats, rise: Floats, logs: Floats) -> float:
    """Σ ∫ (start + rise u)² / d, where the distance d from an end has these logs at the corners."""
    with np.errstate(all="ignore"):
        i0 = np.where(logs[1:] > logs[:-1], np.diff(logs), 0.0)
        r = np.expm1(i0)
        series = r * np.polynomial.polynomial.polyval(r, _SERIES)
        i1 = np.where(r < 0.03, r * (0.5 - series), 1 - np.where(r < np.inf, i0 / r, 0.0))
        i2 = np.where(r < 0.03, series, 0.5 - i1 / r)
        terms = np.where(start == 0, 0.0, start * start * i0) + rise * (2 * start * i1 + rise * i2)
    return float(terms.sum())


def _ad(path: Path) -> float:
    impossible = np.isinf(path.log_z) & (path.after > 0) | np.isinf(path.log_s) & (path.before < 1)
    if impossible.any() or np.isinf((path.log_z + path.log_s)[path.points]).any():
        return math.inf
    start, end, _ = _segments(path)
    lower = _over_distance(start, end - start, path.log_z)
    upper = _over_distance(end[::-1], (start - end)[::-1], path.log_s[::-1])
    return path.n * (lower + upper)


def _g(path: Path) -> float:
    spacings = np.diff(np.r_[0.0, np.exp(path.log_z[path.points]), 1.0])
    expected = np.diff(np.r_[0.0, path.expected, 1.0])
    bound = (path.n - 1) / (path.n + 1) + expected @ expected
    return float(((spacings - expected) ** 2).sum() / bound)


FORMULAS = {
    "ks": lambda path: max(_ks_plus(path), _ks_minus(path)),
    "ks_plus": _ks_plus,
    "ks_minus": _ks_minus,
    "kuiper": lambda path: _ks_plus(path) + _ks_minus(path),
    "cvm": _cvm,
    "watson": _watson,
    "ad": _ad,
    "g": _g,
}


def correlation(n: int, x: Floats, scores: Floats) -> float:
    """n (1 - r²)."""
    x = (x - x[0]) / np.abs(x - x[0]).max()
    return max(0.0, n * (1 - float(np.corrcoef(x, scores)[0, 1]) ** 2))
