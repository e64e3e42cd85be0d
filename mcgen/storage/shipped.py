"""Look up a null distribution in the tables that come with mcgen.

They cover the main statistics for complete samples, with known parameters or with a common fitted
family. They hold every size up to 100 and some larger ones, and any other size is interpolated
(see `surface`). tables/recipe.py makes them. A file is read when it is first needed.
"""

from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path

from ..nulls.spec import Key
from . import parquet
from .curve import Curve
from .surface import Surface

# The file for each family and set of estimated parameters. One file serves both Gumbel laws: they
# are mirror images, and no shipped statistic changes when a sample is mirrored.
_FILES = {
    ("any", "none"): "known",
    ("normal", "loc+scale"): "normal",
    ("exponential", "scale"): "exponential",
    ("gumbel_min", "loc+scale"): "gumbel",
    ("gumbel_max", "loc+scale"): "gumbel",
    ("logistic", "loc+scale"): "logistic",
}
_DESIGN = "complete"  # the label of the one design that they hold


def folder() -> Path:
    """The folder of the shipped and published tables. `importlib.resources` is slow to import."""
    return Path(import_module("mcgen.tables").__path__[0])


@cache
def rows(file: str) -> dict[str, dict[int, Curve]]:
    """The curves in one of the shipped files, by statistic and then by sample size."""
    path = folder() / f"{file}.parquet"
    by_statistic: dict[str, dict[int, Curve]] = {}
    for curve in parquet.decode(path.read_bytes(), str(path)).curves:
        by_statistic.setdefault(curve.key.statistic, {})[curve.key.n] = curve
    return by_statistic


@cache
def _surface(file: str, statistic: str) -> Surface:
    return Surface(list(rows(file)[statistic].values()))


@lru_cache(maxsize=1024)
def find(key: Key) -> Curve | None:
    """The critical values for this key, stored or interpolated, or None if no table has them."""
    file = _FILES.get((key.family, key.estimated))
    # The design is checked before the file is read, since reading it imports PyArrow.
    if file is None or key.design != _DESIGN or key.statistic not in rows(file):
        return None
    by_size = rows(file)[key.statistic]
    stored = next(iter(by_size.values())).key
    # The family has chosen the file, and any size can be interpolated. All else must be the same.
    if key != stored._replace(family=key.family, n=key.n):
        return None
    return by_size.get(key.n) or _surface(file, key.statistic).curve(key.n)
