"""The public function `reproduce`, which audits a user's table or one that comes with mcgen.

Both kinds go through `_audit`, which takes the steps that the package's docstring lists.
"""

import os
from collections.abc import Callable
from typing import Any

from .. import checks
from ..checks import Parameters
from ..designs.design import Design
from ..distribution import DistLike
from ..errors import InputError
from ..kernels.patterns.hybrid import Whichever
from ..model import EstimatorLike
from ..nulls.statistics import StatisticLike
from ..simulation.effort import make_effort
from ..storage.published import printed
from ..storage.table import Table, make_table
from .cases import make_cases
from .catalogue import LAYOUTS, PUBLICATIONS, Publication
from .diagnosis import diagnose
from .document import open_source, read_document
from .figures import find_figures
from .judge import Allowance, Judged, judge
from .nulls import OBSERVED_FOR_LIMITS, null_distributions
from .options import TableOptions
from .result import Audit

_LAYOUT_REPLICATES = 10**6  # the default for a classical layout, as for a table that is audited

# Beyond these counts a note would be too long to read, so it is left out or shortened.
_MOST_MODELS_NAMED = 2
_MOST_FORMS_NAMED = 4
_MOST_SIMULATION_NOTES = 2


def reproduce(
    name: Any,
    *,
    statistic: StatisticLike | None = None,
    dist: DistLike | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    within: DistLike | None = None,
    at: Parameters | None = None,
    design: Design | int | Callable[[int], Design] | None = None,
    censored: float | None = None,
    whichever: Whichever | None = None,
    form: str | None = None,
    alpha: float | None = None,
    across: str | None = None,
    shape: str | None = None,
    table_replicates: int | None = None,
    accuracy: float | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
) -> Audit | Table:
    """Simulate a printed table afresh, and judge each of its figures.

    Parameters
    ----------
    name : str, path or data frame
        Your own table, as printed or with one figure to a row; or the name of one that comes
        with mcgen. `mcgen reproduce` lists those names.
    statistic, dist, known_params, estimator, at : optional
        The statistic and the model that the table is for, as in `critical_value`. Leave them out
        if the table has columns for them. By default all parameters are known.
    within : str, optional
        For a table of the likelihood ratio 2 (l1 - l0): the larger family, of which `dist` is a
        special case. The pairs are those of `compare`.
    design : Design, int, or function of n, optional
        The censoring that the table is for, besides any that its columns give. By default the
        samples are complete.
    censored : float, optional
        The fraction censored on the right (Type II).
    whichever : {"first", "last"}, optional
        For a table with both a last planned failure and a time limit: which of them ends the test.
        By default it is the first.
    form : str, optional
        What the table prints, if that is not the plain statistic, such as ``"D*sqrt(n)"``. The
        formula is parsed, and never executed.
    alpha : float, optional
        The significance level, for a table that has only one and does not give it.
    across : str, optional
        What the numbers that head the columns stand for, if they are not levels or sizes: "shape",
        "censored", "observed", "observed_fraction", "left" or "right".
    shape : str, optional
        The family's shape in terms of the table's, such as ``"-k"`` or ``"1/c"``.
    table_replicates : int, optional
        The number of replicates from which the table was simulated. Its own Monte Carlo error is
        then allowed for.
    accuracy : float, optional
        Any further error that the table admits to, in the units of its figures.
    delimiter, sheet : str, optional
        The character between the columns of a text file, and the worksheet of an xlsx file. By
        default they are detected.
    replicates, seed, n_jobs
        As in `simulate`. By default each null distribution gets 10**6 replicates, or fewer where
        the whole table would take minutes.

    Returns
    -------
    Audit or Table
        The findings, one for each figure. The name of a classical layout, which has no printed
        figures, gives a `Table` instead.

    Examples
    --------
    >>> _ = Path("mine.csv").write_text("n,10%,5%\\n10,0.369,0.409\\n20,0.265,0.249\\n")
    >>> audit = reproduce("mine.csv", statistic="ks")
    >>> [(each.printed, each.verdict) for each in audit.flagged]
    [('0.249', 'wrong')]
    >>> audit.corrected().splitlines()[-1]
    '20,0.265,0.294'
    """
    given: dict[str, Any] = {
        "statistic": statistic, "dist": dist, "known_params": known_params or None,
        "at": at or None, "design": design, "censored": censored, "form": form, "alpha": alpha,
        "across": across, "shape": shape, "table_replicates": table_replicates,
        "accuracy": accuracy, "delimiter": delimiter, "sheet": sheet, "replicates": replicates,
        "estimator": estimator, "within": within, "whichever": whichever,
    }  # fmt: skip
    given = {key: value for key, value in given.items() if value is not None}
    word = name if isinstance(name, str) else ""
    if layout := LAYOUTS.get(word):
        if extra := given.keys() - {"replicates"}:
            raise InputError(f"{word} has no printed figures, so {min(extra)} does not apply")
        return make_table(
            layout.statistics, layout.sizes, censored=layout.censored, dist=layout.dist,
            alpha=layout.levels, replicates=given.get("replicates", _LAYOUT_REPLICATES),
            seed=seed, n_jobs=n_jobs,
        )  # fmt: skip
    if word in PUBLICATIONS:
        paper, label, source = PUBLICATIONS[word], word, printed(word)
    elif word.isidentifier() and not os.path.lexists(word):
        raise checks.unknown("table", word, [*PUBLICATIONS, *LAYOUTS, "or a file"])
    else:
        label, source = open_source(name)
        paper = Publication(label)
    try:
        return _audit(source, paper, {**paper.options, **given}, seed, n_jobs)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error.__cause__


