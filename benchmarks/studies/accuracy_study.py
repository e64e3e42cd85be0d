"""Check the critical values of long simulations. `make accuracy` runs this.

It prints two tables of docs/accuracy.md. The first compares 10^9 replicates with null distributions
that are known in closed form. The second compares single precision with double precision, on the
same 10^8 replicates. Both give each difference as a multiple of the simulation's standard error.
"""

from dataclasses import replace
from functools import partial

from known_values import g_tail_at_2, one_rank_tail, stopped_ks_minus_tail
from scipy import optimize, stats

import mcgen
from mcgen import Design
from mcgen.kernels.statistics import STATISTICS

LEVELS = (0.1, 0.01, 1e-3, 1e-4, 1e-5)
# The statistic, the design, the exact tail, and a range that holds every critical value.
LAWS = (
    ("g", Design.complete(2), g_tail_at_2, (0.3, 1)),
    *(("ks", Design.complete(n), stats.kstwo(n).sf, (0.6 / n**0.5, 1)) for n in (2, 5, 50, 1000)),
    ("ks", Design.ranks(20, [1]), partial(one_rank_tail, 20, 1), (0.05, 1)),
    ("ks", Design.ranks(20, [10]), partial(one_rank_tail, 20, 10), (0.05, 1)),
    ("ks", Design.ranks(1000, [300]), partial(one_rank_tail, 1000, 300), (0.001, 1)),
    ("ks_minus", Design.type1(30, right=0.7), partial(stopped_ks_minus_tail, 30, 0.7), (0.01, 1)),
)
# Designs at the corners of the region in which single precision is used, with the fitted family.
IN_SINGLE = (
    (Design.complete(10), None),
    (Design.complete(200), None),
    (Design.ranks(200, range(4, 201, 4)), None),
    (Design.complete(10), "logistic"),
    (Design.complete(50), "weibull"),
    (Design.ranks(200, range(1, 51)), "weibull"),
    (Design.ranks(200, range(151, 201)), "normal"),
)
FOUR = ("ks", "ad", "cvm", "g")

print("| Statistic | " + " | ".join(f"{alpha:g}" for alpha in LEVELS) + " |\n" + "|---" * 6 + "|")
for statistic, design, tail, ends in LAWS:
    null, entries = mcgen.simulate(statistic, design, replicates=10**9)[statistic], []
    for point in map(null.critical_value, LEVELS):
        exact = optimize.brentq(lambda x: tail(x) - point.alpha, *ends, xtol=1e-14)  # noqa: B023
        error = point.standard_error
        entries.append(f"{(point.value - exact) / error:+.1f} × {error:.0e}")
    print(f"| `{statistic}`, {design} | " + " | ".join(entries) + " |", flush=True)

print("\n| Null | " + " | ".join(f"{alpha:g}" for alpha in LEVELS) + " |\n" + "|---" * 6 + "|")
in_double = [replace(STATISTICS[name], suits_single_precision=False) for name in FOUR]
for design, dist in IN_SINGLE:
    single, double = (
        mcgen.simulate(statistics, design, dist=dist, replicates=10**8)
        for statistics in (FOUR, in_double)
    )
    assert [single[name].failed for name in FOUR] == [double[name].failed for name in FOUR]
    entries = []
    for alpha in LEVELS:
        pairs = [[nulls[name].critical_value(alpha) for nulls in (single, double)] for name in FOUR]
        entries.append(f"{max(abs(a.value - b.value) / b.standard_error for a, b in pairs):.2f}")
    print(f"| {design}, {dist or 'known'} | " + " | ".join(entries) + " |", flush=True)
