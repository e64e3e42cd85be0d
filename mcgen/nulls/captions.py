"""The words in which the caption of a table names its statistics and its null hypothesis.

Tables of critical values and of power share them.
"""

from collections.abc import Sequence
from dataclasses import replace

from ..checks import Parameters
from ..kernels.statistics import STATISTICS
from ..model import Model
from ..report.digits import counted, listing
from .spec import NullSpec, describe


def null_in_words(spec: NullSpec, model: Model, at: Parameters | None = None) -> str:
    """The family, its known parameters, the estimator of the others, and whether it is exact.

    `at` holds the values that were simulated at. They are named only if the null depends on them.
    """
    null = describe(spec, model)
    if not spec.statistic.ignores_parameters:
        null = replace(null, family=model.describe({}))
    if spec.statistic.needs_units and at is not None:
        at = model.with_unit_values(at)
    if spec.exact or not at:
        return null.method
    return f"{null.method} at {', '.join(f'{name} = {x:.6g}' for name, x in at.items())}"


def about_nulls(nulls: Sequence[str], names: Sequence[str]) -> tuple[str, list[str]]:
    """The sentences that state the nulls of a table's results, and a label for each result.

    `names` has the statistic of each result. If one statistic has several nulls, they are labelled
    with numbers, since their words would not fit in a column. Otherwise no labels are needed.
    """
    statistics: dict[str, list[str]] = {}
    for null, name in dict.fromkeys(zip(nulls, names, strict=True)):
        statistics.setdefault(null, []).append(statistic_heading(name))
    labels = [""] * len(nulls)
    if len(statistics) == 1:
        return f"Null: {nulls[0]}.", labels
    if sum(map(len, statistics.values())) == len(set(names)):
        tags = {null: f"for {listing(headings)}" for null, headings in statistics.items()}
    else:
        tags = {null: f"({number})" for number, null in enumerate(statistics, 1)}
        labels = [tags[null] for null in nulls]
    return " ".join(f"Null {tag}: {null}." for null, tag in tags.items()), labels


def statistic_heading(name: str) -> str:
    """The symbol of a statistic, such as A², or its name if it has none."""
    symbol = STATISTICS[name].symbol if name in STATISTICS else ""
    return symbol.replace("2", "²") or name


def statistics_in_words(names: Sequence[str]) -> str:
    """The titles of the statistics, which explain their headings if there are several."""
    distinct, titles = dict.fromkeys(names), []
    for name in distinct:
        title = STATISTICS[name].title if name in STATISTICS else name
        is_plain = len(distinct) == 1 or title.endswith(statistic_heading(name))
        titles.append(title if is_plain else f"{title} ({name})")
    return listing(titles)


def about_failures(failed: int) -> list[str]:
    """A sentence on the replicates that were left out, if there are any."""
    if not failed:
        return []
    return [f"That leaves out up to {counted(failed, 'replicate')} that could not be tested."]
