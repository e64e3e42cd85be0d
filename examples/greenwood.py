"""Greenwood's statistic, for `mcgen critical -s examples/greenwood.py:greenwood --n 10`."""

import numpy as np

import mcgen


@mcgen.statistic
def greenwood(z):
    """The sum of the squared spacings."""
    return (np.diff(z, prepend=0, append=1) ** 2).sum(axis=1)
