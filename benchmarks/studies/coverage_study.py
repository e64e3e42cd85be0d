"""Measure how often a 90% interval misses the true value on each side, beside Wald's interval.

The samples are drawn with SciPy, and given to `mcgen.fit` as raw data. The command

    python benchmarks/studies/coverage_study.py TRIALS [WORDS ...]

prints a row for each case whose name holds any of the words. `make coverage-study` runs them all.
"""

import sys
import zlib
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import mcgen
from mcgen import Grouped, Sample
from mcgen.bounds.quantities import Mean, Parameter, Quantile

# Of each sample's own simulation, which has its own seed. Fewer replicates add noise to a bound,
# but do not change how often it misses. The case that says "default" uses the default.
REPLICATES = 399
CONFIDENCE, LEAST, MOST = 0.9, 3.5, 6.5  # the percentage of misses on a side should be in between


class Case(NamedTuple):
    family: str
    truth: object  # a frozen SciPy distribution
    record: object  # from that and a generator to the data
    parameter: tuple  # the name of one, and its true value
    p: float  # of the quantile
    options: dict = {}  # noqa: RUF012


def complete(n):
    return lambda truth, rng: truth.rvs(n, random_state=rng)


def type2(n, failures):
    return lambda truth, rng: Sample.ranks(np.sort(complete(n)(truth, rng))[:failures], n)


def progressive(removals):
    def record(truth, rng):
        at_risk = np.cumsum(np.add(removals, 1)[::-1])[::-1]
        hazards = np.cumsum(rng.exponential(size=len(removals)) / at_risk)
        return Sample.progressive(truth.isf(np.exp(-hazards)), removals)

    return record


def stopped(times):
    """Censor each unit at its own time, which `times` gives as a true probability."""

    def record(truth, rng):
        stops = truth.ppf(times(rng))
        x = truth.rvs(stops.size, random_state=rng)
        return Sample.censored(np.minimum(x, stops), x > stops)

    return record


def type1(n, failures):
    return stopped(lambda _: np.full(n, failures / n))


def fleet(n, oldest):
    """The ages are uniform, up to the one that has this probability under a Weibull of shape 2."""
    return stopped(lambda rng: -np.expm1(np.log1p(-oldest) * rng.random(n) ** 2))


def limits(n, shares):
    def record(truth, rng):
        x, limit = truth.rvs(n, random_state=rng), truth.ppf(rng.choice(shares, n))
        return Sample.intervals(np.where(x < limit, -np.inf, x), np.maximum(x, limit))

    return record


def late_entry(n):
    def record(truth, rng):
        before = 0.6 * rng.random(n)
        entry, x = truth.ppf(before), truth.isf((1 - before) * rng.random(n))
        stops = entry + 0.5 * truth.median()
        return Sample.intervals(np.minimum(x, stops), np.where(x > stops, np.inf, x), entry)

    return record


def truncated(n, hidden):
    return lambda truth, rng: Sample.complete(truth.isf((1 - hidden) * rng.random(n))).truncated(
        truth.ppf(hidden)
    )


def inspected(n, visits):
    """Each unit is inspected at random times of its own."""

    def record(truth, rng):
        x, times = truth.rvs(n, random_state=rng), np.sort(truth.ppf(rng.random((n, visits))))
        ends = np.c_[np.full(n, -np.inf), times, np.full(n, np.inf)]
        place = (times < x[:, None]).sum(axis=1)
        return Sample.intervals(ends[np.arange(n), place], ends[np.arange(n), place + 1])

    return record


def grouped(n, shares):
    def record(truth, rng):
        edges = np.r_[0, truth.ppf(shares), np.inf]
        return Grouped(edges, np.histogram(truth.rvs(n, random_state=rng), edges)[0])

    return record


def rounded(record, step):
    def to_step(truth, rng):
        data = record(truth, rng)
        if not isinstance(data, Sample):
            return np.round(data / step) * step
        times = np.ceil(np.r_[data.values, data.suspensions] / step) * step
        return Sample.censored(times, np.arange(data.n) >= data.observed)

    return to_step


def hybrid(n, failures, share):
    def record(truth, rng):
        x, stop = np.sort(truth.rvs(n, random_state=rng))[:failures], truth.ppf(share)
        return Sample.hybrid(x[x < stop], mcgen.Design.ranks(n, range(1, failures + 1)), stop)

    return record


