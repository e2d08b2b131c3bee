"""Residuals of counts, and tests of whether they are alike between neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from ..arrays import FloatArray, IntArray, arange, as_indices, ratio

NEAREST = 6
CLIP = 3.0  # root mean squares, at which a residual is winsorised
LEAST_PAIRS = 10
SMALLEST = 1e-12  # a probability, so that a residual lies within about ±7


@dataclass(frozen=True)
class Likeness:
    """NaN if there are too few pairs."""

    correlation: float
    p_value: float  # one-sided


def likeness(residuals: FloatArray, pairs: IntArray) -> Likeness:
    """Of the pairs of rows, over all columns. NaN marks a missing residual.

    Notes
    -----
    The residuals are winsorised, and centred in each column. With qₖ = Σ rᵢ rⱼ over the columns for pair k, Moran's
    statistic Σ q is divided by √Σ q², which is its standard deviation if the rows are independent, however their
    variances differ. A fit makes neighbours' residuals unlike each other, so the test errs towards passing it.

    References
    ----------
    Kelejian and Prucha (2001), On the asymptotic distribution of the Moran I test statistic with applications, Journal
    of Econometrics 104, 219-257.
    """
    is_known = ~np.isnan(residuals.reshape(len(residuals), -1))
    values = np.nan_to_num(residuals.reshape(is_known.shape))
    limit = CLIP * np.sqrt(np.sum(values**2) / max(is_known.sum(), 1))
    values = np.clip(values, -limit, limit)
    values = (values - ratio(values.sum(axis=0), is_known.sum(axis=0))) * is_known
    products, squares, used = np.zeros(len(pairs)), 0.0, np.zeros(len(pairs), bool)
    for column, known in zip(values.T, is_known.T):
        (first, second), both = column[pairs.T], known[pairs.T].all(axis=0)
        products, used = products + first * second, used | both
        squares += (first**2 + second**2) @ both / 2
    if used.sum() < LEAST_PAIRS or not products.any():
        return Likeness(np.nan, np.nan)
    return Likeness(float(products.sum() / squares), float(special.ndtr(-products.sum() / np.linalg.norm(products))))


def likeness_in_time(residuals: FloatArray) -> Likeness:
    """Of each cell with its area's next. The residuals are by area and period."""
    is_known = ~np.isnan(residuals)
    centred = residuals - ratio(np.nansum(residuals, axis=0), is_known.sum(axis=0))
    cells = arange(residuals.size).reshape(residuals.shape)
    return likeness(centred.ravel(), np.column_stack([cells[:, :-1].ravel(), cells[:, 1:].ravel()]))


def nearest_pairs(places: FloatArray) -> IntArray:
    """Each place with its nearest few, each pair once, whatever the order of the rows."""
    order, count = np.lexsort(places.T), min(NEAREST + 1, len(places))
    near = as_indices(cKDTree(places[order]).query(places[order], count)[1]).reshape(len(places), count)
    own = np.repeat(arange(len(places)), count)
    keys = np.unique((np.minimum(own, near.ravel()) * len(places) + np.maximum(own, near.ravel()))[own != near.ravel()])
    return order[np.column_stack(np.divmod(keys, len(places)))]


def pearson_residuals(counts: FloatArray, means: FloatArray, variances: FloatArray | None = None) -> FloatArray:
    """By default of Poisson counts. NaN where nothing can vary."""
    variances = means if variances is None else variances
    return (counts - means) / np.sqrt(np.where(np.nan_to_num(variances) > 0, variances, np.nan))


def quantile_residuals(below: FloatArray, up_to: FloatArray, uniforms: FloatArray) -> FloatArray:
    """The normal score of a point drawn between P(Y < y) and P(Y ≤ y): standard normal, however small the counts.

    References
    ----------
    Dunn and Smyth (1996), Randomized quantile residuals, Journal of Computational and Graphical Statistics 5, 236-244.
    """
    return special.ndtri(np.clip(below + uniforms * (up_to - below), SMALLEST, 1 - SMALLEST))
