"""The scan against other programs, and against trying every window."""

import itertools
from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats
from scipy.sparse import csgraph

from areal_zones.core import (
    Adjustment,
    AreaGraph,
    Cancelled,
    DataError,
    Direction,
    Family,
    LimitError,
    Progress,
    ScanShape,
    TimeScan,
    scan_clusters,
)
from areal_zones.core.null_model.null import Null
from areal_zones.core.scan import scan as entry
from benchmarks.scan import Outbreak, plain_scan
from benchmarks.scan_runs import RUNS, arguments, their_clusters

CLASSIC = {"overdispersion": False, "adjustment": Adjustment.NONE}


@pytest.mark.parametrize("run", [pytest.param(run, marks=[pytest.mark.slow] * run.startswith("us")) for run in RUNS])
def test_it_agrees_with_satscan_and_rflexscan(shared, run):
    ids, data = arguments(run)
    ours, theirs = scan_clusters(**data).clusters, their_clusters(run)
    if theirs.p.max() > 0.1:  # otherwise their list is cut short
        assert sum(one.p_value <= 0.05 for one in ours) <= (theirs.p <= 0.1).sum()
    theirs = theirs[(theirs.cluster == 1) | (theirs.p <= 0.1)]
    assert len(theirs) <= len(ours)
    for one, other in zip(ours, theirs.itertuples()):
        assert {ids[area] for area in one.areas} == set(other.members.split())
        assert (one.llr, one.observed) == pytest.approx((other.llr, other.observed), abs=1e-4)
        assert one.expected == pytest.approx(other.expected, abs=0.006)
        assert one.p_value == pytest.approx(other.p, abs=3 * np.sqrt(2 * other.p * (1 - other.p) / 999))
        if isinstance(getattr(other, "start", None), str):
            column, origin = {"nm": (0, 1973), "ohio": (0, 1968), "nycfever": (2, 1)}[run.split("_")[0]]
            assert [one.first, one.last] == [int(day.split("/")[column]) - origin for day in (other.start, other.end)]


def small_map(seed):
    random = np.random.default_rng(seed)
    size, periods = random.integers(6, 13), random.choice([1, 2, 5, 19 if seed % 2 == 0 else 3])
    places = random.random((size, 2)) if seed % 3 else random.permutation(np.argwhere(np.ones((4, 4))))[:size]
    people = random.integers(5, 60, (size, periods))
    counts = random.binomial(people, random.choice([0.04, 0.3]) * random.lognormal(0, 0.3, people.shape)).astype(float)
    counts[0, 0] += not counts.any()
    adjustment = Adjustment(random.integers(3 if periods > 1 else 2))
    is_permutation = adjustment == Adjustment.PERMUTATION
    if periods > 2 and not is_permutation:
        counts[random.integers(1, size), random.integers(periods)] = np.nan
    pairs = np.array(list(combinations(range(size), 2)))
    return {
        "counts": counts,
        "exposures": people,
        "coordinates": places,
        "graph": AreaGraph(size, pairs[random.random(len(pairs)) < 0.4]),
        "shape": ScanShape(seed % 2),
        "max_share": random.choice([35, 50]),
        "max_areas": random.choice([3, 8]),
        "max_radius": random.choice([None, 2.0, 0.5]),
        "time_scan": TimeScan(random.integers(2) if periods > 1 else 0),
        "direction": Direction(random.integers(3)),
        "family": Family(0 if is_permutation else random.integers(2)),
        "adjustment": adjustment,
    }


