"""However a run is cut, its shards hold each replicate once, in order."""

from itertools import pairwise

import numpy as np
import pytest
from known_values import UNCOMPILED_GUMBEL

from mcgen import Design
from mcgen.model import parse_model
from mcgen.nulls.spec import make_spec
from mcgen.nulls.statistics import single
from mcgen.simulation.job import Job
from mcgen.simulation.sharding import Range, equal_shards, is_short, shrinking_shards


def job(statistic, n, dist=None):
    spec = make_spec(single(statistic), Design.complete(n), parse_model(dist), None)
    return Job((spec,), seed=0)


def largest(u):
    return u.max(axis=-1)


@pytest.mark.parametrize("cut", [equal_shards, shrinking_shards])
def test_the_shards_tile_each_range(cut):
    rng = np.random.default_rng(0)
    for _ in range(200):
        ranges = []
        for n in rng.choice([3, 50, 10_000], size=rng.integers(1, 4)).tolist():
            start, length = (int(10 ** rng.uniform(0, 6)) for _ in range(2))
            ranges.append(Range(job("ks", n), start - 1, start - 1 + length))
        shards = list(cut(ranges, int(rng.integers(1, 65))))
        assert list(dict.fromkeys(each.job for each in shards)) == [each.job for each in ranges]
        for whole in ranges:
            own = [each for each in shards if each.job is whole.job]
            assert (own[0].start, own[-1].stop) == (whole.start, whole.stop)
            assert all(each.start < each.stop for each in own)
            assert all(one.stop == other.start for one, other in pairwise(own))


@pytest.mark.parametrize(("statistic", "dist"), [(largest, None), ("ks", UNCOMPILED_GUMBEL)])
def test_numpy_gets_whole_chunks(statistic, dist):
    whole = Range(job(statistic, 50, dist), 5, 100_001)
    assert not is_short([whole._replace(stop=6)])  # equal shards would cut inside a chunk
    shards = list(shrinking_shards([whole], 8))
    assert len(shards) > 1
    assert all(each.start % whole.job.chunk == 0 for each in shards[1:])
