"""Layer styles. A style is a function of the layer and of the names that its added fields were given."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)

from ...core.reporting.boundaries import LIKELY
from ...core.reporting.classes import NO_VALUE, Classes, line_widths
from ...core.reporting.maps import LINK_KINDS, MOST_NUMBERED, SLOPE_CUT

Style = Callable[[Any, Mapping[str, str]], None]

# Stored with each style, for a print layout.
TITLE_PROPERTY, STYLE_PROPERTY = "areal_zones/title", "areal_zones/style"
ANALYSES_PROPERTY = "areal_zones/analyses"  # a JSON list of their labels, where a layer has several
ANALYSIS_PROPERTY = "areal_zones/analysis"  # a JSON list of the one that is drawn: its label, and its rows' condition
FAINT_OUTLINE = "90,90,90,45"
ZONE_OUTLINE = "60,60,60,200"
FEW_POINTS = 1000  # which have room for marks large enough to show a pale colour


def area_symbol(layer: Any, colour: str, outline: str = FAINT_OUTLINE) -> Any:
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        size = "3" if 0 < layer.featureCount() <= FEW_POINTS else "1.8"
        return QgsMarkerSymbol.createSimple(
            {"color": colour, "size": size, "outline_color": "70,70,70,140", "outline_width": "0.1"}
        )
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": outline, "outline_width": "0.1"})


def line_symbol(colour: str, width: float) -> Any:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "capstyle": "round", "joinstyle": "round"})


def class_limits(classes: Classes) -> list[tuple[float, float]]:
    """The classes' ends, widened a little, since a file may round the extreme values."""
    edges = list(classes.edges)
    margin = 1e-13 * max(abs(edges[0]), abs(edges[-1])) + 1e-15
    edges[0], edges[-1] = edges[0] - margin, edges[-1] + margin
    return list(zip(edges, edges[1:]))


def _graduate(layer: Any, attribute: str, classes: Classes, symbols: Sequence[Any]) -> None:
    ranges = [
        QgsRendererRange(*ends, symbol, label)
        for ends, symbol, label in zip(class_limits(classes), symbols, classes.labels)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer(attribute, ranges))


def filled(field: str, classes: Classes, outline: str = FAINT_OUTLINE) -> Style:
    def apply(layer: Any, names: Mapping[str, str]) -> None:
        _graduate(layer, names[field], classes, [area_symbol(layer, colour, outline) for colour in classes.colours])

    return apply


def with_blanks(style: Style, label: str = NO_VALUE[1]) -> Style:
    """With a class for the areas that were left out, which as bare paper would pass for average ones."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        style(layer, names)
        renderer, symbol = layer.renderer(), area_symbol(layer, NO_VALUE[0])
        if renderer.type() == "graduatedSymbol":
            below = _add_class_below(renderer, symbol, label)
            renderer.setClassAttribute(f"coalesce({class_expression(layer, names)}, {below!r})")
        elif renderer.type() == "categorizedSymbol" and renderer.categoryIndexForValue("") < 0:
            renderer.addCategory(QgsRendererCategory("", symbol, label))
        elif renderer.type() == "RuleRenderer":
            renderer.rootRule().appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, "ELSE", label))

    return apply


def _add_class_below(renderer: Any, symbol: Any, label: str) -> float:
    """A range below all others of a graduated renderer. Returns a value that falls in it."""
    below: float = -1 - 2 * max((abs(one.lowerValue()) for one in renderer.ranges()), default=0)
    renderer.addClassRange(QgsRendererRange(1.25 * below, 0.75 * below, symbol, label))
    return below


def class_expression(layer: Any, names: Mapping[str, str]) -> str:
    """What its renderer classifies."""
    value = layer.renderer().classAttribute()
    return QgsExpression.quotedColumnRef(value) if value in names.values() else value


def with_class(style: Style, flag: str, look: tuple[str, str]) -> Style:
    """A graduated style, with a colour and a label for the features whose field `flag` is 1."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        style(layer, names)
        renderer, value = layer.renderer(), class_expression(layer, names)
        below = _add_class_below(renderer, area_symbol(layer, look[0]), look[1])
        is_flagged = f"{QgsExpression.quotedColumnRef(names[flag])} = 1"
        renderer.setClassAttribute(f"CASE WHEN {is_flagged} THEN {below!r} ELSE {value} END")

    return apply


def headed(style: Style, heading: str) -> Style:
    """With its own heading in a printed legend."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        style(layer, names)
        layer.setCustomProperty(STYLE_PROPERTY, heading)

    return apply


def stepped(classes: Classes, doubts: bool = False) -> Style:
    """Lines that are the heavier, the larger their `step`. With `doubts`, those unlikely by `p_step` are dashed."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        symbols = [line_symbol(*look) for look in zip(classes.colours, line_widths(classes))]
        size = f"abs({QgsExpression.quotedColumnRef(names['step'])})"
        if not doubts:
            _graduate(layer, size, classes, symbols)
            return
        chance, below = QgsExpression.quotedColumnRef(names["p_step"]), -1 - classes.edges[-1]
        _graduate(layer, f"CASE WHEN {chance} >= {LIKELY} THEN {size} ELSE {below!r} END", classes, symbols)
        dashed = QgsLineSymbol.createSimple(
            {"color": SLOPE_CUT.colour, "width": str(SLOPE_CUT.width), "line_style": "dash"}
        )
        layer.renderer().addClassRange(QgsRendererRange(2 * below, below / 2, dashed, SLOPE_CUT.label))

    return apply


def categorised(field: str, categories: Sequence[tuple[Any, str, str]], outline: str = FAINT_OUTLINE) -> Style:
    """Areas by (value, colour, label). A value of None stands for all others."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        entries = [
            QgsRendererCategory("" if value is None else value, area_symbol(layer, colour, outline), label)
            for value, colour, label in categories
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer(names[field], entries))

    return apply


def plain_lines(colour: str, width: float) -> Style:
    return lambda layer, _: layer.setRenderer(QgsSingleSymbolRenderer(line_symbol(colour, width)))


def link_kinds(kinds: Sequence[str]) -> Style:
    def apply(layer: Any, names: Mapping[str, str]) -> None:
        entries = [
            QgsRendererCategory(kind, line_symbol(pen.colour, pen.width), pen.label)
            for kind, pen in LINK_KINDS.items()
            if kind in kinds
        ]
        entries.append(QgsRendererCategory("", line_symbol("#009e73", 0.5), "Added by you"))
        layer.setRenderer(QgsCategorizedSymbolRenderer(names["kind"], entries))

    return apply


def label_with(layer: Any, expression: str) -> None:
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.centroidInside = expression, True, True
    text = settings.format()
    halo = text.buffer()
    halo.setEnabled(True)
    text.setBuffer(halo)
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def numbered(style: Style, count: int) -> Style:
    """With each `zone`'s number on it, as in the report, if there are few."""

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        style(layer, names)
        label_with(layer, QgsExpression.quotedColumnRef(names["zone"]))

    return apply if 1 < count <= MOST_NUMBERED else style