def every_window(data):
    """Each as its centre, and a mask of its cells."""
    places, (size, periods) = data["coordinates"], data["counts"].shape
    people = np.nanmean(data["exposures"] + 0 * data["counts"], axis=1)
    linked, windows = data["graph"].to_sparse().toarray(), []
    for centre in range(size):
        distances = np.hypot(*(places - places[centre]).T)
        near = np.lexsort((places[:, 1], places[:, 0], distances.round(9)))[: data["max_areas"]]
        near = near[distances[near] <= (data["max_radius"] or np.inf)].tolist()
        sets = [near[: count + 1] for count in range(len(near))]
        if data["shape"]:
            sets = [[centre, *rest] for count in range(len(near)) for rest in combinations(near[1:], count)]
            sets = [own for own in sets if csgraph.connected_components(linked[np.ix_(own, own)])[0] == 1]
        for own in (own for own in sets if people[own].sum() <= data["max_share"] / 100 * people.sum()):
            for length in range(1, max(periods // 2, 1) + 1):
                for first in range(periods - length if data["time_scan"] else 0, periods - length + 1):
                    windows.append((centre, np.zeros((size, periods))))
                    windows[-1][1][own, first : first + length] = 1
    return np.array([centre for centre, _ in windows]), np.array([mask for _, mask in windows])


def plain_expected(data):
    counts, people = np.nan_to_num(data["counts"]), data["exposures"] * ~np.isnan(data["counts"])
    if data["adjustment"] == Adjustment.PERMUTATION:
        return np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum(), people
    axis = 0 if data["adjustment"] == Adjustment.TIME else None
    return people * counts.sum(axis) / people.sum(axis), people


def plain_scores(data, masks, counts):
    by_area = [(masks * values).sum(axis=2) for values in (counts, *plain_expected(data))]
    (c, e, n), (total, trials) = (part.sum(axis=1) for part in by_area), (counts.sum(), plain_expected(data)[1].sum())
    scores = special.rel_entr(c, e) + special.rel_entr(total - c, total - e)
    if data["family"]:
        scores += special.rel_entr(n - c, n - e) + special.rel_entr(trials - total - n + c, trials - total - n + e)
    high, low = (c > e + 1e-9) & (c >= 2), c < e - 1e-9
    if data["shape"]:
        own, means, sizes = by_area
        law = stats.binom(sizes, means / np.maximum(sizes, 1)) if data["family"] else stats.poisson(means + 1e-300)
        above, outside = law.sf(own) + law.pmf(own) / 2, ~masks.any(axis=2)
        high, low = high & ((above < 0.2) | outside).all(axis=1), low & ((above > 0.8) | outside).all(axis=1)
    return np.where([high, low, high | low][data["direction"]], scores, 0)


@pytest.mark.parametrize("seed", range(48))
def test_it_finds_what_trying_every_window_finds(seed, monkeypatch):
    data, drawn, draw = small_map(seed), [], Null.excess
    monkeypatch.setattr(Null, "excess", lambda *given: drawn.append(draw(*given)) or drawn[-1])
    found = scan_clusters(**data, overdispersion=False, replicates=19, threads=1)
    centres, masks = every_window(data)
    expected, scores = plain_expected(data)[0], plain_scores(data, masks, np.nan_to_num(data["counts"]))
    assert np.nan_to_num(found.expected) == pytest.approx(expected)
    by_rows = np.argsort(np.lexsort(data["coordinates"].T[::-1]))
    maxima = np.array([plain_scores(data, masks, (expected + excess[by_rows]).round()).max() for excess in drawn])
    assert found.null_llrs == pytest.approx(maxima)
    assert found.p_value == (1 + np.sum(maxima >= scores.max() - 1e-8)) / 20
    if not data["shape"]:
        scores = scores * (scores > np.array([scores[centres == centre].max() for centre in centres]) - 1e-9)
    for cluster in found.clusters:
        if cluster is found.clusters[0] or cluster.p_value > 0.05:
            assert cluster.llr == pytest.approx(scores.max())
            assert cluster.observed == np.nansum(data["counts"][cluster.areas, cluster.first : cluster.last + 1])
        scores = scores * ~masks[:, cluster.areas].any(axis=(1, 2))
    assert scores.max() <= maxima.min() + 1e-8


def test_large_circles_score_as_in_a_plain_scan(monkeypatch):
    random, drawn, draw = np.random.default_rng(0), [], Null.excess
    places, people = np.sort(random.random((400, 2)), axis=0), random.lognormal(0, 1, 400)
    places[:, 1] = random.random(400)
    monkeypatch.setattr(Null, "excess", lambda *given: drawn.append(draw(*given)) or drawn[-1])
    found = scan_clusters(random.poisson(3 * people), people, places, **CLASSIC, replicates=19, threads=1)
    plain = [plain_scan((found.expected + excess)[:, 0].round().astype(int), people, places, 0)[0] for excess in drawn]
    assert found.null_llrs == pytest.approx(plain)


@pytest.mark.parametrize("adjustment", Adjustment)
@pytest.mark.parametrize("mean", [0.7, 20])
def test_replicates_keep_the_totals_and_have_the_right_variance(adjustment, mean, monkeypatch):
    data, drawn, draw = Outbreak(7, 4, mean, trend=0.3).simulate(0)[0], [], Null.excess
    monkeypatch.setattr(Null, "excess", lambda *given: drawn.append(draw(*given)) or drawn[-1])
    expected = scan_clusters(**data, adjustment=adjustment, overdispersion=False, max_areas=1).expected
    drawn, total = np.array(drawn), expected.sum()
    for axis in ([(1,)], [(1, 2)], [(1,), (2,)])[adjustment]:
        assert np.abs(drawn.sum(axis)).max() < 1e-6
    of_period, of_area = expected.sum(0), expected.sum(1, keepdims=True)
    shrinking = (1 - expected / of_period, 1 - expected / total, (1 - of_area / total) * (1 - of_period / total))
    assert np.mean(drawn**2) == pytest.approx(np.mean(expected * shrinking[adjustment]), rel=0.02)


@pytest.mark.parametrize(
    ("family", "adjustment"),
    [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1)],
    ids=["time", "none", "both", "logit-time", "logit"],
)
def test_the_expected_counts_are_statsmodels(family, adjustment):
    data = Outbreak(5, 4, 60, covariate=0.5, missing=0.1, options={"family": family}).simulate(0)[0]
    found = scan_clusters(**data, adjustment=adjustment, replicates=19)
    area, period = seen = np.nonzero(~np.isnan(data["counts"]))
    terms = (np.eye(4)[period], np.ones(len(area)), np.hstack([np.eye(4)[period], np.eye(25)[area, 1:]]))[adjustment]
    design, counts, people = (
        np.column_stack([terms, data["covariates"][seen]]),
        data["counts"][seen],
        data["exposures"][area],
    )
    if family:
        theirs = people * sm.GLM(np.column_stack([counts, people - counts]), design, sm.families.Binomial()).fit().mu
    else:
        theirs = sm.GLM(counts, design, sm.families.Poisson(), exposure=people).fit().mu
    assert found.expected[seen] == pytest.approx(theirs, rel=1e-5)
    assert found.warnings == ()


@pytest.mark.parametrize("shape", ScanShape)
def test_the_result_depends_on_the_seed_alone(shape, monkeypatch):
    data = Outbreak(7, ratio=1.7, of_cells=0.1, of_areas=0.05, covariate=0.2, missing=0.05).simulate(0)[0]
    order, options = np.random.default_rng(0).permutation(49), {"shape": shape, "replicates": 99}
    one = scan_clusters(**data, **options, threads=1)
    assert (scan_clusters(**data, **options, seed=1).null_llrs != one.null_llrs).all()
    moved = {name: values.subgraph(order) if name == "graph" else values[order] for name, values in data.items()}
    monkeypatch.setattr(entry, "HELD", 49 * 7 * 30)
    other = scan_clusters(**{**moved, "coordinates": 1e5 + 0.3 * moved["coordinates"]}, **options, threads=3)
    assert other.null_llrs == pytest.approx(one.null_llrs, rel=1e-9)
    assert [(set(order[c.areas]), c.first, c.p_value) for c in other.clusters] == [
        (set(c.areas), c.first, c.p_value) for c in one.clusters
    ]


@pytest.mark.parametrize("shape", ScanShape)
def test_a_second_outbreak_in_the_same_place_is_a_second_cluster(shape):
    data, areas = Outbreak(8, 12, ratio=2.5).simulate(0)
    data["counts"][areas, 1] *= 2
    found = scan_clusters(**data, shape=shape, max_periods=3, replicates=99)
    assert {(one.first, one.last) for one in found.clusters if one.p_value <= 0.05} == {(6, 7), (1, 1)}


def test_a_lasting_difference_is_one_cluster():
    data, areas = Outbreak(8, 12).simulate(0)
    data["counts"][areas] *= 2
    assert sum(one.p_value <= 0.05 for one in scan_clusters(**data, replicates=99).clusters) == 1


def test_points_at_one_place_are_never_parted():
    places = np.repeat(np.argwhere(np.ones((4, 4))), 10, axis=0)
    cases = np.tile(np.arange(10) < 3, 16) | (np.arange(160) < 10)
    found = scan_clusters(cases, np.ones(160), places, family=Family.BINOMIAL)
    assert (sorted(found.clusters[0].areas), found.warnings) == (list(range(10)), ())
    assert all(len(one.areas) % 10 == 0 for one in found.clusters)


def test_distances_are_on_the_sphere_and_cross_the_180th_meridian():
    places = [(179.99, 60), (-179.99, 60), (179.99, 60.015), *((x, 50) for x in range(8))]
    options = {"geographic": True, "max_radius": 1200, **CLASSIC}
    assert sorted(scan_clusters([40] * 3 + [10] * 8, np.ones(11), places, **options).clusters[0].areas) == [0, 1]


def test_an_even_map_has_no_cluster():
    found = scan_clusters([5] * 6, [100] * 6, [(x, 0) for x in range(6)])
    assert (found.clusters, found.p_value) == ((), 1)


def test_a_long_run_says_so_first_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr("areal_zones.core.progress.monotonic", itertools.count(0, 60).__next__)  # a slow machine
    random, said = np.random.default_rng(0), []
    progress = Progress(cancelled=lambda: bool(said), warn=said.append)
    with pytest.raises(Cancelled):
        scan_clusters(
            random.poisson(1, (2000, 300)),
            np.ones(2000),
            random.random((2000, 2)),
            progress=progress,
            threads=1,
            **CLASSIC,
        )
    assert "hours" in said[0]
    assert "MAX_PERIODS" in said[0]


@pytest.mark.parametrize("shape", ScanShape)
def test_cancelling_stops_the_threads(shape):
    shown = [0.0]
    with pytest.raises(Cancelled):
        scan_clusters(
            **Outbreak(30, 20).simulate(0)[0],
            shape=shape,
            replicates=199,
            progress=Progress(shown.append, lambda: shown[-1] > 0.05),
        )
    assert shown == sorted(shown)
    assert shown[-1] < 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_scan": TimeScan.PROSPECTIVE}, "prospective scan needs two periods"),
        ({"adjustment": Adjustment.PERMUTATION}, "permutation needs two periods"),
        ({"adjustment": Adjustment.PERMUTATION, "time_scan": TimeScan.SPACE_ONLY}, "space alone finds nothing"),
        ({"adjustment": Adjustment.PERMUTATION, "family": Family.BINOMIAL}, "no binomial form"),
        ({"max_share": 51}, "at most 50%, not 51%"),
        ({"max_share": 0.5}, "no window is small enough"),
        ({"replicates": 18}, "18 replicates no p-value can reach 0.05"),
        ({"exposures": None}, "needs a population"),
        ({"exposures": np.full(16, 3), "family": Family.BINOMIAL}, "more events than trials"),
        ({"shape": ScanShape.FLEXIBLE, "graph": None}, "need a graph"),
        ({"shape": ScanShape.FLEXIBLE, "max_areas": 31}, "limit is 30"),
        ({"coordinates": np.zeros((16, 2))}, "at one place"),
    ],
)
def test_impossible_settings(options, message):
    with pytest.raises((DataError, LimitError), match=message):
        scan_clusters(**{**Outbreak(4, 1).simulate(0)[0], **options})
