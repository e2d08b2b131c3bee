"""Contiguous regions that are alike inside: a given number, or as many as reach a minimum size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, FloatArray, IntArray, as_points, group_sums
from ..errors import DataError, listing
from ..graph.area_graph import AreaGraph
from ..graph.space import cartesian
from ..limits import MAX_AREAS
from ..partition.labels import canonical_order, contiguous
from ..progress import SILENT, Progress
from .compactness import weighed_places
from .ledger import REACHED, Ledger
from .packing import most_possible
from .request import as_columns, check_target, inside_groups, is_constant, shares_of_floors
from .search import search


@dataclass(frozen=True)
class Regions:
    """Connected regions, numbered from 0."""

    zones: IntArray  # the region of each area
    below_floor: BoolArray  # for each region: it is a whole island or group, and still misses a floor
    explained: float | None  # the share of the z-scores' variance that lies between regions; None without values
    most_zones: int | None  # without a target, the largest number that the search reached, however unlike inside
    warnings: tuple[str, ...]


def build_regions(
    values: ArrayLike | None,
    graph: AreaGraph,
    *,
    target_zones: int | None = None,
    sizes: ArrayLike | None = None,
    floors: ArrayLike | None = None,
    within: ArrayLike | None = None,
    coordinates: ArrayLike | None = None,
    geographic: bool = False,
    compactness: float = 0.0,
    value_names: Sequence[str] = (),
    size_names: Sequence[str] = (),
    seed: int = 0,
    progress: Progress = SILENT,
) -> Regions:
    """Merge areas into connected regions with the least sum of squares of the values' z-scores within them.

    Parameters
    ----------
    values, value_names : a row for each area and a column for each field. Without them only the shapes count
    target_zones : the number of regions. Without it, many regions come before likeness
    sizes, floors, size_names : in every region, each column of `sizes` adds up to at least its entry of `floors`
    within : labels. No region joins areas with different ones
    compactness : c, from 0 to 1, which trades likeness for round shapes
    coordinates, geographic : the areas' centres, which compactness needs, and whether they are in degrees
    seed : of the search

    Notes
    -----
    Simulated annealing lowers (1 − c) Σ |z − the region's mean|² + c Σ ω |centre − the region's centre|², for z-scores
    z and the weights ω of `weighed_places`. The result is the best found, and no proven optimum.

    References
    ----------
    Duque, Anselin and Rey (2012), The max-p-regions problem, Journal of Regional Science 52, 397-419.

    Examples
    --------
    >>> path = AreaGraph(6, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)])
    >>> zones = build_regions([1, 1, 1, 1, 9, 9], path, sizes=[2, 1, 1, 1, 2, 2], floors=4).zones
    >>> (zones == zones[0]).tolist()
    [True, True, True, True, False, False]
    """
    size = graph.n_areas
    if not size:
        raise DataError("There are no areas.")
    MAX_AREAS.check(size)
    if not 0 <= compactness <= 1:
        raise DataError(f"The compactness must lie from 0 to 1, not {compactness}.")
    fields, warnings = _varying(*as_columns(values, "values", value_names, size))
    shares = shares_of_floors(sizes, floors, size_names, size)
    graph = inside_groups(graph, within)
    check_target(target_zones, bool(shares.size), graph.components, within is not None)
    points = np.empty((size, 0)) if coordinates is None else as_points(coordinates, size, geographic)
    if not points.size and (compactness or values is None):
        raise DataError("Compact regions need the areas' coordinates.")
    compactness = compactness if fields.size or not points.size else 1.0

    # Places that play no other part tell apart only the areas that the data do not.
    keys = np.hstack([fields, shares])
    by_place = compactness or not keys.size or len(np.unique(keys, axis=0)) < size
    order = canonical_order(graph, *keys.T, *(points.T if by_place else ()))
    graph, scores = graph.subgraph(order), _z_scores(fields[order])
    places = cartesian(points[order], geographic) if compactness else np.empty((size, 0))
    problem = _Problem(graph=graph, scores=scores, places=places, shares=shares[order], compactness=compactness)
    regions, short, most = problem.solve(target_zones, seed, progress)
    zones, below_floor = np.empty(size, np.intp), np.zeros(regions.max() + 1, bool)
    zones[order], below_floor[regions[short]] = regions, True
    between = (group_sums(regions, scores, len(below_floor)) ** 2).sum(axis=1) / np.bincount(regions)
    explained = min(float(between.sum()) / size, 1.0) if scores.size else None
    progress.update(1)
    return Regions(
        zones=zones,
        below_floor=below_floor,
        explained=explained,
        most_zones=None if target_zones else most,
        warnings=warnings,
    )


def _varying(fields: FloatArray, names: Sequence[str]) -> tuple[FloatArray, tuple[str, ...]]:
    constant = is_constant(fields)
    unused = listing([name for name, flat in zip(names, constant) if flat])
    return fields[:, ~constant], (f"The same in every area, and so without effect: {unused}.",) if unused else ()


def _z_scores(fields: FloatArray) -> FloatArray:
    """Scaled so that the variances add up to 1."""
    fields = fields / np.abs(fields).max(axis=0)
    return (fields - fields.mean(axis=0)) / (fields.std(axis=0) * np.sqrt(fields.shape[1]))


@dataclass(frozen=True)
class _Problem:
    graph: AreaGraph
    scores: FloatArray
    places: FloatArray
    shares: FloatArray
    compactness: float

    def solve(self, target: int | None, seed: int, progress: Progress) -> tuple[IntArray, BoolArray, int]:
        """The regions, which areas lie in a component that misses a floor, and the most regions reached."""
        components = self.graph.components
        too_small = np.any(group_sums(components, self.shares, components.max() + 1) < REACHED, axis=1)
        short, aside, labels, most = too_small[components], int(too_small.sum()), -1 - components, 0
        graph, left = self.graph.subgraph(~short), target and target - aside
        if graph.n_areas:
            random = np.random.default_rng(seed)
            ledger = self._ledger(~short, graph, left, random, progress)
            if left and ledger.floors and left > (bound := most_possible(ledger, graph)):
                raise _too_many(left + aside, f"The totals allow at most {bound + aside:,}")
            found = search(ledger, graph, left, random, progress)
            if left and found.regions.max() + 1 < left:
                # What a run without a number says it reached has to be attainable, so that run is repeated.
                random, quiet = np.random.default_rng(seed), Progress(cancelled=progress.cancelled)
                start = search(self._ledger(~short, graph, None, random, quiet), graph, None, random, quiet).tightest
                found = (
                    search(ledger, graph, left, random, quiet, start) if start.max() > found.regions.max() else found
                )
            labels[~short], most = found.regions, int(found.tightest.max()) + 1
        if target and most + aside < target:
            raise _too_many(target, f"The most that the search found is {most + aside:,}")
        return contiguous(labels, self.graph), short, most + aside

    def _ledger(
        self, used: BoolArray, graph: AreaGraph, target: int | None, random: np.random.Generator, progress: Progress
    ) -> Ledger:
        places, shares, weights = self.places[used], self.shares[used], np.ones(graph.n_areas)
        if self.compactness:
            places, weights = weighed_places(places, graph, shares, target, random, progress)
        scores = self.scores[used, : None if self.compactness < 1 else 0] * np.sqrt(1 - self.compactness)
        return Ledger.of(scores, places * np.sqrt(self.compactness), weights, shares)


def _too_many(target: int, reason: str) -> DataError:
    return DataError(
        f"{target:,} regions that each reach the minimum were not found. {reason}. Ask for fewer, lower the minimum, "
        "or leave the number out to get as many as fit."
    )
