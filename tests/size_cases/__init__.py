"""The cases of the size study."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Case:
    """`record(source, rng)` gives data from a frozen distribution, which is tested for `dist`."""

    name: str
    dist: object
    truth: object
    alternative: object
    record: Callable
    options: dict = field(default_factory=dict)
    varies: bool = False  # the null is exact, but differs between samples
