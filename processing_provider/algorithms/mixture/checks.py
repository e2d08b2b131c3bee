"""Whether each region has one straight line, with independent residuals."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import FloatArray
from ....core.graph.space import flattened
from ....core.mixture.curvature import curvature
from ....core.mixture.regress import MixtureRegression
from ....core.numerics.residuals import likeness, nearest_pairs
from ....core.reporting.areas import NamedAreas
from ....core.reporting.checks import LEVEL, Check, pattern_check
from ....core.reporting.effects import Design
from ....core.reporting.numbers import p_figure, whole_percent
from ....core.reporting.sentences import Finding

NOTABLE = 0.05  # of the residuals' variance, that a curve has to explain


def checks(
    areas: NamedAreas, response: FloatArray, covariates: Design, result: MixtureRegression
) -> Iterator[Check | None]:
    is_usual, scales = result.outliers == 0, result.scales[result.zones]
    residuals = (response - result.fitted) / np.where(scales > 1e-9 * response.std(), scales, np.nan)
    is_usual &= ~np.isnan(residuals)
    share, p_value = curvature(residuals[is_usual], covariates.values[is_usual], result.zones[is_usual])
    if not np.isnan(p_value):
        fails = bool(p_value <= LEVEL and share >= NOTABLE)
        said = Finding(
            "check.curve",
            "{fails:Straight lines will do|The relationship is curved}: squares of the covariates explain {share} of "
            "the residuals' variance ({p}).",
            fails=fails,
            share=whole_percent(share),
            p=p_figure(p_value),
        )
        doubt = Finding("doubt.curve", "Read this with care: the relationship is curved, which can pass for regions.")
        yield Check(said, fails, doubt)
    places = flattened(areas.geography.positions, areas.geography.ground.is_spherical)
    doubt = Finding(
        "doubt.alike", "Read this with care: neighbours' residuals are alike, so the intervals are too narrow."
    )
    yield pattern_check(likeness(np.where(is_usual, residuals, np.nan), nearest_pairs(places)), "", doubt)
