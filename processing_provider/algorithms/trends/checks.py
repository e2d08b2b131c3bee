"""Whether the areas of a zone follow its course, and whether the zones moved alike before an intervention."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import FloatArray, group_sums, ratio
from ....core.numerics.residuals import likeness, nearest_pairs, pearson_residuals
from ....core.partition.automatic import PATTERN_LEVEL
from ....core.reporting.checks import Check, pattern_check
from ....core.reporting.numbers import p_figure
from ....core.reporting.sentences import Finding
from ....core.reporting.study import Study
from ....core.trends.results import TrendZones

SWEEPS = 5  # of the areas' levels and the zones' courses in turn


def checks(study: Study, result: TrendZones, places: FloatArray, are_zones_given: bool) -> Iterator[Check | None]:
    """Of the result before any count is withheld."""
    if tested := [one.p_parallel for one in result.interventions if not np.isnan(one.p_parallel)]:
        fails = min(tested) <= PATTERN_LEVEL
        said = Finding(
            "check.parallel",
            "Before the change, {fails:no zone clearly|a zone already} moved unlike the reference ({p}).",
            fails=fails,
            p=p_figure(min(tested)),
        )
        yield Check(
            said, fails, Finding("doubt.parallel", "Read this with care: the trends differed before the change.")
        )
    if not study.is_over_time:
        return
    effects = np.nan_to_num(study.covariates.values) @ np.nan_to_num(result.slopes.estimate)
    means = np.where(study.seen, study.exposures * np.exp(np.clip(effects - effects[study.seen].mean(), -50, 50)), 0)
    for _ in range(SWEEPS):
        means *= ratio(np.nan_to_num(result.fitted), group_sums(result.zones, means, len(result.fitted)))[result.zones]
        means *= ratio(np.nansum(study.counts, axis=1), means.sum(axis=1))[:, None]
    # Around given zones the placebo zones allow for it, and without zones the opening says it.
    is_said = are_zones_given or (len(result.fitted) == 1 and result.p_value <= PATTERN_LEVEL)
    doubt = Finding("doubt.courses", "Read this with care: neighbours also move together in ways that the zones miss.")
    found = likeness(pearson_residuals(study.counts, means), nearest_pairs(places))
    yield pattern_check(found, "about their zones' courses", None if is_said else doubt)
