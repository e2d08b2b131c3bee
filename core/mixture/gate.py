"""The probability of each region at each place: a logistic model of the coordinates and their squares."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..arrays import FloatArray
from .sample import indicators, softmax
from .tuning import TUNING


class Shape(IntEnum):
    """How regions are bounded. The value is what BIC counts for each region after the first."""

    ROUND = 2  # by distance from the members' mean, as in the paper: best where the places form clusters
    STRAIGHT = 4  # by straight borders wherever the data put them, which fits chance better than 3 coefficients would
    CURVED = 7


class Gate:
    def __init__(self, places: FloatArray, shape: Shape) -> None:
        east, north = places.T
        squares = {
            Shape.ROUND: [east**2 + north**2],
            Shape.STRAIGHT: [],
            Shape.CURVED: [east**2, east * north, north**2],
        }
        self._places, self.shape = places, shape
        self.features = np.array([np.ones(len(places)), east, north, *squares[shape]])

    def probabilities(self, coefficients: FloatArray) -> FloatArray:
        return softmax(coefficients @ self.features)

    def fit(self, targets: FloatArray) -> FloatArray:
        if self.shape == Shape.ROUND:
            return self.sharpened(self._round(targets))
        coefficients = np.zeros((len(targets), len(self.features)))
        for _ in range(6):
            coefficients = self.improved(coefficients, self.probabilities(coefficients), targets)
        return self.sharpened(coefficients)

    def _round(self, members: FloatArray) -> FloatArray:
        """The log densities of round normal clusters, whose variances are drawn towards each other."""
        sums = members @ self.features.T + 1e-9
        sizes, centres = sums[:, 0], sums[:, 1:3] / sums[:, :1]
        squares = np.maximum(sums[:, 3] - sizes * (centres**2).sum(axis=1), 1e-9) / 2
        variances = (squares + 10 * squares.sum() / sizes.sum()) / (sizes + 10)
        constants = np.log(sizes / variances) - (centres**2).sum(axis=1) / variances / 2
        return np.column_stack([constants, centres / variances[:, None], -0.5 / variances])

    def improved(self, coefficients: FloatArray, current: FloatArray, targets: FloatArray) -> FloatArray:
        """One Newton step towards the target probabilities, halved until it gains."""
        features, (count, size) = self.features, coefficients.shape
        weighted = (current[:, None] * features).reshape(count * size, -1)
        hessian = TUNING.gate_ridge * np.eye(count * size) - weighted @ weighted.T
        for region, block in enumerate((weighted @ features.T).reshape(count, size, size)):
            hessian[region * size : (region + 1) * size, region * size : (region + 1) * size] += block
        gradient = (targets - current) @ features.T - TUNING.gate_ridge * coefficients
        step = np.linalg.solve(hessian, gradient.ravel()).reshape(count, size)
        pull = targets @ features.T

        def score(trial: FloatArray) -> float:
            logits = trial @ features
            top = logits.max(axis=0)
            normaliser = top + np.log(np.exp(np.maximum(logits - top, -50)).sum(axis=0))
            return np.sum(pull * trial) - normaliser @ targets.sum(axis=0) - TUNING.gate_ridge / 2 * np.sum(trial**2)

        before = score(coefficients)
        for share in (1, 0.5, 0.25, 0.1, 0.01):
            if score(coefficients + share * step) > before:
                return coefficients + share * step
        return coefficients

    def sharpened(self, coefficients: FloatArray) -> FloatArray:
        """Scaled up until regions overlap only near their borders.

        Without this, two regions could share all their ground, and a spatial outlier would look ordinary.
        """
        logits = coefficients @ self.features
        logits -= logits.max(axis=0)
        wanted, factor = self._allowed_doubt(logits), 1.0
        for _ in range(12):
            doubt = 1 - np.mean(1 / np.exp(np.maximum(factor * logits, -50)).sum(axis=0))
            if doubt <= 1.02 * wanted:
                break
            factor *= min(doubt / wanted, 1.5)
        return factor * coefficients

    def _allowed_doubt(self, logits: FloatArray) -> float:
        """Twice the doubt that linear discriminant analysis of the places alone leaves about these regions."""
        labels = logits.argmax(axis=0)
        members = indicators(labels, len(logits))
        sizes = np.maximum(members.sum(axis=1), 1e-9)
        centres = members @ self._places / sizes[:, None]
        offsets = self._places - centres[labels]
        slopes = centres @ np.linalg.inv(offsets.T @ offsets / len(labels) + 1e-9 * np.eye(2))
        scores = slopes @ self._places.T + (np.log(sizes) - (slopes * centres).sum(axis=1) / 2)[:, None]
        return float(np.clip(2 - 2 * softmax(scores).max(axis=0).mean(), TUNING.least_overlap, TUNING.most_overlap))
