"""What to say where a family's name is commonly used for another."""

import contextlib
from collections.abc import Iterator

from ..errors import InputError
from ..fitting.estimate import estimate
from ..fitting.evidence import log_likelihood
from ..model.hypothesis import Hypothesis, hypothesis
from ..model.names import MEANINGS
from .fitted import Fitted


def _meaning(question: Hypothesis) -> str | None:
    scipys_pareto = question.name == "pareto" and question.generic
    return None if scipys_pareto or not question.free else MEANINGS.get(question.name)


@contextlib.contextmanager
def naming_the_other_family(question: Hypothesis) -> Iterator[None]:
    """Add what the name means to a refusal."""
    try:
        yield
    except InputError as error:
        if meaning := _meaning(question):
            raise InputError(f"{error}. {meaning}") from None
        raise


def other_family_remarks(fitted: Fitted) -> tuple[str, ...]:
    """Say what the name means, if a power law is more likely than the fit."""
    if not (meaning := _meaning(fitted.question)):
        return ()
    other, data = hypothesis("pareto1"), fitted.evidence
    with contextlib.suppress(InputError):
        found = estimate(data, other)
        if log_likelihood(data, other.freeze(found)) > log_likelihood(data, fitted.dist):
            shown = f"from {found['scale']:.4g}, with shape {found['shape']:.4g}"
            return (f"{meaning} It fits this data better: {shown}.",)
    return ()
