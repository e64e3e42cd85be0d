"""Try a user's CDF at a few values of its parameters, to see that it is one.

These trials also tell whether the formulas that were traced from it are to be trusted.
"""

import math

import numpy as np

from ..checks import Domain, Floats
from ..errors import InputError
from .own_cdf import OwnCdf, OwnMember

_TRIALS, _MOST_DRAWS = 4, 100
PROBABILITIES = np.array([1e-3, 0.02, 0.2, 0.45, 0.7, 0.9, 0.99, 0.999])
_ROUNDING = 1e-7  # by which a probability may be out
_SHORT_OF_LIMIT = 1e-2  # by which a slow tail may miss 0 or 1, even at the extreme doubles
# The function is tried at these distances from 0 and from the ends of its support.
_DISTANCES = np.r_[np.geomspace(1e-300, 1e300, 601), np.geomspace(1e-2, 1e2, 200)]
# At a distance that is further from 1 than this factor, rounding may spoil a formula that is right.
_MODERATE = 1e6
_SAME_MASS = 1e-3  # relative: a density's integral over a short interval, and the CDF's rise


def typical_value(domain: Domain, share: float) -> float:
    """Return a moderate value of a parameter, which rises with a share from 0 to 1."""
    low, high = domain.low, domain.high
    if math.isfinite(high - low):
        return low + (high - low) * (0.15 + 0.7 * share)
    if math.isfinite(low):
        return low + 0.5 + 2 * share
    return high - 2.5 + 2 * share if math.isfinite(high) else -0.7 + 2 * share


def trial_values(cdf: OwnCdf) -> list[dict[str, float]]:
    """Return a few sets of moderate parameters, at which the support is not empty."""
    rng, trials = np.random.default_rng(0), []
    for _ in range(_MOST_DRAWS):
        values = {
            name: round(typical_value(each, rng.random()), 6) for name, each in cdf.domains.items()
        }
        if not np.isnan(OwnMember(cdf, values).support()[0]):
            trials.append(values)
        if len(trials) == _TRIALS:
            return trials
    raise InputError(f"the support of {cdf.name} is empty: its lower end must be below its upper")


def checked(cdf: OwnCdf) -> OwnCdf:
    """Refuse a function that is no continuous CDF. Return it with its formulas, if they hold."""
    traced = cdf.traced()
    for values in trial_values(cdf):
        with np.errstate(all="ignore"):
            _check_shape(cdf, values)
            x = OwnMember(cdf, values).ppf(PROBABILITIES)
            _check_continuous(cdf, values, x)
        member = OwnMember(traced, values)
        tails = member.cdf(x), 1 - member.sf(x)
        if not np.allclose(tails, PROBABILITIES, rtol=0, atol=_ROUNDING):
            cdf.obstacle = "gives other numbers than the formula that was traced from it"
            traced = cdf
    _check_parameters(traced)
    return traced


def _fault(cdf: OwnCdf, values: dict[str, float], what: str, hint: str) -> InputError:
    shown = ", ".join(f"{name} = {value:g}" for name, value in values.items())
    return InputError(f"{cdf.name} is no continuous CDF: with {shown}, it {what}. {hint}")


def _check_shape(cdf: OwnCdf, values: dict[str, float]) -> None:
    """Check that the function rises from 0 to 1 over the support."""
    low, high = OwnMember(cdf, values).support()
    anchors = np.array([each for each in (low, 0.0, high) if math.isfinite(each)])[:, None]
    x = np.unique([anchors - _DISTANCES, anchors + _DISTANCES])
    x = x[(low < x) & (x < high)]
    z = cdf.evaluate("cdf", x, values)
    is_moderate = (np.abs(x) < _MODERATE) & (np.abs(x - anchors).min(axis=0) > 1 / _MODERATE)
    ranges = "Check `support`, and the range of each parameter"

    is_wild = is_moderate & ((z < -_ROUNDING) | (z > 1 + _ROUNDING))
    if is_wild.any():
        j = np.where(is_wild, np.abs(x), np.inf).argmin()
        raise _fault(cdf, values, f"is {z[j]:.4g} at x = {x[j]:.4g}", ranges)
    sound = np.flatnonzero(is_moderate & ~np.isnan(z))
    if (falls := np.diff(z[sound]) < -_ROUNDING).any():
        j = sound[np.where(falls, np.abs(np.abs(x[sound[1:]]) - 1), np.inf).argmin()]
        hint = "Is it a density, or a survival function?"
        raise _fault(cdf, values, f"falls after x = {x[j]:.4g}", hint)
    for side, name in enumerate(("0", "1")):
        nearest = np.nanmin(np.abs(z - side), initial=np.inf)
        if nearest > _SHORT_OF_LIMIT:
            what = f"comes no nearer to {name} than {abs(side - nearest):.4g}"
            raise _fault(cdf, values, what if sound.size else "is NaN", ranges)
    # A NaN is harmless where the tail has already ended and the formula has overflowed.
    for j in np.flatnonzero(np.isnan(z) & (np.abs(x) <= 10) & is_moderate)[:1]:
        raise _fault(cdf, values, f"is NaN at x = {x[j]:.4g}", ranges)


def _check_continuous(cdf: OwnCdf, values: dict[str, float], x: Floats) -> None:
    """Check that these quantiles have their probabilities, and that any density is the CDF's."""
    member = OwnMember(cdf, values)
    misses = np.abs(member.cdf(x) - PROBABILITIES)
    if not (misses < _ROUNDING).all():
        hint = "The families of counts are poisson, negbin, geom and binom"
        raise _fault(cdf, values, f"jumps at x = {x[misses.argmax()]:.4g}", hint)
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
    first, *others = trial_values(cdf)
    member = OwnMember(cdf, first)
    x = member.ppf(PROBABILITIES)
    for name in cdf.domains:
        moved = (OwnMember(cdf, {**first, name: each[name]}).cdf(x) for each in others)
        if all(np.array_equal(each, member.cdf(x)) for each in moved):
            raise InputError(f"{cdf.name} does not depend on its parameter {name}")
