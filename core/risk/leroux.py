"""The Leroux prior on one graph: the precision (ρ(D − W) + (1 − ρ)I) / τ²."""

from __future__ import annotations

import numpy as np
from scipy import sparse, special

from ..arrays import FloatArray, arange
from ..graph.area_graph import AreaGraph, laplacian
from ..numerics.fronts import Fronts
from ..numerics.selected_inverse import FrontalFactor

PRIOR_SHAPE, PRIOR_SCALE = 1.0, 0.01  # of the inverse gamma on a variance
RUNGS = arange(-2, 4)
LAGRANGE = np.linalg.inv(np.vander(RUNGS))


def log_variance_prior(log_variance: FloatArray) -> FloatArray:
    return -PRIOR_SHAPE * log_variance - PRIOR_SCALE * np.exp(-log_variance)


def log_uniform_prior(logit: FloatArray) -> FloatArray:
    return -np.logaddexp(0, logit) - np.logaddexp(0, -logit)


class Leroux:
    """ρ is given as its logit. One symbolic factorisation serves all matrices."""

    def __init__(self, graph: AreaGraph) -> None:
        size = graph.n_areas
        self.laplacian = laplacian(size, graph.links[:, 0], graph.links[:, 1], np.ones(len(graph.links))).tocsr()
        pattern = sparse.csc_matrix(self.laplacian + sparse.identity(size))
        pattern.sort_indices()
        self._diagonal = np.flatnonzero(pattern.indices == np.repeat(arange(size), np.diff(pattern.indptr)))
        self._links = pattern.data.copy()
        self._links[self._diagonal] -= 1
        self._plan = Fronts(pattern)
        self._spacing = min(0.5, (3 / size) ** (1 / 6))
        self._ladder: dict[int, float] = {}

    def factor(self, logit: float, log_variance: float = 0.0, added: FloatArray | float = 0.0) -> FrontalFactor:
        """Of the precision with `added` on its diagonal."""
        scale = np.exp(-log_variance)
        data = self._links * (special.expit(logit) * scale)
        data[self._diagonal] += special.expit(-logit) * scale + added
        return FrontalFactor(self._plan, data)

    def log_determinant(self, logit: float) -> float:
        """For τ² = 1, to within 0.01: interpolated between exact values, which all periods share."""
        below, part = divmod(logit / self._spacing, 1)
        rungs = (int(below) + RUNGS).tolist()
        for rung in set(rungs) - set(self._ladder):
            self._ladder[rung] = self.factor(rung * self._spacing).log_determinant
        return float(np.polyval(LAGRANGE @ [self._ladder[rung] for rung in rungs], part))
