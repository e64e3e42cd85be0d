"""Works out what each figure of a printed table is a critical value of.

`figures` has found the labels of each figure as text. Here they are combined with the user's
options into a `Case`: a statistic and its printed form, a model, a design and a level. An option
stands in for a column that says the same in every row. `scenarios` reads the labels of the model,
and `censoring` those of the design.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from .. import checks
from ..designs.design import Design, as_design
from ..errors import InputError
from ..kernels.statistics import STATISTICS, Statistic
from ..kernels.statistics.likelihood_ratio import LIKELIHOOD_RATIO
from ..kernels.statistics.statistic import Scaling
from ..nulls.spec import NullSpec
from ..nulls.statistics import StatisticLike, single, symbols
from ..storage.printed_form import PrintedForm
from . import labels
from .censoring import ROLES, Censoring
from .document import blaming
from .figures import Figure
from .labels import Size
from .options import TableOptions
from .scenarios import Scenario, ScenarioReader


@cache
def _parsed_symbol(symbol: str) -> str:
    """A statistic's symbol as a parsed form spells it: D+ becomes D_plus."""
    return PrintedForm(symbol).symbol


# The statistics by their symbols, as those are spelled in a parsed form.
_BY_SYMBOL = {_parsed_symbol(symbol): name for name, symbol in symbols().items()}
_NAMES_OF_RATIO = (LIKELIHOOD_RATIO.name, "lr")


class Case(NamedTuple):
    """One figure, and the test of which it is meant to be the critical value."""

    figure: Figure
    statistic: Statistic
    form: PrintedForm
    scenario: Scenario
    size: Size
    design: Callable[[int], Design]  # at any n, since a limit needs several
    alpha: float
    shape: float | None  # as the table prints it

    def spec(self, n: int) -> NullSpec:
        """What to simulate for this figure at the sample size n."""
        with blaming(self.figure.place):
            return self.scenario.spec(self.statistic, self.design(n))


def make_cases(figures: list[Figure], options: TableOptions) -> list[Case]:
    """The case of each figure, in the same order."""
    _refuse_overridden_columns(figures, options)
    reader = _CaseReader(options)
    cases = []
    for figure in figures:
        with blaming(figure.place):
            cases.append(reader.case(figure))
    return _with_levels_as_sizes(cases)


def _refuse_overridden_columns(figures: list[Figure], options: TableOptions) -> None:
    """Refuse an option that would give one value to figures whose own labels differ."""
    given = {
        "statistic": options.statistic, "form": options.form, "family": options.dist,
        "alpha": options.alpha, "censored": options.censored, "whichever": options.whichever,
        "estimator": options.estimator, "within": options.within,
    }  # fmt: skip
    for role, option in given.items():
        cells = {f.labels[role].text: f.labels[role] for f in figures if role in f.labels}
        if option is not None and len(cells) > 1:
            first, second, *_ = cells.values()
            advice = "leave out that option"
            if role == "alpha":
                advice += ", or say with --across what the headings are"
            with blaming(second.place):
                raise InputError(
                    f"the table gives its own {role} ({first.text}, {second.text}), so {advice}"
                )


