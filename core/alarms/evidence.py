"""Evidence from an area's recent periods and its neighbours, which lowers the count that it needs for an alarm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from ..arrays import BoolArray, FloatArray, ratio
from ..graph.area_graph import AreaGraph
from .tuning import TUNING

NODES = np.linspace(-6, 6, 121)  # of the normal score of the evidence around a cell
TOTALS = np.linspace(-8, 40, 481)  # at which the tail of the total score is tabulated
MOST_CORRELATION = 0.95
LOG_LIMIT = 200.0  # of a likelihood ratio, so that a large neighbourhood cannot overflow


def surroundings(scores: FloatArray, graph: AreaGraph | None, durations: Sequence[int]) -> FloatArray:
    """For each cell, the log likelihood ratio that the cells around it give to an outbreak that holds it.

    Parameters
    ----------
    scores : normal scores by area and period, NaN where there is no count

    Notes
    -----
    A cell with the score z has the log likelihood ratio δ z − δ² / 2 for a rise of δ = `rise`. Beyond `peak_score` that
    falls back to 0. An outbreak lasts one of the `durations`, up to the cell's period. It holds the area alone, or an
    area with all its neighbours. The result is the log of the mean ratio over the outbreaks that hold the cell, each
    without the cell itself.
    """
    rise, peak = TUNING.rise, TUNING.peak_score
    knots = [-peak, peak, TUNING.spent_score], [-rise * peak - rise**2 / 2, rise * peak - rise**2 / 2, 0]
    logs = np.nan_to_num(np.interp(scores, *knots))
    sums, total = np.cumsum(logs, axis=1), np.zeros(logs.shape)
    around: Any = None if graph is None else graph.to_sparse() + sparse.identity(len(logs))
    for duration in durations:
        own = sums.copy()
        own[:, duration:] -= sums[:, :-duration]
        total += np.exp(own)
        if graph is not None:
            total += around @ np.exp(np.clip(around @ own, -LOG_LIMIT, LOG_LIMIT)) / (graph.degrees[:, None] + 1)
    return np.log(total / (len(durations) * (1 + (graph is not None)))) - logs


@dataclass(frozen=True)
class Lending:
    """A test of a cell's own normal score z plus g(c), where c is the normal score of its `surroundings`.

    Notes
    -----
    c comes from the rank among the baseline's quiet cells. g is 0 up to `lending_from`, and rises to `most_lent`. In a
    quiet cell z and c are taken as bivariate normal, with the correlation r that they have in the baseline. So

        P(z + g(c) ≥ t) = ∫ Φ((g(c) + r c − t) / √(1 − r²)) φ(c) dc.

    It is a weighted test: it moves false alarms to the cells whose surroundings are high, and adds none.

    References
    ----------
    Genovese, Roeder and Wasserman (2006), False discovery control with p-value weighting, Biometrika 93, 509-524.
    """

    lent: FloatArray  # g(c) of the judged cells
    log_tails: FloatArray  # at `TOTALS`

    @classmethod
    def of(cls, scores: FloatArray, around: FloatArray, is_quiet: BoolArray, judged: Any, least: float = 0) -> Lending:
        """`is_quiet` marks the cells of the baseline to learn from, and `judged` picks those to be tested.

        r is at `least` this, since a fit leaves less of a lasting error in its baseline than in its predictions.
        """
        # Equal evidence must get an equal rank, in whatever order it was added up.
        around = around.round(9)
        usual, own = around[is_quiet], scores[is_quiet]
        order = np.argsort(usual, kind="stable")
        usual, own = usual[order], own[order]

        def normal(values: FloatArray) -> FloatArray:
            ranks = (np.searchsorted(usual, values, "left") + np.searchsorted(usual, values, "right")) / 2
            return special.ndtri((ranks + 0.5) / (len(usual) + 1))

        first, second = (cells - cells.sum() / max(len(cells), 1) for cells in (own, normal(usual)))
        alike = np.clip(ratio(first @ second, np.sqrt((first @ first) * (second @ second))), least, MOST_CORRELATION)
        weights = special.softmax(-(NODES**2) / 2)
        gaps = (_lent(NODES) + alike * NODES - TOTALS[:, None]) / np.sqrt(1 - alike**2)
        return cls(_lent(normal(around[judged])), special.logsumexp(special.log_ndtr(gaps), axis=1, b=weights))

    def p_values(self, tails: FloatArray) -> FloatArray:
        """From each cell's own p-value."""
        return np.exp(np.interp(self.lent - special.ndtri(tails), TOTALS, self.log_tails))

    def levels(self, alpha: float) -> FloatArray:
        """The own p-value at which each cell alarms."""
        return special.ndtr(self.lent - np.interp(-np.log(alpha), -self.log_tails, TOTALS))


def _lent(scores: FloatArray) -> FloatArray:
    return np.clip(TUNING.lending_slope * (scores - TUNING.lending_from), 0, TUNING.most_lent)
