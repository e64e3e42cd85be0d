"""A sample together with the distribution that it is tested against."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..data.sample import Sample, staircase
from ..errors import InputError
from ..kernels import codes
from ..model.checks import Floats
from ..model.design import Design, limited, one_run, suspended_at
from ..model.families import Slot
from ..model.hypothesis import Hypothesis
from ..model.known import conditional_log_tails, hazard_at
from ..model.null import Cell, check_enough, make_cell
from . import observed
from .evidence import evidence
from .fit import estimate, working

_LOCATION_SCALE = (codes.NORMAL, codes.GUMBEL_MIN, codes.GUMBEL_MAX, codes.LOGISTIC)


class Fitted:
    """Fits what the hypothesis leaves free, and then gives the statistics and their cells."""

    def __init__(self, sample: Sample, question: Hypothesis) -> None:
        if not (question.family or question.generic or question.given is not None):
            raise InputError("a test needs a distribution: a family's name, a SciPy one, or a CDF")
        check_enough(sample.observed, len(question.free))
        if question.free and sample.values[0] == sample.values[-1]:
            raise InputError(f"the observed values are constant ({sample.values[0]:g}): no fit")
        self.sample, self.question = sample, question
        self.estimates = estimate(evidence(sample), question, unbiased_sd=True)
        self.dist: Any = question.freeze(self.estimates)
        self.parameters = question.parameters(self.estimates)

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        """log F and log(1 - F), given any truncation."""
        return conditional_log_tails(self.dist, x, self.sample.truncation)

    def cdf(self, x: Floats) -> Floats:
        return np.exp(self.log_tails(x)[0])

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        """The log tails at the two ends of the range that could be observed."""
        log_z, log_s = np.array([-np.inf, 0.0]), np.array([0.0, -np.inf])
        for end, limit in enumerate((self.sample.left, self.sample.right)):
            if limit is not None:
                (log_z[end],), (log_s[end],) = self.log_tails(np.array([limit], dtype=np.float64))
        return log_z, log_s

    @cached_property
    def design(self) -> Design:
        """The sample's censoring on the probability scale."""
        sample = self.sample
        if sample.kind == "multiple":
            before = sample.suspensions.searchsorted(sample.values)
            design = suspended_at(
                self.cdf(sample.suspensions), before, self.cdf(sample.values[-1:])[0]
            )
        else:
            design = sample.fixed or limited(sample.n, *np.exp(self._ends[0]).tolist())
        if sample.truncation is None:
            return design
        return replace(design, cut_hazard=hazard_at(self.dist, sample.truncation))

    @cached_property
    def path(self) -> observed.Path:
        sample = self.sample
        inner = self.log_tails(sample.values)
        log_z, log_s = (np.r_[a[0], b, a[1]] for a, b in zip(self._ends, inner, strict=True))
        limits = None
        if sample.kind == "type1":
            limits = sample.below / sample.n, (sample.below + sample.observed) / sample.n
        return observed.trace(sample.n, staircase(sample), log_z, log_s, limits)

    def cell(self, statistic: str) -> Cell:
        """The null of this statistic, at the fitted values."""
        return make_cell(statistic, self.design, self.question, self.estimates)

    def value(self, statistic: str) -> float:
        """The statistic of the sample."""
        if statistic != "correlation":
            return float(observed.FORMULAS[statistic](self.path))
        if self.sample.observed < 3 or np.ptp(self.sample.values) == 0:
            raise InputError("the correlation statistic needs 3 observed values, not all equal")
        x, scores = self.scores()
        if not np.isfinite(x).all():
            raise InputError(f"{self.sample.values[0]:g} is outside {self.question.name}'s support")
        return observed.correlation(self.sample.n, x, scores)

    def scores(self) -> tuple[Floats, Floats]:
        """The points of a location-scale family's probability plot, and their expected values."""
        from ..simulation import quantiles

        sample, model = self.sample, self.cell("correlation").model
        law, exponential = model.law or 0, model.is_exponential
        x = sample.values if exponential else working(self.question, sample.values)
        if sample.kind == "multiple":
            z = self.path.expected
            scores = quantiles.quantile(law, None, z, 1 - z)
            return x, np.exp(scores) if exponential else scores
        ranks = sample.fixed or one_run(sample.n, sample.below + 1, sample.below + sample.observed)
        return x, quantiles.expected_points(law, exponential, ranks)

    def expected_values(self) -> tuple[Floats, bool]:
        """What the fit expects at each observed place, and whether a log scale suits it."""
        family, sample, z = self.question.family, self.sample, self.path.expected
        logged = bool(family and family.logged and family.name != "exponential")
        logged = logged and bool((sample.values > 0).all())
        if family and family.law in _LOCATION_SCALE and sample.truncation is None and len(z) > 2:
            spread, centre = (
                slot.forward(self.parameters[slot.name]) if isinstance(slot, Slot) else slot
                for slot in (family.spread, family.centre)
            )
            if family.name == "exponential":
                return np.exp(centre) * self.scores()[1], False
            y = centre + spread * self.scores()[1]
            return np.exp(y) + self.parameters.get("loc", 0.0) if family.logged else y, logged
        if not hasattr(self.dist, "isf"):
            raise InputError("expected values need a distribution with quantiles, not a bare CDF")
        return self.dist.isf((1 - z) * np.exp(-self.design.cut_hazard)), logged

    def __str__(self) -> str:
        return self.question.describe(self.estimates)

    def notes(self) -> tuple[str, ...]:
        """What in the data makes the tests doubtful, or decides them."""
        x, path, notes = self.sample.values, self.path, []
        if ties := int((np.diff(x) == 0).sum()):
            notes.append(
                f"{ties:,} of the {x.size:,} observed values repeat an earlier one. These tests "
                "assume no ties: ties make them reject too often, G most."
            )
        if not x.size:
            notes.append("No value was observed. G is then always 0, and tells nothing.")
        outside = x[np.isinf((path.log_z + path.log_s)[path.points])].tolist()
        if self.sample.suspensions.size:
            last = self.sample.suspensions[-1:]
            outside += last[np.isinf(self.log_tails(last)[1])].tolist()
        if self.sample.kind == "type1":
            outside += [self.sample.left] * bool(np.isinf(path.log_z[0]) and path.after[0])
            outside += [self.sample.right] * bool(np.isinf(path.log_s[-1]) and path.after[-1] < 1)
        if outside:
            more = f" (and {len(outside) - 1:,} more)" if outside[1:] else ""
            notes.append(
                f"The value {outside[0]:g}{more} has a CDF of exactly 0 or 1, so ad is infinite. "
                "It is outside the support, on its edge, or further out than the CDF can resolve."
            )
        return tuple(notes)
