"""Samples of a design in NumPy, and the generic route: each replicate refitted by SciPy."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.sample import Sample
from ..errors import InputError
from ..kernels.codes import LANES
from ..model.checks import Floats
from ..model.design import Design, suspended_at
from ..model.hypothesis import hypothesis
from ..simulation.job import Job
from .fitted import Fitted


def _sample(design: Design, dist: Any, z: Floats, suspensions: Any = (), below: int = 0) -> Sample:
    """The sample of a design whose values have these probabilities under a frozen distribution."""

    def at(p: Any) -> Any:
        return dist.isf(np.exp(-design.cut_hazard) * (1 - np.asarray(p, dtype=np.float64)))

    left, right = (float(at(p)) if 0 < p < 1 else None for p in (design.left, design.right))
    return Sample(
        values=at(z), n=design.n, kind=design.kind, left=left, right=right, below=below,
        fixed=design if design.kind in ("ranks", "progressive") else None,
        suspensions=at(suspensions), truncation=float(at(0)) if design.cut_hazard else None,
    )  # fmt: skip


def typical(design: Design, dist: Any) -> Sample:
    """A sample with little noise in it: points at their expected probabilities, or many."""
    if design.kind == "multiple":
        copies = -(-(10**5) // design.n)
        times, places = (
            np.repeat(x, copies) for x in (design.suspensions, design.suspended_before)
        )
        many = suspended_at(times, places * copies, design.last_failure)
        return draw(replace(many, cut_hazard=design.cut_hazard), dist, np.random.default_rng(0))
    if design.kind != "type1":
        return _sample(design, dist, design.staircase().expected)
    n = max(design.n, min(10**5, round(50 / (design.right - design.left))))  # enough for a fit
    z = (np.arange(np.ceil(n * design.left - 0.5), np.floor(n * design.right + 0.5)) + 0.5) / n
    seen = z[(design.left < z) & (z < design.right)]
    return _sample(replace(design, n=n), dist, seen, below=int(np.ceil(n * design.left - 0.5)))


def draw(design: Design, dist: Any, rng: np.random.Generator) -> Sample:
    """A random sample of this design."""
    if design.kind == "ranks":
        sums = np.cumsum(rng.standard_gamma(np.diff(np.r_[0, design.rank_array(), design.n + 1])))
        return _sample(design, dist, sums[:-1] / sums[-1])
    if design.kind == "progressive":
        hazards = np.cumsum(rng.standard_exponential(design.points) / design.at_risk())
        return _sample(design, dist, -np.expm1(-hazards))
    if design.kind == "type1":
        cells = [design.left, design.right - design.left, 1 - design.right]
        below, seen, _ = rng.multinomial(design.n, cells).tolist()
        return _sample(
            design, dist, np.sort(rng.uniform(design.left, design.right, seen)), (), below
        )
    times, survival, suspended, earliest = design.censoring_law()
    levels = rng.random(len(earliest)) * np.r_[1.0, survival][earliest]
    limits = np.r_[times, 2.0][np.r_[(-survival).searchsorted(-levels, "right"), suspended]]
    z = rng.random(design.n)
    return _sample(design, dist, np.sort(z[z <= limits]), np.sort(limits[z > limits]))


def generic_fill(job: Job) -> Callable[[Floats, int, int], None]:
    """The `fill` of a sampler. Each replicate has a stream of its own."""
    design, generic = job.cells[0].design, job.cells[0].model.generic
    assert generic is not None
    values = dict(generic.values)
    known = {name: value for name, value in values.items() if name not in generic.free}
    question, dist = hypothesis(generic.family, known), generic.family(**values)
    if np.isnan(dist.support()[0]):
        raise InputError(f"{question.name} is not defined at {values}")

    def fill(out: Floats, start: int, stop: int) -> None:
        parts = out.reshape(len(job.cells), -1)
        parts[:] = np.nan
        for index, replicate in enumerate(range(start, stop), start % LANES):
            rng = np.random.default_rng(np.random.SeedSequence(job.seed, spawn_key=(replicate, 1)))
            with contextlib.suppress(InputError):  # left as NaN, to be counted
                fitted = Fitted(draw(design, dist, rng), question)
                parts[:, index] = [fitted.value(cell.statistic) for cell in job.cells]

    return fill
