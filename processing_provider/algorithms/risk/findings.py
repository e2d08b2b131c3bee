"""The sentences with which the risk model's report opens."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.arrays import FloatArray, IntArray
from ....core.reporting.effects import as_rows
from ....core.reporting.numbers import Figure, figures, ratio_with_interval, with_interval
from ....core.reporting.report import OPENING
from ....core.reporting.sentences import Finding, Qualifier
from ....core.reporting.study import Study
from ....core.risk.results import RiskModel
from .classes import SURE
from .comparison import Comparison

PEAK = 1.5  # times the highest average risk, from which one period's risk belongs in the opening


def highest_cells(study: Study, result: RiskModel) -> IntArray:
    """Each area with its highest period that has a count, the highest first."""
    risks = np.where(study.seen, result.risk.estimate, -1)
    areas = np.argsort(-risks.max(axis=1), kind="stable")[: int((risks.max(axis=1) >= 0).sum())]
    return np.column_stack([areas, risks.argmax(axis=1)[areas]])


def findings(study: Study, result: RiskModel, comparison: Comparison, has_threshold: bool) -> list[Finding | None]:
    periods, areas = (np.flatnonzero(study.seen.any(axis=axis)) for axis in (0, 1))
    latest = _latest(study, result, comparison, periods[-1])
    if len(periods) == 1:
        (period,) = periods
        risks, chances = as_rows(result.risk)[:, period], result.period_exceedance[:, period]
        span, sure = _range(study, areas, risks, result.period_rates[period], chances, is_average=False)
        repeats = sure and latest and all(sure.values[side] == latest.values[side] for side in ("above", "below"))
        is_news = comparison.is_threshold and ((has_threshold and not comparison.is_expected) or not repeats)
        found = [span, sure, latest if is_news else None]
    else:
        average = result.areas
        span, sure = _range(study, areas, as_rows(average.risk), average.map_risk, average.above_map, is_average=True)
        course, peak = _course(study, result, periods), _peak(study, result)
        is_peaked = result.risk.estimate[study.seen].max() > PEAK * average.risk.estimate[areas].max()
        others = [peak, course, sure] if is_peaked else [sure, course, peak]
        found = [span, latest, *others] if has_threshold else [span, *others, latest]
    found.insert(2, _covariates(study, result))
    if blank := len(study.counts) - len(areas):
        found.append(
            Finding(
                "predicted", "The maps also show predictions for {areas:# area|# areas} without a count.", areas=blank
            )
        )
    if periods[-1] < len(study.periods.values) - 1:
        found = [finding for finding in found if finding]
        found.insert(
            OPENING,
            Qualifier(
                "future",
                "The risks after {last} only carry the past on, and are no forecast of an epidemic.",
                last=study.periods.named(periods[-1]),
            ),
        )
    return [*found, _trends(result, areas)]


def advice(study: Study, result: RiskModel) -> Finding:
    if len(study.counts) == 1:
        return Finding("advice.interval", "Read the estimate with its interval.")
    is_high = result.areas.above_map[study.seen.any(axis=1)] >= SURE
    if not is_high.any() and not (np.nan_to_num(result.outbreaks) >= SURE).any():
        return Finding(
            "advice.no_ranks",
            "No area clearly stands out over all its counts, so do not rank areas by these estimates.",
        )
    if study.has_expected_counts:
        return Finding(
            "advice.reporting",
            "Check the highest areas' reporting, and read intervals, not ranks.",
        )
    return Finding("advice.crude", "The rates are crude, so check whether age explains the highest.")


def _sound(study: Study, areas: IntArray) -> IntArray:
    """Those whose risk does not rest on a covariate's odd value, if there are any."""
    sound = areas[~study.covariates.doubted[areas].any(axis=1)]
    return sound if len(sound) else areas


def _range(
    study: Study, areas: IntArray, risks: FloatArray, usual: float, chances: FloatArray, is_average: bool
) -> tuple[Finding, Finding | None]:
    """How far the risks of these areas run, and how many are surely not the `usual` one. The arrays cover the map."""
    (factor, unit), sound = study.unit, _sound(study, areas)
    lowest, highest = sound[[risks[sound, 0].argmin(), risks[sound, 0].argmax()]]
    low, high, typical = figures([factor * value for value in (risks[lowest, 0], risks[highest, 0], usual)])
    what: dict[str, Any] = {
        "is_average": is_average,
        "subject": study.named_subject,
        "unit": unit,
        "per": study.periods.unit if study.is_over_time and not study.has_expected_counts else "",
        "high": high,
        "interval": with_interval(factor * risks[highest])[1],
    }
    if low.text == high.text:
        span = Finding(
            "level",
            "The {is_average:estimated|average} risk{subject:| of {subject}} is about {high}{unit}{per:| a {per}}"
            "{areas:| everywhere} (95% interval {interval}).",
            areas=len(areas),
            **what,
        )
    else:
        span = Finding(
            "range",
            "The {is_average:estimated|average} risk{subject:| of {subject}} runs from {low}{unit}{per:| a {per}} in "
            "{lowest} to {high} in {highest} (95% interval {interval}).",
            low=low,
            lowest=study.areas.called(lowest),
            highest=study.areas.called(highest),
            **what,
        )
    return span, _how_many(study, typical, chances[areas], is_average)


