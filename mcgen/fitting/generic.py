"""The fit of a SciPy family that has no kernel."""

import warnings
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.checks import Floats
from ..model.hypothesis import Hypothesis, scipy_parameters
from .evidence import Evidence, log_likelihood, no_maximum


def by_scipy(data: Evidence, question: Hypothesis) -> dict[str, float]:
    from scipy import optimize, stats

    exact = np.repeat(data.values, data.weights.astype(np.int64))
    given: Any = exact
    if data.counts.size:
        intervals = np.repeat(np.c_[data.lower, data.upper], data.counts.astype(np.int64), axis=0)
        given = stats.CensoredData(exact, interval=intervals)

    def loss(values: Floats) -> float:
        dist = question.freeze(dict(zip(question.free, values, strict=True)))
        value = np.nan if np.isnan(dist.support()[0]) else log_likelihood(data, dist)
        return -value if np.isfinite(value) else np.inf

    fixed = {f"f{name}": value for name, value in question.known.items()}
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            fitted = question.generic.fit(given, **fixed)
            by_name = dict(zip(scipy_parameters(question.generic), fitted, strict=True))
            values = np.array([by_name[name] for name in question.free], dtype=np.float64)
            # SciPy's fit knows no truncation. Entries move the maximum far, and a simplex stalls.
            for _ in range(3 if data.entries.size else data.is_truncated):
                values = optimize.minimize(loss, values, method="Nelder-Mead").x
    except (ArithmeticError, RuntimeError, ValueError) as error:
        raise InputError(f"SciPy cannot fit {question.name} to this data: {error}") from None
    found = dict(zip(question.free, values.tolist(), strict=True))
    if not np.isfinite(values).all() or np.isnan(question.freeze(found).support()[0]):
        raise no_maximum(question)
    return found
