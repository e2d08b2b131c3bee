"""The section "Does the model fit?", and the checks that several methods share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.residuals import Likeness
from ..overdispersion.variance import NOTABLE_DISPERSION
from .numbers import figure, p_figure
from .sentences import Finding

HEADING = "Does the model fit?"
# A check fails if its p-value is this small, and for a correlation only if that is large enough to matter too.
LEVEL, NOTABLE_CORRELATION = 0.01, 0.1
SIGNIFICANT = 0.05  # to a reader, who would doubt a plain "no" beside such a p-value


@dataclass(frozen=True)
class Check:
    """`result` stands in the section. If it fails, its `doubt` is in the opening: None if that says so anyway."""

    result: Finding
    fails: bool
    doubt: Finding | None


def is_alike(found: Likeness) -> bool:
    return bool(found.p_value <= LEVEL and found.correlation >= NOTABLE_CORRELATION)


def pattern_check(found: Likeness, where: str, doubt: Finding | None) -> Check | None:
    """Of a spatial pattern in the residuals. `where` completes "Neighbours' residuals"."""
    if np.isnan(found.p_value):
        return None
    result = Finding(
        "check.pattern",
        "Neighbours' residuals{where:| {where}} are {fails:{is_clear:not clearly|only slightly} alike|alike, so a "
        "spatial pattern is left} (correlation {correlation}, {p}).",
        where=where,
        fails=is_alike(found),
        is_clear=found.p_value <= (SIGNIFICANT if found.correlation < NOTABLE_CORRELATION else LEVEL),
        correlation=figure(round(found.correlation, 2)),
        p=p_figure(found.p_value),
    )
    return Check(result, is_alike(found), doubt)


def dispersion_check(allowed: float, ignored: float, has_finding: bool) -> Check:
    """Of a test's counts, from the dispersion that it allows for, and one that it clearly should have."""
    result = Finding(
        "check.dispersion",
        "Neighbours' counts vary {is_notable:little more than by chance, if at all|{dispersion} times as much as by "
        "chance, "
        "which is {fails:allowed for|not allowed for}}.",
        is_notable=max(allowed, ignored) > NOTABLE_DISPERSION,
        dispersion=figure(max(allowed, ignored), 2),
        fails=ignored > 1,
    )
    doubt = Finding("doubt.dispersion", "Read this with care: the counts vary more than this test assumes.")
    return Check(result, ignored > 1, doubt if has_finding else None)
