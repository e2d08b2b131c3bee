"""The priors of the two models, as sums of Kronecker products.

The unknowns are stacked as layers over the areas: one for each period's change, then any lasting ones, which are the
level and the slope. Arrays of them are layers × areas × columns.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import FloatArray
from ...options import TimeModel
from ..leroux import log_uniform_prior, log_variance_prior
from ..tuning import TUNING
from .chains import autoregressive

# Those that begin with "tau2" or "sigma2" are held as logarithms, and the others as logits.
CHANGE = ("tau2", "rho", "rho_time")
LEVELS = ("sigma2", "alpha")
LASTING = (("tau2_lasting", "rho_lasting"), ("tau2_trend", "rho_trend"))
STARTS = {"tau2": -3.0, "tau2_lasting": -2.5, "tau2_trend": -5.0}
VARIANCE_BOUNDS, LOGIT_BOUNDS = (-18.0, 7.0), (-9.0, 11.0)


@dataclass(frozen=True)
class Precision:
    """Each is two bands over the layers. `layers` ⊗ (ρ L + (1 − ρ) I) holds for what differs between areas.

    `means` holds for the layers' means over the areas, which in the lasting model are the period effects.
    """

    layers: FloatArray
    logits: FloatArray  # of each layer's ρ
    means: FloatArray

    def terms(self, areas: int) -> FloatArray:
        """The factors of the Laplacian, of the identity, and of a square of ones over the squared number of areas."""
        own = self.layers * special.expit(-self.logits)
        return np.array([self.layers * special.expit(self.logits), own, self.means - areas * own])


class Prior:
    def __init__(self, model: TimeModel, times: FloatArray, counted: FloatArray, areas: int) -> None:
        """`counted` holds the times of the periods with counts. It takes three to tell a slope from change."""
        self.times, self.areas, self.has_levels = times, areas, model == TimeModel.LASTING
        lasting = LASTING[: 1 + (len(counted) > 2)] if self.has_levels else ()
        self.names = CHANGE + LEVELS * self.has_levels + sum(lasting, ())
        self.time_scale = float(counted.std()) or 1.0
        self.loadings = np.column_stack([times**0, (times - counted.mean()) / self.time_scale])[:, : len(lasting)]
        self.is_variance = np.array([name.startswith(("tau2", "sigma2")) for name in self.names])
        self.bounds = np.where(self.is_variance[:, None], VARIANCE_BOUNDS, LOGIT_BOUNDS).T

    def start(self, levels: FloatArray) -> FloatArray:
        """From the periods' crude log rates."""
        hyper = np.array([STARTS.get(name, 0.5) for name in self.names])
        if self.has_levels:
            hyper[3] = np.log(np.mean(np.diff(levels, append=levels.mean()) ** 2) / 2 + 1e-3)
        return hyper

    def precision(self, hyper: FloatArray) -> Precision:
        periods, rest = len(self.times), hyper[len(CHANGE + LEVELS) :]
        change = autoregressive(self.times, special.expit(hyper[2]), self.has_levels) * np.exp(-hyper[0])
        layers = np.hstack([change, [np.exp(-rest[::2]), 0 * rest[::2]]])
        logits = np.append(np.full(periods, hyper[1]), rest[1::2])
        means = layers * special.expit(-logits) * self.areas
        if self.has_levels:
            means[:, :periods] = autoregressive(self.times, special.expit(hyper[4]), True) * np.exp(-hyper[3])
        return Precision(layers, logits, means)

    def derivatives(self, hyper: FloatArray) -> FloatArray:
        """Of the precision's terms, by each hyperparameter."""
        steps = 1e-4 * np.eye(len(hyper))
        above, below = ([self.precision(hyper + sign * step).terms(self.areas) for step in steps] for sign in (1, -1))
        return np.subtract(above, below) / 2e-4

    def slopes(self, hyper: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The log prior's first derivatives, and its second ones with their sign changed."""

        def logs(at: FloatArray) -> FloatArray:
            variances = at / 2 - TUNING.sd_rate * np.exp(at / 2) if self.has_levels else log_variance_prior(at)
            return np.where(self.is_variance, variances, log_uniform_prior(at))

        below, here, above = (logs(hyper + step) for step in (-0.01, 0, 0.01))
        return (above - below) / 0.02, (2 * here - above - below) / 0.01**2
