"""How often chance alone gives an area's neighbours such counts, with the populations that they have.

A permutation takes the standardised rates to be alike everywhere. Where events are few they are not: a small area's is
far more skewed than a city's, and small areas lie together.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray, arange

MOST_STEPS, SETTLED, LARGEST_POWER = 100, 1e-8, 200.0


def as_poisson(counts: FloatArray, expected: FloatArray, exposures: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The counts and their means. If they may be binomial: those of the rarer outcome, scaled to vary as Poisson's."""
    if (counts > exposures).any():
        return counts, expected
    share = counts.sum() / exposures.sum()
    if share > 0.5:
        return (exposures - counts) / share, (exposures - expected) / share
    return counts / (1 - share), expected / (1 - share)


def poisson_p_values(counts: FloatArray, expected: FloatArray, weights: FloatArray, links: Any) -> FloatArray:
    """Two-sided, for S = Σ w y over each area's neighbours, where the counts y are Poisson. 1 without neighbours.

    Notes
    -----
    S has the cumulant function K(t) = Σ E (exp(w t) − 1). At the saddlepoint, K′(t) = S, the tail is that of the normal
    score r + log(u / r) / r, with r = ±√(2 (t S − K)) and u = t √K″. A sum of 0 has the probability exp(−Σ E).

    References
    ----------
    Barndorff-Nielsen (1986), Inference on full or partial parameters based on the standardized signed log likelihood
    ratio, Biometrika 73, 307-322.
    """
    sums = links @ (weights * counts)
    is_live: BoolArray = sums > 0
    live = links[is_live]
    row, sums = np.repeat(arange(live.shape[0]), np.diff(live.indptr)), sums[is_live]
    own, means, tilts = weights[live.indices], expected[live.indices], np.zeros(len(sums))
    for _ in range(MOST_STEPS):
        tilted = means * np.exp(np.clip(own * tilts[row], -LARGEST_POWER, LARGEST_POWER))
        first, second = (np.bincount(row, tilted * own**power, len(sums)) for power in (1, 2))
        gaps = np.log(sums / first)
        if np.abs(gaps).max(initial=0) < SETTLED:
            break
        tilts += gaps * first / second  # Newton's step on log K′, which is nearly straight
    roots = np.sign(tilts) * np.sqrt(2 * np.maximum(tilts * sums - np.bincount(row, tilted - means, len(sums)), 0))
    far = np.flatnonzero(np.abs(roots) > 0.5)  # nearer the middle the correction is 0 / 0, and no test needs it
    roots[far] += np.log(tilts[far] * np.sqrt(second[far]) / roots[far]) / roots[far]
    tails = np.exp(-(links @ expected))
    tails[is_live] = np.maximum(special.ndtr(-np.abs(roots)), tails[is_live] * (tilts < 0))
    return np.minimum(2 * tails, 1)
