"""A table with a row per area and period, joined to the map by id."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray, arange
from ...core.errors import DataError, counted, listing, naming
from ...core.options import ExposureKind
from ...core.panel.cells import check_panel_size
from ...core.panel.continuity import doubts_of_panel, false_zeros
from ...core.panel.disclosure import refuse_too_few
from ...core.panel.exposures import are_expected_counts
from ...core.panel.plausibility import could_be_expected, doubts_of_gaps, doubts_of_totals
from ...core.panel.repeats import advice_on_repeats, differing
from ...core.reporting.effects import Design
from ...core.reporting.study import Study, overall_rate, what_is_counted
from ...core.tables.account import Account, Reading
from ...core.tables.cells import spelled
from ...core.tables.ids import no_match
from ...core.tables.marks import TOTAL
from ...core.tables.numbers import cleaned, is_figure, parse_numbers
from ...core.tables.periods import Periods
from ..run import Run
from .area_map import AreaMap
from .as_of import as_of_then
from .count_rows import CountRows, read_count_rows
from .covariates import Covariate, Rows, design_of
from .settings import EXPOSURE_KIND_LABEL, CountSettings, PanelSettings
from .splits import Splits, read_splits, refuse_totals
from .table import Table


@dataclass(frozen=True)
class Panel:
    """Arrays with a row for each used area and a column for each period. NaN marks what is missing."""

    areas: AreaMap
    periods: Periods
    counts: FloatArray
    exposures: FloatArray
    covariates: Design
    local_covariates: Design
    fields: CountSettings
    subject: str
    is_one_of_several: bool = False
    incomplete: int | None = None  # periods at the end, if `AS_OF` says

    @cached_property
    def has_expected_counts(self) -> bool:
        """A guess is noted when it is first needed."""
        if self.fields.exposure_kind != ExposureKind.UNKNOWN:
            return self.fields.exposure_kind == ExposureKind.EXPECTED
        seen = ~np.isnan(self.counts)
        guess = are_expected_counts(self.counts[seen], self.exposures[seen])
        reason = f", as the events come to {self.overall_rate:.3g} times it"
        self.areas.log.note(
            f"'{self.fields.exposure_field}' is taken to hold {'expected counts' if guess else 'populations'}"
            f"{reason * (self.areas.log.may_show_counts and not self.is_one_of_several)}. If that is wrong, set "
            f"'{EXPOSURE_KIND_LABEL}'."
        )
        return guess

    @cached_property
    def overall_rate(self) -> float:
        return overall_rate(self.counts, self.exposures)

    def blanks(self, study: Study) -> dict[str, BoolArray]:
        """For `Writer.areas`. The map may be the table itself, or hold its totals."""
        return self.areas.blanks([self.fields.count_field], study.withheld.areas, study.totals()[0])

    def study(self, needs_kind: bool = True) -> Study:
        """Without `needs_kind`, the kind of exposure is not guessed, and so not noted."""
        kind = self.fields.exposure_kind
        if needs_kind:
            kind = ExposureKind.EXPECTED if self.has_expected_counts else ExposureKind.POPULATION
        return Study(
            subject=self.subject,
            areas=self.areas.named,
            periods=self.periods,
            counts=self.counts,
            exposures=self.exposures,
            exposure_kind=kind,
            exposure_field=self.fields.exposure_field,
            covariates=self.covariates,
            local_covariates=self.local_covariates,
            min_count=self.fields.min_count,
            is_one_of_several=self.is_one_of_several,
        )


def join_to_map(areas: AreaMap, table: Table, field: str) -> tuple[list[str], IntArray]:
    """Each row's id, and its area or -1. Without a `field` the table is the map itself."""
    if not field:
        return areas.row_names, areas.area_of
    cells = table.cells(field)
    with naming((), f"{table.label}: "):
        area_of = areas.find(cells, table.label)
        if (area_of < 0).all():
            raise no_match(areas.all_ids, cells)
    texts = {cell: spelled(cell) for cell in set(cells)}
    return [texts[cell] for cell in cells], area_of


