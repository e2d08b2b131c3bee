"""The adaptive ridge at one penalty: reweight the links, solve, and repeat (Algorithm 1 of the paper).

Two things save most of the work. A solve is a few warm-started conjugate-gradient steps. And once only
a few links still move, the iteration runs on their surroundings alone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dposv

from ..arrays import BoolArray, FloatArray, IntArray, arange
from ..graph.area_graph import connected, directed
from ..numerics.factor import Factor, NotPositiveDefinite
from ..progress import Progress

DENSE_SIZE = 60  # from 64 on, OpenBLAS starts threads that cost more than they save
MAX_ITERATIONS = 3000
MAX_CG_STEPS = 40
CG_REDUCTION = 1e-2


def separation(differences: FloatArray, epsilon: float) -> FloatArray:
    """The paper's δ: near 0 for a fused link, near 1 for a cut one."""
    squares = differences * differences
    return squares / (squares + epsilon)


@dataclass(frozen=True)
class Quadratic:
    """The loss θᵀ(Q − UUᵀ)θ / 2 − bᵀθ. Q is a vector if it is diagonal; U removes the covariates."""

    precision: Any
    low_rank: FloatArray
    target: FloatArray

    def matrix(self) -> Any:
        return sparse.diags(self.precision) if self.precision.ndim == 1 else self.precision

    @cached_property
    def diagonal(self) -> FloatArray:
        return self.precision if self.precision.ndim == 1 else self.precision.diagonal()

    @cached_property
    def dense(self) -> FloatArray:
        full = np.diag(self.precision) if self.precision.ndim == 1 else self.precision.toarray()
        return full - self.low_rank @ self.low_rank.T

    def times(self, vector: FloatArray) -> FloatArray:
        product = self.precision * vector if self.precision.ndim == 1 else self.precision @ vector
        return product - self.low_rank @ (vector @ self.low_rank) if self.low_rank.size else product

    def summed(self, groups: IntArray) -> Quadratic:
        """The loss when the nodes of each group share one value."""
        size = len(groups)
        member = sparse.csc_matrix((np.ones(size), groups, arange(size + 1)))
        diagonal = self.precision.ndim == 1
        precision = member @ self.precision if diagonal else (member @ self.precision @ member.T).tocsr()
        return Quadratic(precision, member @ self.low_rank, member @ self.target)

    def given_others(self, nodes: IntArray, values: FloatArray) -> Quadratic:
        """The loss over `nodes`, with all others held at their values."""
        others = values.copy()
        others[nodes] = 0
        precision = self.precision[nodes] if self.precision.ndim == 1 else self.precision[nodes][:, nodes]
        return Quadratic(precision, self.low_rank[nodes], (self.target - self.times(others))[nodes])


def without_covariates(precision: Any, target: FloatArray, covariates: FloatArray) -> Quadratic:
    """The loss in θ alone, with the covariates' coefficients always at their best."""
    if not covariates.size:
        return Quadratic(precision, covariates, target)
    weighted = precision[:, None] * covariates if precision.ndim == 1 else precision @ covariates
    whitening = np.linalg.inv(np.linalg.cholesky(covariates.T @ weighted)).T
    low_rank = weighted @ whitening
    return Quadratic(precision, low_rank, target - low_rank @ (target @ covariates @ whitening))


