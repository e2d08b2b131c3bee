"""The entry point of the spatiotemporal clustering."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray, IntArray, refuse
from ..errors import DataError, counted, listing
from ..graph.area_graph import AreaGraph
from ..limits import MAX_CELLS_TREE
from ..numerics.regression import Coefficients, ZonedFit, wald
from ..options import ClusterMethod
from ..panel.cells import as_grid, observed_cells, panel_shape
from ..partition.labels import canonical_order, pairing, ranks
from ..progress import SILENT, Progress
from .model import Model, Structure
from .published import TreeSearch
from .whole_graph import WholeGraphSearch


@dataclass(frozen=True)
class CountClusters:
    """Zones and change points. Standard errors and intervals are conditional on both."""

    zones: IntArray  # of each area, from 0 by rising relative risk
    change_points: IntArray  # the first period of each new level
    relative_risks: FloatArray  # of each zone against the whole map, given the periods and the common covariates
    local: Coefficients  # a row for each zone: the intercept, then the local covariates
    common: Coefficients
    period_effects: Coefficients  # of each period, against the first level
    fitted: FloatArray  # by area and period; NaN for a missing cell
    dispersion: float
    bic: float
    warnings: tuple[str, ...]


def cluster_counts(
    counts: ArrayLike,
    exposures: ArrayLike,
    graph: AreaGraph,
    *,
    covariates: ArrayLike | None = None,
    local_covariates: ArrayLike | None = None,
    covariate_names: Sequence[str] | None = None,
    method: ClusterMethod = ClusterMethod.BEST,
    overdispersion: bool = True,
    trees: int = 5,
    seed: int = 0,
    progress: Progress = SILENT,
) -> CountClusters:
    """Find contiguous zones and change points in counts that have a row per area and a column per period.

    NaN marks a missing cell. Covariates have a third axis; `covariate_names` lists the common ones,
    then the local ones. `trees` is the number of starting trees of the published methods.

    >>> strip = AreaGraph(4, [(0, 1), (1, 2), (2, 3)])
    >>> counts = [[20, 22, 61, 59], [21, 19, 60, 63], [80, 77, 243, 238], [79, 83, 236, 240]]
    >>> found = cluster_counts(counts, [1000] * 4, strip)
    >>> found.zones.tolist(), found.change_points.tolist()
    ([0, 0, 1, 1], [2])
    """
    method, shape = ClusterMethod(method), panel_shape(counts, graph.n_areas)
    if method != ClusterMethod.BEST:
        MAX_CELLS_TREE.check(shape[0] * shape[1], "The panel")
    if trees < 1:
        raise DataError(f"The number of starting trees must be at least 1, not {trees}.")
    common, local = (as_grid(values, "covariates", shape, depth=True) for values in (covariates, local_covariates))
    cells = observed_cells(counts, exposures, np.concatenate([common, local], axis=2), covariate_names)
    refuse(np.bincount(cells.area, minlength=shape[0]) == 0, "no usable cell", "Leave these areas out.")
    blank = np.flatnonzero(np.bincount(cells.period, minlength=shape[1]) == 0)
    if blank.size:
        raise DataError(f"These periods have no usable cell: column {listing(blank.tolist())}. Leave them out.")
    order = canonical_order(graph, *cells.keys())
    graph, model = graph.subgraph(order), Model(cells.at(order), local.shape[2], progress.part(0.1, 0.95))

    periods, singles, pairs = np.arange(shape[1]), np.arange(shape[0]), pairing(graph)
    start = saturated = model.fit(Structure(singles, periods), rough=True)
    noise = model.dispersion(singles, saturated)
    warnings = []
    if noise is None or saturated.design.common_unknown.any():
        # An effect for each area leaves nothing to learn the noise from, or swallows a covariate.
        start = model.fit(Structure(pairs, periods), rough=True)
        noise = noise or model.dispersion(pairs, start)
        if noise is None and overdispersion:
            warnings.append("The data are too few to estimate the dispersion, so the counts are taken to be Poisson.")
    dispersion, weights = noise if noise and overdispersion else (1.0, np.ones(len(cells.area)))
    if noise and not overdispersion and noise[0] > 1.5:
        warnings.append(
            f"The counts vary {noise[0]:.1f} times as much as Poisson counts, which was assumed away. "
            "Some zones and change points are likely to be false, and the intervals are too narrow."
        )
    progress.update(0.1)

    if method == ClusterMethod.BEST:
        structure = WholeGraphSearch(model, graph, weights, seed).run(start)
    else:
        search = TreeSearch(model, graph, saturated, dispersion)
        structure = search.run(method == ClusterMethod.ADAPTIVE_TREE, trees, seed)
        if not search.converged:
            warnings.append("The penalised fit did not converge at every penalty.")
    names = list(covariate_names or (f"column {j}" for j in range(cells.covariates.shape[1])))
    return _summary(model, structure, dispersion, np.argsort(order), names, warnings)


def _summary(
    model: Model, structure: Structure, dispersion: float, back: IntArray, names: list[str], warnings: list[str]
) -> CountClusters:
    cells, split, levels = model.cells, model.n_common, structure.levels
    fit = model.fit(structure)
    unknown = fit.design.common_unknown
    if unknown.any():
        tied = listing([names[j] for j in np.flatnonzero(unknown[:split])]) or "the periods"
        raise DataError(
            f"The effects of {tied} cannot be told from those of the zones and change points found. Leave out "
            "covariates that vary only between zones or periods, and check that the areas have periods in common."
        )
    zone, fitted, baseline = structure.zones[cells.area], model.fitted(fit), model.baseline(fit, levels)
    events = np.bincount(zone, cells.counts.events)
    risks = events / np.bincount(zone, baseline) / (events.sum() / baseline.sum())
    by_risk = np.argsort(risks, kind="stable")
    quiet = (events == 0).sum() + (np.bincount(levels[cells.period], cells.counts.events) == 0).sum()
    if quiet:
        warnings.append(
            f"{counted(quiet, 'zone or stretch of periods has', 'zones or stretches of periods have')} no events. "
            "Half an event stands in for them, so their effects are only upper guides."
        )
    if not fit.converged:
        warnings.append("The final fit did not converge: some zone has too few events for its covariates.")
    if fit.design.local_unknown.any():
        warnings.append("In some zones a local covariate does not vary, so it has no estimate there.")
    variances = dispersion * np.diag(fit.design.common_covariance)
    estimates, local_variances = _local_coefficients(model, fit)
    return CountClusters(
        ranks(risks)[structure.zones][back],
        np.flatnonzero(np.diff(levels)) + 1,
        risks[by_risk],
        wald(estimates[by_risk], dispersion * local_variances[by_risk]),
        wald(fit.common[:split] / model.scales[:split], variances[:split] / model.scales[:split] ** 2),
        wald(np.append(0.0, fit.common[split:])[levels], np.append(0.0, variances[split:])[levels]),
        cells.grid(fitted, np.nan)[back],
        dispersion,
        model.bic(structure, fit, 1 / dispersion),
        tuple(warnings),
    )


def _local_coefficients(model: Model, fit: ZonedFit) -> tuple[FloatArray, FloatArray]:
    """Each zone's coefficients and their variances, in the covariates' own units."""
    split, shifts = model.n_common, -model.means / model.scales
    local = np.diag(np.append(1.0, 1 / model.scales[split:]))
    local[0, 1:] = shifts[split:]
    common = np.zeros((len(local), len(fit.common)))
    common[0, :split] = shifts[:split]
    estimates = fit.local @ local.T + common @ fit.common
    variances = np.column_stack([fit.design.variance(*rows) for rows in zip(local, common)])
    unknown = fit.design.local_unknown.copy()
    unknown[:, 0] = False  # the intercept then holds the zone's level at the covariate's value there
    variances[unknown.any(axis=1), 0] = np.nan
    return np.where(unknown, np.nan, estimates), np.where(unknown, np.nan, variances)
