"""Pictures of layers as QGIS draws them, with their legend."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage, QPainter

DPI = 120


def render(layers: Sequence[Any], path: Path, width: int = 1000) -> None:
    """Draw the layers, the first on top."""
    extent = layers[-1].extent()
    extent.scale(1.03)
    settings = core.QgsMapSettings()
    settings.setLayers(list(layers))
    settings.setDestinationCrs(layers[-1].crs())
    settings.setOutputSize(QSize(width, min(width, max(480, int(width * extent.height() / extent.width())))))
    settings.setOutputDpi(DPI)
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()

    tree = core.QgsLayerTree()
    for layer in layers:
        tree.addLayer(layer)
    model = core.QgsLayerTreeModel(tree)
    legend = core.QgsLegendRenderer(model, core.QgsLegendSettings())
    per_mm, size = DPI / 25.4, legend.minimumSize()
    height = max(settings.outputSize().height(), int(size.height() * per_mm))
    image = QImage(width + int(size.width() * per_mm) + 20, height, QImage.Format.Format_RGB32)
    image.setDotsPerMeterX(round(1000 * per_mm))
    image.setDotsPerMeterY(round(1000 * per_mm))
    image.fill(QColor("white"))
    painter = QPainter(image)
    painter.drawImage(0, 0, job.renderedImage())
    painter.translate(width, 0)
    context = core.QgsRenderContext.fromQPainter(painter)
    painter.scale(per_mm, per_mm)
    legend.drawLegend(context)
    painter.end()
    if not image.save(str(path)):
        raise OSError(f"{path} could not be written")
