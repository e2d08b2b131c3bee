"""From the rows of a case list to the full panel."""

from __future__ import annotations

import numpy as np

from ....core.arrays import BoolArray, FloatArray, IntArray
from ....core.errors import DataError, listing
from ....core.limits import MAX_CELLS, MAX_FILLED
from ....core.panel.cells import check_panel_size
from ....core.panel.crosswalk import Crosswalk
from ....core.panel.plausibility import with_thousands
from ....core.panel.strata import joint
from ....core.reporting.numbers import joined, number
from ...inputs.area_map import AreaMap
from ...inputs.case_rows import CaseRows
from ...inputs.population import Population
from .case_checks import doubts_of_rows
from .case_strata import read_strata
from .counted import Tally
from .panel_checks import check_months, check_panel, unreported_cells, warn_of_empty
from .running_totals import new_cases, without_old_totals
from .settings import CountCasesSettings


def tally(
    settings: CountCasesSettings, areas: AreaMap, crosswalk: Crosswalk, cases: CaseRows, population: Population | None
) -> Tally:
    log, timeline, strata = cases.log, cases.timeline, read_strata(cases, population)
    shape = (len(areas.rows), len(timeline.values), strata.levels.shape[1])
    check_panel_size(*shape[:2])
    what = "A table of {:,} areas by {:,} periods by {:,} strata".format(*shape)
    MAX_FILLED.check(int(np.prod(shape, dtype=float)), what)
    log.progress.update(0.65)

    new = new_cases(cases, strata.of_row) if cases.settings.is_cumulative else cases.counts
    log.warn(*doubts_of_rows(cases, strata.of_row, shape[0]))
    log.progress.update(0.67)
    rows = np.flatnonzero(cases.kept)
    pieces = crosswalk.spread(cases.code[rows], timeline.of_row[rows], timeline.values, not cases.settings.id_field)
    rows = rows[pieces.row]
    amounts = new[rows] * pieces.share
    if settings.has_lookup:
        log.warn(*pieces.notes)
        _account_for_lookup(areas, crosswalk, cases, bool((pieces.share < 1).any()))
        if cases.settings.is_cumulative:
            amounts = without_old_totals(cases, rows, joint(pieces.area, strata.of_row[rows]), amounts)
        if population and (lacking := crosswalk.without_people(np.unique(cases.code[rows]), population.codes)):
            log.warn(
                f"The old ids {listing(lacking)} have cases but no population, so their areas' rates are too high."
            )
    log.progress.update(0.68)
    cell = np.ravel_multi_index([pieces.area, timeline.of_row[rows], strata.of_row[rows]], shape)
    counts = np.bincount(cell, amounts, np.prod(shape)).reshape(shape).round(10)
    has_row = np.bincount(cell, minlength=np.prod(shape)).reshape(shape) > 0
    _leave_out_beside_missing(cases, rows, amounts, np.isnan(counts.ravel()[cell]))
    total = round(float(np.nansum(counts)), 8)
    _account(settings, cases, total)

    if population:
        people = population.by_cell(shape[0], timeline, list(strata.levels))
    else:
        people = _from_map(areas, crosswalk, settings.exposure_field, counts)
    counts[crosswalk.retired] = np.nan
    has_people = bool(population or settings.exposure_field)
    if has_people:
        areas.warn_of(np.isnan(people).any(axis=(1, 2)) & ~crosswalk.retired, "no population, at least in some strata")
        areas.warn_of(np.any(counts > people, axis=(1, 2)), "more cases than people in some period or stratum")
    unreported = unreported_cells(cases, areas, counts, has_row) | crosswalk.retired[:, None]
    warn_of_empty(cases, counts[~unreported], has_row[~unreported])
    counts[unreported] = np.nan
    found = Tally(
        areas=areas,
        cases=cases,
        strata=strata,
        counts=counts,
        exposures=people * _covered(cases, has_people),
        total=total,
        shares_population=not population,
    )
    log.progress.update(0.69)
    check_panel(found, has_row.sum(axis=2) > 0, people.sum(axis=2) if has_people else None)
    if timeline.months and shape[0] * len(timeline.months.labels) <= MAX_CELLS.size:
        check_months(found, pieces.area, timeline.months.of_day[timeline.moment[rows]], amounts, timeline.months.labels)
    return found


