"""The results of a power study, and their layouts as text, as a table for a paper, and in files."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .. import checks
from ..designs.design import told_apart
from ..designs.labels import design_columns, design_in_words, has_limits, short_label
from ..errors import InputError
from ..files import PathLike, check_target, write_output
from ..nulls import captions
from ..nulls.answers import null_fields, without_absent_tail
from ..nulls.spec import Null
from ..report import paper
from ..report.digits import error_text, listing, supported
from ..report.export import BY_ENDING, FORMATS, layout, serialised
from ..report.paper import PaperTable, constants, equations, greatest, named, pivoted, span
from ..report.tabular import Listing, Record, Tabular, View
from ..version import DEFAULT_SEED, __version__
from .against import members

_BY_ENDING = {**BY_ENDING, ".json": "json", ".parquet": "parquet"}

BOOTSTRAP_NOTE = (
    "The test is a bootstrap. Its power is taken at one critical value, that of the family's fit "
    "to the alternative. The standard error leaves this approximation out."
)


class Context(NamedTuple):
    """What a caption or a legend says of a power, beyond the attributes of a `Power`."""

    # The short label of the design that was asked for. That of the null has its limits as
    # probabilities, which may change from one alternative to the next.
    design: str
    limits: str  # completes the sentence "Limits are ..."
    null: str
    seed: int = DEFAULT_SEED
    null_replicates: int = 0
    failed: int = 0
    target: float | None = None  # the power that was wanted, if n was searched for


@dataclass(frozen=True, kw_only=True)
class Power(Tabular):
    """The rate at which one test rejects samples of one alternative. ``float()`` gives that rate.

    Attributes
    ----------
    power : float
    standard_error : float
        The Monte Carlo error of the power, which includes the effect of the critical value's.
    statistic, against : str
        The names of the statistic and of the alternative.
    n : int
        The number of units, with any that are censored.
    censored : float or None
        The censored fraction that was asked for.
    alpha, critical_value : float
    lower_critical_value : float or None
        The point below which the statistic rejects too, if it has two tails.
    null : Null
        What the critical value was simulated for.
    replicates : int
        The number of samples of the alternative that were tested.
    notes : tuple of str
    """

    power: float
    standard_error: float
    statistic: str
    against: str
    n: int
    censored: float | None
    alpha: float
    critical_value: float
    null: Null
    replicates: int
    notes: tuple[str, ...]
    lower_critical_value: float | None = None
    _context: Context | None = field(default=None, repr=False, compare=False)

    def __float__(self) -> float:
        return self.power

    def records(self) -> list[Record]:
        """Return the result as one record, with the keys of the command's JSON."""
        left_out = ("null", "_context")
        fields = {key: value for key, value in vars(self).items() if key not in left_out}
        first_keys = dict.fromkeys(("statistic", "n", "alpha"))
        return [first_keys | without_absent_tail(fields) | null_fields(self.null)]

    def _view(self) -> View:
        row = {
            "statistic": self.statistic, "against": self.against, "n": self.n,
            "design": self.null.design.pattern, "alpha": f"{self.alpha:.12g}",
            "power": supported(self.power, self.standard_error),
            "std error": error_text(self.standard_error),
        }  # fmt: skip
        return View([row], [f"Null: {self.null.method}"], notes=self.notes)


def context_of(power: Power) -> Context:
    """The context of a result. One that `power` did not make has only what its null tells."""
    null = power.null
    return power._context or Context(short_label(null.design.label), "probabilities", null.method)


