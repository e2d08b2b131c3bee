"""What the report of the autocorrelation says first, and its checks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ....core.autocorrelation.measure import LEVEL
from ....core.options import SpotKind
from ....core.reporting.checks import LEVEL as CHECK_LEVEL
from ....core.reporting.checks import Check
from ....core.reporting.numbers import figure, p_figure, whole_percent
from ....core.reporting.sentences import Finding, Qualifier
from .spots import Spots

DOMINANT, SLOPED = 0.3, 0.4  # shares of the variance: in one area, and in a plane
FEW = 30  # areas, among which one may well be dominant
COUNTS_FROM = 10  # whole numbers with more different values than this may be counts


def findings(spots: Spots) -> Iterator[Finding]:
    result, kinds = spots.result, np.bincount(spots.result.kinds, minlength=len(SpotKind))
    yield Finding(
        "moran",
        "In {are_counts:|the rate of }{subject}, neighbours are {is_clear:not clearly more alike than other areas|"
        "{is_alike:less|more} alike than chance would make them} (Moran's I {moran}, {p}).",
        is_clear=result.p_value <= LEVEL,
        is_alike=result.z_score > 0,
        are_counts=spots.exposures is not None,
        subject=spots.subject,
        moran=figure(result.moran_i, 2),
        p=p_figure(result.p_value),
    )
    hot, tested = np.flatnonzero(result.kinds == SpotKind.HIGH_HIGH), int(spots.is_tested.sum())
    yield Finding(
        "spots",
        "After a correction for false discoveries, {hot:no area is a hot spot|one area is a hot spot|# areas are hot "
        "spots}, and {cold:none is a cold spot|one is a cold spot|# are cold spots}"
        "{outliers:|; one is unlike its neighbours|; # are unlike their neighbours}.",
        hot=len(hot),
        cold=kinds[SpotKind.LOW_LOW],
        outliers=kinds[SpotKind.HIGH_LOW] + kinds[SpotKind.LOW_HIGH],
    )
    yield Qualifier(
        "uncorrected",
        "Without the correction, {areas:none|#|#} of the {tested} would be marked, where chance alone marks up "
        "to about {chance}.",
        areas=np.sum(result.p_values[spots.is_tested] <= LEVEL),
        tested=tested,
        chance=max(round(LEVEL * tested), 1),
    )
    if hot.size:
        yield Finding(
            "hottest", "The clearest hot spot is {name}.", name=spots.areas.called(hot[result.gi_star[hot].argmax()])
        )


def advice(spots: Spots) -> Finding:
    values = spots.values
    if (
        spots.exposures is None
        and not (values % 1).any()
        and values.min() >= 0
        and len(np.unique(values)) > COUNTS_FROM
    ):
        return Finding(
            "advice.counts", "If these are counts, give their population, or the map shows where people live."
        )
    if not spots.result.kinds.any() and spots.result.p_value <= LEVEL and spots.result.z_score > 0:
        return Finding("advice.zones", "The pattern is real but no one area proves it, so look for zones instead.")
    if not spots.result.kinds.any():
        return Finding("advice.none", "A small or faint hot spot can escape these tests.")
    return Finding("advice.cores", "The marked areas are the cores of patches, which may reach further.")


def _is_chance(spots: Spots, area: int) -> bool:
    """Whether some area of the map might well have a count this high. One case is a huge rate in a village."""
    if spots.exposures is None or spots.result.values[area] < 0:
        return False
    expected = spots.exposures[area] * spots.values.sum() / spots.exposures.sum()
    return bool(special.gammainc(spots.values[area], expected) * len(spots.values) > CHECK_LEVEL)


def checks(spots: Spots) -> Iterator[Check]:
    centred = spots.result.values - spots.result.values.mean()
    shares, plane = centred**2 / (centred @ centred), np.column_stack([np.ones(len(centred)), spots.places])
    is_dominant = bool(len(centred) >= FEW and shares.max() > DOMINANT and not _is_chance(spots, shares.argmax()))
    yield Check(
        Finding(
            "check.dominant",
            "{fails:No area is too extreme for the statistics|One area all but decides the statistics}"
            "{is_shown:|: the most extreme has {share} of the variance}.",
            fails=is_dominant,
            is_shown=spots.shows_statistics,
            share=whole_percent(shares.max() * spots.shows_statistics),
        ),
        is_dominant,
        Finding(
            "doubt.dominant",
            "Read this with care: the value in {name} is so extreme that it can hide any other pattern.",
            name=spots.areas.called(shares.argmax()),
        ),
    )
    explained = 1 - np.var(centred - plane @ np.linalg.lstsq(plane, centred, rcond=None)[0]) / centred.var()
    is_sloped = bool(len(centred) >= FEW and explained > SLOPED)
    yield Check(
        Finding(
            "check.slope",
            "An even slope across the map explains {share} of the variance"
            "{fails:|, so the hot and cold spots may be no more than its ends}.",
            share=whole_percent(max(explained, 0)),
            fails=is_sloped,
        ),
        is_sloped,
        Finding(
            "doubt.slope",
            "Read this with care: one side of the map is higher, and any spots may show no more than that.",
        ),
    )
