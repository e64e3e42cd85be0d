"""A user's CDF, and the distributions that it gives at each value of its parameters.

If the function could be traced, both tails and the density come from its formulas. Otherwise the
upper tail is 1 - F, and the density a difference of F. Quantiles are always found by bisection.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Domain, Floats
from ..distribution import bisected, integrate_tail
from ..errors import InputError
from ..formulas.calculus import Untraceable
from ..formulas.cdf import Formulas, X, value_above
from ..formulas.expression import log, variable
from ..formulas.libraries import with_stand_ins
from ..formulas.program import Program
from ..formulas.tracing import Traced, trace
from ..kernels.laws.taped import NEXT_TO_ZERO
from ..usercode.fingerprint import fingerprint

# An end of the support: a number, a parameter's name, or a function of some of the parameters.
End: TypeAlias = float | str | Callable[..., Any]
Values: TypeAlias = Mapping[str, Any]  # of every parameter: numbers, or arrays that broadcast

# A difference of the CDF spans this share of the nearer tail, or else this least probability. Its
# error is then about 1e-8 of the density, rising to 1e-6 in the far tails.
_SHARE_OF_TAIL, _LEAST_SPAN = 1e-4, 1e-10
_MOST_RESCALINGS, _MOST_RESCALING = 12, 1e3  # of the step, to reach that span
_MOSTLY_ROUNDING = 1e-10  # a smaller difference of probabilities has fewer than six digits left
_SAME_SLOPE = 1e-2  # at an end, the density counts as finite if ten times the step gives the same


class OwnCdf:
    """A function of x and some parameters, with their domains and the ends of the support.

    Attributes
    ----------
    formulas : Formulas or None
        Those of the function, if it could be traced.
    obstacle : str
        If not, the reason.
    trials : list of dict
        Values of the parameters at which it was seen to be a CDF.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        domains: Mapping[str, Domain],
        ends: tuple[End, End],
        log_density: Callable[..., Any] | None,
    ) -> None:
        self.name, self.function, self.domains, self.ends = name, function, domains, ends
        self.log_density, self.obstacle = log_density, ""
        self.formulas: Formulas | None = None
        self.trials: list[dict[str, float]] = []

    def traced(self) -> "OwnCdf":
        """Return the same CDF with its formulas, or with the reason why it has none."""
        copy = OwnCdf(self.name, self.function, self.domains, self.ends, self.log_density)
        signs = [(each.low >= 0) - (each.high <= 0) for each in self.domains.values()]
        parameters = list(map(variable, self.domains, signs))

        def formula(function: Callable[..., Any], *x: Any) -> Any:
            function = with_stand_ins(function)

            def by_name(*each: Any) -> Any:
                return function(
                    *each[: len(x)], **dict(zip(self.domains, each[len(x) :], strict=True))
                )

            return trace(by_name, *x, *parameters)

        try:
            low, high = (
                formula(lambda end=end, **values: _end_at(end, values)) for end in self.ends
            )
            x = value_above(low)
            log_density = formula(self.log_density, x) if self.log_density else None
            copy.formulas = Formulas.of(formula(self.function, x), low, high, None, log_density)
        except Untraceable as obstacle:
            copy.obstacle = str(obstacle)
        return copy

    @cached_property
    def digest(self) -> str:
        """Identifies the family in tables and the cache: by its formulas, or else by its code."""
        ranges = [(name, each.low, each.high) for name, each in self.domains.items()]
        if self.formulas:
            return fingerprint(ranges, [each.digest for each in self.formulas])
        return fingerprint(ranges, self.function, self.ends, self.log_density)

    @cached_property
    def _programs(self) -> dict[str, Program]:
        assert self.formulas
        cdf, sf, logpdf, _, _ = self.formulas
        outputs = {"cdf": cdf, "sf": sf, "logpdf": logpdf, "logcdf": log(cdf), "logsf": log(sf)}
        return {name: Program([X, *self.domains], [each]) for name, each in outputs.items()}

    def evaluate(self, method: str, x: Floats, values: Values) -> Floats:
        """Compute "cdf", "sf", "logcdf", "logsf" or "logpdf", for x within the support."""
        if self.formulas:
            return self._programs[method](x, *(values[name] for name in self.domains))[0]
        if method == "logpdf":
            if self.log_density:
                return self._call(self.log_density, x, values)
            return np.log(self._slope(x, values))
        z = self._call(self.function, x, values)
        tail = z if method.endswith("cdf") else 1 - z
        return np.log(tail) if method.startswith("log") else tail

    def _call(self, function: Callable[..., Any], x: Floats, values: Values) -> Floats:
        """Call a user's function on arrays, or on one number at a time if it takes only that."""
        x = np.broadcast_arrays(x, *values.values())[0]
        named = {
            name: np.broadcast_to(each, x.shape) if np.ndim(each) else np.float64(each)
            for name, each in values.items()
        }

        def of_numbers(x: float, **numbers: float) -> float:
            try:
                return float(function(x, **numbers))
            except (ArithmeticError, ValueError):  # as `math` raises where NumPy gives inf or NaN
                return np.nan

        try:
            try:
                result = np.asarray(function(x.copy(), **named))
            except (TypeError, ValueError):
                result = np.vectorize(of_numbers, [np.float64])(x, **named)
        except Exception as error:
            raise InputError(
                f"the family {self.name} raised {type(error).__name__}: {error}"
            ) from error
        if result.dtype.kind not in "biuf" or result.shape != x.shape:
            what = "None" if result.shape == () and result.item() is None else result.dtype
            raise InputError(
                f"the family {self.name} must return one real number for each x: for x of shape "
                f"{x.shape} it gave {what}, with the shape {result.shape}"
            )
        return result.astype(np.float64)

    def _slope(self, x: Floats, values: Values) -> Floats:
        """The density, by a difference whose step is found from the CDF, whatever the units are."""
        member = OwnMember(self, values)
        low, high = member.support()

        def across(step: Floats) -> tuple[Floats, Floats]:
            below, above = np.maximum(x - step, low), np.minimum(x + step, high)
            return member.cdf(above) - member.cdf(below), above - below

        z = member.cdf(x)
        wanted = np.maximum(_SHARE_OF_TAIL * np.minimum(z, 1 - z), _LEAST_SPAN)
        step = _SHARE_OF_TAIL * np.where(x == 0, 1.0, np.abs(x))
        for _ in range(_MOST_RESCALINGS):
            span, width = across(step)
            factor = np.clip(wanted / np.abs(span), 1 / _MOST_RESCALING, _MOST_RESCALING)
            if not (is_off := (factor > 3) | (factor < 1 / 3)).any():
                break
            step = np.where(is_off, step * factor, step)
        slope = span / width
        if (on_end := (x == low) | (x == high)).any():
            is_steady = np.abs(np.divide(*across(10 * step)) / slope - 1) < _SAME_SLOPE
            slope = np.where(on_end & ~is_steady, np.nan, slope)
        return np.asarray(slope)


