"""The likelihood ratio 2 (l1 - l0) of a fit, against that of the same law with all of it free."""

import numpy as np

from ..lanes import Array, Lanes, buffer
from .statistic import Batch, Reads, Statistic


def likelihood_ratio(smaller: Lanes, larger: Lanes) -> Lanes:
    return np.maximum(0.0, 2.0 * (larger - smaller))


class LikelihoodRatio(Statistic):
    reads = Reads.FIT

    def attach(self, batch: Batch, out: Array) -> None:
        assert batch.fit
        (law, search, data, smaller), chain = batch.fit, batch.draw.chain
        chain.then(
            law.fit, law, search._replace(free_a=True, free_b=True), data, buffer(2), into=out
        )

        def subtract(batches: int) -> None:
            out[:batches] = likelihood_ratio(smaller[:batches], out[:batches])

        chain.afterwards(subtract)


LIKELIHOOD_RATIO = LikelihoodRatio("likelihood_ratio", "Likelihood ratio", likelihood_ratio)
