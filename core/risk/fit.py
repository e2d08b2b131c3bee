"""The entry point of the risk model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import DataError, counted, listing
from ..graph.area_graph import AreaGraph
from ..limits import MAX_AREAS_RISK
from ..numerics.regression import Coefficients, fit_counts
from ..panel.cells import Cells, as_grid, observed_cells, panel_shape
from ..panel.exposures import are_expected_counts
from ..progress import SILENT, Progress
from .field import Gaussian, Leroux, PeriodField
from .hyperparameters import Grid, Mode, explore, find_mode
from .marginals import cell_posterior, mixed, summarise, summarise_normals
from .trend import PRIOR_VARIANCE, Trend


@dataclass(frozen=True)
class RiskModel:
    """Posterior means, standard deviations and 95% limits, conditional on the links."""

    risk: Coefficients  # by area and period
    exceedance: FloatArray  # the probability that the risk is above the threshold
    threshold: float
    coefficients: Coefficients  # the intercept, then the covariates
    trend: Coefficients  # each period's log risk at the mean of the covariates, without spatial effects
    tau2: Coefficients  # of each period
    rho: Coefficients
    alpha: Coefficients  # empty for one period
    sigma2: Coefficients
    dic: float
    waic: float
    warnings: tuple[str, ...]


def fit_risk(
    counts: ArrayLike,
    exposures: ArrayLike,
    graph: AreaGraph | Sequence[AreaGraph],
    *,
    covariates: ArrayLike | None = None,
    covariate_names: Sequence[str] | None = None,
    threshold: float | None = None,
    progress: Progress = SILENT,
) -> RiskModel:
    """Smooth the risks of counts that have a row per area and a column per period; NaN marks a missing one.

    `graph` may be one for each period. The threshold is 1 if the exposures look like expected counts,
    and otherwise the overall rate.

    >>> strip = AreaGraph(4, [(0, 1), (1, 2), (2, 3)])
    >>> fit_risk([500, 520, 2000, 1900], [1000] * 4, strip).risk.estimate.round(1).ravel().tolist()
    [0.5, 0.5, 2.0, 1.9]
    """
    graphs = [graph] if isinstance(graph, AreaGraph) else list(graph)
    if not graphs or any(other.n_areas != graphs[0].n_areas for other in graphs):
        raise DataError("The graphs must all cover the same areas.")
    MAX_AREAS_RISK.check(graphs[0].n_areas, "The map")
    shape = panel_shape(counts, graphs[0].n_areas)
    if len(graphs) not in (1, shape[1]):
        raise DataError(f"Give one graph, or one for each of the {shape[1]} periods, not {len(graphs)}.")
    if threshold is not None and not 0 < threshold < np.inf:
        raise DataError(f"The threshold must be above 0, not {threshold}.")
    given = as_grid(covariates, "covariates", shape, depth=True)
    cells = observed_cells(counts, exposures, given, covariate_names)
    events, sizes = cells.counts.events, cells.counts.sizes
    threshold = threshold or (1.0 if are_expected_counts(events, sizes) else float(events.sum() / sizes.sum()))
    means, scales = cells.covariates.mean(axis=0), cells.covariates.std(axis=0)
    fields = _fields(cells, _filled((given - means) / scales), graphs, progress)
    modes = _find_modes(fields, progress.part(0, 0.35))

    posteriors, messages, hypers, levels, unsettled = [], [], [], [], 0
    for period, (field, mode) in enumerate(zip(fields, modes)):
        grid = explore(field, mode)
        field.release()
        posteriors.append(cell_posterior(grid, field.events, field.sizes, threshold, progress))
        points, weights = grid.refined()
        hypers.append([summarise(column, weights) for column in points.T])
        centres, covariances = np.array([m.mean for m in grid.moments]), np.array([m.covariance for m in grid.moments])
        level = np.zeros(centres.shape[1])
        level[0] = level[-1 if shape[1] > 1 else 0] = 1
        levels.append(summarise_normals(grid.weights, centres @ level, covariances @ level @ level))
        messages.append(_message(grid, centres, covariances, field.prior))
        unsettled += not (field.converged and mode.converged and grid.complete)
        progress.update(0.35 + 0.65 * (period + 1) / shape[1])

    weights, temporal = grid.weights, np.empty((2, 0, 4))
    if shape[1] > 1:
        trend = Trend(messages)
        weights, centres, covariances = trend.weights, trend.means, trend.covariances
        temporal = np.array([[summarise(values, weights)] for values in (trend.alpha, trend.sigma2)])
    units = np.diag(np.append(1.0, 1 / scales))
    units[0, 1:] = -means / scales
    columns = np.stack([posterior.columns for posterior in posteriors], axis=1)
    coefficients = _coefficients([summarise_normals(weights, centres @ row, covariances @ row @ row) for row in units])
    names = covariate_names or [f"column {j}" for j in range(len(scales))]
    unknown = [name for name, spread in zip(names, coefficients.std_err[1:] * scales) if spread > 10]
    vague = sum(posterior.vague for posterior in posteriors)
    return RiskModel(
        risk=_coefficients(columns[..., :4]),
        exceedance=columns[..., 4],
        threshold=threshold,
        coefficients=coefficients,
        trend=_coefficients(levels),
        tau2=_coefficients([pair[0] for pair in hypers]),
        rho=_coefficients([pair[1] for pair in hypers]),
        alpha=_coefficients(temporal[0]),
        sigma2=_coefficients(temporal[1]),
        dic=sum(posterior.dic for posterior in posteriors),
        waic=sum(posterior.waic for posterior in posteriors),
        warnings=_warnings(unsettled, int(np.isnan(given).any(axis=2).sum()), vague, unknown),
    )


def _coefficients(rows: ArrayLike) -> Coefficients:
    return Coefficients(*np.moveaxis(np.asarray(rows), -1, 0))


def _filled(covariates: FloatArray) -> FloatArray:
    """A missing covariate takes its area's mean, or else the map's, which is 0."""
    seen = ~np.isnan(covariates)
    own = np.where(seen, covariates, 0).sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.where(seen, covariates, own)


def _fields(cells: Cells, covariates: FloatArray, graphs: list[AreaGraph], progress: Progress) -> list[PeriodField]:
    """A field's coefficients are the intercept, the slopes and, among several periods, its own δ."""
    (areas, periods), size = cells.shape, len(cells.area)
    pooled = fit_counts(cells.counts, np.zeros(size, int), np.ones((size, 1)), covariates[cells.area, cells.period])
    start = np.concatenate([pooled.local[0], pooled.common * pooled.converged, np.zeros(int(periods > 1))])
    priors = [Leroux(graph) for graph in graphs] * (periods // len(graphs))
    events, sizes, ones = cells.grid(cells.counts.events).T, cells.grid(cells.counts.sizes).T, np.ones((areas, 1))
    return [
        PeriodField(
            events[t], sizes[t], np.hstack([ones, covariates[:, t], ones[:, : periods - 1]]), priors[t], start, progress
        )
        for t in range(periods)
    ]


def _find_modes(fields: list[PeriodField], progress: Progress) -> list[Mode]:
    """Each period's hyperparameters, and in its `prior` what the other periods say of its coefficients."""
    start = np.array([-1.5, 0.0])
    if len(fields) == 1:
        size = len(fields[0].prior.shift)
        fields[0].prior = Gaussian(np.eye(size) / PRIOR_VARIANCE, np.zeros(size))
        return [find_mode(fields[0].log_density, start)]
    modes: list[Mode] = []
    for sweep in range(2):
        earlier, modes, messages = modes, [], []
        for period, field in enumerate(fields):
            modes.append(
                find_mode(field.log_density, earlier[period].point if earlier else modes[-1].point if modes else start)
            )
            field.log_density(modes[-1].point)
            messages.append(field.message())
            field.release()
            progress.update((sweep + (period + 1) / len(fields)) / 2)
        trend = Trend(messages)
        for period, field in enumerate(fields):
            field.prior = trend.cavity(period)
    return modes


def _message(grid: Grid, centres: FloatArray, covariances: FloatArray, prior: Gaussian) -> Gaussian:
    """The normal factor that turns the prior into the moments of the posterior over the whole grid."""
    mean, covariance = mixed(grid.weights, centres, covariances)
    values, vectors = np.linalg.eigh(np.linalg.inv(covariance) - prior.precision)
    precision = (vectors * np.maximum(values, 0)) @ vectors.T
    return Gaussian(precision, (precision + prior.precision) @ mean - prior.shift)


def _warnings(unsettled: int, filled: int, vague: int, unknown: list[str]) -> tuple[str, ...]:
    warnings = []
    if unsettled:
        warnings.append(
            f"The fit did not converge in {counted(unsettled, 'period')}, so its intervals there are unreliable."
        )
    if filled:
        warnings.append(
            f"{counted(filled, 'cell lacks', 'cells lack')} a covariate. The risk there is predicted from the area's "
            "mean of it, or else the map's, and its interval leaves out that guess."
        )
    if vague:
        warnings.append(
            f"In {counted(vague, 'cell')} so little is known that the far tail rules the mean risk. The median is "
            "given there instead."
        )
    if unknown:
        warnings.append(
            f"The effect of {listing(unknown)} cannot be estimated, usually because some of its values have no events. "
            "It and the risks there rest on the prior: leave it out, or merge its categories."
        )
    return tuple(warnings)
