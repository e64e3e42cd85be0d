"""This package holds the cases of size_study.py. Each module lists one kind as `CASES`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple


class Against(NamedTuple):
    """The two alternatives of a case: frozen distributions, one on either side of the truth."""

    one: object
    other: object
    larger: str | None = None  # a family that holds them both, and the null's family too


@dataclass(frozen=True)
class Case:
    """One way of recording data, with the family that is tested and the true distribution.

    `record(source, rng)` draws one sample from the frozen distribution `source`, which is `truth`
    or an alternative. That sample is tested for `dist`, with the keywords in `options`.
    """

    name: str
    dist: object
    truth: object
    against: Against
    record: Callable
    options: dict = field(default_factory=dict)
    varies: bool = False  # the null is exact, but differs between samples
    irregular: bool = False  # the record misleads, so a rejection with a caveat does not count
    replicates: int = 399  # for a bootstrap, which is made anew for each sample
