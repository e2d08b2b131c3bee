"""What all other counts say of each one, and how far it lies from that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray
from .sites import LARGEST_LOG, Normals, tilt
from .tuning import TUNING

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


@dataclass(frozen=True)
class Predictions:
    """By area and period: each log risk without the cell's own count, which is its cavity.

    It is normal, or with the chance of a departure has that term's variance added.

    References
    ----------
    Vehtari, Mononen, Tolvanen, Sivula and Winther (2016), Bayesian leave-one-out cross-validation approximations for
    Gaussian latent variable models, Journal of Machine Learning Research 17, 1-38.
    """

    means: FloatArray
    variances: FloatArray
    chances: FloatArray

    def at(self, cells: FloatArray) -> Predictions:
        return Predictions(self.means[cells], self.variances[cells], self.chances[cells])

    def _parts(self) -> list[tuple[FloatArray, Normals]]:
        calm = 1 - self.chances, Normals(self.means, self.variances)
        wild = self.chances, Normals(self.means, self.variances + TUNING.departure_variance)
        return [calm, wild] if self.chances.any() else [calm]

    def risks(self) -> FloatArray:
        """The mean risk without a departure."""
        return np.exp(np.minimum(self.means + np.minimum(self.variances, 4) / 2, LARGEST_LOG))

    def below(self, counts: FloatArray, sizes: FloatArray) -> FloatArray:
        """P(Y < count). All arrays are flat, here and below."""
        return np.sum([weight * _below(counts, sizes, logs) for weight, logs in self._parts()], axis=0)

    def deviances(self, counts: FloatArray, sizes: FloatArray) -> FloatArray:
        """Twice the log probability that each count loses to a Poisson mean that equals it."""
        weights, logs = zip(*((weight, tilt(counts, sizes, logs).log_evidence) for weight, logs in self._parts()))
        return -2 * special.logsumexp(logs, axis=0, b=weights)


def _below(counts: FloatArray, sizes: FloatArray, logs: Normals) -> FloatArray:
    """Y < y just if a gamma variable with the shape y exceeds Y's mean. The narrower of the two is integrated over."""
    found, means, spreads = np.zeros(len(counts)), logs.mean + np.log(sizes), np.sqrt(logs.variance)
    is_sharp = counts * logs.variance > 1
    sharp, blunt = np.flatnonzero(is_sharp), np.flatnonzero(~is_sharp & (counts > 0))
    shapes, shape_of = np.unique(counts[sharp], return_inverse=True)
    for node, weight in zip(NODES, WEIGHTS):
        gammas = np.log(np.maximum(special.gammaincinv(shapes, special.ndtr(node)), 1e-300))[shape_of]
        found[sharp] += weight * special.ndtr((gammas - means[sharp]) / spreads[sharp])
        events = np.exp(np.minimum(means[blunt] + node * spreads[blunt], LARGEST_LOG))
        found[blunt] += weight * special.gammaincc(counts[blunt], events)
    return found
