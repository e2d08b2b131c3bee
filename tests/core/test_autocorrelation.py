"""Moran's I and Gi*, against spdep and against every permutation."""

from itertools import combinations

import numpy as np
import pandas
import pytest

from areal_zones.core import AreaGraph, DataError, SpotKind, spatial_autocorrelation
from areal_zones.core.autocorrelation.measure import benjamini_hochberg
from areal_zones.core.autocorrelation.poisson import poisson_p_values
from benchmarks.autocorrelation import false_spots
from benchmarks.maps import lattice


@pytest.fixture(scope="module")
def glasgow(shared):
    local = pandas.read_csv(shared / "expected" / "glasgow_local.csv", index_col="IZ")
    links = pandas.read_csv(shared / "data" / "glasgow" / "links.csv").iloc[:, :2].apply(local.index.get_indexer)
    counts = pandas.read_csv(shared / "data" / "glasgow" / "admissions.csv", index_col="IZ").query("year == 2011")
    whole = pandas.read_csv(shared / "expected" / "glasgow_global.csv", index_col="statistic")
    return local.join(counts), AreaGraph(len(local), links.to_numpy()), whole


def test_the_statistics_equal_spdep_s(glasgow):
    local, graph, whole = glasgow
    found, binary = (spatial_autocorrelation(local.smr, graph, binary_weights=own) for own in (False, True))
    for own, row in ((found, "moran_row_randomisation"), (binary, "moran_binary_randomisation")):
        assert [own.moran_i, own.variance, own.z_score] == pytest.approx(
            list(whole.loc[row, ["value", "variance", "z"]])
        )
    assert (found.normal_variance, found.p_value) == (pytest.approx(whole.variance["moran_row_normality"]), 0.001)
    for ours, theirs in ((found.local_i, local.local_i), (found.local_z, local.z), (found.gi_star, local.gi_star_z)):
        assert ours == pytest.approx(theirs.to_numpy(), abs=1e-7)
    as_many = spatial_autocorrelation(local.smr, graph, replicates=9999)
    assert as_many.p_values == pytest.approx(2 * local.p_folded.to_numpy(), abs=0.025)
    assert benjamini_hochberg(local.p.to_numpy()) == pytest.approx(local.p_fdr.to_numpy())
    marked = found.kinds > 0
    assert [SpotKind(kind).name.title().replace("_", "-") for kind in found.kinds[marked]] == list(
        local.quadrant[marked]
    )


def test_standardised_rates_equal_spdep_s(glasgow):
    local, graph, whole = glasgow
    found = spatial_autocorrelation(local.observed, graph, exposures=local.expected)
    assert found.moran_i == pytest.approx(whole.value["eb_moran_row_permutation"])
    for ours, theirs in (
        (found.values, local.eb_z),
        (found.local_i, local.eb_local_i),
        (found.local_z, local.eb_local_z),
    ):
        assert ours == pytest.approx(theirs.to_numpy(), abs=1e-7)


@pytest.mark.parametrize("side", [3, 5])
def test_local_p_values_are_those_of_all_sets_of_neighbours(side):
    graph, values = lattice(side), np.random.default_rng(0).integers(0, 6, side**2).astype(float)
    found, links = spatial_autocorrelation(values, graph, replicates=99_999), graph.to_sparse()
    for area, near in enumerate(links.tolil().rows):
        sums = np.sum(list(combinations(np.delete(values, area), len(near))), axis=1)
        tail = min(np.mean(sums <= values[near].sum()), np.mean(sums >= values[near].sum()))
        assert found.p_values[area] == pytest.approx(min(2 * tail, 1), abs=0.012)


def test_the_saddlepoint_gives_the_tails_of_simulated_counts():
    random, links = np.random.default_rng(0), lattice(6).to_sparse()
    expected, weights = random.lognormal(1, 0.7, 36), random.uniform(0.5, 2, 36)
    counts = random.poisson(expected * np.linspace(0.4, 1.8, 36))
    sums = (random.poisson(expected, (200_000, 36)) * weights) @ links
    tails = np.minimum(*(np.mean(sign * sums >= sign * (links @ (weights * counts)), axis=0) for sign in (1, -1)))
    is_judged = (tails > 0.001) & (tails < 0.2)
    assert is_judged.sum() > 10
    assert poisson_p_values(counts, expected, weights, links)[is_judged] == pytest.approx(
        2 * tails[is_judged], rel=0.25
    )


def test_a_small_hot_spot_survives_the_correction_on_a_large_map():
    values = np.random.default_rng(0).normal(size=(50, 50))
    values[20:23, 20:23] += 5
    hot = (
        spatial_autocorrelation(values.ravel(), lattice(50), replicates=99).kinds.reshape(50, 50) == SpotKind.HIGH_HIGH
    )
    assert hot[21, 21]
    assert hot.sum() == hot[19:24, 19:24].sum()


def test_neighbours_that_are_unlike_and_an_island():
    graph = AreaGraph(65, lattice(8).links)
    found = spatial_autocorrelation(np.append(np.indices((8, 8)).sum(axis=0) % 2, 0.5), graph)
    assert (found.moran_i, found.p_value) == (pytest.approx(-65 / 64), 0.001)
    assert np.isnan([found.local_i[-1], found.gi_star[-1], found.p_adjusted[-1]]).all()


def test_the_seed_alone_sets_the_draws():
    values, order = np.random.default_rng(0).normal(size=49), np.random.default_rng(1).permutation(49)
    found = spatial_autocorrelation(values, lattice(7))
    shuffled = spatial_autocorrelation(values[order], lattice(7).subgraph(order))
    assert (shuffled.p_values.tolist(), shuffled.p_value) == (found.p_values[order].tolist(), found.p_value)
    assert spatial_autocorrelation(values, lattice(7), seed=1).p_values.tolist() != found.p_values.tolist()


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([1] * 9, {}, "same value"),
        (range(9), {"replicates": 5}, "at least 19"),
        (range(9), {"exposures": range(9)}, "of 0"),
    ],
)
def test_refusals(values, options, words):
    with pytest.raises(DataError, match=words):
        spatial_autocorrelation(values, lattice(3), **options)


@pytest.mark.slow
@pytest.mark.parametrize(("mean", "sd"), [(0.5, 0), (10, 0.3)])
def test_maps_without_a_pattern_seldom_show_a_spot_though_small_areas_lie_together(mean, sd):
    people = np.exp(np.linspace(0, 6, 400))
    assert max(false_spots(np.random.default_rng(0), lattice(20), people, mean, sd, 150)[:3]) <= 0.1


def test_a_dip_in_a_common_outcome_is_a_cold_spot():
    shares = np.full((20, 20), 0.99)
    shares[5:10, 5:10] = 0.95
    counts = np.random.default_rng(0).binomial(1000, shares.ravel())
    kinds = spatial_autocorrelation(counts, lattice(20), exposures=np.full(400, 1000)).kinds.reshape(20, 20)
    assert (kinds[6:9, 6:9] == SpotKind.LOW_LOW).all()
