"""What mcgen knows of a family of distributions.

Everything that sets one family apart from another is declared in its `Family`. No other file should
ask which family it holds.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ..checks import Domain, Parameters
from ..distribution import Distribution, ScipyFamily
from ..estimators.estimator import Form, WhenKnown
from ..estimators.standard_law import StandardForm
from .member import member_of


class SpecialCase(NamedTuple):
    """A smaller family that lies within a larger one. `compare` tests it by their likelihood ratio.

    If the two forms have the same law, as the exponential's and the Weibull's do, `known` is
    required. It is left out only where the larger family has another law, as the GEV has beside the
    Gumbel.
    """

    family: "Family"
    known: Parameters | None = None  # the values that turn the larger family into the smaller
    # From the smaller family's estimates to the larger one's other parameters, if they differ.
    translate: Callable[[Parameters], Parameters] = dict
    # The smaller family is on the edge of the larger, so that half of all samples give a ratio of
    # 0.
    on_boundary: bool = False
    df: int = 1  # of the ratio's limiting chi-square law


@dataclass(frozen=True, eq=False)
class Family:
    """A family of distributions. One fully specified distribution is a family with no parameters.

    Attributes
    ----------
    name : str
    parameters : dict of str to Domain
        The values that each parameter may take, in the order in which they are shown.
    form : Form
        How the family is fitted. The forms are in `mcgen.estimators`.
    given_distribution : function, optional
        The family's `distribution`. It is left out if the form is a law of location and scale, of x
        or log x, or a shape map, since it then follows from the law's own formulas.
    defaults : dict
        The parameters that are never estimated, with the values that they have unless given.
    ascending : tuple of str
        Parameters whose values must be in this order.
    special_cases : tuple of SpecialCase
    from_zero : Family, optional
        For counts that start at 1: the family to use in its place if the data hold a 0.
    plotted_in_x : bool
        Whether its probability paper has a linear axis, although its values are positive.
    of_lifetimes : bool
        Whether its data are usually lifetimes, so that the command line calls them failures.
    stephens_case : str, optional
        Which of Stephens' modified KS statistics applies when all its parameters are estimated.
    confusion : str, optional
        What the name means here, if a user may well mean a power law by it.
    former_name : str, optional
        The name in tables that were made when SciPy's own `fit` refitted this family.
    same_as : Family, optional
        For a SciPy family: ours, if it has exactly the same free parameters under other names.
    scipy : SciPy family, optional
        For a SciPy family: that family, which alone knows where its shapes are valid.
    """

    name: str
    parameters: Mapping[str, Domain]
    form: Form
    given_distribution: Callable[..., Distribution] | None = None
    defaults: Parameters = field(default_factory=dict)
    ascending: tuple[str, ...] = ()
    special_cases: tuple[SpecialCase, ...] = ()
    from_zero: "Family | None" = None
    plotted_in_x: bool = False
    of_lifetimes: bool = False
    stephens_case: str | None = None
    confusion: str | None = None
    former_name: str | None = None
    same_as: "Family | None" = None
    scipy: ScipyFamily | None = None

    @property
    def distribution(self) -> Callable[..., Distribution] | None:
        """The function that takes every parameter by keyword, and returns that distribution.

        For a continuous family they may be arrays, which give many distributions at once.
        It is None only where no distribution was named, for critical values that hold for any.
        """
        form = self.form.otherwise if isinstance(self.form, WhenKnown) else self.form
        if self.given_distribution is None and isinstance(form, StandardForm):
            return partial(member_of, form)
        return self.given_distribution

    def with_unit_values(self, given: Parameters) -> dict[str, float]:
        """Return every parameter: those given, and for the rest 1 if it is positive and 0 if not.

        One that cannot have that value lies in the middle of its range, or 1 from its only end. An
        end of the support lies 1 away from the other end.
        """
        values = {name: given.get(name, _unit(domain)) for name, domain in self.parameters.items()}
        for low, high in pairwise(self.ascending):
            if high not in given:
                values[high] = values[low] + 1
            elif low not in given:
                values[low] = values[high] - 1
        return values

    def __post_init__(self) -> None:
        for case in self.special_cases:
            smaller, larger = case.family.form, self.form
            if not (isinstance(smaller, StandardForm) and isinstance(larger, StandardForm)):
                continue
            if case.known is None and smaller.law is larger.law:
                raise ValueError(
                    f"{case.family.name} has the same law as {self.name}, so its SpecialCase must "
                    f"give `known`: the values of {self.name}'s parameters that turn one into the "
                    "other"
                )


def _unit(domain: Domain) -> float:
    """Return the plainest value that a parameter may have."""
    low, high = domain.low, domain.high
    if low < (unit := float(low >= 0)) < high:
        return unit
    if math.isfinite(low + high):
        return (low + high) / 2
    return low + 1 if math.isfinite(low) else high - 1
