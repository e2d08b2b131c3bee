"""arealzones:riskmodel"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ....core.limits import MAX_AREAS_RISK
from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_areas, add_coefficients, add_counts, add_covariates, add_neighbours


class RiskModelAlgorithm(Algorithm):
    ID = "riskmodel"
    TITLE = "Map disease risk"
    GROUP = "risk"
    TAGS = "disease mapping, smoothing, bayesian, CAR, leroux, INLA, relative risk, SMR, exceedance, small area"
    HELP = (
        "Estimates the risk in each area and period, borrowing strength from its neighbours, with 95% intervals.",
        "Use it when raw rates are too noisy to map, and you want a value for every area rather than zones. Areas "
        "and periods without a count get a prediction.",
        "Red areas lie above the threshold, and blue ones below. The layer's second style, under Styles in its menu, "
        "shows the probability of that. The latest period is drawn on top; the temporal controller steps through "
        "them all.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_counts(self)
        add_covariates(self, "TABLE", advanced=False)
        add_neighbours(self)
        self.add_number(
            "THRESHOLD",
            "Threshold",
            "The risk against which areas are compared, in events per unit of exposure. If not given, 1 for expected "
            "counts and the overall rate for populations.",
            0.0,
        )
        self.add_sink(
            "OUTPUT",
            "Risk",
            "A feature for each area and period: area_id, period, raw_rate, risk, risk_sd, lower, upper, and p_exceed, "
            "the probability that the risk is above the threshold.",
            SOURCE.TypeVectorAnyGeometry,
        )
        add_coefficients(self, "period")
        self.add_report()
        self.add_result("DIC", "Deviance information criterion")
        self.add_result("WAIC", "Watanabe-Akaike information criterion")

    def execute(self, run: Run) -> None:
        from ...inputs.links import read_graphs
        from ...inputs.panel import read_panel
        from .layers import write_risk

        fields = run.fields("COVARIATES")
        panel = read_panel(run, fields, keep_empty=True)
        MAX_AREAS_RISK.check(len(panel.areas.used), "The map")
        graphs = read_graphs(panel.areas, panel.periods)
        with naming(panel.areas.ids):
            result = core.fit_risk(
                panel.counts,
                panel.exposures,
                graphs,
                covariates=panel.covariates,
                covariate_names=fields,
                threshold=run.number("THRESHOLD"),
                progress=run.progress.part(0.15, 0.9),
            )
        write_risk(panel, graphs, result)
