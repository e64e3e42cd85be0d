"""The null distribution of Pearson's statistic, simulated with the fit that the data had."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..kernels.codes import LANES
from ..model.checks import Floats, Integers
from ..model.null import Cell
from ..simulation.empirical import ROUNDING, check_level
from ..simulation.progress import progress_bar

Batch = Callable[[np.random.Generator], Floats]


class Cells(NamedTuple):
    """The cells on the fitted probability scale. A censored cell may lie at either end."""

    n: int
    edges: Floats  # the inner edges
    left: bool
    right: bool
    moving: bool  # the cells between the censored ones are equiprobable under each fit
    grouped: bool  # the fit sees the counts alone


def pearson(observed: Floats | Integers, expected: Floats) -> Floats:
    """Σ (O - E)² / E down the first axis. A count where none can be gives infinity."""
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = (observed - expected) ** 2 / expected
    return np.asarray(np.where(observed == expected, 0.0, terms).sum(axis=0))


def equiprobable(low: Floats, high: Floats, count: int) -> Floats:
    """The edges between `count` equal cells from `low` to `high`, down the first axis."""
    return np.asarray(low + np.multiply.outer(np.arange(1, count) / count, high - low))


def _masses(edges: Floats) -> Floats:
    return np.diff(edges, axis=0, prepend=0.0, append=1.0)


def known_batch(cells: Cells) -> Batch:
    """With known parameters the counts are multinomial."""
    masses, size = _masses(cells.edges), max(LANES, 2**14 // len(cells.edges))
    return lambda rng: pearson(rng.multinomial(cells.n, masses, size).T, cells.n * masses[:, None])


def fitted_batch(cells: Cells, cell: Cell) -> Batch:
    """LANES replicates at a time, refitted by the kernels."""
    from ..simulation import quantiles
    from ..simulation.fitter import Fitter

    n, m, model, hazard = cells.n, len(cells.edges), cell.model, cell.design.cut_hazard
    table = quantiles.tabulate_law(model.law or 0, model.shape, hazard)
    bounds, masses = np.r_[table(cells.edges), max(table.cut, -1e3)], _masses(cells.edges)
    # Cells whose units the fit only counts, then the truncation.
    counted = np.flatnonzero(np.r_[cells.left, np.zeros(m - 1), cells.right] + cells.grouped)
    lower = np.r_[np.where(counted == 0, m if hazard else -1, counted - 1), [m] * bool(hazard)]
    upper = np.r_[np.where(counted == m, -1, counted), [-1] * bool(hazard)]
    k = 0 if cells.grouped else n
    moments = cell.normal_moments and not cells.grouped
    expected = np.arange(1, k + 1) / (n + 1)
    fitter = Fitter(model, expected, m + 1, lower.astype(int), upper.astype(int), moments=moments)
    low, high = cells.edges[0] * cells.left, cells.edges[-1] if cells.right else 1.0

    def batch(rng: np.random.Generator) -> Floats:
        enough = np.ones(LANES, dtype=bool)
        if cells.grouped:
            observed = rng.multinomial(n, masses, LANES).T
        else:
            z = np.sort(rng.random((LANES, n))).T
            observed = _count(z, np.repeat(cells.edges[:, None], LANES, axis=1))
            fitter.values[:], fitter.weights[:] = table(z.clip(low, high)), (low < z) & (z <= high)
            enough = fitter.weights.sum(axis=0) > model.free
        fitter.bounds[:] = bounds[:, None]
        fitter.counts[: len(counted)], fitter.counts[len(counted) :] = observed[counted], -n
        fitted = ~np.isnan(fitter.fit(table.cut, transform=True)[2]) & enough
        edges = fitter.bounds[:m].copy()
        if cells.moving:
            ends = edges[0] * cells.left, edges[-1] if cells.right else np.ones(LANES)
            inner = slice(int(cells.left), m - cells.right)
            edges[inner] = equiprobable(*ends, m + 1 - cells.left - cells.right)
            observed = _count(
                np.where(fitter.weights > 0, fitter.values, np.sign(z - low) * 2), edges
            )
        return np.where(fitted, pearson(observed, n * _masses(edges)), np.nan)

    return batch


def _count(ascending: Floats, edges: Floats) -> Integers:
    up_to = [z.searchsorted(at, "right") for z, at in zip(ascending.T, edges.T, strict=True)]
    return np.diff(np.transpose(up_to), axis=0, prepend=0, append=len(ascending))


def one_by_one(replicate: Callable[[np.random.Generator], float]) -> Batch:
    """The generic route."""

    def batch(rng: np.random.Generator) -> Floats:
        with contextlib.suppress(InputError):
            return np.array([replicate(rng)])
        return np.array([np.nan])

    return batch


class Replicates:
    """Simulated values, held whole: the statistic is discrete, so bins would blur its atoms."""

    def __init__(self, batch: Batch, count: int, seed: int) -> None:
        rng, parts, done = np.random.default_rng(seed), [], 0
        with progress_bar(count) as advance:
            while done < count:
                parts.append(batch(rng))
                done += len(parts[-1])
                advance(len(parts[-1]))
        values = np.concatenate(parts)[:count]
        self.values = np.sort(values[~np.isnan(values)])
        self.replicates, self.failed = len(self.values), count - len(self.values)

    def critical_value(self, alpha: float) -> tuple[float, float]:
        check_level(alpha, self.replicates, self.failed)
        reach = 2 * math.sqrt(self.replicates * alpha * (1 - alpha))
        ranks = np.ceil((1 - alpha) * (self.replicates + 1) + np.array([-reach, 0, reach]))
        low, value, high = self.values[ranks.clip(1, self.replicates).astype(int) - 1].tolist()
        return value, (high - low) / 4

    def pvalue(self, value: float) -> tuple[float, float, bool]:
        beyond = self.replicates - int(self.values.searchsorted(value * (1 - ROUNDING)))
        p = (beyond + 1) / (self.replicates + 1)
        return p, math.sqrt(p * (1 - p) / self.replicates), beyond == 0
