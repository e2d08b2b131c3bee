"""arealzones:printmap"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
)

from ....core.errors import DataError
from ...run import Run
from ..base import SOURCE, Algorithm
from .settings import PAGES, PrintSettings


class PrintMapAlgorithm(Algorithm):
    ID = "printmap"
    TITLE = "Print a map"
    GROUP = "print"
    TAGS = "print layout, composer, PDF, PNG, SVG, export, figure, small multiples, legend, scale bar"
    SETTINGS = PrintSettings
    HELP = (
        "Sets layers on a page with a title, a legend, a scale bar and a source line, and saves it as PDF, PNG or SVG.",
        "Use it on the results of the other algorithms, which print in their own styles. With several 'Periods', a "
        "layer over time gets a small map for each, all on one scale and in the same colours.",
        "The page is also added to the project, under Project ▸ Layouts, where you can edit it and export it again.",
    )

    def flags(self) -> Any:
        """Layouts and the project belong to the main thread."""
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def declare(self) -> None:
        self.add(
            QgsProcessingParameterMultipleLayers("LAYERS", "Layers", SOURCE.TypeMapLayer),
            "Points, lines and outlines are drawn above filled areas, and rasters below. Otherwise the first is on "
            "top.",
        )
        self.add_text("TITLE", "Title", "What the first of the filled layers shows, if not given.")
        self.add_text("SOURCE_TEXT", "Source line", "Small print at the foot, such as where the data come from.")
        self.add_text(
            "PERIODS",
            "Periods",
            "As in the layer's field period, separated by commas or else by semicolons, such as: 2018, 2020 to 2023. "
            "The word all gives every one. If not given, the one that the layer shows.",
        )
        self.add_choice("PAGE", "Page", "The size of the sheet.", [page.label for page in PAGES], advanced=False)
        self.add_text(
            "STYLE",
            "Style",
            "The name of another of a layer's styles, such as: Against its own period. The present one if not given.",
            advanced=True,
        )
        self.add_flag(
            "EACH_ANALYSIS",
            "A page for each analysis",
            "For a layer that was made with 'Separate analyses by', such as one of several cancers. It needs a PDF.",
        )
        kinds = "PDF files (*.pdf);;PNG images (*.png);;SVG images (*.svg)"
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", "Printed map", kinds), "A PDF, a PNG at 300 dpi, or an SVG."
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "TEMPLATE", "Layout template", "QGIS templates (*.qpt)", None, True, False
            ),
            "The layout as a file, to be opened in a project that has the same layers.",
        )

    def execute(self, settings: PrintSettings, run: Run) -> None:
        from ...outputs.printing.export import check_format, save_layout
        from ...outputs.printing.layout import Content, build_layout
        from .reading import analyses_of, analysis_of, chosen_periods, default_title, period_labels, printed_layers

        def page(analysis: str) -> Content:
            layers = printed_layers(run, ": ".join(filter(None, (analysis, settings.style))))
            if analysis and {analysis_of(layer)[0] for layer in layers} - {"", analysis}:
                raise DataError(
                    f"A layer of several analyses has no style for '{analysis}'. Print only layers that have the same "
                    "analyses, and keep them in a GeoPackage."
                )
            periods = chosen_periods(run.log, layers, settings.periods)
            return Content(
                layers=layers,
                periods=dict(zip(periods, period_labels(layers, periods))),
                title=": ".join(filter(None, (settings.title or default_title(layers), analysis))),
                source=settings.source_text,
                page_sizes=settings.page.sizes,
            )

        check_format(run, settings.is_by_analysis)
        if settings.is_by_analysis:
            analyses = analyses_of(printed_layers(run, ""))
            if settings.style.partition(": ")[0] in analyses:
                raise DataError(
                    "The 'Style' names one analysis. Leave that name out, or untick 'A page for each analysis'."
                )
            pages = [page(analysis) for analysis in analyses or [""]]
        else:
            pages = [page("")]
            if analyses_of(pages[0].layers) and not settings.style:
                run.log.tell("The layer has several analyses. To print them all, tick 'A page for each analysis'.")
        layers = list(dict.fromkeys(layer for content in pages for layer in content.layers))
        save_layout(run, layers, lambda project: build_layout(project, pages, run.log))
