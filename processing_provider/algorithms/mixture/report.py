"""The report of the mixture regression."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....core.arrays import FloatArray, arange
from ....core.mixture.regress import MixtureRegression
from ....core.reporting.boundaries import links_between
from ....core.reporting.charts import DARK, Axis, Chart, Line, Plot, Points
from ....core.reporting.classes import Colouring
from ....core.reporting.effects import Design, as_rows
from ....core.reporting.maps import ZONE_LINE, Borders, Dots, Map, Pen
from ....core.reporting.numbers import Figure, with_interval
from ....core.reporting.papers import CHANG
from ....core.reporting.report import Block, Heading, Note, Report, Table
from ....core.reporting.sentences import Finding
from ....core.reporting.zoning import Zoning
from .checks import checks
from .explorer import mixture_explorer
from .findings import advice, findings
from .outliers import OUTLIERS, marks_among

SHOWN = 10
DOTS = {1: "#000000", 2: "#ffffff"}  # by the kind of outlier


def mixture_report(
    subject: str,
    zoning: Zoning,
    colours: Sequence[str],
    response: FloatArray,
    covariates: Design,
    result: MixtureRegression,
) -> Report:
    dots = [
        Dots(np.flatnonzero(result.outliers == kind), Pen(DOTS[kind], label=label))
        for kind, (_, _, label) in marks_among(result.outliers).items()
    ]
    of_regions = Map(
        colouring=Colouring(arange(zoning.count), colours, [f"Region {zone + 1}" for zone in range(zoning.count)]),
        caption=["The regions, with the outliers as dots."] if dots else ["The regions.", "There is no outlier."],
        marks=[Borders(links_between(zoning.areas.geography, zoning.zones), ZONE_LINE), *dots],
        shapes=zoning.shapes,
        numbered=zoning.numbered,
    )
    blocks = [
        of_regions,
        *_regions(subject, zoning, result),
        *_effects(covariates, result),
        *_fits(subject, colours, response, covariates, result),
        *_outliers(zoning, response, result),
    ]
    if len(result.bic) > 1:
        excess = {count: bic - min(result.bic.values()) for count, bic in result.bic.items()}
        rows = ((count, Figure(above, f"{above:,.1f}")) for count, above in excess.items())
        blocks += [Heading("The number of regions"), Table(("Regions", "BIC above the best"), rows)]
    method = (
        Finding(
            "method.search",
            "The search starts with the algorithms of {paper}, and ends with our own likelihood for regions and "
            "outliers together.",
            paper=CHANG,
        ),
        "The test of the slopes allows for residuals that are correlated in space, and the test of any variation "
        "permutes the places.",
        "Neither uses the regions found.",
    )
    return Report(
        title=f"Regions in the regression of {subject}",
        findings=list(findings(subject, covariates.terms, result)),
        advice=advice(result),
        blocks=blocks,
        method=method,
        areas=zoning.areas,
        explorer=mixture_explorer(zoning, response, covariates, result, of_regions),
        checks=list(checks(zoning.areas, response, covariates, result)),
    )


def _regions(subject: str, zoning: Zoning, result: MixtureRegression) -> Iterator[Block]:
    kinds = np.bincount(3 * result.zones + result.outliers, minlength=3 * zoning.count).reshape(-1, 3)
    p_values = [Figure(value, "under 0.001") if value < 0.001 else value for value in result.significance]
    rows = (
        (zone + 1, zoning.place(zone), own.sum(), *own[1:], *numbers)
        for zone, (own, *numbers) in enumerate(zip(kinds, result.levels.estimate, result.scales, p_values))
    )
    yield Heading("Regions")
    yield Table(
        ("Region", "Where", "Size", "Regression outliers", "Spatial outliers", "Level", "Residual SD", "Outliers' p"),
        rows,
    )
    yield Note(
        Finding(
            "level",
            "The level is {subject} at the region's own means of the covariates, so levels also differ where the "
            "covariates do.",
            subject=subject,
        ),
        "The last column is the paper's significance: the chance of a residual as large as the region's mildest "
        "regression outlier, corrected for the region's size.",
        "It does not test whether the region exists.",
    )


def _effects(covariates: Design, result: MixtureRegression) -> Iterator[Block]:
    rows = (
        (name, zone + 1, *with_interval(numbers[column + 1]))
        for column, name in enumerate(covariates.names)
        for zone, numbers in enumerate(as_rows(result.coefficients))
    )
    yield Heading("Effects")
    yield Table(("Covariate", "Region", "Effect per unit", "95% interval"), rows)
    yield Note(
        "Intervals are conditional on the regions and the outliers found, and take the residuals to be independent.",
        "Differences between regions look more certain than they are.",
    )


def _fits(
    subject: str, colours: Sequence[str], response: FloatArray, covariates: Design, result: MixtureRegression
) -> Iterator[Block]:
    is_single = len(covariates.terms) == 1
    x, across = (covariates.values[:, 0], covariates.names[0]) if is_single else (result.fitted, f"Fitted {subject}")
    size, plots = float(np.clip(60 / np.sqrt(len(x)), 1, 3.5)), []
    for zone, colour in enumerate(colours):
        own, points = np.flatnonzero(result.zones == zone), []
        for kind, (shade, marker) in enumerate([(colour, "o"), (OUTLIERS[1][0], "x"), (OUTLIERS[2][0], "^")]):
            shown = own[result.outliers[own] == kind]
            points.append(Points(x[shown], response[shown], shade, size=size, marker=marker))
        ends = own[[x[own].argmin(), x[own].argmax()]]
        plots.append(
            Plot([*points, Line(x[ends], result.fitted[ends], DARK)], Axis(across), Axis(subject), f"Region {zone + 1}")
        )
    caption = ["The line is the fit.", "Crosses are regression outliers, and triangles spatial ones."]
    yield Heading("Each region's fit")
    yield Chart(plots, caption, share_x=True, share_y=True)


def _outliers(zoning: Zoning, response: FloatArray, result: MixtureRegression) -> Iterator[Block]:
    found = np.flatnonzero(result.outliers)
    if not found.size:
        return
    sizes = np.abs(response - result.fitted)[found] / np.maximum(result.scales[result.zones[found]], 1e-300)
    rows = (
        (
            zoning.areas.labels[row],
            result.zones[row] + 1,
            OUTLIERS[result.outliers[row]][2].partition(":")[0],
            response[row],
            result.fitted[row],
        )
        for row in found[np.argsort(-sizes, kind="stable")]
    )
    yield Heading("The largest outliers")
    yield Table(("Area", "Region", "Kind", "Observed", "Fitted"), rows, SHOWN, len(found))
