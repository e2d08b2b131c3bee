"""The answer with which the report of a focused test opens, and its checks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....core.numerics.residuals import likeness, nearest_pairs, pearson_residuals
from ....core.reporting.checks import Check, dispersion_check, pattern_check
from ....core.reporting.numbers import figure, p_figure, total, with_interval
from ....core.reporting.sentences import Finding, Qualifier
from .inquiry import Inquiry


def findings(inquiry: Inquiry) -> Iterator[Finding]:
    result, source, found = inquiry.result, int(inquiry.order[0]), inquiry.significant
    what = {"subject": inquiry.study.named_subject, "sources": len(inquiry.sources), "p": p_figure(result.p_value)}
    if found.size:
        yield Finding(
            "excess",
            "The risk{subject:| of {subject}} is higher near {names} than chance would explain "
            "({p}{sources:|, allowing for # sources}).",
            names=[inquiry.sources[own].name for own in found],
            **what,
        )
    else:
        yield Finding(
            "no_excess",
            "The risk{subject:| of {subject}} is not clearly higher near {sources:{name}|any of the # sources} ({p}).",
            name=inquiry.sources[source].name,
            **what,
        )
    rings = inquiry.rings[source]
    first, highest = rings.innermost, int(np.nan_to_num(rings.lower, nan=-1).argmax())
    yield _ring(inquiry, source, first)
    if inquiry.are_sampled and np.isfinite((odds := rings.odds_ratio(first))[:2]).all():
        yield Qualifier(
            "odds",
            "Among cases and controls the odds tell the risk: they are {ratio} times the map's (95% interval from "
            "{lower}{is_bounded:| to {upper}}).",
            ratio=figure(odds[0], 2),
            lower=figure(odds[1], 2),
            is_bounded=bool(np.isfinite(odds[2])),
            upper=figure(odds[2], 2),
        )
    if unseen := inquiry.left_out_near(source):
        yield Qualifier(
            "unseen",
            "{areas:One area|# areas} in the rings had to be left out, so an excess there would be missed.",
            areas=unseen,
        )
    if not found.size and rings.lower[first] > 1:
        yield Qualifier(
            "one_of_many", "That interval does not allow for the other distances and sources that were tried."
        )
    if found.size and highest != first and not rings.lower[first] > 1 and rings.lower[highest] > 1:
        yield _ring(inquiry, source, highest, Qualifier)
    if found.size and not (rings.lower > 1).any() and np.isfinite(rings.lower).any():
        yield Qualifier("no_ring", "No ring alone shows a clear excess: the tests weigh all distances together.")
    if not found.size and np.isfinite(detectable := result.detectable[source]):
        yield Qualifier(
            "detectable",
            "{is_first:From {inner} to|Within} {radius}, these data would probably have shown {ratio} times the "
            "{is_binomial:risk|odds}, but not much less.",
            is_first=first == 0,
            inner=inquiry.length(rings.radii[first - 1]),
            radius=inquiry.length(rings.radii[first]),
            is_binomial=rings.trials is not None,
            ratio=figure(detectable, 2),
        )
    elif not found.size:
        yield Qualifier("no_power", "These data could hardly have shown an excess in the innermost ring alone.")
    if source in inquiry.too_coarse:
        yield Qualifier("coarse", "The areas are too large to show what happens at such short distances.")


def advice(inquiry: Inquiry) -> Finding:
    if inquiry.significant.size:
        return Finding("advice.chosen", "This shows no cause, and proves little if the place was chosen for its cases.")
    rings = inquiry.rings[inquiry.order[0]]
    if rings.upper[rings.innermost] <= 1:
        return Finding("advice.deficit", "The nearest people have a lower risk than the map, whatever the cause.")
    return Finding(
        "advice.unproven",
        "A smaller excess is not ruled out, though a place that is chosen for its cases would prove little.",
    )


def _ring(inquiry: Inquiry, source: int, ring: int, kind: type[Finding] = Finding) -> Finding:
    rings = inquiry.rings[source]
    what: dict[str, Any] = {
        "is_first": ring == 0,
        "inner": inquiry.length(rings.radii[ring - 1]),
        "outer": inquiry.length(rings.radii[ring]),
        "name": inquiry.sources[source].name if len(inquiry.sources) > 1 and len(inquiry.significant) != 1 else "",
        "is_closest": not inquiry.significant.size,
    }
    if not rings.expected[ring]:
        return kind(
            "empty",
            "No area with a count has its centroid within {radius} of it.",
            radius=inquiry.length(rings.radii[-1]),
        )
    ratio, interval = with_interval(np.array([rings.ratio, rings.lower, rings.upper])[:, ring].round(2), null=1)
    return kind(
        "ring",
        "{is_first:From {inner} to {outer}|Within {outer}}{name:| of {name}{is_closest:|, which came closest,}} "
        "{is_withheld:there {observed:was one case|were # cases} where {expected} were expected, or {ratio} times as "
        "many (95% interval {interval})|the count is withheld}.",
        is_withheld=inquiry.withheld[source][ring],
        observed=total(rings.observed[ring]),
        expected=figure(rings.expected[ring], 2 if rings.expected[ring] < 10 else 3),
        ratio=ratio,
        interval=interval,
        **what,
    )


def checks(inquiry: Inquiry) -> Iterator[Check | None]:
    result, is_away = inquiry.result, np.ones(len(inquiry.counts), bool)
    slopes = [np.ones(len(is_away))]  # an excess that fades with distance reaches beyond the rings, and is no patch
    for source in inquiry.order[: max(len(inquiry.significant), 1)].tolist():
        rings = result.rings[source]
        is_away &= rings.of_area == len(rings.radii)
        closeness = rings.radii[-1] / np.maximum(inquiry.sources[source].distances, rings.radii[-1])
        slopes += [closeness, closeness**2] if inquiry.significant.size else []
    counts, expected = inquiry.counts * is_away, result.expected * is_away
    terms = np.column_stack(slopes)
    fitted = terms @ np.linalg.lstsq(terms.T @ (expected[:, None] * terms), terms.T @ counts, rcond=None)[0]
    residuals = pearson_residuals(counts, expected * np.maximum(fitted, 0))
    doubt = Finding(
        "doubt.patches",
        "Read this with care: the risk varies in patches even far from any source, and an excess near one may be "
        "another such patch.",
    )
    found = likeness(residuals, nearest_pairs(inquiry.places))
    yield pattern_check(found, "beyond the rings", doubt if inquiry.significant.size else None)
    yield dispersion_check(result.dispersion, result.ignored_dispersion, bool(inquiry.significant.size))
