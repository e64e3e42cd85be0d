"""A replicate's estimates, as statistics. Confidence bounds are read from their joint law."""

from dataclasses import dataclass

from ..lanes import LANES, Array
from .statistic import Batch, Statistic


@dataclass(frozen=True)
class Estimate(Statistic):
    """One `row` of the estimates, as the refit holds them. `Estimator.named` reads those rows."""

    row: int = 0

    tests_fit = False

    @property
    def needs_units(self) -> bool:
        return True

    def attach(self, batch: Batch, out: Array) -> None:
        chain = batch.draw.chain
        (kept,) = chain.keep(batch.estimates[self.row : self.row + 1])

        def hand_over(batches: int) -> None:
            out[:batches] = kept[: batches * LANES].reshape(batches, LANES)

        chain.afterwards(hand_over)


ESTIMATE = Estimate("estimate", "Estimate", formula=float)  # it has no formula of the path
