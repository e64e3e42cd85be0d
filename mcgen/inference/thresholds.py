"""What a test must allow for when an end of the support is estimated."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..fitting.estimate import working
from ..fitting.evidence import Ruled
from ..kernels.statistics.beside_threshold import ON_EDGE
from ..model.checks import Floats
from ..model.families import Slot
from ..model.null import Cell
from .fitted import Fitted


def sets_threshold(fitted: Fitted, x: Floats) -> NDArray[np.bool_]:
    """Which of these values lie on an estimated end of the support."""
    (lower, upper), found = fitted.question.free_ends, np.zeros(x.size, dtype=np.bool_)
    if x.size and (lower or upper):
        z, s = np.exp(fitted.log_tails(x))
        found = (lower & (z < ON_EDGE)) | (upper & (s < ON_EDGE))
    return found


def threshold_notes(fitted: Fitted) -> tuple[str, ...]:
    """Say which values set a threshold, and where truncation may hide the true one."""
    data, question, notes = fitted.evidence, fitted.question, []
    if (x := np.unique(data.values[sets_threshold(fitted, data.values)])).size:
        shown = " and ".join(f"{value:g}" for value in x[:2])
        notes.append(f"The fitted support ends on the data, at {shown}: ad is of the other values.")
    if question.fitted_as.threshold in question.fitted_as.free and data.is_truncated:
        notes.append(
            "A threshold below the truncation point cannot be identified, so the true "
            f"{question.fitted_as.threshold} may be any lower value. The test holds either way."
        )
    if isinstance(fitted.estimates, Ruled):
        notes += fitted.estimates.notes
    return tuple(notes)


def within_outer_edges(cell: Cell, fitted: Fitted, edges: Floats) -> Cell:
    """The cell, with the nearest edges that have no probability beyond them.

    A design cannot hold those, and yet a replicate's threshold stops at them as the data's does.
    """
    question, cut, twin = (
        fitted.question.fitted_as,
        fitted.evidence.truncation,
        fitted.question.twin,
    )
    if not (any(question.free_ends) or (cell.refit.generic and question.outline.held.any())):
        return cell
    values = question.known | (twin.there(fitted.parameters) if twin else fitted.parameters)
    (first, last), ends = fitted.dist.support(), np.r_[edges, -np.inf if cut is None else cut]
    hair = 1e-9 * float(np.diff(fitted.dist.ppf([0.25, 0.75]))[0])
    low = -np.inf if cell.design.cut_hazard else ends[ends <= first + hair].max(initial=-np.inf)
    outer = np.array([low, ends[ends >= last - hair].min(initial=np.inf)])
    if family := question.family:
        spread, centre = (
            slot.forward(values[slot.name]) if isinstance(slot, Slot) else slot
            for slot in (family.spread, family.centre)
        )
        outer = (working(question, outer) - centre) / spread
    else:
        outer = (outer - values["loc"]) / values["scale"]
    if np.isinf(outer).all():
        return cell
    return cell._replace(refit=replace(cell.refit, outer=(float(outer[0]), float(outer[1]))))
