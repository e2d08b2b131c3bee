"""The statistics, and their moments if the values could as well lie anywhere."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import FloatArray


def rate_deviations(counts: FloatArray, exposures: FloatArray) -> FloatArray:
    """The standard deviation of each rate about the map's, by which it is standardised.

    Notes
    -----
    With the map's rate b, z = (y / n − b) / √(a + b / n). The variance between areas is a = s² − b / mean(n), or 0,
    where s² is the variance of the rates, weighted by n.

    References
    ----------
    Assunção and Reis (1999), A new proposal to adjust Moran's I for population density, Statistics in Medicine 18,
    2147-2162.
    """
    overall = counts.sum() / exposures.sum()
    errors = counts / exposures - overall
    between = max(np.average(errors**2, weights=exposures) - overall / exposures.mean(), 0)
    return np.sqrt(between + overall / exposures)


def moran_variances(centred: FloatArray, weights: Any) -> tuple[float, float]:
    """Of I = n Σ wᵢⱼ zᵢ zⱼ / (Σ wᵢⱼ Σ z²), whose mean is −1 / (n − 1): under randomisation, and for normal values.

    References
    ----------
    Cliff and Ord (1981), Spatial Processes: Models and Applications, chapter 2.
    """
    n, both = float(len(centred)), weights + weights.T
    s0, s1, s2 = weights.sum() ** 2, both.power(2).sum() / 2, np.sum(np.asarray(both.sum(axis=1)) ** 2)
    kurtosis = n * np.sum(centred**4) / np.sum(centred**2) ** 2
    normal = (n**2 * s1 - n * s2 + 3 * s0) / ((n**2 - 1) * s0)
    random = n * ((n**2 - 3 * n + 3) * s1 - n * s2 + 3 * s0) - kurtosis * ((n**2 - n) * s1 - 2 * n * s2 + 6 * s0)
    random /= (n - 1) * (n - 2) * (n - 3) * s0
    return float(random - (n - 1) ** -2), float(normal - (n - 1) ** -2)


def local_moran_scores(centred: FloatArray, sums: FloatArray, degrees: FloatArray) -> FloatArray:
    """The z-score of each local Moran's I, given the area's own value. `sums` are over each area's k neighbours.

    Notes
    -----
    The sum is that of k of the other n − 1 values, drawn without replacement. With their mean m and variance v, it has
    the mean k m and the variance k v (n − 1 − k) / (n − 2).

    References
    ----------
    Sokal, Oden and Thomson (1998), Local spatial autocorrelation in a biological model, Geographical Analysis 30,
    331-354.
    """
    others = len(centred) - 1
    means = -centred / others
    variances = (centred @ centred - centred**2) / others - means**2
    return np.sign(centred) * _scores(sums - degrees * means, degrees * variances * (others - degrees) / (others - 1))


def gi_star_scores(centred: FloatArray, sums: FloatArray, degrees: FloatArray) -> FloatArray:
    """The z-score of the sum over each area and its neighbours, which are w = k + 1 of the n values.

    Notes
    -----
    Gi* = Σ z / √(s² w (n − w) / (n − 1)), with s² = Σ z² / n.

    References
    ----------
    Ord and Getis (1995), Local spatial autocorrelation statistics: distributional issues and an application,
    Geographical Analysis 27, 286-306.
    """
    size, within = len(centred), degrees + 1
    return _scores(centred + sums, centred.var() * within * (size - within) / (size - 1))


def _scores(errors: FloatArray, variances: FloatArray) -> FloatArray:
    """0 where nothing can vary."""
    return errors / np.sqrt(np.where(variances > 1e-12, variances, np.inf))
