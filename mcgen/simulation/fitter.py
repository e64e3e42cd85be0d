"""The kernels' estimator, for data that the caller lays out: LANES samples a call."""

import numpy as np

from ..kernels import drivers
from ..kernels.codes import OPEN
from ..kernels.likelihood import Data
from ..model.checks import Floats, Integers
from ..model.null import Model
from . import buffers
from .buffers import buffer

_TOLERANCE = 1e-5


class Fitter:
    """Fill `values`, `weights`, `bounds` and `counts`, on the standard scale, then call `fit`.

    A group lies between two of the bounds, given by index; -1 is an open end.
    """

    def __init__(
        self,
        model: Model,
        expected: Floats,
        bounds: int,
        lower: Integers,
        upper: Integers,
        *,
        moments: bool = False,
    ) -> None:
        k = self._k = len(expected)
        self._model = buffers.kernel_model(model, expected, moments, _TOLERANCE)
        self._shape, self._out = model.shape, buffer(3)
        lower, upper = (np.where(ends < 0, OPEN, ends + k + 1) for ends in (lower, upper))
        self._data = Data(buffer(k + 1 + bounds), buffer(k + 2), lower, upper, buffer(len(lower)))
        self._above = buffer(k + 1 + bounds)
        self.values, self.bounds = self._data.y[1 : k + 1], self._data.y[k + 1 :]
        self.weights, self.counts = self._data.weights[1 : k + 1], self._data.counts

    def fit(self, cut: float = -np.inf, *, transform: bool = False) -> Floats:
        """Rows of a, b and the log-likelihood, which is NaN where there is no maximum.

        With `transform`, the values and bounds become probabilities, given that y > `cut`.
        """
        above = self._above if transform else self._above[:0]
        drivers.fit_batch(self._model, self._shape, self._data, self._k, cut, above, self._out)
        return self._out
