"""The power of a test is its rate of rejection when the data come from an alternative.

A study has two parts. The critical values come from the null distribution, as in any test. Then the
same statistics are simulated on samples of the alternative, as `alternative.py` sets up, and those
beyond the critical value are counted. `sample_size` repeats this in a search over n.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from .. import checks
from ..checks import Parameters
from ..designs.design import Design, censor_fraction, design_grid
from ..designs.labels import short_label
from ..distribution import DistLike
from ..errors import InputError, SimulationError
from ..files import PathLike
from ..kernels.statistics import Statistic
from ..kernels.statistics.correlation import Correlation
from ..lookup import Request, resolve
from ..model import EstimatorLike, parse_model
from ..nulls.captions import null_in_words
from ..nulls.distribution import (
    NullDistribution,
    blindness_notes,
    failure_notes,
    own_statistic_notes,
    tails,
)
from ..nulls.population import drawn_from
from ..nulls.spec import NullSpec, describe, make_spec
from ..nulls.statistics import StatisticLike, several, single
from ..simulation.effort import make_effort
from ..simulation.scheduler import run
from ..tallies.empirical import Empirical, tails_of
from .against import Against, Alternative, alternatives
from .alternative import setting
from .powers import BOOTSTRAP_NOTE, Context, Power, Powers, check_file, context_of

_USUAL_REPLICATES = 10**5  # which give a power a binomial standard error of at most 0.0016
_LARGEST_N = 10**5  # where the search gives up, since a power may never reach its target
# This bit of the seed is flipped for the null, so that its Monte Carlo error is independent of the
# alternative's.
_NULL_STREAM = 1 << 62
_KEPT_NULLS = 64  # the designs whose nulls are kept for the next alternative, which bounds memory


class Case(NamedTuple):
    """One design and one alternative, at which a study finds the power of its tests."""

    design: Design
    censored: float | None
    against: Alternative
    # The design's short label with its limits in the data's units, if they were given in those.
    in_units: str | None = None


def power(
    statistics: StatisticLike | Iterable[StatisticLike],
    designs: Design | int | Iterable[Design | int],
    *,
    against: Against | Iterable[Against],
    dist: DistLike | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    censored: float | Iterable[float] | None = None,
    alpha: float | Iterable[float] = 0.05,
    replicates: int | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
    path: PathLike | None = None,
    overwrite: bool = False,
) -> Powers:
    """Simulate the rejection rate for each alternative, design, statistic and level.

    Parameters
    ----------
    statistics : str, function, or a list of them
    designs : Design, int, or a list of them
        An int is a complete sample of that size. Limits and truncation points are probabilities
        under the null if that is fully known, and otherwise under the alternative.
    against : str, frozen SciPy distribution, (family, dict), or a list of them
        Text names a family with all its parameters: ``"weibull:shape=1.5,scale=1"``. A parameter
        may have a list of values or a range, as in ``shape=1,2,5``, ``shape=0.5..3`` or, with a
        step, ``shape=0.5..3:0.25``. A pair has anything that `dist` takes as a family, and a value
        or several for each parameter: ``("weibull", {"shape": [1, 2, 5], "scale": 1})``.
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
    path : path, optional
        A file to save the results in, which is checked before anything is simulated. Its name must
        end in .tex, .md, .txt, .csv, .json or .parquet.
    overwrite : bool
        Whether to replace an existing file.

    Returns
    -------
    list of Power
        It shows as a table in a notebook, and has the methods `export(format)` and `save(path)`.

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
    if path is not None:
        check_file(path, overwrite)
    study = Study(
        several(statistics), dist, known_params, estimator, alpha, replicates, seed, n_jobs
    )
    grid = design_grid(designs, censored)
    powers = study.run(Case(*each, truth) for truth in alternatives(against) for each in grid)
    if path is not None:
        try:
            powers.save(path, overwrite=overwrite)
        except (InputError, SimulationError) as error:  # the traceback then shows the result
            error.add_note(powers.export("text"))
            raise
    return powers