class _CaseReader:
    """Makes cases under one set of options."""

    def __init__(self, options: TableOptions) -> None:
        self.options, self.scenarios = options, ScenarioReader(options)
        self.statistic = None if options.statistic is None else _statistic(options.statistic)
        self.form = None if options.form is None else PrintedForm(options.form)
        if options.alpha is not None:
            checks.probability(options.alpha, "alpha")
        if self.statistic and self.form:
            _check_symbol(self.statistic, self.form)

    def case(self, figure: Figure) -> Case:
        censoring = self._censoring(figure)
        size = self._size(figure, censoring.n)
        statistic, form = self._statistic(figure)
        # A supremum such as D tends to 0, so a table can only mean √n D in its row for n = ∞.
        vanishes = size.least == math.inf and form.is_bare and statistic.scaling is Scaling.ROOT_N
        if figure.printed.over_root or vanishes:
            form = PrintedForm(f"{form.text}*sqrt(n)" if form.is_bare else f"({form.text})*sqrt(n)")
        alpha = self.options.alpha or figure.label("alpha", labels.level, needed=True)
        if alpha is None:
            raise InputError("the table does not give this figure's level: give it with --alpha")
        shape = figure.label("shape", lambda text: labels.quantity(text, "a shape"))
        scenario = self.scenarios.scenario(figure, shape, size)
        if statistic is LIKELIHOOD_RATIO and not scenario.nesting:
            raise InputError(
                "a likelihood ratio needs two families: give the smaller with --dist, and the "
                "larger with --within"
            )
        if scenario.nesting and statistic is not LIKELIHOOD_RATIO:
            raise InputError(f"a larger family goes with a likelihood ratio, not {statistic.name}")

        def design(n: int) -> Design:
            return censoring.applied_to(self._given_design(n))

        return Case(figure, statistic, form, scenario, size, design, alpha, shape)

    def _censoring(self, figure: Figure) -> Censoring:
        """The censoring in the figure's labels, and in the options that stand in for labels."""
        options, censoring = self.options, Censoring()
        for role in ROLES:
            if role == "censored" and options.censored is not None:
                censoring.add_fraction(options.censored)
            elif role == "whichever" and options.whichever is not None:
                censoring.read(role, str(options.whichever))
            else:
                figure.label(role, partial(censoring.read, role))
        return censoring

    def _given_design(self, n: int) -> Design:
        """The user's design for n units, which by default is a complete sample."""
        given = self.options.design
        if callable(given):
            design = given(n)
        else:
            design = given if isinstance(given, Design) else Design.complete(n)
        if not isinstance(design, Design) or design.n != n:
            raise InputError(f"for n = {n:,}, the function of designs gave {design!r}")
        return design

    def _size(self, figure: Figure, n_of_removals: int | None) -> Size:
        """The figure's sample size, from its label, from the user's design or from its removals."""
        given = self.options.design
        size = figure.label("n", labels.size, needed=True)
        n_of_design = None if given is None or callable(given) else as_design(given).n
        implied = {"the given design is": n_of_design, "the removals are": n_of_removals}
        for source, n in implied.items():
            if n is None:
                continue
            if size not in (None, Size(n)):
                with blaming(figure.labels.get("n", figure).place):
                    raise InputError(f"{source} for n = {n:,}, which this contradicts")
            size = Size(n)
        if size is None:
            raise InputError("the table does not give this figure's n: give it with --n")
        return size

    def _statistic(self, figure: Figure) -> tuple[Statistic, PrintedForm]:
        """The figure's statistic and the form in which it is printed.

        A column of statistics may hold whole forms, such as D*sqrt(n). If the user named the
        statistic, that column is read only for such forms.
        """
        named = None
        if not self.statistic:
            named = figure.label("statistic", PrintedForm, needed=True)
        elif (cell := figure.labels.get("statistic")) and re.search(r"[*/(√]", cell.text):
            named = figure.label("statistic", PrintedForm)
        form = self.form or figure.label("form", PrintedForm) or named
        if self.statistic:
            return self.statistic, form or PrintedForm(self.statistic.symbol or "T")
        larger = self.options.within or figure.label("within", str.lower)
        if larger and named is None:
            return LIKELIHOOD_RATIO, form or PrintedForm("LR")
        if form is None:
            raise InputError("the table does not name its statistic: give it with --statistic")
        with blaming((figure.labels.get("statistic") or figure).place):
            symbol = (named or form).symbol
            name = _BY_SYMBOL.get(symbol, symbol.lower())
            if name not in STATISTICS and name not in _NAMES_OF_RATIO:
                raise InputError(
                    f"unknown statistic {symbol!r}: use {', '.join(symbols().values())} or one of "
                    "mcgen's names, or give your own with --statistic file.py:function"
                )
        _check_symbol(statistic := _statistic(name), form)
        return statistic, form


def _statistic(given: StatisticLike) -> Statistic:
    """The statistic with this name. Only in a printed table can it be the likelihood ratio."""
    if isinstance(given, str) and given.strip().lower() in _NAMES_OF_RATIO:
        return LIKELIHOOD_RATIO
    if (statistic := single(given)).both_tails:
        raise InputError(
            f"{statistic.name} rejects in both tails, and a printed figure is the point of one: "
            'declare it with tail="upper" or "lower" to check the figures of that tail'
        )
    return statistic


def _check_symbol(statistic: Statistic, form: PrintedForm) -> None:
    """Refuse a form that is written for another statistic. D may stand for any supremum."""
    if not statistic.symbol or form.symbol not in _BY_SYMBOL:
        return
    is_its_own = form.symbol == _parsed_symbol(statistic.symbol)
    is_a_supremum = form.symbol == "D" and statistic.scaling is Scaling.ROOT_N
    if not (is_its_own or is_a_supremum):
        raise InputError(
            f"the form {form.text} is of {_BY_SYMBOL[form.symbol]}, but the statistic is "
            f"{statistic.name}"
        )


def _with_levels_as_sizes(cases: list[Case]) -> list[Case]:
    """Turn each level into the size of its test: a figure headed 0.95 is for the 5% test."""
    by_statistic: dict[Statistic, list[Case]] = defaultdict(list)
    for case in cases:
        by_statistic[case.statistic].append(case)
    flipped = {statistic for statistic, group in by_statistic.items() if _are_complements(group)}
    return [
        case._replace(alpha=round(1 - case.alpha, 12)) if case.statistic in flipped else case
        for case in cases
    ]


def _are_complements(cases: list[Case]) -> bool:
    """Whether the printed levels of one statistic are 1 - alpha, and not alpha.

    If they lie on both sides of 1/2, the figures decide: they are complements if the figures move
    towards rejection as the level rises.
    """
    levels = [case.alpha for case in cases]
    if min(levels) >= 0.5 or max(levels) <= 0.5:
        return max(levels) > 0.5
    curves: dict[frozenset[tuple[str, str]], list[Case]] = defaultdict(list)
    for case in sorted(cases, key=lambda each: each.alpha):
        others = ((role, c.text) for role, c in case.figure.labels.items() if role != "alpha")
        curves[frozenset(others)].append(case)
    rising = 0.0
    for curve in curves.values():
        for lower, higher in pairwise(curve):
            change = higher.figure.printed.value - lower.figure.printed.value
            # A form such as -log(D) reverses the order. Any point shows the sign of its slope.
            rising += math.copysign(1, change * lower.form.slope(0.5, 9, 9))
    return rising * cases[0].statistic.sign > 0
