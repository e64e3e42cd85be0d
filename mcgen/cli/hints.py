"""Notes on options that are valid, but were probably meant otherwise.

Each function prints a note to standard error, and changes nothing: the command always does what it
was told. Most are click callbacks, which return the option's value.
"""

import click
from click.core import ParameterSource

from .output import note

_Levels = float | list[float] | None
_Ranks = list[range] | tuple[list[range], ...] | None  # a tuple if the option may be repeated


def about_alpha(context: click.Context, _: click.Parameter, given: _Levels) -> _Levels:
    """Point out that --alpha 0.95 is not the 95% point of a printed table."""
    if not given or context.resilient_parsing:
        return given
    levels = given if isinstance(given, list) else [given]
    if all(0.5 < level < 1 for level in levels):
        note(
            f"Note: alpha is the chance of rejecting a true model, here {100 * levels[0]:g}%. "
            f"For the {100 * levels[0]:g}% point of a table, give --alpha {1 - levels[0]:.10g}."
        )
    return given


def about_confidence(context: click.Context, _: click.Parameter, given: float) -> float:
    """Point out that --confidence 0.05 is not a level of 5%."""
    if not context.resilient_parsing and given < 0.5:
        note(
            f"Note: the confidence is the chance that the bounds hold, here {100 * given:g}%. "
            f"For {100 * (1 - given):g}% bounds, give --confidence {1 - given:.10g}."
        )
    return given


def about_alpha_of_fit(alpha: float) -> None:
    """Point out that --alpha does not set the confidence, as it does in other programs."""
    source = click.get_current_context().get_parameter_source
    is_alone = source("confidence") is ParameterSource.DEFAULT
    if is_alone and source("alpha") is not ParameterSource.DEFAULT and alpha != 0.05:
        confidence = max(alpha, 1 - alpha)
        note(
            "Note: --alpha is the level of the test, and does not change the bounds. "
            f"For {100 * confidence:g}% bounds, give --confidence {confidence:.10g}."
        )


def about_probabilities(given: list[float], least: float) -> None:
    """Point out that --probability 0.1 is at a value, if the `least` of the data is above 1."""
    for x in given:
        if 0 < x < 1 < least:
            note(
                f"Note: --probability {x:g} asks for the probability of a value up to {x:g}. "
                f"For the value that has this probability below it, give --quantile {x:g}."
            )


def about_reliability(values: list[float], bounds: str) -> None:
    """Point out that the lower bound of a probability of failure is its optimistic side."""
    if values and bounds == "lower":
        note(
            "Note: --probability is that of a value up to the one given, such as a failure by that "
            "age. For a lower bound on the reliability, give --bounds upper and subtract from 1."
        )


def about_ranks(context: click.Context, _: click.Parameter, given: _Ranks) -> _Ranks:
    """Point out that --ranks 12 is one rank, and not the first twelve."""
    if not given or context.resilient_parsing:
        return given
    for runs in given if isinstance(given, tuple) else [given]:
        is_one_rank = len(runs) == 1 and len(runs[0]) == 1
        if is_one_rank and (rank := runs[0][0]) > 1:
            note(
                f"Note: --ranks {rank} means that only the value of rank {rank} is observed. "
                f"For the first {rank} failures, give --ranks 1-{rank}."
            )
    return given


def about_failures(
    context: click.Context, _: click.Parameter, given: list[float] | None
) -> list[float] | None:
    """Point out that --failures 12 is a time, and not a number of failures."""
    if not given or context.resilient_parsing:
        return given
    if len(given) == 1 and given[0] > 1 and given[0].is_integer():
        note(
            f"Note: --failures lists the times of the failures, not their number. For a test that "
            f"stops after {given[0]:.0f} failures, give --ranks 1-{given[0]:.0f} with --n."
        )
    return given
