"""The power of a test is its rate of rejection when the data come from an alternative.

A study has two parts. The critical values come from the null distribution, as in any test. Then the
same statistics are simulated on samples of the alternative, as `alternative.py` sets up, and those
beyond the critical value are counted. `sample_size` repeats this in a search over n.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from .. import checks
from ..checks import Parameters
from ..designs.design import Design, censor_fraction, design_grid
from ..distribution import DistLike
from ..errors import InputError
from ..kernels.statistics import Statistic
from ..kernels.statistics.correlation import Correlation
from ..lookup import Request, resolve
from ..model import EstimatorLike, parse_model
from ..nulls.answers import null_fields
from ..nulls.distribution import NullDistribution, blindness_notes, failure_notes
from ..nulls.spec import Null, NullSpec, describe, make_spec
from ..nulls.statistics import StatisticLike, several, single
from ..report.digits import error_text, supported
from ..report.tabular import Listing, Record, Tabular, View
from ..simulation.effort import make_effort
from ..simulation.scheduler import run
from ..tallies.empirical import Empirical
from .alternative import Alternative, alternative, setting

_USUAL_REPLICATES = 10**5  # which give a power a binomial standard error of at most 0.0016
_LARGEST_N = 10**5  # where the search gives up, since a power may never reach its target
# This bit of the seed is flipped for the null, so that its Monte Carlo error is independent of the
# alternative's.
_NULL_STREAM = 1 << 62


@dataclass(frozen=True, kw_only=True)
class Power(Tabular):
    """The rate at which one test rejects samples of one alternative. ``float()`` gives that rate.

    Attributes
    ----------
    power : float
    standard_error : float
        The Monte Carlo error of the power, which includes the effect of the critical value's.
    statistic, against : str
        The names of the statistic and of the alternative.
    n : int
        The number of units, with any that are censored.
    censored : float or None
        The censored fraction that was asked for.
    alpha, critical_value : float
    null : Null
        What the critical value was simulated for.
    replicates : int
        The number of samples of the alternative that were tested.
    notes : tuple of str
    """

    power: float
    standard_error: float
    statistic: str
    against: str
    n: int
    censored: float | None
    alpha: float
    critical_value: float
    null: Null
    replicates: int
    notes: tuple[str, ...]

    def __float__(self) -> float:
        return self.power

    def records(self) -> list[Record]:
        """Return the result as one record, with the keys of the command's JSON."""
        fields = {key: value for key, value in vars(self).items() if key != "null"}
        first_keys = dict.fromkeys(("statistic", "n", "alpha"))
        return [first_keys | fields | null_fields(self.null)]

    def _view(self) -> View:
        row = {
            "statistic": self.statistic, "against": self.against, "n": self.n,
            "design": self.null.design.pattern, "alpha": f"{self.alpha:.12g}",
            "power": supported(self.power, self.standard_error),
            "std error": error_text(self.standard_error),
        }  # fmt: skip
        return View([row], [f"Null: {self.null.method}"], notes=self.notes)


