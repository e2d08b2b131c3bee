"""The paper's search, as CARBayesST runs it. It depends on the order of the areas."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..graph.area_graph import AreaGraph
from ..progress import Progress
from .objective import discrepancy, objective, sums

MAX_NEIGHBOURS = 24  # an area's 2^24 subsets take about a second, and half a gigabyte


def search_as_published(graph: AreaGraph, residuals: FloatArray, progress: Progress) -> BoolArray:
    kept = np.ones(len(graph.links), bool)
    best, passes = objective(graph, residuals, kept), 0
    while True:
        trial = _Pass(graph, residuals, kept).run(progress.part(1 - 0.6**passes, 1 - 0.6 ** (passes + 1)))
        value, passes = objective(graph, residuals, trial), passes + 1
        if value <= best:
            return kept
        kept, best = trial, value


class _Pass:
    def __init__(self, graph: AreaGraph, residuals: FloatArray, kept: BoolArray) -> None:
        self._graph, self._residuals = graph, residuals
        self._total = discrepancy(*sums(graph, residuals, kept))
        self._neighbours: list[set[int]] = [set() for _ in range(graph.n_areas)]
        for first, second in graph.links[kept].tolist():
            self._neighbours[first].add(second)
            self._neighbours[second].add(first)

    def run(self, progress: Progress) -> BoolArray:
        neighbours = self._neighbours
        for area, own in enumerate(neighbours):
            progress.update(area / len(neighbours))
            others = self._open(area, area)
            if len(own) < 2 or not others:
                continue
            here, losing = self._contributions(area, others), []
            for position, other in enumerate(others):
                progress.check()
                theirs = self._open(other, area)
                gain = _gain(here, position) + _gain(self._contributions(other, theirs), theirs.index(area))
                if gain < 0:
                    losing.append(other)
            for other in losing:
                if len(own) > 1:
                    own.remove(other)
                    neighbours[other].remove(area)
        return np.array([second in neighbours[first] for first, second in self._graph.links.tolist()], bool)

    def _open(self, area: int, visited: int) -> list[int]:
        """The neighbours whose link may still go."""
        return sorted(
            other for other in self._neighbours[area] if other >= visited and len(self._neighbours[other]) > 1
        )

    def _contributions(self, area: int, others: list[int]) -> FloatArray:
        """The adjusted contribution for each subset of the open links; bit k of the index stands for link k."""
        steps, fixed = self._residuals[area] - self._residuals[others], sorted(self._neighbours[area] - set(others))
        differences, degrees = (
            np.array([np.sum(self._residuals[area] - self._residuals[fixed])]),
            np.array([len(fixed)], np.float32),
        )
        for step in steps:
            differences, degrees = (
                np.concatenate([differences, differences + step]),
                np.concatenate([degrees, degrees + 1]),
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            values = np.log(degrees, dtype=float) / 2 + self._graph.n_areas / 2 * np.log1p(
                -(differences**2) / degrees / self._total
            )
        return np.where(np.isnan(values), -np.inf, values)


def _gain(contributions: FloatArray, link: int) -> float:
    """The best contribution with the link, less the best without."""
    without, holding = contributions.reshape(-1, 2, 2**link).max(axis=(0, 2)).tolist()
    return holding - without
