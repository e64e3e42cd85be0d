"""Measure every speed and memory figure of docs/performance.md. `make bench` runs this.

It prints the figures, and writes results.json and results.png into the folder that is given as its
argument. The rows that end in "times the release" compare this tree with an earlier release. Most
are for developers, and are not in the manual.
"""

import importlib.util
import itertools
import json
import math
import os
import statistics
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one core means one core
os.environ["MCGEN_CACHE_MB"] = "0"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

import baselines
import numpy as np
import own_code
import releases
import routes
import waits
from measure import Task, child, peak_megabytes, race, ratios, summary
from routes import FOUR

import mcgen
from mcgen.studies.throughput import machine

AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+sse4.2",
}
Row = tuple[str, list[float]]  # what is measured, and its figure in each round
COSTS: dict[str, float] = {}  # microseconds a replicate, by route
TIMES: dict[str, dict[str, list[float]]] = {}


def ours(design, values, chosen=FOUR, n_jobs=1, **options) -> Task:
    """A simulation by mcgen of about this many values, with its critical values."""
    points = design if isinstance(design, int) else design.observed
    replicates = int(values / points)

    def work():
        nulls = mcgen.simulate(chosen, design, replicates=replicates, n_jobs=n_jobs, **options)
        levels = baselines.LEVELS if replicates >= 1000 else (0.1,)
        return [null.critical_value(alpha) for null in nulls.values() for alpha in levels]

    return work, replicates * points


def theirs(function, n, values) -> Task:
    """A run of one of the baselines, on about this many values."""
    return partial(function, n, int(values / n)), int(values / n) * n


def tuned_numpy(n) -> Task:
    """The NumPy baseline at whichever block size is fastest here."""
    tasks = {
        power: theirs(partial(baselines.blocked_numpy, block=2**power), n, 1e7)
        for power in range(13, 19)
    }
    times = race(tasks, repeats=3)
    return tasks[min(times, key=lambda power: min(times[power]))]


def known() -> Iterator[Row]:
    for n in (10, 50, 1000):
        tasks = {
            "mcgen": ours(n, 1e8),
            "NumPy, cache-blocked": tuned_numpy(n),
            "NumPy, only drawing": theirs(baselines.numpy_draws, n, 5e7),
            "Numba, plain loop": theirs(baselines.plain_numba, n, 1e7),
            "SciPy monte_carlo_test": theirs(baselines.scipy_monte_carlo, n, 1e7),
            "SciPy goodness_of_fit": theirs(baselines.scipy_known, n, 2e6),
        }
        times = TIMES[f"Known parameters, n = {n:,}"] = race(tasks)
        reported = ["NumPy, cache-blocked"]
        if n == 50:
            reported += ["SciPy goodness_of_fit", "NumPy, only drawing"]
            reported += ["SciPy monte_carlo_test", "Numba, plain loop"]
        for name in reported:
            yield f"Four statistics, n = {n:,}: times {name}", ratios(times, name, "mcgen")


def fitted() -> Iterator[Row]:
    for dist, family, values in (
        ("weibull", "gumbel_l", 5e4),
        ("logistic", "logistic", 5e4),
        ("normal", "norm", 2e6),
    ):
        tasks = {
            "mcgen": ours(50, 3e7, "ad", dist=dist),
            "SciPy goodness_of_fit": theirs(partial(baselines.scipy_fitted, family), 50, values),
        }
        times = TIMES[f"AD, fitted {dist}, n = 50"] = race(tasks)
        label = f"AD, fitted {dist}, n = 50: times SciPy ({family})"
        yield label, ratios(times, "SciPy goodness_of_fit", "mcgen")


def own() -> Iterator[Row]:
    greenwood = mcgen.statistic(baselines.greenwood)
    for dist, name, baseline, values in (
        (None, "monte_carlo_test", baselines.scipy_own, 2e7),
        ("weibull", "goodness_of_fit, fitted Weibull", baselines.scipy_own_fitted, 1e4),
    ):
        tasks = {
            "mcgen": ours(50, 5e7, greenwood, dist=dist),
            "SciPy": theirs(baseline, 50, values),
        }
        yield (
            f"Own statistic, n = 50: times SciPy {name}",
            ratios(race(tasks), "SciPy", "mcgen"),
        )


