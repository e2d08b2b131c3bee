"""How much more counts vary than their distribution allows."""

from __future__ import annotations

import numpy as np
from scipy import optimize, special

from ..arrays import FloatArray
from ..options import Family
from .regression import Counts


def inflation(squares: FloatArray, information: FloatArray, leverage: FloatArray) -> tuple[float, float]:
    """φ ≥ 1 and α ≥ 0 such that a count's variance is (φ + α × information) times the nominal one.

    φ is the quasi-likelihood form, and α that of a negative binomial or beta-binomial, in which large
    areas vary the most. `squares` are squared Pearson residuals. Each form has to earn its place.
    """
    usable = (leverage < 0.9) & (information > 1e-8)
    if usable.sum() < 3:
        return 1.0, 0.0
    ratios, information = squares[usable] / (1 - leverage[usable]), information[usable]
    # A small count's squared residual is itself far noisier than a normal one's.
    trust = (1 - leverage[usable]) / (1 + 0.5 / information)
    typical = float(np.average(information, weights=trust))

    def profile(log_share: float) -> tuple[float, float]:
        shape = 1 + np.exp(log_share) * information / typical
        factor = max(1.0, float(np.average(ratios / shape, weights=trust)))
        return float(trust @ (np.log(factor * shape) + ratios / (factor * shape))), factor

    plain, factor = profile(-np.inf)
    best = optimize.minimize_scalar(
        lambda at: profile(at)[0], bounds=(-6, 12), method="bounded", options={"xatol": 0.01}
    )
    # Where the areas are all of one size the forms cannot be told apart, and the one with the longer tail is safer.
    if best.fun > plain + (0.5 if factor > 1 else -2):
        return factor, 0.0
    factor = profile(best.x)[1]
    return factor, factor * float(np.exp(best.x)) / typical


def negative_binomial_deviance(events: FloatArray, means: FloatArray, factors: FloatArray) -> FloatArray:
    """Of counts whose variances are `factors` times their means."""
    means = np.maximum(means, 1e-12)
    shape = means / np.maximum(factors - 1, 1e-6)
    return 2 * (special.rel_entr(events, means) - (events + shape) * np.log1p((events - means) / (means + shape)))


def overdispersed_deviance(counts: Counts, rates: FloatArray, factors: FloatArray) -> FloatArray:
    """Each count's deviance from a rate, under a negative binomial with `factors` times the nominal variance.

    A binomial count is taken as one of its rarer outcome, unless its own deviance, scaled, is smaller.
    """
    events, means = counts.events, counts.sizes * rates
    if counts.family == Family.BINOMIAL:
        events, means = np.where(rates > 0.5, [counts.sizes - events, counts.sizes - means], [events, means])
    deviance = negative_binomial_deviance(events, means, factors)
    if counts.family == Family.BINOMIAL:
        return np.minimum(deviance, counts.sizes * counts.unit_deviance(counts.events / counts.sizes, rates) / factors)
    return deviance
