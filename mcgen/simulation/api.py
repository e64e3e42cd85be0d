"""The generator's public functions: `simulate`, and `batch_statistics` for a user's own draws."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Floats, Parameters
from ..designs.design import Design, as_design
from ..distribution import DistLike
from ..errors import InputError
from ..files import PathLike
from ..kernels.chain import Chain
from ..kernels.lanes import LANES, buffer
from ..kernels.patterns.progressive import Progressive
from ..kernels.patterns.ranks import Ranks
from ..kernels.statistics.statistic import Batch
from ..model import EstimatorLike, Model, parse_model
from ..nulls.distribution import NullDistribution
from ..nulls.spec import NullSpec, describe, make_spec
from ..nulls.statistics import StatisticLike, several
from ..tallies.empirical import Empirical
from .effort import Effort, make_effort
from .scheduler import run
from .store import Checkpoint


def simulate(
    statistics: StatisticLike | Iterable[StatisticLike],
    design: Design | int,
    *,
    dist: DistLike | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    at: Parameters | None = None,
    replicates: int | None = None,
    tolerance: float | None = None,
    alpha: float | Iterable[float] | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
    checkpoint: PathLike | None = None,
) -> dict[str, NullDistribution]:
    """Simulate null distributions, all from the same draws.

    Parameters
    ----------
    statistics : str, function, or a list of them
        Names such as ks, ad, cvm and g, or your own: see `statistic`.
    design : Design or int
        An int is a complete sample of that size.
    dist : str or SciPy family, optional
        The family that is fitted to each replicate. By default all parameters are known.
    known_params : dict, optional
        Parameters of `dist` that are not estimated.
    estimator : str or function, optional
        How the others are estimated: "ml" (maximum likelihood, the default), "moments", "lmoments"
        or "rank_regression". For your own, see `estimator`.
    at : dict, optional
        Values of estimated parameters to simulate at, where the null depends on them.
    replicates : int, optional
        By default 10**6, or fewer where that would take more than a few seconds.
    tolerance : float, optional
        Simulate until the critical values at `alpha` have standard errors this small.
    alpha : float or list of float, optional
        The levels that will be read. For a tolerance, by default 0.1, 0.05 and 0.01.
    seed : int, optional
        By default 0. One seed gives the same bits for any workers and backend.
    n_jobs : int
        Workers, as in joblib: -1 is all cores.
    checkpoint : path, optional
        A folder in which progress is kept. The same call goes on from it, and empties it.

    Returns
    -------
    dict of str to NullDistribution

    Examples
    --------
    >>> nulls = simulate(["ks", "ad"], Design.ranks(15, range(1, 13)), replicates=10**6, seed=1)
    >>> round(nulls["ks"].critical_value(0.05).value, 2)
    0.33
    """
    model = parse_model(dist, known_params, estimator)
    specs = [make_spec(each, as_design(design), model, at) for each in several(statistics)]
    alphas = () if alpha is None else checks.levels(alpha)
    effort = make_effort(replicates, tolerance, alphas, seed, n_jobs)
    place = None if checkpoint is None else Checkpoint(Path(checkpoint))
    return simulated_nulls(specs, model, effort, place)


def simulated_nulls(
    specs: list[NullSpec], model: Model, effort: Effort, place: Checkpoint | None = None
) -> dict[str, NullDistribution]:
    """Do the work of `simulate`, once its arguments are checked."""
    tallies = run(specs, effort, checkpoint=place)
    for spec in specs:
        if place:
            place.forget(spec, effort)
    return {
        spec.statistic.name: NullDistribution(
            spec, describe(spec, model), Empirical(tallies[spec], spec.has_atoms), effort.seed
        )
        for spec in specs
    }


def batch_statistics(
    statistics: StatisticLike | Iterable[StatisticLike],
    uniforms: ArrayLike,
    design: Design | None = None,
) -> dict[str, Floats]:
    """Run the kernels on your own sorted uniforms.

    Parameters
    ----------
    statistics : str or list of str
    uniforms : array of shape (replicates, observed)
        Each row ascending, from 0 to 1.
    design : Design, optional
        A rank or progressive design. By default each row is a complete sample.

    Returns
    -------
    dict of str to array of shape (replicates,)

    Examples
    --------
    >>> batch_statistics("ks", [[0.1, 0.4, 0.7], [0.5, 0.6, 0.9]])["ks"].round(3).tolist()
    [0.3, 0.5]
    """
    z = _sorted_uniforms(uniforms)
    replicates, k = z.shape
    design = as_design(k if design is None else design)
    pattern = design.censoring
    if not isinstance(pattern, Ranks | Progressive):
        raise InputError("a batch needs a fixed number of points: a rank or progressive design")
    if design.observed != checks.points(k):
        raise InputError(f"the design observes {design.observed} points, but each row has {k}")
    used = [make_spec(each, design, parse_model(None)).statistic for each in several(statistics)]
    chain = Chain(max(1, 2**12 // k))
    draw, given = pattern.buffers(chain), buffer(k * chain.capacity)
    chain.take(given, draw.z[1 : k + 1])
    draw.close()
    outs = [chain.results() for _ in used]
    for statistic, out in zip(used, outs, strict=True):
        statistic.attach(Batch(pattern, draw), out)
    results, size = np.empty((len(used), replicates)), LANES * chain.capacity
    for start in range(0, replicates, size):
        part = z[start : start + size]
        padded = np.pad(part, ((0, -len(part) % LANES), (0, 0)), "edge")
        given.reshape(k, size)[:, : len(padded)] = padded.T
        chain.run(len(padded) // LANES)
        results[:, start : start + size] = [out.ravel()[: len(part)] for out in outs]
    return {statistic.name: values for statistic, values in zip(used, results, strict=True)}


def _sorted_uniforms(uniforms: ArrayLike) -> Floats:
    try:
        z = np.asarray(uniforms, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"uniforms must be a rectangular array of numbers: {error}") from None
    if z.ndim != 2 or not z.size:
        raise InputError(f"uniforms must have shape (replicates, observed), not {z.shape}")
    if not (z.min() >= 0 and z.max() <= 1):
        where = np.argwhere(~((z >= 0) & (z <= 1)))[0]
        raise InputError(f"uniforms must be from 0 to 1, but row {where[0]} has {z[*where]}")
    if (falls := z[:, 1:] < z[:, :-1]).any():
        raise InputError(f"uniforms must be sorted, but row {falls.any(axis=1).argmax()} is not")
    return z
