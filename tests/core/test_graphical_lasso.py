import numpy as np
import pytest
from sklearn.covariance import graphical_lasso

from areal_zones.core import DataError, sparse_precision
from benchmarks.maps import spatial_covariance


@pytest.mark.parametrize("penalty", [0.01, 0.1, 2.0])
@pytest.mark.parametrize("kind", ["spatial", "singular"])
def test_agrees_with_scikit_learn(kind, penalty):
    covariance = spatial_covariance(60) if kind == "spatial" else np.cov(np.random.default_rng(0).normal(size=(30, 25)))
    theirs = graphical_lasso(covariance, penalty, tol=1e-8, enet_tol=1e-10, max_iter=2000)[1]
    ours = sparse_precision(covariance, penalty=penalty)
    assert np.abs(ours.matrix.toarray() - theirs).max() < 1e-3 * np.abs(theirs).max()
    assert not ours.warnings


def test_the_default_penalty_follows_the_units():
    small, large = (sparse_precision(spatial_covariance(40) * scale).matrix.toarray() * scale for scale in (1e-6, 1e3))
    assert small == pytest.approx(large, abs=1e-8)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.5]], "square"),
        ([[1, 0.5], [0.1, 1]], "symmetric"),
        ([[1, 0], [0, 0]], "variance of 0"),
        ([[1, np.nan], [np.nan, 1]], "missing"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "not a covariance"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(DataError, match=message):
        sparse_precision(matrix)
