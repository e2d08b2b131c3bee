"""Sudden departures, which the smooth change would flatten.

A cell's log risk may have a further, wide normal term. The chance of that is small, unless its neighbours seem to have
one in the same period. They tell it by messages that leave out its own evidence, as in belief propagation.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse, special

from ...arrays import FloatArray, arange
from ...graph.area_graph import AreaGraph
from ..sites import Normals, Tilted, tilt
from ..tuning import TUNING


class Outbreaks:
    """Arrays are by period and area."""

    def __init__(self, graph: AreaGraph, events: FloatArray, sizes: FloatArray) -> None:
        self._events, self._sizes, links = events, sizes, len(graph.links)
        self._senders = graph.links.ravel("F")
        self._weights = TUNING.contagion / np.maximum(graph.degrees, 3)[np.roll(self._senders, links), None]
        self._inbox = sparse.csr_matrix(
            (np.ones(2 * links), (np.roll(self._senders, links), arange(2 * links))), (graph.n_areas, 2 * links)
        )
        self._messages = np.zeros((2 * links, len(events)))
        self.rate, self.chances = TUNING.rarest, np.zeros(events.shape)
        self.priors = self.chances  # the same without each cell's own count

    def tilt(self, cavity: Normals, hold: bool = False) -> Tilted:
        """Takes the place of the plain `tilt`, and updates the chances unless it is to `hold` them."""
        calm = tilt(self._events, self._sizes, cavity)
        wild = tilt(self._events, self._sizes, Normals(cavity.mean, cavity.variance + TUNING.departure_variance))
        if hold:
            return calm.towards(wild, self.chances)
        evidence = np.clip(wild.log_evidence - calm.log_evidence, -30, 30)
        prior = self._priors(np.exp(evidence).T.copy()).T
        chances = special.expit(special.logit(prior) + evidence)
        self.priors, self.chances, apart = prior, chances, wild.slope - calm.slope
        curvature = calm.curvature + chances * (wild.curvature - calm.curvature - (1 - chances) * apart**2)
        # Doubt between the two would give a site of negative precision.
        return Tilted(evidence, calm.slope + chances * apart, np.maximum(curvature, wild.curvature))

    def mixture(self, cavity: Normals, period: int) -> tuple[Normals, FloatArray]:
        """A period's cavities without the term and with it, and the weights of the two."""
        both = Normals(cavity.mean + np.zeros((2, 1)), cavity.variance + np.array([[0], [TUNING.departure_variance]]))
        return both, np.array([1 - self.chances[period], self.chances[period]])

    def _priors(self, ratios: FloatArray) -> FloatArray:
        """By area and period, from the ratios of the evidence with the term and without."""
        sent = ratios[self._senders]
        for _ in range(3):
            others = (self._inbox @ self._messages)[self._senders] - np.roll(self._messages, len(sent) // 2, axis=0)
            prior = self.rate + (1 - self.rate) * others
            self._messages = self._weights * prior * sent / (1 + prior * (sent - 1))
        nearby = self._inbox @ self._messages
        # A damped Newton step, since the messages will add to any change in the rate.
        slopes = (ratios - 1) * (1 - nearby) / (1 + (ratios - 1) * (nearby + self.rate * (1 - nearby)))
        step = (slopes.sum() - TUNING.rarity) / (np.sum(slopes**2) + TUNING.rarity**2)
        self.rate = float(np.clip(self.rate + step / 3, max(TUNING.rarest, self.rate / 2), TUNING.commonest))
        return nearby + self.rate * (1 - nearby)
