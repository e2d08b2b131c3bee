"""The statistical constants of the estimators of overdispersion."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # An observation with more leverage than this all but sets its own fit, and its residual is left out.
    most_leverage: float = 0.9
    # In deviance. Growth of the dispersion with the mean must gain this much over Poisson counts: AIC's price.
    growth_price: float = 2.0
    # Once counts are overdispersed, growth may lose this much to a constant factor. Where areas are all of one size
    # the two cannot be told apart, and growth has the longer tail.
    growth_credit: float = 0.5
    # The level at which groups must differ beyond their cells' noise before they get a variance of their own.
    group_level: float = 0.05


TUNING = Tuning()
