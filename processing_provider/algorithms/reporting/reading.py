"""The layers and the periods that are to be printed."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpressionContextUtils,
    QgsFeatureRequest,
    QgsProcessingUtils,
    QgsRenderContext,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtXml import QDomDocument

from ....core.errors import DataError, listing
from ....core.reporting.study import as_predicted
from ....core.tables.cells import spelled
from ...inputs.places import OPENING
from ...log import Log
from ...outputs.frames import PERIODS_PROPERTY, PREDICTED_PROPERTY, PRINTED, SHOWN
from ...outputs.looks import MAIN, SIGNS, style_file
from ...outputs.styles import ANALYSES_PROPERTY, ANALYSIS_PROPERTY, TITLE_PROPERTY
from ...qt_values import plain
from ...run import Run

MOST_MAPS = 36
POINTS, LINES, OUTLINES, FILLS, RASTERS = range(5)  # from the top down


def printed_layers(run: Run, style: str) -> list[Any]:
    """From the top down. Those that must look otherwise than in the project, or are not in it, are copies."""
    project, layers = run.context.project(), []
    styles: list[str] = []
    for value in run.arguments.value("LAYERS"):
        with OPENING:
            layer = QgsProcessingUtils.mapLayerFromString(value, run.context) if isinstance(value, str) else value
        if layer is None or not layer.isValid():
            raise DataError(f"The layer {value if isinstance(value, str) else value.name()} cannot be opened.")
        if not layer.isSpatial():
            raise DataError(f"'{layer.name()}' is a table without shapes, so it cannot be printed.")
        is_in_project = project is not None and project.mapLayer(layer.id()) is layer
        if isinstance(value, str) and not is_in_project and not layer.customProperty(TITLE_PROPERTY):
            with OPENING:
                layer = layer.clone()
                layer.loadDefaultStyle()  # Processing opens files without it
        own = _styles(layer) if style else {}
        styles += own
        chosen = _style_called(style, own)
        if chosen or not is_in_project or _predates_printing(layer):
            layer = _copy(layer, chosen, is_in_project)
        layers.append(layer)
    if style and _plainly(style) not in map(_plainly, styles):
        raise DataError(
            f"No layer has a style called '{style}'. They have: {listing(list(dict.fromkeys(styles))) or 'no others'}."
        )
    layers.sort(key=_depth)
    if len(filled := [layer for layer in layers if _depth(layer) == FILLS]) > 1:
        run.log.warn(
            f"'{filled[0].name()}' is drawn over '{filled[1].name()}', and may hide it though both are in the legend. "
            "Print each on its own."
        )
    return layers


def analyses_of(layers: Sequence[Any]) -> list[str]:
    """The labels of the separate analyses, such as cancers, in the first layer that has several."""
    stored = filter(None, (layer.customProperty(ANALYSES_PROPERTY) for layer in layers))
    return list(json.loads(next(stored, "[]")))


def analysis_of(layer: Any) -> tuple[str, str]:
    """The label of the analysis that it draws, and the condition on its rows. The label is empty if it has but one."""
    label, condition = json.loads(layer.customProperty(ANALYSIS_PROPERTY) or '["", "TRUE"]')
    return label, condition


def _style_called(wanted: str, styles: dict[str, str]) -> str | None:
    alike = [wanted] if wanted in styles else [name for name in styles if _plainly(name) == _plainly(wanted)]
    if len(alike) > 1 and len(set(alike) - {_plainly(wanted)}) > 1:  # that one is a file's name for one of the others
        raise DataError(f"The style '{wanted}' could be {listing(alike)}. Spell it as one of those.")
    return styles[alike[-1]] if alike else None


def _plainly(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.translate(SIGNS).lower()).strip()


def _styles(layer: Any) -> dict[str, str]:
    """The XML of each named style: those in files beside the layer, in its database, and in its Styles menu."""
    found, manager, path = {}, layer.styleManager(), Path(layer.source().partition("|")[0])
    if layer.providerType() == "ogr" and path.is_file():
        start = f"{style_file(path, MAIN).stem}_"
        for file in sorted(path.parent.iterdir()):
            if file.name.startswith(start) and file.suffix == ".qml" and file.is_file():
                found[_plainly(file.stem[len(start) :])] = file.read_text(encoding="utf-8", errors="replace")
        related, ids, names = layer.listStylesInDatabase()[:3]
        found |= {name: layer.getStyleFromDatabase(key)[0] for key, name in zip(ids[: max(related, 0)], names)}
    return found | {name: manager.style(name).xmlData() for name in manager.styles()}


def _attribute(layer: Any) -> str:
    renderer = layer.renderer() if isinstance(layer, QgsVectorLayer) else None
    return getattr(renderer, "classAttribute", str)()


def _predates_printing(layer: Any) -> bool:
    """Whether it is a layer over time from release 0.2.0, whose style does not ask a printed map for its period."""
    return f"@{SHOWN}" in _attribute(layer) and f"@{PRINTED}" not in _attribute(layer)


def _copy(layer: Any, style: str | None, has_own_name: bool) -> Any:
    with OPENING:
        copy = layer.clone()
    if style:
        document = QDomDocument()
        document.setContent(style)
        copy.importNamedStyle(document)
    if _predates_printing(copy):
        copy.renderer().setClassAttribute(_attribute(copy).replace(f"@{SHOWN}", f"@{PRINTED}, @{SHOWN}"))
    if not has_own_name:
        copy.setName(copy.customProperty(TITLE_PROPERTY) or layer.name())
    return copy


def _depth(layer: Any) -> int:
    if not isinstance(layer, QgsVectorLayer):
        return RASTERS
    if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return POINTS if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry else LINES
    parts = [part for symbol in layer.renderer().symbols(QgsRenderContext()) for part in symbol.symbolLayers()]
    is_hollow = all(hasattr(part, "brushStyle") and part.brushStyle() == Qt.BrushStyle.NoBrush for part in parts)
    return OUTLINES if is_hollow else FILLS


def default_title(layers: Sequence[Any]) -> str:
    layer = next((layer for layer in layers if _depth(layer) == FILLS), layers[0])
    return layer.customProperty(TITLE_PROPERTY) or layer.name()


def _periods(layer: Any, condition: str = "") -> list[str]:
    """In the order of time, which is that of the features."""
    if stored := layer.customProperty(PERIODS_PROPERTY):
        return list(json.loads(stored))
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setSubsetOfAttributes(["period"], layer.fields())
    if condition:
        request.setFilterExpression(condition)
    return list(dict.fromkeys(spelled(plain(feature["period"])) for feature in layer.getFeatures(request)))


def period_labels(layers: Sequence[Any], periods: Sequence[str]) -> list[str]:
    """A period in which a risk layer has nothing but predictions is marked."""
    counted = set(periods)
    for layer in layers:
        counted -= set(json.loads(layer.customProperty(PREDICTED_PROPERTY) or "[]"))
        if f"@{SHOWN}" in _attribute(layer) and "predicted" in layer.fields().names():
            counted &= set(_periods(layer, f'"predicted" = 0 AND {analysis_of(layer)[1]}'))
    return [period if period in counted else as_predicted(period) for period in periods]


def chosen_periods(log: Log, layers: Sequence[Any], text: str) -> list[str]:
    """One for each map. None if no layer is over time."""
    timed = [layer for layer in layers[::-1] if f"@{SHOWN}" in _attribute(layer)]
    if not timed:
        vectors = (layer for layer in layers if isinstance(layer, QgsVectorLayer))
        if any("period" in layer.fields().names() and _periods(layer) == [text] for layer in vectors):
            return [text]
        if text and text.lower() != "all":
            raise DataError(
                "'Periods' (PERIODS) needs a layer with several periods, in the style that Areal Zones gave it, such "
                "as the risk from 'Map disease risk'."
            )
        return []
    known = _periods(timed[0])
    shown = str(QgsExpressionContextUtils.layerScope(timed[0]).variable(SHOWN))
    periods = parse_choice(text, known) if text else [shown] if shown in known else known[-1:]
    if len(periods) > MOST_MAPS:
        raise DataError(f"A page holds up to {MOST_MAPS} maps, not {len(periods):,}. Choose fewer 'Periods' (PERIODS).")
    for layer in timed[1:]:
        if lacking := sorted(set(periods) - set(_periods(layer))):
            log.warn(f"'{layer.name()}' has nothing to draw in {listing(lacking)}.")
    return periods


def parse_choice(text: str, known: Sequence[str]) -> list[str]:
    """
    >>> parse_choice("2019; 2016 to 2017", ["2016", "2017", "2018", "2019"])
    ['2016', '2017', '2019']
    """
    positions = {label.lower(): position for position, label in enumerate(known)}
    if text.lower() == "all":
        return list(known)
    chosen: set[int] = set()
    for item in filter(
        None,
        map(
            str.strip, [text.lower()] if text.lower() in positions else text.lower().split(";" if ";" in text else ",")
        ),
    ):
        ends = [item] if item in positions else [end.strip() for end in item.split(" to ", 1)]
        if unknown := [end for end in ends if end not in positions]:
            raise DataError(
                f"The layer has no period '{unknown[0]}'. It has {listing(known)}. Separate periods by commas, and "
                "write a range as: first to last."
            )
        numbers = [positions[end] for end in ends]
        chosen.update(range(min(numbers), max(numbers) + 1))
    if not chosen:
        raise DataError(f"'{text}' names no period. The layer has {listing(known)}.")
    return [known[position] for position in sorted(chosen)]
