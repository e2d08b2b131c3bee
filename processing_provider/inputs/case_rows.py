"""The rows of a list of cases: each one's area, period and count, and why any cannot be counted."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray, refuse
from ...core.errors import NAMES_SHOWN, DataError, counted, listing, naming
from ...core.panel.case_dates import Dating
from ...core.panel.coverage import FIRST, LAST
from ...core.panel.crosswalk import Crosswalk
from ...core.panel.plausibility import doubts_of_counts
from ...core.panel.repeats import are_age_units, are_years, could_number_cases
from ...core.panel.timeline import TOO_EARLY, TOO_LATE, Timeline
from ...core.tables.account import Account, Reading
from ...core.tables.calendar import Unit
from ...core.tables.cells import spelled
from ...core.tables.date_formats import DATE_FORMAT
from ...core.tables.dates import NO_DATE, TOO_COARSE
from ...core.tables.marks import MISSING, TOTAL
from ..run import Run
from .area_map import AreaMap
from .case_places import CasePlaces
from .locales import month_names
from .lookup import codes_in
from .settings import CaseSettings
from .table import Table

DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
UNNAMED = "run it without 'Withhold counts under' to see which"
MOST_NUMBERS = 2  # fields that are tried as the case number


class RowNames:
    """Made only for the few rows that a message names."""

    def __init__(self, table: Table, *fields: str) -> None:
        self._are_shown = table.log.may_show_counts
        self._lines, self._columns = table.lines, [table.cells(field) for field in fields if field]

    def __getitem__(self, row: int) -> str:
        if not self._are_shown:
            return "a row"
        cells = ", ".join(filter(None, (spelled(column[row])[:30] for column in self._columns)))
        return f"row {self._lines[row]}" + f" ({cells})" * bool(cells)

    def of(self, rows: IntArray) -> str:
        return listing([self[row] for row in rows[:NAMES_SHOWN]], len(rows)) if self._are_shown else UNNAMED


class SideFields:
    """Those that the run does not name, but that bear on its result. They are told by the first rows."""

    def __init__(self, named: Sequence[str]) -> None:
        self._named = {field.lower() for field in named} | {"fid"}
        self.numbers: list[str] = []  # of the cases, perhaps
        self.years: list[str] = []
        self.age_units: list[str] = []

    def choose(self, head: Mapping[str, Sequence[Any]]) -> list[str]:
        columns = {field: cells for field, cells in head.items() if field.lower() not in self._named}
        texts = {field: list(set(map(spelled, cells))) for field, cells in columns.items()}
        self.years = [field for field in columns if are_years(texts[field])]
        self.age_units = [field for field in columns if are_age_units(field, texts[field])][:1]
        numbers = [field for field, cells in columns.items() if could_number_cases(field, cells)]
        self.numbers = sorted(numbers, key=lambda field: -len(texts[field]))[:MOST_NUMBERS]
        return [*self.numbers, *self.years, *self.age_units]


def marked(cells: Sequence[Any], rows: BoolArray, test: Callable[[str], object]) -> BoolArray:
    """Those of the rows whose cell, in lower case, passes the test."""
    chosen, found = np.flatnonzero(rows).tolist(), np.zeros(len(rows), bool)
    passing = {cell for cell in set(map(cells.__getitem__, chosen)) if test(spelled(cell).lower())}
    found[chosen] = [cells[row] in passing for row in chosen]
    return found


class CaseRows:
    """`code` is each row's position among the ids of the crosswalk."""

    def __init__(self, run: Run, areas: AreaMap, crosswalk: Crosswalk, settings: CaseSettings) -> None:
        self.log, self.settings, self.side = run.log, settings, SideFields(run.arguments.fields_of("TABLE"))
        places = None if settings.id_field else CasePlaces(run, areas)
        self.table = Table(
            run,
            "TABLE",
            progress=run.progress.part(0.15, 0.5),
            ids=crosswalk.ids,
            each=places.collect if places else None,
            peek=self.side.choose,
        )
        self.names = RowNames(self.table, settings.id_field, settings.time_field)
        self.counts = self._read_counts()
        # Running totals get their amounts once their differences are known.
        self.account = Account(self.table.name, len(self.table), None if settings.is_cumulative else self.counts)
        self.code = self._by_place(places) if places else self._by_id(areas, crosswalk)
        run.progress.update(0.6)
        self.timeline = self._read_times()

    @property
    def kept(self) -> BoolArray:
        return self.account.kept

    def _read_counts(self) -> FloatArray:
        field = self.settings.count_field
        if not field:
            return np.ones(len(self.table))
        counts = self.table.numbers(field, self.names, True)
        if self.settings.empty_is_zero and not self.settings.is_cumulative:
            counts[marked(self.table.cells(field), np.isnan(counts), lambda text: not text)] = 0
        with naming(self.names):
            refuse(counts < 0, "a negative count")
        self.log.warn(*doubts_of_counts(counts, np.full(len(counts), np.nan), self.names))
        return counts

    def _by_id(self, areas: AreaMap, crosswalk: Crosswalk) -> IntArray:
        field = self.settings.id_field
        cells, code = self.table.cells(field), codes_in(self.table, field, areas, crosswalk)
        is_total = marked(cells, code < 0, TOTAL.fullmatch)
        self.leave_out(is_total, "a total over the areas", cells, is_loss=False)
        self.leave_out(marked(cells, code < 0, MISSING.__contains__), "no id", cells)
        advice = "If those are of earlier boundaries, give a 'Lookup of old ids' (LOOKUP)."
        self.leave_out(code < 0, "an id that is not in the map", cells, advice)
        self.leave_out(crosswalk.inside[code] == 0, "an old id whose new one is not in the map", cells)
        self.account.readings.append(Reading(field, cells, code, crosswalk.meanings(areas.all_titles)))
        return code

    def _by_place(self, places: CasePlaces) -> IntArray:
        area, has_place, shared = places.locate()
        self.leave_out(~has_place, "no place")
        self.leave_out(area < 0, "a place outside every area")
        if (rows := np.flatnonzero(shared)).size:
            self.log.warn(
                f"{self.amount(rows)} on a border or in an overlap, and counted in the area with the first id: "
                f"{self.names.of(rows)}."
            )
        return area

    def _read_times(self) -> Timeline:
        """Of the rows that are kept, so that a row of notes is not taken for a period."""
        settings, rows = self.settings, np.flatnonzero(self.kept)
        period, moment = np.zeros((2, len(self.kept)), np.intp)
        if not settings.time_field:
            return Timeline(of_row=period, moment=moment, values=[1])
        field, cells = settings.time_field, self.table.cells(settings.time_field)
        own = list(map(cells.__getitem__, rows.tolist()))
        years = (
            list(map(self.table.cells(settings.year_field).__getitem__, rows.tolist())) if settings.year_field else None
        )
        dating = Dating(
            field=field,
            unit=Unit(settings.unit) if settings.unit else None,
            form=settings.date_format,
            first=settings.first,
            last=settings.last,
            locales=month_names,
        )
        found = dating.timeline(
            own, years, self.counts[rows], not (self.counts == 0).any() and not settings.is_cumulative
        )
        self.log.warn(*(text if self.log.may_show_counts else DAY.sub("a case's day", text) for text in found.warnings))
        period[rows], moment[rows] = found.of_row, found.moment
        if years:
            own = [f"{spelled(cell)}, {spelled(year)}" for cell, year in zip(own, years)]
        self.account.readings.append(Reading(field, own, *found.meanings()))

        undated = period == NO_DATE
        self.leave_out(marked(cells, undated, TOTAL.fullmatch), "a total over the periods", cells, is_loss=False)
        self.leave_out(marked(cells, undated, MISSING.__contains__), f"no date in '{field}'", cells)
        if settings.year_field:
            year_cells = self.table.cells(settings.year_field)
            self.leave_out(marked(year_cells, undated, lambda text: not text.isdigit()), "no year", year_cells)
        self.leave_out(undated, "a date that cannot be read", cells, f"Correct them, or give their {DATE_FORMAT}.")
        self.leave_out(period == TOO_COARSE, f"a date that is too coarse for its {found.unit}", cells)
        self.leave_out(period == TOO_LATE, f"a date after the {LAST}", cells)
        if not settings.is_cumulative:  # an earlier total is what the first period's is compared with
            self.leave_out(period == TOO_EARLY, f"a date before the {FIRST}", cells)
        return replace(found, of_row=period, moment=moment)

    def amount(self, rows: IntArray) -> str:
        if not self.log.may_show_counts:
            return "Some cases are"
        if not self.settings.count_field:
            return counted(len(rows), "case is", "cases are")
        cases = "" if self.settings.is_cumulative else f", with {self.account.amount(rows):,.10g} cases,"
        return f"{counted(len(rows), 'row')}{cases} {'is' if len(rows) == 1 else 'are'}"

    def leave_out(
        self, rows: BoolArray, reason: str, cells: Sequence[Any] | None = None, advice: str = "", is_loss: bool = True
    ) -> None:
        """With a warning that quotes the `cells` at fault."""
        if cause := self.account.leave_out(rows, reason, cells, is_loss):
            quoted = f"{labels}, in " if (labels := cause.labels) else ""
            lines = listing([self.table.lines[row] for row in cause.rows[:NAMES_SHOWN]], len(cause.rows))
            where = f"{quoted}{'row' if len(cause.rows) == 1 else 'rows'} {lines}"
            where = where if self.log.may_show_counts else UNNAMED
            if not self.kept.any():
                raise DataError(f"Nothing is left to count: the last cases have {reason}: {where}. {advice}".strip())
            self.log.warn(f"{self.amount(cause.rows)} not counted, with {reason}: {where}. {advice}".strip())