def sample_size(
    statistic: StatisticLike,
    power: float = 0.8,
    *,
    against: Against,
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
    study = Study(
        (single(statistic),), dist, known_params, estimator, alpha, replicates, seed, n_jobs
    )
    truth, *others = alternatives(against)
    if others:
        raise InputError("sample_size takes one alternative: give each parameter one value")
    censor_fraction(Design.complete(checks.MOST_UNITS), censored)  # this checks the fraction

    def power_at(n: int) -> Power:
        return study.powers(Case(censor_fraction(Design.complete(n), censored), censored, truth))[0]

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
    return replace(best, _context=context_of(best)._replace(target=wanted))


class Study:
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
        # Alternatives share a null, unless it depends on the parameters that are fitted to them.
        self._nulls = lru_cache(_KEPT_NULLS)(self._find_nulls)

    @property
    def least_observed(self) -> int:
        """The fewest observed values that leave something to test once the model is fitted."""
        return max(len(self.model.free) + 1, 3 if self.has_correlation else 2)

    def run(self, cases: Iterable[Case]) -> Powers:
        """Simulate the powers of all the cases, in their order."""
        listed = checks.several(cases, "combination of a design and an alternative")
        return Powers(each for case in listed for each in self.powers(case))

    def powers(self, case: Case) -> list[Power]:
        """Simulate the power of each statistic at each level, for one design and alternative."""
        if self.has_correlation and self.model.free != self.model.family_alone().free:
            raise InputError(
                "correlation and shapiro test a family whatever its location and scale, so give "
                "no known parameter"
            )
        # Statistics of the values or of the fit have a setting of their own.
        powers: list[Power] = []
        for needs_units in dict.fromkeys(each.needs_units for each in self.statistics):
            alike = [each for each in self.statistics if each.needs_units == needs_units]
            powers += self._powers_in_one_setting(case, alike)
        names = [each.name for each in self.statistics]
        return sorted(powers, key=lambda each: names.index(each.statistic))

    def _powers_in_one_setting(self, case: Case, statistics: list[Statistic]) -> list[Power]:
        design, censored, against, in_units = case
        model, effort = self.model, self.effort
        table, drawn, tested, at = setting(design, model, against, statistics[0].needs_units)
        specs = tuple(make_spec(each, tested, model, at) for each in statistics)
        nulls = self._nulls(specs)

        samples = effort.replicates or min(self._usual_replicates(specs), _USUAL_REPLICATES)
        drawn_specs = [
            NullSpec(drawn_from(spec.statistic, against.dist), drawn, spec.refit) for spec in specs
        ]
        tallies = run(
            drawn_specs, replace(effort, replicates=samples, alphas=()), alternative=table
        )

        limits = f"probabilities under the {'alternative' if model.free else 'null'}"
        if in_units:
            limits = "in the data's units"
        powers = []
        for spec, drawn_spec in zip(specs, drawn_specs, strict=True):
            by_tail = tails_of(tallies[drawn_spec], spec)
            simulated = by_tail[0]
            if not simulated.replicates:
                raise InputError(
                    f"{model.name} could not be fitted to any sample of {against.label}"
                )
            for alpha in effort.alphas:
                rate, error = _rejection_rate(by_tail, nulls[spec, alpha], spec, alpha)
                point = nulls[spec, alpha].critical_value(alpha)
                context = Context(
                    in_units or short_label(design.label), limits, null_in_words(spec, model),
                    effort.seed, nulls[spec, alpha].replicates, simulated.failed,
                )  # fmt: skip
                powers.append(
                    Power(
                        power=rate, standard_error=error, statistic=spec.statistic.name,
                        against=against.label, n=design.n, censored=censored, alpha=alpha,
                        critical_value=point.value, lower_critical_value=point.lower_critical_value,
                        null=describe(spec, model),
                        replicates=simulated.replicates, notes=_notes(spec, simulated),
                        _context=context,
                    )
                )  # fmt: skip
        return powers

    def _usual_replicates(self, specs: tuple[NullSpec, ...]) -> int:
        return min(map(replace(self.effort, replicates=None).first_target, specs))

    def _find_nulls(
        self, specs: tuple[NullSpec, ...]
    ) -> dict[tuple[NullSpec, float], NullDistribution]:
        """A null gets its usual number of replicates, or more if the user asks for more."""
        replicates = max(self._usual_replicates(specs), self.effort.replicates or 0)
        effort = replace(self.effort, replicates=replicates, seed=self.effort.seed ^ _NULL_STREAM)
        return resolve(specs, self.model, Request(effort), pvalues=True)


def _rejection_rate(
    simulated: list[Empirical], null: NullDistribution, spec: NullSpec, alpha: float
) -> tuple[float, float]:
    """Return the share of statistics beyond a critical value, and its standard error.

    `simulated` has the statistics as each tail that rejects sees them. The number of rejections has
    three independent errors: the binomial one, that of the bins in which the statistics were
    tallied, and that of the critical value. The last is measured by moving the critical value two
    standard errors each way, and counting again.
    """
    (level,), samples = spec.in_each_tail([alpha]), simulated[0].replicates
    rejections = variance = 0.0
    for counts, (_, quantiles) in zip(simulated, tails(null), strict=True):
        critical, error = quantiles.critical_value(level)
        lenient, strict = critical - 2 * error, critical + 2 * error
        if spec.has_atoms:
            # A critical value at an atom stays there, whatever its binning error. So the level is
            # moved instead, by two of its own standard errors.
            shift = 2 * math.sqrt(level * (1 - level) / null.replicates)
            lenient, strict = (quantiles.critical_value(level + s)[0] for s in (shift, -shift))
        beyond, binning_error = counts.beyond(critical, strictly=True)
        more, fewer = (counts.beyond(x, strictly=True)[0] for x in (lenient, strict))
        rejections += beyond
        variance += binning_error**2 + ((more - fewer) / 4) ** 2

    padded = (rejections + 1) / (samples + 2)  # so that a rate of 0 or 1 has an error too
    return rejections / samples, math.sqrt(padded * (1 - padded) * samples + variance) / samples


def _notes(spec: NullSpec, simulated: Empirical) -> tuple[str, ...]:
    notes = failure_notes(simulated.failed, simulated.replicates) + blindness_notes(spec)
    notes += own_statistic_notes(spec, simulated.failed)
    if spec.statistic.needs_units and not spec.statistic.pivotal:
        notes += (
            f"The power of {spec.statistic.name} is that of one fixed critical value. A test that "
            "simulates at each sample's own estimates may have quite another.",
        )
    return notes if spec.exact else (*notes, BOOTSTRAP_NOTE)
