"""Observations in standard units, and many weighted regressions on them at once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import BoolArray, FloatArray, IntArray, arange

LEAST_SCALE = 1e-7  # of the residuals, so that an exact fit has a finite likelihood


@dataclass(frozen=True)
class Sample:
    response: FloatArray
    design: FloatArray  # a column of ones, then the covariates
    places: FloatArray
    least_scale: float = LEAST_SCALE

    def __len__(self) -> int:
        return len(self.response)

    def __getitem__(self, rows: IntArray | BoolArray) -> Sample:
        return Sample(
            response=self.response[rows],
            design=self.design[rows],
            places=self.places[rows],
            least_scale=self.least_scale,
        )

    @property
    def terms(self) -> int:
        return self.design.shape[1]

    @property
    def least_region(self) -> int:
        """With fewer observations a line fits some of them closely by chance."""
        return max(8, 3 * self.terms)

    @cached_property
    def products(self) -> FloatArray:
        """Each row's part of X'X and of X'y, side by side."""
        both = np.column_stack([self.design, self.response])
        return (self.design[:, :, None] * both[:, None, :]).reshape(len(both), -1)

    @cached_property
    def background(self) -> FloatArray:
        """Each response's density as a regression outlier: a broad Cauchy, with a peak on any pile of one value."""
        _, value_of, counts = np.unique(self.response, return_inverse=True, return_counts=True)
        is_piled = (counts[value_of] > max(len(self) / 10, 4)) & (self.least_scale < 0.05)
        return np.where(is_piled, 1.0, 1 / (2 * np.pi * (1 + (self.response / 2) ** 2)))

    @cached_property
    def spacing(self) -> FloatArray:
        """The logarithm of each observation's distance to its fourth nearest."""
        places, place_of = np.unique(self.places, axis=0, return_inverse=True)
        return np.log(cKDTree(places).query(places, [min(5, len(places))])[0][place_of.ravel(), 0] + 1e-6)

    def solve(self, sums: FloatArray) -> FloatArray:
        """The coefficients for each row of summed products. What the rows do not determine is 0."""
        sums = sums.reshape(-1, self.terms, self.terms + 1)
        information = sums[..., :-1]
        ridge = 1e-11 * (1 + np.diagonal(information, axis1=1, axis2=2))
        return np.linalg.solve(information + ridge[:, None] * np.eye(self.terms), sums[..., -1:])[..., 0]

    def fit(self, weights: FloatArray) -> FloatArray:
        """Least squares for each row of weights."""
        return self.solve(weights.astype(float) @ self.products)

    def residuals(self, lines: FloatArray) -> FloatArray:
        """A row for each line."""
        return self.response - lines @ self.design.T


def log_densities(residuals: FloatArray, scales: FloatArray) -> FloatArray:
    return -0.5 * (residuals / scales[:, None]) ** 2 - np.log(np.sqrt(2 * np.pi) * scales)[:, None]


def softmax(logits: FloatArray) -> FloatArray:
    """Probabilities down each column. None is quite 0, so that its logarithm is finite."""
    weights = np.exp(np.maximum(logits - logits.max(axis=0), -300))
    return weights / weights.sum(axis=0)


def indicators(labels: IntArray, count: int) -> BoolArray:
    return labels == arange(count)[:, None]


def spread(values: FloatArray) -> float:
    """A robust standard deviation, which is above 0 even where most values are equal."""
    offsets = np.abs(values - np.median(values))
    return 1.4826 * float(np.median(offsets)) or float(offsets.mean()) or 1.0


def least_scale(response: FloatArray) -> float:
    """A response in whole steps is no more exact than its steps. Otherwise a flat line through one value would win."""
    values = np.unique(response)
    is_stepped = 1 < len(values) < len(response) / 3
    return max(0.4 * float(np.median(np.diff(values))), LEAST_SCALE) if is_stepped else LEAST_SCALE


def standard_places(points: FloatArray) -> FloatArray:
    """About the middle and in units of the map's radius, with stray far points drawn in."""
    offsets = points - np.median(points, axis=0)
    radii = np.hypot(*offsets.T)
    unit = float(np.quantile(radii, 0.9)) or float(radii.max()) or 1.0
    excess = np.maximum(radii / unit / 3, 1)
    return offsets / unit * ((1 + np.log(excess)) / excess)[:, None]