def any_fit() -> Iterator[Row]:
    for name, options in own_code.CASES.items():
        times = race({"it": ours(50, 5e6, **options), "weibull": ours(50, 3e7, dist="weibull")})
        yield f"{name}: time over a fitted Weibull's", ratios(times, "it", "weibull")


def against_numpy() -> list[float]:
    return ratios(race({"numpy": tuned_numpy(50), "mcgen": ours(50, 1e8)}), "numpy", "mcgen")


def waiting(both: dict[str, dict[str, str]]) -> Iterator[Row]:
    """Time each command of waits.py, beside the earlier release and SciPy."""
    for name, command in waits.COMMANDS.items():
        seconds = {"old": [], "new": []}
        for _, version in itertools.product(range(3), both):
            seconds[version].append(waits.first_and_later(command.ours, **both[version]))
        for index, when in enumerate(("first time", "later")):
            times = {version: [pair[index] for pair in each] for version, each in seconds.items()}
            yield f"{name}: seconds, {when}", times["new"]
            yield f"{name}, {when}: times the release", ratios(times, "old", "new")
        yield f"{name}: seconds in SciPy, scaled to 9,999 replicates", [waits.in_scipy(command)]


def beside_release() -> Iterator[Row]:
    """Compare the waits and each case of routes.py with the earlier release, and fill COSTS."""
    with releases.installed() as both:
        yield from waiting(both)
        times = releases.turns(both, list(routes.ROUTES), rounds=5)
        for name, each in times.items():
            COSTS[name] = statistics.median(each["new"])
            yield f"{name}: times the release", ratios(each, "old", "new")
        if machine()[1] > 256:
            narrow = {name: each | AVX2 for name, each in both.items()}
            cases = [routes.COMPLETE, "Fitted Weibull", "Gamma, a half suspended"]
            for name, each in releases.turns(narrow, cases, rounds=5).items():
                yield f"{name}, AVX2 only: times the release", ratios(each, "old", "new")


def field_data() -> Iterator[Row]:
    sample = routes.suspended(routes.WEIBULL, 10**5, 300)
    heights = np.round(np.random.default_rng(0).normal(170, 7, 10**6))
    for what, data, dist in (
        ("100,000 units with 300 failures", sample, "weibull"),
        ("a million rounded values", heights, "normal"),
    ):
        times = race({"test": (partial(mcgen.goodness_of_fit, data, dist), 1e9)}, repeats=2)
        yield f"Seconds for a default test of {what}, all cores", times["test"]
    if importlib.util.find_spec("surpyval"):
        sample = routes.suspended(routes.WEIBULL, 50, 25)
        tasks = {
            "mcgen": routes.ROUTES["Weibull, a half suspended"],
            "surpyval": (partial(baselines.surpyval_bootstrap, sample, 50), 50),
        }
        label = "Weibull, a half suspended: times surpyval's bootstrap"
        yield label, ratios(race(tasks, repeats=3), "surpyval", "mcgen")


def hardware() -> Iterator[Row]:
    if machine()[1] > 256:
        figures = json.loads(child(__file__, "--against-numpy", **AVX2)[1])
        yield "Kernels for AVX2 only, n = 50: times NumPy, cache-blocked", figures
    times = race({"one": ours(50, 1e9), "two": ours(50, 1e9, n_jobs=2)})
    yield "Two cores: times one", ratios(times, "one", "two")


