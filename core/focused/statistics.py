"""Stone's statistic and the score, and their joint Monte Carlo test."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, ratio

TIE = 1e-9  # relative, of distances and of statistics


class Statistics:
    """Of one source, from the places' distances and expected counts.

    Notes
    -----
    Stone's statistic is the largest Σ O / Σ E over the nearest places, where those at one distance come together. The
    score is U = Σ g (O − E), with g = 1 / distance.

    References
    ----------
    Stone (1988), Investigations of excess environmental risks around putative sources: statistical problems and a
    proposed test, Statistics in Medicine 7, 649-660.
    Waller, Turnbull, Clark and Nasca (1992), Chronic disease surveillance and testing of clustering of disease and
    exposure, Environmetrics 3, 281-300.
    Lawson (1993), On the analysis of mortality events associated with a prespecified fixed point, Journal of the Royal
    Statistical Society A 156, 363-377.
    """

    def __init__(self, distances: FloatArray, expected: FloatArray, least_distance: float) -> None:
        self._order = np.argsort(distances, kind="stable")
        ordered, totals = distances[self._order], np.cumsum(expected[self._order])
        self._ends = np.flatnonzero((np.diff(ordered, append=np.inf) > TIE * ordered) & (totals > 0))
        self._totals, self.reaches = totals[self._ends], ordered[self._ends]
        self.closeness = 1 / np.maximum(distances, least_distance)

    def ratios(self, excess: FloatArray) -> FloatArray:
        """Σ O / Σ E at each of the `reaches`, for rows of O − E."""
        return 1 + np.cumsum(excess[:, self._order], axis=1)[:, self._ends] / self._totals

    def of(self, excess: FloatArray) -> FloatArray:
        """A row of Stone's statistics, and one of scores."""
        return np.array([self.ratios(excess).max(axis=1), excess @ self.closeness])


def monte_carlo(statistics: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each row's p-value, and the same allowing for all rows. The first column is observed, and the others simulated.

    Notes
    -----
    The second is the share of columns whose least p-value is as small. Of columns that are equal in that, those count
    that lie as many standard deviations out.

    References
    ----------
    Westfall and Young (1993), Resampling-Based Multiple Testing, chapter 2.
    """
    size, margins = statistics.shape[1], TIE * np.abs(statistics).max(axis=1)
    ranks = np.array([size - np.searchsorted(np.sort(row), row - margin) for row, margin in zip(statistics, margins)])
    heights = ratio(statistics - statistics.mean(axis=1)[:, None], statistics.std(axis=1)[:, None] + margins[:, None])
    least = ranks.min(axis=0)
    highest = np.where(ranks == least, heights, -np.inf).max(axis=0)
    matches = (least < ranks[:, :1]) | ((least == ranks[:, :1]) & (highest >= heights[:, :1] - 1e-6))
    return ranks[:, 0] / size, np.maximum(matches.mean(axis=1), ranks[:, 0] / size)


def critical_values(statistics: FloatArray, level: float) -> FloatArray:
    """For each row, the value that it must pass for the test of all rows to reject at this level."""
    ordered = np.sort(statistics[:, 1:], axis=1)
    ranks = np.array([len(row) - np.searchsorted(row, own) for row, own in zip(ordered, statistics[:, 1:])])
    rank = np.sort(ranks.min(axis=0))[int(level * ordered.shape[1])]
    return ordered[:, -max(rank - 1, 1)]
