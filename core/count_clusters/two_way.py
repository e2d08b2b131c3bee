"""What the cells outside episodes say of the noise and of the course in time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray, arange
from ..numerics.regression import ZonedFit
from ..overdispersion.estimators import GroupEffects, restricted_likelihood_variance
from ..overdispersion.variance import Variance
from .model import Model, Structure
from .time_course import Course, choose_course
from .tuning import TUNING

COURSE_ROUNDS = 3  # in turn with the covariates, which may have a course of their own
BALANCING_ROUNDS = 10  # of the areas' and the periods' totals


@dataclass(frozen=True)
class TwoWayFit:
    """A Poisson regression with an effect for each area and each period, on the cells outside episodes."""

    model: Model
    fit: ZonedFit
    variance: Variance

    @classmethod
    def of(cls, model: Model) -> TwoWayFit:
        areas, periods = (arange(size) for size in model.cells.shape)
        fit = model.fit(Structure(areas, periods), rough=True)
        found = model.dispersion(areas, fit)
        return cls(model=model, fit=fit, variance=found[1] if found else Variance())

    def course(self, zones: IntArray, times: FloatArray, cycles: Sequence[float]) -> tuple[Course, Course]:
        """The course in time, and its outline. The zones serve only to fit the covariates."""
        model, cells = self.model, self.model.cells
        weights, structure = (
            1 / self.variance.dispersion(model.fitted(self.fit)),
            Structure(zones, arange(len(times))),
        )
        events = np.bincount(cells.period, weights * cells.counts.events)
        for turn in range(COURSE_ROUNDS if cells.covariates.size else 1):
            fit = model.fit(structure, rough=True)
            if not turn and fit.design.common_unknown.any():  # a covariate that only time changes has the first say
                structure = replace(structure, levels=0 * structure.levels)
                fit = model.fit(structure, rough=True)
            fitted = self._with_own_levels(model.fitted(fit) / np.exp(model.effects(fit, structure))[cells.period])
            expected = np.maximum(np.bincount(cells.period, weights * fitted), 1e-300)
            (course, outline), before = choose_course(events, expected, times, cycles), structure
            structure = Structure(zones, course.levels, course.smooth)
            if np.array_equal(structure.time_design(), before.time_design()):
                break
        return self._untied(course, zones), outline

    def _untied(self, course: Course, zones: IntArray) -> Course:
        """Without the terms that the covariates supply already, such as the square of the time."""
        while course.smooth.size and self.model.n_common:
            if not self.model.fit(
                Structure(zones, course.levels, course.smooth), rough=True
            ).design.common_unknown.any():
                break
            last = "powers" if course.powers.size else "waves"
            course = replace(course, **{last: getattr(course, last)[:, :-1]})
        return course

    def _with_own_levels(self, fitted: FloatArray) -> FloatArray:
        """Times a factor for each area, so that one which is missing for a while does not shift the whole map."""
        cells, by_period = self.model.cells, np.ones(len(fitted))

        def ratios(groups: IntArray) -> FloatArray:
            expected = np.maximum(np.bincount(groups, fitted * by_period), 1e-300)
            return (np.bincount(groups, cells.counts.events) / expected)[groups]

        for _ in range(1 if len(fitted) == np.prod(cells.shape) and not cells.covariates.size else BALANCING_ROUNDS):
            by_period = by_period * ratios(cells.period)
            fitted = fitted * ratios(cells.area)
        return np.maximum(fitted, 1e-300)

    def variance_about(self, structure: Structure) -> tuple[Variance, float]:
        """With that of the areas about their zones and of the periods about their course; and the periods' persistence.

        The persistence is the correlation of a period's random effect with the next one's.
        """
        cells = self.model.cells
        fitted = np.maximum(self.model.fitted(self.model.fit(structure, rough=True)), 1e-300)
        areas = self._group_effects(cells.area, structure.zones, fitted, spent=0)
        periods = self._group_effects(
            cells.period, structure.levels, self._with_own_levels(fitted), spent=structure.smooth_terms
        )
        variance = replace(self.variance, of_areas=areas.variance, of_periods=periods.variance)
        return variance, lag_correlation(periods.residuals)

    def _group_effects(self, groups: IntArray, classes: IntArray, fitted: FloatArray, spent: int) -> GroupEffects:
        dispersions = self.variance.dispersion(fitted)
        observed = np.bincount(groups, self.model.cells.counts.events / dispersions)
        return restricted_likelihood_variance(observed, np.bincount(groups, fitted / dispersions), classes, spent)


def lag_correlation(residuals: FloatArray) -> float:
    """Of each with the next. Fitting a line lowers the estimate r by about (2 + 4 r) / n, which is put back."""
    if len(residuals) < 3:
        return 0.0
    found = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    return float(np.clip(found + (2 + 4 * found) / len(residuals), 0, TUNING.most_persistence))
