"""Lists the tables that `reproduce` knows by name.

A publication's figures are in tables/published, as printed and never corrected. They are audited
just as a user's file is, with the options that are given here. "As transcribed" in a citation means
that the figures were copied from other software, so a fault may be the copy's and not the paper's.
"""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..checks import Floats


class Publication(NamedTuple):
    """A printed table whose figures come with mcgen."""

    citation: str
    options: Mapping[str, Any] = MappingProxyType({})  # keywords of `reproduce`
    note: str = ""  # is printed with the findings


def v_b(z: Floats, *, n: int, fit: Mapping[str, Floats]) -> Floats:
    """MIL-HDBK-17's V: √n times the fitted Weibull shape, times log(fitted / true 10% point).

    It is a pivot, and its upper 5% point gives the B-basis value, a lower bound on that 10% point.
    Replicates have a shape and a scale of 1.
    """
    true_point = -math.log(0.9)
    fitted_point = fit["scale"] * true_point ** (1 / fit["shape"])
    return math.sqrt(n) * fit["shape"] * np.log(fitted_point / true_point)


# What the tables of one source have in common.
_BANERJEE = "Banerjee & Pradhan, Comm. Statist. Theory Methods 47:2590, 2018, Tables 1 and 2"
_ROOT_N_D = {"statistic": "ks", "form": "D*sqrt(n)"}
_ABERNETHY = "Abernethy's critical r², as transcribed in R's WeibullR: median ranks"
_R_SQUARED = {"statistic": "correlation_median", "form": "1-Z/n", "table_replicates": 10**8}
_ABOUT_R_SQUARED = "The statistic Z is n (1 - r²), so 1-Z/n is r², and small values of it reject."

