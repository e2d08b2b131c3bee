"""The entry point of the neighbourhood estimation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, FloatArray, refuse
from ..errors import DataError, counted
from ..graph.area_graph import AreaGraph, pair_keys
from ..numerics.regression import fit_counts
from ..options import LinkMethod
from ..panel.cells import Cells, as_grid, observed_cells, panel_shape
from ..partition.labels import canonical_order
from ..progress import SILENT, Progress
from .ascent import search_by_ascent
from .objective import objective
from .published import MAX_NEIGHBOURS, search_as_published

MIN_PERIODS = 3
MAX_NOISE_SHARE = 0.7


@dataclass(frozen=True)
class EstimatedLinks:
    """One matrix, or one for each period."""

    graphs: tuple[AreaGraph, ...]  # the links that are kept
    residuals: FloatArray  # a row for each area and a column for each matrix; NaN without counts
    objective_before: float  # equation 9, summed over the matrices
    objective_after: float
    warnings: tuple[str, ...]


def estimate_neighbours(
    counts: ArrayLike,
    exposures: ArrayLike,
    graph: AreaGraph,
    *,
    covariates: ArrayLike | None = None,
    covariate_names: Sequence[str] | None = None,
    window: int = 0,
    method: LinkMethod = LinkMethod.BEST,
    progress: Progress = SILENT,
) -> EstimatedLinks:
    """Remove the links across which risk changes in a step. Counts have a row per area and a column per period.

    A `window` of q gives a matrix for each period, from the 2q + 1 periods around it. An area without
    links or without counts takes no part, and its links are kept.

    >>> strip = AreaGraph(4, [(0, 1), (1, 2), (2, 3)])
    >>> estimate_neighbours([50, 52, 200, 190], [1] * 4, strip).graphs[0].links.tolist()
    [[0, 1], [2, 3]]
    """
    shape, method = panel_shape(counts, graph.n_areas), LinkMethod(method)
    if window and not 0 < 2 * window + 1 <= shape[1]:
        raise DataError(
            f"A window of {window} needs {2 * window + 1} periods, and there are {shape[1]}. Use a smaller one, or 0."
        )
    if method == LinkMethod.PUBLISHED:
        refuse(
            graph.degrees > MAX_NEIGHBOURS,
            f"more than {MAX_NEIGHBOURS} neighbours",
            "The published search tries every subset of an area's links. Use the default method, which has no limit.",
        )
    cells = observed_cells(counts, exposures, as_grid(covariates, "covariates", shape, depth=True), covariate_names)
    by_cell, converged = _residuals(cells)
    length = 2 * window + 1 if window else shape[1]
    starts = np.clip(np.arange(shape[1]) - window, 0, shape[1] - length) if window else np.zeros(1, int)
    found = {}
    for start in np.unique(starts).tolist():
        residuals = _averaged(by_cell[:, start : start + length])
        share = progress.part(start / (starts[-1] + 1), (start + 1) / (starts[-1] + 1))
        found[start] = (residuals, *_search(graph, residuals, method, share))
    surfaces, kept, before, after = zip(*(found[start] for start in starts.tolist()))

    warnings = [] if converged else ["The Poisson regression behind the residuals did not converge."]
    zeros = int(np.sum(cells.counts.events == 0))
    if zeros:
        warnings.append(
            f"{counted(zeros, 'count is', 'counts are')} 0, whose logarithm is infinite. "
            "There, half an event is added to both the observed and the fitted count."
        )
    warnings += _harm(by_cell, graph, length)
    graphs = tuple(AreaGraph(graph.n_areas, graph.links[links]) for links in kept)
    return EstimatedLinks(graphs, np.column_stack(surfaces), sum(before), sum(after), tuple(warnings))


def _residuals(cells: Cells) -> tuple[FloatArray, bool]:
    """Equation 5 for each area and period."""
    counts, size = cells.counts, len(cells.area)
    fit = fit_counts(counts, np.zeros(size, int), np.ones((size, 1)), cells.covariates - cells.covariates.mean(axis=0))
    correction = 0.5 * (counts.events == 0)
    ratios = (counts.events + correction) / (counts.sizes * counts.rate(fit.predictor) + correction)
    return cells.grid(np.log(ratios), np.nan), fit.converged


def _averaged(residuals: FloatArray) -> FloatArray:
    """Each area's mean. A missing period counts at that period's level, so that trends make no steps."""
    seen = ~np.isnan(residuals)
    values = np.where(seen, residuals, 0)
    levels = values.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    means = ((values - levels) * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1) + levels.mean()
    return np.where(seen.any(axis=1), means, np.nan)


def _search(
    graph: AreaGraph, residuals: FloatArray, method: LinkMethod, progress: Progress
) -> tuple[BoolArray, float, float]:
    """Which of the links are kept, and the objective before and after."""
    kept = np.isnan(residuals)[graph.links].any(axis=1)
    areas = np.unique(graph.links[~kept])
    if not areas.size:
        return kept, 0.0, 0.0
    # Sums in another order differ in their last bits, which must not decide between equal moves.
    rounded = residuals.round(11)
    if method == LinkMethod.BEST:
        areas = areas[canonical_order(graph.subgraph(areas), rounded[areas])]
    part, search = graph.subgraph(areas), search_by_ascent if method == LinkMethod.BEST else search_as_published
    chosen = search(part, rounded[areas], progress)
    pairs = areas[part.links[chosen]]
    kept[
        np.searchsorted(
            pair_keys(graph.links[:, 0], graph.links[:, 1], graph.n_areas),
            pair_keys(pairs[:, 0], pairs[:, 1], graph.n_areas),
        )
    ] = True
    return kept, objective(part, rounded[areas], np.ones_like(chosen)), objective(part, rounded[areas], chosen)


def _harm(residuals: FloatArray, graph: AreaGraph, periods: int) -> list[str]:
    """The two cases in which the simulation study finds the risks worse than with border links."""
    seen = ~np.isnan(residuals)
    repeats = seen.sum(axis=1)
    links = graph.links[(repeats[graph.links] > 1).all(axis=1)]
    if min(periods, repeats.max()) < MIN_PERIODS or not len(links):
        return [
            f"With fewer than {MIN_PERIODS} periods, chance cannot be told from a lasting step. A risk model on these "
            "links is usually no more accurate than one on border links, and its intervals are too narrow."
        ]
    means = _averaged(residuals)
    scatter = np.where(seen, residuals - means[:, None], 0)
    scatter = (scatter - scatter.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) * seen
    variances = (scatter**2).sum(axis=1) / np.maximum(repeats * (repeats - 1), 1)
    noise = variances[links].sum()
    lasting = max(np.sum(np.diff(means[links]) ** 2) - noise, 0)
    noise *= residuals.shape[1] / periods  # a window averages over fewer periods
    if noise <= MAX_NOISE_SHARE * (noise + lasting):
        return []
    return [
        f"About {noise / (noise + lasting):.0%} of the variation between neighbours is chance, not a lasting "
        "difference. A risk model on these links is likely to be less accurate than one on border links."
    ]
