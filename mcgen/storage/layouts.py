"""Arranges critical values as textbooks print them, with sample sizes down and levels across.

`in_full` has a column for every part of a null distribution's key. `for_paper` has only those that
vary, and says the rest in a caption. Both give each value the digits that its error supports.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..designs.labels import design_columns, design_in_words, has_limits, short_label
from ..nulls import captions
from ..report.digits import critical_text, listing
from ..report.paper import PaperTable, constants, greatest, named, span
from .curve import Curve

_TAILS = {
    "lower": "Small values of {} reject.",
    "both": "Values of {} outside the two points reject, and each tail has half of α.",
}


class Entry(NamedTuple):
    """The critical value of one null distribution at one level."""

    curve: Curve
    alpha: float
    value: float
    error: float
    lower: dict[str, float]  # any lower critical value and its error, by their keys in a record

    @property
    def text(self) -> str:
        return critical_text(self.value, self.error, self.lower)

    @property
    def greatest_error(self) -> float:
        return max(self.error, self.lower.get("lower_critical_value_error", 0.0))


def _in_order(entries: Sequence[Entry]) -> list[Entry]:
    """The entries by statistic, and then by sample size."""
    statistics = list(dict.fromkeys(each.curve.key.statistic for each in entries))
    return sorted(entries, key=lambda e: (statistics.index(e.curve.key.statistic), e.curve.key.n))


def in_full(entries: Sequence[Entry], short_labels: bool) -> tuple[list[str], list[list[Any]]]:
    """A header, and a row for each null distribution. Designs have their short or stored labels."""
    labels = ["statistic", "family", "estimated", "simulated_at", "n", "design"]
    if not any(each.curve.key.simulated_at for each in entries):
        labels.remove("simulated_at")
    alphas = list(dict.fromkeys(each.alpha for each in entries))
    rows: dict[Curve, dict[float, str]] = {}
    for entry in _in_order(entries):
        rows.setdefault(entry.curve, {})[entry.alpha] = entry.text
    body = []
    for curve, row in rows.items():
        key = curve.key
        if short_labels:
            key = key._replace(design=short_label(key.design))
        body.append([*(getattr(key, label) for label in labels), *(row.get(a, "") for a in alphas)])
    return [*labels, *(f"{alpha:.12g}" for alpha in alphas)], body


def for_paper(entries: Sequence[Entry], written_by: str) -> PaperTable:
    """A table with a caption. Its columns are the levels, or for one level, the statistics."""
    entries = _in_order(entries)
    curves = [each.curve for each in entries]
    names = [curve.key.statistic for curve in curves]
    statistics = list(map(captions.statistic_heading, names))
    # As in textbooks, only the first heading says what the levels are.
    levels = [f"{'α = ' if e.alpha == entries[0].alpha else ''}{e.alpha:.12g}" for e in entries]
    designs = [short_label(curve.key.design) for curve in curves]
    nulls, null_labels = captions.about_nulls([_null_in_words(curve) for curve in curves], names)

    has_one_level = len(set(levels)) == 1
    shared, labels = constants({
        **({} if has_one_level else {"statistic": statistics}),
        **design_columns([curve.key.n for curve in curves], designs),
        "null": null_labels,
    })  # fmt: skip
    subject = [
        f"Critical values of {captions.statistics_in_words(names)}",
        *(levels[:1] if has_one_level else []),
        *design_in_words(shared),
    ]
    caption = [
        f"{', '.join(subject)}.",
        nulls,
        *_about_tails(curves),
        *(["Limits are probabilities under the null."] if has_limits(designs) else []),
        f"Each value is from {span([curve.replicates for curve in curves])} replicates "
        f"(mcgen {written_by}, {named('seed', [curve.seed for curve in curves])}), and has a "
        f"standard error of at most {greatest([each.greatest_error for each in entries])}.",
        *captions.about_failures(max(curve.failed for curve in curves)),
    ]
    values = [each.text for each in entries]
    return PaperTable(" ".join(caption), labels, statistics if has_one_level else levels, values)


def _null_in_words(curve: Curve) -> str:
    """The null in the user's words, or in the stored ones if an earlier release made the table."""
    key = curve.key
    if curve.null_in_words:
        return curve.null_in_words
    if key.family == "any":
        return "any continuous distribution, parameters known"
    words = f"{key.family}, {listing(key.estimated.split('+'))} estimated"
    return f"{words}; simulated at {key.simulated_at}" if key.simulated_at else words


def _about_tails(curves: Sequence[Curve]) -> list[str]:
    """Sentences on any statistics that reject when they are small."""
    sentences = []
    for tail, sentence in _TAILS.items():
        names = [captions.statistic_heading(c.key.statistic) for c in curves if c.key.tail == tail]
        if names:
            sentences.append(sentence.format(listing(list(dict.fromkeys(names)))))
    return sentences
