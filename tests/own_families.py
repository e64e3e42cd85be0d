"""CDFs as users write them, for the tests of `mcgen.family`. Each has SciPy's version if it can."""

import math
from functools import cache

import numpy as np
from scipy import special, stats

import mcgen

POSITIVE, REAL = (0, np.inf), (-np.inf, np.inf)
WRITTEN = {}


def written(true, in_scipy=None, **declaration):
    def keep(function):
        WRITTEN[function.__name__] = function, declaration, true, in_scipy
        return function

    return keep


@cache
def declared(name):
    function, declaration, *_ = WRITTEN[name]
    return mcgen.family(**declaration)(function)


def positive(*names):
    return dict.fromkeys(("support", *names), POSITIVE)


@written({"c": 0.3, "scale": 1e5}, stats.gompertz(0.3, scale=1e5), **positive("c", "scale"))
def gompertz(x, c, scale):
    return -np.expm1(-c * np.expm1(x / scale))


@written({"a": 1e-4, "b": 0.08}, stats.gompertz(1e-4 / 0.08, scale=12.5), **positive("a", "b"))
def gompertz_by_rates(x, a, b):
    return 1 - np.exp(-a / b * (np.exp(b * x) - 1))


@written({"lam": 1e-12, "k": 3}, stats.weibull_min(3, scale=1e4), **positive("lam", "k"))
def weibull_with_no_scale(x, lam, k):
    return 1 - np.exp(-lam * x**k)


@written(
    {"k": 2.5, "s": 3, "t": 100}, stats.weibull_min(2.5, 100, 3),
    support=("t", np.inf), k=POSITIVE, s=POSITIVE, t=REAL,
)  # fmt: skip
def shifted_weibull(x, k, s, t):
    return np.where(x > t, 1 - np.exp(-(((x - t) / s) ** k)), 0)


@written(
    {"mu": 9, "sigma": 0.5}, stats.lognorm(0.5, scale=math.exp(9)), mu=REAL, **positive("sigma")
)
def log_normal(x, mu, sigma):
    return special.ndtr((np.log(x) - mu) / sigma)


@written({"mu": 1e3, "variance": 4}, stats.norm(1e3, 2), mu=REAL, variance=POSITIVE)
def normal_by_erf(x, mu, variance):
    return 0.5 * (1 + special.erf((x - mu) / np.sqrt(2 * variance)))


@written({"a": 2, "rate": 50}, stats.gamma(2, scale=0.02), **positive("a", "rate"))
def gamma_by_rate(x, a, rate):
    return special.gammainc(a, rate * x)


@written({"a": 2, "s": 3}, stats.invgamma(2, scale=3), **positive("a", "s"))
def through_scipy(x, a, s):
    return stats.gamma(a).sf(s / x)


@written({"a": 2, "lam": 4}, stats.exponweib(2, 1, scale=0.25), **positive("a", "lam"))
def exponentiated(x, a, lam):
    return (1 - np.exp(-lam * x)) ** a


@written({"a": 2, "b": 3}, stats.fisk(2, scale=3), **positive("a", "b"))
def log_logistic(x, a, b):
    return x**a / (x**a + b**a)


@written(
    {"a": 2, "least": 3},
    stats.pareto(2, scale=3),
    support=("least", np.inf),
    a=POSITIVE,
    least=POSITIVE,
)
def power_law(x, a, least):
    return 1 - (least / x) ** a


@written({"m": 2, "s": 3}, stats.cauchy(2, 3), m=REAL, s=POSITIVE)
def cauchy(x, m, s):
    return 0.5 + np.arctan((x - m) / s) / np.pi


@written({"s": 3}, stats.halflogistic(scale=1.5), **positive("s"))
def half_logistic(x, s):
    return np.tanh(np.asarray(x) / s)


@written(
    {"xi": 0.2, "m": 100, "s": 20}, stats.genextreme(-0.2, 100, 20), xi=REAL, m=REAL, s=POSITIVE,
    support=(
        lambda m, s, xi: np.where(xi > 0, m - s / xi, -np.inf),
        lambda m, s, xi: np.where(xi < 0, m - s / xi, np.inf),
    ),
)  # fmt: skip
def extreme_value(x, xi, m, s):
    return np.exp(-((1 + xi * (x - m) / s) ** (-1 / xi)))


@written({"theta": 0.01}, **positive("theta"))
def lindley(x, theta):
    return 1 - (1 + theta * x / (1 + theta)) * np.exp(-theta * x)


@written({"a": 2, "b": 3}, support=(0, 1), a=POSITIVE, b=POSITIVE)
def kumaraswamy(x, a, b):
    return 1 - (1 - x**a) ** b


@written({"lam": 0.5, "s": 3}, lam=(-1, 1), **positive("s"))
def transmuted(x, lam, s):
    g = 1 - np.exp(-x / s)
    return (1 + lam) * g - lam * g**2


@written({"k": 2, "s": 3}, **positive("k", "s"))
def sine_weibull(x, k, s):
    return np.sin(np.pi / 2 * (1 - np.exp(-((x / s) ** k))))
