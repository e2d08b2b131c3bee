"""arealzones:sparseprecision"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import Algorithm
from ..parameters import add_areas
from .settings import SparsePrecisionSettings


class SparsePrecisionAlgorithm(Algorithm):
    ID = "sparseprecision"
    TITLE = "Sparse precision from a covariance matrix"
    GROUP = "prepare"
    TAGS = "graphical lasso, glasso, covariance, inverse, correlated errors, small area estimation"
    SETTINGS = SparsePrecisionSettings
    HELP = (
        "Turns the covariance matrix of the areas' estimates into a sparse precision table, by the graphical lasso.",
        "Use it when the values come from a model, such as small area estimation, whose errors are correlated. Give "
        "the table to 'Segment values into zones' as its 'Precision matrix'.",
        "The table holds the diagonal and one triangle. A larger penalty keeps fewer entries, which is faster but "
        "ignores more of the correlation.",
    )

    def declare(self) -> None:
        add_areas(self)
        self.add_file(
            "COVARIANCE_FILE",
            "Covariance matrix",
            "Delimited text with or without ids, .npy, or Matrix Market. Without ids, its rows follow the layer's "
            "features.",
            "Matrices (*.csv *.tsv *.txt *.npy *.mtx)",
        )
        self.add_number(
            "PENALTY",
            "Penalty",
            "In the units of the covariances. 5% of the median variance if not given.",
            0.0,
            decimals=9,
        )
        self.add_sink("PRECISION", "Precision table", "The entries that are not zero: id_i, id_j, value.")

    def execute(self, settings: SparsePrecisionSettings, run: Run) -> None:
        from scipy import sparse

        from ....core.tables.covariance import read_covariance
        from ....core.tables.text import reading
        from ...inputs.area_map import AreaMap
        from ...inputs.covariance import matched_covariance
        from ...outputs.writer import Writer

        areas = AreaMap(run, settings.map, need_shapes=False)
        path = settings.covariance_file
        with reading(path):
            covariance, rows = matched_covariance(areas, *read_covariance(path, run.progress.part(0.1, 0.25)))
        with naming([areas.all_ids[area] for area in rows]):
            result = core.sparse_precision(covariance, penalty=settings.penalty, progress=run.computing(0.25, 0.95))
        run.log.warn(*result.warnings)
        upper = sparse.triu(result.matrix, format="coo")
        run.log.note(f"The penalty {result.penalty:.3g} keeps {upper.nnz - len(rows):,} entries above the diagonal.")
        columns = {
            name: [areas.all_cells[area] for area in rows[ends]]
            for name, ends in (("id_i", upper.row), ("id_j", upper.col))
        }
        Writer(run).layer("PRECISION", f"Precision from {path.stem}", {**columns, "value": upper.data})
