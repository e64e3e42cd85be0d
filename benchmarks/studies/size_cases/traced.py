"""These cases of the size study test SciPy's families and a user's, whose formulas are traced."""

import numpy as np
from scipy import special, stats

import mcgen
from size_cases import Against, Case, windows
from size_cases.censored import CENSORING

POSITIVE, REAL = (0, np.inf), (-np.inf, np.inf)


@mcgen.family(support=POSITIVE, a=POSITIVE, b=POSITIVE)
def gompertz_by_rates(x, a, b):
    return 1 - np.exp(-a / b * (np.exp(b * x) - 1))


@mcgen.family(support=POSITIVE, a=POSITIVE, rate=POSITIVE)
def exponentiated_exponential(x, a, rate):
    return (1 - np.exp(-rate * x)) ** a


@mcgen.family(support=POSITIVE, k=POSITIVE, rate=POSITIVE)
def weibull_with_no_scale(x, k, rate):
    return 1 - np.exp(-rate * x**k)


@mcgen.family(support=("start", np.inf), shape=POSITIVE, scale=POSITIVE, start=REAL)
def shifted_gamma(x, shape, scale, start):
    return special.gammainc(shape, (x - start) / scale)


LIGHT_OR_HEAVY = Against(stats.gompertz(0.1, scale=10), stats.fisk(2, scale=18))
FLAT_OR_PEAKED = Against(stats.dweibull(1.8, 40, 6), stats.laplace(40, 4))
SKEWED = Against(stats.gumbel_l(40, 5), stats.lognorm(0.6, 30, 10))
NOT_GOMPERTZ = Against(stats.lognorm(0.5, scale=20), stats.weibull_min(0.7, scale=20))
NOT_BURR = Against(stats.uniform(5, 40), stats.loglaplace(5, scale=20))
NOT_BETA = Against(stats.johnsonsb(0, 0.4), stats.truncexpon(8, scale=1 / 8))
GOMPERTZ, EXPONENTIATED = stats.gompertz(0.3, scale=15), stats.exponweib(2.5, 1, scale=12)
NOT_EXPONENTIATED = Against(stats.invgamma(2, scale=30), stats.gompertz(0.1, scale=10))


def case(dist, truth, against, kind, n, **known):
    def record(source, rng):
        if kind == "inspections":
            return windows.inspections(source, n, rng)
        x = source.rvs(n, random_state=rng)
        return np.ceil(x / 4) * 4 - 2 if kind == "rounded" else CENSORING[kind](x, source, rng)

    options = {"known_params": known} | ({"resolution": 4} if kind == "rounded" else {})
    name = f"{getattr(dist, '__name__', dist)} at {truth.args}, {kind}, n = {n}"
    return Case(name, dist, truth, against, record, options)


CASES = [
    case(gompertz_by_rates, GOMPERTZ, NOT_GOMPERTZ, "complete", 30),
    case(gompertz_by_rates, GOMPERTZ, NOT_GOMPERTZ, "multiple", 60),
    case(gompertz_by_rates, GOMPERTZ, NOT_GOMPERTZ, "rounded", 60),
    case(exponentiated_exponential, EXPONENTIATED, NOT_EXPONENTIATED, "progressive", 60),
    case(exponentiated_exponential, EXPONENTIATED, NOT_EXPONENTIATED, "inspections", 150),
    case(weibull_with_no_scale, stats.weibull_min(3, scale=20), NOT_GOMPERTZ, "Type I right", 60),
    case(shifted_gamma, stats.gamma(3, 30, 3), FLAT_OR_PEAKED, "complete", 40),
    case("gompertz", stats.gompertz(5, scale=100), NOT_GOMPERTZ, "complete", 40, loc=0),
    case("invgauss", stats.invgauss(0.5, scale=40), LIGHT_OR_HEAVY, "Type I right", 60, loc=0),
    case("fatiguelife", stats.fatiguelife(0.6, scale=20), LIGHT_OR_HEAVY, "Type II", 60, loc=0),
    case("burr12", stats.burr12(3, 1.5, scale=25), NOT_BURR, "complete", 80, loc=0),
    case("pearson3", stats.pearson3(0.5, 40, 6), FLAT_OR_PEAKED, "complete", 50),
    case("t", stats.t(5, 40, 5), SKEWED, "complete", 50),
    case("beta", stats.beta(2, 3), NOT_BETA, "Type II", 80),
    case("uniform", stats.uniform(30, 20), FLAT_OR_PEAKED, "Type I right", 50),
]
