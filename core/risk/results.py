"""What the risk models return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..numerics.regression import Coefficients
from ..options import TimeModel
from .predictions import Predictions


@dataclass(frozen=True)
class AreaRisks:
    """Each area over the periods that have counts, without outbreaks. A period weighs by its share of the events."""

    risk: Coefficients
    above_map: FloatArray  # the probability that it is above `map_risk`
    map_risk: float
    trend: Coefficients  # the change in log risk per unit of time; NaN if one period has all the counts
    steeper: FloatArray  # the probability that it is above the map's
    map_trend: float


def _nothing() -> FloatArray:
    return np.empty(0)


def _none() -> Coefficients:
    return Coefficients(*np.empty((4, 0)))


def _no_predictions() -> Predictions:
    return Predictions(*np.empty((3, 0)))


def _no_areas() -> AreaRisks:
    return AreaRisks(
        risk=_none(), above_map=_nothing(), map_risk=np.nan, trend=_none(), steeper=_nothing(), map_trend=np.nan
    )


@dataclass(frozen=True)
class RiskModel:
    """Posterior means, standard deviations and 95% limits, conditional on the links."""

    risk: Coefficients  # by area and period
    exceedance: FloatArray  # the probability that the risk is above the threshold
    threshold: float
    coefficients: Coefficients  # the intercept, then the covariates
    trend: Coefficients  # each period's log risk at the mean of the covariates, without spatial effects
    tau2: Coefficients  # of each period's spatial effects as published, else one for the change over time
    rho: Coefficients
    alpha: Coefficients  # empty where there are no period effects
    sigma2: Coefficients
    dic: float
    waic: float
    warnings: tuple[str, ...]
    model: TimeModel = TimeModel.PUBLISHED  # as fitted: always this one for a single period
    predicted: BoolArray = field(default_factory=_nothing)  # the cells without a count
    period_rates: FloatArray = field(default_factory=_nothing)  # the whole map's risk in each period
    period_exceedance: FloatArray = field(default_factory=_nothing)  # the probability that the risk is above that
    outbreaks: FloatArray = field(default_factory=_nothing)  # the probability of a sudden rise; NaN if not modelled
    areas: AreaRisks = field(default_factory=_no_areas)
    between: Coefficients = field(default_factory=_none)  # each covariate's effect between areas and within them,
    within: Coefficients = field(default_factory=_none)  # where the lasting model tells the two apart; else NaN
    others: Mapping[str, Coefficients] = field(default_factory=dict)  # further variances and correlations, by name
    residuals: FloatArray = field(default_factory=_nothing)  # randomised quantile ones, against `predictions`; or NaN
    predictions: Predictions = field(default_factory=_no_predictions)  # internal: of each cell from all the others
