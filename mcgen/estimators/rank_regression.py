"""Rank regression: the least-squares line of the values on their positions, on probability paper.

It is the reliability engineer's estimator, and "X on Y" in their words. The formulas are in
`kernels/rank_regression.py`. The paper is that of a law of location and scale, for y = x or
y = log x. A known parameter fixes the line's slope or its intercept, so the exponential's line goes
through 0.

References
----------
Johnson (1964), The Statistical Treatment of Fatigue Experiments, as transcribed, for the ranks
under suspensions.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Floats, Mask, Parameters
from ..designs.design import Design
from ..errors import InputError
from ..kernels import rank_regression
from ..kernels.fitted_member import UNIFORM
from ..kernels.lanes import buffer
from ..kernels.laws.law import Call
from ..kernels.patterns.type1 import Type1
from ..kernels.rank_regression import Line
from ..kernels.tabulation import Tabulation
from ..samples.observations import Observations
from .estimator import Estimates, Refit, Replicates, Standardiser
from .explicit import ExplicitEstimator, ordering_of
from .member_refit import MemberRefit
from .standard_law import Numbers
from .standard_members import OfLaw, OfLogs, Plain
from .standardised import ShapeLocScale, Standardised


def has_paper(form: Standardised, known: Parameters) -> bool:
    """Tell whether the family is a straight line on some paper, whatever its free parameters."""
    member = form.member
    if isinstance(member, OfLogs):
        return "loc" in form.slots(known)
    return isinstance(member, Plain) and member.law is not UNIFORM


@dataclass(frozen=True, eq=False)
class RankRegression(ExplicitEstimator):
    """Fits a `Standardised` family that `has_paper`."""

    form: Standardised

    title = "rank regression"

    @property
    def _of_logs(self) -> bool:
        return isinstance(self.form.member, OfLogs)

    @property
    def _paper(self) -> Plain:
        """The standard member of y."""
        assert isinstance(self.form.member, OfLaw)
        return Plain(self.form.member.law_name)

    @cached_property
    def _start(self) -> float:
        """For a law of log x: the known point that x is measured from."""
        return self.form.slots(self.problem.known)["loc"]

    def _y(self, x: Floats) -> Floats:
        if not self._of_logs:
            return x
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(x - self._start, 0.0))

    def _line(self, parameters: Parameters) -> dict[str, float]:
        """Return the loc and the scale of y, as far as these and the known parameters fix them."""
        slots = self.form.slots({**self.problem.known, **parameters})
        if not self._of_logs:
            return {key: slots[key] for key in ("loc", "scale") if key in slots}
        line = {"loc": math.log(slots["scale"])} if "scale" in slots else {}
        return line | ({"scale": slots["shape"]} if "shape" in slots else {})

    def _parameters(self, loc: Numbers, scale: Numbers) -> dict[str, Numbers]:
        """Return the free parameters, given the loc and the scale of y."""
        values = ShapeLocScale(0 * loc, loc, scale)
        if self._of_logs:
            with np.errstate(over="ignore"):
                values = ShapeLocScale(scale, self._start + 0 * loc, np.exp(loc))
        parameters = self.form.parameters(values)
        return {name: parameters[name] for name in self.problem.free}

    def _estimate(self, data: Observations) -> Estimates:
        n, y, fixed = data.n, self._y(data.values), self._line({})
        scores = rank_regression.score(
            self._paper.law, (n + 1) * ordering_of(data).steps.expected, n
        )
        origin, unit = fixed.get("loc", float(y[0])), fixed.get("scale", 1.0)
        rows = (np.r_[0.0, each] for each in ((y - origin) / unit, scores, np.ones(y.size)))
        line = Line("loc" not in fixed, "scale" not in fixed, np.array([y.size]), *rows)
        loc, scale = map(float, rank_regression.least_squares(line))
        if not scale > 0:
            raise self._no_fit("the line through the known parameter would have to fall")
        return Estimates(self._parameters(origin + unit * loc, unit * scale))

    def _outside(self, x: Floats, parameters: Parameters) -> tuple[Mask, Mask]:
        return self.form.outside(x, parameters)

    def _refit(self, at: Parameters, design: Design) -> Refit:
        pattern, fixed = design.censoring, self._line({})
        has_free_start = self._paper.is_bounded and "loc" not in fixed
        if has_free_start and isinstance(pattern, Type1) and pattern.left:
            raise InputError(
                f"rank regression may put the start of {self.problem.family} above the limit that "
                "units are censored below: give that start, or use maximum likelihood"
            )
        return RankRegressionRefit(
            stored=self._label("rank_regression", {}), member=self._paper, shape=0.0,
            free=len(self.problem.free), free_shape=False, free_loc="loc" not in fixed,
            free_scale="scale" not in fixed,
        )  # fmt: skip

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        return {}

    @property
    def follows_a_shift(self) -> bool:
        return not self._of_logs and "loc" not in self._line({})

    def standardised(self, x: Floats, parameters: Parameters) -> Floats:
        line = self._line(parameters)
        return (self._y(x) - line["loc"]) / line["scale"]

    def in_units(self, y: Floats, true: Parameters) -> Floats:
        line = self._line(true)
        y = line["loc"] + line["scale"] * y
        return self._start + np.exp(y) if self._of_logs else y

    def named(self, rows: Floats, true: Parameters) -> dict[str, Floats]:
        line = self._line(true)
        return self._parameters(line["loc"] + line["scale"] * rows[1], line["scale"] * rows[2])

    def standardiser(self, typical: Floats) -> Standardiser:
        y, fixed = self._y(typical), self._line({})
        loc, scale = fixed.get("loc", float(y[0])), fixed.get("scale", float(y[-1] - y[0]))
        return lambda x: ((self._y(x) - loc) / scale).clip(-1e100, 1e100)  # so that sums are finite


@dataclass(frozen=True, kw_only=True)
class RankRegressionRefit(MemberRefit):
    """The refit of y by rank regression."""

    member: Plain

    @property
    def parent_rows(self) -> int:
        return len(ShapeLocScale._fields) if self.member.law.has_threshold else 0

    def fitting(self, replicates: Replicates, estimates: Floats) -> Call:
        draw, law, n = replicates.draw, self.member.law, float(replicates.design.n)
        if draw.path.expected.ndim == 1:
            ranks = (n + 1) * draw.path.expected[1:-1]
            scores = np.r_[0.0, rank_regression.score(law, ranks, n)]
        else:
            scores = buffer(draw.k + 1)
            draw.chain.then(
                rank_regression.fill_scores, law, n, draw.path.expected, draw.size, scores
            )
        line = Line(self.free_loc, self.free_scale, draw.size, draw.z, scores, draw.weights)
        return rank_regression.fit, line, estimates

    def _draw_values(self, replicates: Replicates, table: Tabulation) -> None:
        draw, parents = replicates.draw, replicates.parents
        if parents is None:
            return super()._draw_values(replicates, table)
        draw.chain.then(rank_regression.exponential_values, parents, draw.z, draw.rows)
        return draw.changed()