# The `table_replicates` of Chen's table and the Laplace table are those that fit their scatter.
PUBLICATIONS = {
    "chen2014": Publication(
        "Z. Chen, Mathematics and Statistics 2(2):72-77, 2014, Table 1: G",
        {"table_replicates": 10**7, "replicates": 10**7},
    ),
    "stephens_modified": Publication(
        "Davis & Stephens, Algorithm AS 248, 1989, as transcribed: modified statistics"
    ),
    "textbook_points": Publication("Points as teaching material prints them, as transcribed"),
    "lilliefors1967": Publication(
        "Lilliefors, JASA 62:399, 1967, as transcribed: KS, fitted normal", {"accuracy": 0.01}
    ),
    "lilliefors1969": Publication(
        "Lilliefors, JASA 64:387, 1969, as transcribed: KS, fitted exponential", {"accuracy": 0.01}
    ),
    "dallal_wilkinson1986": Publication(
        "Dallal & Wilkinson, The American Statistician 40:294, 1986, as transcribed: KS, "
        "fitted normal",
        {"accuracy": 0.001},
    ),
    "shapiro_wilk1965": Publication(
        "Shapiro & Wilk, 1965, Table 6, as transcribed: W",
        note="The table is for the coefficients of 1965. Ours is W with Royston's, as software "
        "computes it today.",
    ),
    "chandra1981_weibull_ks_fragment": Publication(
        "Chandra, Singpurwalla & Stephens, JASA 76:729, 1981, as transcribed: KS, fitted Weibull",
        note="The transcription gives no n for the first four figures; 10 fits them.",
    ),
    "stephens_partly_estimated": Publication(
        "Points ascribed to Stephens, as transcribed: CvM and AD, one parameter known"
    ),
    "dagostino_stephens1986_gamma": Publication(
        "D'Agostino & Stephens, 1986, chapter 4, as transcribed: AD and CvM, fitted gamma"
    ),
    "dagostino_stephens1986_cauchy": Publication(
        "D'Agostino & Stephens, 1986, chapter 4, as transcribed: AD and CvM, fitted Cauchy",
        note="The table is for estimates from weighted order statistics, and must not be used "
        "after a fit by maximum likelihood.",
    ),
    "puig_stephens2000_laplace": Publication(
        "Puig & Stephens, Technometrics 42:417, 2000, as transcribed: fitted Laplace",
        {"table_replicates": 40_000},
    ),
    "choulakian_stephens2001_genpareto": Publication(
        "Choulakian & Stephens, Technometrics 43:478, 2001, Table 2, as transcribed: fitted GPD",
        {"shape": "-k"},
        "The shape is k = -xi, and the origin is known.",
    ),
    "lockhart_stephens1994_weibull3": Publication(
        "Lockhart & Stephens, JRSS B 56:491, 1994, Table 1, as transcribed: AD, fitted weibull3",
        {"dist": "gev", "shape": "-c"},
        "The shape is c = 1/(Weibull shape). That Weibull is a mirrored GEV with xi = -c, which "
        "has the same AD in the limit, and also covers c = 0.",
    ),
    "proucl2015_gamma": Publication(
        "US EPA, ProUCL 5.1 Technical Guide, Appendix A, as transcribed: AD and KS, fitted gamma"
    ),
    "banerjee2018_type1": Publication(f"{_BANERJEE}: KS, Type I censoring", _ROOT_N_D),
    "banerjee2018_type2": Publication(f"{_BANERJEE}: KS, Type II censoring", _ROOT_N_D),
    "banerjee2018_hybrid1": Publication(
        f"{_BANERJEE}: KS, hybrid censoring at whichever comes first", _ROOT_N_D
    ),
    "banerjee2018_hybrid2": Publication(
        f"{_BANERJEE}: KS, hybrid censoring at whichever comes last",
        {**_ROOT_N_D, "whichever": "last"},
    ),
    "koziol_byar_limit": Publication(
        "Klein & Moeschberger, Appendix C, as transcribed: Koziol and Byar's limit of KS, "
        "censored on the right",
        _ROOT_N_D,
        "Ours are exact, so a figure differs even if only its last digit was rounded up.",
    ),
    "abernethy_ccc2_weibull": Publication(
        f"{_ABERNETHY}, Weibull", {**_R_SQUARED, "dist": "weibull"}, _ABOUT_R_SQUARED
    ),
    "abernethy_ccc2_lognormal": Publication(
        f"{_ABERNETHY}, lognormal", {**_R_SQUARED, "dist": "lognormal"}, _ABOUT_R_SQUARED
    ),
    "milhdbk17_weibull_vb": Publication(
        "MIL-HDBK-17, as transcribed in NIST's Dataplot: the B-basis factor V, fitted Weibull",
        {"statistic": v_b, "form": "V_B", "dist": "weibull"},
        "V_B is √n times the fitted shape, times the log of the fitted over the true 10% point. "
        "It is a pivot, so the figures hold for every Weibull.",
    ),
    "schellhaas1999_uniform": Publication(
        "Schellhaas, Statistical Papers 40:343, 1999, Table 1: KS, fitted uniform",
        {"statistic": "ks", "dist": "uniform"},
    ),
}


class Layout(NamedTuple):
    """The shape of a classical table whose figures mcgen does not have. It is only simulated."""

    citation: str
    statistics: tuple[str, ...]
    dist: str | None = None
    censored: tuple[float, ...] | None = None
    sizes: tuple[int, ...] = (10, 20, 30, 40, 50, 100)
    levels: tuple[float, ...] = (0.2, 0.15, 0.1, 0.05, 0.025, 0.01)


_CENSORED_FRACTIONS = (0, 0.1, 0.2, 0.4, 0.6, 0.8)
LAYOUTS = {
    "censored_ks": Layout("KS by n and censored fraction", ("ks",), None, _CENSORED_FRACTIONS),
    "censored_cvm": Layout("CvM by n and censored fraction", ("cvm",), None, _CENSORED_FRACTIONS),
    "censored_ad": Layout("AD by n and censored fraction", ("ad",), None, _CENSORED_FRACTIONS),
    "weibull_ks": Layout("KS, fitted Weibull", ("ks",), "weibull"),
    "loglogistic_ks": Layout("KS, fitted log-logistic", ("ks",), "loglogistic"),
}
