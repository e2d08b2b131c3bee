"""Rings around a source: where they end, and what they count."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray, arange
from .tuning import TUNING

RINGS, LEAST_PLACES, WIDENING = 3, 2, 1.5
MOST_SHARE = 0.5  # of the population in the rings that are chosen, so that something is left to compare them with
ROUND = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


@dataclass(frozen=True)
class Rings:
    """Around one source, from the nearest. A ring holds the areas beyond the last one, up to its own radius."""

    radii: FloatArray
    of_area: IntArray  # the number of rings for an area beyond them all
    observed: FloatArray
    expected: FloatArray  # at the rate of the whole map, given the periods and covariates
    trials: FloatArray | None  # of binomial counts
    ratio: FloatArray  # NaN in an empty ring, like the rest
    lower: FloatArray  # of its 95% interval
    upper: FloatArray

    @property
    def innermost(self) -> int:
        """The first that has people, or else 0."""
        return int(np.argmax(self.expected > 0))

    def odds_ratio(self, ring: int) -> FloatArray:
        """Of binomial counts, against the expected ones, then its 95% limits. Infinite where all trials are events."""
        ratios = np.array([self.ratio[ring], self.lower[ring], self.upper[ring]])
        share = 0 if self.trials is None else self.expected[ring] / self.trials[ring]
        with np.errstate(divide="ignore"):
            return ratios * (1 - share) / np.maximum(1 - ratios * share, 0).round(12)


def chosen_radii(distances: FloatArray, populations: FloatArray) -> FloatArray:
    """Round ones, from the populations alone. Each ring holds at least two more places, and is half as wide again."""
    order = np.argsort(distances, kind="stable")
    distances, shares = distances[order], np.cumsum(populations[order]) / populations.sum()
    radii: list[float] = []
    inside = 0
    for share in TUNING.first_share * TUNING.ring_growth ** arange(RINGS):
        needed = distances[min(max(np.searchsorted(shares, share), inside + LEAST_PLACES - 1), len(distances) - 1)]
        needed = max(needed, WIDENING * radii[-1]) if radii else needed
        needed = needed or distances[distances > 0].min(initial=np.inf) / 2
        if not np.isfinite(needed):
            break
        candidates = np.array([float(f"{step}e{int(np.floor(np.log10(needed)))}") for step in ROUND])
        radius = float(candidates[np.searchsorted(candidates[:-1], needed)])
        inside = int(np.searchsorted(distances, radius, "right"))
        if radii and shares[inside - 1] > MOST_SHARE:
            break
        radii.append(radius)
    return np.array(radii or [1.0])


def ratio_limits(observed: float, expected: float, dispersion: float, trials: float | None) -> tuple[float, float]:
    """The 95% limits of observed / expected, with the expected count taken as known.

    Notes
    -----
    They are the exact Poisson ones, or with `trials` those of Clopper and Pearson, after all counts are divided by the
    `dispersion`.

    References
    ----------
    Korn and Graubard (1998), Confidence intervals for proportions with small expected number of positive counts
    estimated from survey data, Survey Methodology 24, 193-201.
    """
    events = observed / dispersion
    if trials is None:
        lower, upper = special.gammaincinv([max(events, 1e-300), events + 1], [0.025, 0.975]) * dispersion
    else:
        others = max((trials - observed) / dispersion, 1e-300)
        lower, upper = (
            special.betaincinv([max(events, 1e-300), events + 1], [others + 1, others], [0.025, 0.975]) * trials
        )
        upper = trials if observed >= trials else upper
    return (lower / expected if observed else 0.0), upper / expected
