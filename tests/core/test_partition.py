import itertools

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score, rand_score

from areal_zones.core import compare_zones
from areal_zones.core.partition.labels import contiguous
from areal_zones.core.partition.models import SumModel
from areal_zones.core.partition.search import ZoneSearch
from areal_zones.core.progress import SILENT
from benchmarks.maps import lattice


@pytest.mark.parametrize("sizes", [(1, 1), (1, 5), (3, 4), (200, 7), (10**6, 10**6)])
def test_rand_indices_are_scikit_learns(sizes):
    first, second = (np.random.default_rng(seed).integers(0, size, 200) for seed, size in enumerate(sizes))
    found = compare_zones(first, second)
    assert (found.rand, found.adjusted_rand) == pytest.approx(
        (rand_score(first, second), adjusted_rand_score(first, second))
    )


def test_the_search_mostly_finds_the_best_of_all_partitions():
    graph, hits = lattice(2, 4), 0
    every = {tuple(contiguous(np.array((0, *labels)), graph)) for labels in itertools.product(range(4), repeat=7)}
    for seed in range(10):
        statistics = np.column_stack([np.ones(8), np.random.default_rng(seed).normal(0, 2.5, 8)])
        search = ZoneSearch(SumModel(statistics, lambda s: -(s[:, 1] ** 2) / s[:, 0]), graph, 2.0, np.ones(10), SILENT)
        best = min(search.score(np.array(zones)) for zones in every)
        hits += search.score(search.improve(np.arange(8))) == pytest.approx(best)
    assert hits >= 9
