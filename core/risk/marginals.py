"""Posterior summaries: of each cell's risk, and of weighted values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray
from ..progress import Progress
from .hyperparameters import Grid

POINTS = 128
BATCH = 2000


@dataclass(frozen=True)
class CellPosterior:
    columns: FloatArray  # by area: the risk's mean, SD, lower and upper limit, and chance of exceeding the threshold
    dic: float
    waic: float
    vague: int  # areas whose mean lies beyond their interval, so that the median stands in for it


def cell_posterior(
    grid: Grid, events: FloatArray, sizes: FloatArray, threshold: float, progress: Progress
) -> CellPosterior:
    """Each log risk's density is its exact Poisson likelihood times a normal for all else, mixed over the grid.

    That keeps the skewness of small counts, which a normal approximation of the whole would lose.
    """
    used = np.flatnonzero(grid.weights > 2e-4)
    weights, moments = grid.weights[used] / grid.weights[used].sum(), [grid.moments[index] for index in used]
    means, spreads = np.array([m.log_risk for m in moments]), np.sqrt([m.variance for m in moments])
    reach = np.sqrt(2 * np.log(weights / 2e-7))[:, None]
    # A wide posterior's risk has most of its variance far out on the right, unless a count rules that out.
    ceiling = np.log((events + 15 + 8 * np.sqrt(events)) / np.maximum(sizes, 1e-300))
    low = (means - (reach + 0.5) * spreads).min(axis=0)
    high = (means + (reach + 2 * np.minimum(spreads, 2)) * spreads).max(axis=0)
    high = np.minimum(high, np.maximum(ceiling, means.max(axis=0) + np.minimum(5 * spreads.max(axis=0), 1.5)))
    columns, dic, waic, vague = [], 0.0, 0.0, 0
    for part in np.array_split(np.arange(len(events)), 1 + len(events) // BATCH):
        x, width = np.linspace(low[part], high[part], POINTS, axis=1), (high - low)[part] / (POINTS - 1)
        risks = np.exp(np.minimum(x, 100))
        y, size = events[part, None], sizes[part, None]
        likelihood = special.xlogy(y, size) + y * x - size * risks - special.gammaln(y + 1)
        mass = np.zeros_like(x)
        for weight, point in zip(weights, moments):
            progress.check()
            logs = likelihood - point.cavity_precision[part, None] / 2 * (x - point.cavity_mean[part, None]) ** 2
            density = np.exp(logs - logs.max(axis=1, keepdims=True))
            mass += density * (weight / density.sum(axis=1, keepdims=True))
        mean = (mass * risks).sum(axis=1)
        spread = np.sqrt((mass * (risks - mean[:, None]) ** 2).sum(axis=1))
        edges = np.column_stack([np.zeros(len(part)), mass.cumsum(axis=1)])  # the mass below each point's stretch
        start = low[part] - width / 2
        lower, median, upper = (
            np.exp(np.minimum(start + width * _position(edges, level), 100)) for level in (0.025, 0.5, 0.975)
        )
        vague += int(np.sum(mean > upper))
        mean = np.where(mean > upper, median, mean)
        columns.append(
            np.column_stack([mean, spread, lower, upper, 1 - _level(edges, (np.log(threshold) - start) / width)])
        )

        average, centre = (mass * likelihood).sum(axis=1), (mass * x).sum(axis=1, keepdims=True)
        at_mean = special.xlogy(y, size) + y * centre - size * np.exp(np.minimum(centre, 100)) - special.gammaln(y + 1)
        dic += -4 * average.sum() + 2 * at_mean.sum()
        flexibility = (mass * (likelihood - average[:, None]) ** 2).sum()
        waic += -2 * (special.logsumexp(likelihood + np.log(mass + 1e-300), axis=1).sum() - flexibility)
    return CellPosterior(np.vstack(columns), float(dic), float(waic), vague)


def _position(edges: FloatArray, level: float) -> FloatArray:
    rows, index = np.arange(len(edges)), (edges < level).sum(axis=1) - 1
    return index + (level - edges[rows, index]) / (edges[rows, index + 1] - edges[rows, index])


def _level(edges: FloatArray, positions: FloatArray) -> FloatArray:
    positions = np.clip(positions, 0, POINTS - 1e-9)
    rows, index = np.arange(len(edges)), positions.astype(int)
    return np.clip(edges[rows, index] + (positions - index) * (edges[rows, index + 1] - edges[rows, index]), 0, 1)


def summarise(values: FloatArray, weights: FloatArray) -> list[float]:
    """The mean, the standard deviation and the 95% limits of weighted values."""
    values, value_of = np.unique(values, return_inverse=True)
    weights = np.bincount(value_of, weights)
    mean = float(weights @ values)
    limits = np.interp([0.025, 0.975], np.cumsum(weights) - weights / 2, values)
    return [mean, float(np.sqrt(weights @ (values - mean) ** 2)), *limits.tolist()]


def mixed(weights: FloatArray, means: FloatArray, covariances: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of a mixture whose components lie along the first axis."""
    mean = np.tensordot(weights, means, 1)
    offsets = means - mean
    return mean, np.tensordot(weights, covariances + offsets[..., :, None] * offsets[..., None, :], 1)


def summarise_normals(weights: FloatArray, means: FloatArray, variances: FloatArray) -> list[float]:
    """As `summarise`, for a mixture of normals."""
    mean, spreads = float(weights @ means), np.sqrt(variances)
    spread = float(np.sqrt(weights @ (variances + (means - mean) ** 2)))
    x = mean + spread * np.linspace(-5, 5, 401)
    limits = np.interp([0.025, 0.975], weights @ special.ndtr((x - means[:, None]) / spreads[:, None]), x)
    return [mean, spread, *limits.tolist()]
