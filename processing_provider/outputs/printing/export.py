"""A print layout as files, and as part of the project."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qgis.core import Qgis, QgsLayoutExporter, QgsProject, QgsReadWriteContext
from qgis.PyQt.QtCore import QSize

from ....core.errors import DataError
from ...run import Run
from ...staging.files import WriteError
from ..destinations import file_destination

FORMATS = (".pdf", ".png", ".svg")
DPI = 300


def check_format(run: Run, has_pages: bool) -> None:
    if (path := file_destination(run, "OUTPUT")).suffix.lower() not in FORMATS:
        raise DataError(f"'{run.label('OUTPUT')}' must end in .pdf, .png or .svg, unlike {path.name}.")
    if has_pages and path.suffix.lower() != ".pdf":
        raise DataError(f"For a page for each analysis, '{run.label('OUTPUT')}' must end in .pdf, unlike {path.name}.")


def save_layout(run: Run, layers: Sequence[Any], build: Callable[[Any], Any]) -> None:
    """`build` makes the layout for a project. The run's own project gets it only once the files are in place."""
    project = run.context.project()
    home = project or QgsProject()
    layout, path = build(home), file_destination(run, "OUTPUT")
    run.progress.update(0.3)
    with TemporaryDirectory() as folder:
        draft = Path(folder) / f"draft{path.suffix.lower()}"
        if not _export(layout, draft):
            raise WriteError(f"'{run.label('OUTPUT')}' could not be drawn. Check the space in the temporary folder.")
        run.staging.add_bytes(path, draft.read_bytes())
        run.results["OUTPUT"] = str(path)
        if run.wants("TEMPLATE"):
            draft, path = Path(folder) / "draft.qpt", file_destination(run, "TEMPLATE")
            if not layout.saveAsTemplate(str(draft), QgsReadWriteContext()):
                raise WriteError(f"'{run.label('TEMPLATE')}' could not be written to the temporary folder.")
            run.staging.add_bytes(path, draft.read_bytes())
            run.results["TEMPLATE"] = str(path)
    if project is not None:
        run.staging.afterwards.append(lambda: _add_to_project(run, project, layout, layers))


def _export(layout: Any, path: Path) -> bool:
    exporter = QgsLayoutExporter(layout)
    if path.suffix == ".png":
        # `exportToImage` would try to georeference the file, and print GDAL's error.
        return exporter.renderPageToImage(0, QSize(), DPI).save(str(path))
    is_pdf = path.suffix == ".pdf"
    settings = QgsLayoutExporter.PdfExportSettings() if is_pdf else QgsLayoutExporter.SvgExportSettings()
    settings.dpi, settings.forceVectorOutput, settings.exportMetadata = DPI, True, False
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    if is_pdf:
        settings.appendGeoreference = False
    export = exporter.exportToPdf if is_pdf else exporter.exportToSvg
    return export(str(path), settings) == QgsLayoutExporter.ExportResult.Success


def _add_to_project(run: Run, project: Any, layout: Any, layers: Sequence[Any]) -> None:
    """With the layers that it lacks, unticked in a group of their own."""
    manager, wanted = project.layoutManager(), layout.name()
    names = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    if missing := [layer for layer in layers if project.mapLayer(layer.id()) is None]:
        group = project.layerTreeRoot().addGroup(f"For the layout {layout.name()}")
        for layer in project.addMapLayers(missing, False):
            group.addLayer(layer)
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
    run.log.tell(f"The project now has the layout '{layout.name()}', under Project ▸ Layouts.")
    manager.addLayout(layout)
