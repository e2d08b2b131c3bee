"""The statistical constants of the risk models that are not those of the papers."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Of a covariate's effect on the log risk over its whole range: a rate ratio of 150. That moves no effect which the
    # data determine, and keeps finite that of a category without events.
    effect_sd: float = 5.0

    # The lasting model.

    sd_rate: float = 2.0  # of the exponential prior on a standard deviation: one in seven is above 1
    drift_variance: float = 0.1**2  # of the whole map's change in log risk per unit of time
    gap_variance: float = 0.5**2  # of a standardised covariate's effect between areas less that within them
    least_share: float = 1e-3  # of a covariate's variance, both between areas and within, for two effects

    # Its sudden departures.

    departure_variance: float = 1.0  # of the log risk
    contagion: float = 0.8  # the chance of one where all of three or more neighbours have one
    rarest: float = 3e-4  # the least chance where none has
    commonest: float = 0.05  # and the greatest
    rarity: float = 100.0  # the rate of the exponential prior on that chance


TUNING = Tuning()