def joined_with_account(areas: AreaMap, table: Table, fields: CountSettings) -> tuple[list[str], IntArray, Account]:
    """As `join_to_map`, with warnings of what does not match."""
    ids, area_of = join_to_map(areas, table, fields.id_field)
    _warn_of_unmatched(areas, ids, area_of)
    table.warn_of_blank_ids(ids, fields.count_field)
    return ids, area_of, _account_of_ids(areas, table, fields.id_field, ids, area_of)


def joined_if_there_is_a_map(
    areas: AreaMap | None, table: Table, fields: CountSettings
) -> tuple[list[str], IntArray, Account]:
    """Each row's id, and its place among the used areas, which without a map is -1. The account has the usable rows."""
    if areas:
        ids, area_of, account = joined_with_account(areas, table, fields)
        area_of = areas.among_used(area_of)
        account.leave_out(area_of < 0, "an area that cannot be used", ids)
        return ids, area_of, account
    ids = [spelled(cell) for cell in table.cells(fields.id_field)]
    account, of_areas = Account(table.name, len(table), noun="events"), table.rows_of_areas(ids, fields.count_field)
    account.leave_out(np.array([not name for name in ids]), "no id")
    account.leave_out(~account.among(of_areas), "a total over the areas", ids, is_loss=False)
    return ids, np.full(len(ids), -1, np.intp), account


def read_panel(run: Run, settings: PanelSettings, keep_empty: bool = False, may_be_people: bool = False) -> Panel:
    """Areas and periods without a usable count are left out, unless `keep_empty`."""
    return read_panels(run, settings, keep_empty, may_be_people)[1][0]


def read_panels(
    run: Run, settings: PanelSettings, keep_empty: bool, may_be_people: bool = False
) -> tuple[Splits, list[Panel]]:
    """One for each analysis. They share their areas, so several need `keep_empty`."""
    fields = settings.table
    with run.log.loss_first():
        areas = AreaMap(run, settings.map, fallback_id=fields.id_field, may_be_people=may_be_people)
        table = Table(run, "TABLE", progress=run.progress.part(0.1, 0.13), ids=areas.all_ids)
        if settings.table_is_map and fields.id_field.lower() not in ("", areas.id_field.lower()):
            run.log.warn(
                f"The map is its own table, but is joined from '{areas.id_field}' to '{fields.id_field}', so an area "
                "may get another's counts. Leave 'Area id in the table' (TABLE_ID_FIELD) empty."
            )
        ids, area_of, account = joined_with_account(areas, table, fields)
        rows, splits = read_splits(table, fields.split_fields, np.flatnonzero(area_of >= 0), account)
        data = read_count_rows(table, rows, ids, fields, account)
        account.amounts = all_counts(table.cells(fields.count_field), data)
        data, cut = as_of_then(table, data, fields, account)
        splits = splits.with_enough(table, data, max(fields.min_count, 1), account)
        check_panel_size(len(areas.rows) * len(splits.labels), len(data.periods.values))
        refuse_totals(
            table, fields.split_fields, data, area_of[data.rows] * len(data.periods.values) + data.periods.of_row
        )

        def one(split: int) -> Panel:
            own = data.only(splits.of_row[data.rows] == split)
            panel = _panel_of(settings, areas, table, own, area_of[own.rows], ids, account, keep_empty)
            return replace(panel, is_one_of_several=splits.are_several, incomplete=cut.incomplete)

        panels = run.log.for_each(splits.labels, one)
        areas.look_for_people(panels[0].counts, panels[0].exposures if fields.exposure_field else None, may_be_people)
        run.log.accounts.insert(0, account)
        run.log.warn_of_loss(account)
    return splits, panels


