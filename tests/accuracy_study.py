"""`make accuracy`: 10^9 replicates against exact laws, as the table of docs/accuracy.md."""

from known_values import g_tail_at_2
from scipy import optimize, stats

import mcgen

LEVELS = (0.1, 0.01, 1e-3, 1e-4, 1e-5)


def exact(statistic, n, alpha):
    if statistic == "ks":
        return stats.kstwo.isf(alpha, n)
    return optimize.brentq(lambda g: g_tail_at_2(g) - alpha, 0.3, 1, xtol=1e-14)


print("| Statistic | " + " | ".join(f"{alpha:g}" for alpha in LEVELS) + " |\n" + "|---" * 6 + "|")
for statistic, n in (("g", 2), ("ks", 2), ("ks", 5), ("ks", 50)):
    null = mcgen.simulate(statistic, n, replicates=10**9)[statistic]
    entries = [
        f"{(point.value - exact(statistic, n, point.alpha)) / point.standard_error:+.1f}"
        f" × {point.standard_error:.0e}"
        for point in map(null.critical_value, LEVELS)
    ]
    print(f"| `{statistic}`, n = {n} | " + " | ".join(entries) + " |", flush=True)