def _end_at(end: End, values: Values) -> Any:
    if callable(end):
        named = {name: values[name] for name in inspect.signature(end).parameters}
        if any(isinstance(each, Traced) for each in named.values()):
            return with_stand_ins(end)(**named)
        try:
            return end(**named)
        except (TypeError, ValueError):  # it was written for one number at a time
            return np.vectorize(end, [np.float64])(**named)
    return values[end] if isinstance(end, str) else end


class OwnMember:
    """One distribution of a user's family, under the method names of SciPy's frozen ones.

    Its parameters may be arrays. Where one is outside its range, every result is NaN.
    """

    def __init__(self, family: OwnCdf, values: Values) -> None:
        self._family = family
        self._values = {name: np.asarray(values[name], np.float64) for name in family.domains}
        with np.errstate(all="ignore"):
            low, high = (_end_at(end, self._values) for end in family.ends)
        is_valid = np.less(low, high)
        for name, domain in family.domains.items():
            is_valid = is_valid & (domain.low < values[name]) & (values[name] < domain.high)
        self._low, self._high = np.where(is_valid, low, np.nan), np.where(is_valid, high, np.nan)

    def support(self) -> tuple[Any, Any]:
        return self._low[()], self._high[()]

    def cdf(self, x: ArrayLike) -> Floats:
        return self._within("cdf", x, 0.0, 1.0).clip(0, 1)

    def sf(self, x: ArrayLike) -> Floats:
        return self._within("sf", x, 1.0, 0.0).clip(0, 1)

    def logcdf(self, x: ArrayLike) -> Floats:
        return self._log_tail("cdf", x, -np.inf, 0.0)

    def logsf(self, x: ArrayLike) -> Floats:
        return self._log_tail("sf", x, 0.0, -np.inf)

    def logpdf(self, x: ArrayLike) -> Floats:
        return self._within("logpdf", x, -np.inf, -np.inf, with_ends=True)

    def pdf(self, x: ArrayLike) -> Floats:
        return np.asarray(np.exp(self.logpdf(x)))

    def ppf(self, z: ArrayLike) -> Floats:
        return bisected(lambda x: self.cdf(_off_zero(x)), z, self.support(), 1)

    def isf(self, s: ArrayLike) -> Floats:
        return bisected(lambda x: self.sf(_off_zero(x)), s, self.support(), -1)

    def _within(
        self, method: str, at: ArrayLike, below: float, above: float, with_ends: bool = False
    ) -> Floats:
        """Evaluate a method within the support, and give it these values on either side."""
        x, low, high = np.asarray(at, dtype=np.float64), self._low, self._high
        is_inside = (low < x) & (x < high)
        if with_ends:
            is_inside |= np.isfinite(x) & ((x == low) | (x == high))
        with np.errstate(all="ignore"):
            inside = self._family.evaluate(method, np.clip(x, low, high), self._values)
        return np.where(
            is_inside, inside, np.where(x <= low, below, np.where(x >= high, above, np.nan))
        )

    def _log_tail(self, tail: str, at: ArrayLike, below: float, above: float) -> Floats:
        """The log of "cdf" or "sf". If its formula subtracts, a tiny tail is integrated instead."""
        logs = np.array(np.minimum(self._within(f"log{tail}", at, below, above), 0.0))
        if np.isnan(logs).any():  # rounding may have taken the tail a little below 0
            logs[np.isnan(logs) & (getattr(self, tail)(at) == 0)] = -np.inf
        formulas, x = self._family.formulas, np.broadcast_to(at, logs.shape)
        if formulas and getattr(formulas, tail).sign <= 0 and not self._low.ndim:
            end = float(self._low if tail == "cdf" else self._high)
            is_lost = (logs < np.log(_MOSTLY_ROUNDING)) & (self._low < x) & (x < self._high)
            integrals = np.array([integrate_tail(self, each, end) for each in x[is_lost]])
            logs[is_lost] = np.where(np.isfinite(integrals), integrals, logs[is_lost])
        return logs


def _off_zero(x: Floats) -> Floats:
    return np.where(x == 0, NEXT_TO_ZERO, x)
