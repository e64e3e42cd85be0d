"""Find the edge of a plateau: the shapes at which a family is all but at one of its limits.

Data may be fitted best by a limit, as a Gompertz's are by the exponential. The estimate of the
shape is then huge, and moving it changes nothing. A replicate's search must not start there. It
would see no slope, and stay at the limit, though about half of the replicates have a proper
maximum.
"""

import numpy as np

from ...checks import Floats
from .outline import QUARTILES, Outline

_FAR = 5.0  # no plateau is looked for while every coordinate is nearer to 0 than this
_SHARES = np.linspace(1, 0, 60)  # of a coordinate, on the way back from the limit
_PROBABILITIES = np.array([0.01, 0.1, *QUARTILES, 0.9, 0.99])
_SAME_CDF = 1e-3  # a member that differs by this much is far enough from the limit to show a slope


def off_plateau(outline: Outline, shapes: Floats) -> Floats:
    """Return the shapes, loc and scale of the most moderate member that is all but the same.

    The member that is given has these shapes, a loc of 0 and a scale of 1.
    """
    given: Floats = np.r_[shapes, 0.0, 1.0]
    free = outline.free_shapes
    point = np.array([outline.ranges[j].coordinate(shapes[j]) for j in free])
    far = np.abs(point) > _FAR
    if not far.any():
        return given
    # Each far coordinate is drawn back by itself, and then all of them together.
    ways = np.vstack([np.eye(len(free), dtype=np.bool_)[far], far])
    points = np.where(ways[:, None], _SHARES[:, None], 1.0).reshape(-1, len(free)) * point
    tried = np.tile(shapes, (len(points), 1))
    for column, j in enumerate(free):
        tried[:, j] = outline.ranges[j].shape(points[:, column])

    z = _PROBABILITIES[:, None].repeat(len(tried), axis=1)
    theirs = outline.quantiles(z, 1 - z, tried)
    x = theirs[:, :1]  # the first that is tried is the given member
    low, middle, high = _PROBABILITIES.searchsorted(QUARTILES)
    with np.errstate(all="ignore"):
        loc, scale = np.zeros(len(tried)), np.ones(len(tried))
        if outline.free_scale:
            scale = (x[high] - x[low]) / (theirs[high] - theirs[low])
        if outline.free_loc:
            loc = x[middle] - scale * theirs[middle]
        is_same = np.abs(outline.call("cdf", (x - loc) / scale, tried) - z).max(axis=0) < _SAME_CDF
    best = np.where(is_same, np.abs(points).sum(axis=1), np.inf).argmin()
    is_moved = is_same[best] and np.abs(points[best] - point).max() > 1
    return np.append(tried[best], [loc[best], scale[best]]) if is_moved else given
