"""arealzones:focusedtest"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_areas, add_counts, add_covariates, add_min_count, add_names, add_null_model, add_seed
from .settings import FocusSettings


class FocusedTestAlgorithm(Algorithm):
    ID = "focusedtest"
    TITLE = "Test for more disease near a source"
    GROUP = "scan"
    TAGS = "focused test, point source, Stone, score test, Lawson, Waller, cluster inquiry, plant, road, buffer, rings"
    SETTINGS = FocusSettings
    HELP = (
        "Counts the events in rings around a plant, a road or another source, and tests whether the risk is higher "
        "near it.",
        "Use it for a source that was named before anyone looked at the cases, with counts by area, or with points of "
        "cases and controls. For those, the count is 1 or 0, the population 1, and the distribution binomial. For age "
        "and sex, use the exposures from 'Expected counts'.",
        "Red rings have clearly more events than expected, and blue ones fewer. The p-value allows for all sources and "
        "both tests, and by default for counts that vary more than by chance.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        add_counts(self)
        self.add_source("SOURCES", "Sources", "Points, lines or polygons.", (SOURCE.TypeVectorAnyGeometry,))
        self.add_field(
            "SOURCE_FIELD",
            "Source name",
            "Features of one name are one source. Each feature is one if not given.",
            "SOURCES",
            optional=True,
        )
        self.add_text(
            "RINGS",
            "Rings (metres)",
            "Their outer radii, such as 1000,2500,5000. Set them before you look at the cases. If not given, they hold "
            "about 2.5%, 7.5% and 22% of the population.",
            advanced=True,
        )
        add_covariates(self, "TABLE")
        add_null_model(self)
        add_seed(self)
        add_min_count(self)
        self.add_sink(
            "BANDS",
            "Rings",
            "A polygon for each source and ring: source, inner and outer (metres), n_areas, observed, expected, ratio, "
            "and its 95% interval as lower and upper.",
            SOURCE.TypeVectorPolygon,
        )
        self.add_sink(
            "TESTS",
            "Tests",
            "A row for each source: stone (the highest ratio within any distance), p_stone, score_z, p_score, "
            "p_adjusted (allowing for all sources and both tests), and detectable (the ratio of rates, or "
            "binomial odds, in the innermost "
            "ring that "
            "they would show four times in five).",
        )
        self.add_report()
        self.add_result("P_VALUE", "P-value, allowing for all sources and both tests")

    def execute(self, settings: FocusSettings, run: Run) -> None:
        from ...inputs.panel import read_panel
        from ...outputs.writer import Writer
        from .inquiry import Inquiry
        from .layers import ALIASES, write_inquiry
        from .reading import left_out_centroids, read_sources

        panel = read_panel(run, settings.panel, may_be_people=True)
        sources, geography = read_sources(run, panel.areas, settings.source_field), panel.areas.geography
        with naming(panel.areas.ids):
            result = core.focused_test(
                panel.counts,
                panel.exposures,
                geography.positions,
                [source.distances for source in sources],
                radii=settings.radii or None,
                covariates=panel.covariates.values,
                covariate_names=panel.covariates.names,
                family=settings.family,
                overdispersion=settings.overdispersion,
                geographic=geography.ground.is_spherical,
                replicates=settings.replicates,
                seed=settings.seed,
                progress=run.computing(0.2, 0.85),
            )
        study, left_out = panel.study(needs_kind=False), left_out_centroids(panel.areas)
        inquiry = Inquiry(settings, study, panel.areas.places, sources, result, left_out)
        write_inquiry(Writer(run, ALIASES), panel.areas, inquiry)
