"""The default search: links are removed or put back wherever that raises the objective, many at a time.

The objective compares an area with the mean of its neighbours, so a link up a cliff and one down a cliff cancel, and
a plain ascent keeps both. The risk model then smooths across them. A first ascent therefore also charges each kept
link for its own step. The second, without that charge, starts from there.
"""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, as_indices
from ..graph.area_graph import AreaGraph
from ..progress import Progress
from .objective import discrepancy, objective, sums
from .tuning import TUNING

MAX_SWEEPS = 2000
SHARE = 0.25  # of the moves that gain, only the best are tried in a sweep, which keeps close to a steepest ascent


def search_by_ascent(graph: AreaGraph, residuals: FloatArray, progress: Progress) -> BoolArray:
    whole = np.ones(len(graph.links), bool)
    kept = _ascend(graph, residuals, whole, TUNING.step_charge, progress.part(0, 0.6))
    kept = _ascend(graph, residuals, kept, 0.0, progress.part(0.6, 1))
    if objective(graph, residuals, kept) < objective(graph, residuals, whole):
        return _ascend(graph, residuals, whole, 0.0, progress.part(1, 1))
    return kept


def _ascend(graph: AreaGraph, residuals: FloatArray, kept: BoolArray, charge: float, progress: Progress) -> BoolArray:
    (first, second), size, kept = graph.links.T, graph.n_areas, kept.copy()
    steps = residuals[first] - residuals[second]
    degrees, differences = sums(graph, residuals, kept)
    charges = charge * steps**2
    for sweep in range(MAX_SWEEPS):
        progress.update(1 - 0.97**sweep)
        signs, total = as_indices(np.where(kept, -1, 1)), discrepancy(degrees, differences) + charges[kept].sum()
        gains, change = TUNING.link_bonus * signs, signs * charges
        for areas, step in ((first, steps), (second, -steps)):
            before, pull = degrees[areas], differences[areas]
            after = before + signs
            gains += np.where(after > 0, np.log(np.maximum(after, 1) / before) / 2, -np.inf)
            change += (pull + signs * step) ** 2 / np.maximum(after, 1) - pull**2 / before
        # The tangent of the logarithm understates every gain, so moves at different areas add up safely.
        gains -= size / 2 * change / max(total, 1e-20)
        good = np.flatnonzero(gains > 1e-9)
        if not good.size:
            break
        tried = max(SHARE * len(good), min(len(good), size / 500))  # a large map need not wait for its last few
        good = good[np.argsort(gains[good], kind="stable")][int(len(good) - tried) :]
        favourite = np.empty(size, np.intp)
        favourite[graph.links[good].ravel()] = np.repeat(good, 2)  # the best is written last
        chosen = good[(favourite[first[good]] == good) & (favourite[second[good]] == good)]
        for areas, step in ((first, steps), (second, -steps)):
            degrees[areas[chosen]] += signs[chosen]
            differences[areas[chosen]] += (signs * step)[chosen]
        kept[chosen] = ~kept[chosen]
    return kept
