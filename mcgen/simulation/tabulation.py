"""Any quantile function, as a table that the kernels interpolate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..kernels import codes
from ..model.checks import Floats

_WIDEST_LOGIT = 37.0  # no double strictly between 0 and 1 is drawn beyond it


def _expit(x: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-x)))


def _squeeze(z: Floats, s: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        logit = np.clip(np.log(z) - np.log(s), -_WIDEST_LOGIT, _WIDEST_LOGIT)
    return np.asarray(logit / (1 + np.abs(logit) / codes.SQUEEZE))


def _unsqueeze(positions: Floats) -> Floats:
    return np.asarray(positions / (1 - np.abs(positions) / codes.SQUEEZE))


@dataclass(frozen=True, eq=False)
class Tabulation:
    """Values of y at even steps of the squeezed logit, from `low` to `high`."""

    table: Floats
    low: float
    high: float
    below: float  # the values beyond each end
    above: float
    cut: float = -np.inf  # y at the truncation point

    def __call__(self, z: Floats) -> Floats:
        positions = np.linspace(self.low, self.high, len(self.table))
        return np.interp(_squeeze(z, 1 - z), positions, self.table, self.below, self.above)

    def probability(self, y: Floats) -> Floats:
        """The inverse, for values within the table."""
        positions = np.interp(y, self.table, np.linspace(self.low, self.high, len(self.table)))
        return np.asarray(_expit(_unsqueeze(positions)))


def tabulate(
    function: Callable[[Floats, Floats], Floats],
    nodes: int,
    *,
    cut: float = -np.inf,
    outside: tuple[float, float] = (0.0, 0.0),
) -> Tabulation:
    """Tabulate y(z, s). `outside` is the probability at each end where y is infinite."""
    low = float(_squeeze(np.array(outside[0]), np.array(1 - outside[0])))
    high = float(_squeeze(np.array(1 - outside[1]), np.array(outside[1])))
    positions = np.linspace(low, high, nodes)
    # Towards such an end y diverges like a log. This node gives its cell the right mean.
    inset = np.exp(-2) * (high - low) / (nodes - 1)
    positions[0] += inset * (outside[0] > 0)
    positions[-1] -= inset * (outside[1] > 0)
    logit = _unsqueeze(positions)
    table = np.maximum.accumulate(function(_expit(logit), _expit(-logit)))
    below = -1e3 if outside[0] else table[0]
    above = 1e3 if outside[1] else table[-1]
    return Tabulation(table, low, high, float(below), float(above), cut)
