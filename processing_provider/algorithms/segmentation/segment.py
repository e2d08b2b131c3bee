"""arealzones:segment"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import Algorithm
from ..parameters import add_areas, add_names
from .choices import READING, area_limit, declare_choices, read_choices
from .subject import Subject


class SegmentAlgorithm(Algorithm):
    ID = "segment"
    TITLE = "Segment values into zones"
    GROUP = "zones"
    TAGS = "segmentation, regionalization, boundaries, clusters, adaptive ridge, denoise, wombling"
    HELP = (
        "Splits a noisy map of values into contiguous zones, and tells which of their boundaries are real steps.",
        "Use it for a mean, a score or a model's estimate in each area. Give standard errors if you have them; "
        "otherwise the noise is estimated. For cases and populations, use 'Segment counts into zones'.",
        READING,
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        self.add_field("VALUE_FIELD", "Value", "The number to segment. Areas without one are left out.")
        self.add_field(
            "SE_FIELD",
            "Standard error",
            "The standard error of each value. Areas may also differ for reasons of their own.",
            optional=True,
        )
        self.add_source(
            "PRECISION",
            "Precision matrix",
            "For correlated errors, in place of standard errors: a table of id_i, id_j and value, with the diagonal.",
            optional=True,
            advanced=True,
        )
        declare_choices(self)

    def execute(self, run: Run) -> None:
        from ...inputs.area_map import AreaMap
        from ...inputs.links import read_graph
        from ...inputs.precision import read_precision
        from .layers import write_segmentation

        choices, areas, field = read_choices(run), AreaMap(run, limit=area_limit(run)), run.text("VALUE_FIELD")
        values = areas.all_numbers(field)
        errors = areas.all_numbers(run.text("SE_FIELD")) if run.given("SE_FIELD") else None
        covariates = areas.all_covariates()
        precision = read_precision(areas) if run.given("PRECISION") else None
        graph, used = read_graph(areas), areas.used
        with naming(areas.ids):
            result = core.segment(
                values[used],
                graph,
                std_errors=None if errors is None else errors[used],
                precision=precision,
                covariates=covariates[used],
                covariate_names=run.covariates(),
                coordinates=areas.places,
                **choices,
            )
        adjusted = values[used] - (covariates[used] - covariates[used].mean(axis=0)) @ result.slopes.estimate
        subject = Subject(
            name=field, family=None, noise_given=errors is not None or precision is not None, values=adjusted
        )
        write_segmentation(areas, graph, result, subject)