class Powers(Listing[Power]):
    """A list of `Power` that can be exported as one table. Two such lists can be added."""

    def __add__(self, other: Iterable[Power]) -> "Powers":  # type: ignore[override]
        return Powers([*self, *other])

    def export(self, format: str) -> str:
        """Lay the powers out as "text", "markdown", "latex", "csv" or "json".

        The first three have a column for each statistic. LaTeX and Markdown are for a paper: a
        caption gives the replicates, the seed and all that the rows have in common. CSV and JSON
        have a record for each power, with every digit.
        """
        if format not in (*FORMATS, "json"):
            raise checks.unknown("format", format, (*FORMATS, "json"))
        if not self:
            raise InputError("there are no powers to export")
        if format in ("csv", "json"):
            return serialised(self.records(), format)
        return _for_paper(self).export(format) if format in paper.FORMATS else _as_text(self)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a file whose name ends in .tex, .md, .txt, .csv, .json or .parquet."""
        format = check_file(path, overwrite)
        if format == "parquet":
            write_output(path, _as_parquet(self.records()), overwrite)
        else:
            write_output(path, (self.export(format) + "\n").encode(), overwrite)


def check_file(path: PathLike, overwrite: bool) -> str:
    """Refuse a file that powers could not be saved in, and otherwise return its format."""
    check_target(path, overwrite)
    if (ending := Path(path).suffix.lower()) not in _BY_ENDING:
        endings = listing(list(_BY_ENDING), "or")
        raise InputError(f"cannot tell the format of {path}: its name must end in {endings}")
    return _BY_ENDING[ending]


def _as_parquet(records: list[Record]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    keys = dict.fromkeys(key for record in records for key in record)  # which some records lack
    pq.write_table(pa.Table.from_pylist([keys | record for record in records]), sink)
    return bytes(sink.getvalue())


def _as_text(powers: Sequence[Power]) -> str:
    """The nulls, and then a table with a column for each statistic."""
    entries = [f"{supported(p.power, p.standard_error)} ± {p.standard_error:.1g}" for p in powers]
    if context_of(powers[0]).target is None:
        patterns = told_apart([each.null.design for each in powers])
        designs = {"n": [str(each.n) for each in powers], "design": patterns}
    else:
        designs = {"censored": [f"{each.censored:.12g}" for each in powers]}
        entries = [f"n = {each.n} ({entry})" for each, entry in zip(powers, entries, strict=True)]
    levels = [f"{each.alpha:.12g}" for each in powers]
    labels = {"against": [each.against for each in powers], **designs, "alpha": levels}
    header, body = pivoted(labels, [each.statistic for each in powers], entries)
    nulls = "\n      ".join(dict.fromkeys(each.null.method for each in powers))
    return f"Null: {nulls}\n\n{layout(header, body, 'text')}"


def _for_paper(powers: Sequence[Power]) -> PaperTable:
    """A table with a caption, and a column for each statistic."""
    contexts, names = list(map(context_of, powers)), [each.statistic for each in powers]
    statistics, target = captions.statistics_in_words(names), contexts[0].target
    largest_error = max(each.standard_error for each in powers)
    # All the powers get the digits that the least precise one supports, so that they line up.
    entries = [supported(each.power, largest_error) for each in powers]
    if target is None:
        opening = f"Power of {statistics}"
        designs = design_columns([p.n for p in powers], [each.design for each in contexts])
    else:
        opening = f"Smallest n with a power of {target:g} (and its power) for {statistics}"
        designs = {"censored": [f"{100 * (each.censored or 0):.6g}%" for each in powers]}
        entries = [f"{each.n} ({entry})" for each, entry in zip(powers, entries, strict=True)]
    against, alternatives = _about_alternatives([each.against for each in powers])
    nulls, null_labels = captions.about_nulls([each.null for each in contexts], names)
    levels = [f"{each.alpha:.12g}" for each in powers]
    shared, labels = constants({**designs, "α": levels, "null": null_labels})

    subject = [opening + against, *design_in_words(shared)]
    subject += equations({key: shared[key] for key in ("censored", "α") if key in shared})
    caption = [
        f"{', '.join(subject)}.",
        nulls,
        *dict.fromkeys(f"Limits are {c.limits}." for c in contexts if has_limits([c.design])),
        f"Each power is from {span([each.replicates for each in powers])} replicates "
        f"(mcgen {__version__}, {named('seed', [each.seed for each in contexts])}), and each "
        f"critical value from {span([each.null_replicates for each in contexts])}. Standard errors "
        f"are at most {greatest([largest_error])}.",
        *captions.about_failures(max(each.failed for each in contexts)),
        *([] if all(each.null.exact for each in powers) else [BOOTSTRAP_NOTE]),
    ]
    headings = list(map(captions.statistic_heading, names))
    return PaperTable(" ".join(caption), {**alternatives, **labels}, headings, entries)


def _about_alternatives(against: Sequence[str]) -> tuple[str, paper.Labels]:
    """What the alternatives share, as the end of "Power of ...", and columns for the rest.

    Members of one family get a column for each parameter that varies.
    """
    named_members = members(against)
    if len({(each.family, frozenset(each.values)) for each in named_members}) > 1:
        return "", {"alternative": list(map(str, named_members))}
    family, parameters = named_members[0]
    shared, varying = constants(
        {name: [f"{each.values[name]:.6g}" for each in named_members] for name in parameters}
    )
    fixed = f" ({', '.join(equations(shared))})" if shared else ""
    # A parameter may be called n or m, as are the columns of the design.
    columns = {f"{family} {name}" if name in ("n", "m") else name: x for name, x in varying.items()}
    return f" against {family}{fixed}", columns
