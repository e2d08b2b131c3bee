"""Regions: connected and above the floors on any graph, the best on tiny ones, and better than the peers'."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse import csgraph

from areal_zones import core
from areal_zones.core import AreaGraph, DataError, build_regions
from areal_zones.core.graph.colouring import colouring
from areal_zones.core.regions.forest import Forests
from benchmarks.maps import lattice, region_data

PATH = AreaGraph(6, [(k, k + 1) for k in range(5)])


def random_graph(random, size, links, connected=False):
    tree = [(area, random.integers(area)) for area in range(1, size)] if connected else []
    return AreaGraph(size, np.array([*tree, *random.integers(size, size=(links, 2))], int).reshape(-1, 2))


def grid_places(side):
    return np.column_stack(np.divmod(np.arange(side * side), side)).astype(float)


def is_connected(graph, areas):
    return csgraph.connected_components(graph.to_sparse()[areas][:, areas])[0] == 1


def explained(values, zones):
    scores = stats.zscore(np.reshape(values, (len(zones), -1)))
    return (
        1
        - sum(((part - part.mean(axis=0)) ** 2).sum() for part in (scores[zones == k] for k in set(zones)))
        / scores.size
    )


def cut_links(graph, zones):
    return int(np.not_equal(*zones[graph.links.T]).sum())


@pytest.mark.parametrize("winding", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_every_branch_and_what_it_leaves_are_connected(seed, winding):
    random = np.random.default_rng(seed)
    graph = random_graph(random, 40, 50)
    sides = random.random(40) < 0.2
    regions = AreaGraph(40, graph.links[np.equal(*sides[graph.links.T])]).components
    forest = Forests(graph, random).draw(regions, regions.max() + 1, winding)
    assert sorted(forest.areas) == list(range(40))
    for place, end in enumerate(forest.ends):
        branch = forest.areas[place:end]
        rest = np.setdiff1d(np.flatnonzero(regions == regions[branch[0]]), branch)
        assert len(set(regions[branch])) == 1
        assert is_connected(graph, branch)
        assert not rest.size if place in forest.roots else is_connected(graph, rest)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.integers(1, 40),
    st.integers(0, 2),
    st.booleans(),
    st.booleans(),
    st.sampled_from([0, 0.4, 1]),
)
def test_regions_are_connected_and_reach_the_floors(seed, size, n_floors, has_target, grouped, compactness):
    random = np.random.default_rng(seed)
    graph = random_graph(random, size, random.integers(4 * size), random.random() < 0.5)
    values, sizes = random.integers(3, size=(size, 2)), random.poisson(random.lognormal(1, 1, (size, n_floors))) / 10
    groups = random.integers(1 + 2 * grouped, size=size)
    parts = AreaGraph(size, graph.links[np.equal(*groups[graph.links.T])]).components
    floors = sizes.sum(axis=0) * random.uniform(0.02, 0.5, n_floors)
    request = {"sizes": sizes, "floors": floors, "within": groups, "coordinates": random.integers(5, size=(size, 2))}
    most = build_regions(values, graph, **request).zones.max() + 1 if floors.any() else size
    target = int(random.integers(parts.max() + 1, most + 1)) if has_target or not floors.any() else None
    found = build_regions(values, graph, target_zones=target, compactness=compactness, seed=seed, **request)
    assert set(found.zones) == set(range(target or len(found.below_floor)))
    for region, short in enumerate(found.below_floor):
        areas = np.flatnonzero(found.zones == region)
        assert is_connected(graph, areas)
        assert len(set(groups[areas])) == 1
        assert short == (sizes[areas].sum(axis=0) < floors - 1e-9).any()
        assert not short or len(areas) == (parts == parts[areas[0]]).sum()


def partitions(graph):
    """All partitions into connected sets."""
    sets = [np.flatnonzero([mask >> area & 1 for area in range(graph.n_areas)]) for mask in range(2**graph.n_areas)]
    whole = [mask for mask in range(1, len(sets)) if is_connected(graph, sets[mask])]

    def of(left):
        if not left:
            yield []
        for mask in whole:
            if mask & left == mask and mask & left & -left:
                yield from ([sets[mask], *rest] for rest in of(left & ~mask))

    return list(of(len(sets) - 1))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 14))])
def test_tiny_maps_get_the_best_regions(seed):
    random = np.random.default_rng(seed)
    graph = lattice(3) if seed == 0 else random_graph(random, 9, seed, connected=True)
    values, sizes = random.normal(size=(9, 2)), random.integers(1, 10, (9, 2))
    floors, scores = (
        sizes.sum(axis=0) * [random.uniform(0.15, 0.3) if seed < 8 else 0.92 / (2 + seed % 3), 0.2 * (seed % 2)],
        stats.zscore(values),
    )
    free, bound = {}, {}
    for parts in partitions(graph):
        share = sum((scores[part].sum(axis=0) ** 2).sum() / len(part) for part in parts) / scores.size
        for best in (free, bound)[: 1 + all((sizes[part].sum(axis=0) >= floors).all() for part in parts)]:
            best[len(parts)] = max(share, best.get(len(parts), 0))
    for count in (2, 4, 7):
        assert build_regions(values, graph, target_zones=count).explained == pytest.approx(free[count])
    for count in (None, *bound):
        found = build_regions(values, graph, target_zones=count, sizes=sizes, floors=floors)
        assert found.zones.max() + 1 == (count or max(bound))
        assert found.explained == pytest.approx(bound[count or max(bound)]) == explained(values, found.zones)
    with pytest.raises(DataError, match=f"{max(bound) + 1} regions that each reach the minimum were not found"):
        build_regions(values, graph, target_zones=max(bound) + 1, sizes=sizes, floors=floors)


@pytest.mark.parametrize(
    "request_", [{"target_zones": 5}, {"floors": 9}, {"floors": 9, "target_zones": 5, "compactness": 0.5}], ids=str
)
@pytest.mark.parametrize("kind", ["ties", *(pytest.param(kind, marks=pytest.mark.slow) for kind in ("values", "none"))])
def test_the_result_follows_the_seed_and_not_the_order_of_rows(request_, kind):
    random, graph = np.random.default_rng(0), lattice(9)
    values = {"values": random.normal(size=(81, 2)), "ties": random.integers(2, size=81), "none": None}[kind]

    def zones(order, seed):
        found = build_regions(
            None if values is None else values[order],
            graph.subgraph(order),
            sizes=np.ones(81),
            coordinates=grid_places(9)[order],
            seed=seed,
            **{"floors": 0, **request_},
        )
        return found.zones[np.argsort(order)]

    assert (zones(np.arange(81), 3) == zones(random.permutation(81), 3)).all()


@pytest.mark.parametrize("request_", [{"target_zones": 7, "floors": 0}, {"floors": 11}], ids=str)
def test_rounding_errors_in_the_places_change_nothing(request_):
    random = np.random.default_rng(0)
    places, sizes = 1e5 + grid_places(10) + random.random((100, 2)), random.lognormal(size=100)
    one, other = (
        build_regions(None, lattice(10), coordinates=places + error, sizes=sizes, **request_).zones
        for error in (0, random.normal(0, 1e-11, (100, 2)))
    )
    assert (one == other).all()


@pytest.mark.slow
def test_another_seed_gives_other_regions():
    values = np.random.default_rng(0).normal(size=(225, 3))
    one, other = (build_regions(values, lattice(15), sizes=np.ones(225), floors=8, seed=k).zones for k in (0, 1))
    assert core.compare_zones(one, other).adjusted_rand < 0.95


def test_planted_regions_are_found_whatever_the_units():
    places, random = grid_places(20), np.random.default_rng(0)
    truth = np.where(np.hypot(*(places - 9.5).T) < 5, 2, places[:, 0] < 10)
    values = np.column_stack([1e9 + (truth == 1) + random.normal(0, 0.1, 400), 1e-200 * (truth == 2)])
    assert core.compare_zones(build_regions(values, lattice(20), target_zones=3).zones, truth).adjusted_rand == 1


def test_without_values_a_square_is_tiled_with_squares():
    for request in ({"target_zones": 4}, {"sizes": np.full(64, 0.1), "floors": 1.6}):
        found = build_regions(None, lattice(8), coordinates=grid_places(8), **request)
        assert (found.explained, found.zones.max(), cut_links(lattice(8), found.zones)) == (None, 3, 16)


@pytest.mark.slow
def test_compactness_trades_likeness_for_shorter_borders():
    values, graph = np.random.default_rng(0).normal(size=(256, 2)), lattice(16)
    found = [
        build_regions(values, graph, target_zones=6, coordinates=1000 * grid_places(16), compactness=share)
        for share in (0, 0.6, 1)
    ]
    for looser, tighter in zip(found, found[1:]):
        assert looser.explained > tighter.explained + 0.02
        assert cut_links(graph, looser.zones) > cut_links(graph, tighter.zones)


def test_compact_regions_reach_across_the_180th_meridian():
    ring = AreaGraph(8, [(k, (k + 1) % 8) for k in range(8)])
    places = [(longitude, 0) for longitude in (177, 179, -179, -177, -160, -158, -156, -154)]
    zones = build_regions(None, ring, target_zones=2, coordinates=places, geographic=True).zones
    assert core.compare_zones(zones, np.arange(8) // 4).adjusted_rand == 1


@pytest.mark.slow
def test_large_regions_are_packed_tightly_and_more_can_be_asked_for():
    random, graph = np.random.default_rng(0), lattice(36)
    values, people = random.normal(size=1296), random.lognormal(0, 0.5, 1296)
    request = {"sizes": people, "floors": people.sum() / 40.9}
    found = build_regions(values, graph, **request)
    assert 37 <= found.zones.max() + 1 <= found.most_zones == 40
    assert build_regions(values, graph, target_zones=40, **request).zones.max() == 39


def test_cuts_that_no_breadth_first_tree_has_are_found():
    people = np.array([5, 5, 7, 9, 1, 2, 8, 9, 3])
    found = build_regions(None, lattice(3), sizes=people, floors=23, coordinates=grid_places(3))
    assert (found.zones.max(), np.bincount(found.zones, people).min() >= 23) == (1, True)
    clique = AreaGraph(12, np.argwhere(np.ones((12, 12))))
    assert build_regions(np.arange(12), clique, sizes=np.ones(12), floors=3).zones.max() == 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_number_that_was_reached_can_be_asked_for(shared, seed):
    values, people, graph = region_data("guerry")
    request = {"sizes": people, "floors": 600, "seed": seed}
    most = build_regions(values, graph, **request).most_zones
    assert build_regions(values, graph, target_zones=most, **request).zones.max() + 1 == most


def test_a_constant_field_is_named_and_left_out():
    values = np.column_stack([[1, 1, 1, 1, 5, 5], np.full(6, 0.1)])
    found = build_regions(values, PATH, target_zones=2, value_names=["age", "year"])
    assert found.explained == pytest.approx(1)
    assert found.warnings == ("The same in every area, and so without effect: 'year'.",)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({}, "Give a number of regions, a minimum"),
        ({"target_zones": 7}, "7 regions cannot be made of 6 areas"),
        ({"target_zones": 0}, "whole number from 1, not 0"),
        ({"target_zones": 2, "within": list("aabbaa")}, "2 regions are too few: the map is in 3 parts"),
        ({"target_zones": 2, "within": ["a", None, "a", "a", "a", "a"]}, "no group: position 1"),
        ({"sizes": np.ones(6), "floors": 7, "size_names": ["pop"]}, "7 is above the whole map's total of 'pop', 6"),
        ({"sizes": [1, 1, -1, 1, 1, 1], "floors": 2}, "negative value .*: position 2"),
        ({"sizes": [1, np.nan, 1, 1, 1, 1], "floors": 2}, "missing or infinite sizes: position 1"),
        ({"sizes": np.ones(6), "floors": -1}, "must be 0 or more"),
        ({"sizes": np.ones(6)}, "each needs one floor"),
        ({"sizes": np.ones(5), "floors": 1}, "a row for each of the 6 areas"),
        ({"sizes": np.ones(6), "floors": 2, "target_zones": 4}, "The totals allow at most 3"),
        ({"sizes": np.ones(6), "floors": 1.5, "target_zones": 4}, "The most that the search found is 3"),
        ({"sizes": np.ones(6), "floors": 4, "target_zones": 3, "within": list("aaabbb")}, "found is 2"),
        ({"target_zones": 2, "compactness": 0.5}, "need the areas' coordinates"),
        ({"target_zones": 2, "compactness": 2}, "from 0 to 1"),
    ],
)
def test_what_cannot_be_had_is_refused_with_the_cause(request_, message):
    with pytest.raises(DataError, match=message):
        build_regions(np.arange(6), PATH, **request_)


@pytest.mark.parametrize(
    "request_", [{"target_zones": 5}, {"sizes": np.ones(100), "floors": 4.5}], ids=["number", "floor"]
)
def test_progress_rises_and_a_run_can_be_cancelled(request_):
    values, steps = np.random.default_rng(0).normal(size=100), []
    build_regions(values, lattice(10), progress=core.Progress(steps.append), **request_)
    assert np.diff(steps).min() > -1e-12
    assert (len(set(steps)) > 20, steps[-1]) == (True, 1)
    steps.clear()
    with pytest.raises(core.Cancelled):
        build_regions(values, lattice(10), progress=core.Progress(steps.append, lambda: len(steps) > 9), **request_)


def test_neighbours_get_different_colours():
    from benchmarks.regions import simulated_map

    graph = simulated_map(2000)[2]
    colours = colouring(graph, 6)
    assert (cut_links(graph, colours), set(colours)) == (len(graph.links), set(range(6)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("name", "count", "floor", "regions", "share"),
    [
        ("guerry", 6, 0, 6, 0.4865),
        ("guerry", 6, 3236.67, 6, 0.4767),
        ("guerry", None, 3236.67, 9, 0.50),
        ("us", 20, 0, 20, 0.43),
        ("us", None, 1e6, 212, 0.58),
        ("us", None, 1e5, 976, 0.76),
    ],
)
def test_the_peers_are_matched_or_beaten(shared, name, count, floor, regions, share, seed):
    values, people, graph = region_data(name)
    found = build_regions(values, graph, target_zones=count, sizes=people, floors=floor, seed=seed)
    inner = AreaGraph(graph.n_areas, graph.links[np.equal(*found.zones[graph.links.T])])
    assert csgraph.connected_components(inner.to_sparse())[0] == found.zones.max() + 1 >= regions
    assert np.bincount(found.zones, people).min() >= floor
    assert found.explained == pytest.approx(explained(values, found.zones))
    assert found.explained >= share
