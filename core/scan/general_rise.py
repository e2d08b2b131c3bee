"""A rise of the whole map, which a scan that allows for the overall trend takes as given."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray, arange

LEAST_RATIO = 1.3
LEAST_SCORE = 4.5  # of the best among many stretches


@dataclass(frozen=True)
class Rise:
    first: int
    last: int
    ratio: float  # of its rate to that of all earlier periods
    events: tuple[float, float]  # before it, and in it


def general_rise(totals: FloatArray, exposures: FloatArray, earliest: int) -> Rise | None:
    """The stretch that reaches `earliest` or beyond and lies most clearly above all periods before it, if any does.

    Notes
    -----
    A stretch and the periods before it are compared by the Poisson deviance between one rate and two. That is divided
    by the dispersion, which is the median of the same deviance between successive periods over that of χ² with one
    degree of freedom, and at least 1.
    """
    sums = np.cumsum(np.pad([totals, exposures], ((0, 0), (1, 0))), axis=1)
    first, last = np.triu_indices(len(totals))
    before, inside = sums[:, first], sums[:, last + 1] - sums[:, first]
    is_tried = (last >= earliest) & (before[1] > 0) & (inside[0] * before[1] > LEAST_RATIO * before[0] * inside[1])
    if not is_tried.any():
        return None
    periods = np.array([totals, exposures])[:, exposures > 0]
    steps = _deviances(periods[:, :-1], periods[:, 1:])
    dispersion = max(np.median(steps) / special.chdtri(1, 0.5), 1) if len(steps) > 2 else 1
    gains = _deviances(before[:, is_tried], inside[:, is_tried])
    if gains.max() < LEAST_SCORE**2 * dispersion:
        return None
    best = arange(len(first))[is_tried][gains.argmax()]
    (earlier, of_earlier), (own, of_own) = before[:, best].tolist(), inside[:, best].tolist()
    ratio = own / of_own * of_earlier / earlier if earlier else np.inf
    return Rise(first=int(first[best]), last=int(last[best]), ratio=ratio, events=(earlier, own))


def _deviances(one: FloatArray, other: FloatArray) -> FloatArray:
    """Each has a row of events and a row of exposures."""
    rates = (one[0] + other[0]) / (one[1] + other[1])
    return 2 * (special.rel_entr(one[0], rates * one[1]) + special.rel_entr(other[0], rates * other[1]))
