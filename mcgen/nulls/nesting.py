"""The null distribution of the likelihood ratio 2 (l1 - l0), for a family within a larger one.

Replicates are drawn from the smaller family, and both families are fitted to each. `compare` takes
its p-values from that distribution, and the audit of a printed table its critical values.
"""

from dataclasses import dataclass
from functools import cached_property

from ..checks import Parameters
from ..designs.design import Design
from ..errors import InputError
from ..estimators.standard_law import Slot, StandardLawEstimator
from ..families.family import Family, SpecialCase
from ..kernels.statistics import Statistic
from ..kernels.statistics.likelihood_ratio import LIKELIHOOD_RATIO, AgainstLaw
from ..model import Model
from .spec import NullSpec


@dataclass(frozen=True, eq=False)
class Nesting:
    """A model, and the larger family of which it is this special `case`."""

    smaller: Model
    larger: Family
    case: SpecialCase

    @cached_property
    def model(self) -> Model:
        """The model that the chain fits first, and with which the null is simulated.

        Where both families have the same law, it is the larger one with some parameters known.
        """
        return self.smaller if self.case.known is None else Model.of(self.larger, self.case.known)

    def spec(self, design: Design, at: Parameters) -> NullSpec:
        """Specify the null, for replicates drawn at these values of the smaller model."""
        if self.case.known is None:
            return NullSpec(self._against_another_law(at), design, self.model.refit(at, design))
        # This statistic frees the known parameters, and fits the same law again.
        refit = self.model.refit(dict(self.case.translate(at)), design)
        return NullSpec(LIKELIHOOD_RATIO, design, refit)

    def _against_another_law(self, at: Parameters) -> Statistic:
        """Make the statistic that fits the larger family's law to each replicate."""
        smaller = self.smaller.estimator.underlying
        larger = Model.of(self.larger).estimator.underlying
        assert isinstance(smaller, StandardLawEstimator)
        assert isinstance(larger, StandardLawEstimator)
        power: float | None = 0.0
        if smaller.form.of_logs:  # Replicates are on the standard scale, so x is exp(power y).
            power = smaller.form.slots(self.smaller.parameters(at))[0]
        if power is None:
            spread = smaller.form.spread
            assert isinstance(spread, Slot)
            raise InputError(
                f"the null of {self.smaller.name} within {self.larger.name} depends on "
                f"{spread.name}: give the value to simulate at, as in --at {spread.name}=2"
            )
        return AgainstLaw(**LIKELIHOOD_RATIO.traits(), larger=larger.form.law.name, power=power)
