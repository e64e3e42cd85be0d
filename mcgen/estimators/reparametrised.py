"""A family that is fitted as another one, whose parameters are functions of its own.

SciPy's `norm` is fitted as our `normal`, for example, so that it runs on the compiled kernel. Our
`uniform`, which has a `low` and a `high`, is fitted as SciPy's, which has a `loc` and a `scale`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Floats, Parameters
from ..designs.design import Design
from ..samples.observations import Observations, Support
from .estimator import ROUNDING_ERROR, Chart, Estimates, Estimator, Refit, Standardiser, point_at

Translation = Callable[[Parameters], dict[str, float]]


@dataclass(frozen=True, eq=False)
class Reparametrised(Estimator):
    """Fits by an `inner` estimator, and translates parameters on the way in and out."""

    inner: Estimator
    to_inner: Translation  # takes any of the parameters
    # It takes all of the inner ones, each a number or an array with an entry for each replicate.
    from_inner: Callable[[Mapping[str, Any]], dict[str, Any]]
    ends: tuple[str, ...] = ()  # the parameters that are ends of the support

    def fit(self, data: Observations) -> Estimates:
        estimates = self.inner.fit(data)
        values = self._outer_values(estimates.values)
        for name in values.keys() & self.ends:  # an end that was found as a sum has been rounded
            error = ROUNDING_ERROR * float(np.abs(data.points).max())
            if (point := point_at(data.points, values[name], error)) is not None:
                values[name] = point
        return estimates._replace(values=values)

    def refit(self, at: Parameters, design: Design) -> Refit:
        return self.inner.refit(self.to_inner(at), design)

    def method(self, refit: Refit, design: Design) -> str:
        return self.inner.method(refit, design)

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        typical = list(self.inner.null_depends_on.values())
        shapes = [name for name in self.problem.free if name not in ("loc", "scale")]
        return dict(zip(shapes, typical, strict=False))

    @property
    def support(self) -> Support:
        return self.inner.support

    @property
    def free_ends(self) -> tuple[bool, bool]:
        return self.inner.free_ends

    @property
    def stops_at_edges(self) -> bool:
        return self.inner.stops_at_edges

    @property
    def threshold(self) -> str | None:
        return self.inner.threshold

    @property
    def origin(self) -> float | None:
        return self.inner.origin

    @property
    def chart(self) -> Chart | None:
        if (inner := self.inner.chart) is None:
            return None
        return inner._replace(
            forward=lambda values: inner.forward(self._inner_values(values)),
            back=lambda point: self._outer_values(inner.back(point)),
        )

    @property
    def underlying(self) -> Estimator:
        return self.inner

    def standardised(self, x: Floats, parameters: Parameters) -> Floats:
        return self.inner.standardised(x, self._inner_values(parameters))

    def in_units(self, y: Floats, true: Parameters) -> Floats:
        return self.inner.in_units(y, self._inner_values(true))

    def named(self, rows: Floats, true: Parameters) -> dict[str, Floats]:
        return self._outer_values(self.inner.named(rows, self._inner_values(true)))

    def moved(self, true: Parameters, shift: Floats, factor: Floats) -> dict[str, Floats]:
        return self._outer_values(self.inner.moved(self._inner_values(true), shift, factor))

    def _outer_values(self, inner: Mapping[str, Any]) -> dict[str, Any]:
        """Translate the inner estimator's free parameters to this one's."""
        every = self.from_inner({**self.inner.problem.known, **inner})
        return {name: every[name] for name in self.problem.free}

    def _inner_values(self, parameters: Parameters) -> dict[str, float]:
        """Translate the values of the free parameters, together with the known ones."""
        return self.to_inner({**self.problem.known, **parameters})

    def standardiser(self, typical: Floats) -> Standardiser:
        return self.inner.standardiser(typical)
