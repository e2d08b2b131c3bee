"""The scan's sparse set of windows, against a plain loop over them and against all windows."""

import numpy as np
import pytest
from scipy import stats

from areal_zones.core import Adjustment, Direction, Family, TimeScan
from areal_zones.core.null_model.locations import Locations, Reach
from areal_zones.core.progress import SILENT
from areal_zones.core.scan.ladder import allowance, ladder
from areal_zones.core.scan.score import Score
from areal_zones.core.scan.search import Replicates
from areal_zones.core.scan.spans import Spans
from areal_zones.core.scan.tail import recurrence
from areal_zones.core.scan.thinned import ThinnedCircles
from benchmarks.scan_thinning import planted, scanned


def located(size, share=0.5):
    data = planted(np.random.default_rng(0), (size, 1, 1, 1), 0)[0]
    return Locations(data["coordinates"], False, data["exposures"], Reach(share, np.inf, size))


def circles(locations):
    for rungs in ladder(locations, SILENT):
        for centre, sizes in zip(rungs.centres, rungs.sizes.T):
            order = locations.nearest(np.array([centre]))[0][0]
            yield from (order[:size] for size in sizes)


def test_the_circles_are_few_keep_the_limit_and_come_close_to_any_circle():
    locations, random = located(2000, 0.2), np.random.default_rng(1)
    kept = np.array([np.isin(np.arange(2000), circle) for circle in circles(locations)], np.float32)
    assert len(kept) < 20 * 2000
    assert (kept @ locations.populations).max() <= locations.cap
    likeness = []
    for centre in random.integers(2000, size=100):
        order, count = locations.nearest(np.array([centre]))
        circle = order[0, : random.integers(1, count[0] + 1)]
        likeness.append((kept[:, circle].sum(axis=1) / np.sqrt(kept.sum(axis=1) * len(circle))).max())
    assert (min(likeness) > 0.75, np.mean(likeness) > 0.9) == (True, True)


@pytest.mark.parametrize("spans", [Spans(1, 1, False), Spans(40, 20, False), Spans(30, 15, True)])
@pytest.mark.parametrize("direction", [Direction.HIGH, Direction.BOTH])
def test_each_replicate_has_the_best_score_of_the_sparse_set(spans, direction):
    locations, random = located(90), np.random.default_rng(2)
    expected = locations.populations[:, None] * random.uniform(0.1, 3, spans.periods)
    excess = random.poisson(expected, (20, *expected.shape)) - expected
    score = Score((expected.sum(),), direction, False, 1 + 0.1 * spans.lengths, 1.2)
    search = ThinnedCircles(locations, spans, score, spans.totals(excess[0]), spans.totals(expected)[None])
    search.prepare(SILENT)
    replicates = Replicates(np.stack([spans.totals(one) for one in excess], axis=2).astype(np.float32))
    for block in search.blocks(20):
        search.scan(block, replicates, True, SILENT)
    tried = np.concatenate([run.spans for run in spans.thinned()])
    within = np.array([np.isin(np.arange(spans.periods), np.arange(99)[spans.periods_of(span)]) for span in tried]).T
    best = [
        (score(excess[:, own].sum(axis=1) @ within, (expected[own].sum(axis=0) @ within)[None]) / score.divisors[tried])
        * allowance(np.array(len(own)), spans.lengths[tried])
        for own in circles(locations)
    ]
    assert replicates.best == pytest.approx(np.max(best, axis=(0, 2)), rel=1e-4)
    assert next(search.windows(0, SILENT)).tested == pytest.approx(np.max(best, axis=(0, 2))[0])


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ((800, 1, 150, 1), {}),
        ((60, 70, 7, 23), {}),
        ((200, 12, 41, 5), {"adjustment": Adjustment.PERMUTATION, "direction": Direction.BOTH}),
        ((200, 24, 41, 24), {"time_scan": TimeScan.PROSPECTIVE, "max_radius": 0.3}),
        ((200, 4, 41, 2), {"family": Family.BINOMIAL}),
    ],
)
def test_a_clear_cluster_has_the_edge_that_all_windows_give(design, options):
    data = planted(np.random.default_rng(3), design, 16)[0]
    data |= {"exposures": np.ceil(500 * data["exposures"]), "replicates": 19, **options}
    ours, best = (scanned(is_sparse, **data).clusters[0] for is_sparse in (True, False))
    assert (set(ours.areas), ours.first, ours.last, ours.p_value) == (set(best.areas), best.first, best.last, 0.05)
    assert ours.llr == pytest.approx(best.llr)


def test_refined_clusters_do_not_overlap_and_depend_on_neither_rows_nor_threads():
    random = np.random.default_rng(4)
    data = planted(random, (500, 6, 1, 1), 0)[0]
    data["counts"] = random.poisson(
        10 * data["exposures"][:, None] * np.exp(np.sin(9 * data["coordinates"]) @ np.full((2, 6), 0.3))
    )
    found, order = scanned(True, **data, replicates=99, threads=1).clusters, random.permutation(500)
    again = scanned(True, **{name: rows[order] for name, rows in data.items()}, replicates=99, threads=3).clusters
    assert [(set(one.areas), one.p_value) for one in found] == [(set(order[one.areas]), one.p_value) for one in again]
    taken = np.zeros((500, 6))
    for one in found:
        taken[one.areas, one.first : one.last + 1] += 1
    assert (len(found) > 2, taken.max()) == (True, 1)
    assert [one.p_value for one in found] == sorted(one.p_value for one in found)


def test_a_recurrence_interval_reaches_beyond_the_replicates():
    samples, law = np.random.default_rng(5).gumbel(8, 1.2, (200, 999)), stats.gumbel_r(8, 1.2)
    assert 5000 < np.median([recurrence(law.isf(1e-4), maxima) for maxima in samples]) < 15_000
    assert recurrence(np.sort(samples[0])[-4], samples[0]) == 200
    assert (recurrence(1e4, samples[0]), recurrence(1e4, samples[0, :99])) == (100_000, 100)
