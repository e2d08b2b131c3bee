"""Compactness, as the sum of squared distances from the areas to the centre of their region."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, group_sums
from ..graph.area_graph import AreaGraph
from ..progress import Progress
from .ledger import Ledger
from .search import first_regions
from .tuning import TUNING

SMOOTHING_STEPS = 10


def _smoothed(values: FloatArray, graph: AreaGraph) -> FloatArray:
    matrix = graph.to_sparse()
    for _ in range(SMOOTHING_STEPS):
        values = (values + matrix @ values) / (1 + graph.degrees)
    return values


def _local_weights(places: FloatArray, graph: AreaGraph, shares: FloatArray) -> FloatArray:
    """One over the ground that a region needs there, or the shapes of a town's small regions would not count."""
    first, second = graph.links.T
    lengths = ((places[first] - places[second]) ** 2).sum(axis=1)
    if not lengths.any():
        return np.ones(len(places))
    logs = np.log(np.maximum(lengths, np.quantile(lengths[lengths > 0], 0.01)))
    totals = np.bincount(graph.links.ravel("F"), np.tile(logs, 2), len(places))
    spacing = np.where(graph.degrees > 0, totals / np.maximum(graph.degrees, 1), logs.mean())
    fill = np.column_stack([np.maximum(_smoothed(share, graph), share.mean() / 20) for share in shares.T]).min(axis=1)
    weights = fill * np.exp(logs.mean() - _smoothed(spacing, graph))
    return weights / weights.mean()


def weighed_places(
    places: FloatArray,
    graph: AreaGraph,
    shares: FloatArray,
    target: int | None,
    random: np.random.Generator,
    progress: Progress,
) -> tuple[FloatArray, FloatArray]:
    """The places and a weight for each, scaled so that compactness counts alike for any unit and size of region."""
    # Each component about its own centre, which changes no distance within a region and keeps the sums precise.
    sizes = np.bincount(graph.components)[:, None]
    centres = group_sums(graph.components, places, len(sizes)) / sizes
    places = places - centres[graph.components]
    places = places / (places.std() or 1)
    weights = np.ones(len(places)) if target else _local_weights(places, graph, shares)
    ledger = Ledger.of(np.empty((len(places), 0)), places, weights, shares)
    cost = ledger.within(first_regions(ledger, graph, target, random, progress)) / len(places)
    return places * np.sqrt(TUNING.compactness_worth / max(cost, 1e-9)), weights