def weibull(record, **options):
    return Case("weibull", stats.weibull_min(2, scale=100), record, ("shape", 2), 0.1, options)


def lognormal(record, sd=1.0, **options):
    return Case("lognormal", stats.lognorm(sd), record, ("sdlog", sd), 0.95, options)


def gev(n, shape, **options):
    truth = stats.genextreme(-shape, 30, 8)
    return Case("gev", truth, complete(n), ("shape", shape), 0.99, options)


def gamma(record, shape, **options):
    return Case("gamma", stats.gamma(shape, scale=3), record, ("shape", shape), 0.95, options)


@mcgen.family(support=(0, np.inf), a=(0, np.inf), rate=(0, np.inf))
def exponentiated(x, a, rate):
    return (-np.expm1(-rate * x)) ** a


CASES = {
    "Weibull, Type II, 8 of 20": weibull(type2(20, 8)),
    "Weibull, progressive, 10 of 30": weibull(progressive([2] * 10)),
    "Lognormal, sdlog 2, n = 15": lognormal(complete(15), 2.0),
    "Weibull, Type I, 15 of 100": weibull(type1(100, 15)),
    "Weibull, Type I, 15 of 100, default": weibull(type1(100, 15), replicates=None),
    "Weibull, Type I, 15 of 1,000": weibull(type1(1000, 15)),
    "Weibull, hybrid, about 17 of 40": weibull(hybrid(40, 20, 0.45)),
    "Weibull, fleet, 17 of 150": weibull(fleet(150, 0.33)),
    "Weibull, fleet, 17 of 2,000": weibull(fleet(2000, 0.0255)),
    "Weibull, fleet, rounded up": weibull(rounded(fleet(150, 0.4), 5), rounded="up"),
    "Weibull, late entry, 22 of 50": weibull(late_entry(50)),
    "Weibull, five groups, n = 40": weibull(grouped(40, [0.1, 0.3, 0.5, 0.8])),
    "Weibull, three inspections each, n = 40": weibull(inspected(40, 3)),
    "Weibull, one inspection each, n = 80": weibull(inspected(80, 1)),
    "Weibull, rank regression, fleet, 17 of 150": weibull(
        fleet(150, 0.33), estimator="rank_regression"
    ),
    "Lognormal, one limit, 15 of 30": lognormal(limits(30, [0.5])),
    "Lognormal, three limits, 16 of 32": lognormal(limits(32, [0.25, 0.5, 0.75])),
    "Lognormal, three limits, 15 of 75": lognormal(limits(75, [0.7, 0.8, 0.9])),
    "Lognormal, truncated, n = 40": lognormal(truncated(40, 0.2)),
    "Normal, rounded to sd/2, n = 20": Case(
        "normal", stats.norm(10.1, 2), rounded(complete(20), 1), ("sd", 2), 0.95
    ),
    "Gamma, shape 2, n = 15": gamma(complete(15), 2),
    "Gamma, shape 0.7, three limits, 20 of 40": gamma(limits(40, [0.25, 0.5, 0.75]), 0.7),
    "Gamma, shape 2, moments, n = 20": gamma(complete(20), 2, estimator="moments"),
    "GEV, shape 0.1, n = 15": gev(15, 0.1),
    "GEV, shape 0.1, n = 30": gev(30, 0.1),
    "GEV, shape -0.2, n = 30": gev(30, -0.2),
    "GEV, shape 0.1, L-moments, n = 30": gev(30, 0.1, estimator="lmoments"),
    "GPD, shape 0.2, n = 30": Case("gpd", stats.genpareto(0.2), complete(30), ("shape", 0.2), 0.99),
    "Pearson III, moments, n = 40": Case(
        "pearson3", stats.pearson3(0.5), complete(40), ("skew", 0.5), 0.99, {"estimator": "moments"}
    ),
    "Weibull with a threshold, n = 50": Case(
        "weibull3", stats.weibull_min(2, 50, 100), complete(50), ("loc", 50), 0.1
    ),
    "Exponential with a threshold, Type I, 20 of 40": Case(
        "exponential2", stats.expon(5, 2), type1(40, 20), ("loc", 5), 0.1
    ),
    "A user's family, n = 20": Case(
        exponentiated, stats.exponweib(2, 1), complete(20), ("a", 2), 0.1
    ),
}


