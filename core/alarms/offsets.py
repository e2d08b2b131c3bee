"""What each cell would have at its area's crude rate, so that a total can be judged while some areas are missing."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, ratio
from .cycle import Cycle

PRIOR_EVENTS = 0.5  # by which an area's crude rate leans to the whole map's, as under Jeffreys's prior
MOST_STEPS, SETTLED = 30, 1e-6


def crude_rates(counts: FloatArray, exposures: FloatArray) -> FloatArray:
    """Each area's, with the periods weighted by the whole map's rate, since an area may have missed whole seasons.

    Both arrays are by area and period, with 0 where there is no count.
    """
    overall = ratio(counts.sum() + PRIOR_EVENTS, exposures.sum())
    seasons = (counts.sum(axis=0) + PRIOR_EVENTS) / (overall * exposures.sum(axis=0) + PRIOR_EVENTS)
    return overall * (counts.sum(axis=1) + PRIOR_EVENTS) / (overall * exposures @ seasons + PRIOR_EVENTS)


def covariate_factors(
    counts: FloatArray, exposures: FloatArray, covariates: FloatArray, times: IntArray, cycle: Cycle, is_seasonal: bool
) -> FloatArray:
    """exp(x γ) for all `times`, from the `counts` and `exposures` of the first of them.

    Notes
    -----
    γ is from a Poisson regression on the covariates, a level for each area, a trend, the weekday and two harmonics. The
    levels are profiled out. Each column is standardised, and its coefficient has a standard normal prior.
    """
    size, is_known = counts.shape[1], exposures > 0
    if not covariates.shape[2] or not is_known.any():
        return np.ones(covariates.shape[:2])
    seen = covariates[:, :size][is_known]
    scaled = ratio(np.nan_to_num(covariates - seen.mean(axis=0)), seen.std(axis=0) * (np.ptp(seen, axis=0) > 0))
    past = times[:size]
    calendar = np.column_stack([past / cycle.per_year, cycle.weekdays(past), cycle.harmonics(past, 1, 2 * is_seasonal)])
    calendar = np.broadcast_to(calendar - calendar.mean(axis=0), (len(counts), *calendar.shape))
    design = np.concatenate([scaled[:, :size], calendar], axis=2)
    flat, effects = design.reshape(counts.size, -1), np.zeros(design.shape[2])
    for _ in range(MOST_STEPS):
        means = exposures * np.exp(design @ effects)
        means *= ratio(counts.sum(axis=1), means.sum(axis=1))[:, None]
        sums = np.einsum("it,itk->ik", means, design)
        information = (flat.T * means.ravel()) @ flat - ratio(sums.T, means.sum(axis=1)) @ sums
        step = np.linalg.solve(information + np.eye(len(effects)), (counts - means).ravel() @ flat - effects)
        length = np.abs(flat @ step).max()
        effects += step / max(length, 1)
        if length < SETTLED:
            break
    return np.exp(scaled @ effects[: scaled.shape[2]])
