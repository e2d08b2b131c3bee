"""The entry point of the risk models."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import DataError, counted, listing
from ..graph.area_graph import AreaGraph
from ..limits import MAX_AREAS_RISK, MAX_CELLS_OVER_TIME
from ..numerics.regression import wald
from ..numerics.residuals import quantile_residuals
from ..numerics.support import separates
from ..options import TimeModel
from ..panel.cells import Cells, as_grid, as_times, observed_cells, panel_shape
from ..panel.exposures import are_expected_counts
from ..partition.labels import canonical_order
from ..progress import SILENT, Progress
from .marginals import summarise_normals
from .over_time.fit import fit_over_time
from .panel import RiskPanel
from .predictions import Predictions
from .published.fit import fit_published
from .results import RiskModel
from .summary import Fit, area_risks, as_coefficients

SLACK = 10  # events, by which the priors may shift the total where there are hardly any


def fit_risk(
    counts: ArrayLike,
    exposures: ArrayLike,
    graph: AreaGraph | Sequence[AreaGraph],
    *,
    covariates: ArrayLike | None = None,
    covariate_names: Sequence[str] | None = None,
    threshold: float | None = None,
    model: TimeModel = TimeModel.PUBLISHED,
    times: ArrayLike | None = None,
    seed: int = 0,
    progress: Progress = SILENT,
) -> RiskModel:
    """Smooth the risks of counts by area and period.

    Parameters
    ----------
    counts : a row for each area and a column for each period, with NaN for a missing cell
    exposures : of that shape, or one for each area
    graph : the links. In the published model, also one graph for each period
    covariates, covariate_names : on a third axis, and what errors call them
    threshold : for the exceedance; if None, 1 where the exposures look like expected counts, else the overall rate
    model : how an area's periods inform each other
    times : where the periods lie, if not evenly spaced
    seed : of the draws from which the models over time estimate their variances, and of the residuals

    Notes
    -----
    count ~ Poisson(exposure × risk), and log risk = x β + δ[period] + φ. φ is a Leroux field, with the precision
    (ρ (D − W) + (1 − ρ) I) / τ². The fit is by expectation propagation. docs/methods/risk.md has the three models.

    References
    ----------
    Lee, Meeks and Pettersson (2021), Improved inference for areal unit count data using graph-based optimisation,
    Statistics and Computing 31, 51.
    Rushworth, Lee and Mitchell (2014), A spatio-temporal model for estimating the long-term effects of air pollution on
    respiratory hospital admissions in Greater London, Spatial and Spatio-temporal Epidemiology 10, 29-38.

    Examples
    --------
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
    panel = RiskPanel.of(
        cells, as_grid(exposures, "exposures", shape), (given - means) / scales, as_times(times, shape[1])
    )
    order = canonical_order(graphs[0], *cells.keys())  # so that the draws do not depend on the order of the rows
    model = TimeModel(model) if shape[1] > 1 else TimeModel.PUBLISHED
    if model == TimeModel.PUBLISHED:
        fit = fit_published(panel, graphs, threshold, progress)
    else:
        MAX_CELLS_OVER_TIME.check(panel.events.size, f"A panel of {shape[0]:,} areas by {shape[1]:,} periods")
        if any(not np.array_equal(other.links, graphs[0].links) for other in graphs):
            raise DataError(
                "The links differ by period, but this model follows each area through time on one set of links. "
                "Estimate them with a window of 0, or use the published model."
            )
        fit = fit_over_time(panel.at(order), graphs[0].subgraph(order), model, threshold, seed, progress)
        fit = fit.at(np.argsort(order))
    _refuse_diverged(fit, panel)

    units = np.diag(np.append(1.0, 1 / scales))
    units[0, 1:] = -means / scales
    coefficients = as_coefficients(
        [summarise_normals(fit.weights, fit.centres @ row, fit.covariances @ row @ row) for row in units]
    )
    names = covariate_names or [f"column {j}" for j in range(len(scales))]
    unknown = [name for name, column in zip(names, cells.covariates.T) if separates(column, events)]
    between, within, gap = map(wald, fit.effects.mean / scales, fit.effects.variance / scales**2)
    uneven = [name for name, size, spread in zip(names, gap.estimate, gap.std_err) if abs(size) > 3 * spread]
    hypers = {name: as_coefficients(rows) for name, rows in fit.hyperparameters.items()}
    predictions = Predictions(fit.cells.cavity_means.T, fit.cells.cavity_variances.T, fit.cells.departures.T)
    return RiskModel(
        risk=as_coefficients(fit.cells.risks.swapaxes(0, 1)),
        exceedance=fit.cells.exceedance.T,
        threshold=threshold,
        coefficients=coefficients,
        trend=as_coefficients(fit.levels),
        tau2=hypers.pop("tau2"),
        rho=hypers.pop("rho"),
        alpha=hypers.pop("alpha"),
        sigma2=hypers.pop("sigma2"),
        dic=float(fit.cells.dic.sum()),
        waic=float(fit.cells.waic.sum()),
        warnings=(
            *fit.warnings,
            *_warnings(int(np.isnan(given).any(axis=2).sum()), int(fit.cells.vague.sum()), unknown, uneven),
        ),
        model=model,
        predicted=panel.sizes.T == 0,
        period_rates=fit.cells.rates,
        period_exceedance=fit.cells.period_exceedance.T,
        outbreaks=fit.cells.outbreaks.T,
        areas=area_risks(panel, fit.contrasts, fit.course),
        between=between,
        within=within,
        others=hypers,
        residuals=_residuals(cells, predictions, np.random.default_rng(seed).random(shape)[np.argsort(order)]),
        predictions=predictions,
    )


def _residuals(cells: Cells, predictions: Predictions, uniforms: FloatArray) -> FloatArray:
    is_seen = cells.grid(np.ones(len(cells.area))) > 0
    own, events, sizes = predictions.at(is_seen), cells.counts.events, cells.counts.sizes
    below, up_to = own.below(events, sizes), own.below(events + 1, sizes)
    return cells.grid(quantile_residuals(below, up_to, uniforms[is_seen]), np.nan)


def _refuse_diverged(fit: Fit, panel: RiskPanel) -> None:
    """Under any of the models the fitted counts sum to about the observed total."""
    risks, total = fit.cells.risks[..., 0], panel.events.sum()
    fitted = np.sum(risks * panel.sizes, where=panel.sizes > 0)
    if not (np.isfinite(fit.centres).all() and np.isfinite(risks).all() and abs(fitted - total) <= total / 2 + SLACK):
        raise DataError(
            f"The fit has diverged: it expects {fitted:.3g} events where there are {total:,.0f}. Look for a wild "
            "count, exposure or covariate, or try another model."
        )


def _warnings(filled: int, vague: int, unknown: list[str], uneven: list[str]) -> tuple[str, ...]:
    warnings = []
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
            f"The effect of {listing(unknown)} cannot be estimated, because some of its values have no events. "
            "It and the risks there rest on the prior: leave it out, or merge its categories."
        )
    if uneven:
        warnings.append(
            "A covariate whose effect between areas is not the same as within an area over time may stand in for "
            f"something else: {listing(uneven)}. The risks allow for both effects. The single coefficient blends them."
        )
    return tuple(warnings)
