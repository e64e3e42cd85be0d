"""The examples of docs/architecture.md work as written, with no other edit than the lists'."""

import re
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from known_values import LIFETIMES, agrees
from scipy import stats

import mcgen
from mcgen.checks import POSITIVE, REAL
from mcgen.estimators.standard_law import Slot, StandardForm
from mcgen.families.catalogue import FAMILIES, WEIBULL
from mcgen.families.family import Family
from mcgen.kernels.laws import LAWS
from mcgen.kernels.statistics import STATISTICS

IMPORTS = """
from dataclasses import dataclass
import math
import numpy as np
from mcgen.checks import POSITIVE
from mcgen.estimators.standard_law import Slot, StandardForm, reciprocal
from mcgen.families.family import Family, SpecialCase
from mcgen.kernels.laws import LAWS
from mcgen.kernels.draws import Draw, hazards
from mcgen.kernels.elementary import LN2, exp, log, softplus
from mcgen.kernels.lanes import greatest, inline, lanes, routine, row
from mcgen.kernels.laws.location_scale import LocationScale
from mcgen.kernels.solvers.newton import OPEN
from mcgen.kernels.path import fixed_steps, rank_staircase
from mcgen.kernels.patterns.pattern import Pattern
from mcgen.kernels.statistics import Statistic
"""


@pytest.fixture
def parts():
    page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")
    Path("parts.py").write_text(IMPORTS + "".join(re.findall(r"```python\n(.*?)```", page, re.S)))
    return runpy.run_path("parts.py")


def test_a_statistic(parts, monkeypatch):
    monkeypatch.setitem(STATISTICS, "widest_gap", parts["WIDEST_GAP"])
    (result,) = mcgen.goodness_of_fit([0.1, 0.2, 0.9], stats.uniform(), "widest_gap").values()
    assert result.statistic == pytest.approx(0.7)
    assert abs(result.pvalue - 4 * 0.3**3) < 4 * result.pvalue_error


def test_a_family(parts, monkeypatch):
    """The reciprocal of a Fréchet value is a Weibull one, with the same shape."""
    monkeypatch.setitem(FAMILIES, "frechet", parts["FRECHET"])
    new = mcgen.ad_test(1 / np.array(LIFETIMES), "frechet", resolution=0)
    old = mcgen.ad_test(LIFETIMES, "weibull", resolution=0)
    assert new.parameters["shape"] == pytest.approx(old.parameters["shape"])
    assert new.parameters["scale"] == pytest.approx(1 / old.parameters["scale"])
    assert (new.statistic, new.pvalue) == pytest.approx((old.statistic, old.pvalue))
    assert new.source == old.source == "table"


def test_a_family_with_a_constant_slot_within_another(parts, monkeypatch):
    monkeypatch.setitem(FAMILIES, "rayleigh1", parts["RAYLEIGH1"])
    monkeypatch.setitem(FAMILIES, "weibull", replace(WEIBULL, special_cases=(parts["IN_WEIBULL"],)))
    x = stats.rayleigh(scale=3).rvs(200, random_state=1)
    comparison = mcgen.compare(x, ["rayleigh1", "weibull"], replicates=4000)
    (ratio,), fits = comparison.ratios, {fit.family: fit for fit in comparison.fits}
    assert fits["rayleigh1"].parameters["scale"] == pytest.approx(np.sqrt(np.mean(x**2) / 2))
    assert abs(ratio.pvalue - ratio.asymptotic_pvalue) < 4 * ratio.pvalue_error


def test_a_law(parts, monkeypatch):
    family = Family(
        "sech2", {"loc": REAL, "scale": POSITIVE},
        StandardForm(parts["SECH2"], spread=Slot("scale"), centre=Slot("loc")),
    )  # fmt: skip
    monkeypatch.setitem(LAWS, "sech2", parts["SECH2"])
    monkeypatch.setitem(FAMILIES, "sech2", family)
    new, old = (mcgen.ad_test(LIFETIMES, name, replicates=5000) for name in ("sech2", "logistic"))
    assert new.parameters["scale"] == pytest.approx(2 * old.parameters["scale"])
    assert (new.statistic, new.pvalue) == pytest.approx((old.statistic, old.pvalue), rel=1e-3)


def test_a_pattern(parts):
    point = mcgen.critical_value("ks_minus", mcgen.Design(parts["First"](7)))
    assert agrees(point, stats.beta(1, 7).isf(0.05))
