"""Expectation propagation for Poisson counts: each count is stood in for by a normal factor, its site.

A cell's cavity is what everything but its own count says of its log risk. The site is chosen so that cavity times site
has the mean and variance of cavity times the true likelihood. Unlike a Laplace approximation, that holds up at zeros.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray

DROP = 15.0  # the integrals run to where the log density has fallen by this much
RULES = ((4.0, 13), (12.0, 25), (40.0, 57), (np.inf, 201))  # the points for ranges up to each length
BATCH = 60_000  # points at a time, which stay in the cache
LARGEST_LOG = 200.0


@dataclass(frozen=True)
class Normals:
    mean: FloatArray
    variance: FloatArray


@dataclass(frozen=True)
class Sites:
    """The factor exp(shift × x − precision × x² / 2) for each cell."""

    precision: FloatArray
    shift: FloatArray

    @classmethod
    def first(cls, events: FloatArray, sizes: FloatArray, log_risks: FloatArray) -> Sites:
        """The likelihood's expansion at a point between the count and a pooled fit."""
        fitted = (events + np.minimum(sizes * np.exp(np.minimum(log_risks, LARGEST_LOG)), events + 1)) / 2
        return cls(fitted, special.xlogy(fitted, fitted / np.where(sizes > 0, sizes, 1)) + events - fitted)

    def cavities(self, posterior: Normals) -> Normals:
        rest = np.maximum(1 - self.precision * posterior.variance, 1e-12)
        return Normals((posterior.mean - self.shift * posterior.variance) / rest, posterior.variance / rest)

    def tilted(self, cavity: Normals) -> Tilted:
        """What these sites do to the cavities, but for the evidence."""
        rest = 1 / (1 + self.precision * cavity.variance)
        return Tilted(0 * rest, (self.shift - self.precision * cavity.mean) * rest, self.precision * rest)

    def towards(self, other: Sites, share: float) -> Sites:
        return Sites(
            self.precision + share * (other.precision - self.precision), self.shift + share * (other.shift - self.shift)
        )


@dataclass(frozen=True)
class Tilted:
    """Cavity times likelihood: its log integral, and that integral's slope and curvature in the cavity's mean."""

    log_evidence: FloatArray
    slope: FloatArray
    curvature: FloatArray  # with its sign changed

    def towards(self, other: Tilted, share: FloatArray | float) -> Tilted:
        slope = (1 - share) * self.slope + share * other.slope
        return Tilted(other.log_evidence, slope, (1 - share) * self.curvature + share * other.curvature)

    def sites(self, cavity: Normals) -> Sites:
        precision = self.curvature / np.maximum(1 - self.curvature * cavity.variance, 1e-12)
        return Sites(precision, precision * (cavity.mean + cavity.variance * self.slope) + self.slope)


def peak(events: FloatArray, sizes: FloatArray, cavity: Normals) -> tuple[FloatArray, FloatArray]:
    """The mode of cavity times likelihood, and the fitted count there, from Lambert's function."""
    free = cavity.mean + events * cavity.variance
    scale = np.log(np.maximum(sizes, 1e-300) * cavity.variance)
    target = scale + free  # of u + exp(u), where exp(u) is the variance times the fitted count
    u = np.where(target > 1, np.log(np.maximum(target, 1)), target)
    for _ in range(5):
        power = np.exp(u)
        u -= (u + power - target) / (1 + power)
    return u - scale, np.exp(u) / cavity.variance * (sizes > 0)


def reach(variance: FloatArray, fitted: FloatArray, power: int) -> tuple[FloatArray, FloatArray]:
    """How far from its mode the density matters: to the left, and to the right for the risk to that power."""
    left, right = (
        -np.sqrt(2 * DROP * variance),
        power * variance + np.sqrt((power * variance) ** 2 + 2 * DROP * variance),
    )
    scaled = DROP / np.maximum(fitted, 1e-200)
    left = np.maximum(left, -scaled - np.sqrt(2 * scaled))
    right = np.minimum(right, np.minimum(np.sqrt(2 * scaled), np.log1p(scaled) + 1) + power / np.maximum(fitted, 1))
    ends = []
    for end, tilt in ((left, 0), (np.minimum(right, LARGEST_LOG), power)):
        for _ in range(2):
            rise = fitted * np.expm1(end)
            beyond = end**2 / (2 * variance) + rise - (fitted + tilt) * end - DROP
            end = end - np.divide(beyond, end / variance + rise - tilt, out=np.zeros_like(end), where=beyond > 0)
        ends.append(end)
    return ends[0], ends[1]


def tilt(events: FloatArray, sizes: FloatArray, cavity: Normals) -> Tilted:
    """By the trapezoidal rule. A cell with no exposure has no likelihood.

    The evidence leaves out the likelihood's own maximum, which does not depend on the cavity.
    """
    mode, fitted = peak(events, sizes, cavity)
    total, offset, excess, precision = _integrals(fitted.ravel(), cavity.variance.ravel()).reshape(4, *events.shape)
    fit = special.xlogy(events, np.maximum(fitted, 1e-300) / np.maximum(events, 1e-300)) + events - fitted
    prior = (mode - cavity.mean) ** 2 / cavity.variance + np.log(2 * np.pi * cavity.variance)
    # Two forms of one number. A site multiplies its error by the cavity's variance, which the second divides it by.
    by_count, by_mean = events - fitted * (1 + excess), (mode + offset - cavity.mean) / cavity.variance
    slope = np.where(precision * cavity.variance > 1, by_mean, by_count)
    return Tilted((fit - prior / 2 + np.log(total)) * (sizes > 0), slope, precision / (1 + precision * cavity.variance))


def _integrals(fitted: FloatArray, variance: FloatArray) -> FloatArray:
    """About the mode: the density's integral and mean, the risk's mean relative rise, and the site's precision."""
    left, right = reach(variance, fitted, 1)
    total, offset, excess, spread, both = np.empty((5, len(fitted)))
    rule = np.searchsorted([length for length, _ in RULES], np.nan_to_num(right - left))
    for index, (_, points) in enumerate(RULES):
        cells = np.flatnonzero(rule == index)
        for start in range(0, len(cells), BATCH // points):
            part = cells[start : start + BATCH // points]
            x = np.linspace(left[part], right[part], points)
            rise = np.expm1(x)
            mass = np.exp(fitted[part] * (x - rise) - x * x / (2 * variance[part]))
            sums = mass.sum(axis=0)
            offset[part] = np.einsum("ij,ij->j", mass, x) / sums
            x -= offset[part]
            total[part] = sums * (right - left)[part] / (points - 1)
            excess[part] = np.einsum("ij,ij->j", mass, rise) / sums
            mass *= x
            spread[part], both[part] = np.einsum("ij,ij->j", mass, x), np.einsum("ij,ij->j", mass, rise)
    # By Stein's lemma this is 1 / variance − 1 / the cavity's variance, without the loss of digits.
    return np.array([total, offset, excess, fitted * both / spread])