def _audit(
    source: Any, paper: Publication, given: dict[str, Any], seed: int | None, n_jobs: int
) -> Audit:
    """Audit the bytes or the data frame of a table. `given` holds keywords of `reproduce`."""
    effort = make_effort(given.pop("replicates", None), None, (), seed, n_jobs)
    if (table_replicates := given.pop("table_replicates", None)) is not None:
        checks.whole(table_replicates, "the table's replicates", 1, checks.MOST_REPLICATES)
    if checks.number(accuracy := given.pop("accuracy", 0.0), "accuracy") < 0:
        raise InputError(f"accuracy cannot be negative, and it is {accuracy:g}")

    document = read_document(source, given.pop("delimiter", None), given.pop("sheet", None))
    figures, notes = find_figures(document, given.pop("across", None))
    cases = make_cases(figures, TableOptions(**given))
    allowance = Allowance.of_table(len(cases), table_replicates, accuracy)
    by_index = {
        index: judge(cases[index], references, allowance)
        for index, references in null_distributions(cases, effort)
    }
    judged, reasons = diagnose([by_index[index] for index in range(len(cases))], allowance)

    notes += [*document.sheet.notes, *_assumptions(judged), *_simulation_notes(judged)]
    if paper.note:
        notes.append(paper.note)
    return Audit(paper.citation, document, judged, reasons, notes)


def _assumptions(judged: list[Judged]) -> list[str]:
    """Notes that say what the figures were compared with."""
    models = dict.fromkeys(each.model for each in judged)
    forms = dict.fromkeys(each.finding.form for each in judged)
    notes = []
    if len(models) <= _MOST_MODELS_NAMED and len(forms) <= _MOST_FORMS_NAMED:
        notes.append(
            f"The figures were taken as critical values of {', '.join(forms)}, for "
            f"{', and '.join(models)}."
        )
    if any(each.case.scenario.may_have_no_maximum for each in judged):
        notes.append(
            "The larger family's likelihood has no maximum in some small samples. The ratio is "
            "then taken at mcgen's fit, as in `compare`. A table that bounds the shape instead, or "
            "leaves those samples out, will disagree at small n."
        )
    if any(each.finding.source == "extrapolated" for each in judged):
        notes.append(
            f"Limits are extrapolated from samples with about {OBSERVED_FOR_LIMITS} and "
            f"{4 * OBSERVED_FOR_LIMITS} observed values."
        )
    return notes


def _simulation_notes(judged: list[Judged]) -> list[str]:
    """The notes of the simulations. If there are many, only those where the most fits failed."""
    notes = list(dict.fromkeys(note for each in judged for note in each.notes))
    if len(notes) <= _MOST_SIMULATION_NOTES:
        return notes
    worst = max(judged, key=lambda each: each.failed)
    return [f"At worst, in row {worst.finding.row}: {note}" for note in worst.notes]
