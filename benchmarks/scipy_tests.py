"""The tests of waits.py, as a user of SciPy would run them.

    python scipy_tests.py REPLICATES DATA FAMILY ...

DATA is one of the example files, or "thirty" for the GEV samples. This prints each p-value, and
last the seconds that it spent on simulating.
"""

import sys
import time

import numpy as np
from scipy import stats


def complete(family, x, replicates):
    """Anderson-Darling, by `goodness_of_fit`. A lifetime distribution starts at 0."""
    known = None if family is stats.genextreme else {"loc": 0}
    test = stats.goodness_of_fit(family, x, known_params=known, n_mc_samples=replicates, rng=0)
    return test.pvalue


def suspended(family, times, failed, replicates):
    """Kolmogorov-Smirnov, by a bootstrap, since `goodness_of_fit` takes no censored data.

    SciPy makes the fit and the Kaplan-Meier estimate. A suspended unit keeps its time of
    suspension, and one that failed runs to the end of the study.
    """

    def fit_and_distance(times, failed):
        data = stats.CensoredData.right_censored(times, ~failed)
        fitted, estimate = family(*family.fit(data, floc=0)), stats.ecdf(data).cdf
        return fitted, np.abs(estimate.probabilities - fitted.cdf(estimate.quantiles)).max()

    fitted, observed = fit_and_distance(times, failed)
    stops, rng, beyond = np.where(failed, times.max(), times), np.random.default_rng(0), 0
    for lives in fitted.rvs((replicates, len(times)), random_state=rng):
        beyond += fit_and_distance(np.minimum(lives, stops), lives <= stops)[1] >= observed
    return (beyond + 1) / (replicates + 1)


def main(replicates, data, *names):
    if data == "thirty":
        spacings = np.random.default_rng(0).exponential(size=(30, 50))
        test, samples = complete, [(x,) for x in 100 + 30 * (spacings**-0.1 - 1) / 0.1]
    elif data.endswith(".csv"):
        hours, status = np.loadtxt(data, str, delimiter=",", skiprows=1, unpack=True)
        test, samples = suspended, [(hours.astype(float), status == "F")]
    else:
        test, samples = complete, [(np.loadtxt(data),)]
    began = time.perf_counter()
    for name in names:
        for sample in samples:
            print(name, test(getattr(stats, name), *sample, int(replicates)))
    # The fit of the data themselves costs as much as one replicate, and is left out.
    print((time.perf_counter() - began) * int(replicates) / (int(replicates) + 1))


if __name__ == "__main__":
    main(*sys.argv[1:])
