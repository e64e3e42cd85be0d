"""From data, as it was recorded, to the kind of fit that suits it."""

from typing import Any

from ..data.reader import as_sample
from ..model.hypothesis import Hypothesis
from .fitted import Fitted
from .points import FittedPoints
from .windows import FittedWindows


def fitted_to(data: Any, question: Hypothesis) -> Fitted:
    """Check and fit the data, once. Everything after this takes the result."""
    if isinstance(data, Fitted):
        return data
    sample = as_sample(data)
    return (FittedWindows if sample.windows else FittedPoints)(sample, question)
