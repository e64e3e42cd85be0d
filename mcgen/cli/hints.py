"""Options that are valid, but were probably meant otherwise. Each gets a note, and is obeyed."""

from typing import Any

import click

from .output import note


def about_alpha(context: click.Context, _: click.Parameter, given: Any) -> Any:
    levels = given if isinstance(given, list) else [given]
    if given and not context.resilient_parsing and all(0.5 < level < 1 for level in levels):
        note(
            f"Note: alpha is the chance of rejecting a true model, here {100 * levels[0]:g}%. "
            f"For the {100 * levels[0]:g}% point of a table, give --alpha {1 - levels[0]:.10g}."
        )
    return given


def about_ranks(context: click.Context, _: click.Parameter, given: Any) -> Any:
    for runs in given if isinstance(given, tuple) else [given or []]:
        is_one_rank = len(runs) == 1 and len(runs[0]) == 1
        if is_one_rank and (rank := runs[0][0]) > 1 and not context.resilient_parsing:
            note(
                f"Note: --ranks {rank} means that only the value of rank {rank} is observed. "
                f"For the first {rank} failures, give --ranks 1-{rank}."
            )
    return given


def about_failures(context: click.Context, _: click.Parameter, given: Any) -> Any:
    is_a_count = given and len(given) == 1 and given[0] > 1 and given[0].is_integer()
    if is_a_count and not context.resilient_parsing:
        note(
            f"Note: --failures lists the times of the failures, not their number. For a test that "
            f"stops after {given[0]:.0f} failures, give --ranks 1-{given[0]:.0f} with --n."
        )
    return given