# As multiples of TRIALS: the main cases get more, and the slow ones fewer.
SHARES = {
    "Weibull, Type I, 15 of 100": 2,
    "Weibull, fleet, 17 of 150": 2,
    "Lognormal, three limits, 16 of 32": 2,
    "GEV, shape 0.1, n = 15": 2,
    "Pearson III, moments, n = 40": 0.5,
    "A user's family, n = 20": 0.5,
}


def wald(fitted, asked):
    """Return the intervals from the observed information, in logs for a positive quantity."""
    procedure = fitted._procedure
    model, data = procedure.model.by_maximum_likelihood(), procedure.observations
    ranges, estimates = fitted._members.ranges, model.fit(data).estimates
    centre = np.array([each.to_line(estimates[name]) for name, each in ranges.items()])

    def values(point):
        return {name: ranges[name].from_line(u) for name, u in zip(ranges, point, strict=True)}

    def slopes(function, point):
        steps = 1e-4 * np.eye(point.size)
        return np.array([function(point + h) - function(point - h) for h in steps]) / 2e-4

    def score(point):
        return slopes(lambda at: data.log_likelihood(model.freeze(values(at))), point)

    information, intervals = -slopes(score, centre), []
    for quantity in asked:
        gradient = slopes(lambda at, each=quantity: each.on_line(values(at)), centre)
        error = np.sqrt(gradient @ np.linalg.solve(information, gradient))
        ends = quantity.on_line(estimates) + error * np.array(stats.norm.interval(CONFIDENCE))
        intervals.append(quantity.range.from_line(ends))
    return np.array(intervals)


def trial(name, number):
    """Return our bounds and Wald's, for the parameter, the quantile and the mean. NaN is none."""
    case, rng = CASES[name], np.random.default_rng([zlib.crc32(name.encode()), number])
    options = {"replicates": REPLICATES, "seed": number, "n_jobs": 1} | case.options
    intervals = np.full((2, 3, 2), np.nan)
    try:
        data = case.record(case.truth, rng)
        fitted = mcgen.fit(data, case.family, confidence=CONFIDENCE, **options)
        fitted._tested = "it is left out"  # no bound depends on the test of fit
        ours = [fitted.parameter(case.parameter[0]), fitted.quantile(case.p), fitted.mean()]
        intervals[0] = [(each.lower, each.upper) for each in ours]
        members = fitted._members
        asked = Parameter(members, case.parameter[0]), Quantile(members, case.p), Mean(members)
        with np.errstate(all="ignore"):
            intervals[1] = wald(fitted, asked)
    except (mcgen.InputError, np.linalg.LinAlgError):
        pass
    return intervals


def misses(name, trials, n_jobs=1):
    """Return the percentages of lower bounds too high and upper too low, and the share refused."""
    case = CASES[name]
    intervals = np.array(Parallel(n_jobs)(delayed(trial)(name, j) for j in range(trials)))
    true = np.array([case.parameter[1], case.truth.ppf(case.p), case.truth.mean()])
    missed = np.stack([intervals[..., 0] > true, intervals[..., 1] < true], axis=-1)
    given = ~np.isnan(intervals)
    with np.errstate(invalid="ignore"):  # Wald's interval may never exist
        return 100 * missed.sum(axis=0) / given.sum(axis=0), 1 - given[:, 0].mean()


def row(name, trials, n_jobs=-1):
    trials = round(trials * SHARES.get(name, 1))
    (ours, walds), refused = misses(name, trials, n_jobs)
    marked = np.where((ours.round(1) < LEAST) | (ours.round(1) > MOST), "**{:.1f}**", "{:.1f}")
    cells = [", ".join(map(str.format, *pair)) for pair in zip(marked, ours, strict=True)]
    cells += ["None" if np.isnan(low) else f"{low:.1f}, {high:.1f}" for low, high in walds]
    return f"| {name} | {round(trials * (1 - refused)):,} | {' | '.join(cells)} |"


def main(trials, words):
    print("| Case | Samples | Parameter | Quantile | Mean | Wald: parameter | quantile | mean |")
    print("|---" * 8 + "|")
    for name in CASES:
        if not words or any(word in name for word in words):
            print(row(name, trials), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
