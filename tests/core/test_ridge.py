"""The published adaptive ridge."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse
from sklearn.metrics import adjusted_rand_score

from areal_zones.core import Criterion, Family, Islands, segment, segment_counts
from areal_zones.core.segmentation import path as ridge_path
from benchmarks.maps import lattice, overweight_precision, real_map
from benchmarks.plain_ridge import plain_path

GRAPH = lattice(14)
TRUTH = (np.arange(196) % 14 > 5) + 2 * (np.arange(196) > 97)
PENALTIES = np.geomspace(1e-3, 100, 12)


def noisy(seed=0):
    return TRUTH + np.random.default_rng(seed).normal(0, 0.4, 196)


@pytest.mark.parametrize("kind", ["se", pytest.param("precision", marks=pytest.mark.slow)])
def test_agrees_with_r_graphseg(shared, kind):
    frame, graph = real_map("netherlands/overweight.gpkg", Islands.SEPARATE)
    theirs = pd.read_csv(shared / "expected" / f"overweight_{kind}_path.csv")
    zones = pd.read_csv(shared / "expected" / f"overweight_{kind}_zones.csv", index_col=0).loc[frame.statcode]
    noise = {"std_errors": frame.se_mrf} if kind == "se" else {"precision": overweight_precision()}
    path = segment(frame.mrf, graph, criterion=Criterion.BIC, penalties=theirs.penalty, **noise).path
    assert path.edf == pytest.approx(theirs.edf.to_numpy(), rel=0.02)
    assert path.chosen == theirs.bic.argmin()
    for name in ("aic", "bic"):
        row = getattr(path, name).argmin()
        assert row == theirs[name].argmin()
        assert adjusted_rand_score(path.zones[row], zones[f"{name}_zone"]) >= 0.99
        assert path.estimates[row] == pytest.approx(zones[f"{name}_estimate"].to_numpy(), abs=1e-4)


@pytest.mark.parametrize("kind", ["none", "errors", "precision"])
def test_agrees_with_the_plain_algorithm(backend, kind):
    errors = np.random.default_rng(1).uniform(0.2, 0.6, 196)
    precision, noise = sparse.identity(196), {}
    if kind == "errors":
        precision, noise = sparse.diags(errors**-2), {"std_errors": errors}
    elif kind == "precision":
        precision = sparse.diags(errors**-2 + 3 * GRAPH.degrees) - 3 * GRAPH.to_sparse()
        noise = {"precision": precision}
    values = noisy()
    path = segment(values, GRAPH, criterion=Criterion.GCV, penalties=PENALTIES, **noise).path
    for row, (zones, theta, matrix) in enumerate(plain_path(values, GRAPH.links, precision, PENALTIES)):
        edf = np.trace(np.linalg.solve(matrix.toarray(), precision.toarray()))
        residuals = values - (np.bincount(zones, theta) / np.bincount(zones))[zones]
        squares = residuals @ precision @ residuals
        assert adjusted_rand_score(path.zones[row], zones) >= 0.99
        assert path.edf[row] == pytest.approx(edf, rel=2e-3)
        assert path.aic[row] == pytest.approx(squares + 2 * edf, rel=5e-3)
        assert path.bic[row] == pytest.approx(squares + np.log(196) * edf, rel=5e-3)
        assert path.gcv[row] == pytest.approx(squares / (196 * (1 - edf / 196) ** 2), rel=2e-2)
    assert path.chosen == path.gcv.argmin()


def test_edf_on_large_graphs_is_within_half_a_percent(monkeypatch):
    exact = segment(noisy(), GRAPH, criterion=Criterion.AIC, penalties=PENALTIES).path.edf
    monkeypatch.setattr(ridge_path, "EXACT_EDF_AREAS", 0)
    contracted = segment(noisy(), GRAPH, criterion=Criterion.AIC, penalties=PENALTIES).path.edf
    assert contracted == pytest.approx(exact, rel=5e-3)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e7])
def test_the_default_grid_fits_the_scale(scale):
    found = segment(noisy() * scale, GRAPH, std_errors=np.full(196, 0.4 * scale), criterion=Criterion.BIC)
    counts = found.path.zones.max(axis=1) + 1
    assert counts[0] > 120
    assert counts[-1] == 1
    assert adjusted_rand_score(found.zones, TRUTH) > 0.7


@pytest.mark.parametrize("target", [1, 3, 37, 196])
def test_target_zones_is_exact(target):
    assert segment(noisy(), GRAPH, criterion=Criterion.BIC, target_zones=target).zones.max() + 1 == target


def test_covariates_are_fitted_inside_the_loop():
    x = np.random.default_rng(2).normal(size=196) + TRUTH
    found = segment(noisy() + 3 * x, GRAPH, std_errors=np.full(196, 0.4), covariates=x, criterion=Criterion.BIC)
    assert found.slopes.estimate == pytest.approx([3], abs=0.1)
    assert found.path.edf[-1] == pytest.approx(2, abs=0.01)
    assert adjusted_rand_score(found.zones, TRUTH) > 0.7


@pytest.mark.parametrize("family", Family)
def test_counts_minimise_the_penalised_likelihood(family):
    counts, sizes, penalty = np.array([0.0, 30.0]), np.array([40.0, 50.0]), 1.5

    def objective(theta):
        cumulant = np.exp(theta) if family == Family.POISSON else np.logaddexp(0, theta)
        return sizes @ cumulant - counts @ theta + penalty / 2 * np.log((theta[0] - theta[1]) ** 2 + 1e-6)

    best = optimize.minimize(objective, [-4, 0], tol=1e-10).x
    found = segment_counts(counts, sizes, lattice(1, 2), family=family, criterion=Criterion.AIC, penalties=[penalty])
    assert found.estimates == pytest.approx(np.exp(best) / (1 + family * np.exp(best)), rel=5e-3)


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(ridge_path, "MAX_ITERATIONS", 1)
    assert "did not converge" in " ".join(segment(noisy(), GRAPH, criterion=Criterion.AIC, penalties=[1]).warnings)
