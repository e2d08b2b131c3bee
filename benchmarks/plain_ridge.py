"""Algorithm 1 of the segmentation paper, written plainly: the tests' oracle and the benchmarks' baseline."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from areal_zones.core.numerics.factor import cholmod


def _solver(pattern: Any) -> Callable[[Any, Any], Any]:
    """CHOLMOD with one symbolic analysis, as the authors use it. SciPy's solver where it is not installed."""
    if cholmod is None:
        return spsolve
    new_api = hasattr(cholmod, "cho_factor")
    factor = cholmod.CholeskyFactor(sparse.csc_array(pattern)) if new_api else cholmod.analyze(pattern)

    def solve(matrix: Any, target: Any) -> Any:
        if new_api:
            factor.factorize(sparse.csc_array(matrix))
            return factor.solve(target)
        factor.cholesky_inplace(matrix)
        return factor(target)

    return solve


def plain_path(values: Any, links: Any, precision: Any, penalties: Any) -> Iterator[tuple[Any, Any, Any]]:
    """For each penalty: the zones, θ, and the matrix Q + λK at convergence."""
    size, (first, second) = len(values), links.T
    rows = np.tile(np.arange(len(links)), 2)
    incidence = sparse.csr_matrix((np.repeat([1.0, -1.0], len(links)), (rows, links.T.ravel())), (len(links), size))
    target, weights, delta = precision @ values, np.ones(len(links)), np.ones(len(links))
    solve = _solver(sparse.csc_matrix(precision + incidence.T @ incidence))
    for penalty in penalties:
        while True:
            matrix = sparse.csc_matrix(precision + penalty * (incidence.T @ sparse.diags(weights) @ incidence))
            theta = solve(matrix, target)
            squares = (theta[first] - theta[second]) ** 2
            weights = 1 / (squares + 1e-6)
            previous, delta = delta, weights * squares
            if np.abs(delta - previous).max() <= 1e-8:
                break
        fused = links[delta < 0.99]
        joined = sparse.csr_matrix((np.ones(len(fused)), fused.T), (size, size))
        yield csgraph.connected_components(joined, directed=False)[1], theta, matrix
