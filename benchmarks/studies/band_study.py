"""Measure how often a sample from the model stays inside the band of its probability plot.

The samples are drawn with SciPy, and the answer is read from the drawn figure. The command

    python benchmarks/studies/band_study.py TRIALS [WORDS ...]

prints a row for each case whose name holds any of the words. `make band-study` runs them all.
"""

import sys
import zlib

import numpy as np
from matplotlib.figure import Figure
from scipy import stats
from size_cases import censored, recorded, windows

import mcgen

REPLICATES = 399  # of each sample's own band, so the error of a band is part of the result


def exact(family, kind, n):
    """Make a case of exact values. A case is a family, and a function that draws one sample."""
    truth, record = censored.FAMILIES[family], (censored.CENSORING | censored.HEAVY)[kind]
    return family, lambda rng: record(truth.rvs(n, random_state=rng), truth, rng)


def other(family, truth, record):
    """Make a case whose samples are drawn from `truth` by the function `record`."""
    return family, lambda rng: record(truth, rng)


def windowed(family, kind, n):
    """Make a case of data that are interval-censored, or have several detection limits."""
    return family, lambda rng: windows.RECORDING[kind](windows.FAMILIES[family][0], n, rng)


CASES = {
    "weibull, n = 30, complete": exact("weibull", "complete", 30),
    "lognormal, n = 40, Type II": exact("lognormal", "Type II", 40),
    "weibull, n = 40, Type I": exact("weibull", "Type I right", 40),
    "weibull, n = 40, a third suspended": exact("weibull", "multiple", 40),
    "weibull, n = 200, nine in ten suspended": exact("weibull", "suspended, nine in ten", 200),
    "exponential2, n = 30, complete": other("exponential2", stats.expon(5, 2), recorded.counts(30)),
    "gev, n = 50, complete": other("gev", stats.genextreme(-0.1, 30, 8), recorded.counts(50)),
    "normal, n = 100, rounded to sd/2": other(
        "normal", recorded.HEIGHTS, recorded.complete(100, recorded.to_step(3.5))
    ),
    "weibull, n = 50, six groups": other(
        "weibull", recorded.LIVES, recorded.grouped(50, recorded.INSPECTIONS)
    ),
    "poisson, n = 60": other("poisson", stats.poisson(3), recorded.counts(60)),
    "lognormal, n = 60, three detection limits": windowed("lognormal", "detection limits", 60),
}


def drawn(ax, *gids):
    """Return the points of the plot's lines that have these ids."""
    points = [line.get_xydata() for line in ax.lines if line.get_gid() in gids]
    return np.concatenate([np.zeros((0, 2)), *points])


def beyond_the_band(ax):
    """Return the points that lie outside the shaded area, judged by geometry alone."""
    (band,) = (patch for patch in ax.patches if patch.get_gid() == "band")
    points, outline = drawn(ax, "points", "ends"), band.get_path()
    inside = outline.contains_points(points)
    # A point on the outline, such as a share of 1 in a p-p plot, has not left it.
    for hair in 1e-12 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]):
        inside |= outline.contains_points(points + hair * np.maximum(np.abs(points), 1e-3))
    return points[~inside]


def title_says_inside(ax):
    """Tell whether the title implies that every point is inside the band.

    The band agrees with the verdict, unless a second line of the title says that it does not.
    """
    title = ax.get_title("left")
    return "No point leaves" in title or ("not rejected" in title and "marked" not in title)


def coverage(name, trials):
    """Return the share of samples that stay inside, and the number that could be tested."""
    (family, record), rng = CASES[name], np.random.default_rng(zlib.crc32(name.encode()))
    inside, ax = [], Figure().subplots()
    # Turnbull's estimate has no band, so such data show theirs only in the p-p plot.
    draw = mcgen.plot.pp if "detection" in name else mcgen.plot.probability
    for trial in range(trials):
        for artist in (*ax.lines, *ax.patches):
            artist.remove()
        try:
            data = record(rng)
            draw(data, family, ax=ax, replicates=REPLICATES, seed=trial, n_jobs=1)
        except mcgen.InputError:
            continue
        inside.append(not len(beyond_the_band(ax)))
        assert inside[-1] == title_says_inside(ax), (name, trial)
    return np.mean(inside), len(inside)


def main(trials, *words):
    print("| Case | Samples | Wholly inside, % |\n|---|---|---|")
    for name in CASES:
        if not words or any(word in name for word in words):
            share, count = coverage(name, int(trials))
            error = np.sqrt(share * (1 - share) / count)
            print(f"| {name} | {count:,} | {100 * share:.1f} ± {100 * error:.1f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
