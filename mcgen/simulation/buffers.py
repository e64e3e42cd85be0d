"""Arrays in the shapes that kernels expect."""

import logging
from typing import Any

import numpy as np
from numba.core import event

from ..kernels.codes import LANES, NORMAL, OPEN
from ..kernels.fitting import Model as KernelModel
from ..kernels.statistics import Steps
from ..model.checks import Floats, Integers
from ..model.design import Design
from ..model.null import Model
from . import quantiles

NOTHING = np.zeros(0)


def buffer(rows: int) -> Floats:
    """Zeroed rows of lanes, aligned to cache lines. Untouched rows cost no memory."""
    raw = np.zeros(rows * LANES + 8)
    start = -raw.ctypes.data % 64 // 8
    return raw[start : start + rows * LANES].reshape(rows, LANES)


def padded(values: Floats, first: float = 0.0, last: float = 1.0) -> Floats:
    """Values for rows 1 to k, with rows 0 and k + 1 added."""
    return np.concatenate(([first], values, [last]))


def fixed_steps(design: Design) -> Steps:
    """The steps of a rank or progressive design."""
    before, after, expected = design.staircase()
    # The product form of AD subtracts terms of size n, so it is kept for long runs of ranks.
    by_products = len(design.runs) == 1 and 4 * len(before) >= design.n
    return Steps(
        float(design.n), padded(before), padded(after), padded(expected),
        int(before[0] == 0), int(after[-1] == 1), 0, float(design.runs[0][0] if by_products else 0),
    )  # fmt: skip


def censored_groups(design: Design) -> list[tuple[int, int, int]]:
    """The unobserved units of a rank or progressive design: lower row, upper row, count."""
    if design.kind == "progressive":
        return [(j, OPEN, count) for j, count in enumerate(design.removals, 1) if count]
    groups, seen, previous = [], 0, 0
    for first, last in design.runs:
        if first > previous + 1:
            groups.append((seen or OPEN, seen + 1, first - previous - 1))
        seen, previous = seen + last - first + 1, last
    if previous < design.n:
        groups.append((seen, OPEN, design.n - previous))
    return groups


def group_arrays(groups: list[tuple[int, int, int]]) -> tuple[Integers, Integers, Floats]:
    """Groups as the `lower`, `upper` and `counts` of the likelihood."""
    lower, upper, units = np.array(groups, dtype=np.int64).reshape(-1, 3).T.copy()
    counts = buffer(len(groups))
    counts[:] = units[:, None]
    return lower, upper, counts


def kernel_model(model: Model, expected: Floats, moments: bool, tolerance: float) -> KernelModel:
    """The fit's description, for points that lie near these probabilities."""
    law = model.law or NORMAL
    scores, leverage = quantiles.plot_line(law, expected)
    return KernelModel(
        law, model.free_spread, model.free_centre, moments, tolerance,
        padded(scores), padded(leverage),
    )  # fmt: skip


class _CompileNote(event.Listener):  # type: ignore[misc, unused-ignore]
    """Explains the wait, once."""

    said = False

    def on_start(self, happening: Any) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("mcgen.kernels"):
            self.said = True
            logging.getLogger("mcgen").warning(
                "Compiling a kernel for this CPU. Each is compiled once and then kept."
            )

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompileNote())  # type: ignore[no-untyped-call, unused-ignore]
