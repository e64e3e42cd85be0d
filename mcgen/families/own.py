"""The decorator `family`, which makes a `Family` of a user's CDF.

`own_trials.py` checks the function, `own_cdf.py` gives its distributions, and `own_form.py` says
how it is fitted.
"""

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

from .. import checks
from ..checks import POSITIVE, REAL, Domain
from ..errors import InputError
from ..usercode.pickling import SentByValue
from .family import Family
from .own_cdf import End, OwnCdf, OwnMember
from .own_form import OwnForm
from .own_trials import checked

_EXAMPLE = "@mcgen.family(support=(0, np.inf), shape=(0, np.inf), scale=(0, np.inf))"


class DeclaredFamily(SentByValue):
    """A CDF as `family` returns it. It is still callable. `parse_model` reads `as_family`."""

    def __init__(self, function: Callable[..., Any], cdf: OwnCdf) -> None:
        functools.update_wrapper(self, function, updated=())
        self.function = function
        self.as_family = Family(
            cdf.name, cdf.domains, OwnForm(cdf), functools.partial(_member, cdf)
        )

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def __repr__(self) -> str:
        return f"<family {self.as_family.name}({', '.join(self.as_family.parameters)})>"


def _member(cdf: OwnCdf, /, **values: Any) -> OwnMember:
    return OwnMember(cdf, values)


def family(
    *unnamed: Any,
    support: tuple[End, End] = (-math.inf, math.inf),
    log_density: Callable[..., Any] | None = None,
    **ranges: tuple[float, float],
) -> Callable[[Callable[..., Any]], DeclaredFamily]:
    """Declare a CDF to be a family, which can be given wherever a name like "weibull" can.

    The function takes x and then the parameters, and is written with the elementwise functions of
    NumPy and `scipy.special`. mcgen traces and differentiates it, and refits replicates at compiled
    speed. A function that cannot be traced works too, but hundreds of times more slowly.

    Parameters
    ----------
    support : (low, high)
        The ends of the support. The function need hold only between them. Each is a number, the
        name of a parameter, or a function of some parameters by name.
    log_density : function, optional
        The log of the density, with the arguments of the CDF. By default it is derived.
    **ranges : (low, high)
        For each parameter, the open interval in which it lies.

    Examples
    --------
    >>> import numpy as np
    >>> @family(support=(0, np.inf), c=(0, np.inf), scale=(0, np.inf))
    ... def gompertz(x, c, scale):
    ...     return -np.expm1(-c * np.expm1(x / scale))
    >>> round(critical_value("ad", 20, dist=gompertz, at={"c": 1}).value, 1)
    0.8
    """
    if unnamed:
        raise InputError(f"family takes the range of each parameter by name, as in {_EXAMPLE}")

    def declare(function: Callable[..., Any]) -> DeclaredFamily:
        if not callable(function):
            raise InputError(f"a family is made from a function, not {function!r}")
        name = getattr(getattr(function, "func", function), "__name__", "family")
        domains = _domains(name, function, ranges)
        if log_density is not None and not callable(log_density):
            raise InputError(f"log_density must be a function, not {log_density!r}")
        cdf = OwnCdf(name, function, domains, _ends(name, support, domains), log_density)
        return DeclaredFamily(function, checked(cdf))

    return declare


def _domains(
    name: str, function: Callable[..., Any], ranges: Mapping[str, Any]
) -> dict[str, Domain]:
    """Match the ranges to the parameters. One with a default and no range is a constant."""
    parameters = dict(list(inspect.signature(function).parameters.items())[1:])
    for given in ranges.keys() - parameters.keys():
        raise checks.unknown(f"parameter of {name}", given, parameters)
    for each in parameters.values():
        if each.name not in ranges and each.default is each.empty:
            raise InputError(
                f"give the range of {name}'s {each.name}, as in {each.name}=(0, np.inf)"
            )
    if not ranges:
        raise InputError(
            f"{name} has no parameters to estimate. A plain function is a fully specified CDF, and "
            "needs no decorator"
        )
    return {each: _domain(each, ranges[each]) for each in parameters if each in ranges}


def _domain(name: str, given: Any) -> Domain:
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    if not (is_pair and all(isinstance(end, Real) for end in given) and given[0] < given[1]):
        raise InputError(
            f"the range of {name} must be two numbers in order, such as (0, np.inf), not {given!r}"
        )
    low, high = map(float, given)
    limits = [f"above {low:g}"] if math.isfinite(low) else []
    limits += [f"below {high:g}"] if math.isfinite(high) else []
    usual = {(each.low, each.high): each for each in (REAL, POSITIVE)}
    return usual.get((low, high), Domain(" and ".join(limits), low, high))


def _ends(name: str, support: Any, domains: Mapping[str, Domain]) -> tuple[End, End]:
    is_pair = isinstance(support, tuple | list) and len(support) == 2
    if not (is_pair and all(isinstance(end, Real | str) or callable(end) for end in support)):
        raise InputError(
            "support must be two ends, each a number, a parameter's name or a function of "
            f"parameters, not {support!r}"
        )
    for end in support:
        used = inspect.signature(end).parameters if callable(end) else [end]
        for each in used:
            if isinstance(each, str) and each not in domains:
                raise checks.unknown(f"parameter of {name}", each, domains)
    return support[0], support[1]
