"""Layer styles. A style is a function of the layer and of the names that its added fields were given."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCentroidFillSymbolLayer,
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsWkbTypes,
)

from .classes import Classes, line_widths

Style = Callable[[Any, Mapping[str, str]], None]

FAINT_OUTLINE = "90,90,90,45"
ZONE_OUTLINE = "60,60,60,200"


def area_symbol(layer: Any, colour: str, outline: str = FAINT_OUTLINE) -> Any:
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        return QgsMarkerSymbol.createSimple(
            {"color": colour, "size": "1.8", "outline_color": "70,70,70,140", "outline_width": "0.1"}
        )
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": outline, "outline_width": "0.1"})


def line_symbol(colour: str, width: float) -> Any:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "capstyle": "round", "joinstyle": "round"})


def _limits(classes: Classes) -> list[tuple[float, float]]:
    """The classes' ends, widened a little, since a file may round the extreme values."""
    edges = list(classes.edges)
    margin = 1e-9 * max(abs(edges[0]), abs(edges[-1])) + 1e-14
    edges[0], edges[-1] = edges[0] - margin, edges[-1] + margin
    return list(zip(edges, edges[1:]))


def _graduate(layer: Any, attribute: str, classes: Classes, symbols: Sequence[Any]) -> None:
    ranges = [
        QgsRendererRange(*ends, symbol, label) for ends, symbol, label in zip(_limits(classes), symbols, classes.labels)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer(attribute, ranges))


def filled(field: str, classes: Classes, outline: str = FAINT_OUTLINE) -> Style:
    def apply(layer: Any, names: Mapping[str, str]) -> None:
        _graduate(layer, names[field], classes, [area_symbol(layer, colour, outline) for colour in classes.colours])

    return apply


def stepped(classes: Classes) -> Style:
    """Lines that are the heavier, the larger their `step`."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        symbols = [line_symbol(*look) for look in zip(classes.colours, line_widths(classes))]
        _graduate(layer, f"abs({QgsExpression.quotedColumnRef(names['step'])})", classes, symbols)

    return apply


def categorised(field: str, categories: Sequence[tuple[Any, str, str]]) -> Style:
    """Areas by (value, colour, label). A value of None stands for all others."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        entries = [
            QgsRendererCategory("" if value is None else value, area_symbol(layer, colour), label)
            for value, colour, label in categories
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer(names[field], entries))

    return apply


OUTLIERS = {
    1: ("#000000", "cross_fill", "Regression outlier: fits no region"),
    2: ("#882255", "triangle", "Spatial outlier: fits another region"),
}


def with_outliers(zones: Sequence[tuple[int, str, str]]) -> Style:
    """Areas by their zone's (number, colour, label), under a mark for each kind of `outlier`."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        zone, outlier = (QgsExpression.quotedColumnRef(names[field]) for field in ("zone", "outlier"))
        root = QgsRuleBasedRenderer.Rule(None)
        for value, colour, label in zones:
            root.appendChild(QgsRuleBasedRenderer.Rule(area_symbol(layer, colour), 0, 0, f"{zone} = {value}", label))
        for kind, (colour, shape, label) in OUTLIERS.items():
            symbol = QgsMarkerSymbol.createSimple(
                {"name": shape, "color": colour, "size": "2.2", "outline_style": "no"}
            )
            if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
                centre = QgsCentroidFillSymbolLayer()
                centre.setSubSymbol(symbol)
                centre.setPointOnSurface(True)
                centre.setPointOnAllParts(False)
                symbol = QgsFillSymbol()
                symbol.changeSymbolLayer(0, centre)
            symbol.symbolLayer(0).setRenderingPass(1)
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"{outlier} = {kind}", label))
        layer.setRenderer(QgsRuleBasedRenderer(root))

    return apply


LINK_KINDS = {
    "border": ("#5b6b7a", 0.15, "Shared border"),
    "proximity": ("#0072b2", 0.15, "Nearby"),
    "bridge": ("#d55e00", 0.9, "Bridge between parts"),
}


def link_kinds(kinds: Sequence[str]) -> Style:
    def apply(layer: Any, names: Mapping[str, str]) -> None:
        entries = [
            QgsRendererCategory(kind, line_symbol(colour, width), label)
            for kind, (colour, width, label) in LINK_KINDS.items()
            if kind in kinds
        ]
        entries.append(QgsRendererCategory("", line_symbol("#009e73", 0.5), "Added by you"))
        layer.setRenderer(QgsCategorizedSymbolRenderer(names["kind"], entries))

    return apply


def by_level(classes: Classes, labels: Sequence[str], shown: int) -> Style:
    """A group of classes for each `level` from 1, of which one is switched on."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        level, value = (QgsExpression.quotedColumnRef(names[field]) for field in ("level", "estimate"))
        root = QgsRuleBasedRenderer.Rule(None)
        for index, label in enumerate(labels):
            group = QgsRuleBasedRenderer.Rule(None, 0, 0, f"{level} = {index + 1}", label)
            for (low, high), colour, text in zip(_limits(classes), classes.colours, classes.labels):
                symbol = area_symbol(layer, colour, ZONE_OUTLINE)
                group.appendChild(
                    QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"{value} > {low!r} AND {value} <= {high!r}", text)
                )
            group.setActive(index == shown)
            root.appendChild(group)
        layer.setRenderer(QgsRuleBasedRenderer(root))

    return apply
