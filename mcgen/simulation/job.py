"""A job: cells that one set of draws serves, and how its replicates are cut into shards."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..kernels import codes
from ..model.design import Design
from ..model.null import Cell, Model
from .tabulation import Tabulation

# Replicates that share one key of the random stream. Part of the stream's definition.
BLOCK = 2**16


@dataclass(frozen=True, eq=False)
class Job:
    """Several statistics under one null, or Chen's G for several complete sizes."""

    cells: tuple[Cell, ...]
    seed: int
    alternative: Tabulation | None = None  # what to draw from, if not the null

    @property
    def is_sweep(self) -> bool:
        return self.cells[0].design != self.cells[-1].design

    @property
    def memory(self) -> int:
        """About how many bytes a worker needs."""
        design, model = self.cells[-1].design, self.cells[-1].model
        buffers = 9 if design.kind in ("type1", "multiple") else 2 + 2 * bool(model.free)
        return design.points * codes.LANES * 8 * buffers

    def shards(self, start: int, stop: int, workers: int) -> Iterator[tuple[int, int]]:
        """Ranges of replicates that take from half a second down to 20 ms at the end.

        Large ones repay their set-up, and small ones let the workers finish together. They do
        not affect results.
        """
        last = self.cells[-1]
        each = cost(last.design, last.model) + 2 * len(self.cells)
        least = 1 if last.model.generic else 4 * codes.LANES
        while start < stop:
            wanted = min(max(2e7, each * (stop - start) / (2 * workers - 1)), 5e8)
            size = max(least, 1 << max(0, int(wanted / each).bit_length() - 1))
            end = min(start - start % size + size, stop)
            yield start, end
            start = end


def can_sweep(cell: Cell) -> bool:
    """Whether the cell can share its draws with other sizes."""
    return cell.statistic == "g" and cell.design.is_complete and not cell.model.free


def cost(design: Design, model: Model) -> float:
    """Rough nanoseconds for one replicate. A formula, so that defaults are the same anywhere."""
    if model.generic:
        return 1e7 + 1e4 * design.points
    groups = len(design.runs) - design.is_complete + len(design.suspensions)
    groups += sum(map(bool, design.removals)) + 2 * (design.kind == "type1")
    point = {"ranks": 1.2, "progressive": 4, "type1": 6, "multiple": 30}[design.kind]
    group = 8.0
    if model.free:
        point += 5 if model.shape is None else 30
        group += 20 if model.shape is None else 300
    return 10 + point * design.points + group * groups
