"""Samples of a design, made in NumPy as a study would make them, and not by the kernels."""

import numpy as np

from mcgen import Sample


def life_test(n, removals, limit, rng):
    """The failures of a test that withdraws survivors at random, and stops at the limit."""
    running, failures, withdrawn = list(np.sort(rng.random(n))), [], []
    for count in removals:
        if running[0] > limit:
            break
        failures.append(running.pop(0))
        for _ in range(count):
            running.pop(rng.integers(len(running)))
        withdrawn += [failures[-1]] * count
    return np.array(failures), np.array(withdrawn + [limit] * len(running))


def longer_life_test(n, removals, limit, rng):
    """The same for a test that stops at its last planned failure or at the limit, if later."""
    failures, withdrawn = life_test(n, [*removals[:-1], *[0] * (removals[-1] + 1)], 1, rng)
    end = max(failures[len(removals) - 1], limit)
    return failures[failures <= end], np.r_[withdrawn, np.full((failures > end).sum(), end)]


def conditional_bootstrap(suspensions, suspended_before, rng):
    """Each unit's life and censoring time, as probabilities. No times are merged."""
    times, before = np.array(suspensions), np.array(suspended_before)
    places, n = np.arange(len(times)), len(times) + len(before)
    survival = np.cumprod(1 - 1 / (n - places - before.searchsorted(places, "right")))
    levels = rng.random(len(before)) * np.r_[1.0, survival][before]
    limits = np.r_[np.r_[times, 2.0][(-survival).searchsorted(-levels, "right")], times]
    for _ in range(32):
        z = rng.random(n)
        if (z <= limits)[np.minimum(z, limits).argmax()] == (before[-1] == len(times)):
            break
    return z, limits


def draw(design, dist, rng):
    """A sample from a frozen distribution."""

    def at(z):
        return dist.isf(np.exp(-design.cut_hazard) * (1 - np.asarray(z, dtype=float)))

    n, z = design.n, np.sort(rng.random(design.n))
    if design.kind == "ranks":
        sample = Sample.ranks(at(z[design.rank_array() - 1]), n, design.rank_array())
    elif design.kind == "progressive":
        sample = Sample.progressive(at(life_test(n, design.removals, 1, rng)[0]), design.removals)
    elif design.kind == "type1":
        left, right = (at(p) if 0 < p < 1 else None for p in (design.left, design.right))
        seen, below = z[(design.left < z) & (z <= design.right)], sum(z <= design.left)
        sample = Sample.type1(at(seen), n, left=left, right=right, below=below)
    else:
        z, limits = conditional_bootstrap(design.suspensions, design.suspended_before, rng)
        sample = Sample.multiple(at(z[z <= limits]), at(limits[z > limits]))
    return sample.truncated(at(0) * (1 - 1e-15 * np.sign(at(0)))) if design.cut_hazard else sample
