import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from areal_zones.core import AreaGraph, DataError, Islands, LinkMethod, estimate_neighbours
from areal_zones.core.neighbourhood.chance import removed_by_chance
from areal_zones.core.progress import SILENT
from benchmarks.maps import lattice, real_panel
from benchmarks.risk import sparse_season

COVARIATES = ("jsa", "price", "pm10")


def equation_9(graph, residuals):
    matrix = graph.to_sparse().toarray()
    degrees = matrix.sum(axis=1)
    return np.log(degrees).sum() / 2 - len(degrees) / 2 * np.log(
        degrees @ (residuals - matrix @ residuals / degrees) ** 2
    )


def link_set(graph, names=None):
    return {frozenset(pair) for pair in (graph.links if names is None else np.asarray(names)[graph.links]).tolist()}


def star(points):
    return AreaGraph(
        points + 1, [(0, k + 1) for k in range(points)] + [(k + 1, (k + 1) % points + 1) for k in range(points)]
    )


@pytest.fixture
def glasgow(shared):
    return real_panel("glasgow", COVARIATES, Islands.SEPARATE)


def test_as_published_is_carbayesst(shared, glasgow):
    found = estimate_neighbours(**glasgow, method=LinkMethod.PUBLISHED)
    residuals = pd.read_csv(shared / "expected" / "glasgow_residuals.csv")
    kept = pd.read_csv(shared / "expected" / "glasgow_kept_links.csv")
    assert found.residuals[:, 0] == pytest.approx(residuals.residual.to_numpy(), abs=1e-7)
    assert link_set(found.graphs[0], residuals.IZ) == set(map(frozenset, kept.to_numpy()))
    assert (found.objective_before, found.objective_after) == pytest.approx((-307.587, -30.035), abs=1e-3)


def test_the_default_is_higher_in_any_order_of_the_rows(glasgow):
    found = estimate_neighbours(**glasgow)
    kept = found.graphs[0]
    assert found.objective_after >= -27.31
    assert found.objective_after == pytest.approx(equation_9(kept, found.residuals[:, 0]))
    assert kept.degrees.min() >= 1
    assert link_set(kept) <= link_set(glasgow["graph"])
    assert not found.warnings
    for seed in range(3):
        order = np.random.default_rng(seed).permutation(271)
        shuffled = {key: value.subgraph(order) if key == "graph" else value[order] for key, value in glasgow.items()}
        assert link_set(estimate_neighbours(**shuffled).graphs[0], order) == link_set(kept)


def test_the_default_cuts_every_link_across_a_cliff():
    high = np.arange(100) % 10 >= 5
    counts = np.random.default_rng(1).poisson(np.where(high, 200, 100)[:, None], (100, 5))
    kept = estimate_neighbours(counts, np.ones(100), lattice(10)).graphs[0]
    assert (high[kept.links[:, 0]] == high[kept.links[:, 1]]).all()


def test_a_window_is_shifted_inwards_at_the_ends():
    counts = np.random.default_rng(0).poisson(60, (25, 6))
    found = estimate_neighbours(counts, np.ones(25), lattice(5), window=1)
    for period, start in enumerate([0, 0, 1, 2, 3, 3]):
        sums = counts[:, start : start + 3].sum(axis=1)
        assert found.residuals[:, period] == pytest.approx(np.log(sums / sums.mean()))
        alone = estimate_neighbours(counts[:, start : start + 3], np.ones(25), lattice(5))
        assert link_set(found.graphs[period]) == link_set(alone.graphs[0])
    with pytest.raises(DataError, match="needs 7 periods, and there are 6"):
        estimate_neighbours(counts, np.ones(25), lattice(5), window=3)


def test_many_neighbours():
    counts = np.random.default_rng(0).poisson(50, 61)
    found = estimate_neighbours(counts[:23], np.ones(23), star(22), method=LinkMethod.PUBLISHED)
    assert found.objective_after > found.objective_before
    with pytest.raises(DataError, match=r"more than 24 neighbours: position 0.*default method"):
        estimate_neighbours(counts, np.ones(61), star(60), method=LinkMethod.PUBLISHED)
    assert estimate_neighbours(counts, np.ones(61), star(60)).graphs[0].degrees.min() >= 1


