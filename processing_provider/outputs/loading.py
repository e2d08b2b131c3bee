"""Naming, styling and stacking the layers that QGIS loads into the project after a run."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsWkbTypes,
)

from ..run import Run
from .styles import Style

# QGIS calls a post-processor only while Python holds a reference to it.
_waiting: deque[Any] = deque(maxlen=5000)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None, names: Mapping[str, str]) -> None:
        super().__init__()
        self._style, self._names = style, names

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if self._style is not None:
            self._style(layer, self._names)
            layer.rendererChanged.emit()  # the legend would lack the classes that were added to the renderer
            layer.triggerRepaint()
        if context.project() is not None:
            _lines_on_top(context.project().layerTreeRoot(), layer, context)
            if (node := context.project().layerTreeRoot().findLayer(layer.id())) is not None:
                node.setExpanded(True)


def _lines_on_top(root: Any, layer: Any, context: Any) -> None:
    """Older versions of QGIS load a run's layers in no useful order, each on top of the last."""
    node = root.findLayer(layer.id())
    if node is None or layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return
    group = node.parent()
    siblings = group.children()
    start = siblings.index(node)
    own = context.layersToLoadOnCompletion()
    below = start
    for index, other in enumerate(siblings[start + 1 :], start + 1):
        beneath = other.layer() if hasattr(other, "layer") else None
        if beneath is None or not (beneath.id() in own or beneath.source() in own):
            break
        if beneath.geometryType() in (QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PointGeometry):
            below = index
    if below > start:
        group.insertChildNode(below + 1, node.clone())
        group.removeChildNode(node)


def load_when_done(run: Run, name: str, target: str) -> None:
    """Have QGIS open the layer after the run, if that was asked for."""
    value = run.parameters[name]
    if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject is not None:
        title, kind = value.destinationName or run.label(name), QgsProcessingUtils.LayerHint.Vector
        details = QgsProcessingContext.LayerDetails(title, value.destinationProject, name, kind)
        run.context.addLayerToLoadOnCompletion(target, details)


def style_when_loaded(
    run: Run, name: str, target: str, title: str, style: Style | None, names: Mapping[str, str]
) -> None:
    if not run.context.willLoadLayerOnCompletion(target):
        return
    details = run.context.layerToLoadOnCompletionDetails(target)
    value = run.parameters[name]
    if not (isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationName not in ("", name)):
        details.name, details.forceName = title, True
    if hasattr(details, "layerSortKey"):
        details.layerSortKey = {"STEPS": 5, "BOUNDARIES": 4, "LINKS": 3, "OUTPUT": 2, "ZONES": 1}.get(name, 0)
    _waiting.append(_Finisher(style, names))
    details.setPostProcessor(_waiting[-1])
