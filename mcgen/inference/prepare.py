"""From data, as it was recorded, to the kind of fit that suits it."""

from typing import Any

from ..data.reader import as_sample
from ..model.hypothesis import Hypothesis
from .fitted import Fitted
from .points import FittedPoints


def fitted_to(data: Any, question: Hypothesis) -> Fitted:
    """Check and fit the data, once. Everything after this takes the result."""
    return data if isinstance(data, Fitted) else FittedPoints(as_sample(data), question)