def _panel_of(
    settings: PanelSettings,
    areas: AreaMap,
    table: Table,
    data: CountRows,
    area: IntArray,
    ids: Sequence[str],
    account: Account,
    keep_empty: bool,
) -> Panel:
    """`area` has that of each row of `data`, and `ids` the id of every row of the table."""
    fields, log = settings.table, table.log
    period, shape = data.periods.of_row, (len(areas.rows), len(data.periods.values))
    covariates = [
        Covariate(table, field, data.names, data.rows, settings.map.reference_of(field))
        for field in (*settings.covariates, *settings.local_covariates)
    ]
    columns = np.column_stack([data.counts, data.exposures, *(covariate.values for covariate in covariates)])
    refuse_repeats(settings, table, data, area * shape[1] + period, columns)
    unusable, fate = np.zeros(len(area), bool), "only predicted" if keep_empty else "left out"
    needed = (fields.count_field, fields.exposure_field, *(covariate.field for covariate in covariates))
    reasons = (*(f"no value of '{field}'" for field in needed), "an exposure of 0")
    for bad, reason in zip((*np.isnan(columns).T, data.exposures == 0), reasons):
        table.warn_of_rows([data.names[row] for row in np.flatnonzero(bad & ~unusable)], reason, fate)
        account.leave_out(account.among(data.rows[bad]), reason, ids)
        unusable |= bad
    grid = np.full((*shape, columns.shape[1]), np.nan)
    grid[area, period] = columns
    _check_counts(areas, data.periods, fields, grid, bool(covariates))
    grid[area[unusable], period[unusable], 0] = np.nan

    in_table = list(zip(covariates, np.moveaxis(grid[..., 2:], 2, 0)))
    common, local = in_table[: len(settings.covariates)], in_table[len(settings.covariates) :]
    for field in settings.area_covariates:
        covariate = areas.covariate(field)
        lacking = np.isnan(covariate.values)
        if keep_empty:
            areas.warn_of(lacking, f"no value of '{field}', and so only a prediction")
        else:
            areas.leave_out(lacking, f"no value of '{field}'")
        grid[lacking, :, 0] = np.nan
        common.append((covariate, np.repeat(covariate.values[:, None], shape[1], axis=1)))

    periods, kept = data.periods, np.ones(shape[1], bool)
    if not keep_empty:
        for covariate, own in common + local:
            grid[covariate.separated(own, _rows(fields, areas.all_ids, periods, grid[..., 0])), 0] = np.nan
        areas.leave_out(np.isnan(grid[..., 0]).all(axis=1), "no usable count")
        kept = ~np.isnan(grid[areas.used, :, 0]).all(axis=0)
        if not kept.all():
            log.warn(
                "These periods have no usable count and are left out: "
                f"{listing(np.array(periods.labels)[~kept].tolist())}."
            )
            periods = periods.only(kept)
    used = np.ix_(areas.used, kept)
    counts, exposures, seen = grid[..., 0][used], grid[..., 1][used], ~np.isnan(grid[..., 0][used])
    if not seen.any():
        raise DataError("No cell has a count, an exposure and all covariates.")
    refuse_too_few(counts, fields.min_count)
    if not seen.all():
        log.note(f"The panel is incomplete: {seen.sum():,} of its {seen.size:,} cells have counts.")
    is_unused = np.isnan(grid[area, period, 0]) | (areas.among_used(area) < 0)
    account.leave_out(account.among(data.rows[is_unused]), "an area or a category that cannot be used", ids)
    rows = _rows(fields, areas.ids, periods, counts)
    return Panel(
        areas=areas,
        periods=periods,
        counts=counts,
        exposures=exposures,
        covariates=design_of([(covariate, own[used]) for covariate, own in common], rows),
        local_covariates=design_of([(covariate, own[used]) for covariate, own in local], rows),
        fields=fields,
        subject=settings.map.subject or what_is_counted(fields.count_field),
    )


def _rows(fields: CountSettings, ids: Sequence[str], periods: Periods, counts: FloatArray) -> Rows:
    when = [f" in {label}" if fields.time_field else "" for label in periods.labels]
    return Rows(~np.isnan(counts), lambda area, period: ids[area] + when[period], counts)