def scaling() -> Iterator[Row]:
    table = partial(mcgen.make_table, "g", replicates=10**7, n_jobs=1)
    times = race({"all": (partial(table, range(2, 48)), 1), "row": (partial(table, 47), 1)})
    yield "Chen's table: time over that of its largest row", ratios(times, "all", "row")

    times = race({n: ours(n, 5e8) for n in (10**3, 10**4, 10**5, 10**6)}, repeats=3)
    spread = [max(each) / min(each) for each in zip(*times.values(), strict=True)]
    yield "Time per value, n = 1,000 to 10^6: most over least", spread

    designs = {n: mcgen.Design.ranks(n, range(n // 20, n, n // 10)) for n in (1000, 10**6)}
    times = race({n: ours(design, 2e7) for n, design in designs.items()})
    yield (
        "Ten ranks: time at n = 10^6 over that at n = 1,000",
        ratios(times, 10**6, 1000),
    )


def memory() -> Iterator[Row]:
    yield "Peak MB, n = 10^6, all cores", [peak_megabytes(10**6, 1000)]
    yield "Peak MB, n = 5, 10^6 replicates", [peak_megabytes(5, 10**6)]
    yield "Peak MB, n = 5, 10^9 replicates", [peak_megabytes(5, 10**9)]


def first_answers() -> Iterator[Row]:
    ask = ("-m", "mcgen", "critical", "--n", "15")
    for what, more in (("known", ()), ("fitted", ("--dist", "weibull"))):
        pairs = [waits.first_and_later((*ask, "--ranks", "1-12", *more)) for _ in range(3)]
        yield f"Seconds to the first simulated answer, {what}", [first for first, _ in pairs]
        yield f"Seconds to a later simulated answer, {what}", [later for _, later in pairs]
    yield "Seconds to an answer from a table", [child(*ask)[0] for _ in range(7)]
    times = race({"call": (lambda: [mcgen.critical_value("ad", 20) for _ in range(1000)], 1e9)})
    yield "Milliseconds for a repeated lookup in Python", times["call"]


def power() -> Iterator[Row]:
    work = partial(mcgen.power, "ks", 50, against="beta:a=2,b=2", replicates=10**6, n_jobs=1)
    tasks = {
        "mcgen": (work, 5e7),
        "test": theirs(baselines.scipy_power, 50, 1e5),
        "bare": theirs(partial(baselines.scipy_power, bare=True), 50, 5e6),
    }
    times = race(tasks)
    label = "Power of KS, n = 50: times scipy.stats.power"
    yield f"{label} with ks_1samp", ratios(times, "test", "mcgen")
    yield f"{label} with a bare NumPy statistic", ratios(times, "bare", "mcgen")


def draw(path: Path, title: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure((8, 7.5), layout="constrained")
    heights = [len(times) for times in TIMES.values()]
    axes = figure.subplots(len(TIMES), sharex=True, height_ratios=heights)
    for ax, (work, times) in zip(axes, TIMES.items(), strict=True):
        middle, least, most = np.array([list(summary(t).values()) for t in times.values()]).T
        colours = ["#0072B2" if name == "mcgen" else "#AAAAAA" for name in times]
        bars = ax.barh(list(times), middle, xerr=[middle - least, most - middle], color=colours)
        ax.bar_label(
            bars, [f"{x:,.{max(0, 1 - math.floor(math.log10(x)))}f}" for x in middle], padding=4
        )
        ax.set(xscale="log", xlim=(0.3, 4e4))
        ax.set_title(work, loc="left", fontsize="medium")
        ax.invert_yaxis()
        ax.spines[["top", "right"]].set_visible(False)
    axes[-1].set_xlabel("Nanoseconds for each simulated value, one core (median and range)")
    figure.suptitle(title, fontsize="medium")
    figure.savefig(path, dpi=110)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (cpu, bits), rows = machine(), []
    print("| Measure | Median | Range |\n|---|---|---|")
    for part in (
        beside_release,
        known,
        fitted,
        own,
        any_fit,
        field_data,
        hardware,
        scaling,
        memory,
        first_answers,
        power,
    ):
        for what, figures in part():
            rows.append({"measure": what, **summary(figures)})
            line = "| {measure} | {median:.3g} | {least:.3g} to {most:.3g} |"
            print(line.format(**rows[-1]), flush=True)
    print("\n| Case | Microseconds for a replicate | Relative to the first row |\n|---|---|---|")
    for name, cost in COSTS.items():
        print(f"| {name} | {cost:.3g} | {cost / COSTS[routes.COMPLETE]:.3g} |")
    speeds = {work: {k: summary(t) for k, t in times.items()} for work, times in TIMES.items()}
    results = {"cpu": cpu, "vector_bits": bits, "rows": rows, "ns_per_value": speeds}
    results["microseconds_per_replicate"] = COSTS
    (folder / "results.json").write_text(json.dumps(results, indent=1) + "\n")
    draw(folder / "results.png", f"{cpu}, {bits}-bit vectors")


if __name__ == "__main__":
    if sys.argv[1] == "--against-numpy":
        print(json.dumps(against_numpy()))
    else:
        main(Path(sys.argv[1]))
