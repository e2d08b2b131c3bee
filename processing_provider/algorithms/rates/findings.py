"""The sentences with which the report of the standardised rates opens."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.numerics.regression import NORMAL_95
from ....core.rates.proportional import age_gradients
from ....core.reporting.checks import LEVEL as CHECK_LEVEL
from ....core.reporting.checks import SIGNIFICANT, Check
from ....core.reporting.effects import as_rows
from ....core.reporting.numbers import Interval, figures, p_figure, with_interval
from ....core.reporting.sentences import Finding, Qualifier
from .story import Story

UNEVEN = 0.01  # the p-value at which the quantiles are said not to lie on a line
UNLIKE = 2.0  # times the variance of chance, from which the areas' gradients with age differ notably


def findings(story: Story) -> Iterator[Finding | None]:
    yield _overall(story)
    yield from _inequality(story)
    yield _range(story)
    yield _outliers(story)
    yield _course(story)
    if few := int(story.areas.is_unreliable[:, story.latest].sum()):
        yield Finding("unreliable", "{areas:One area has|# areas have} too few events for a reliable rate.", areas=few)


def advice(story: Story) -> Finding:
    rates = story.areas.rates
    if 2 * rates.is_reliable[:, story.latest].sum() < (~np.isnan(story.counts[:, story.latest])).sum():
        return Finding(
            "advice.sparse",
            "Most areas have no reliable rate to show, so pool periods, or use 'Map disease risk' (riskmodel).",
        )
    return Finding("advice.standard", "Compare these rates only with ones that have the same standard.")


def when(story: Story) -> str:
    return story.setting.periods.during(story.latest) if story.setting.has_periods else ""


def _overall(story: Story) -> Finding:
    setting, numbers = story.setting, as_rows(story.whole.rates.rate)[0, story.latest]
    what = {"subject": setting.subject * (setting.subject not in ("events", "cases")), "when": when(story)}
    if np.isnan(numbers[0]):
        return Finding(
            "no_overall", "The whole map's rate{subject:| of {subject}}{when:| {when}} cannot be shown.", **what
        )
    rate, interval = with_interval(numbers)
    return Finding(
        "overall",
        "The age-standardised rate{subject:| of {subject}}{ages:| at ages {ages}} was {rate} per 100,000"
        "{per:| a {per}}{when:| {when}} (95% interval {interval}).",
        ages=story.table.age_range,
        rate=rate,
        per=setting.unit if setting.periods.spans and setting.unit != "period" else "",
        interval=interval,
        **what,
    )


def _inequality(story: Story) -> Iterator[Finding]:
    found, ranking, period = story.inequality, story.setting.quantiles, story.latest
    if found is None or ranking is None or np.isnan(found.slope_index.estimate[period]):
        return
    slope = as_rows(found.slope_index)[period]
    size, *ends = figures((slope * (1 if slope[0] > 0 else -1)).tolist())
    yield Finding(
        "inequality",
        "The slope index puts it {size} {is_higher:lower|higher} where {field} is highest than where it is lowest "
        "(95% interval {interval}){is_clear:, which may be chance|}.",
        field=ranking.field,
        is_clear=slope[1] * slope[2] > 0,
        is_higher=slope[0] > 0,
        size=size,
        interval=Interval(*sorted(ends)),
    )
    if found.p_straight[period] <= UNEVEN:
        yield Qualifier("uneven", "The rates do not change evenly between these ends, so see each quantile.")


def _range(story: Story) -> Finding | None:
    rates, setting = story.areas.reliable[:, story.latest], story.setting
    known = np.flatnonzero(~np.isnan(rates))
    if len(known) < 2:
        return None
    ends = known[[rates[known].argmin(), rates[known].argmax()]].tolist()
    (low, high), (lowest, highest) = figures(rates[ends].tolist()), map(setting.called, ends)
    return Finding(
        "range",
        "{is_part:Among the {areas} areas|Among the {areas} areas with a reliable rate}, it runs from {low} in "
        "{lowest} to {high} in {highest}.",
        is_part=len(known) < (~np.isnan(story.counts[:, story.latest])).sum(),
        areas=len(known),
        low=low,
        high=high,
        lowest=lowest,
        highest=highest,
    )


def _outliers(story: Story) -> Finding | None:
    sides = story.sides[:, story.latest]
    if (~np.isnan(sides)).sum() < 2:
        return None
    above, below = (np.flatnonzero(sides == side).tolist() for side in (2, -2))
    if not above and not below:
        return Finding(
            "no_outliers",
            "No area{is_part:| that is shown} lies beyond the funnel's 99.8% limits.",
            is_part=story.areas.withheld[:, story.latest].any(),
        )
    return Finding(
        "outliers",
        "The funnel's 99.8% limits have {above:no area|{name}|# areas} above them, and {below:none|{low_name}|#} "
        "below.",
        above=len(above),
        below=len(below),
        name=story.setting.called(above[0]) if above else "",
        low_name=story.setting.called(below[0]) if below else "",
    )


def _course(story: Story) -> Finding | None:
    rate, periods = story.whole.rates.rate, story.setting.periods
    known = np.flatnonzero(~np.isnan(rate.estimate[0]))
    if len(known) < 2:
        return None
    ends = known[[0, -1]]
    first, last = figures(rate.estimate[0, ends].tolist())
    return Finding(
        "course",
        "The whole map's rate was {first} {start} and {last} {end}{is_clear:, which is no clear change|}.",
        first=first,
        last=last,
        start=periods.during(ends[0]),
        end=periods.during(ends[1]),
        is_clear=abs(last - first) > NORMAL_95 * np.hypot(*rate.std_err[0, ends]),
    )


def checks(story: Story) -> Iterator[Check | None]:
    spread, p_value = age_gradients(story.table.counts[:, story.latest], story.table.people[:, story.latest])
    fails = bool(p_value <= CHECK_LEVEL and spread > UNLIKE)
    said = Finding(
        "check.ages",
        "The areas {fails:{is_clear:do not clearly differ|differ only slightly}|differ} in how their risk changes with "
        "age ({p}), so {fails:one rate sums up each|one rate hides who is at risk}.",
        fails=fails,
        is_clear=bool(p_value <= SIGNIFICANT and spread <= UNLIKE),
        p=p_figure(np.nan_to_num(p_value)),
    )
    doubt = Finding("doubt.ages", "Read this with care: areas differ by age, so their order hangs on the standard.")
    yield None if np.isnan(p_value) else Check(said, fails, doubt)
    if story.inequality is not None and not np.isnan(p_value := story.inequality.p_straight[story.latest]):
        said = Finding(
            "check.straight",
            "The quantiles {fails:{is_clear:lie near|lie only roughly on}|do not lie on} the straight line of the "
            "slope index ({p}).",
            fails=bool(p_value <= UNEVEN),
            is_clear=bool(p_value <= SIGNIFICANT),
            p=p_figure(p_value),
        )
        yield Check(said, bool(p_value <= UNEVEN), None)
