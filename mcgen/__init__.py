"""Monte Carlo critical values for goodness-of-fit tests, for any censoring pattern.

The names in `__all__` are the public interface. Each is imported when it is first used, so that a
call waits only for the code that it needs. That holds for Numba, SciPy, PyArrow and Matplotlib too.
"""

import importlib
from typing import TYPE_CHECKING

from .errors import InputError, SimulationError
from .version import STREAM_VERSION, __version__

if TYPE_CHECKING:
    from . import plot
    from .audit import reproduce
    from .bounds.api import FittedModel, fit
    from .bounds.result import Bounds
    from .designs.design import Design
    from .families.own import family
    from .gof.algorithm import goodness_of_fit
    from .gof.compare import Comparison, compare
    from .gof.named_tests import (
        ad_test,
        chen_test,
        correlation_test,
        cvm_test,
        ks_test,
        kuiper_test,
        watson_test,
    )
    from .gof.pearson import chi_square_test
    from .gof.result import Result
    from .gof.stephens import stephens_test
    from .lookup import critical_value, pvalue
    from .nulls.answers import CriticalValue, PValue
    from .nulls.distribution import NullDistribution
    from .nulls.spec import Null
    from .reader.read import read_data, read_groups
    from .samples.grouped import Grouped
    from .samples.sample import Sample
    from .simulation.api import batch_statistics, simulate
    from .simulation.cluster import cluster
    from .storage.table import Table, make_table, read_table
    from .studies.power import power, sample_size
    from .studies.powers import Power
    from .studies.throughput import throughput
    from .usercode.estimator import estimator
    from .usercode.statistic import statistic
else:
    _HOMES = {
        "audit": ("reproduce",),
        "bounds.api": ("FittedModel", "fit"),
        "bounds.result": ("Bounds",),
        "designs.design": ("Design",),
        "families.own": ("family",),
        "gof.algorithm": ("goodness_of_fit",),
        "gof.compare": ("Comparison", "compare"),
        "gof.named_tests": (
            "ad_test",
            "chen_test",
            "correlation_test",
            "cvm_test",
            "ks_test",
            "kuiper_test",
            "watson_test",
        ),
        "gof.pearson": ("chi_square_test",),
        "gof.result": ("Result",),
        "gof.stephens": ("stephens_test",),
        "lookup": ("critical_value", "pvalue"),
        "nulls.answers": ("CriticalValue", "PValue"),
        "nulls.distribution": ("NullDistribution",),
        "nulls.spec": ("Null",),
        "reader.read": ("read_data", "read_groups"),
        "samples.grouped": ("Grouped",),
        "samples.sample": ("Sample",),
        "simulation.api": ("batch_statistics", "simulate"),
        "simulation.cluster": ("cluster",),
        "storage.table": ("Table", "make_table", "read_table"),
        "studies.power": ("power", "sample_size"),
        "studies.powers": ("Power",),
        "studies.throughput": ("throughput",),
        "usercode.estimator": ("estimator",),
        "usercode.statistic": ("statistic",),
    }

    def __getattr__(name: str) -> object:
        if name == "plot":
            return importlib.import_module(".plot", __name__)
        for home, names in _HOMES.items():
            if name in names:
                module = importlib.import_module(f".{home}", __name__)
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "STREAM_VERSION", "Bounds", "Comparison", "CriticalValue", "Design", "FittedModel", "Grouped",
    "InputError", "Null", "NullDistribution", "PValue", "Power", "Result", "Sample",
    "SimulationError", "Table", "__version__", "ad_test", "batch_statistics", "chen_test",
    "chi_square_test", "cluster", "compare", "correlation_test", "critical_value", "cvm_test",
    "estimator", "family", "fit", "goodness_of_fit", "ks_test", "kuiper_test", "make_table", "plot",
    "power", "pvalue", "read_data", "read_groups", "read_table", "reproduce", "sample_size",
    "simulate", "statistic", "stephens_test", "throughput", "watson_test",
]  # fmt: skip