def power(
    statistics: StatisticLike | Iterable[StatisticLike],
    designs: Design | int | Iterable[Design | int],
    *,
    against: DistLike | Iterable[DistLike],
    dist: DistLike | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    censored: float | Iterable[float] | None = None,
    alpha: float | Iterable[float] = 0.05,
    replicates: int | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
) -> Listing[Power]:
    """Simulate the rejection rate for each alternative, design, statistic and level.

    Parameters
    ----------
    statistics : str, function, or a list of them
    designs : Design, int, or a list of them
        An int is a complete sample of that size. Limits and truncation points are probabilities
        under the null if that is fully known, and otherwise under the alternative.
    against : str, frozen SciPy distribution, or a list of them
        Text names a family with all its parameters: ``"weibull:shape=1.5,scale=1"``.
    dist, known_params, estimator
        The null, as in `goodness_of_fit`. By default it is the uniform on (0, 1).
    censored : float or list of float, optional
        The fractions of each sample to censor on the right (Type II).
    alpha : float or list of float
        The significance levels.
    replicates : int, optional
        The number of samples of each alternative: by default 10**5, or fewer if they are slow.
    seed, n_jobs
        As in `simulate`.

    Returns
    -------
    list of Power
        It shows as a table in a notebook.

    Notes
    -----
    Where the null distribution depends on estimated parameters, the test is a bootstrap, and each
    sample would have its own critical value. The power is then approximated with one critical
    value, at the family's best fit to the alternative, and the result has a note that says so.

    Examples
    --------
    >>> [ad] = power("ad", 20, dist="exponential", against="weibull:shape=1.5,scale=1")
    >>> round(ad.power, 1)
    0.4
    """
    study = _Study(
        several(statistics), dist, known_params, estimator, alpha, replicates, seed, n_jobs
    )
    grid = design_grid(designs, censored)
    alternatives = [alternative(each) for each in checks.several(against, "alternative")]
    checks.whole(len(grid) * len(alternatives), "the size of the grid", 1, checks.MOST_CELLS)
    powers: list[Power] = []
    for each in alternatives:
        for design, fraction in grid:
            powers += study.powers(design, fraction, each)
    return Listing(powers)


