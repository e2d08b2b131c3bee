"""Posterior summaries: of each cell's risk, and of weighted values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray, arange
from ..progress import Progress
from .sites import LARGEST_LOG, Normals, peak, reach

POINTS = 80
BATCH = 600
NEGLIGIBLE = 1e-4  # a component's weight


@dataclass(frozen=True)
class Axis:
    """Points of log risk that crowd about each cell's centre, so that they serve narrow and wide components alike."""

    centre: FloatArray
    scale: FloatArray
    first: FloatArray
    step: FloatArray

    def at(self, positions: FloatArray, cells: slice = slice(None)) -> FloatArray:
        return self.centre[cells] + self.scale[cells] * np.sinh(self.first[cells] + self.step[cells] * positions)

    def position(self, values: FloatArray | float) -> FloatArray:
        return (np.arcsinh((values - self.centre) / self.scale) - self.first) / self.step


class CellPosterior:
    """One period's risks. Each log risk's density is its exact Poisson likelihood times a normal for all else.

    That keeps the skewness of small counts. The cavities have a row for each component of a mixture, and `weights`
    are the components' posterior probabilities, for all areas or for each. `extra` is a variance of the log risks that
    the cavities leave out. It stretches the distributions about their medians, and leaves the means alone.
    """

    def __init__(
        self,
        cavities: Normals,
        weights: FloatArray,
        events: FloatArray,
        sizes: FloatArray,
        progress: Progress,
        extra: FloatArray | float = 0.0,
    ) -> None:
        size = len(events)
        weights = np.where(weights > NEGLIGIBLE, weights, 0) * np.ones((1, size))
        weights /= weights.sum(axis=0)
        mean = np.sum(weights * cavities.mean, axis=0)
        self.cavity = Normals(mean, extra + np.sum(weights * (cavities.variance + (cavities.mean - mean) ** 2), axis=0))
        self._axis = _axis(cavities, weights, events, sizes)
        self._edges = np.zeros((POINTS + 1, size))  # the mass below each point's stretch
        moments, self.dic, self.waic = np.empty((4, size)), 0.0, 0.0
        for part in (slice(start, start + BATCH) for start in range(0, size, BATCH)):
            progress.check()
            x, y = self._axis.at(arange(POINTS)[:, None], part), events[part]
            risks, constant = np.exp(np.minimum(x, 100)), special.xlogy(y, sizes[part]) - special.gammaln(y + 1)
            likelihood, mass = constant + y * x - sizes[part] * risks, np.zeros_like(x)
            widths = np.hypot(self._axis.scale[part], x - self._axis.centre[part])
            for weight, mean, variance in zip(weights[:, part], cavities.mean[:, part], cavities.variance[:, part]):
                if weight.any():
                    logs = likelihood - (x - mean) ** 2 / (2 * variance)
                    density = widths * np.exp(np.maximum(logs - logs.max(axis=0), -300))
                    mass += density * (weight / density.sum(axis=0))
            moments[:, part] = *_moments(mass, risks), *_moments(mass, x)
            # Less a term of Euler and Maclaurin's, the sums are the distribution function to the fourth order.
            self._edges[1:, part] = mass.cumsum(axis=0)
            self._edges[1:-1, part] += np.diff(mass, axis=0) / 24
            average, flexibility = _moments(mass, likelihood)
            at_mean = constant + y * moments[2, part] - sizes[part] * np.exp(np.minimum(moments[2, part], 100))
            self.dic += float(-4 * average.sum() + 2 * at_mean.sum())
            self.waic -= 2 * float(np.sum(special.logsumexp(likelihood + np.log(mass + 1e-300), axis=0) - flexibility))
        self.logs = Normals(moments[2], moments[3])
        self._stretch, self._median = np.sqrt(1 + extra / moments[3]), self._quantile(0.5)
        lower, median, upper = (
            np.exp(np.minimum(self._median + self._stretch * (self._quantile(level) - self._median), 100))
            for level in (0.025, 0.5, 0.975)
        )
        vague = moments[0] > upper
        self.vague = int(vague.sum())  # areas whose mean lies beyond their interval, so that the median stands in
        self.risks = np.where(vague, median, moments[0])
        self.columns = np.column_stack([self.risks, self._stretch * np.sqrt(moments[1]), lower, upper])

    def _quantile(self, level: float) -> FloatArray:
        """The distribution function is nearly straight on the scale of normal scores."""
        index = np.maximum((self._edges < level).sum(axis=0, dtype=np.intp) - 1, 0)
        below, above = self._scores(index)
        return self._axis.at(index - 0.5 + (special.ndtri(level) - below) / (above - below))

    def _scores(self, index: FloatArray) -> FloatArray:
        return special.ndtri(np.clip(self._edges[[index, index + 1], arange(len(index))], 1e-15, 1 - 1e-15))

    def exceedance(self, threshold: float) -> FloatArray:
        at = self._axis.position(self._median + (np.log(threshold) - self._median) / self._stretch)
        index, part = np.divmod(np.clip(at + 0.5, 0, POINTS - 1e-9), 1)
        below, above = self._scores(index.astype(np.intp))
        return special.ndtr(-below - part * (above - below)).round(12)


def _axis(cavities: Normals, weights: FloatArray, events: FloatArray, sizes: FloatArray) -> Axis:
    modes, fitted = peak(events, sizes, cavities)
    left, right = reach(cavities.variance, fitted, 2)
    heaviest = weights.argmax(axis=0), arange(len(events))
    centre, scale = modes[heaviest], 2 * (1 / cavities.variance[heaviest] + fitted[heaviest]) ** -0.5
    low = np.where(weights > 0, modes + left, np.inf).min(axis=0)
    high = np.where(weights > 0, np.minimum(modes + right, LARGEST_LOG), -np.inf).max(axis=0)
    first, last = np.arcsinh((low - centre) / scale), np.arcsinh((high - centre) / scale)
    return Axis(centre=centre, scale=scale, first=first, step=(last - first) / (POINTS - 1))


def _moments(mass: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    mean = np.einsum("ij,ij->j", mass, values)
    return mean, np.einsum("ij,ij->j", mass, (values - mean) ** 2)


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
