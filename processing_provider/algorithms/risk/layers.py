"""The layers of the risk model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from itertools import compress

import numpy as np

from ....core.arrays import FloatArray
from ....core.graph.area_graph import AreaGraph
from ....core.numerics.regression import Coefficients
from ....core.options import TimeModel
from ....core.panel.disclosure import blanked
from ....core.reporting.effects import as_rows
from ....core.reporting.numbers import number
from ....core.reporting.study import Study
from ....core.risk.cross_validation import CrossValidation
from ....core.risk.results import RiskModel
from ...inputs.panel import Panel
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.links import warn_of_isolated
from ...outputs.timeline import period_values, write_cells
from ...outputs.writer import Writer
from ...outputs.zones import CoefficientTable
from .averages import Averages
from .checks import NAMES, Diagnosis
from .classes import EXCEEDANCE, OF_PERIOD, OUTBREAK, OWN_PERIOD
from .maps import scale_of_periods
from .report import risk_report
from .settings import RiskSettings

ALIASES = {
    **SHARED_ALIASES,
    "raw_rate": "Observed rate (count / exposure)",
    "risk": "Estimated risk (count / exposure)",
    "risk_sd": "Standard deviation of the risk",
    "p_exceed": "Probability above the threshold",
    "p_period": "Probability above the period's rate",
    "p_outbreak": "Probability of a sudden rise",
    "predicted": "Predicted without a count (1 if so)",
    "rel_period": "Risk, times the period's rate",
    "p_risk": "Probability above the map's risk",
    "trend": "Trend in percent",
    "trend_low": "Lower 95% limit of the trend",
    "trend_high": "Upper 95% limit of the trend",
    "residual": "Quantile residual, against the other counts",
    "model": "Model",
    "deviance": "Deviance of the hidden counts",
    "coverage": "Share within their 95% intervals",
    "chosen": "Best (1 if so)",
    "excess": "Deviance above the best",
    "p_trend": "Probability above the map's trend",
}


def write_risk(
    out: Writer,
    settings: RiskSettings,
    panel: Panel,
    graphs: Sequence[AreaGraph],
    result: RiskModel,
    validation: CrossValidation | None,
) -> None:
    name, risk, study = panel.subject, result.risk, panel.study()
    out.log.warn(*result.warnings)
    alone = np.min([graph.degrees for graph in graphs], axis=0) == 0
    warn_of_isolated(panel.areas, alone, "so the risk there borrows only from the whole map")
    if settings.threshold is None:
        reason = "as the exposures are expected counts" if panel.has_expected_counts else "the overall rate"
        out.log.note(f"The threshold of the field p_exceed is {result.threshold:.4g}, {reason}.")
    if result.model != settings.model:
        out.log.note("There is only one period, so there is no change over time to model.")
    if (result.predicted.any(axis=0) & ~result.predicted.all(axis=0)).any():
        out.log.note(
            "A prediction takes a missing count to be like any other. If counts were suppressed for being small, the "
            "predictions for them are too high."
        )
    columns = {
        "raw_rate": study.shown_counts / panel.exposures,
        "risk": risk.estimate,
        "risk_sd": risk.std_err,
        "lower": risk.lower,
        "upper": risk.upper,
        "p_exceed": result.exceedance,
        "p_period": result.period_exceedance,
        "p_outbreak": result.outbreaks,
        "predicted": result.predicted,
    }
    threshold = f"{number(study.unit.factor * result.threshold)}{study.unit.words}"
    others = {
        "Exceedance probability": _chances("p_exceed", result.exceedance, f"risk is above {threshold}"),
        "Above the period's own rate": _chances(
            "p_period", result.period_exceedance, "risk is above the period's rate"
        ),
    }
    if result.model == TimeModel.LASTING:
        others["Sudden rises"] = styles.filled("p_outbreak", OUTBREAK.holding(result.outbreaks))
    later = {
        "observed": study.shown_counts,
        "exposure": panel.exposures,
        "rel_period": risk.estimate / result.period_rates,
    }
    later |= {"residual": blanked(result.residuals, study.withheld.cells), **study.withheld_field(study.withheld.cells)}
    if study.is_over_time:
        others[OWN_PERIOD] = styles.filled("rel_period", OF_PERIOD.classes(later["rel_period"]))
    style = styles.filled("risk", scale_of_periods(study, risk.estimate)[0].classes(risk.estimate))
    write_cells(out, panel, "OUTPUT", f"Risk of {name}", columns, style, others, later)
    if out.wants("AREAS"):
        _write_averages(out, panel, study, Averages(study, result.areas))
    if result.model == TimeModel.AUTOREGRESSIVE and out.wants("AREAS", "REPORT"):
        (out.log.warn if out.wants("AREAS") else out.log.note)(
            "The autoregressive model shrinks its first period most, so with small counts a steadily high area seems "
            "to rise, and a low one to fall. For trends, set 'Model over time' to 'A level and trend for each area'."
        )
    _write_coefficients(out, panel, result)
    for criterion, value in {"DIC": result.dic, "WAIC": result.waic}.items():  # those of separate analyses add up
        out.results[criterion] = out.results.get(criterion, 0) + value
    diagnosis = Diagnosis(study, result, panel.areas.places, validation)
    _write_checks(out, diagnosis)
    if out.wants("REPORT"):
        out.report(risk_report(study, result, diagnosis, settings.threshold is not None))


def _write_checks(out: Writer, diagnosis: Diagnosis) -> None:
    out.results.setdefault("P_RESIDUALS", 1.0)
    # Of several analyses, the least by Bonferroni's rule.
    p_value = float(np.nan_to_num(diagnosis.pattern.p_value, nan=1)) * out.analyses
    out.results["P_RESIDUALS"] = min(out.results["P_RESIDUALS"], p_value)
    if not out.wants("COMPARISON"):
        return
    found = diagnosis.validation or CrossValidation([], *np.empty((3, 0)))
    if not found.candidates:
        out.log.warn("The comparison is empty, as too few cells have events to hide some and predict them.")
    least = found.deviances.min(initial=np.inf)
    columns = {
        "model": [NAMES[one] for one in found.candidates],
        "deviance": found.deviances,
        "coverage": found.coverages,
        "chosen": found.deviances == least,
        "excess": found.deviances - least,
        "std_err": found.std_errors,
    }
    out.layer("COMPARISON", f"Models of {diagnosis.study.subject} compared", columns)


def _chances(field: str, chances: FloatArray, claim: str) -> styles.Style:
    return styles.headed(styles.filled(field, EXCEEDANCE.holding(chances)), f"Probability that the {claim}")


def _write_averages(out: Writer, panel: Panel, study: Study, averages: Averages) -> None:
    result = averages.result
    columns = {
        **dict(zip(("risk", "lower", "upper"), as_rows(result.risk).T)),
        "p_risk": result.above_map,
        **dict(zip(("trend", "trend_low", "trend_high"), 100 * averages.trends.T)),
        "p_trend": result.steeper,
        **study.total_fields,
    }
    others = {"Risk above the map's": _chances("p_risk", result.above_map, "risk is above the map's")}
    if averages.has_trend:
        others["Trend above the map's"] = _chances("p_trend", result.steeper, "trend is above the map's")
        out.log.note(f"The areas' trends are in percent per {averages.per}.")
    title = f"Average risk of {panel.subject}"
    out.areas(
        panel.areas, "AREAS", title, columns, styles.filled("risk", averages.classes), others, panel.blanks(study)
    )


def _write_coefficients(out: Writer, panel: Panel, result: RiskModel) -> None:
    table, covariates = CoefficientTable("period"), panel.covariates.names
    table.add(["intercept", *covariates], result.coefficients)
    for where, effects in (("between areas", result.between), ("within areas", result.within)):
        split = ~np.isnan(effects.estimate)
        rows = Coefficients(*(values[split] for values in astuple(effects)))
        table.add([f"{name} {where}" for name in compress(covariates, split)], rows)
    periods = period_values(panel.periods) if result.model == TimeModel.PUBLISHED else None
    table.add("tau2", result.tau2, periods)
    table.add("rho", result.rho, periods)
    for term, values in {"alpha": result.alpha, "sigma2": result.sigma2, **result.others}.items():
        table.add(term, values)
    table.write(out, panel.subject)