def _account_of_ids(areas: AreaMap, table: Table, field: str, ids: list[str], area_of: IntArray) -> Account:
    account, unmatched = Account(table.name, len(table), noun="events"), np.flatnonzero(area_of < 0)
    totals = unmatched[[bool(TOTAL.fullmatch(ids[row])) for row in unmatched]]
    account.leave_out(account.among(totals), "a total over the areas", ids, is_loss=False)
    account.leave_out(account.among(unmatched[[not ids[row] for row in unmatched]]), "no id")
    account.leave_out(area_of < 0, "an id that is not in the map", ids)
    if field:
        account.readings.append(Reading(field, ids, area_of, areas.all_titles))
    return account


def all_counts(cells: list[Any], data: CountRows) -> FloatArray:
    """Also of the rows that are not used, where they are plain to read."""
    counts = np.full(len(cells), np.nan)
    others = np.setdiff1d(arange(len(cells)), data.rows)
    figures = others[[is_figure(cleaned(cells[row])) for row in others]]
    with suppress(DataError):
        counts[figures] = parse_numbers([cells[row] for row in figures], whole=True).values.clip(0)
    counts[data.rows] = data.counts
    return counts


def _warn_of_unmatched(areas: AreaMap, ids: Sequence[str], area_of: IntArray) -> None:
    only_table = list(dict.fromkeys(ids[row] for row in np.flatnonzero(area_of < 0) if ids[row]))
    only_map = [areas.all_ids[area] for area in np.setdiff1d(arange(len(areas.rows)), area_of)]
    if only_table or only_map:
        parts = [
            f"{counted(len(names), 'id is', 'ids are')} only in the {place}" + (f" ({listing(names)})" if names else "")
            for names, place in ((only_table, "table"), (only_map, "map"))
        ]
        areas.log.warn(f"{parts[0]}, and {parts[1]}.")


def refuse_repeats(settings: PanelSettings, table: Table, data: CountRows, cell: IntArray, columns: FloatArray) -> None:
    """Where the table is the map itself, the parts of an area repeat its values."""
    repeats = np.bincount(cell)[cell] > 1
    if repeats.any() and settings.table_is_map:
        last = np.zeros(cell.max() + 1, np.intp)
        last[cell] = arange(len(cell))
        repeats = ((columns != columns[last[cell]]) & ~(np.isnan(columns) & np.isnan(columns[last[cell]]))).any(axis=1)
    if repeats.any():
        repeated = list(dict.fromkeys(data.names[row] for row in np.flatnonzero(repeats)))
        others = differing(table.others(data.rows), cell)
        advice = advice_on_repeats(
            others, bool(settings.table.time_field), bool((data.counts == 1).all()), settings.can_split
        )
        raise DataError(f"The table has more than one row for {listing(repeated)}. {advice}")


def _check_counts(
    areas: AreaMap, periods: Periods, fields: CountSettings, grid: FloatArray, has_covariates: bool
) -> None:
    """`grid` has the counts and then the exposures along its last axis. Zeros that a table omits are filled in."""
    counts, exposures = grid[..., 0], grid[..., 1] if fields.exposure_field else None
    absent = np.isnan(grid[..., 1])
    if exposures is None and not has_covariates and absent.any() and not (counts == 0).any():
        areas.log.note(
            "The table has no exposure and no count of 0, so an area and period without a row counts as 0, unless "
            "many events are to be expected there."
        )
        grid[absent & ~false_zeros(np.where(absent, 0, counts), None)] = 0, 1
    missing = np.isnan(counts)
    is_population = fields.exposure_kind == ExposureKind.POPULATION or (
        fields.exposure_kind == ExposureKind.UNKNOWN and not could_be_expected(counts.ravel(), grid[..., 1].ravel())
    )
    areas.log.warn(
        *doubts_of_gaps(counts, int(missing[:, ~missing.all(axis=0)].sum())),
        *doubts_of_totals(counts),
        *doubts_of_panel(counts, exposures, areas.all_titles, periods.labels, is_population),
    )
