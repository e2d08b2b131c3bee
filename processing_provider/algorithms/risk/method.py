"""The report's account of the model: its covariates, its fit and its method."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.options import TimeModel
from ....core.reporting.effects import as_rows, effect_blocks, effect_cells
from ....core.reporting.numbers import Figure, with_interval
from ....core.reporting.papers import LEE, RUSHWORTH
from ....core.reporting.report import Block, Heading, Note, Paragraph, Table
from ....core.reporting.sentences import Finding, Sentence
from ....core.reporting.study import Study
from ....core.risk.results import RiskModel

TERMS = {
    "tau2_lasting": "Variance of the areas' average levels",
    "rho_lasting": "Their spatial dependence",
    "tau2_trend": "Variance of the areas' slopes",
    "rho_trend": "Their spatial dependence",
    "tau2": "Variance of each period's change",
    "rho": "Its spatial dependence",
    "rho_time": "The share of it that the next period keeps",
}


def method(model: TimeModel) -> Iterator[Sentence]:
    if model == TimeModel.PUBLISHED:
        yield Finding(
            "method.published",
            "The model is that of {paper}: Poisson counts, a Leroux spatial effect in each period, and an "
            "autoregressive trend.",
            paper=LEE,
        )
        yield "It is fitted by expectation propagation, on a grid of its variances."
        return
    if model == TimeModel.LASTING:
        yield "The counts are Poisson."
        yield Finding(
            "method.levels",
            "The log risk is the sum of an effect for each period, each area's own level and slope, a change that is "
            "autoregressive as in {paper}, and rare sudden departures.",
            paper=RUSHWORTH,
        )
        yield "The levels, slopes and changes are Leroux spatial effects."
        yield (
            "The probability of a sudden rise (p_outbreak) does not see a rise of the whole map, a slow or a long one, "
            "or one beyond the usual season: for those, use 'Find alarms' (findalarms)."
        )
    else:
        yield Finding(
            "method.autoregressive",
            "The model is that of {paper}: Poisson counts, and a Leroux spatial effect that is autoregressive in time.",
            paper=RUSHWORTH,
        )
    yield (
        "The fit is by expectation propagation at the likeliest variances, and the intervals are widened for the doubt "
        "about those."
    )


def covariate_blocks(study: Study, result: RiskModel) -> Iterator[Block]:
    terms = study.covariates.terms
    yield from effect_blocks(terms, as_rows(result.coefficients)[1:], "Rate ratio")
    rows = [
        (term.name, *effect_cells(term, between), *effect_cells(term, within))
        for term, between, within in zip(terms, as_rows(result.between), as_rows(result.within))
        if term.is_supported and not np.isnan(within[0])
    ]
    if rows:
        yield Paragraph(
            "Those ratios blend two comparisons: between areas, and within an area over time.",
            "A covariate that causes the risk, and does so at once, has about the same ratio in both.",
        )
        yield Table(("Covariate", "Between areas", "95% interval", "Within an area", "95% interval"), rows)


def fit_blocks(study: Study, result: RiskModel) -> Iterator[Block]:
    dic, waic = (Figure(value, f"{value:,.1f}") for value in (result.dic, result.waic))
    yield Heading("The model's terms")
    yield Paragraph(
        Finding("criteria", "The DIC is {dic}, and the WAIC {waic}.", dic=dic, waic=waic),
        "Of two models for the same counts, the lower is the better.",
        "Links estimated from those counts flatter both.",
    )
    if result.model == TimeModel.PUBLISHED:
        cells = (
            (label, *with_interval(variance), *with_interval(dependence))
            for label, variance, dependence in zip(study.periods.labels, as_rows(result.tau2), as_rows(result.rho))
        )
        period = "Period" if study.is_over_time else None
        yield Table((period, "Variance τ²", "95% interval", "Spatial dependence ρ", "95% interval"), cells)
    else:
        values = {"tau2": result.tau2, "rho": result.rho, **result.others}
        rows = [(TERMS[term], *with_interval(as_rows(values[term])[0])) for term in TERMS if term in values]
        yield Table(("Term", "Estimate", "95% interval"), rows, is_ordered=True)
    yield Note(
        "Intervals are posterior intervals, conditional on the links and on the model.",
        "They are for the risk, not for a count.",
        "A prediction carries the past on: it is no forecast of a season or an epidemic."
        if study.is_over_time
        else None,
        "Very likely means a probability of 95% or more.",
        "Each probability is for one area, so among many areas some are high by chance.",
    )
