"""Measure the size and power of the public tests, on data recorded as a real study would do it.

The data are drawn with SciPy, so nothing here relies on mcgen's own samplers. Each module in
size_cases lists its `CASES`. The command

    python benchmarks/studies/size_study.py TRIALS [WORDS ...]

runs the cases whose module or name holds any of the words, and prints a row for each, then a
summary. `make size-study` runs them all, and tests/gof/test_size.py runs a quick part.

The verdict should have a size of 4% to 6%, and a power that is never below alpha. Wherever the
likelihood-ratio test has a power above a half, the verdict should have two thirds of that. A figure
that misses one of these aims is printed in bold.
"""

import contextlib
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
from mcgen.gof.choose import as_data, as_recorded, choose_procedure
from mcgen.model import parse_model

ALPHA = 0.05
POWER_TRIALS = 200


class Rates(NamedTuple):
    rejected: dict  # by the verdict and by each statistic, among the samples that were tested
    tested: int
    exact: bool
    observed: float  # the mean number of units that were not censored
    ratios: list  # 2 log LR of each sample, if that was asked for


def likelihood_ratio(case, data):
    """Return twice the log likelihood ratio of the case's larger family to its tested one."""
    models = [parse_model(case.dist), parse_model(case.against.larger)]
    recording = as_recorded(as_data(data), models, None, case.options.get("rounded"))
    procedures = [choose_procedure(recording, model) for model in models]
    smaller, larger = (each.observations.log_likelihood(each.fit.dist) for each in procedures)
    return 2 * (larger - smaller)


def rates(case, trials, source=None, with_ratios=False):
    """Measure how often the default test rejects samples of the case's truth, or of `source`."""
    rng = np.random.default_rng([zlib.crc32(case.name.encode()), source is None])
    rejected, taken, observed, exact, ratios = Counter(), Counter(), 0, [], []
    for trial in range(trials):
        # An exact null is the same for every sample, so it is simulated once and cached.
        is_cached = len(exact) > 20 and all(exact)
        run = {} if is_cached else {"replicates": case.replicates, "seed": trial}
        try:
            data = case.record(case.truth if source is None else source, rng)
            results = mcgen.goodness_of_fit(data, case.dist, n_jobs=1, **case.options, **run)
        except mcgen.InputError:
            continue
        exact.append(all(each.null.exact for each in results.values()) and not case.varies)
        is_excused = case.irregular and source is None and results.verdict.caveat
        for name, each in {"verdict": results.verdict, **results}.items():
            taken[name] += 1
            rejected[name] += each.reject and not is_excused
        observed += results.verdict.observed
        if with_ratios:
            with contextlib.suppress(mcgen.InputError):
                ratios.append(likelihood_ratio(case, data))
    tested = len(exact)
    # A few samples of windows turn out to have a simpler design, whose default adds G.
    rate = {name: rejected[name] / count for name, count in taken.items() if count > tested / 2}
    return Rates(rate, tested, all(exact), observed / max(tested, 1), ratios)


def misses(rate, tested):
    """Tell whether the rate is outside 4% to 6% by more than two of its standard errors."""
    return abs(rate - ALPHA) > 0.01 + 2 * np.sqrt(ALPHA * (1 - ALPHA) / tested)


class Power(NamedTuple):
    """The powers of the verdict, of `ad` and of the likelihood ratio, against one alternative.

    The critical value of the likelihood ratio is taken from the study's own samples of the null.
    """

    verdict: float
    ad: float
    ratio: float  # NaN if no family holds both

    @property
    def is_below_alpha(self):
        return self.verdict < ALPHA

    @property
    def is_behind_the_ratio(self):
        return self.ratio > 0.5 and self.verdict < 2 / 3 * self.ratio

    def __str__(self):
        ratio = "" if np.isnan(self.ratio) else f", LR {100 * self.ratio:.0f}"
        is_miss = self.is_below_alpha or self.is_behind_the_ratio
        others = "" if np.isnan(self.ad) else f"ad {100 * self.ad:.0f}"
        others = (others + ratio).removeprefix(", ")
        return percent(self.verdict, is_miss, 0) + (f" ({others})" if others else "")


def percent(rate, is_miss, places=1):
    text = f"{100 * rate:.{places}f}"
    return f"**{text}**" if is_miss else text


def study(case, trials):
    """Measure one case's size, and its power against each of its two alternatives."""
    nested = case.against.larger is not None
    size, powers = rates(case, trials, with_ratios=nested), []
    for source in case.against[:2]:
        misfit = rates(case, POWER_TRIALS, source, nested)
        ratio = np.nan
        if nested:
            ratio = np.mean(np.array(misfit.ratios) > np.quantile(size.ratios, 1 - ALPHA))
        powers.append(Power(*(misfit.rejected.get(k, np.nan) for k in ("verdict", "ad")), ratio))
    return size, powers


def summarise(group, sizes, powers):
    """Print the summary's row for one module of cases."""
    verdicts = 100 * np.array([each.rejected["verdict"] for each in sizes])
    detail = 100 * np.array([r for each in sizes for r in list(each.rejected.values())[1:]])
    strong = [each.verdict / each.ratio for each in powers if each.ratio > 0.5]
    columns = [
        group, len(sizes), f"{verdicts.min():.1f} to {verdicts.max():.1f}",
        sum(misses(each.rejected["verdict"], each.tested) for each in sizes),
        f"{detail.min():.1f} to {detail.max():.1f}",
        f"{100 * np.nanmedian([each.verdict for each in powers]):.0f}",
        sum(each.is_below_alpha for each in powers),
        f"{min(strong):.2f} to {max(strong):.2f} in {len(strong)}" if strong else "",
    ]  # fmt: skip
    print(f"| {' | '.join(map(str, columns))} |")


def main(trials, *words):
    folder = Path(__file__).with_name("size_cases")
    cases = [
        (module.name, case)
        for module in pkgutil.iter_modules([str(folder)])
        for case in importlib.import_module(f"size_cases.{module.name}").CASES
        if not words or any(word in f"{module.name} {case.name}" for word in words)
    ]
    work = (joblib.delayed(study)(case, int(trials)) for _, case in cases)
    groups = {}
    print("| Case | Observed | Size, % | Power on one side, % | On the other |")
    print("|---" * 5 + "|")
    results = joblib.Parallel(-1, return_as="generator")(work)
    for (group, case), (size, powers) in zip(cases, results, strict=True):
        sizes = [f"{k} {percent(r, misses(r, size.tested))}" for k, r in size.rejected.items()]
        if (lost := 1 - size.tested / int(trials)) > 0.005:
            sizes.append(f"{lost:.0%} refused")
        columns = case.name, f"{size.observed:.0f}", ", ".join(sizes), *map(str, powers)
        print(f"| {' | '.join(columns)} |", flush=True)
        all_sizes, all_powers = groups.setdefault(group, ([], []))
        all_sizes.append(size)
        all_powers += powers
    print(
        "\n| Kind | Cases | Verdict's size, % | Misses | Other sizes, % | Median power, % "
        "| Below alpha | Share of the LR's power |"
    )
    print("|---" * 8 + "|")
    for group, (sizes, powers) in groups.items():
        summarise(group, sizes, powers)


if __name__ == "__main__":
    main(*sys.argv[1:])
