"""A posterior for an excess of variance that may well be 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray, arange
from .tuning import TUNING

Value = TypeVar("Value")
POINTS, ZOOMS = 24, 3  # each grid closes in on where the last found mass
NEGLIGIBLE = 8.0  # in the log likelihood, below its maximum


@dataclass(frozen=True)
class Posterior(Generic[Value]):
    """Points of a grid, of which the first has no excess."""

    forms: IntArray
    excesses: FloatArray
    probabilities: FloatArray
    value: Callable[[int, float], Value]  # at a form and an excess

    @property
    def nominal_probability(self) -> float:
        """That there is no excess."""
        return float(self.probabilities[0])

    @cached_property
    def median(self) -> Value:
        """The median excess, in the likeliest form."""
        order = np.argsort(self.excesses, kind="stable")
        middle = order[np.searchsorted(np.cumsum(self.probabilities[order]), 0.5)]
        form = np.bincount(self.forms[1:], self.probabilities[1:]).argmax()
        return self.value(int(form), float(self.excesses[middle]))

    @cached_property
    def _cumulative(self) -> FloatArray:
        return np.cumsum(self.probabilities)

    def given_excess(self) -> Posterior[Value]:
        """Under a prior without the mass at 0."""
        rest = np.append(0, np.maximum(self.probabilities[1:], 1e-300))
        return replace(self, probabilities=rest / rest.sum())

    def drawn(self, generator: np.random.Generator) -> Value:
        point = np.searchsorted(self._cumulative[:-1], generator.random())
        return self.value(int(self.forms[point]), float(self.excesses[point]))


def grid_posterior(
    log_likelihood: Callable[[int, FloatArray], FloatArray],
    value: Callable[[int, float], Value],
    odds: FloatArray,
    largest: float,
) -> Posterior[Value]:
    """By the midpoint rule.

    Parameters
    ----------
    log_likelihood : of a form, by its number, at several excesses
    value : what a form and an excess stand for
    odds : the prior weight of each form
    largest : the greatest excess

    Notes
    -----
    The prior is a spike and a slab: the density 1 in log(1 + excess), and the mass `poisson_mass` at 0.

    References
    ----------
    Mitchell and Beauchamp (1988), Bayesian variable selection in linear regression, Journal of the American Statistical
    Association 83, 1023-1032.
    """
    excesses, logs = [np.zeros(1)], [log_likelihood(0, np.zeros(1)) + np.log(TUNING.poisson_mass)]
    for form, weight in enumerate(odds / odds.sum()):
        low, high = 0.0, float(np.log1p(largest))
        for _ in range(ZOOMS):
            step = (high - low) / POINTS
            grid = low + step * (arange(POINTS) + 0.5)
            heights = log_likelihood(form, np.expm1(grid))
            likely = grid[heights > heights.max() - NEGLIGIBLE]
            if len(likely) > POINTS / 2:
                break
            low, high = max(likely[0] - step, low), min(likely[-1] + step, high)
        excesses.append(np.expm1(grid))
        logs.append(heights + np.log(weight * step))
    return Posterior(
        forms=np.append(0, np.repeat(arange(len(odds)), POINTS)),
        excesses=np.concatenate(excesses),
        probabilities=special.softmax(np.concatenate(logs)),
        value=value,
    )
