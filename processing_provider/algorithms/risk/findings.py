"""The sentences with which the risk model's report opens."""

from __future__ import annotations

import numpy as np

from ....core.arrays import IntArray
from ....core.errors import counted
from ....core.risk.results import RiskModel
from ...inputs.panel import Panel
from ...outputs.wording import number, rate_unit
from ...outputs.zones import as_rows, interval_cells
from .classes import SURE


def highest_cells(panel: Panel, result: RiskModel) -> IntArray:
    """Each area with its highest period that has a count, the highest first."""
    risks = np.where(np.isnan(panel.counts), -1, result.risk.estimate)
    areas = np.argsort(-risks.max(axis=1), kind="stable")[: int((risks.max(axis=1) >= 0).sum())]
    return np.column_stack([areas, risks.argmax(axis=1)[areas]])


def findings(panel: Panel, result: RiskModel) -> list[str]:
    seen = ~np.isnan(panel.counts)
    periods = np.flatnonzero(seen.any(axis=0))
    over_time = [_course(panel, result, periods), _peak(panel, result)] if len(periods) > 1 else []
    above = [_above_threshold(panel, result, periods[-1])]
    blank = int((~seen.any(axis=1)).sum())
    return [
        _range(panel, result, periods),
        *(above + over_time[::-1] if panel.areas.run.given("THRESHOLD") else over_time + above),
        "" if over_time else _peak(panel, result),
        f"The maps also show predictions for {counted(blank, 'area')} without a count." * bool(blank),
    ]


def advice(panel: Panel, result: RiskModel) -> str:
    has_counts = ~np.isnan(panel.counts).all(axis=1)
    if not (result.areas.above_map[has_counts] >= SURE).any() and not (np.nan_to_num(result.outbreaks) >= SURE).any():
        return "No area clearly stands out over all its counts, so do not rank areas by these estimates."
    if panel.has_expected_counts:
        return "Check the reporting in the highest areas first, and read their intervals rather than their ranks."
    return "The rates are not standardised, so check whether age or reporting explains the highest before acting."


def _range(panel: Panel, result: RiskModel, periods: IntArray) -> str:
    (factor, unit), lasting = rate_unit(panel.overall_rate), result.areas
    areas = np.flatnonzero(~np.isnan(panel.counts).all(axis=1))
    risks, above = lasting.risk.estimate[areas], int((lasting.above_map[areas] >= SURE).sum())
    low, high, usual = (number(factor * value) for value in (risks.min(), risks.max(), lasting.map_risk))
    lowest, highest = (panel.areas.labels[area] for area in areas[[risks.argmin(), risks.argmax()]])
    first, last = (panel.periods.named(period) for period in periods[[0, -1]])
    when = f"From {first} to {last}, the" if len(periods) > 1 else "The"
    among = f"{counted(len(areas), 'area')}{' with counts' * (len(areas) < len(panel.counts))}"
    if low == high:
        return f"{when} estimated risk of {panel.subject} is about {high}{unit} in each of the {among}."
    return (
        f"{when} estimated risk of {panel.subject} runs from {low} in {lowest} to {high}{unit} in {highest}, and is "
        f"very likely (95% or more) above the map's {usual} in {f'{above:,}' if above else 'none'} of the {among}."
    )


def _course(panel: Panel, result: RiskModel, periods: IntArray) -> str:
    (factor, unit), rates = rate_unit(panel.overall_rate), result.period_rates[periods]
    first, last, top = (number(factor * value) for value in (rates[0], rates[-1], rates.max()))
    start, end, peak = (panel.periods.named(period) for period in periods[[0, -1, rates.argmax()]])
    between = f", with a peak of {top} in {peak}" * bool(rates.max() > 1.1 * rates[[0, -1]].max())
    return f"The whole map's rate was {first}{unit} in {start} and {last} in {end}{between}."


def _peak(panel: Panel, result: RiskModel) -> str:
    (factor, unit), (area, period) = rate_unit(panel.overall_rate), highest_cells(panel, result)[0]
    risk, interval = interval_cells(factor * as_rows(result.risk)[area, period], False)
    several = len(panel.periods.values) > 1
    return (
        f"The highest risk{' of any period' * several} is {risk}{unit}, in {panel.areas.labels[area]}"
        f"{f' in {panel.periods.named(period)}' * several} (95% interval {interval})."
    )


def _above_threshold(panel: Panel, result: RiskModel, period: int) -> str:
    (factor, unit), chances = (
        rate_unit(panel.overall_rate),
        result.exceedance[~np.isnan(panel.counts[:, period]), period],
    )
    when = f"In {panel.periods.named(period)}, the" if len(panel.periods.values) > 1 else "The"
    return (
        f"{when} risk is very likely above the threshold of {number(factor * result.threshold)}{unit} in "
        f"{counted(int((chances >= SURE).sum()), 'area')}, and as likely below it in {(chances <= 1 - SURE).sum():,}."
    )
