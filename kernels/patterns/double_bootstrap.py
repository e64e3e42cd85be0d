"""The second level of the fast double bootstrap draws a replicate from the fit to a replicate.

With estimated parameters, a plain bootstrap of data censored at times rejects too seldom. The test
corrects its critical value and p-value by comparing the null of the first level with that of the
second, which is drawn here.

The first replicate is fitted as real data would be. The second is drawn from that fit, and censored
at the same times. So it is drawn as cumulative hazards of the fit, and then mapped back to those of
the true distribution, from which the rest of the chain works.

References
----------
Davidson and MacKinnon (2007), "Improving the reliability of bootstrap tests with the fast double
bootstrap", Computational Statistics and Data Analysis 51, 3259-3281, as transcribed.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..chain import Chain
from ..draws import Draw
from ..elementary import exp, log, log1p
from ..lanes import Array, as_floats, buffer, fma, lanes, maximum, minimum, put, routine, row, where
from ..path import Staircase
from ..streams import spawn
from .pattern import OrderLaws, Pattern

# Adds the stages of the second draw, given each lane's hazards at the censoring times.
Redraw = Callable[[Array], Draw]

_BELOW_ONE = 1.0 - 2.0**-53  # the greatest double below 1, so that its hazard is finite

# True hazards between whose logs the map back is straight, which is exact for a Weibull. They are
# closest together where most draws fall.
_KNOTS = np.exp(np.r_[-30, -22, -17, -14, -12:-5:1.0, -5:3.1:0.5, 3.4])


@dataclass(frozen=True)
class CensoredAtTimes(Pattern):
    """A pattern that censors at times, whose probabilities are known only as well as the fit."""

    @abstractmethod
    def cuts(self) -> Array:
        """The cumulative hazards at the censoring times, ascending."""

    @abstractmethod
    def draw_first_level(self, chain: Chain, generator: Array) -> tuple[Draw, Redraw]:
        """Add the first draw, and return it with the way to add the second. Both are in hazards."""


@routine
def _fork(generator: Array, child: Array) -> None:
    """Seed a generator for this batch's two draws.

    The chain's own generator must move on once for each batch, however many draws there are.
    """
    a, b, c, counter = spawn(generator)
    put(child, 0, as_floats(a))
    put(child, 1, as_floats(b))
    put(child, 2, as_floats(c))
    put(child, 3, as_floats(counter))


@routine
def _to_hazards(z: Array, true: Array, likelihoods: Array, batch: Array) -> None:
    """Replace ascending fitted probabilities by hazards; by the true ones in lanes with no fit."""
    has_fit = row(likelihoods, batch[0]) == row(likelihoods, batch[0])
    hazard = lanes(1e-300)
    for j in range(len(z)):
        of_fit = -log1p(-minimum(row(z, j), _BELOW_ONE))
        hazard = maximum(where(has_fit, of_fit, row(true, j)), hazard)
        put(z, j, hazard)


@routine
def _map_back(knots: Array, true_logs: Array, slopes: Array, z: Array, rows: Array) -> None:
    """Replace the fit's hazards in z by the true ones, by linear interpolation in their logs.

    `knots` holds each fit's hazards where the true ones have the logs `true_logs`, and is
    overwritten. `slopes` is room to work in.
    """
    for i in range(len(knots)):
        put(knots, i, log(row(knots, i)))
    for i in range(len(knots) - 1):
        # Where the fit's CDF underflows at both knots, the map jumps.
        put(slopes, i, 1.0 / maximum(row(knots, i + 1) - row(knots, i), 1e-100))
    for j in range(rows[0], rows[1]):
        fitted, true = log(row(z, j)), lanes(true_logs[0])
        for i in range(len(knots) - 1):
            part = minimum(maximum((fitted - row(knots, i)) * row(slopes, i), 0.0), 1.0)
            true = fma(part, true_logs[i + 1] - true_logs[i], true)
        put(z, j, exp(true))


@routine
def _probabilities_to_hazards(z: Array, rows: Array) -> None:
    """Replace each probability in these rows of z by its cumulative hazard."""
    for j in range(rows[0], rows[1]):
        put(z, j, -log1p(-minimum(row(z, j), _BELOW_ONE)))


def _in_hazards(pattern: Pattern, chain: Chain, generator: Array) -> Draw:
    """A draw of a fixed pattern, from this generator and not from the chain's own."""
    own, chain.generator = chain.generator, generator
    draw = pattern.draw(chain, True)
    chain.generator = own
    if not draw.in_hazards:
        chain.then(_probabilities_to_hazards, draw.z, draw.rows)
        draw.in_hazards = True
    return draw


@dataclass(frozen=True)
class SecondLevel(Pattern):
    """The pattern `once`, drawn from the fit to a first draw of itself.

    It is never a study's own design, and serves only a null with estimated parameters.
    """

    once: Pattern  # censored at times; or fixed, if its second draw need not be mapped back

    kind: ClassVar[str] = "twice"
    nanoseconds: ClassVar[float] = 50

    @property
    def label(self) -> str:
        return f"{self.once.label}; drawn twice"

    @property
    def summary(self) -> str:
        return f"{self.once.summary}, at the second level of a double bootstrap"

    @property
    def points(self) -> int:
        return self.once.points

    @property
    def groups(self) -> int:
        return 2 * self.once.groups

    def staircase(self) -> Staircase:
        return self.once.staircase()

    def has_atoms(self, fitted: bool, one_sided: bool, by_jump: bool) -> bool:
        return self.once.has_atoms(fitted, one_sided, by_jump)

    def order_laws(self) -> OrderLaws | None:
        return self.once.order_laws()

    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        raise TypeError("the second draw needs a fit: use draw_from_fit")

    def draw_from_fit(
        self, chain: Chain, fit: Callable[[Draw, Array], tuple[Array, Array]], map_back: bool
    ) -> tuple[Draw, Draw, Array]:
        """Add the stages of both draws, and return the draws and the log-likelihoods of the first.

        `fit` adds the stages that fit a draw. It returns a buffer of the fitted probabilities at
        the given true ones, and the log-likelihoods. Without `map_back` the second draw is left in
        hazards of that fit, as it must be where the fit's support may exceed the true one.
        """
        generator = buffer(4)
        chain.then(_fork, chain.generator, generator)
        if not isinstance(self.once, CensoredAtTimes):
            assert not map_back
            first = _in_hazards(self.once, chain, generator)
            likelihoods = fit(first, np.array([0.5]))[1]
            return first, _in_hazards(self.once, chain, generator), likelihoods
        cuts = self.once.cuts()
        first, redraw = self.once.draw_first_level(chain, generator)
        # With a knot at each, the limits of Type I map back exactly.
        knots = np.unique(np.r_[_KNOTS, cuts[[0, -1]].clip(_KNOTS[0], _KNOTS[-1])])
        knots = knots if map_back else knots[:0]
        fitted, likelihoods = fit(first, -np.expm1(-np.r_[cuts, knots]))
        at_cuts, at_knots = fitted[: len(cuts)], fitted[len(cuts) :]
        chain.then(_to_hazards, at_cuts, cuts, likelihoods, chain.batch)
        second = redraw(at_cuts)
        if map_back:
            chain.then(_to_hazards, at_knots, knots, likelihoods, chain.batch)
            slopes = buffer(len(knots))
            chain.then(_map_back, at_knots, np.log(knots), slopes, second.z, second.rows)
        return first, second, likelihoods
