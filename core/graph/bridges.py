"""Links that join the components of a map at their closest centroids."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ..arrays import FloatArray, IntArray, least_per_group, members
from ..limits import MAX_BRIDGED_PAIRWISE
from ..progress import Progress
from .area_graph import connected, directed, pair_keys
from .space import cartesian, distances


def bridges(
    points: FloatArray, components: IntArray, geographic: bool, every_pair: bool, progress: Progress
) -> IntArray:
    """The closest pair of areas for every pair of components, or a minimum spanning tree of those."""
    count = int(components.max()) + 1
    if every_pair:
        MAX_BRIDGED_PAIRWISE.check(count, "The map")
    # Sorted points, and components numbered by size and place, make ties fall alike in any row order.
    order = np.lexsort(points.T)
    _, firsts, sizes = np.unique(components[order], return_index=True, return_counts=True)
    labels = np.argsort(np.lexsort((firsts, -sizes)))[components[order]]
    search = _Search(points[order], labels, geographic, progress)
    return order[search.every_pair() if every_pair else search.spanning_tree()]


class _Search:
    """Component 0 is the largest, and is only ever searched, never searched from."""

    def __init__(self, points: FloatArray, labels: IntArray, geographic: bool, progress: Progress) -> None:
        self.points, self.labels, self.geographic, self.progress = points, labels, geographic, progress
        self.space = cartesian(points, geographic)
        self.count = int(labels.max()) + 1

    def _lengths(self, links: IntArray) -> FloatArray:
        return distances(self.points[links[:, 0]], self.points[links[:, 1]], self.geographic)

    def _closest(self, sources: IntArray, targets: IntArray, groups: IntArray) -> IntArray:
        """For each group among the sources, its shortest link to a target."""
        self.progress.check()
        # A chord and a geodesic can rank two nearly equal distances differently.
        tries = min(3, len(targets)) if self.geographic else 1
        found = cKDTree(self.space[targets], balanced_tree=False).query(self.space[sources], tries)[1]
        links = np.column_stack([np.repeat(sources, tries), targets[found.ravel()]])
        return links[least_per_group(groups[links[:, 0]], self._lengths(links))]

    def every_pair(self) -> IntArray:
        return np.vstack(
            [
                self._closest(np.flatnonzero(self.labels > component), areas, self.labels)
                for component, areas in enumerate(members(self.labels, self.count)[:-1])
            ]
        )

    def spanning_tree(self) -> IntArray:
        rest = np.flatnonzero(self.labels > 0)
        links = self._closest(rest, np.flatnonzero(self.labels == 0), self.labels)
        # Borůvka's rounds among the smaller components. Two groups differ in some bit of their
        # numbers, so a search across each bit finds every group's nearest other group.
        among = np.empty((0, 2), np.intp)
        while True:
            groups = connected(self.count, *self.labels[among].T)[self.labels] - 1
            if groups.max() == 0:
                return self._lightest_forest(np.vstack([links, among]))
            found = []
            for bit in range(int(groups.max()).bit_length()):
                side = (groups[rest] >> bit) & 1 == 1
                found += [self._closest(rest[half], rest[~half], groups) for half in (side, ~side)]
            nearest = np.vstack(found)
            among = np.vstack([among, nearest[least_per_group(groups[nearest[:, 0]], self._lengths(nearest))]])

    def _lightest_forest(self, links: IntArray) -> IntArray:
        links = links[np.argsort(self._lengths(links), kind="stable")]
        first, second = self.labels[links].T
        keys, ranks = np.unique(pair_keys(first, second, self.count), return_index=True)
        # Ranks stand in for lengths, because SciPy reads a length of zero as no link.
        matrix = directed(self.count, keys // self.count, keys % self.count, ranks + 1.0)
        return links[csgraph.minimum_spanning_tree(matrix).data.astype(np.intp) - 1]
