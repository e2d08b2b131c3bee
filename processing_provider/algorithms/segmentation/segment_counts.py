"""arealzones:segmentcounts"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ....core.options import Family
from ...run import Run
from ..base import Algorithm
from ..parameters import add_areas, add_exposure_kind, add_min_count, add_names
from .choices import READING, core_options, declare_choices
from .settings import SegmentCountsSettings
from .subject import Subject


class SegmentCountsAlgorithm(Algorithm):
    ID = "segmentcounts"
    TITLE = "Segment counts into zones"
    GROUP = "zones"
    TAGS = "segmentation, rates, poisson, binomial, incidence, prevalence, mortality, clusters, boundaries"
    SETTINGS = SegmentCountsSettings
    HELP = (
        "Splits a map of counts into contiguous zones, and tells which of their boundaries are real steps in the rate.",
        "Use it for cases with a population, or successes with trials, in one period. Small and zero counts get "
        "the weight that they deserve, and the automatic criterion allows for overdispersion.",
        READING,
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        self.add_field("COUNT_FIELD", "Count", "The number of events. NULL is missing, and 0 is a count.")
        self.add_field("EXPOSURE_FIELD", "Population, expected count or trials", "What the count is out of.")
        add_exposure_kind(self)
        self.add_choice(
            "FAMILY",
            "Kind of count",
            "Poisson for events among a population; binomial for a share of trials that can come near 1.",
            ("Poisson (rates)", "Binomial (proportions)"),
            advanced=False,
        )
        add_min_count(self)
        declare_choices(self)

    def execute(self, settings: SegmentCountsSettings, run: Run) -> None:
        from ....core.panel.disclosure import refuse_too_few
        from ....core.reporting.study import what_is_counted
        from ....core.segmentation.segment import size_limit
        from ...inputs.area_map import AreaMap
        from ...inputs.links import read_graph
        from ...outputs.writer import Writer
        from .checks import zone_likeness
        from .counts import counts_as_shown
        from .layers import ALIASES, write_segmentation

        choices, family = settings.choices, settings.family
        areas = AreaMap(run, choices.map, limit=size_limit(choices.criterion, False))
        counts, exposures = areas.all_counts(settings.count_field, settings.exposure_field, settings.exposure_kind)
        areas.look_for_people(counts[:, None], exposures[:, None])
        areas.leave_out((exposures == 0) & (counts == 0), "an exposure of 0")
        covariates = areas.design(choices.covariates, counts, exposures - counts if family == Family.BINOMIAL else None)
        graph, used = read_graph(run, areas, choices.neighbours), areas.used
        refuse_too_few(counts[used], settings.min_count)
        with naming(areas.ids):
            result = core.segment_counts(
                counts[used],
                exposures[used],
                graph,
                family=family,
                covariates=covariates.values,
                covariate_names=covariates.names,
                coordinates=areas.places,
                **core_options(choices, run),
            )
        shown = counts_as_shown(areas, settings, counts[used], exposures[used], result.zones)
        effects = covariates.effects(result.slopes.estimate)
        subject = Subject(
            name=choices.map.subject or what_is_counted(settings.count_field),
            family=family,
            covariates=covariates.terms,
            noise_given=True,
            observed=shown.shown_events / exposures[used],
            counts=shown,
            likeness=zone_likeness(graph, counts[used], result.estimates, effects, family, exposures[used]),
        )
        write_segmentation(Writer(run, ALIASES), choices, areas, graph, result, subject)
