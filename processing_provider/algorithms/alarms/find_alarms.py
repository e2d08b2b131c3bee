"""arealzones:findalarms"""

from __future__ import annotations

from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import (
    add_areas,
    add_as_of,
    add_counts,
    add_covariates,
    add_min_count,
    add_names,
    add_neighbours,
    add_shapes,
    add_splits,
)
from .settings import AlarmSettings

FIELDS = (
    "period, observed, expected (the usual count for the season), threshold (the most that raises no alarm), p_value, "
    "alarm (1 if so), status (none, new, continuing, ended or incomplete) and since (the period in which it began)"
)


class FindAlarmsAlgorithm(Algorithm):
    ID = "findalarms"
    TITLE = "Find alarms"
    GROUP = "alarms"
    TAGS = "surveillance, aberration, exceedance, outbreak, early warning, Farrington, Noufaily, weekly, bulletin"
    SETTINGS = AlarmSettings
    HELP = (
        "Says whether the whole map, and which areas, have more events than are usual for the season, and since when.",
        "Use it each day, week or month on counts with a year of history or more. It needs no map, but draws one if it "
        "has the areas, and then adds evidence from the neighbours. Set 'Data as of' to the last day that is reported.",
        "Red is a new alarm, orange a continuing one, and blue one that has ended. Grey areas cannot be judged yet. An "
        "alarm is a reason to look, not a finding: by chance, up to one quiet area in 100 has one in each period.",
    )

    def declare(self) -> None:
        add_areas(self, optional=True)
        add_names(self)
        rows = "A row for each area and day, week or month. A table of cases alone may omit its zeros."
        add_counts(self, rows, without_exposure="It is needed only if it changes much over time.")
        add_as_of(self, advanced=False)
        self.add_integer(
            "RECENT", "Periods to judge", "The last complete one is always among them.", 1, 1, advanced=False
        )
        self.add_number(
            "ALPHA",
            "Chance of a false alarm",
            "In each area and period. With many areas, lower it to the alarms that you can follow up.",
            0.000001,
            0.01,
            0.2,
            decimals=6,
        )
        self.add_choice(
            "METHOD",
            "Method",
            "The best one borrows the season from all areas, and adds evidence over recent periods and neighbours. "
            "Farrington's judges each area and period alone.",
            ("Best", "Farrington, as improved by Noufaily and others"),
        )
        self.add_number(
            "PER_YEAR",
            "Periods in a year",
            "For periods that are no dates, such as 1, 2, 3. 52 if not given.",
            4,
            None,
            366,
        )
        add_covariates(self, "TABLE", "Such as a flag for holidays. Each area has a level of its own in any case.")
        add_neighbours(self)
        add_splits(self)
        add_min_count(self)
        self.add_sink(
            "OUTPUT",
            "Alarms",
            f"A row for each area and judged period: area_id, {FIELDS}. With a map also name and the shape.",
            SOURCE.TypeVectorAnyGeometry,
        )
        self.add_sink("OVERALL", "Alarms of the whole map", "The same for the total of the areas that reported.")
        add_shapes(self, "Alarms")
        self.add_report()
        self.add_result("ALARM_COUNT", "Areas in alarm in the last complete period")
        self.add_result("NEW_COUNT", "Areas with a new alarm")
        self.add_result("OVERALL_ALARM", "1 if the whole map is in alarm then")
        self.add_result("EARLY_COUNT", "Further alarms that begin in an incomplete last period")
        self.add_result("SILENT_COUNT", "Areas that have stopped reporting")

    def execute(self, settings: AlarmSettings, run: Run) -> None:
        from ...outputs.splits import SplitWriter
        from .bulletin import Bulletin
        from .layers import ALIASES, write_alarms, write_results
        from .reading import read_inputs

        with run.log.loss_first():
            areas, splits, setting, tables = read_inputs(run, settings)
        out, bulletins = SplitWriter(run, splits, ALIASES), []
        whole = run.computing(0.3, 0.9)

        def write(split: int) -> None:
            progress = whole.part(split / len(tables), (split + 1) / len(tables))
            bulletins.append(Bulletin.of(setting, tables[split], run.wants("REPORT"), progress))
            write_alarms(out, areas, bulletins[-1])

        out.write_each(write)
        write_results(out, bulletins)
