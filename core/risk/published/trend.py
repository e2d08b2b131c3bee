"""What ties the periods together: the coefficients β, and the AR(1) trend δ with its α and σ².

Each period sends a normal message about (β, δ of that period). For a grid of (α, σ²) they combine exactly,
by a recursion over the periods.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...arrays import FloatArray
from ..leroux import log_variance_prior
from ..marginals import mixed
from .field import Gaussian

SIDE = 32


class Trend:
    """Arrays have the points of the grid on their first axis."""

    def __init__(self, messages: Sequence[Gaussian], prior_precisions: FloatArray) -> None:
        self._prior = np.diag(prior_precisions)  # of β
        self._precisions = np.array([message.precision for message in messages])
        self._shifts = np.array([message.shift for message in messages])
        # α = sin(angle) crowds the points towards ±1, where a persistent trend puts its posterior.
        box = np.array([[-np.pi / 2, -10.0], [np.pi / 2, 7.0]])
        for _ in range(2):  # the second grid covers only where the first found weight
            width = (box[1] - box[0]) / SIDE
            points = box[0] + (np.argwhere(np.ones((SIDE, SIDE))) + 0.5) * width
            self.alpha, self.sigma2 = np.sin(points[:, 0]), np.exp(points[:, 1])
            logs = self._combine() + np.log(np.cos(points[:, 0])) + log_variance_prior(points[:, 1])
            likely = points[logs > logs.max() - 10]
            box = np.clip([likely.min(axis=0) - width, likely.max(axis=0) + width], *box)
        self.weights = special.softmax(logs)

    def _combine(self) -> FloatArray:
        """Set the posterior at each point of the grid, and return the log evidence for it."""
        periods, size = len(self._shifts), self._shifts.shape[1] - 1
        alpha, sigma2, cross = self.alpha, self.sigma2, self._precisions[:, :size, size]
        inner = np.append(np.append(0, np.ones(periods - 2)), 0)
        pivots = (1 + alpha**2 * inner[:, None]) / sigma2 + self._precisions[:, size, size, None]
        right = np.column_stack([cross, self._shifts[:, size]])
        solved, beside = np.repeat(right[:, None], len(alpha), axis=1), -alpha / sigma2
        for period in range(1, periods):
            pivots[period] -= beside**2 / pivots[period - 1]
            solved[period] -= (beside / pivots[period - 1])[:, None] * solved[period - 1]
        solved /= pivots[..., None]
        variances = 1 / pivots
        for period in range(periods - 2, -1, -1):
            solved[period] -= (beside / pivots[period])[:, None] * solved[period + 1]
            variances[period] += (beside / pivots[period]) ** 2 * variances[period + 1]

        absorbed = np.einsum("ti,tgj->gij", right, solved)
        precision = self._precisions[:, :size, :size].sum(axis=0) + self._prior - absorbed[:, :size, :size]
        shift = self._shifts[:, :size].sum(axis=0) - absorbed[:, :size, size]
        self.covariances = np.linalg.inv(precision)
        self.means = np.einsum("gij,gj->gi", self.covariances, shift)
        self._solved, self._variances = solved, variances
        volume = (
            np.log1p(-(alpha**2))
            - periods * np.log(sigma2)
            - np.log(pivots).sum(axis=0)
            - np.linalg.slogdet(precision)[1]
        )
        return (volume + absorbed[:, size, size] + np.einsum("gi,gi->g", shift, self.means)) / 2

    def cavity(self, period: int) -> Gaussian:
        """What the priors and all other periods say of this period's (β, δ)."""
        carry, level = self._solved[period, :, :-1], self._solved[period, :, -1]
        # Given β, δ is normal about level − carry · β.
        tie = np.column_stack([carry, np.ones(len(carry))])
        precision = tie[:, :, None] * tie[:, None, :] / self._variances[period][:, None, None]
        precision[:, :-1, :-1] += np.linalg.inv(self.covariances)
        mean = np.column_stack([self.means, level - np.einsum("gi,gi->g", carry, self.means)])
        shift = np.einsum("gij,gj->gi", precision, mean) - self._shifts[period]
        covariances = np.linalg.inv(precision - self._precisions[period])
        mean, covariance = mixed(self.weights, np.einsum("gij,gj->gi", covariances, shift), covariances)
        precision = np.linalg.inv(covariance)
        return Gaussian(precision, precision @ mean)
