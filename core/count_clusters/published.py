"""The paper's choice of penalties and trees (its Algorithm 1 and the two-step search)."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, arange
from ..graph.area_graph import AreaGraph
from ..numerics.regression import ZonedFit
from ..progress import Progress
from .gist import GAMMA, Estimates, Gist, Solutions
from .model import Model, Structure
from .tree import SpanningTrees, spanning_trees

PENALTIES = 45  # for each of the two steps, as in the paper's analysis


class TreeSearch:
    def __init__(self, model: Model, graph: AreaGraph, start: ZonedFit, dispersion: float) -> None:
        """`start` is the fit with an effect for each area and each period."""
        self._model, self._graph, self._dispersion = model, graph, dispersion
        split = model.n_common
        self._start = Estimates(start.common[:split], np.append(0.0, start.common[split:]), start.local)
        self.converged = True

    def run(self, adaptive: bool, trees: int, seed: int) -> Structure:
        random, found = np.random.default_rng(seed), []
        for done in range(trees):
            found.append(
                self._from_tree(
                    random.permutation(arange(len(self._graph.links))),
                    adaptive,
                    self._model.progress.part(done / trees, (done + 1) / trees),
                )
            )
        return min(found, key=lambda candidate: candidate[0])[1]

    def _fit(
        self, trees: SpanningTrees, in_time: FloatArray, in_space: FloatArray
    ) -> tuple[Solutions, list[tuple[float, Structure]]]:
        penalties = np.array(np.broadcast_arrays(in_time, in_space))
        trees = trees.at(arange(penalties.shape[1]) % trees.parents.shape[1])
        solutions = Gist(self._model, trees.roots).solve(self._start, penalties, trees)
        self.converged &= solutions.converged
        scored = []
        for column, nll in enumerate(solutions.nll):
            levels = np.append(0, np.cumsum(solutions.changes[:, column] != 0, dtype=np.intp))
            structure = Structure(trees.zones(column, solutions.cuts[:, column] > 0), levels)
            scored.append((2 * nll / self._dispersion + self._model.charge(structure), structure))
        return solutions, scored

    def _from_tree(self, preference: IntArray, adaptive: bool, progress: Progress) -> tuple[float, Structure]:
        tree, (first, second) = spanning_trees(self._graph, [preference]), self._graph.links.T
        in_time = _grid(np.abs(np.diff(self._start.effects)))
        _, scored = self._fit(tree, in_time, np.zeros(1))
        progress.update(0.3)
        in_time = in_time[[np.argmin([bic for bic, _ in scored])]]
        in_space = _grid(np.linalg.norm(self._start.local[first] - self._start.local[second], axis=1))
        solutions, scored = self._fit(tree, in_time, in_space)
        progress.update(0.65)
        if adaptive:  # equation 16, with ties left to the first tree's order
            lengths = np.linalg.norm(solutions.local[first] - solutions.local[second], axis=1).round(9)
            adapted = [preference[np.argsort(column[preference], kind="stable")] for column in lengths.T]
            _, scored = self._fit(spanning_trees(self._graph, adapted), in_time, in_space)
        return min(scored, key=lambda candidate: candidate[0])


def _grid(differences: FloatArray) -> FloatArray:
    """Penalties from one that leaves most of these differences alone to one far above them all."""
    differences = differences[differences > 0]
    if not differences.size:
        return np.ones(1)
    return np.geomspace(np.median(differences) / GAMMA / 3, 3 * differences.max(), PENALTIES)
