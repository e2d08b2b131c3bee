import itertools

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special
from shapely.geometry import Point
from sklearn.metrics import adjusted_rand_score

from areal_zones.core import AreaGraph, ClusterMethod, DataError, LimitError, build_adjacency, cluster_counts
from areal_zones.core.count_clusters.change_points import best_levels
from areal_zones.core.count_clusters.gist import Gist, mcp, mcp_shrinkage
from areal_zones.core.count_clusters.model import Model
from areal_zones.core.count_clusters.tree import spanning_trees
from areal_zones.core.panel.cells import observed_cells
from areal_zones.core.partition.labels import contiguous
from areal_zones.core.progress import SILENT
from benchmarks.count_clusters import simulate
from benchmarks.maps import lattice, real_panel


@pytest.mark.parametrize("rho", [1, 2, 16])
@pytest.mark.parametrize("size", [0.05, 0.3, 0.6, 1.1, 2.0])
def test_the_mcp_step_is_the_minimiser(size, rho):
    best = optimize.minimize_scalar(lambda x: rho / 2 * (x - size) ** 2 + mcp(x, 0.4), bounds=(0, 3), method="bounded")
    assert size * mcp_shrinkage(np.array(size), 0.4, rho) == pytest.approx(best.x, abs=1e-4)


def test_the_tree_inverts_its_own_matrix():
    graph = AreaGraph(15, np.vstack([lattice(3, 4).links, [(12, 13)]]))
    trees = spanning_trees(graph, [np.random.default_rng(seed).permutation(len(graph.links)) for seed in range(2)])
    units = np.dstack([np.eye(15)] * 2)
    for tree in range(2):
        inverse = np.linalg.inv(trees.steps(np.eye(15))[..., tree])
        assert trees.values(units)[..., tree] == pytest.approx(inverse, abs=1e-12)
        assert trees.gradient(units)[..., tree] == pytest.approx(inverse.T, abs=1e-12)
        assert trees.zones(tree, np.zeros(15, bool)).tolist() == graph.components.tolist()


