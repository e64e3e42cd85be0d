"""Try a user's CDF at a few values of its parameters, to see that it is one.

These trials also tell whether the formulas that were traced from it are to be trusted.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..checks import Domain, Floats
from ..errors import InputError
from .own_cdf import OwnCdf, OwnMember

_TRIALS, _MOST_DRAWS = 4, 60
_WIDE = 10.0  # a parameter with a wider range than this is tried as if the far end were not there
PROBABILITIES = np.array([1e-3, 0.02, 0.2, 0.45, 0.7, 0.9, 0.99, 0.999])
_ROUNDING = 1e-7  # by which a probability may be out
_CLEARLY = 1e-4  # a fall or an excess of this size is not put down to rounding
_SHORT_OF_LIMIT = 1e-2  # by which a slow tail may miss 0 or 1, even at the extreme doubles
# The function is tried at these distances from 0 and from the ends of its support.
_DISTANCES = np.r_[np.geomspace(1e-300, 1e300, 601), np.geomspace(1e-2, 1e2, 200)]
# At a distance that is further from 1 than this factor, rounding may spoil a formula that is right.
_MODERATE = 1e6
_SAME_MASS = 1e-3  # relative: a density's integral over a short interval, and the CDF's rise


class _BreaksDown(InputError):
    """A fault that may be due to rounding, at parameters that are far from any sensible ones."""


def typical_value(domain: Domain, share: float) -> float:
    """Return a moderate value of a parameter, which rises with a share from 0 to 1."""
    low, high = domain.low, domain.high
    if high - low <= _WIDE:
        return low + (high - low) * (0.15 + 0.7 * share)
    if low > -1:
        return low + 0.5 + 2 * share
    return high - 2.5 + 2 * share if high < 2 else -0.7 + 2 * share


def _size(cdf: OwnCdf) -> float:
    """Return the size of x that a fixed end of the support suggests, or else 1."""
    fixed = [abs(end) for end in cdf.ends if isinstance(end, int | float)]
    return max((each for each in fixed if 0 < each < math.inf), default=1.0)


def _candidates(cdf: OwnCdf) -> Iterator[dict[str, float]]:
    """Yield values of the parameters: moderate ones, and then any in the units of the support."""
    rng, size = np.random.default_rng(0), _size(cdf)
    for draw in range(_MOST_DRAWS):
        values = {}
        for name, domain in cdf.domains.items():
            value = typical_value(domain, rng.random())
            in_units = rng.choice([value, value * size, value / size, value + math.log(size)])
            is_taken = draw >= _TRIALS and domain.low < in_units < domain.high
            values[name] = float(f"{in_units if is_taken else value:.6g}")
        if not np.isnan(OwnMember(cdf, values).support()[0]):
            yield values


def checked(cdf: OwnCdf) -> OwnCdf:
    """Refuse a function that is no continuous CDF. Return it with its formulas, if they hold.

    A formula that is right may give 0/0 at some parameters, as one that is truncated far out in its
    tail does. Wilder ones are then tried, and it is refused only if it fails at those too.
    """
    traced, trials = cdf.traced(), []
    faults = [InputError(f"the support of {cdf.name} is empty: its ends must be in order")]
    for values in _candidates(cdf):
        try:
            with np.errstate(all="ignore"):
                _check_shape(cdf, values)
                x = OwnMember(cdf, values).ppf(PROBABILITIES)
                _check_continuous(cdf, values, x)
        except InputError as fault:
            if len(faults) == 1 and not isinstance(fault, _BreaksDown):
                raise
            faults.append(InputError(str(fault)))
            continue
        member = OwnMember(traced, values)
        if not np.allclose([member.cdf(x), 1 - member.sf(x)], PROBABILITIES, 0, 10 * _ROUNDING):
            cdf.obstacle = "gives other numbers than the formula that was traced from it"
            traced = cdf
        trials.append(values)
        if len(trials) == _TRIALS:
            break
    if len(trials) < 2:
        raise faults[:2][-1]
    traced.trials = trials
    _check_parameters(traced)
    return traced


def _fault(cdf: OwnCdf, values: dict[str, float], what: str, hint: str) -> str:
    shown = ", ".join(f"{name} = {value:g}" for name, value in values.items())
    return f"{cdf.name} is no continuous CDF: with {shown}, it {what}. {hint}"


def _check_shape(cdf: OwnCdf, values: dict[str, float]) -> None:
    """Check that the function rises from 0 to 1 over the support."""
    low, high = OwnMember(cdf, values).support()
    anchors = np.array([each for each in (low, 0.0, high) if math.isfinite(each)])[:, None]
    x = np.unique([anchors - _DISTANCES, anchors + _DISTANCES])
    x = x[(low < x) & (x < high)]
    z = cdf.evaluate("cdf", x, values)
    distance = np.abs(x - anchors).min(axis=0) / _size(cdf)
    is_moderate = (distance > 1 / _MODERATE) & (distance < _MODERATE)
    ranges = "Check `support`, and the range of each parameter"

    # Further out, a NaN is harmless: the tail has ended, and the formula has overflowed.
    is_nan = ~np.isfinite(z) & is_moderate & (distance <= 1)
    if is_nan.any():
        raise _BreaksDown(_fault(cdf, values, f"is NaN at x = {x[is_nan][0]:.4g}", ranges))
    is_wild = is_moderate & ((z < -_CLEARLY) | (z > 1 + _CLEARLY))
    if is_wild.any():
        j = np.where(is_wild, distance, np.inf).argmin()
        raise InputError(_fault(cdf, values, f"is {z[j]:.4g} at x = {x[j]:.4g}", ranges))
    sound = np.flatnonzero(is_moderate & ~np.isnan(z))
    falls = np.maximum.accumulate(z[sound]) - z[sound] > _CLEARLY
    if falls.any():
        hint = "Is it a density, or a survival function?"
        raise InputError(_fault(cdf, values, f"has fallen by x = {x[sound][falls][0]:.4g}", hint))
    for limit in (0, 1):
        nearest = np.nanmin(np.abs(z - limit), initial=np.inf)
        if nearest > _SHORT_OF_LIMIT:
            what = f"comes no nearer to {limit} than {abs(limit - nearest):.4g}"
            raise InputError(_fault(cdf, values, what, ranges))


def _check_continuous(cdf: OwnCdf, values: dict[str, float], x: Floats) -> None:
    """Check that these quantiles have their probabilities, and that any density is the CDF's."""
    member = OwnMember(cdf, values)
    misses = np.abs(member.cdf(x) - PROBABILITIES)
    if not (misses < _ROUNDING).all():
        hint = "The families of counts are poisson, negbin, geom and binom"
        raise _BreaksDown(_fault(cdf, values, f"jumps at x = {x[misses.argmax()]:.4g}", hint))
    if cdf.log_density:
        step = 1e-3 * np.minimum(PROBABILITIES, 1 - PROBABILITIES)
        slope = 2 * step / (member.ppf(PROBABILITIES + step) - member.ppf(PROBABILITIES - step))
        misses = np.abs(member.logpdf(x) - np.log(slope))
        if not (misses < _SAME_MASS).all():
            j = misses.argmax()
            raise InputError(
                f"the log_density of {cdf.name} is not that of its CDF: with {values}, it is "
                f"{member.logpdf(x)[j]:.4g} at x = {x[j]:.4g}, where the log of the CDF's slope is "
                f"{np.log(slope[j]):.4g}"
            )


def _check_parameters(cdf: OwnCdf) -> None:
    """Refuse a parameter that changes nothing, as it could not be estimated."""
    first, *others = cdf.trials
    member = OwnMember(cdf, first)
    x = member.ppf(PROBABILITIES)
    for name in cdf.domains:
        moved = (OwnMember(cdf, {**first, name: each[name]}).cdf(x) for each in others)
        if all(np.array_equal(each, member.cdf(x)) for each in moved):
            raise InputError(f"{cdf.name} does not depend on its parameter {name}")
