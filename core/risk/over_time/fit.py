"""The summaries of a model over time, once its search has settled."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...arrays import FloatArray, arange
from ...graph.area_graph import AreaGraph
from ...numerics.regression import NORMAL_95
from ...options import TimeModel
from ...progress import Progress
from ..marginals import CellPosterior
from ..panel import RiskPanel
from ..sites import Normals
from ..summary import CellSummary, Fit
from .design import Design
from .posterior import Posterior, quadratic
from .prior import Prior
from .search import Search
from .system import Layout

FEW_EVENTS = 50
UNSURE = 0.7  # the standard deviation of log τ². The autoregressive model's prior, which holds τ² near 0.01, has 1


def fit_over_time(
    panel: RiskPanel, graph: AreaGraph, model: TimeModel, threshold: float, seed: int, progress: Progress
) -> Fit:
    prior = Prior(model, panel.times, panel.times[panel.counted], graph.n_areas)
    design = Design(panel, prior)
    search = Search(panel, Layout(graph, prior, progress), design, seed)
    settled = search.run(progress.part(0, 0.9))
    progress.update(0.9)
    cavities, posterior = search.finish(), search.posterior
    # To first order, doubt about the hyperparameters adds the variance of the means across it (Kass and Steffey).
    doubt, moves = posterior.hyper_covariance, posterior.cells(posterior.moves)
    unseen = ~panel.counted * posterior.spread.levels * _inflation(prior, doubt)
    extra = quadratic(moves, doubt) + unseen[:, None]
    shared = posterior.spread.levels + quadratic(posterior.through.mean(axis=1), posterior.covariance)

    cells = CellSummary(panel, threshold)
    for period, (events, sizes) in enumerate(zip(panel.events, panel.sizes)):
        cavity, weights = Normals(cavities.mean[period, None], cavities.variance[period, None]), np.ones((1, 1))
        if search.outbreaks:
            cavity, weights = search.outbreaks.mixture(cavity, period)
            cells.outbreaks[period] = weights[1] * (events > sizes * np.exp(np.minimum(cavity.mean[0], 100)))
        cells.add(period, CellPosterior(cavity, weights, events, sizes, progress, extra[period]), shared[period])
        if search.outbreaks:  # whose weights have seen the cell's own count
            cells.cavity_variances[period] = cavities.variance[period] + extra[period]
            cells.departures[period] = search.outbreaks.priors[period]
        progress.update(0.97 + 0.03 * (period + 1) / len(shared))

    centre, through, moved = (
        np.tensordot(panel.contrasts, values, 1)
        for values in (posterior.cells(posterior.mean), posterior.through, moves)
    )
    variances = posterior.spread.contrasts + quadratic(through, posterior.covariance) + quadratic(moved, doubt)
    mean, covariance = (
        (posterior.mean.coefficients[:, 0], posterior.covariance) if prior.has_levels else posterior.centred()
    )
    covariance = covariance + posterior.moves.coefficients @ doubt @ posterior.moves.coefficients.T
    blended, blended_covariance = design.blended(mean, covariance)
    return Fit(
        cells=cells,
        contrasts=Normals(centre[..., 0], variances),
        course=np.sum(panel.shares * posterior.cells(posterior.mean)[..., 0], axis=1),
        weights=np.ones(1),
        centres=blended[None],
        covariances=blended_covariance[None],
        levels=_levels(posterior, design, unseen),
        hyperparameters=_hyperparameters(prior, search.hyper, doubt),
        warnings=_warnings(panel, prior, doubt, settled and posterior.system.converged),
        effects=Normals(*design.effects(mean, covariance)),
    )


def _warnings(panel: RiskPanel, prior: Prior, doubt: FloatArray, settled: bool) -> list[str]:
    warnings = [] if settled else ["The fit did not converge, so its intervals are unreliable."]
    if panel.events.sum() < FEW_EVENTS or (not prior.has_levels and doubt[0, 0] > UNSURE**2):
        warnings.append(
            "The counts say little about how much the areas differ, so that rests on the prior. If they differ much, "
            "the intervals are too narrow."
        )
    if panel.counted.sum() < 2:
        warnings.append(
            "Only one period has counts, so how much of its pattern lasts into the others rests on the prior."
        )
    return warnings


def _inflation(prior: Prior, doubt: FloatArray) -> float:
    """How far the mean of the period effects' variance lies above its mode, which few periods leave uncertain."""
    if not prior.has_levels:
        return 0.0
    index = prior.names.index("sigma2")
    return float(np.expm1(min(doubt[index, index], 2) / 2))


def _levels(posterior: Posterior, design: Design, unseen: FloatArray) -> FloatArray:
    """Each period's mean log risk, without the covariates' part."""
    usual = np.zeros(design.columns.shape[::2])
    usual[:, design.covariates] = design.columns[..., design.covariates].mean(axis=1)
    level, moves = (
        posterior.cells(unknowns).mean(axis=1) - usual @ unknowns.coefficients
        for unknowns in (posterior.mean, posterior.moves)
    )
    fixed = quadratic(posterior.through.mean(axis=1) - usual, posterior.covariance)
    spreads = np.sqrt(posterior.spread.levels + fixed + quadratic(moves, posterior.hyper_covariance) + unseen)[:, None]
    return np.hstack([level, spreads, level - NORMAL_95 * spreads, level + NORMAL_95 * spreads])


def _hyperparameters(prior: Prior, mode: FloatArray, covariance: FloatArray) -> dict[str, ArrayLike]:
    """Their posterior is taken as normal in the logarithms and logits."""
    scores = np.append(special.ndtri((arange(400) + 0.5) / 400), [-NORMAL_95, NORMAL_95])
    found: dict[str, ArrayLike] = {"alpha": np.empty((0, 4)), "sigma2": np.empty((0, 4))}
    for name, is_variance, centre, variance in zip(prior.names, prior.is_variance, mode, covariance.diagonal()):
        values = (np.exp if is_variance else special.expit)(centre + np.sqrt(variance) * scores)
        found[name] = [[values[:-2].mean(), values[:-2].std(), *values[-2:]]]
    return found
