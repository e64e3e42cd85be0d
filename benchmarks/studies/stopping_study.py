"""Measure the size of default tests, which stop early, and what stopping does to their verdicts.

    python benchmarks/studies/stopping_study.py TRIALS

draws so many samples of each case with NumPy, and gives each to `goodness_of_fit` with a seed of
its own. `make stopping-study` runs it.

The whole budget takes up to 100 times as long as a test that stops, so it is run only for the
samples whose verdicts it is likeliest to change: those that stopped early with p nearest to alpha,
in standard errors. The last column shows how far from alpha all the other samples lay.
"""

import os
import sys
import zlib
from collections.abc import Callable
from typing import NamedTuple

import joblib
import numpy as np

import mcgen
from mcgen import Sample
from mcgen.gof.algorithm import measure
from mcgen.gof.choose import procedure_for
from mcgen.model import parse_model
from mcgen.simulation.effort import make_effort

ALPHA = 0.05
RETESTED = 0.03  # the share of the samples that are tested again with the whole budget


def suspended(rng):
    lives, stops = rng.weibull(1.5, 30), rng.uniform(0, 2.5, 30)
    return Sample.censored(np.minimum(lives, stops), stops < lives)


def gev(rng):
    return (rng.standard_exponential(50) ** -0.1 - 1) / 0.1


def counts(rng):
    return rng.poisson(3, 60)


def type2(rng):
    return Sample.ranks(np.sort(rng.weibull(1.5, 40))[:25], 40)


class Case(NamedTuple):
    name: str
    dist: str
    draw: Callable


CASES = [
    Case("Weibull, 30 units, a third suspended", "weibull", suspended),
    Case("GEV, 50 values", "gev", gev),
    Case("Poisson, 60 counts", "poisson", counts),
    Case("Weibull, the first 25 of 40", "weibull", type2),
]


def verdict(case, trial, whole_budget=False):
    """Test one sample with the statistic that decides, and return None if it is refused."""
    data = case.draw(np.random.default_rng([zlib.crc32(case.name.encode()), trial]))
    try:
        procedure = procedure_for(data, parse_model(case.dist), None, trial)
        budget = make_effort(alphas=(ALPHA,)).first_target(
            measure(procedure, procedure.decisive).spec
        )
        result = mcgen.goodness_of_fit(
            data, case.dist, procedure.decisive.name, seed=trial, n_jobs=1,
            replicates=budget if whole_budget else None,
        ).verdict  # fmt: skip
    except mcgen.InputError:
        return None
    return Verdict(trial, result, budget)


class Verdict(NamedTuple):
    trial: int
    result: mcgen.Result
    budget: int

    @property
    def stopped_early(self):
        """Failed replicates are not counted in a result, and no lower rung is this near the top."""
        return self.result.replicates <= 0.8 * self.budget

    @property
    def errors_from_alpha(self):
        error = self.result.pvalue_error
        return abs(self.result.pvalue - ALPHA) / error if error else np.inf


def study(case, trials, parallel):
    """Return the case's row of the table."""
    work = (joblib.delayed(verdict)(case, trial) for trial in range(trials))
    verdicts = [each for each in parallel(work) if each]
    size = np.mean([each.result.reject for each in verdicts])
    early = [each for each in verdicts if each.stopped_early]
    early.sort(key=lambda each: each.errors_from_alpha)
    nearest, others = early[: round(RETESTED * trials)], early[round(RETESTED * trials) :]
    in_full = parallel(joblib.delayed(verdict)(case, each.trial, True) for each in nearest)
    differ = sum(a.result.reject != b.result.reject for a, b in zip(nearest, in_full, strict=True))
    return [
        case.name, len(verdicts),
        f"{100 * size:.1f} ± {100 * np.sqrt(ALPHA * (1 - ALPHA) / len(verdicts)):.1f}",
        f"{np.median([each.result.replicates for each in verdicts]):,.0f}",
        f"{np.median([each.budget for each in verdicts]):,.0f}",
        f"{100 * len(early) / len(verdicts):.1f}", f"{differ} of {len(nearest)}",
        f"{others[0].errors_from_alpha:.1f}",
    ]  # fmt: skip


def main(trials):
    os.environ["MCGEN_CACHE_MB"] = "0"  # no sample shares its seed, so nothing would be used again
    print(
        "| Case | Samples | Size, % | Median replicates | Budget | Stopped early, % "
        "| Verdicts that the budget changes | Others' least errors from alpha |"
    )
    print("|---" * 8 + "|")
    with joblib.Parallel(-1) as parallel:
        for case in CASES:
            print(f"| {' | '.join(map(str, study(case, int(trials), parallel)))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