def _leave_out_beside_missing(cases: CaseRows, rows: IntArray, amounts: FloatArray, is_void: BoolArray) -> None:
    """A sum with an unknown part is unknown, so its known parts are lost. The arrays are of the rows' pieces."""
    account = cases.account
    account.leave_out(np.isnan(cases.counts), "no count")
    is_lost = account.among(rows[is_void & (amounts > 0)]) & ~account.among(rows[~is_void])
    if cause := account.leave_out(is_lost, "a missing count in the same area, period and stratum"):
        cases.log.warn(f"{cases.amount(cause.rows)} not counted, with {cause.reason}: {cases.names.of(cause.rows)}.")
    account.lost_in_part += float(np.nansum(amounts[is_void & account.kept[rows]]))


def _account_for_lookup(areas: AreaMap, crosswalk: Crosswalk, cases: CaseRows, is_split: bool) -> None:
    log, rows = cases.log, np.flatnonzero(cases.kept)
    outside = (1 - crosswalk.inside[cases.code[rows]]).round(10) * bool(cases.settings.id_field)
    if outside.any():
        amounts = cases.account.amounts
        cases.account.lost_in_part = 0.0 if amounts is None else float(np.nansum(amounts[rows] * outside))
        ids = [crosswalk.ids[code] for code in np.unique(cases.code[rows][outside > 0])]
        log.warn(
            f"Only a part of {joined(ids)} goes to areas of the map. The rest of their cases and people is left out."
        )
    if is_split:
        log.note("The cases and people of a split area were shared out alike, so some counts are not whole numbers.")
    areas.warn_of(crosswalk.retired, "gone into others by the lookup, and no counts")


def _account(settings: CountCasesSettings, cases: CaseRows, total: float) -> None:
    account = cases.account
    lost = account.lost
    if cases.log.may_show_counts:
        cases.log.note(
            f"Of {number(total + lost, 12)} cases, {number(total, 12)} were counted and {number(lost, 12)} left out."
        )
    cases.log.warn_of_loss(account)
    if settings.max_left_out is not None and 100 * account.lost_share > settings.max_left_out + 1e-9:
        raise DataError(
            f"More is left out than the {settings.max_left_out:g}% that MAX_LEFT_OUT allows: "
            f"{account.loss(cases.log.may_show_counts)} Run it without that limit to get those rows as LEFT_OUT."
        )


def _covered(cases: CaseRows, has_people: bool) -> FloatArray:
    """The share of each period that the list covers, shaped to multiply the exposures."""
    timeline = cases.timeline
    shares = np.ones(len(timeline.values)) if timeline.shares is None else timeline.shares
    if parts := [f"{shares[period]:.0%} of {timeline.values[period]}" for period in np.flatnonzero(shares < 1)]:
        if has_people:
            cases.log.note(f"The list covers {joined(parts)}. The exposure is that share of the population.")
        else:
            cases.log.warn(f"The list covers only {joined(parts)}, and there is no exposure to allow for that.")
    return shares[:, None]


def _from_map(areas: AreaMap, crosswalk: Crosswalk, field: str, counts: FloatArray) -> FloatArray:
    log, shape = areas.log, counts.shape
    if not field:
        log.note("No population was given, so the exposure is empty. Only alarms and the permutation scan need none.")
        return np.full(shape, np.nan)
    if shape[2] > 1:
        log.warn(
            "The map's population is not split by strata, so each stratum has all of it, and expected counts will not "
            "allow for the strata. For that, give a 'Table of populations' (POPULATION)."
        )
    people = areas.by_area(field, areas.table.numbers(field, areas.row_names, True))
    people, warnings = with_thousands(np.nansum(counts, axis=(1, 2)), people)
    log.warn(*(f"Field '{field}': {warning}" for warning in warnings))
    return np.broadcast_to(crosswalk.merged(people)[:, None, None], shape)
