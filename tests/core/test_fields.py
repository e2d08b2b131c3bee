"""Regression on a smooth field, against the dense formulas of generalised least squares."""

import numpy as np
import pytest
from scipy import sparse

from areal_zones.core import AreaGraph
from areal_zones.core.graph.layout import laid_out
from areal_zones.core.graph.tiles import tiles
from areal_zones.core.numerics.field_regression import FieldRegression, Terms
from areal_zones.core.numerics.fields import BasisField, CosineBasis, GraphField
from areal_zones.core.numerics.line_search import rough_minimum
from benchmarks.landscapes import ground

WHERE = ground("lattice 9")


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("on_graph", [False, True])
def test_the_fit_is_generalised_least_squares(backend, on_graph, correlated):
    random = np.random.default_rng(0)
    values, covariates, zones = random.normal(size=81), random.normal(size=(81, 2)), np.arange(81) // 27
    weights = random.uniform(5, 9, 81)
    dense = np.diag(weights) - correlated * WHERE.graph.to_sparse().toarray()
    precision = sparse.csr_matrix(dense) if correlated else weights
    if on_graph:
        field = GraphField(WHERE.graph, precision, 2)
        prior = np.linalg.inv(field.penalty.toarray()) / np.e
    else:
        field = BasisField(CosineBasis(WHERE.places, precision), 2)
        prior = field.basis @ field.mixtures @ (field.basis @ field.mixtures).T / np.e
    model = FieldRegression(Terms(values, precision, covariates, zones), field)
    first, fit = model.fit(1.0), model.fit(1.0)  # the second takes over the order of the unknowns
    assert first.residuals == pytest.approx(fit.residuals)

    design, errors = np.column_stack([np.eye(3)[zones], covariates]), np.linalg.inv(dense)
    inverse = np.linalg.inv(errors + prior)
    covariance = np.linalg.inv(design.T @ inverse @ design)
    projection = inverse - inverse @ design @ covariance @ design.T @ inverse
    assert fit.levels == pytest.approx((covariance @ design.T @ inverse @ values)[:3], abs=1e-3)
    assert fit.covariance == pytest.approx(covariance, rel=1e-2, abs=1e-6)
    assert fit.residuals == pytest.approx(errors @ projection @ values, abs=1e-5)
    assert fit.variances() == pytest.approx(np.diag(errors - errors @ projection @ errors), rel=1e-4)
    assert fit.squares == pytest.approx(values @ projection @ values, rel=1e-6)
    determinants = [np.linalg.slogdet(matrix)[1] for matrix in (dense, inverse, covariance)]
    assert fit.log_determinant == pytest.approx(determinants[0] - determinants[1] - determinants[2], abs=1e-2)


@pytest.mark.parametrize("least", [-9, -2.2, 0.4, 7.3, 30])
def test_the_line_search_comes_within_a_unit_of_deviance(least):
    def deviance(at):
        return 5 * (np.cosh((at - least) / 2) - 1)

    found = rough_minimum(lambda at: (deviance(at), at), 0.0, (-5.0, 12.0), np.inf)
    assert deviance(found) - deviance(np.clip(least, -5, 12)) < 1


def test_tiles_own_each_area_once_and_hold_its_neighbours():
    where = ground("lattice 40")
    found = list(tiles(where.graph, where.places, lambda areas: len(areas) / 300, 2))
    assert sorted(np.concatenate([areas[own] for areas, own, _ in found])) == list(range(1600))
    assert len(found) == 6
    for areas, own, graph in found:
        assert own.sum() <= 300
        assert graph.degrees[own].tolist() == where.graph.degrees[areas[own]].tolist()


def test_a_lattice_is_laid_out_as_one():
    where = ground("lattice 20")
    design = np.column_stack([laid_out(where.graph), np.ones(400)])
    left = where.places - design @ np.linalg.lstsq(design, where.places, rcond=None)[0]
    assert left.var() < 0.05 * where.places.var()


def test_a_field_stays_sparse_around_a_hub():
    rim = np.arange(1, 3001)
    wheel = AreaGraph(3001, np.vstack([np.column_stack([0 * rim, rim]), np.column_stack([rim[:-1], rim[1:]])]))
    penalty = GraphField(wheel, np.ones(3001), 2).penalty
    assert penalty.nnz < 10 * 3001
    assert (penalty.diagonal(1)[1:] != 0).all()  # the rim keeps its links
