"""The adaptive ridge along increasing penalties, with fused links contracted as it goes."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..arrays import FloatArray, IntArray, arange
from ..graph.area_graph import AreaGraph, connected, pair_keys
from ..numerics.factor import trace_of_solve
from ..progress import Progress
from .ridge import MAX_ITERATIONS, Quadratic, Ridge, separation

PAPER_EPSILON = 1e-6
TOLERANCE = 1e-8  # on δ, as in the paper
CUT = 0.99  # a link with a larger δ parts two zones
FUSED = 0.01  # a link with a smaller δ may be contracted
EXACT_EDF_AREAS = 5_000


class Loss(Protocol):
    is_quadratic: bool

    def start(self) -> FloatArray:
        """A first value for each area."""

    def approximate(self, values: FloatArray) -> Quadratic:
        """The quadratic that matches the negative log-likelihood at these values."""


class RidgePath:
    """Call `advance` with increasing penalties; each fit starts from the one before."""

    def __init__(self, loss: Loss, graph: AreaGraph, paper_start: bool, progress: Progress) -> None:
        self._loss, self._graph, self._progress = loss, graph, progress
        self._node_of = arange(graph.n_areas)
        self._values = loss.start()
        self._first, self._second = graph.links.T
        self._multiplicity = np.ones(len(graph.links))
        self._full = self._quadratic = loss.approximate(self._values)
        self._penalty = 0.0
        # ε has the data's units. Far from unit scale the paper's would fuse every link, or be lost to rounding.
        spread = float(np.var(self._values)) or 1.0
        self._epsilon = float(np.clip(PAPER_EPSILON, 1e-9 * spread, 1e-4 * spread))
        # So have the paper's first weights of 1, which would oversmooth large numbers at the very first penalty.
        self._first_weight = 1.0 if paper_start and self._epsilon == PAPER_EPSILON else 1 / spread

    def advance(self, penalty: float) -> bool:
        """Fit at this penalty, and say whether the fit converged."""
        first_fit, self._penalty = self._penalty == 0, penalty
        ridge = self._ridge()
        if first_fit:
            for _ in range(3 if self._loss.is_quadratic else 10):
                ridge.loss = self._refresh()
                ridge.solve(self._values, ridge.differences(self._values), self._first_weight * ridge.penalties)
        for iteration in range(MAX_ITERATIONS):
            if iteration % 3 == 0 and self._contract():
                ridge = self._ridge()
            ridge.loss, before = self._refresh(), self._values.copy()
            settled = ridge.iterate(self._values, TOLERANCE, self._progress, iteration >= 2)
            if settled and (self._loss.is_quadratic or np.abs(self._values - before).max() < 1e-4):
                return True
        return False

    def _ridge(self) -> Ridge:
        return Ridge(self._quadratic, self._first, self._second, self._penalty * self._multiplicity, self._epsilon)

    def _refresh(self) -> Quadratic:
        if not self._loss.is_quadratic:
            self._full = self._loss.approximate(self.values)
            self._quadratic = self._full.summed(self._node_of)
        return self._quadratic

    def _slack(self, nodes: int) -> float:
        """A bound on the share of the effective dimension that contraction to so many nodes hides."""
        stiffness = self._penalty / self._epsilon / self._full.diagonal.max()
        return np.inf if stiffness < 100 else (self._graph.n_areas - nodes) / nodes / stiffness

    def _components(self, below: float) -> IntArray:
        joined = separation(self._values[self._first] - self._values[self._second], self._epsilon) < below
        return connected(len(self._values), self._first[joined], self._second[joined])

    def _contract(self) -> bool:
        """Make one node of each fused cluster, where the penalty is so far above the data that this is exact."""
        if self._slack(len(self._values)) > 1e-3:
            return False
        groups = self._components(FUSED)
        size = int(groups.max()) + 1
        if size > 0.97 * len(groups) or self._slack(size) > 1e-3:
            return False
        self._values = np.bincount(groups, self._values) / np.bincount(groups)
        self._node_of = groups[self._node_of]
        self._quadratic = self._quadratic.summed(groups)
        first, second = groups[self._first], groups[self._second]
        left = first != second
        keys, link_of = np.unique(pair_keys(first[left], second[left], size), return_inverse=True)
        self._first, self._second = np.divmod(keys, size)
        self._multiplicity = np.bincount(link_of, self._multiplicity[left]).astype(float, copy=False)
        return True

    @property
    def values(self) -> FloatArray:
        """The paper's θ for each area."""
        return self._values[self._node_of]

    @property
    def zones(self) -> IntArray:
        return self._components(CUT)[self._node_of]

    def effective_dimension(self) -> float:
        """The trace in the paper's equation 7, plus one for each covariate."""
        ridge, values = self._ridge(), self._values
        if self._graph.n_areas <= EXACT_EDF_AREAS and self._slack(len(values)) > 1e-6:
            penalties = np.full(len(self._graph.links), self._penalty)
            first, second = self._graph.links.T
            ridge, values = Ridge(self._full, first, second, penalties, self._epsilon), self.values
        matrix = ridge.matrix(ridge.weights(ridge.differences(values)))
        return trace_of_solve(matrix, ridge.loss.matrix(), ridge.loss.low_rank) + ridge.loss.low_rank.shape[1]
