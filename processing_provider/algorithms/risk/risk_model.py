"""arealzones:riskmodel"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ....core.limits import MAX_AREAS_RISK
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
    add_shapes,
    add_splits,
)
from .settings import RiskSettings


class RiskModelAlgorithm(Algorithm):
    ID = "riskmodel"
    TITLE = "Map disease risk"
    GROUP = "risk"
    TAGS = "disease mapping, smoothing, bayesian, CAR, leroux, INLA, relative risk, SMR, exceedance, small area"
    SETTINGS = RiskSettings
    HELP = (
        "Estimates the risk in each area and period, borrowing strength from its neighbours and from its other "
        "periods, with 95% intervals.",
        "Use it when raw rates are too noisy to map, and you want a value for every area rather than zones. Areas "
        "and periods without a count get a prediction: for future periods, add rows with only an exposure. That "
        "carries the past on, and foresees no season or epidemic.",
        "Red areas lie above the whole map's rate, and blue ones below. Under Styles in the layer's menu, 'Against its "
        "own period' takes a trend out of the colours, and others show how sure they are. The layer opens on the "
        "latest period with counts; the temporal controller steps through them all.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        add_counts(self)
        add_covariates(self, "TABLE", "The risks include what they explain.")
        self.add_later_choice(
            "MODEL",
            "Model over time",
            "How an area's periods inform each other. A level and trend for each area suits most data, and keeps short "
            "outbreaks. With one period all three are the same.",
            (
                "Each period on its own, as published",
                "A level and trend for each area",
                "Autoregressive, as in CARBayesST",
            ),
            1,
        )
        add_neighbours(self)
        self.add_number(
            "THRESHOLD",
            "Threshold",
            "The risk against which areas are compared, in events per unit of exposure. If not given, 1 for expected "
            "counts and the overall rate for populations.",
            0.0,
            decimals=9,
        )
        add_splits(self)
        add_min_count(self)
        self.add_sink(
            "OUTPUT",
            "Risk",
            "A feature for each area and period: area_id, name, period, observed, exposure, raw_rate, risk, risk_sd, "
            "lower, upper, rel_period (the risk over the whole map's in that period); the probabilities that the risk "
            "is above the threshold (p_exceed), above that period's own rate (p_period) and part of a sudden rise "
            "(p_outbreak, in model 1, which sees no rise that is long or all over the map); "
            "predicted, which is 1 where there was no count; and residual, which is standard normal if the model fits.",
            SOURCE.TypeVectorAnyGeometry,
        )
        self.add_sink(
            "AREAS",
            "Average risk and trend",
            "The areas with their risk over all periods (risk, lower, upper), its trend in percent per year or period, "
            "as the log says (trend, trend_low, trend_high), and the probabilities that each is above the whole map's "
            "(p_risk, p_trend); and observed and exposure over all periods.",
            SOURCE.TypeVectorAnyGeometry,
        )
        add_coefficients(self, "period")
        self.add_sink(
            "COMPARISON",
            "Comparison of the models",
            "It hides each fifth of the counts in turn, which takes about 15 fits. A row for each model, and for the "
            "areas' own means: the deviance and coverage on hidden counts, chosen (1 for the best), and the "
            "excess over "
            "that with its std_err. With one period it compares with no spatial smoothing.",
        )
        add_shapes(self, "Risk")
        self.add_report()
        self.add_result("DIC", "Deviance information criterion")
        self.add_result("WAIC", "Watanabe-Akaike information criterion")
        self.add_result("P_RESIDUALS", "P-value of no spatial pattern left")

    def execute(self, settings: RiskSettings, run: Run) -> None:
        from ....core.risk.cross_validation import cross_validate
        from ...inputs.links import read_graphs
        from ...inputs.panel import read_panels
        from ...outputs.splits import SplitWriter
        from .layers import ALIASES, write_risk

        splits, panels = read_panels(run, settings.panel, keep_empty=True)
        MAX_AREAS_RISK.check(len(panels[0].areas.used), "The map")
        graphs, out = read_graphs(run, panels[0], settings.neighbours), SplitWriter(run, splits, ALIASES)
        is_compared = run.wants("COMPARISON")
        whole = run.computing(0.15, 0.85, "The comparison of the models takes nearly all of that." * is_compared)

        def write(split: int) -> None:
            panel, progress = panels[split], whole.part(split / len(panels), (split + 1) / len(panels))
            first_part = 0.07 if is_compared else 1
            usual = 1.0 if panel.has_expected_counts else panel.overall_rate
            with naming(panel.areas.ids):
                result = core.fit_risk(
                    panel.counts,
                    panel.exposures,
                    graphs,
                    covariates=panel.covariates.values,
                    covariate_names=panel.covariates.names,
                    threshold=usual if settings.threshold is None else settings.threshold,
                    model=settings.model,
                    times=panel.periods.times(),
                    progress=progress.part(0, first_part),
                )
                given = panel.counts, panel.exposures, graphs, panel.covariates.values, panel.periods.times()
                validation = cross_validate(*given, progress.part(first_part, 1)) if is_compared else None
            write_risk(out, settings, panel, graphs, result, validation)

        out.write_each(write)
