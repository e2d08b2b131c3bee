"""arealzones:trendzones"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_areas, add_counts, add_covariates, add_min_count, add_names, add_neighbours, add_seed
from .settings import TrendSettings


class TrendZonesAlgorithm(Algorithm):
    ID = "trendzones"
    TITLE = "Find zones that changed differently"
    GROUP = "change"
    TAGS = (
        "trend, local change, change point, space-time interaction, intervention, policy, evaluation, "
        "difference-in-differences, interrupted time series, events averted"
    )
    SETTINGS = TrendSettings
    HELP = (
        "Finds connected zones whose rates rose or fell unlike the rest of the map, and says when and by how much.",
        "Use it for counts by area and period. Each area keeps its own level, and what the whole map shares, such as a "
        "trend or a season, is taken out. To judge an intervention, give its areas as 'Known zones' and its start as "
        "'First period of a known change'.",
        "Red zones rose against the rest, and blue ones fell. White ones are the reference: the course that most of "
        "the map follows. Dates and intervals take the zones as given, but allow for doubt at their edges.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        add_counts(self)
        self.add_field(
            "ZONE_FIELD",
            "Known zones",
            "A field of the areas, in place of a search. Areas with no value, or one such as 0, no, false or control, "
            "are the ones to compare with. If there are none, the data choose a zone for that.",
            optional=True,
        )
        self.add_text(
            "CHANGE_AT",
            "First period of a known change",
            "As in the table, such as 2012. Each zone then gets one step there. The dates are searched if not given.",
        )
        self.add_integer("TARGET_ZONES", "Number of zones", "Exactly this many. Chosen from the data if not given.", 1)
        add_covariates(self, "TABLE", "Only their changes within an area count, since each area keeps its own level.")
        add_neighbours(self)
        add_min_count(self)
        add_seed(self)
        self.add_sink(
            "OUTPUT",
            "Areas with their zones",
            "The input with zone, change (the zone's fitted rate in the last period, or at its furthest if it went "
            "all the way back, over that which the reference would have given it), and observed and exposure over "
            "all periods.",
            SOURCE.TypeVectorAnyGeometry,
        )
        self.add_sink(
            "ZONES",
            "Zones",
            "One polygon for each zone: zone, name, n_areas, reference (1 if the others are held against it), change, "
            "summary (its changes in words), observed and exposure.",
            SOURCE.TypeVectorPolygon,
        )
        self.add_sink(
            "BOUNDARIES",
            "Boundaries",
            "Lines between zones: zone_a, zone_b and step (the logarithm of b's change over a's).",
            SOURCE.TypeVectorLine,
            usual=True,
        )
        self.add_sink(
            "COURSES",
            "Courses",
            "A table of zone, period, observed, fitted, rel_risk (against the reference, and 1 at first) with its 95% "
            "interval as lower and upper, and unchanged (the count had it followed the reference).",
        )
        self.add_sink(
            "CHANGES",
            "Changes",
            "A table of zone, kind (step or trend), period (the first of the new level or slope) with its 95% range as "
            "earliest and latest, ratio (after over before, or the further factor per period) with lower and upper, "
            "p_value, and p_step (that it is a step and no slope). For a known change also averted, with averted_lo "
            "and averted_hi, and p_parallel (of equal trends before).",
        )
        self.add_report()
        self.add_result("ZONE_COUNT", "Number of zones")
        self.add_result("P_VALUE", "P-value of one course everywhere")

    def execute(self, settings: TrendSettings, run: Run) -> None:
        from ...inputs.links import read_graph
        from ...inputs.panel import read_panel
        from ...outputs.writer import Writer
        from .given import position_of
        from .layers import ALIASES, write_trends
        from .reading import read_zones

        panel = read_panel(run, settings.panel)
        given = read_zones(panel.areas, settings.zone_field) if settings.zone_field else None
        change_at = position_of(settings.change_at, panel.periods) if settings.change_at else None
        graph = read_graph(run, panel.areas, settings.neighbours)
        with naming(panel.areas.ids):
            result = core.trend_zones(
                panel.counts,
                panel.exposures,
                graph,
                covariates=panel.covariates.values,
                covariate_names=panel.covariates.names,
                target_zones=settings.target_zones,
                zones=given.labels if given else None,
                reference=given.reference if given else None,
                change_at=change_at,
                times=panel.periods.times(),
                seed=settings.seed,
                progress=run.computing(0.15, 0.85),
            )
        write_trends(Writer(run, ALIASES), settings, panel, result, given, change_at)
