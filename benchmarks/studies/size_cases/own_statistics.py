"""These cases of the size study test by a user's own statistic, or on other plotting positions."""

from dataclasses import replace

import numpy as np

import mcgen
from size_cases.censored import case


@mcgen.statistic(tail="both")
def skewness(z, *, x):
    centred = x - x.mean(axis=1, keepdims=True)
    return (centred**3).mean(axis=1) / (centred**2).mean(axis=1) ** 1.5


@mcgen.statistic(tail="both")
def time_on_test(z, *, x, at_risk):
    """The cumulative total time on test, which is near 0 for an exponential."""
    total = np.cumsum(at_risk * np.diff(x, prepend=0), axis=1)
    return np.sqrt(12 * (x.shape[1] - 1)) * ((total[:, :-1] / total[:, -1:]).mean(axis=1) - 0.5)


@mcgen.statistic
def off_the_line(z, *, x, n, ranks, fit):
    """The sum of the squared residuals on Weibull paper, about the fitted line."""
    line = fit["shape"][:, None] * np.log(x / fit["scale"][:, None])
    return ((line - np.log(-np.log1p(-(ranks - 0.3) / (n + 0.4)))) ** 2).sum(axis=1)


@mcgen.statistic(tail="both")
def mean_gap(z, *, n, ranks):
    return (z - ranks / (n + 1)).mean(axis=1)


def by(statistic, family, kind, n=40):
    plain, name = case(family, kind, n), getattr(statistic, "name", statistic)
    # The null of a function of x is drawn at each sample's own fit.
    varies = family != "known" and callable(statistic)
    return replace(
        plain, name=f"{name}, {plain.name}", options={"statistics": statistic}, varies=varies,
        replicates=799,  # enough for each of two tails
    )  # fmt: skip


CASES = [
    by(skewness, "normal", "complete", 20),
    by(time_on_test, "exponential", "progressive"),
    by(time_on_test, "exponential", "Type I right"),
    by(off_the_line, "weibull", "multiple"),
    by(off_the_line, "weibull", "Type I left"),
    by(mean_gap, "known", "Type I both"),
    by(mean_gap, "known", "hybrid, last"),
    by(time_on_test, "exponential", "hybrid, last"),
    by("correlation_median", "weibull", "multiple"),
]
