"""The layers of the risk model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.graph.area_graph import AreaGraph
from ....core.risk.fit import RiskModel
from ...inputs.panel import Panel
from ...outputs import styles
from ...outputs.classes import diverging
from ...outputs.links import warn_of_isolated
from ...outputs.timeline import period_values, write_cells
from ...outputs.zones import CoefficientTable
from .classes import EXCEEDANCE
from .report import report_risk


def write_risk(panel: Panel, graphs: Sequence[AreaGraph], result: RiskModel) -> None:
    run, name, risk = panel.areas.run, panel.subject, result.risk
    run.warn(*result.warnings)
    alone = np.min([graph.degrees for graph in graphs], axis=0) == 0
    warn_of_isolated(panel.areas, alone, "so the risk there borrows only from the whole map")
    if not run.given("THRESHOLD"):
        reason = "as the exposures look like expected counts" if result.threshold == 1 else "the overall rate"
        run.note(f"The threshold is {result.threshold:.4g}, {reason}.")
    # Predictions for cells without a count can be far out, and should not set the scale.
    classes = diverging(risk.estimate[~np.isnan(panel.counts)], result.threshold, ratio=True, about="the threshold")
    classes = classes.covering(risk.estimate)
    columns = {
        "raw_rate": panel.counts / panel.exposures,
        "risk": risk.estimate,
        "risk_sd": risk.std_err,
        "lower": risk.lower,
        "upper": risk.upper,
        "p_exceed": result.exceedance,
    }
    second = {"Exceedance probability": styles.filled("p_exceed", EXCEEDANCE)}
    write_cells(panel, "OUTPUT", f"Risk of {name}", columns, styles.filled("risk", classes), second)

    table, periods = CoefficientTable("period"), period_values(panel.periods)
    table.add(["intercept", *run.fields("COVARIATES")], result.coefficients)
    table.add("tau2", result.tau2, periods)
    table.add("rho", result.rho, periods)
    table.add("alpha", result.alpha)
    table.add("sigma2", result.sigma2)
    table.write(run, name)
    run.results.update(DIC=result.dic, WAIC=result.waic)
    run.progress.update(0.96)
    if run.given("REPORT"):
        report_risk(panel, classes, result)
