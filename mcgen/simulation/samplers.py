"""Samplers turn a job into kernel calls: they own the buffers and choose the entry point."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..kernels import codes, drivers
from ..kernels.censoring import Limits, Suspensions
from ..kernels.codes import LANES, OPEN
from ..kernels.draws import Source
from ..kernels.likelihood import Data
from ..kernels.refit import Refit
from ..kernels.statistics import Steps
from ..model.checks import Floats
from ..model.design import Design
from ..model.null import Model
from ..model.statistics import STATISTICS
from . import buffers, quantiles
from .buffers import NOTHING, buffer, padded
from .job import BLOCK, Job

_TOLERANCE = 1e-3  # of the last Newton step, which leaves about 1e-6 in a statistic


class Sampler(NamedTuple):
    """`fill(out, start, stop)` simulates at least these replicates, all within one block.

    `out` holds `slots` equal parts, each beginning at the batch that contains `start`.
    """

    fill: Callable[[Floats, int, int], None]
    slots: int
    used: list[int]  # the part that holds each of the job's cells


@lru_cache(maxsize=8)
def block_key(seed: int, block: int) -> Floats:
    """The state of a block's parent generators, as words seen as floats."""
    sequence = np.random.SeedSequence(seed, spawn_key=(block,))
    return sequence.generate_state(3 * LANES, np.uint64).view(np.float64).reshape(3, LANES)


def make_sampler(job: Job) -> Sampler:
    """A sampler for one worker."""
    used = [STATISTICS[cell.statistic].code for cell in job.cells]
    if job.cells[0].model.generic:
        from ..inference.bootstrap import generic_fill

        return Sampler(generic_fill(job), len(used), list(range(len(used))))

    def position(start: int) -> tuple[Floats, int]:
        return block_key(job.seed, start // BLOCK), start % BLOCK // LANES

    if job.is_sweep:
        sizes = np.array([cell.design.n for cell in job.cells], dtype=np.float64)
        return Sampler(
            lambda out, start, _: drivers.chen_sweep(*position(start), sizes, out),
            len(sizes),
            list(range(len(sizes))),
        )
    wanted = sum(1 << code for code in used)
    driver, arguments = _driver(job)
    return Sampler(
        lambda out, start, _: driver(*position(start), wanted, out, *arguments),
        codes.STATISTIC_COUNT,
        used,
    )


def _driver(job: Job) -> tuple[Callable[..., None], tuple[Any, ...]]:
    design, model = job.cells[0].design, job.cells[0].model
    k = design.points
    if design.kind == "ranks" and not model.free and not job.alternative:
        return drivers.known_ranks, (buffers.fixed_steps(design), _gaps(design), buffer(k + 2))

    source = _Source(job)
    if design.kind == "type1":
        low, high = source.points(np.array([design.left, design.right]))
        hazard = -np.log1p(-design.right) if design.right < 1 else np.inf
        limits = Limits(1 / design.at_risk(), -np.log1p(-design.left), hazard, low, high)
        sides = [(OPEN, k + 2, 0)] * (design.left > 0) + [(k + 3, OPEN, 0)] * (design.right < 1)
        chain = source.chain(buffer(k + 2), sides, np.array([low, high]))
        return drivers.limited_design, (_lane_steps(design, ends_count=1), limits, *chain)
    if design.kind == "multiple":
        plan = _suspensions(design)
        times = [(k + 2 + index, OPEN, 0) for index in range(len(plan.survival))]
        chain = source.chain(buffer(k + 2), times, source.points(plan.times[:-1]))
        return drivers.suspended_design, (_lane_steps(design, ends_count=0), plan, *chain)

    from_first = design.kind == "progressive" or design.runs == ((1, k),)
    gaps = _gaps(design) if design.kind == "ranks" else NOTHING
    risk_weights = 1 / design.at_risk() if from_first else NOTHING
    chain = source.chain(np.ones(k + 2), buffers.censored_groups(design), NOTHING)
    return drivers.fixed_design, (buffers.fixed_steps(design), gaps, risk_weights, *chain)


def _gaps(design: Design) -> Floats:
    return np.diff(padded(design.rank_array().astype(np.float64), 0, design.n + 1))


def _lane_steps(design: Design, ends_count: int) -> Steps:
    rows = design.points + 2
    return Steps(float(design.n), buffer(rows), buffer(rows), buffer(rows), 1, 1, ends_count, 0.0)


def _suspensions(design: Design) -> Suspensions:
    times, survival, kept, earliest = design.censoring_law()
    return Suspensions(
        np.ones(design.n + 1), np.r_[times, 2.0], survival, kept, earliest,
        np.zeros(design.n, dtype=np.int64), buffer(2 * design.n + 2),
    )  # fmt: skip


_tabulate_law = lru_cache(maxsize=4)(quantiles.tabulate_law)
_expected_points = lru_cache(maxsize=2)(quantiles.expected_points)


class _Source:
    """What a job draws from and refits, as the arguments that the general drivers share."""

    def __init__(self, job: Job) -> None:
        self.cell = job.cells[0]
        self.correlates = any(cell.statistic == "correlation" for cell in job.cells)
        self.design, self.model = self.cell.design, self.cell.model
        self.table = job.alternative
        if self.table and not self.model.free:
            self.model = Model(codes.LOGISTIC)  # the table holds the logit of the null's CDF
        law, shape, hazard = self.model.law, self.model.shape, self.design.cut_hazard
        if law is not None and not self.table and (shape is not None or hazard):
            self.table = _tabulate_law(law, shape, hazard)

    def points(self, z: Floats) -> Floats:
        """The working variable at these probabilities."""
        if self.table:
            return self.table(z)
        return z if self.model.law is None else quantiles.quantile(self.model.law, None, z, 1 - z)

    def chain(
        self, weights: Floats, groups: list[tuple[int, int, int]], fixed: Floats
    ) -> tuple[Any, ...]:
        """(data, s, source, model, shape, plan). `fixed` fills the rows of y after row k + 1."""
        design, model, table, k = self.design, self.model, self.table, self.design.points
        law, cut = model.law or codes.NORMAL, table.cut if table else -np.inf
        if cut > -np.inf:
            floor = k + 2 + len(fixed)  # units censored on the left lie above this row too
            groups = [(floor if low == OPEN else low, high, count) for low, high, count in groups]
            groups.append((floor, OPEN, -design.n))
            fixed = np.r_[fixed, cut]
        y, s = buffer(k + 2 + len(fixed)), buffer(k + 2)
        y[k + 1] = s[0] = 1.0
        y[k + 2 :] = fixed[:, None]

        source = Source(law, NOTHING, 0.0, 0.0, 0.0, 0.0)
        if table:
            source = Source(
                law, table.table.copy(), table.low, table.high, table.below, table.above
            )
        fit = None
        if model.law is not None:
            expected = design.staircase().expected
            expected = np.r_[expected, np.full(k - len(expected), expected[-1])]
            fit = buffers.kernel_model(model, expected, self.cell.normal_moments, _TOLERANCE)
        scores = NOTHING
        if self.correlates and design.kind != "multiple":
            scores = padded(_expected_points(law, model.is_exponential, design))
        least = model.free + 1 if model.free else design.kind == "multiple"
        plan = Refit(cut, float(least), scores, model.is_exponential)
        return Data(y, weights, *buffers.group_arrays(groups)), s, source, fit, model.shape, plan
