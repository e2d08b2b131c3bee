"""arealzones:clustercounts"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import (
    add_areas,
    add_coefficients,
    add_counts,
    add_covariates,
    add_min_count,
    add_names,
    add_neighbours,
    add_seed,
    add_shapes,
    add_zone_outputs,
)
from .settings import ClusterSettings


class ClusterCountsAlgorithm(Algorithm):
    ID = "clustercounts"
    TITLE = "Find zones and change points in counts"
    GROUP = "zones"
    TAGS = "spatiotemporal, clusters, change points, panel, poisson, time series, incidence, mortality, trend"
    SETTINGS = ClusterSettings
    HELP = (
        "Finds zones that differ in their rate of events, and the periods in which the rate of the whole map changed.",
        "Use it for a table of counts by area and period. It assumes that zones keep their relative risk over time "
        "and that changes happen everywhere at once; the report tests that. Where it fails, use 'Find zones that "
        "changed differently'.",
        "Areas may also differ for reasons of their own. The default tells a gradual trend or a season from a sudden "
        "change, and a passing outbreak from a zone that stays.",
        "Red zones have a higher risk than the whole map, and blue ones a lower. Standard errors take the zones and "
        "change points as given.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        add_counts(self)
        add_covariates(self, "TABLE")
        self.add_field(
            "LOCAL_COVARIATES",
            "Local covariates",
            "Numbers or categories with an effect of their own in each zone.",
            "TABLE",
            optional=True,
            multiple=True,
            advanced=True,
        )
        add_neighbours(self)
        add_min_count(self)
        self.add_choice(
            "METHOD",
            "Method",
            "The search over the whole graph is the most accurate and by far the fastest. The trees reproduce the "
            "paper.",
            ("Best: search the whole graph", "Adaptive tree, as published", "Fixed tree, as published"),
        )
        self.add_choice(
            "DISPERSION",
            "Dispersion",
            "Real counts vary more than Poisson counts, and areas differ for reasons of their own. Assuming that they "
            "do not, as the paper does, gives false zones and narrow intervals.",
            ("Estimate", "Poisson"),
        )
        self.add_integer(
            "TREES", "Starting trees", "For the published methods, which keep the tree with the lowest BIC.", 1, 5
        )
        add_seed(self)
        add_zone_outputs(
            self,
            "zone, estimate (the zone's intercept, a log rate), rel_risk (against the whole map), and observed and "
            "exposure over all periods",
            ", observed, exposure, and rel_risk with its 95% interval as rr_lower and rr_upper",
        )
        self.add_sink(
            "PERIODS",
            "Period effects",
            "A table of period, effect (log rate ratio to the first period, with any trend and season), std_err, and "
            "change: 1 where a new level starts.",
        )
        self.add_sink(
            "FITTED",
            "Fitted counts",
            "A feature for each area and period: area_id, name, period, observed, fitted, exposure, rate, residual (in "
            "standard deviations), and passing: 1 in an episode of high counts, -1 in one of low counts.",
            SOURCE.TypeVectorAnyGeometry,
        )
        add_coefficients(self)
        add_shapes(self, "Fitted counts")
        self.add_report()
        self.add_result("CHANGE_COUNT", "Number of change points")
        self.add_result("BIC", "Modified BIC")
        self.add_result("P_SHARED", "P-value of one course in time for the whole map")

    def execute(self, settings: ClusterSettings, run: Run) -> None:
        from ...inputs.links import read_graph
        from ...inputs.panel import read_panel
        from ...outputs.writer import Writer
        from .course import cycles_of
        from .layers import ALIASES, write_clusters

        panel = read_panel(run, settings.panel)
        graph = read_graph(run, panel.areas, settings.neighbours)
        with naming(panel.areas.ids):
            result = core.cluster_counts(
                panel.counts,
                panel.exposures,
                graph,
                covariates=panel.covariates.values,
                local_covariates=panel.local_covariates.values,
                covariate_names=panel.covariates.names + panel.local_covariates.names,
                method=settings.method,
                overdispersion=settings.overdispersion,
                trees=settings.trees,
                seed=settings.seed,
                times=panel.periods.times(),
                cycles=cycles_of(panel.periods),
                progress=run.computing(0.15, 0.85),
            )
        write_clusters(Writer(run, ALIASES), settings, panel, result, graph)
