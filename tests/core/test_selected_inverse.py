import numpy as np
import pytest
from scipy import sparse

from areal_zones.core import AreaGraph
from areal_zones.core.graph.area_graph import laplacian
from areal_zones.core.numerics.factor import NotPositiveDefinite
from areal_zones.core.numerics.fronts import Fronts
from areal_zones.core.numerics.selected_inverse import FrontalFactor, inverse_diagonal
from benchmarks.maps import lattice

GRAPHS = {
    "one area": AreaGraph(1, []),
    "islands": AreaGraph(400, []),
    "lattice and islands": AreaGraph(700, lattice(25).links + 30),
    "ring": AreaGraph(600, [(k, (k + 1) % 600) for k in range(600)]),
    "star": AreaGraph(600, [(300, k) for k in range(600)]),
    "random": AreaGraph(600, np.random.default_rng(0).integers(600, size=(700, 2))),
}


@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_one_plan_serves_several_matrices_as_dense_algebra_does(graph):
    random, size, plan = np.random.default_rng(0), graph.n_areas, None
    for _ in range(2):
        links = laplacian(size, *graph.links.T, random.lognormal(0, 2, len(graph.links)))
        matrix = sparse.csc_matrix(links + sparse.diags(random.lognormal(-2, 2, size)))
        plan = plan or Fronts(matrix)
        factor, inverse = FrontalFactor(plan, matrix.data), np.linalg.inv(matrix.toarray())
        right = random.normal(size=(size, 3))
        assert factor.solve(right) == pytest.approx(inverse @ right, abs=1e-6)
        assert factor.solve(right[:, 0]) == pytest.approx(inverse @ right[:, 0], abs=1e-6)
        assert factor.inverse_diagonal() == pytest.approx(inverse.diagonal())
        assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix.toarray())[1])


def test_an_indefinite_matrix_is_refused():
    with pytest.raises(NotPositiveDefinite):
        inverse_diagonal(sparse.identity(100) - lattice(10).to_sparse())
