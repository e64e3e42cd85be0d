"""Gamma and binomial variates are drawn here, at a cost that does not grow with the parameters.

A gamma variate spans a long gap between two observed ranks, and binomial variates fill the cells of
grouped data. Each function takes the random stream's state, and returns it with the draw.

References
----------
Marsaglia and Tsang (2000), "A simple method for generating gamma variables", ACM Transactions on
Mathematical Software 26, 363-372, as transcribed.
Hörmann (1993), "The generation of binomial random variates", Journal of Statistical Computation
and Simulation 46, 101-110, as transcribed.
"""

from .elementary import exp, log, log1p
from .lanes import (
    Lanes,
    Mask,
    any_lane,
    floor,
    in_double,
    inline,
    lanes,
    mask,
    maximum,
    polynomial,
    routine,
    sqrt,
    where,
)
from .laws import normal
from .streams import State, exponential, uniform

# Inversion takes about one step for each success, so above this mean rejection is used. Rejection
# needs a large mean: its constants hold from 10 on, and `_log_factorial` is poor near 0.
_LARGEST_SEARCHED_MEAN = 30.0
# Inversion stops at a mass this small, since rounding may leave some of the uniform draw over.
_LEAST_MASS = 1e-20
_STIRLING = (1 / 12, -1 / 360, 1 / 1260)  # the first coefficients of Stirling's series


@in_double
@routine
def gamma(shape: float, state: State) -> tuple[Lanes, State]:
    """A standard gamma draw for a shape of at least 1, by Marsaglia and Tsang's rejection."""
    d = shape - 1.0 / 3.0
    c = (9.0 * d) ** -0.5
    result, waiting = lanes(0.0), mask(True)
    while any_lane(waiting):
        u, state = uniform(state)
        e, state = exponential(state)
        x = normal.quantile(u, 1.0 - u)
        root = 1.0 + c * x
        v = root * root * root
        accepted = waiting & (root > 0.0) & (-e < 0.5 * x * x + d * (1.0 - v + log(v)))
        result = where(accepted, d * v, result)
        waiting &= ~accepted
    return result, state


@inline
def _log_factorial(k: Lanes) -> Lanes:
    """log k! by Stirling's series, but for a constant. It is within 1e-10 from k = 9 on."""
    inverse = 1.0 / (k + 1.0)
    return (k + 0.5) * log(k + 1.0) - k + inverse * polynomial(inverse * inverse, _STIRLING)


@routine
def _binomial_by_rejection(n: Lanes, p: float, waiting: Mask, state: State) -> tuple[Lanes, State]:
    """A binomial draw in the `waiting` lanes, by Hörmann's transformed rejection (BTRS).

    The mean must be large, and p at most 1/2. The constants are those of the published algorithm.
    """
    sd = sqrt(n * p * (1.0 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    mode, log_odds = floor((n + 1.0) * p), log(lanes(p / (1.0 - p)))
    peak = _log_factorial(mode) + _log_factorial(n - mode)
    result = lanes(0.0)
    while any_lane(waiting):
        u, state = uniform(state)
        v, state = uniform(state)
        inset = 0.5 - abs(u - 0.5)
        k = floor((2.0 * a / inset + b) * (u - 0.5) + n * p + 0.5)
        height = log(v * (2.83 + 5.1 / b) * sd / (a / (inset * inset) + b))
        bound = peak - _log_factorial(k) - _log_factorial(n - k) + (k - mode) * log_odds
        accepted = waiting & (k >= 0.0) & (k <= n) & (height <= bound)
        result = where(accepted, k, result)
        waiting &= ~accepted
    return result, state


@routine
def binomial(n: Lanes, p: float, state: State) -> tuple[Lanes, State]:
    """The number of successes in n trials: by inversion for a small mean, and else by rejection."""
    rare = min(p, 1.0 - p)
    large = n * rare > _LARGEST_SEARCHED_MEAN
    count = lanes(0.0)
    if any_lane(large):
        count, state = _binomial_by_rejection(n, rare, large, state)
    if any_lane(~large):
        u, state = uniform(state)
        mass, odds, k = exp(n * log1p(lanes(-rare))), rare / (1.0 - rare), 0.0
        going = ~large & (u > mass)
        while any_lane(going):
            u -= mass
            mass *= maximum(n - k, 0.0) * (odds / (k + 1.0))
            going &= mass > _LEAST_MASS
            k += 1.0
            count = where(going, k, count)
            going &= u > mass
    return (count if p == rare else n - count), state
