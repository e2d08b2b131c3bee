"""A report's maps, painted with Qt so that they need no plotting library."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import QBuffer, QIODevice, QPointF, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QImage, QPainter, QPen, QTransform

from ...core.graph.shapes import to_wkb
from ...core.progress import Progress
from ...core.reporting.drawing import PIXELS_PER_MM, Canvas, Coat, Fill, Spots
from ...core.reporting.maps import Pen

BLENDS = 100


def map_png(canvas: Canvas, coats: Sequence[Coat], progress: Progress) -> bytes:
    image = QImage(*canvas.size, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    views = [QTransform(across, 0, 0, up, x, y) for across, up, x, y in canvas.transforms()]
    painter = QPainter(image)
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for number, coat in enumerate(coats):
            progress.update(number / len(coats))
            _paint(painter, coat, views, progress)
    finally:
        painter.end()
    colours = {coat.colour if isinstance(coat, (Fill, Spots)) else coat.pen.colour for coat in coats}
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    _with_palette(image, sorted(colours)).save(buffer, "PNG")
    return buffer.data().data()


def _paint(painter: Any, coat: Coat, views: Sequence[Any], progress: Progress) -> None:
    if isinstance(coat, Spots):
        painter.setPen(QPen(QColor("black"), 1.2))
        painter.setBrush(QBrush(QColor(coat.colour)))
        for point in coat.points.tolist():
            for view in views:
                painter.drawEllipse(view.map(QPointF(*point)), coat.radius, coat.radius)
        return
    if isinstance(coat, Fill):
        painter.setPen(QPen(QColor(90, 90, 90, coat.border) if coat.border else QColor(coat.colour).darker(106), 0.8))
        painter.setBrush(QBrush(QColor(coat.colour)))
    else:
        painter.setPen(_pen(coat.pen))
        painter.setBrush(QBrush())
    geometry = QgsGeometry()
    for blob in to_wkb(coat.shapes) if isinstance(coat, Fill) else [coat.shape.wkb]:
        progress.check()
        geometry.fromWkb(blob)
        for view in views:
            painter.drawPath(view.map(geometry.constGet().asQPainterPath()))


def _pen(look: Pen) -> Any:
    pen = QPen(QColor(look.colour), look.width * PIXELS_PER_MM * (1.5 if look.dashed else 1))
    if look.dashed:
        pen.setDashPattern([3.0, 3.5])
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


def _with_palette(image: Any, colours: Iterable[str]) -> Any:
    """In few colours, which takes a third of the room: these, and the commonest blends along the edges."""
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)[::3]
    blends, counts = np.unique(pixels & 0xFFF8F8F8 | 0x00040404, return_counts=True)
    own = [QColor(colour).rgb() for colour in ("white", *colours)]
    palette = [*own, *blends[np.argsort(-counts, kind="stable")].tolist()][: len(own) + BLENDS][:256]
    return image.convertToFormat(QImage.Format.Format_Indexed8, palette)
