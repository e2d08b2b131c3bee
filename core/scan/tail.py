"""How rare a score is that lies beyond nearly all replicates."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, arange

TAIL, LEAST_IN_TAIL = 0.1, 50  # the share of the replicates to which the curve is fitted, and their least number
REACH = 100  # times the replicates: the longest interval that is claimed


def longest_recurrence(replicates: int) -> int:
    return (replicates + 1) * (REACH if TAIL * (replicates + 1) >= LEAST_IN_TAIL else 1)


def recurrence(score: float, maxima: FloatArray) -> float:
    """The scans without a cluster, on average, until one scores as high. It is 1 / p, unless p is at its limit.

    Notes
    -----
    The excesses of the highest tenth of the maxima over their least, u, get a generalised Pareto law by probability
    weighted moments: P(> s) = 0.1 (1 + ξ (s − u) / σ)^(−1 / ξ). ξ is at least 0, where this is the tail of the Gumbel
    law of Abrams and others. Doubt about the dispersion makes the tail longer than that.

    References
    ----------
    Abrams, Kleinman and Kulldorff (2010), Gumbel based p-value approximations for spatial scan statistics,
    International Journal of Health Geographics 9, 61.
    Hosking and Wallis (1987), Parameter and quantile estimation for the generalized Pareto distribution, Technometrics
    29, 339-349.
    """
    reached, longest = int(np.sum(maxima >= score)), longest_recurrence(len(maxima))
    counted = (1 + len(maxima)) / (1 + reached)
    top = np.sort(maxima)[-int(TAIL * (len(maxima) + 1)) - 1 :]
    if reached or longest == len(maxima) + 1 or top[-1] == top[0]:
        return counted
    excesses = top[1:] - top[0]
    mean, weighted = excesses.mean(), np.mean(excesses * (1 - (arange(len(excesses)) + 0.65) / len(excesses)))
    shape = max(2 - mean / (mean - 2 * weighted), 1e-9)
    log_rarity = np.log1p(shape * (score - top[0]) / (mean * (1 - shape))) / shape - np.log(TAIL)
    return float(np.clip(np.exp(min(log_rarity, 50)), counted, longest))
