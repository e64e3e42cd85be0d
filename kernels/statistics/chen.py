"""Chen's G measures how far the spacings of the probabilities lie from their expectations.

The k points divide (0, 1) into k + 1 spacings S, whose expectations are e. Then

    G = Σ (S - e)² / ((n - 1)/(n + 1) + Σ e²).

For a complete sample every e is 1/(n + 1), and the divisor is the most that the sum can be.

References
----------
Z. Chen (2014), Mathematics and Statistics 2(2), 72-77.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..chain import Chain
from ..draws import Draw
from ..lanes import Array, Lanes, fma, inline, lanes, maximum, put, routine, row, total, where
from ..path import Path
from ..patterns.pattern import Pattern
from ..streams import exponentials, spawn
from .statistic import Scaling, Statistic


@inline
def _error(path: Path, j: int) -> Lanes:
    """The z of row j less its expectation, or 0 before the first point that is observed."""
    return where(row(path.expected, j) > 0.0, row(path.z, j) - row(path.expected, j), 0.0)


@inline
def _squared_error(path: Path, j: int) -> Lanes:
    """(S - e)² for the spacing that ends at row j."""
    error = _error(path, j) - _error(path, j - 1)
    return error * error


@inline
def _squared_mean(path: Path, j: int) -> Lanes:
    """e² for the spacing that ends at row j."""
    mean = row(path.expected, j) - row(path.expected, j - 1)
    return mean * mean


@routine
def chen(path: Path) -> Lanes:
    """G of any path. The last spacing, from the last point to 1, is added apart."""
    k = path.size[0]
    error, mean = _error(path, k), 1.0 - row(path.expected, k)
    bound = (path.n - 1.0) / (path.n + 1.0) + fma(mean, mean, total(_squared_mean, path, 1, k + 1))
    return fma(error, error, total(_squared_error, path, 1, k + 1)) / bound


@inline
def _of_sums(n: float, spacings: Lanes, squares: Lanes) -> Lanes:
    """G of a complete sample, from the sum and the sum of squares of its spacings on any scale."""
    return maximum(0.0, fma(squares / (spacings * spacings), (n + 1.0) / n, -1.0 / n))


@routine
def _of_draw(n: float, sums: Array) -> Lanes:
    """G of a complete sample with known parameters, from the sums that its draw kept."""
    return _of_sums(n, row(sums, 0), row(sums, 1))


@routine
def _sweep(generator: Array, sizes: Array, out: Array, batch: Array) -> None:
    """Draw one sequence of spacings, and write G for its first n + 1, for each n in `sizes`."""
    state, drawn = spawn(generator), 0
    spacings = squares = second = lanes(0.0)
    for index in range(len(sizes)):
        wanted = int(sizes[index]) + 1
        while drawn < wanted:
            if drawn % 2 == 0:
                first, second, state = exponentials(state)
                spacings, squares = spacings + first, fma(first, first, squares)
                drawn += 1
            if drawn < wanted:
                spacings, squares = spacings + second, fma(second, second, squares)
                drawn += 1
        value = _of_sums(sizes[index], spacings, squares)
        put(out, index * (len(out) // len(sizes)) + batch[0], value)


@inline
def _cell(path: Path, j: int) -> tuple[Lanes, Lanes]:
    """The units in the cell after row j, and the mean width of the pieces that they leave."""
    units = path.n * (row(path.before, j + 1) - row(path.after, j))
    return units, (row(path.z, j + 1) - row(path.z, j)) / (units + 1.0)


@routine
def chen_of_cells(path: Path) -> Lanes:
    """G of counts in cells: its mean when the units are placed uniformly within their cells.

    m units in a width w leave m + 1 pieces, each with mean w/(m + 1) and mean square 2w²/((m + 1)(m
    + 2)). The last piece of a cell joins any empty cells and the next first piece.
    """
    squares = open_piece = lanes(0.0)
    for j in range(path.size[0] + 1):
        units, piece = _cell(path, j)
        squares += (
            2.0 * piece * (piece * (units + 1.0) * (units + 1.0) / (units + 2.0) + open_piece)
        )
        open_piece = where(units > 0.5, piece, open_piece + piece)
    return _of_sums(path.n, lanes(1.0), squares)


class Chen(Statistic):
    """G, with its own formula for counts in cells, and faster ones for complete samples."""

    of_spacings = True

    def sweep(self, chain: Chain, sizes: list[int], out: Array) -> None:
        """Write G for each of these ascending sizes into its part of `out`.

        Size n uses the first n + 1 spacings, just as it does alone.
        """
        chain.then(_sweep, chain.generator, np.array(sizes, dtype=np.float64), out, chain.batch)

    def under(self, pattern: Pattern) -> Statistic:
        return replace(self, formula=chen_of_cells) if pattern.discrete else self

    def fastest(self, draw: Draw) -> tuple[Any, ...]:
        return super().fastest(draw) if draw.sums is None else (_of_draw, draw.path.n, draw.sums)


G = Chen(
    "g", "Chen's G", chen, symbol="G", scaling=Scaling.LOG_SPACINGS, suits_single_precision=True
)
