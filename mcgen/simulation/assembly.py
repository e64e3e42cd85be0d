"""The one place where a job's pattern, refit and statistics are joined into a chain of stages.

    pattern ─draws─► uniforms ─refit─► fitted probabilities ─statistic─► value

Each part adds its own stages. A double bootstrap goes through the first two steps twice.
"""

from functools import partial

import numpy as np

from ..checks import Floats, Mask
from ..estimators.estimator import Replicates
from ..kernels.chain import Chain, copy_rows
from ..kernels.draws import Draw
from ..kernels.lanes import LANES, buffer
from ..kernels.patterns.double_bootstrap import SecondLevel
from ..kernels.statistics.statistic import Batch, Reads, Statistic
from .job import Job


def assemble(job: Job, capacity: int) -> tuple[Chain, Floats]:
    """Build a chain that runs `capacity` batches at a time, and the array that it fills.

    The array has the shape (specs, batches, LANES). Large values reject, and NaN marks a replicate
    that could not be tested.
    """
    chain, rows = Chain(capacity, job.precision), buffer(len(job.specs) * capacity)
    out = rows.reshape(len(job.specs), capacity, LANES)
    if job.is_sweep:
        job.specs[0].statistic.sweep(chain, [spec.design.n for spec in job.specs], rows)
        return chain, out
    statistics = [spec.statistic for spec in job.specs]
    _, design, refit = job.specs[0]
    pattern, parents = design.censoring, None
    levels: list[tuple[Draw, Floats | None]] = []  # each draw, with its fit's log-likelihoods
    kept: dict[Statistic, Floats | None] = {}  # the values before the fit, if it needs them
    # A replicate is tested only if real data with so many observed values would have been.
    least_observed = refit.free + 1 if refit.free else int(pattern.conditional)

    def untestable(batches: int) -> Mask:
        failed = np.zeros((), dtype=np.bool_)
        for drawn, likelihoods in levels:
            if likelihoods is not None:
                failed = failed | np.isnan(likelihoods[:batches])
            if drawn.observed is not None:
                failed = failed | (drawn.observed[:batches] < least_observed)
        return failed

    def attach_statistics(batch: Batch, step: Reads) -> bool:
        if step == Reads.POINTS:
            kept.update({statistic: statistic.keep_values(batch.draw) for statistic in statistics})
        if step == Reads.PATH:
            batch.draw.close()
        for statistic, values in zip(statistics, out, strict=True):
            if statistic.reads == step:
                own = batch._replace(values=kept.get(statistic), untestable=untestable)
                statistic.attach(own, values)
        return any(statistic.reads > step for statistic in statistics)

    if isinstance(pattern, SecondLevel):
        parents = buffer(refit.parent_rows) if refit.parent_rows else None
        fit = partial(_first_level, job, parents)
        first, draw, likelihoods = pattern.draw_from_fit(chain, fit, map_back=parents is None)
        levels.append((first, likelihoods))
    else:
        draw = pattern.draw(chain, refit.draws_in_hazards)
    replicates = Replicates(design, draw, attach_statistics, job.alternative, parents)
    levels.append((draw, refit.add_stages(replicates)))

    def finish(batches: int) -> None:
        failed = untestable(batches)
        for statistic, values in zip(statistics, out[:, :batches], strict=True):
            if statistic.lower_tail:
                np.negative(values, out=values)
            if statistic.reads > Reads.POINTS and failed.any():
                values[failed] = np.nan

    can_fail = refit.free or draw.observed is not None
    if can_fail or any(statistic.lower_tail for statistic in statistics):
        chain.afterwards(finish)
    return chain, out


def _first_level(
    job: Job, parents: Floats | None, draw: Draw, z: Floats
) -> tuple[Floats, Floats | None]:
    """Add the first fit of a double bootstrap, of which no statistic is taken.

    Returns the fitted probabilities at the true ones `z`, and the log-likelihoods. The estimates
    are copied into `parents`, if the second level needs them.
    """
    fitted: list[Floats] = []

    def keep_the_fit(batch: Batch, step: Reads) -> bool:
        if step >= Reads.FIT and batch.refitted:
            fitted.append(batch.refitted(z))
            if parents is not None and batch.estimates is not None:
                draw.chain.then(copy_rows, batch.estimates, parents)
        return not fitted

    _, design, refit = job.specs[0]
    likelihoods = refit.add_stages(Replicates(design, draw, keep_the_fit, job.alternative))
    return fitted[0], likelihoods