def _how_many(study: Study, usual: Figure, chances: FloatArray, is_average: bool) -> Finding | None:
    if len(chances) == 1:
        return None
    return Finding(
        "sure",
        "{is_average:It|The average risk} is very likely above the map's {usual} in {above:none|#|#} of "
        "the {areas} areas{is_part:| with counts}, and below it in {below:none|#|#}.",
        is_average=is_average,
        usual=usual,
        areas=len(chances),
        is_part=len(chances) < len(study.counts),
        above=np.sum(chances >= SURE),
        below=np.sum(chances <= 1 - SURE),
    )


def _covariates(study: Study, result: RiskModel) -> Finding | None:
    terms = study.covariates.terms
    is_supported = np.array([term.is_supported for term in terms], bool)
    if not is_supported.any():
        return None
    effects = np.array([[term.step] for term in terms]) * as_rows(result.coefficients)[1:]
    is_clear = is_supported & (effects[:, 1] * effects[:, 2] > 0)
    if not is_clear.any():
        return Finding(
            "no_association",
            "No covariate{are_all: that the data can judge|} is clearly associated with the risk: each rate ratio's "
            "95% interval includes 1.",
            are_all=is_supported.all(),
        )
    top = int(np.argmax(np.abs(effects[:, 0]) * is_clear))
    ratio, interval = ratio_with_interval(effects[top])
    return Finding(
        "association",
        "The risks include what the covariates explain: {is_category:a rise of {rise} in {covariate}|{covariate}, "
        "against the reference,} goes with {ratio} times the risk (95% interval {interval})"
        "{clear:|, the strongest of # clear associations}.",
        is_category=terms[top].is_category,
        rise=terms[top].step,
        covariate=terms[top].name,
        ratio=ratio,
        interval=interval,
        clear=is_clear.sum(),
    )


def _course(study: Study, result: RiskModel, periods: IntArray) -> Finding | None:
    if len(periods := periods[~study.withheld.periods[periods]]) < 2:
        return None
    rates = study.unit.factor * result.period_rates[periods]
    first, last, top = figures([rates[0], rates[-1], rates.max()])
    start, end, peak = (study.periods.during(period) for period in periods[[0, -1, rates.argmax()]])
    return Finding(
        "course",
        "The whole map's estimated rate was {first}{unit} {start} and {last} {end}{has_peak:|, with a peak of {top} "
        "{peak}}.",
        first=first,
        last=last,
        top=top,
        unit=study.unit.words,
        start=start,
        end=end,
        peak=peak,
        has_peak=top > 1.1 * max(first, last),
    )


def _peak(study: Study, result: RiskModel) -> Finding:
    area, period = highest_cells(study, result)[0]
    risk, interval = with_interval(study.unit.factor * as_rows(result.risk)[area, period])
    return Finding(
        "peak",
        "The highest risk of any period is {risk}{unit}, in {area} {when} (95% interval {interval}).",
        risk=risk,
        unit=study.unit.words,
        area=study.areas.called(area),
        when=study.periods.during(period),
        interval=interval,
    )


def _latest(study: Study, result: RiskModel, comparison: Comparison, period: int) -> Finding | None:
    (factor, unit), chances = study.unit, comparison.chances[study.seen[:, period], period]
    if len(study.counts) == 1 and not comparison.is_threshold:
        return None
    return Finding(
        "above",
        "The risk{when:| {when}} is very likely above {is_expected:{is_threshold:the map's|the threshold of} "
        "{level}{unit}|the expected} in {above:no area|# area|# areas}, and below it in {below:none|#|#}"
        "{when:|{is_threshold:|; the whole map's was then {whole_map}}}.",
        when=study.periods.during(period) if study.is_over_time else "",
        is_expected=comparison.is_expected,
        is_threshold=comparison.is_threshold,
        level=factor * comparison.levels[period],
        unit=unit,
        above=np.sum(chances >= SURE),
        below=np.sum(chances <= 1 - SURE),
        whole_map=factor * result.period_rates[period],
    )


def _trends(result: RiskModel, areas: IntArray) -> Finding | None:
    if np.isnan(result.areas.map_trend) or len(areas) == 1:
        return None
    above, below = np.sum(result.areas.steeper[areas] >= SURE), np.sum(result.areas.steeper[areas] <= 1 - SURE)
    return Finding(
        "trends",
        "{differs:No area's trend clearly differs from the map's|The trend is very likely above the map's in "
        "{above:no area|# area|# areas}, and below it in {below:none|#|#}}.",
        differs=bool(above or below),
        above=above,
        below=below,
    )
