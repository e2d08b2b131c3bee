"""The layers of the count clusters."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....core.arrays import arange
from ....core.count_clusters.cluster import CountClusters
from ....core.graph.area_graph import AreaGraph
from ....core.panel.disclosure import blanked, blanked_estimates
from ....core.reporting.classes import LOG_RATIO, Scale
from ....core.reporting.study import Study
from ....core.reporting.zoning import Zoning
from ...inputs.panel import Panel
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.timeline import period_values, write_cells
from ...outputs.writer import Writer
from ...outputs.zones import CoefficientTable, write_zones
from .report import cluster_report
from .settings import ClusterSettings

ALIASES = {
    **SHARED_ALIASES,
    "estimate": "Estimate (log scale)",
    "rel_risk": "Risk, times the whole map's",
    "rr_lower": "Lower 95% limit of the relative risk",
    "rr_upper": "Upper 95% limit of the relative risk",
    "step": "Log of the second risk over the first",
    "effect": "Log rate ratio to the first period",
    "change": "A new level starts (1 if so)",
    "fitted": "Fitted count",
    "rate": "Fitted rate (count / exposure)",
    "residual": "Residual in standard deviations",
    "passing": "Passing episode (1 high, -1 low)",
}


def _as_shown(result: CountClusters, study: Study) -> CountClusters:
    """Without the estimates that would give a withheld count back. `fitted` stays, since it marks the missing cells."""
    withheld = study.withheld
    if not withheld.cells.any():
        return result
    return replace(
        result,
        relative_risks=blanked(result.relative_risks, withheld.levels),
        risk_intervals=blanked_estimates(result.risk_intervals, withheld.levels),
        local=blanked_estimates(result.local, withheld.levels),
        residuals=blanked(result.residuals, withheld.cells),
    )


def write_clusters(
    out: Writer, settings: ClusterSettings, panel: Panel, result: CountClusters, graph: AreaGraph
) -> None:
    areas, name, study = panel.areas, panel.subject, replace(panel.study(), zones=result.zones)
    result = _as_shown(result, study)
    out.log.warn(*result.warnings)
    intercepts, risks = result.local.estimate[:, 0], result.relative_risks
    classes = Scale.of_ratios("the map's rate").classes(risks)
    columns = {"zone": result.zones + 1, "estimate": intercepts[result.zones], "rel_risk": risks[result.zones]}
    out.areas(
        areas,
        "OUTPUT",
        f"Relative risk of {name} by zone",
        columns | study.total_fields,
        styles.filled("rel_risk", classes),
        blanks=panel.blanks(study),
        has_gaps=bool(study.withheld.levels.any()),
    )
    zoning = Zoning(
        areas=study.areas,
        zones=result.zones,
        estimates=intercepts,
        std_errors=result.local.std_err[:, 0],
        sizes=np.nansum(panel.exposures, axis=1),
        step_unit=LOG_RATIO,
    )
    interval = {"rr_lower": result.risk_intervals.lower, "rr_upper": result.risk_intervals.upper}
    write_zones(
        out,
        zoning,
        areas.table.crs,
        name,
        styles.filled("rel_risk", classes, styles.ZONE_OUTLINE),
        study.zone_fields,
        rel_risk=risks,
        **interval,
    )

    effects = blanked_estimates(result.period_effects, study.withheld.periods | study.withheld.periods[0])
    changes = np.isin(arange(len(effects.estimate)), result.change_points)
    table = {
        "period": period_values(panel.periods),
        "effect": effects.estimate,
        "std_err": effects.std_err,
        "change": changes,
    }
    out.layer("PERIODS", f"Period effects for {name}", table)

    seen, fitted = ~np.isnan(result.fitted), study.fitted_as_shown(result.fitted)
    rates = fitted / panel.exposures
    cells = {"observed": study.shown_counts, "fitted": fitted, "exposure": panel.exposures, "rate": rates}
    cells |= {"residual": result.residuals, "passing": np.where(seen, result.passing, np.nan)}
    later = study.withheld_field(study.withheld.cells)
    style = styles.filled("rate", study.scale.classes(rates[seen]))
    write_cells(out, panel, "FITTED", f"Fitted rate of {name}", cells, style, later=later)

    coefficients = CoefficientTable()
    coefficients.add_by_group(["intercept", *panel.local_covariates.names], result.local, range(1, len(risks) + 1))
    coefficients.add(panel.covariates.names, result.common)
    coefficients.write(out, name)
    out.results.update(CHANGE_COUNT=len(result.change_points), BIC=result.bic, P_SHARED=result.p_shared)
    if out.wants("REPORT"):
        out.report(cluster_report(settings, study, zoning, classes, result, graph))
