"""Size limits. Past one, a run is refused before it allocates anything."""

from __future__ import annotations

from typing import NamedTuple

from .errors import DataError, LimitError, counted


class Limit(NamedTuple):
    size: int
    unit: str
    reason: str

    def check(self, size: int, subject: str = "The input") -> None:
        if size > self.size:
            raise LimitError(f"{subject} has {size:,} {self.unit}, and the limit is {self.size:,}: {self.reason}.")


MAX_AREAS = Limit(2_000_000, "areas", "more would not fit in the memory of most computers. Filter or aggregate the map")
MAX_AREAS_PUBLISHED = Limit(
    200_000, "areas", "AIC, BIC and GCV factorise a matrix at every penalty. Use the automatic criterion"
)
MAX_AREAS_CORRELATED = Limit(50_000, "areas", "a precision matrix is factorised at every step. Use standard errors")
MAX_COVARIANCE = Limit(
    10_000, "rows", "a dense matrix of that side takes 800 MB, several times over. Use standard errors"
)
MAX_ROWS = Limit(20_000_000, "rows", "all of them are held in memory. Filter or aggregate the table")
MAX_COLUMNS = Limit(20_000, "columns", "more than a spreadsheet can hold. Check the separator and the line ends")
MAX_LINE = Limit(1_000_000, "characters", "no table has such lines. Check the file and its line ends")
MAX_TABLE_CELLS = Limit(100_000_000, "cells", "all of them are held in memory. Remove the columns that are not needed")
MAX_CATEGORIES = Limit(60, "categories", "each has a coefficient of its own. Merge some, or choose another field")
MAX_FILLED = Limit(20_000_000, "rows", "all of them are held in memory. Count by longer periods or by fewer strata")
MAX_LINKS = Limit(20_000_000, "links", "all of them are held in memory. Use fewer neighbours")
MAX_BRIDGED_PAIRWISE = Limit(1_000, "components", "every pair would get a bridge. Bridge with the fewest links")
MAX_PERIODS = Limit(2_000, "periods", "each has an effect of its own. Aggregate to longer periods")
MAX_PERIODS_ALARMS = Limit(20_000, "periods", "only the last five years are used. Filter the table")
MAX_CELLS = Limit(5_000_000, "cells", "all of them are held in memory. Aggregate to longer periods, or filter the map")
MAX_CELLS_TREE = Limit(100_000, "cells", "the published search would take days. Use the default method")
MAX_AREAS_RISK = Limit(100_000, "areas", "every period is factorised some hundred times. Filter or aggregate the map")
MAX_CELLS_OVER_TIME = Limit(
    2_000_000,
    "cells",
    "this model holds dozens of numbers for each. Aggregate to longer periods, or use the published one",
)
MAX_REGIONS = Limit(30, "regions", "the search for them slows with the square of their number. Ask for fewer")
MAX_COVARIATES = Limit(40, "covariates", "every region has a coefficient for each. Leave some out")
MAX_AREAS_FLEXIBLE = Limit(30, "areas", "the number of shapes doubles with each. Allow fewer, or scan with circles")
MAX_REPLICATES = Limit(999_999, "replicates", "each is a whole scan. Ask for fewer")
MAX_SOURCES = Limit(200, "sources", "each is tested on its own. Give the parts of one source the same name")
MAX_OUTCOMES = Limit(30, "outcomes", "each area holds a matrix of that side. Leave some out")
MAX_AREAS_JOINT = Limit(200_000, "areas", "each holds a matrix over the outcomes. Filter or aggregate the map")
MAX_SPLITS = Limit(60, "combinations", "each is a whole analysis. Filter the table, or split it by fewer fields")
LEAST_REPLICATES = 19


def check_replicates(replicates: int) -> None:
    if replicates < LEAST_REPLICATES:
        raise DataError(
            f"With {counted(replicates, 'replicate')} no p-value can reach 0.05. Ask for at least {LEAST_REPLICATES}; "
            "999 is usual."
        )
    MAX_REPLICATES.check(replicates, "The test")