def test_gists_gradient_is_that_of_its_loss():
    random, graph = np.random.default_rng(0), lattice(2, 3)
    cells = observed_cells(random.poisson(5, (6, 4)), np.ones(6), random.normal(size=(6, 4, 3)), None)
    trees = spanning_trees(graph, [np.arange(7)])
    gist = Gist(Model(cells, 1, SILENT), trees.roots)
    theta = random.normal(0, 0.2, 2 + 3 + 12)
    numerical = optimize.approx_fprime(theta, lambda at: gist.loss(at[:, None], trees)[0][0], 1e-7)
    assert gist.loss(theta[:, None], trees)[1][:, 0] == pytest.approx(numerical, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_change_points_are_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    expected = random.uniform(5, 20, 8)
    events = random.poisson(expected * random.choice([0, 1, 2], 8))

    def cost(levels):
        fitted = expected * (np.bincount(levels, events) / np.bincount(levels, expected))[levels]
        return 2 * special.kl_div(events, fitted).sum() + 6 * levels[-1]

    best = min(cost(np.cumsum((0, *changes))) for changes in itertools.product((0, 1), repeat=7))
    assert cost(best_levels(events, expected, 6)) == pytest.approx(best)


@pytest.mark.slow
@pytest.mark.parametrize("scattered", [False, True])
@pytest.mark.parametrize(("zones", "least"), [(2, 0.93), (5, 0.97)])
def test_the_papers_harder_setting(zones, least, scattered):
    scores = []
    for seed in range(3):
        data, truth, changes = simulate(zones, 2, scattered, seed)
        found = cluster_counts(**data)
        assert found.change_points.tolist() == changes
        scores.append(adjusted_rand_score(found.zones, truth))
    assert np.mean(scores) >= least


def test_the_published_methods_and_their_bic():
    data, truth, changes = simulate(2, 1, False, 0)
    best, adaptive, fixed = (
        cluster_counts(**data, method=method, trees=1, overdispersion=False) for method in ClusterMethod
    )
    assert adjusted_rand_score(adaptive.zones, truth) > 0.95
    assert fixed.zones.max() > adaptive.zones.max()
    assert adaptive.change_points.tolist() == fixed.change_points.tolist() == changes
    assert best.bic <= min(adaptive.bic, fixed.bic) + 1e-6


@pytest.mark.slow
def test_on_ohio_the_default_has_the_lower_bic(shared):
    ohio = real_panel("ohio")
    best = cluster_counts(**ohio, overdispersion=False)
    assert best.bic <= cluster_counts(**ohio, overdispersion=False, method=ClusterMethod.ADAPTIVE_TREE, trees=1).bic
    assert contiguous(best.zones, ohio["graph"]).max() == best.zones.max()
    assert cluster_counts(**ohio).dispersion == pytest.approx(1.2, abs=0.05)


@pytest.mark.parametrize("overdispersion", [False, True])
def test_estimates_are_statsmodels_on_an_incomplete_panel(overdispersion):
    data, _, _ = simulate(5, 1, False, 0)
    random = np.random.default_rng(0)
    counts = np.where(random.random((100, 25)) < 0.2, np.nan, random.poisson(data["counts"]))
    z, x = 40 + 7 * data["covariates"], 3 - 2 * data["local_covariates"]
    found = cluster_counts(
        counts, data["exposures"], data["graph"], covariates=z, local_covariates=x, overdispersion=overdispersion
    )
    area, period = np.nonzero(~np.isnan(counts))
    zone = np.eye(found.zones.max() + 1)[found.zones[area]]
    level = np.eye(len(found.change_points) + 1)[np.searchsorted(found.change_points, period, "right"), 1:]
    design = np.column_stack([zone, zone * x[area, period, None], z[area, period], level])
    model = sm.GLM(counts[area, period], design, sm.families.Poisson(), exposure=data["exposures"][area, period])
    theirs = model.fit(tol=1e-12, scale=float(found.dispersion))
    for name, expected in (("estimate", theirs.params), ("std_err", theirs.bse)):
        local, common, effects = (getattr(part, name) for part in (found.local, found.common, found.period_effects))
        assert np.concatenate([local.T.ravel(), common, effects[found.change_points]]) == pytest.approx(
            expected, rel=1e-6
        )
    assert found.fitted[area, period] == pytest.approx(theirs.mu)
    assert found.dispersion == pytest.approx(2 if overdispersion else 1, rel=0.1)
    nll = np.sum(theirs.mu - counts[area, period] * np.log(theirs.mu))
    price = np.log(100 * 2 + 25 - 1) * np.log(len(area))
    assert found.bic == pytest.approx(2 * nll / found.dispersion + price * (design.shape[1] - 1))


@pytest.mark.slow
@pytest.mark.parametrize("periods", [1, 12])
@pytest.mark.parametrize("shape", [1e9, 4])
def test_noise_gives_one_zone_and_no_change(shape, periods):
    quiet = 0
    for seed in range(10):
        random = np.random.default_rng(seed)
        sizes = random.lognormal(10, 1.1, 100)
        found = cluster_counts(
            random.poisson(sizes[:, None] * 1e-3 * random.gamma(shape, 1 / shape, (100, periods))), sizes, lattice(10)
        )
        quiet += found.zones.max() == 0 and not found.change_points.size
    assert quiet >= 9


def test_noise_on_a_large_map_gives_no_winding_zone():
    graph = build_adjacency(map(Point, np.random.default_rng(0).random((1500, 2)))).graph
    assert cluster_counts(np.random.default_rng(1).poisson(20, (1500, 5)), np.ones(1500), graph).zones.max() == 0


def test_row_order_does_not_matter(shared):
    glasgow = real_panel("glasgow")
    order = np.random.default_rng(0).permutation(271)
    shuffled = cluster_counts(glasgow["counts"][order], glasgow["exposures"][order], glasgow["graph"].subgraph(order))
    assert shuffled.zones.tolist() == cluster_counts(**glasgow).zones[order].tolist()


def test_a_covariate_that_varies_only_between_areas():
    random, right = np.random.default_rng(0), np.arange(100) % 10 > 4
    x = random.normal(size=100) + right
    counts = random.poisson(40 * np.exp(0.3 * x + 0.5 * right)[:, None], (100, 6))
    found = cluster_counts(counts, np.ones(100), lattice(10), covariates=x)
    assert adjusted_rand_score(found.zones, right) > 0.95
    assert found.common.estimate == pytest.approx([0.3], abs=0.02)


@pytest.mark.parametrize("method", [0, *(pytest.param(tree, marks=pytest.mark.slow) for tree in (1, 2))])
def test_areas_and_periods_without_events_give_finite_results(method):
    counts = np.random.default_rng(0).poisson(30, (16, 5))
    counts[:4], counts[:, 0] = 0, 0
    found = cluster_counts(counts, np.ones(16), lattice(4), method=method, trees=1)
    assert found.change_points.tolist() == [1]
    assert found.relative_risks[found.zones[0]] == 0
    assert np.isfinite(
        [found.bic, *found.local.upper.ravel(), *found.period_effects.upper, *found.fitted.ravel()]
    ).all()
    assert "no events" in found.warnings[-1]


def test_one_area_and_bad_input():
    assert cluster_counts([[50, 52, 200, 190]], [1], AreaGraph(1, [])).change_points.tolist() == [2]
    with pytest.raises(DataError, match="Every count is 0"):
        cluster_counts(np.zeros((4, 2)), np.ones(4), lattice(2))
    with pytest.raises(DataError, match="negative count: area 3 in period 1"):
        cluster_counts([[1, 1]] * 3 + [[1, -1]], np.ones(4), lattice(2))
    with pytest.raises(LimitError, match="5,000,000"):
        cluster_counts(np.broadcast_to(1, (10**6, 1000)), [1], AreaGraph(10**6, []))
