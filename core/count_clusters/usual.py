"""What the cells outside episodes say of the noise and of the course in time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray, arange
from ..numerics.regression import ZonedFit
from .model import Model, Structure
from .time_course import Course, choose_course
from .variation import Variation, lag_correlation, shared_variance

COURSE_ROUNDS = 3  # in turn with the covariates, which may have a course of their own
BALANCING_ROUNDS = 10  # of the areas' and the periods' totals


@dataclass(frozen=True)
class Usual:
    """The cells outside episodes, fitted with an effect for each area and each period."""

    model: Model
    fit: ZonedFit
    variation: Variation

    @classmethod
    def of(cls, model: Model) -> Usual:
        areas, periods = (arange(size) for size in model.cells.shape)
        fit = model.fit(Structure(areas, periods), rough=True)
        return cls(model, fit, Variation(*(model.dispersion(areas, fit) or (1.0, 1.0, 0.0))[1:]))

    def course(self, zones: IntArray, times: FloatArray, cycles: Sequence[float]) -> tuple[Course, Course]:
        """The course in time, and its gist. The zones serve only to fit the covariates."""
        model, cells = self.model, self.model.cells
        weights, structure = (
            1 / self.variation.inflation(model.fitted(self.fit)),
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
            (course, gist), before = choose_course(events, expected, times, cycles), structure
            structure = Structure(zones, course.levels, course.smooth)
            if np.array_equal(structure.time_design(), before.time_design()):
                break
        return self._untied(course, zones), gist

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

    def variation_about(self, structure: Structure) -> Variation:
        """With that of the areas about their zones, and of the periods about their course."""
        cells, own = self.model.cells, self.variation
        events, fitted = (
            cells.counts.events,
            np.maximum(self.model.fitted(self.model.fit(structure, rough=True)), 1e-300),
        )
        of_areas, _ = shared_variance(cells.area, structure.zones, events, fitted, own.inflation(fitted))
        fitted = self._with_own_levels(fitted)
        of_periods, residuals = shared_variance(
            cells.period, structure.levels, events, fitted, own.inflation(fitted), structure.smooth_terms
        )
        return replace(own, of_areas=of_areas, of_periods=of_periods, persistence=lag_correlation(residuals))
