"""Looks for a common cause when many figures of a table disagree with ours.

`judge` takes one figure at a time, so it cannot tell a misprint from a table that was made for
another test. Misprints are few, and Monte Carlo error falls on both sides. So if most figures
disagree, and do so grossly or in one direction, they are marked inapplicable, and other *readings*
of the table are tried: another form, tail, statistic or fitted family. If none fits, the figures
cannot show whether the table is for some other test or is simply wrong, and the note says so. If
instead they scatter on both sides, a note estimates the replicates from which they were simulated.

The thresholds here are conventions. A stricter one reports more figures of a table for another test
as misprints, and a looser one excuses more real errors.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist, median

from ..errors import InputError
from ..kernels.statistics.kolmogorov import KS, KS_PLUS
from ..model import parse_model
from ..nulls.spec import make_spec
from ..nulls.statistics import single, symbols
from ..storage import shipped
from ..storage.printed_form import PrintedForm
from ..storage.published import modified_ks
from .judge import Allowance, Judged

# With fewer figures than this, nothing is said of them as a whole.
_FEWEST_FIGURES = 5
# The share of the figures that must disagree for the table to be inapplicable, and that another
# reading must explain.
_NEARLY_ALL = 0.75
# Disagreements are systematic if this share of them lies on one side of our values.
_ONE_SIDED = 0.85
# If the true sizes are typically within this relative distance of alpha, the table is only an
# approximation, and is not for another test.
_MATERIAL_SIZE_ERROR = 0.05
# A reading explains a figure if it comes within this share of it, plus a unit of its last digit.
_NEAR = 0.03
# A reading is suggested only if its median miss is this many times smaller than ours.
_BETTER_THAN_OURS = 4
# A less simple reading replaces a simpler one only if it wins after its median miss is multiplied
# by this factor and increased by this margin.
_SIMPLICITY_FACTOR = 1.5
_SIMPLICITY_MARGIN = 0.05
# The share of the figures that must disagree before the table's own error is suspected.
_MANY = 0.15

# The readings that are tried: the usual printed forms, and the classical statistics and fitted
# families of the shipped tables. Where two fit about equally well, the earlier is suggested.
_FORMS = ("{}", "{}*sqrt(n)", "{}*n", "{}/n", "{}/sqrt(n)", "{}*100", "{}*1000", "{}*10000")
_FITS = (None, "normal", "exponential", "weibull", "logistic")
_STATISTICS = ("ks", "ad", "cvm", "kuiper", "watson")


def diagnose(judged: list[Judged], allowance: Allowance) -> tuple[list[Judged], list[str]]:
    """Mark the figures that fail as a whole as inapplicable, and give notes on the causes.

    The figures of each statistic and model are looked at separately.
    """
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, each in enumerate(judged):
        groups[each.finding.statistic, each.model].append(index)
    judged, notes, applicable = list(judged), [], []
    for indices in groups.values():
        group = [judged[index] for index in indices]
        if (note := _why_inapplicable(group)) is None:
            applicable += [each for each in group if not each.case.size.onwards]
            continue
        notes.append(note)
        for index, each in zip(indices, group, strict=True):
            if each.finding.verdict != "agrees":
                judged[index] = each._replace(finding=replace(each.finding, verdict="inapplicable"))
    if allowance.replicates == math.inf and not allowance.accuracy:
        notes += _own_error_notes(applicable)
    return judged, notes


def _excess(each: Judged) -> float:
    """The printed figure less ours."""
    return each.case.figure.printed.value - each.finding.critical_value


def _why_inapplicable(group: list[Judged]) -> str | None:
    """A note that these figures do not apply to the test as a whole, or None if they do."""
    disagreeing = [each for each in group if each.finding.verdict != "agrees"]
    count = len(disagreeing)
    if len(group) < _FEWEST_FIGURES or 2 * count <= len(group):
        return None
    size_errors = (abs(math.log(j.finding.true_size / j.finding.alpha)) for j in disagreeing)
    if median(size_errors) < _MATERIAL_SIZE_ERROR:
        return None
    half_are_wrong = 2 * sum(each.finding.verdict == "wrong" for each in group) >= len(group)
    above = sum(_excess(each) > 0 for each in disagreeing)
    is_one_sided = max(above, count - above) >= _ONE_SIDED * count
    is_systematic = count >= _NEARLY_ALL * len(group) and (half_are_wrong or is_one_sided)
    reading = _better_reading(group)
    if not (is_systematic or reading):
        return None
    first = group[0]
    note = (
        f"{count:,} of {len(group):,} figures of {first.finding.statistic} disagree, which is too "
        f"many for misprints. The table does not apply to {first.finding.form} for {first.model}."
    )
    if reading:
        return f"{note} It is probably for another estimator, form or tail. It fits {reading}."
    ratio = median(each.finding.true_size / each.finding.alpha for each in disagreeing)
    note += (
        f" A test that used these figures would typically reject {ratio:.2g} times as often as it "
        "should. The table may be for another estimator, form or tail, or it may simply be wrong: "
        "if its source describes this very test, it is wrong."
    )
    if first.case.shape is not None:
        note += " Its shape may be defined otherwise: see --shape."
    return note


def _better_reading(group: list[Judged]) -> str | None:
    """The options of a reading that explains nearly all figures, far better than ours does."""

    def misses(values: list[float]) -> list[float]:
        """How far each value is from its figure, as a multiple of the distance that is allowed."""
        return [
            abs(printed.value - value) / (_NEAR * abs(printed.value) + 10.0**-printed.places)
            if math.isfinite(value)
            else math.inf
            for printed, value in zip((g.case.figure.printed for g in group), values, strict=True)
        ]

    our_miss = median(misses([each.finding.critical_value for each in group]))
    best, best_miss = None, math.inf
    for options, values in _readings(group):
        its_misses = misses(values)
        if sum(miss <= 1 for miss in its_misses) < _NEARLY_ALL * len(group):
            continue
        miss = median(its_misses)
        beats_simpler = _SIMPLICITY_FACTOR * miss + _SIMPLICITY_MARGIN < best_miss
        if _BETTER_THAN_OURS * miss < our_miss and beats_simpler:
            best, best_miss = options, miss
    return best


def _readings(group: list[Judged]) -> Iterator[tuple[str, list[float]]]:
    """Other things that the table might hold, simplest first. None of them needs a simulation.

    Each is given as the options that would ask for it, with its value for every figure.
    """
    name = group[0].finding.statistic

    def printed(raw: list[float], form: PrintedForm | None = None) -> list[float]:
        """Critical values of a plain statistic, in this form or else in each figure's own."""
        return [
            (form or each.case.form)(x, each.null.design.n, each.null.design.observed)
            for each, x in zip(group, raw, strict=True)
        ]

    def in_forms(
        options: str, statistic: str, raw: list[float]
    ) -> Iterator[tuple[str, list[float]]]:
        forms = [PrintedForm(text.format(symbols().get(statistic, "T"))) for text in _FORMS]
        if statistic == KS.name:  # Stephens' modified forms
            forms += [modified_ks(family)[0] for family in ("any", "normal", "exponential")]
        if options:
            yield options, printed(raw)
        for form in forms:
            yield f"{options} --form '{form.text}'".strip(), printed(raw, form)

    yield from in_forms("", name, [each.raw for each in group])
    yield "the other tail", printed([each.other_tail for each in group])
    # The tail of D+ is nearly half that of D, so its points are D's at twice the level.
    if name == KS.name and (raw := _from_shipped(group, name, None, level_factor=2)):
        yield from in_forms(f"-s {KS_PLUS.name}", KS_PLUS.name, raw)
    if name not in _STATISTICS:
        return
    for statistic in [name, *(other for other in _STATISTICS if other != name)]:
        for family in _FITS:
            if raw := _from_shipped(group, statistic, family):
                options = f"--dist {family}" if family else "without --dist"
                if statistic != name or not family:
                    options = f"-s {statistic} {options}"
                yield from in_forms(options, statistic, raw)


