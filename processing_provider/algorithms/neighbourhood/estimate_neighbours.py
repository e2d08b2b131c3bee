"""arealzones:estimateneighbours"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_areas, add_counts, add_covariates, add_min_count, add_names, add_neighbours
from .settings import LinkSettings


class EstimateNeighboursAlgorithm(Algorithm):
    ID = "estimateneighbours"
    TITLE = "Estimate neighbours from counts"
    GROUP = "risk"
    TAGS = "neighbourhood matrix, boundary detection, wombling, step changes, spatial weights, disease mapping"
    SETTINGS = LinkSettings
    HELP = (
        "Removes the links between neighbours whose risks differ in a step, so that a risk map is not smoothed "
        "across them.",
        "Use it before 'Map disease risk', with counts for several periods, when you expect sharp contrasts between "
        "adjacent areas. Give its links to that algorithm as 'Neighbours'.",
        "Red areas have more events than the covariates predict, and blue ones fewer. Black lines are the removed "
        "links. The method removes many links even from pure noise, so only the heavy lines point to real steps.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        add_counts(self)
        add_covariates(self, "TABLE")
        add_neighbours(self)
        add_min_count(self)
        self.add_integer(
            "WINDOW",
            "Window",
            "0 gives one set of links for all periods. q gives a set for each period, from the 2q + 1 periods around "
            "it.",
            0,
            0,
        )
        self.add_choice(
            "METHOD",
            "Method",
            "The published method is slower, depends on the order of the ids, takes up to 24 neighbours an area, and "
            "is misled by counts with many zeros.",
            ("Best", "As published"),
        )
        self.add_sink(
            "LINKS",
            "Kept links",
            "from_id, to_id, kind, length, distance, n_periods (behind the estimate), and with a window, period.",
            SOURCE.TypeVectorLine,
        )
        self.add_sink(
            "BOUNDARIES",
            "Boundaries",
            "The border of each removed link: from_id, to_id, step (the second residual less the first), and with a "
            "window, period.",
            SOURCE.TypeVectorLine,
            usual=True,
        )
        self.add_sink(
            "OUTPUT",
            "Areas with their residuals",
            "The input with residual (log of observed over fitted), n_neighb (kept links), observed and exposure. With "
            "a window, the mean residual and the fewest links over the periods.",
            SOURCE.TypeVectorAnyGeometry,
            usual=True,
        )
        self.add_report()
        self.add_result("LINK_COUNT", "Number of kept links, summed over the periods if there is a window")
        self.add_result("OBJECTIVE_BEFORE", "Objective with all links")
        self.add_result("OBJECTIVE_AFTER", "Objective with the kept links")

    def execute(self, settings: LinkSettings, run: Run) -> None:
        from ....core.neighbourhood.chance import removed_by_chance
        from ...inputs.links import read_graph
        from ...inputs.panel import read_panel
        from ...outputs.writer import Writer
        from .layers import ALIASES, write_estimated_links

        panel = read_panel(run, settings.panel, keep_empty=True)
        graph = read_graph(run, panel.areas, settings.neighbours)
        with naming(panel.areas.ids):
            result = core.estimate_neighbours(
                panel.counts,
                panel.exposures,
                graph,
                covariates=panel.covariates.values,
                covariate_names=panel.covariates.names,
                window=settings.window,
                method=settings.method,
                progress=run.computing(0.15, 0.55),
            )
        by_chance = removed_by_chance(
            panel.counts, panel.exposures, graph, settings.method, run.progress.part(0.55, 0.7)
        )
        write_estimated_links(Writer(run, ALIASES), settings, panel, graph, result, by_chance)