class Ridge:
    """A loss over the first nodes, and a penalty on each link. Any further nodes keep their values."""

    def __init__(
        self, loss: Quadratic, first: IntArray, second: IntArray, penalties: FloatArray, epsilon: float
    ) -> None:
        self.loss, self.first, self.second, self.penalties = loss, first, second, penalties
        self.epsilon = epsilon
        self.size = size = len(loss.target)
        self._factor: Factor | None = None
        self._stiff: BoolArray | None = None
        # All held nodes count as one more node, whose sums are dropped.
        self._tail, self._head = np.minimum(first, size), np.minimum(second, size)

    def _gather(self, flows: FloatArray) -> FloatArray:
        """What flows out of each node along its links."""
        return (np.bincount(self._tail, flows, self.size + 1) - np.bincount(self._head, flows, self.size + 1))[:-1]

    def _spread(self, weights: FloatArray) -> FloatArray:
        """The sum over each node's links."""
        return (np.bincount(self._tail, weights, self.size + 1) + np.bincount(self._head, weights, self.size + 1))[:-1]

    def differences(self, values: FloatArray) -> FloatArray:
        return values[self.first] - values[self.second]

    def weights(self, differences: FloatArray) -> FloatArray:
        return self.penalties / (differences * differences + self.epsilon)

    @cached_property
    def _pattern(self) -> tuple[Any, IntArray]:
        """The links' part of the matrix, and where `_coupling` takes each of its entries from."""
        inner = (self._tail < self.size) & (self._head < self.size)
        tail, head, nodes = self._tail[inner], self._head[inner], arange(self.size)
        rows, columns = np.concatenate([nodes, tail, head]), np.concatenate([nodes, head, tail])
        pattern = directed(self.size, rows, columns, arange(len(rows)) + 1.0)
        sources = np.concatenate([nodes, *[self.size + np.flatnonzero(inner)] * 2])
        return pattern, sources[pattern.data.astype(np.intp) - 1]

    def _coupling(self, diagonal: FloatArray, weights: FloatArray) -> Any:
        pattern, sources = self._pattern
        pattern.data = np.concatenate([diagonal, -weights])[sources]
        return pattern

    def matrix(self, weights: FloatArray) -> Any:
        """The paper's Σ⁻¹ + λK."""
        return self.loss.matrix() + self._coupling(self._spread(weights), weights)

    def iterate(self, values: FloatArray, tolerance: float, progress: Progress, shortcut: bool) -> bool:
        """Reweight and solve once, in place; say whether no link's δ changed by more than the tolerance."""
        progress.check()
        differences = self.differences(values)
        weights = self.weights(differences)
        self.solve(values, differences, weights)
        change = separation(self.differences(values), self.epsilon) - separation(differences, self.epsilon)
        moving = np.abs(change) > tolerance
        count = np.count_nonzero(moving)
        if shortcut and self.size > DENSE_SIZE and 0 < 8 * count < len(moving):
            self._relax_near(moving, weights, values, tolerance, progress)
        return count == 0

    def _relax_near(
        self, moving: BoolArray, weights: FloatArray, values: FloatArray, tolerance: float, progress: Progress
    ) -> None:
        """Converge on the surroundings of the moving links, if those are a small part of the whole."""
        clusters = self._clusters(weights)
        # Holding one node of a stiff cluster would hold all of it, so whole clusters are freed:
        # those at the moving links, and the ring around them if that is still a small part.
        near = np.zeros(self.size, bool)
        free = np.zeros(len(values), bool)
        for _ in range(2):
            ends = np.concatenate([self._tail[moving], self._head[moving]])
            near[clusters[ends[ends < self.size]]] = True
            wider = near[clusters]
            if 3 * np.count_nonzero(wider) > self.size:
                break
            free[: self.size] = wider
            moving = free[self.first] | free[self.second]
        nodes = np.flatnonzero(free)
        if not nodes.size:
            return
        links = np.flatnonzero(moving)
        first, second = self.first[links], self.second[links]
        held = np.zeros(len(values), bool)
        held[first] = held[second] = True
        local = np.concatenate([nodes, np.flatnonzero(held & ~free)])
        position = np.empty(len(values), np.intp)
        position[local] = arange(len(local))
        loss = self.loss.given_others(nodes, values[: self.size])
        part = values[local]
        ridge = Ridge(loss, position[first], position[second], self.penalties[links], self.epsilon)
        for iteration in range(MAX_ITERATIONS):
            if ridge.iterate(part, tolerance, progress, iteration >= 2):
                break
        values[local] = part

    def _clusters(self, weights: FloatArray) -> IntArray:
        """Groups of nodes held together by links that outweigh their data."""
        stiff = weights > self._stiff_above
        if self._stiff is None or not np.array_equal(stiff, self._stiff):
            self._stiff, self._cluster_of = stiff, connected(self.size, self.first[stiff], self.second[stiff])
            padded = np.append(self._cluster_of, -1)
            self._between = padded[self._tail] != padded[self._head]
        return self._cluster_of

    @cached_property
    def _stiff_above(self) -> FloatArray:
        diagonal = np.append(self.loss.diagonal, np.nan)  # a link to a held node is never stiff
        return 3 * np.minimum(diagonal[self._tail], diagonal[self._head])

    def solve(self, values: FloatArray, differences: FloatArray, weights: FloatArray) -> None:
        """Move `values` to the ridge estimate for these link weights."""
        residual = self.loss.target - self.loss.times(values[: self.size]) - self._gather(weights * differences)
        if self.size <= DENSE_SIZE:
            step = self._dense_step(residual, weights)
        else:
            step, done = self._conjugate_gradients(residual, weights)
            if not done:
                # The factor then serves as the preconditioner for as long as it stays a good one.
                self._factor = Factor(self.matrix(weights))
                step, _ = self._conjugate_gradients(residual, weights)
        values[: self.size] += step

    def _dense_step(self, residual: FloatArray, weights: FloatArray) -> FloatArray:
        side = self.size + 1
        links = np.bincount(self._tail * side + self._head, weights, side * side).reshape(side, side)
        links = links + links.T
        matrix = self.loss.dense - links[:-1, :-1]
        matrix.flat[::side] += links[:-1].sum(axis=1)
        _, step, failed = dposv(matrix, residual)
        if failed:
            raise NotPositiveDefinite
        return step

    def _preconditioner(self, totals: FloatArray, weights: FloatArray) -> Callable[[FloatArray], FloatArray]:
        if self._factor is not None:
            return self._factor.solve
        # Each node on its own, plus each stiff cluster as one.
        own = 1 / (self.loss.diagonal + totals)
        clusters = self._clusters(weights)
        precisions = np.bincount(clusters, self.loss.diagonal + self._spread(weights * self._between))
        joint = (np.bincount(clusters) > 1) / precisions
        return lambda residual: own * residual + (joint * np.bincount(clusters, residual))[clusters]

    def _conjugate_gradients(self, residual: FloatArray, weights: FloatArray) -> tuple[FloatArray, bool]:
        totals = self._spread(weights)
        coupling, precondition = self._coupling(totals, weights), self._preconditioner(totals, weights)
        step = np.zeros(self.size)
        direction = precondition(residual)
        size = float(residual @ direction)
        goal = max(size * CG_REDUCTION**2, 1e-24 * self.epsilon * float(self.loss.diagonal.min()))
        for _ in range(MAX_CG_STEPS if self._factor is None else MAX_CG_STEPS // 4):
            if size <= goal:
                break
            image = self.loss.times(direction) + coupling @ direction
            length = size / (direction @ image)
            step += length * direction
            residual = residual - length * image
            scaled = precondition(residual)
            previous, size = size, float(residual @ scaled)
            direction = scaled + (size / previous) * direction
        return step, size <= goal
