import dataclasses
import math
from pathlib import Path

import pytest
from known_values import AD_LIMIT, binomial
from scipy import stats

import mcgen
from mcgen import audit
from mcgen.audit import limits
from mcgen.kernels.statistics import STATISTICS
from mcgen.model import parse_model
from mcgen.storage import shipped
from mcgen.storage.published import printed


def test_chens_table_in_full(records):
    rows = records("reproduce chen2014")
    assert len(rows) == 230
    assert {row["replicates"] for row in rows} == {10**7}
    assert max(abs(row["printed"] / row["critical_value"] - 1) for row in rows) < 0.006
    assert "wrong" not in {row["verdict"] for row in rows}


def test_the_misprints_are_found():
    findings = {each.printed: each for each in mcgen.reproduce("textbook_points")}
    assert [k for k, each in findings.items() if each.verdict == "wrong"] == [
        "1.628",
        "1.035",
        "1.308",
        "2.28",
    ]
    assert (findings["3.857"].verdict, findings["2.492"].verdict) == ("differs", "agrees")
    exact = stats.kstwo.sf(1.628 / (50**0.5 + 0.12 + 0.11 / 50**0.5), 50)
    assert binomial(findings["1.628"].true_size, exact, 10**6)


@pytest.mark.parametrize("name", [*list(audit.PUBLICATIONS)[1:6], *audit.LAYOUTS])
def test_every_listed_table_regenerates(name, records):
    assert name in [row["name"] for row in records("reproduce")]
    rows = records(f"reproduce {name} --replicates 20000")
    assert len(rows) >= 24
    assert all(row["critical_value"] > row["standard_error"] > 0 for row in rows)


@pytest.mark.parametrize(
    ("name", "figures", "applies"),
    [
        ("chandra1981_weibull_ks_fragment", 5, True),
        ("stephens_partly_estimated", 58, True),
        ("puig_stephens2000_laplace", 186, True),
        ("dagostino_stephens1986_gamma", 84, True),
        ("dagostino_stephens1986_cauchy", 91, False),
    ],
)
def test_a_further_table(name, figures, applies):
    found = mcgen.reproduce(name, replicates=10**4, n_jobs=1)
    assert (len(found), found.applies) == (figures, applies)
    assert all(each.n == 10**9 for each in found.flagged)  # whose errors are far smaller


@pytest.mark.parametrize(
    "name",
    [
        "banerjee2018_type1", "banerjee2018_type2", "banerjee2018_hybrid1", "banerjee2018_hybrid2",
        "abernethy_ccc2_weibull", "abernethy_ccc2_lognormal", "milhdbk17_weibull_vb",
    ],
)  # fmt: skip
def test_a_table_that_agrees(name):
    found = mcgen.reproduce(name, replicates=50_000, n_jobs=1)
    assert {each.verdict for each in found} == {"agrees"}


def test_koziol_and_byars_limit_is_met_to_its_last_digit():
    found = mcgen.reproduce("koziol_byar_limit")
    assert [each.printed for each in found.flagged] == ["1.2239", "0.9269", "1.1976"]
    assert max(abs(float(each.printed) - each.critical_value) for each in found) < 1e-4


def test_every_shipped_file_is_listed():
    files = (shipped.folder() / "published").iterdir()
    assert {each.name.removesuffix(".csv") for each in files} == set(audit.PUBLICATIONS)


def excerpt(name, *marks):
    """The rows of a large table that hold one of these marks, audited as a user's file."""
    header, *rows = printed(name).decode().splitlines()
    rows = [row for row in rows if any(mark in row for mark in marks)]
    Path("part.csv").write_text("\n".join([header, *rows]))
    return mcgen.reproduce("part.csv", **audit.PUBLICATIONS[name].options, replicates=20_000)


def test_slips_in_the_large_tables():
    (slip,) = excerpt("lockhart_stephens1994_weibull3", ",0.00,", ",0.45,").flagged
    assert (slip.printed, f"{slip.critical_value:.3f}") == ("0.469", "0.459")
    assert [f.printed for f in excerpt("proucl2015_gamma", ",0.025,200,1,0.05").flagged] == [
        "0.070489"
    ]
    at_3 = excerpt("shapiro_wilk1965", ",,3,1,0.95")[0]
    exact = 6 / math.pi * (math.asin(0.767**0.5) - math.asin(0.75**0.5))
    assert (at_3.alpha, binomial(at_3.true_size, exact, 20_000)) == (0.05, True)


def test_a_limit_that_no_simulation_reaches():
    """With its end as good as known, the GPD of k = 1/2 has the exponential's limit."""
    found = excerpt("choulakian_stephens2001_genpareto", "scale,0.5,inf,1,0.05,")
    assert [(f.printed, f.source, f.verdict) for f in found] == [
        ("1.321", "computed", "agrees"),
        ("0.222", "computed", "agrees"),
    ]


@pytest.mark.parametrize("statistic", ["ad", "cvm", "watson"])
@pytest.mark.parametrize("dist", ["normal", "weibull", "exponential"])
def test_computed_limits_match_the_simulated_surface(statistic, dist):
    for alpha in (0.5, 0.05, 0.001):
        point = mcgen.critical_value(statistic, 10**9, alpha, dist=dist)
        limit = limits.limit(STATISTICS[statistic], point.null, parse_model(dist))
        ours = limit.critical_value(alpha)
        assert abs(ours.value - point.value) < 4 * point.standard_error


def test_a_copy_of_a_statistic_has_its_computed_limit():
    Path("limit.csv").write_text("n,0.05\ninf,0.98\n")
    original, copy = (
        mcgen.reproduce("limit.csv", statistic=statistic, dist="laplace", form="A2")[0]
        for statistic in ("ad", dataclasses.replace(STATISTICS["ad"], name="ad2"))
    )
    assert (copy.source, copy.critical_value) == ("computed", original.critical_value)


def test_a_threshold_costs_nothing_in_the_limit():
    model = parse_model("exponential2", {"scale": 1})
    law = limits.limit(STATISTICS["ad"], mcgen.critical_value("ad", 10).null, model)
    for alpha, value in AD_LIMIT.items():
        assert law.critical_value(alpha).value == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(("xi", "rate"), [(0.3, 1), (-0.3, 0.4), (-0.5, 0)])
def test_a_moving_end_slows_the_approach_to_the_limit(xi, rate):
    assert limits.rate(parse_model("gpd"), ("shape", xi)) == pytest.approx(rate, abs=0.05)
