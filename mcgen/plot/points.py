"""The points that stand for a sample on probability paper, for each way of recording it.

They are the places at which the band's test looks. Interval-censored data have no such places, and
get the corners of Turnbull's estimate instead.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..checks import Floats, Mask
from ..gof.band import Band, Rows, rows_of
from ..gof.procedures.exact import ExactValues
from ..gof.procedures.intervals import Intervals
from ..gof.procedures.jittered import Jittered
from ..gof.procedures.procedure import Procedure
from ..gof.procedures.rounded import RoundedIntervals, RoundedValues
from ..model import Fit
from ..samples.turnbull import turnbull
from . import style
from .band import draw_outside
from .censored import NOT_CENSORED, Censored, censored_units
from .scales import logit
from .style import DATA

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Points(NamedTuple):
    """The rows to draw, with what the legend calls them and the units that have no point.

    Their positions are shares of the units above any truncation point or first entry.
    """

    rows: Rows
    outside: Mask  # the band, if there is one
    label: str
    censored: Censored
    rest_on_fit: bool  # for the share of units that failed where none was under observation


def points_of(procedure: Procedure, band: Band | None = None) -> Points:
    """Choose the points. A large sample is thinned, but keeps the one nearest to rejecting."""
    rows, rest_on_fit = (
        _turnbull_rows(procedure)
        if isinstance(procedure, Intervals)
        else (rows_of(procedure), False)
    )
    strain = band.strain if band else np.zeros(rows.x.size)
    kept = style.thinned(strain.size, strain)
    match procedure:
        case Intervals():
            label = "Turnbull's estimate"
            censored = censored_units(procedure.sample, count_intervals=False)
        case _ if procedure.model.is_discrete:
            label, censored = "share up to each count", NOT_CENSORED
        case Jittered():
            label, censored = "jittered within their rounding", censored_units(procedure.sample)
        case ExactValues():
            label, censored = "observed", censored_units(procedure.sample)
        case RoundedValues():
            label, censored = "share below each edge", censored_units(procedure.sample)
        case _:  # grouped values
            label, censored = "share below each edge", NOT_CENSORED
    return Points(rows.at(kept), strain[kept] > 1, label, censored, rest_on_fit)


def _turnbull_rows(procedure: Intervals) -> tuple[Rows, bool]:
    """Return Turnbull's estimate at both ends of each interval in which it rises.

    A value that is exact, or only rounded, has one point instead, halfway up its step. Levels of 0
    and 1 are off the paper, and are left out unless there is nothing else to show.

    Also tell whether the fit had to supply the share in a stretch with no unit at risk.
    """
    fit = fit_of_those_seen(procedure)
    lower, upper, start, before, after = turnbull(procedure.windows)
    is_value = lower == upper
    if isinstance(procedure, RoundedIntervals):
        bottoms, tops = procedure.rounding.cells(procedure.recorded.values)
        is_value |= np.r_[bottoms, np.inf][tops.searchsorted(upper)] <= lower
    x = np.c_[lower, np.where(is_value, (lower + upper) / 2, upper)].ravel()
    level = np.c_[before, np.where(is_value, (before + after) / 2, after)].ravel()
    kept = (level > 0) & (level < 1)
    kept[::2] &= ~is_value & (lower > np.r_[-np.inf, x[1:-1:2]])  # it may be the point before again
    kept[-1] |= not kept.any()
    x, position = x[kept], with_share_below(fit, start.repeat(2)[kept], level[kept])
    rows = Rows(np.arange(x.size), x, logit(fit.cdf(x)), position, np.zeros(x.size, np.bool_))
    return rows, bool((position > level[kept]).any())


def fit_of_those_seen(procedure: Procedure) -> Fit:
    """Return the fit, given that a unit lies above any truncation point or first entry."""
    if isinstance(procedure, Intervals) and (first := procedure.windows.entry.min()) > -np.inf:
        return replace(procedure.fit, truncation=float(first))
    return procedure.fit


def with_share_below(fit: Fit, start: Floats, shares: Floats) -> Floats:
    """Turn shares of the units above each `start` into shares of all units.

    The data say nothing of the probability below their start, so that is taken from the fit.
    """
    below, is_late = np.zeros(start.size), np.isfinite(start)
    below[is_late] = fit.cdf(start[is_late])
    return np.where(shares < 1, below + (1 - below) * shares, 1.0)


def draw_points(ax: "Axes", points: Points, places: Floats) -> None:
    """Draw each point as a dot, at its place (x, y).

    Hollow markers stand for a censoring limit, and for a share of 0 or 1 where the axis cannot
    reach it.
    """
    rows, dots = points.rows, style.dots(len(places))
    hollow = dots | {"markersize": 6, "mfc": "none", "mew": 1}
    on_paper = ax.get_yscale() != "linear"
    at_zero, at_one = on_paper & (rows.position == 0), on_paper & (rows.position == 1)
    in_reach = ~(at_zero | at_one)
    draw_outside(ax, places[points.outside], dots)
    for chosen, look, name, gid in (
        (at_zero, hollow | {"marker": "v"}, "0%, off the paper", "ends"),
        (at_one, hollow | {"marker": "^"}, "100%, off the paper", "ends"),
        (in_reach & rows.is_limit, hollow | {"marker": "s"}, "censoring limit", "ends"),
        (in_reach & ~rows.is_limit, dots, points.label, "points"),
    ):
        if chosen.any():
            ax.plot(*places[chosen].T, **look, color=DATA, label=name, gid=gid)