def sample_size(
    statistic: StatisticLike,
    power: float = 0.8,
    *,
    against: DistLike,
    dist: DistLike | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    censored: float = 0.0,
    alpha: float = 0.05,
    replicates: int | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
) -> Power:
    """Find the smallest n whose simulated power is at least `power`, and return its `Power`.

    The search doubles n and then bisects, so it assumes that power grows with n. It gives up at
    100,000 units. The other arguments are those of the function `power`, with one value each.

    Examples
    --------
    >>> sample_size("ad", 0.8, dist="exponential", against="weibull:shape=2,scale=1").n
    16
    """
    wanted = checks.probability(power, "the wanted power")
    alpha = checks.probability(alpha, "alpha")
    if wanted <= alpha:
        raise InputError(f"the wanted power must be above alpha, which is {alpha:g}")
    study = _Study(
        (single(statistic),), dist, known_params, estimator, alpha, replicates, seed, n_jobs
    )
    truth = alternative(against)
    censor_fraction(Design.complete(checks.MOST_UNITS), censored)  # this checks the fraction

    def power_at(n: int) -> Power:
        return study.powers(censor_fraction(Design.complete(n), censored), censored, truth)[0]

    # The number of observed units is rounded to the nearest, so this n is the first with enough.
    least_n = math.ceil((study.least_observed - 0.5) / (1 - censored))
    too_few, best = least_n - 1, power_at(least_n)
    while best.power < wanted:
        if best.n >= _LARGEST_N:
            raise InputError(
                f"even at n = {best.n:,} the power of {best.statistic} is only {best.power:.3f}: "
                "try another statistic, or an alternative that is further from the model"
            )
        too_few, best = best.n, power_at(min(2 * best.n, _LARGEST_N))
    while best.n - too_few > 1:
        middle = power_at((too_few + best.n) // 2)
        if middle.power >= wanted:
            best = middle
        else:
            too_few = middle.n
    if best.power - wanted < 2 * best.standard_error:
        note = "The power is within Monte Carlo error of the target, so n may be slightly off."
        best = replace(best, notes=(*best.notes, note))
    return best


class _Study:
    """The statistics, model and levels of a study, which all its designs and alternatives share."""

    def __init__(
        self,
        statistics: tuple[Statistic, ...],
        dist: DistLike | None,
        known_params: Parameters | None,
        estimator: EstimatorLike | None,
        alpha: float | Iterable[float],
        replicates: int | None,
        seed: int | None,
        n_jobs: int,
    ) -> None:
        self.statistics = statistics
        self.has_correlation = any(isinstance(each, Correlation) for each in statistics)
        # This refuses known parameters or an estimator with no dist.
        self.model = parse_model(dist, known_params, estimator)
        if dist is None:
            self.model = parse_model("uniform", {"low": 0, "high": 1})
        self.effort = make_effort(replicates, None, checks.levels(alpha), seed, n_jobs)

    @property
    def least_observed(self) -> int:
        """The fewest observed values that leave something to test once the model is fitted."""
        return max(len(self.model.free) + 1, 3 if self.has_correlation else 2)

    def powers(self, design: Design, censored: float | None, against: Alternative) -> list[Power]:
        """Simulate the power of each statistic at each level, for one design and alternative."""
        model, effort = self.model, self.effort
        if self.has_correlation and model.free != model.family_alone().free:
            raise InputError(
                "correlation and shapiro test a family whatever its location and scale, so give "
                "no known parameter"
            )
        table, drawn, tested, at = setting(design, model, against)
        specs = [make_spec(each, tested, model, at) for each in self.statistics]

        # The null gets its usual number of replicates, or more if the user asks for more.
        null_effort = replace(effort, replicates=None, seed=effort.seed ^ _NULL_STREAM)
        usual = min(map(null_effort.first_target, specs))
        null_effort = replace(null_effort, replicates=max(usual, effort.replicates or 0))
        nulls = resolve(specs, model, Request(null_effort), pvalues=True)

        samples = effort.replicates or min(usual, _USUAL_REPLICATES)
        drawn_specs = [spec._replace(design=drawn) for spec in specs]
        tallies = run(
            drawn_specs, replace(effort, replicates=samples, alphas=()), alternative=table
        )

        powers = []
        for spec, drawn_spec in zip(specs, drawn_specs, strict=True):
            simulated = Empirical(tallies[drawn_spec], spec.has_atoms)
            if not simulated.replicates:
                raise InputError(
                    f"{model.name} could not be fitted to any sample of {against.label}"
                )
            for alpha in effort.alphas:
                rate, error, critical = _rejection_rate(simulated, nulls[spec, alpha], spec, alpha)
                powers.append(
                    Power(
                        power=rate, standard_error=error, statistic=spec.statistic.name,
                        against=against.label, n=design.n, censored=censored, alpha=alpha,
                        critical_value=critical, null=describe(spec, model),
                        replicates=simulated.replicates, notes=_notes(spec, simulated),
                    )
                )  # fmt: skip
        return powers


def _rejection_rate(
    simulated: Empirical, null: NullDistribution, spec: NullSpec, alpha: float
) -> tuple[float, float, float]:
    """Return the share of statistics beyond the critical value, its standard error, and that value.

    The number of rejections has three independent errors: the binomial one, that of the bins in
    which the statistics were tallied, and that of the critical value. The last is measured by
    moving the critical value two standard errors each way, and counting again.
    """
    critical, samples, sign = null.critical_value(alpha), simulated.replicates, spec.statistic.sign
    if spec.has_atoms:
        # A critical value at an atom stays there, whatever its binning error. So the level is
        # moved instead, by two of its own standard errors.
        shift = 2 * math.sqrt(alpha * (1 - alpha) / null.replicates)
        lenient, strict = (null.critical_value(a).value for a in (alpha + shift, alpha - shift))
    else:
        shift = sign * 2 * critical.standard_error
        lenient, strict = critical.value - shift, critical.value + shift
    rejections, binning_error = simulated.beyond(sign * critical.value, strictly=True)
    more, fewer = (simulated.beyond(sign * x, strictly=True)[0] for x in (lenient, strict))

    padded = (rejections + 1) / (samples + 2)  # so that a rate of 0 or 1 has an error too
    variance = padded * (1 - padded) * samples + binning_error**2 + ((more - fewer) / 4) ** 2
    return rejections / samples, math.sqrt(variance) / samples, critical.value


def _notes(spec: NullSpec, simulated: Empirical) -> tuple[str, ...]:
    notes = failure_notes(simulated.failed, simulated.replicates) + blindness_notes(spec)
    if not spec.exact:
        notes += (
            "The test is a bootstrap. Its power is taken at one critical value, that of the "
            "family's fit to the alternative. The standard error leaves this approximation out.",
        )
    return notes
