"""The report of the autocorrelation."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import FloatArray
from ....core.options import SpotKind
from ....core.panel.disclosure import blanked
from ....core.reporting.charts import DARK, Axis, Chart, Line, Plot, Points, Series
from ....core.reporting.classes import WITHHELD, Scale
from ....core.reporting.explorer import Explorer, Form, Quantity, Verdicts, View
from ....core.reporting.maps import Map
from ....core.reporting.numbers import figure, p_figure
from ....core.reporting.report import Block, Heading, Report, Table
from ....core.reporting.sentences import Finding, Sentence
from .findings import advice, checks, findings
from .settings import AutocorrelationSettings
from .spots import LOOKS, Spots

SHOWN = 15
CAPTION = "The areas whose neighbours are unusually high or low, with one in 20 of them at most expected to be false."


def spots_report(spots: Spots, settings: AutocorrelationSettings) -> Report:
    return Report(
        title=f"Hot spots of {spots.subject}",
        findings=list(findings(spots)),
        advice=advice(spots),
        blocks=[Map(spots.colouring, [CAPTION]), *_marked(spots), *_whole_map(spots)],
        method=list(_method(spots, settings)),
        areas=spots.areas,
        explorer=_explorer(spots),
        counts=None if spots.exposures is None else spots.values,
        checks=list(checks(spots)),
    )


def _marked(spots: Spots) -> Iterator[Block]:
    result, marked = spots.result, np.flatnonzero(spots.result.kinds)
    scores, p_values = spots.shown(result.gi_star), spots.shown(result.p_adjusted)
    order = marked[np.lexsort((-np.abs(np.nan_to_num(scores[marked])), result.kinds[marked]))]
    rows = (
        (
            spots.areas.labels[area],
            LOOKS[SpotKind(result.kinds[area])][1],
            scores[area],
            p_figure(np.nan_to_num(p_values[area], nan=1)),
        )
        for area in order.tolist()
    )
    if marked.size:
        numbers = ("Gi*", "Corrected p-value") if spots.shows_statistics else (None, None)
        yield Heading("The marked areas")
        yield Table(("Area", "Kind", *numbers), rows, SHOWN, len(marked))


def _whole_map(spots: Spots) -> Iterator[Block]:
    result, mean = spots.result, -1 / (len(spots.values) - 1)
    yield Heading("The whole map")
    if spots.shows_statistics:
        x, y = result.values[spots.is_tested], result.lags[spots.is_tested]
        series: list[Series] = []
        for kind in sorted(LOOKS):
            own = result.kinds[spots.is_tested] == kind
            series.append(
                Points(x[own], y[own], LOOKS[kind][0] if kind else "#999999", size=np.clip(60 / len(x) ** 0.5, 1, 4))
            )
        if np.ptp(x):
            ends = np.array([x.min(), x.max()])
            series.append(Line(ends, y.mean() + np.cov(x, y)[0, 1] / np.var(x, ddof=1) * (ends - x.mean()), DARK))
        label = spots.subject if spots.exposures is None else "Standardised rate"
        caption = [
            "Moran's scatter plot, in the map's colours.",
            "The steeper the line, the more alike neighbours are.",
        ]
        yield Chart([Plot(series, Axis(label), Axis("The neighbours' mean"))], caption)
    rows = (
        (
            name,
            figure(result.moran_i, 4),
            mean,
            figure(variance, 4),
            (result.moran_i - mean) / np.sqrt(max(variance, 1e-300)),
        )
        for name, variance in (("Randomisation", result.variance), ("Normality", result.normal_variance))
    )
    yield Table(("Assuming", "Moran's I", "Expected", "Variance", "Z-score"), rows, is_ordered=True)


def _observed(spots: Spots) -> tuple[FloatArray, Scale]:
    if spots.exposures is None:
        return spots.values, Scale.of_values(float(spots.values.mean()), spots.values)
    overall = float(spots.values.sum() / spots.exposures.sum())
    return blanked(spots.values / spots.exposures / overall, spots.withheld), Scale.of_ratios("the map's rate")


def _explorer(spots: Spots) -> Explorer:
    result, (observed, scale) = spots.result, _observed(spots)
    label = "Value" if spots.exposures is None else "Rate, times the map's"
    quantities = [Quantity("observed", label, observed).withholding(spots.withheld)]
    if spots.exposures is not None:
        quantities.append(Quantity("count", "Observed count", spots.values, Form.TOTAL).withholding(spots.withheld))
    if spots.shows_statistics:
        quantities += [
            Quantity("local_i", "Local Moran's I", result.local_i),
            Quantity("gi_star", "Gi* (z-score)", result.gi_star),
            Quantity("p_value", "P-value, uncorrected", result.p_values),
            Quantity("p_adjusted", "P-value, corrected", result.p_adjusted),
        ]
    views = [
        View("Hot spots", "observed", spots.colouring, [CAPTION]),
        View(
            "Observed",
            "observed",
            scale.colouring(observed).with_class(spots.withheld, WITHHELD),
            ["Each area as it was observed."],
        ),
    ]
    verdicts = Verdicts.first_of(
        (~spots.is_tested, Finding("area.alone", "It has no neighbour, and so no test.")),
        (result.kinds == SpotKind.HIGH_HIGH, Finding("area.hot", "It is high, and so are its neighbours: a hot spot.")),
        (result.kinds == SpotKind.LOW_LOW, Finding("area.cold", "It is low, and so are its neighbours: a cold spot.")),
        (
            result.kinds == SpotKind.HIGH_LOW,
            Finding("area.above", "It is above average, amid unusually low neighbours."),
        ),
        (
            result.kinds == SpotKind.LOW_HIGH,
            Finding("area.below", "It is below average, amid unusually high neighbours."),
        ),
        otherwise=Finding("area.plain", "Its neighbours are not clearly high or low."),
    )
    return Explorer(quantities, views, [verdicts])


def _method(spots: Spots, settings: AutocorrelationSettings) -> Iterator[Sentence]:
    if spots.exposures is not None:
        yield "The rates are standardised by the method of Assunção and Reis, so that small areas count for less."
        yield "A spot's counts must also be unlikely for Poisson counts with these populations."
    yield Finding(
        "method.moran",
        "Moran's I has {is_binary:row-standardised|binary} weights, and its p-value is two-sided, from {replicates} "
        "permutations.",
        is_binary=settings.binary_weights,
        replicates=settings.replicates,
    )
    yield "The local tests permute the other areas' values, in which local Moran's I and Gi* give the same p-value."
    yield (
        "They test the neighbours, not the area's own value, and are corrected by the method of Benjamini and Hochberg."
    )
