"""arealzones:expectedcounts"""

from __future__ import annotations

from .... import core
from ....core.errors import DataError
from ...run import Run
from ..base import Algorithm
from ..parameters import add_counts


class ExpectedCountsAlgorithm(Algorithm):
    ID = "expectedcounts"
    TITLE = "Expected counts by indirect standardisation"
    GROUP = "prepare"
    TAGS = "standardisation, standardization, SMR, SIR, age adjustment, strata, expected"
    HELP = (
        "Works out how many events each area would have if its people had the whole map's rates for their age and sex.",
        "Use it before the other algorithms when counts are split by strata, so that an old population does not "
        "look like a high risk. Give them 'observed' as the count and 'expected' as the exposure.",
        "The ratio is the standardised incidence or mortality ratio: above 1 means more events than expected. The "
        "reference rates are pooled over all periods, so that trends remain.",
    )

    def declare(self) -> None:
        add_counts(self, "A row for each area, period and stratum.", "Population")
        self.add_field(
            "STRATA",
            "Strata",
            "The fields that split the population, such as age group and sex.",
            "TABLE",
            optional=True,
            multiple=True,
        )
        self.add_sink("OUTPUT", "Expected counts", "A table of area_id, period, observed, expected and ratio.")

    def execute(self, run: Run) -> None:
        import numpy as np

        from ....core.tables.cells import spelled
        from ...inputs.count_rows import read_count_rows
        from ...inputs.table import Table
        from ...outputs.layers import write_layer
        from ...outputs.timeline import period_values

        table = Table(run, "TABLE", progress=run.progress.part(0, 0.5))
        cells = table.cells(run.text("TABLE_ID_FIELD"))
        ids = [spelled(cell) for cell in cells]
        data = read_count_rows(table, table.rows_of_areas(ids, run.text("COUNT_FIELD")), ids)
        columns = [[spelled(cell) for cell in table.cells(field)] for field in run.fields("STRATA")]
        strata = [tuple(column[row] for column in columns) for row in data.rows]
        usable = ~np.isnan(data.counts + data.exposures) & np.array([all(stratum) for stratum in strata])
        table.warn_of_rows([data.names[row] for row in np.flatnonzero(~usable)], "no count, population or stratum")
        if not usable.any():
            raise DataError("No row has a count, a population and all strata.")
        numbers = {stratum: number for number, stratum in enumerate(dict.fromkeys(strata))}
        stratum_of = np.array([numbers[stratum] for stratum in strata])
        expected = core.expected_counts(data.counts[usable], data.exposures[usable], stratum_of[usable])

        _, firsts, area = np.unique(np.array(ids, object)[data.rows], return_index=True, return_inverse=True)
        periods = period_values(data.periods)
        keys, cell = np.unique(area * len(periods) + data.periods.of_row, return_inverse=True)
        if len(np.unique(cell * len(numbers) + stratum_of)) < len(cell):
            run.warn(
                "Several rows have the same area, period and strata, and were summed. Check that none is a duplicate "
                "or a total."
            )
        present = np.where(np.bincount(cell, usable) > 0, 1, np.nan)
        observed, expected = (
            np.bincount(cell[usable], values, len(keys)) * present for values in (data.counts[usable], expected)
        )
        output = {
            "area_id": [cells[row] for row in data.rows[firsts[keys // len(periods)]]],
            "period": [periods[index] for index in keys % len(periods)],
            "observed": observed,
            "expected": expected,
            "ratio": observed / np.where(expected > 0, expected, np.nan),
        }
        write_layer(run, "OUTPUT", f"Expected {run.text('COUNT_FIELD')}", output)