def _from_shipped(
    group: list[Judged], name: str, family: str | None, level_factor: int = 1
) -> list[float]:
    """The shipped tables' critical value for each figure, under this statistic and family.

    A value is NaN where the tables have none, or where it would be the one that was already
    compared. If all are NaN, the list is empty.
    """
    statistic, model, values = single(name), parse_model(family), []
    for each in group:
        try:
            spec = make_spec(statistic, each.null.design, model)
            ours = each.case.scenario.spec(each.case.statistic, each.null.design)
            is_ours = level_factor == 1 and spec == ours
            curve = None if is_ours else shipped.find(spec.key)
        except InputError:  # too few points for this fit
            curve = None
        alpha = level_factor * each.case.alpha
        values.append(curve.critical_value(alpha)[0] if curve and curve.covers(alpha) else math.nan)
    return values if any(map(math.isfinite, values)) else []


def _own_error_notes(judged: list[Judged]) -> list[str]:
    """If many figures are a little off, a note on how to allow for the table's own error."""
    disagreeing = [each for each in judged if each.finding.verdict != "agrees"]
    if len(disagreeing) < max(_FEWEST_FIGURES, _MANY * len(judged)):
        return []
    above = sum(_excess(each) > 0 for each in disagreeing) / len(disagreeing)
    typical = median(abs(_excess(each)) / (each.unit_error or math.inf) for each in judged)
    if not typical or max(above, 1 - above) >= _ONE_SIDED:
        return [
            "Many figures are off to one side, as an approximation's or another estimator's would "
            "be. If the table states its accuracy, give that with --accuracy."
        ]
    # From R replicates, the median absolute error is the normal's upper quartile over √R, in units
    # of `unit_error`. Solving for R gives an estimate that is good to one digit at best.
    replicates = float(f"{(NormalDist().inv_cdf(0.75) / typical) ** 2:.0e}")
    return [
        f"The figures scatter as those of about {replicates:,.0f} replicates would. If the table "
        "was simulated, give its replicates with --table-replicates."
    ]