@pytest.mark.parametrize("method", LinkMethod)
def test_zeros_missing_areas_islands_and_a_flat_map(method):
    graph = AreaGraph(17, lattice(4).links)
    counts = np.random.default_rng(0).poisson(2, (17, 4)).astype(float)
    counts[5], counts[9] = np.nan, 0
    found = estimate_neighbours(counts, np.ones(17), graph, method=method)
    assert np.isfinite(np.delete(found.residuals, 5)).all()
    assert found.graphs[0].degrees[[5, 16]].tolist() == [4, 0]
    assert "half an event" in found.warnings[0]
    assert len(estimate_neighbours(np.full(17, 5), np.ones(17), graph, method=method).graphs[0].links) == 24


@pytest.mark.parametrize(
    ("periods", "spread", "warning"), [(1, 0.5, "fewer than 3 periods"), (5, 0, "from chance"), (5, 0.5, None)]
)
def test_it_warns_where_estimated_links_do_harm(periods, spread, warning):
    random = np.random.default_rng(0)
    counts = random.poisson(60 * random.lognormal(0, spread, (100, 1)), (100, periods))
    found = estimate_neighbours(counts, np.ones(100), lattice(10)).warnings
    assert warning in found[0] if warning else not found


def test_the_defaults_residuals_are_statsmodels_with_an_effect_for_each_period(glasgow):
    counts, design = glasgow["counts"], np.hstack([np.tile(np.eye(5), (271, 1)), glasgow["covariates"].reshape(-1, 3)])
    theirs = sm.GLM(counts.ravel(), design, sm.families.Poisson(), exposure=glasgow["exposures"].ravel()).fit()
    expected = np.log(counts.sum(axis=1) / theirs.mu.reshape(271, 5).sum(axis=1))
    assert estimate_neighbours(**glasgow).residuals[:, 0] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("window", [0, 2])
def test_sparse_seasonal_counts_give_the_risk_and_not_the_population(shared, window):
    with_size, with_truth = sparse_season(60, window, LinkMethod.BEST, 0)
    assert abs(with_size) <= 0.15
    assert with_truth >= 0.7


def test_influenzas_residuals_follow_the_population_only_as_published(shared):
    flu = real_panel("flu")
    best, published = (estimate_neighbours(**flu, method=method) for method in LinkMethod)
    correlations = np.corrcoef([np.log(flu["exposures"][:, 0]), best.residuals[:, 0], published.residuals[:, 0]])[0]
    assert abs(correlations[1]) <= 0.15
    assert correlations[2] == pytest.approx(-0.85, abs=0.02)
    assert "follow the areas' sizes" in published.warnings[0]


def test_a_step_that_comes_later_is_only_in_the_later_windows():
    high = (np.arange(100) % 10 >= 5)[:, None] & (np.arange(12) >= 6)
    found = estimate_neighbours(np.random.default_rng(0).poisson(15 + 30 * high), np.ones(100), lattice(10), window=1)
    steps = found.residuals[high[:, -1]].mean(axis=0) - found.residuals[~high[:, -1]].mean(axis=0)
    assert steps[[0, 4, 7, 11]] == pytest.approx(np.log([1, 1, 3, 3]), abs=0.1)


@pytest.mark.parametrize("method", LinkMethod)
def test_the_links_lost_to_chance_are_those_of_a_flat_panel(method):
    exposures, graph = np.random.default_rng(0).lognormal(3, 0.5, (400, 1)) * np.ones(5), lattice(20)
    counts = np.random.default_rng(1).poisson(exposures)
    removed = len(graph.links) - len(estimate_neighbours(counts, exposures, graph, method=method).graphs[0].links)
    assert removed_by_chance(counts * 1.0, exposures, graph, method, SILENT) == pytest.approx(removed, rel=0.12)
