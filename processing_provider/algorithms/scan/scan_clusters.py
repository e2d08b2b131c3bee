"""arealzones:scanclusters"""

from __future__ import annotations

from typing import TYPE_CHECKING

from .... import core
from ....core.errors import listing, naming
from ....core.options import ScanShape, TimeScan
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
    add_null_model,
    add_seed,
)
from .settings import ScanSettings

if TYPE_CHECKING:
    from ...inputs.panel import Panel

MOST_CELLS_TWICE = 5000  # for which a second scan takes only seconds


class ScanClustersAlgorithm(Algorithm):
    ID = "scanclusters"
    TITLE = "Scan for hot spots and outbreaks"
    GROUP = "scan"
    TAGS = "scan statistic, SaTScan, FleXScan, Kulldorff, cluster, hot spot, outbreak, surveillance, space-time"
    SETTINGS = ScanSettings
    HELP = (
        "Finds the groups of areas, and the periods, with more cases than chance would give, and tests them.",
        "Use it to ask whether there is a cluster, and since when. For a cluster that is still going on, set "
        "'Scan in time' to 'Prospective'; for alarms against the usual season, use 'Find alarms'. "
        "With cases alone and no population, set 'Allow for' to 'Space-time "
        "permutation'.",
        "By default it allows for the overall trend, and for counts that vary more than by chance "
        "everywhere. For SaTScan's results, set 'Allow for' to 'Nothing' and 'Dispersion' to 'Poisson'.",
        "Red outlines are high clusters, and blue ones low. Those that are not significant are hidden until you tick "
        "them in the legend. A cluster's edge is uncertain.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        add_counts(self, without_exposure="The space-time permutation needs none.")
        add_covariates(self, "TABLE")
        self.add_choice(
            "TIME_SCAN",
            "Scan in time",
            "Which stretches of periods are tried.",
            ("Retrospective: any", "Prospective: those that reach the last period", "Space only: all periods as one"),
            advanced=False,
        )
        self.add_choice(
            "DIRECTION",
            "Look for",
            "Looking for both costs a little power.",
            ("High rates", "Low rates", "Both"),
        )
        self.add_choice(
            "SHAPE",
            "Shape",
            "Flexible shapes follow the links between areas, and suit small clusters along a road or a river.",
            ("Circles", "Flexible"),
        )
        self.add_choice(
            "ADJUST",
            "Allow for",
            "What is taken as given. Without any adjustment, a rise all over the map is a cluster. The permutation "
            "finds only what is unusual both for its areas and for its periods.",
            ("The overall trend", "Nothing", "Space-time permutation: the trend and each area's level"),
            advanced=False,
        )
        self.add_number("MAX_SHARE", "Largest share of the population (%)", "In one cluster; at most 50.", 0.0, 50)
        self.add_number("MAX_RADIUS", "Largest radius (metres)", "On the ground, between the areas' centroids.", 0.0)
        self.add_integer(
            "MAX_AREAS", "Most areas", "In one cluster. For flexible shapes 15 if not given, and at most 30.", 1
        )
        self.add_integer("MAX_PERIODS", "Most periods", "In one cluster. Half of them if not given.", 1)
        add_as_of(self)
        add_null_model(self)
        add_neighbours(self)
        add_seed(self)
        add_min_count(self)
        self.add_sink(
            "CLUSTERS",
            "Clusters",
            "A polygon for each, the likeliest first even if it is not significant: cluster, name, n_areas, first and "
            "last "
            "(period), observed, expected, rel_risk (against all other cells), llr, p_value, and in a prospective scan "
            "recurrence (the periods until chance gives one as strong).",
            SOURCE.TypeVectorPolygon,
        )
        self.add_sink(
            "OUTPUT",
            "Areas with their clusters",
            "The input with the cluster, rel_risk and p_value of the strongest cluster that holds the area, or else "
            "NULL; and the area's own observed and expected over all periods.",
            SOURCE.TypeVectorAnyGeometry,
            usual=True,
        )
        self.add_report()
        self.add_result("CLUSTER_COUNT", "Number of clusters with p ≤ 0.05")
        self.add_result("P_VALUE", "P-value of the likeliest cluster")

    def execute(self, settings: ScanSettings, run: Run) -> None:
        from ....core.scan.settings import LEVEL
        from ...inputs.links import read_graph
        from ...inputs.panel import read_panel
        from ...outputs.writer import Writer
        from .last_period import with_last_period
        from .layers import ALIASES, write_scan

        panel = read_panel(run, settings.panel, may_be_people=True)
        settings, panel = with_last_period(settings, panel)
        if settings.max_radius is not None:
            panel.areas.warn_without_ground("the largest radius")
        if settings.time_scan != TimeScan.SPACE_ONLY:
            _warn_of_gaps(panel)
        graph = read_graph(run, panel.areas, settings.neighbours) if settings.shape == ScanShape.FLEXIBLE else None

        def scan(overdispersion: bool, progress: core.Progress) -> core.ClusterScan:
            with naming(panel.areas.ids):
                return core.scan_clusters(
                    panel.counts,
                    panel.exposures if panel.fields.exposure_field else None,
                    panel.areas.geography.positions,
                    graph=graph,
                    covariates=panel.covariates.values,
                    covariate_names=panel.covariates.names,
                    shape=settings.shape,
                    max_share=settings.max_share,
                    max_radius=settings.max_radius,
                    max_areas=settings.max_areas,
                    time_scan=settings.time_scan,
                    max_periods=settings.max_periods,
                    direction=settings.direction,
                    family=settings.family,
                    adjustment=settings.adjustment,
                    overdispersion=overdispersion,
                    geographic=panel.areas.geography.ground.is_spherical,
                    replicates=settings.replicates,
                    seed=settings.seed,
                    progress=progress,
                )

        result = scan(settings.overdispersion, run.progress.part(0.15, 0.85))
        # Readers who know a cluster from SaTScan should learn why it is none here.
        is_in_doubt = result.p_value > LEVEL and settings.overdispersion
        repeat = is_in_doubt and run.wants("REPORT") and panel.counts.size <= MOST_CELLS_TWICE
        write_scan(
            Writer(run, ALIASES),
            settings,
            panel,
            result,
            scan(False, run.progress.part(0.85, 0.92)) if repeat else None,
        )


def _warn_of_gaps(panel: Panel) -> None:
    times = panel.periods.times()
    after = [label for label, start, end in zip(panel.periods.labels, times, times[1:]) if end - start > 1.5]
    if after:
        panel.areas.log.warn(
            f"The table has no periods just after {listing(after)}. A cluster's length counts only those that are "
            "there, so it may span such a gap. If nothing happened in them, add rows with a count of 0."
        )
