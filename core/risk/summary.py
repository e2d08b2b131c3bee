"""What every risk model hands back, and the summaries that are drawn from it in the same way."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import FloatArray, IntArray
from ..numerics.regression import NORMAL_95, Coefficients, wald
from .marginals import CellPosterior
from .panel import RiskPanel
from .results import AreaRisks
from .sites import Normals


class CellSummary:
    """Gathers the periods' risks one by one, so that only their summaries are held. Arrays have a row per period."""

    def __init__(self, panel: RiskPanel, threshold: float) -> None:
        self._panel, self._threshold, shape = panel, threshold, panel.events.shape
        self.risks, self.rates = np.empty((*shape, 4)), np.empty(shape[0])
        self.exceedance, self.period_exceedance = np.empty((2, *shape))
        self.outbreaks = np.full(shape, np.nan)
        self.cavity_means, self.cavity_variances, self.departures = np.zeros((3, *shape))
        self.dic, self.waic, self.vague = np.empty((3, shape[0]))

    def add(self, period: int, posterior: CellPosterior, level_variance: float) -> None:
        shares = self._panel.shares[period]
        self.risks[period], self.rates[period] = posterior.columns, shares @ posterior.risks
        self.cavity_means[period], self.cavity_variances[period] = posterior.cavity.mean, posterior.cavity.variance
        self.exceedance[period] = posterior.exceedance(self._threshold)
        if self._panel.counted[period]:
            self.period_exceedance[period] = posterior.exceedance(self.rates[period])
        else:  # the unknown level moves an area and the whole map alike
            logs = posterior.logs
            own = np.maximum(logs.variance - level_variance, 1e-3 * logs.variance)
            rate = special.logsumexp(logs.mean + np.minimum(own, 4) / 2, b=shares)
            self.period_exceedance[period] = special.ndtr((logs.mean - rate) / np.sqrt(own))
        self.dic[period], self.waic[period], self.vague[period] = posterior.dic, posterior.waic, posterior.vague


@dataclass(frozen=True)
class Fit:
    """Rows of summaries hold a mean, a standard deviation and two limits."""

    cells: CellSummary
    contrasts: Normals  # the panel's two contrasts of each area's log risks
    course: FloatArray  # each period's mean log risk without departures, weighted by exposure
    weights: FloatArray  # of a mixture of normals for the standardised coefficients
    centres: FloatArray
    covariances: FloatArray
    levels: ArrayLike  # a summary for each period
    hyperparameters: dict[str, ArrayLike]  # rows of summaries, by name
    warnings: list[str]
    effects: Normals  # of each covariate between areas, within them, and the difference; NaN if it has only one

    def at(self, areas: IntArray) -> Fit:
        """The same fit with its areas in another order."""
        cells = copy(self.cells)
        for name in (
            "risks",
            "exceedance",
            "period_exceedance",
            "outbreaks",
            "cavity_means",
            "cavity_variances",
            "departures",
        ):
            setattr(cells, name, getattr(cells, name)[:, areas])
        contrasts = Normals(self.contrasts.mean[:, areas], self.contrasts.variance[:, areas])
        return replace(self, cells=cells, contrasts=contrasts)


def as_coefficients(rows: ArrayLike) -> Coefficients:
    return Coefficients(*np.moveaxis(np.asarray(rows), -1, 0))


def area_risks(panel: RiskPanel, contrasts: Normals, course: FloatArray) -> AreaRisks:
    """A lasting risk is the area's mean log risk, with the map's course put back, so that seasons do not deflate it."""
    shares, exposure = panel.contrasts[0] @ panel.shares, panel.sizes.sum(axis=1)
    (level, slope), (level_variance, slope_variance) = contrasts.mean, contrasts.variance
    level = level + special.logsumexp(course - panel.contrasts[0] @ course, b=exposure / exposure.sum())
    spread = np.sqrt(np.minimum(level_variance, 100))
    mean = np.exp(level + np.where(spread < 2 * NORMAL_95, spread**2 / 2, 0))  # or the median, as for a cell
    overall, limits = float(shares @ mean), (np.exp(level + sign * NORMAL_95 * spread) for sign in (-1, 1))
    if panel.counted.sum() < 2:
        slope = slope_variance = np.full(len(slope), np.nan)

    def above(difference: FloatArray, variance: FloatArray, parts: FloatArray) -> FloatArray:
        """`parts` are the areas' weights in the map's value. Taking them as independent adds a little variance."""
        return special.ndtr(difference / np.sqrt(np.maximum(variance * (1 - 2 * parts) + parts**2 @ variance, 1e-12)))

    typical = float(shares @ slope)
    return AreaRisks(
        risk=Coefficients(mean, mean * np.sqrt(np.expm1(spread**2)), *limits),
        above_map=above(level - np.log(overall), level_variance, shares * mean / overall)
        if len(level) > 1
        else np.array([0.5]),
        map_risk=overall,
        trend=wald(slope, slope_variance),
        steeper=above(slope - typical, slope_variance, shares),
        map_trend=typical,
    )
