"""arealzones:segment"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import Algorithm
from ..parameters import add_areas, add_names
from .choices import READING, core_options, declare_choices
from .settings import SegmentSettings
from .subject import Subject


class SegmentAlgorithm(Algorithm):
    ID = "segment"
    TITLE = "Segment values into zones"
    GROUP = "zones"
    TAGS = "segmentation, regionalization, boundaries, clusters, adaptive ridge, denoise, wombling"
    SETTINGS = SegmentSettings
    HELP = (
        "Splits a noisy map of values into contiguous zones, and tells which of their boundaries are real steps.",
        "Use it for a mean, a score or a model's estimate in each area. Give a 'Standard error' if you have one; "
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

    def execute(self, settings: SegmentSettings, run: Run) -> None:
        from ....core.reporting.study import readable
        from ....core.segmentation.segment import size_limit
        from ...inputs.area_map import AreaMap
        from ...inputs.links import read_graph
        from ...inputs.precision import read_precision
        from ...outputs.writer import Writer
        from .checks import zone_likeness
        from .layers import ALIASES, write_segmentation

        choices = settings.choices
        areas = AreaMap(run, choices.map, limit=size_limit(choices.criterion, settings.has_precision))
        values = areas.all_numbers(settings.value_field)
        errors = areas.all_numbers(settings.error_field) if settings.error_field else None
        covariates = areas.design(choices.covariates)
        precision = read_precision(run, areas) if settings.has_precision else None
        graph, used = read_graph(run, areas, choices.neighbours), areas.used
        with naming(areas.ids):
            result = core.segment(
                values[used],
                graph,
                std_errors=None if errors is None else errors[used],
                precision=precision,
                covariates=covariates.values,
                covariate_names=covariates.names,
                coordinates=areas.places,
                **core_options(choices, run),
            )
        effects = covariates.effects(result.slopes.estimate)
        found = zone_likeness(
            graph, values[used], result.estimates, effects, None, None if errors is None else errors[used]
        )
        subject = Subject(
            name=choices.map.subject or readable(settings.value_field),
            family=None,
            covariates=covariates.terms,
            noise_given=errors is not None or precision is not None,
            observed=values[used],
            adjusted=values[used] - effects,
            likeness=found if precision is None else None,
        )
        write_segmentation(Writer(run, ALIASES), choices, areas, graph, result, subject)
