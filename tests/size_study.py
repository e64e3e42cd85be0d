"""The size and power of the public tests on raw SciPy data, recorded as a real study would.

Nothing here uses mcgen's own samplers. Each module in size_cases lists its `CASES`.

    python tests/size_study.py TRIALS [WORDS ...]

runs the cases whose module or name holds any of the words, and prints a row for each, then a
summary. `make size-study` runs them all, and test_size.py a quick part.
"""

import importlib
import pkgutil
import sys
import zlib
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np

import mcgen

ALPHA = 0.05
REPLICATES = 399  # for a bootstrap, which is made anew for each sample
POWER_TRIALS = 200


class Rates(NamedTuple):
    rejected: dict  # by statistic, among the samples that were tested
    tested: int
    exact: bool
    observed: float  # the mean number of units that were not censored


def rates(case, trials, source=None):
    """How often the default tests reject samples of the case's truth, or of another source."""
    rng = np.random.default_rng([zlib.crc32(case.name.encode()), source is None])
    rejected, tested, observed, exact = Counter(), 0, 0, []
    for trial in range(trials):
        data = case.record(case.truth if source is None else source, rng)
        # An exact null is the same for every sample, so it is simulated once and cached.
        run = {} if len(exact) > 20 and all(exact) else {"replicates": REPLICATES, "seed": trial}
        try:
            results = mcgen.goodness_of_fit(data, case.dist, n_jobs=1, **case.options, **run)
        except mcgen.InputError:
            continue
        exact.append(all(each.null.exact for each in results.values()) and not case.varies)
        rejected.update({name: int(each.reject) for name, each in results.items()})
        tested, observed = tested + 1, observed + next(iter(results.values())).observed
    rate = {name: count / tested for name, count in rejected.items()}
    return Rates(rate, tested, all(exact), observed / max(tested, 1))


def misses(rate, tested):
    """Whether the rate is outside 4% to 6% by more than two of its standard errors."""
    return abs(rate - ALPHA) > 0.01 + 2 * np.sqrt(ALPHA * (1 - ALPHA) / tested)


def study(case, trials):
    return rates(case, trials), rates(case, POWER_TRIALS, case.alternative)


def main(trials, *words):
    folder = Path(__file__).with_name("size_cases")
    cases = [
        (module.name, case)
        for module in pkgutil.iter_modules([str(folder)])
        for case in importlib.import_module(f"size_cases.{module.name}").CASES
        if not words or any(word in f"{module.name} {case.name}" for word in words)
    ]
    work = (joblib.delayed(study)(case, int(trials)) for _, case in cases)
    entries = {}
    print("| Case | Observed | Size, % | Power, % |\n|---|---|---|---|")
    results = joblib.Parallel(-1, return_as="generator")(work)
    for (group, case), (size, power) in zip(cases, results, strict=True):
        shown = (
            f"{name} " + ("**{:.1f}**" if misses(r, size.tested) else "{:.1f}").format(100 * r)
            for name, r in size.rejected.items()
        )
        lost = 1 - size.tested / int(trials)
        refused = f" ({lost:.0%} refused)" * (lost > 0.005)
        powers = " ".join(f"{100 * r:.0f}" for r in power.rejected.values())
        print(
            f"| {case.name} | {size.observed:.0f} | {', '.join(shown)}{refused} | {powers} |",
            flush=True,
        )
        for name, rate in size.rejected.items():
            row = rate, misses(rate, size.tested), power.rejected.get(name, np.nan)
            entries.setdefault(group, []).append(row)
    print("\n| Kind | Entries | Misses | Size, % | Median power, % |\n|---|---|---|---|---|")
    for group, rows in entries.items():
        size, missed, power = 100 * np.array(rows).T
        print(
            f"| {group} | {len(rows)} | {missed.sum() / 100:.0f} | {size.min():.1f} to "
            f"{size.max():.1f} | {np.nanmedian(power):.0f} |"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
