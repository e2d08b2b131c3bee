"""What each cell is expected to count where there is no cluster."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, group_sums, ratio
from ..numerics.regression import generalised_inverse
from ..options import Adjustment
from ..progress import Progress

# The axes over which a panel is summed to give the totals that are taken as given.
MARGINS = {Adjustment.TIME: ((0,),), Adjustment.NONE: ((0, 1),), Adjustment.PERMUTATION: ((0,), (1,))}
SWEEPS = 25  # of two margins in turn. A complete panel needs one
MAX_STEP = 2.0  # in a cell's log rate, for one of Newton's steps


@dataclass(frozen=True)
class Baseline:
    """Arrays by area and period, which are 0 in missing cells."""

    events: FloatArray
    expected: FloatArray
    trials: FloatArray | None  # of binomial counts
    covariates: FloatArray  # standardised, along a third axis
    adjustment: Adjustment
    weights: FloatArray | float = 1.0  # the nominal variance over the real one
    converged: bool = True

    @cached_property
    def variances(self) -> FloatArray:
        """The nominal ones."""
        return self.expected if self.trials is None else self.expected * (1 - ratio(self.expected, self.trials))

    @cached_property
    def information(self) -> FloatArray:
        return self.weights * self.variances

    @cached_property
    def sizes(self) -> FloatArray:
        """The weighted events that are expected, and below them any non-events."""
        sizes = [self.expected] if self.trials is None else [self.expected, self.trials - self.expected]
        return self.weights * np.array(sizes)

    @cached_property
    def excess(self) -> FloatArray:
        return self.weights * (self.events - self.expected)

    def without(self, cells: tuple[IntArray, slice]) -> Baseline:
        kept = np.ones(self.events.shape)
        kept[cells] = 0
        trials = None if self.trials is None else self.trials * kept
        return replace(self, events=self.events * kept, expected=self.expected * kept, trials=trials)

    def _without_margins(self, residuals: FloatArray) -> FloatArray:
        margins, information = MARGINS[self.adjustment], self.information
        for _ in range(SWEEPS if len(margins) > 1 else 1):
            for axes in margins:
                shifts = ratio(residuals.sum(axes, keepdims=True), information.sum(axes, keepdims=True))
                residuals = residuals - information * shifts
            if np.abs(shifts).max() < 1e-4 * self._reach:
                break
        return residuals

    @cached_property
    def _reach(self) -> float:
        """The standard error of the best known area's level."""
        return float(self.information.sum(axis=1).max() + 1) ** -0.5

    @cached_property
    def _slopes(self) -> tuple[FloatArray, FloatArray]:
        """How each covariate's effect moves the cells; and what gives those effects from the cells' residuals."""
        columns, information = np.moveaxis(self.covariates, 2, 0), self.information.ravel()
        moves = np.array([self._without_margins(self.information * column).ravel() for column in columns])
        centred = ratio(moves, information)
        alone = columns.reshape(len(columns), -1) ** 2 @ information
        return moves, generalised_inverse(centred @ moves.T, 1e3 * alone) @ centred

    def unexplained(self, residuals: FloatArray) -> FloatArray:
        """What a new fit would leave of these weighted residuals, to first order."""
        residuals = self._without_margins(residuals)
        if not self.covariates.size:
            return residuals
        moves, effects = self._slopes
        return residuals - (effects @ residuals.ravel() @ moves).reshape(residuals.shape)

    def shifted(self, factors: FloatArray) -> FloatArray:
        """The expected counts with their rates, or odds, times these factors."""
        raised = self.expected * factors
        return raised if self.trials is None else self.trials * ratio(raised, self.trials - self.expected + raised)

    def fitted(self, progress: Progress) -> Baseline:
        """With the margins and the covariates fitted by quasi-likelihood, and `expected` as the offset."""
        current = self
        for axes in MARGINS[self.adjustment]:
            events, expected = (
                (self.weights * part).sum(axes, keepdims=True) for part in (self.events, current.expected)
            )
            if self.trials is None:
                current = replace(current, expected=current.expected * ratio(events, expected))
            else:  # where all trials, or none, are events, Newton's method would never arrive
                is_full = (self.trials - self.events).sum(axes, keepdims=True) == 0
                current = replace(current, expected=np.where(is_full | (events == 0), self.events, current.expected))
        for _ in range(100):
            progress.check()
            moves = current.excess - current.unexplained(current.excess)
            if (np.abs(moves) <= 1e-9 * (1 + current.information)).all():
                return current
            steps = ratio(moves, current.information)
            steps *= MAX_STEP / max(np.abs(steps).max(), MAX_STEP)
            current = replace(current, expected=current.shifted(np.exp(steps)))
        return replace(current, converged=bool((np.abs(moves) <= 1e-4 * (1 + current.information)).all()))

    def pooled(self, locations: IntArray, over_time: bool) -> Baseline:
        """With each location's areas summed, and perhaps the periods. Covariates stay if no sum mixes their values."""
        count = int(locations.max()) + 1

        def summed(values: FloatArray) -> FloatArray:
            return group_sums(locations, values.sum(axis=1, keepdims=True) if over_time else values, count).copy("C")

        expected, kept = summed(self.expected), []
        for column in np.moveaxis(self.covariates, 2, 0):
            means, squares = (ratio(summed(self.expected * column**power), expected) for power in (1, 2))
            kept += [means] if (squares - means**2).max() < 1e-9 else []
        covariates = np.stack(kept, axis=2) if kept else np.empty((*expected.shape, 0))
        trials = None if self.trials is None else summed(self.trials)
        return replace(self, events=summed(self.events), expected=expected, trials=trials, covariates=covariates)
