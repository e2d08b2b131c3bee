"""A print layout with a title, one map or several, a legend, a scale bar and a source line."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayoutItem,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsUnitTypes,
)

from ....core.errors import DataError
from ....core.reporting.classes import roundest
from ....core.reporting.sheet import GAP, Arrangement, Box, arrange
from ...log import Log
from ..frames import PRINTED
from .legend import legend_sizes, new_legend
from .text import add_label, place, text_format, text_height
from .view import View, view_of

MARGIN, PERIOD_STRIP, BAR_STRIP, LONGEST_BAR = 12.0, 5.5, 11.0, 50.0  # millimetres
TITLE_POINTS, PERIOD_POINTS, SMALL_POINTS = 16, 10, 8


@dataclass(frozen=True)
class Content:
    layers: Sequence[Any]  # from the top down
    periods: Mapping[str, str]  # one for each map, with its label; none if no layer is over time
    title: str
    source: str
    page_sizes: Sequence[tuple[float, float]]  # to choose from


@dataclass(frozen=True)
class _Sheet:
    size: tuple[float, float]
    title: Box
    source: Box
    arrangement: Arrangement


def build_layout(project: Any, pages: Sequence[Content], log: Log) -> Any:
    """All pages show the ground of the first."""
    view, layout = view_of(pages[0].layers, project.transformContext(), log), QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(" ".join(pages[0].title.split()))
    for number, content in enumerate(pages):
        log.progress.check()
        if number:
            layout.pageCollection().addPage(QgsLayoutItemPage(layout))
        earlier = {item.uuid() for item in _items(layout)}
        _fill_page(layout, number, content, view)
        for item in _items(layout):
            if number and item.uuid() not in earlier:
                item.attemptMove(item.positionWithUnits(), page=number)
    return layout


def _items(layout: Any) -> list[Any]:
    return [item for item in layout.items() if isinstance(item, QgsLayoutItem)]


def _fill_page(layout: Any, number: int, content: Content, view: View) -> None:
    """It sizes that page, but puts the items on the first."""
    legend = new_legend(layout, content.layers, content.title)
    sheet = _best_sheet(content, view, legend)
    layout.pageCollection().page(number).setPageSize(QgsLayoutSize(*sheet.size))
    layout.pageCollection().reflow()
    add_label(layout, "Title", content.title, sheet.title, TITLE_POINTS, is_bold=True)
    if content.source:
        add_label(layout, "Source", content.source, sheet.source, SMALL_POINTS)
    boxes = sheet.arrangement.maps
    maps = [
        _add_map(layout, content.layers, view, box, *period)
        for box, period in zip(boxes, content.periods.items() or [("", "")])
    ]
    layout.setReferenceMap(maps[0])
    legend.setLinkedMap(maps[0])
    legend.setColumnCount(sheet.arrangement.legend_columns)
    place(legend, sheet.arrangement.legend)
    if view.metres is not None:
        _add_scale_bar(layout, maps[0], view.metres * view.extent.width(), boxes)


def _best_sheet(content: Content, view: View, legend: Any) -> _Sheet:
    legends, sheets = legend_sizes(legend), []
    strips = PERIOD_STRIP if content.periods else 0, 0 if view.metres is None else BAR_STRIP
    for size in content.page_sizes:
        width, bottom = size[0] - 2 * MARGIN, size[1] - MARGIN
        title = Box(MARGIN, MARGIN, width, text_height(content.title, width, TITLE_POINTS, is_bold=True))
        foot = text_height(content.source, width, SMALL_POINTS) if content.source else 0
        top = MARGIN + title.height + GAP
        room = Box(MARGIN, top, width, bottom - foot - GAP - top)
        if arrangement := arrange(room, len(content.periods) or 1, view.aspect, legends, *strips):
            sheets.append(_Sheet(size, title, Box(MARGIN, bottom - foot, width, foot), arrangement))
    if not sheets:
        raise DataError("The texts and the legend leave no room for the map. Choose a larger 'Page', or fewer layers.")
    return max(sheets, key=lambda sheet: sheet.arrangement.maps[0].width)


def _add_map(layout: Any, layers: Sequence[Any], view: View, box: Box, period: str, label: str) -> Any:
    item = QgsLayoutItemMap(layout)
    layout.addLayoutItem(item)
    item.setId(f"Map {period}".strip())
    item.setBackgroundEnabled(False)
    item.setCrs(view.crs)
    item.setLayers(list(layers))
    item.setKeepLayerSet(True)
    place(item, box)
    item.setExtent(view.extent)
    if period:
        QgsExpressionContextUtils.setLayoutItemVariable(item, PRINTED, period)
        strip = Box(box.x, box.y - PERIOD_STRIP, box.width, PERIOD_STRIP)
        add_label(layout, f"Period {period}", label, strip, min(PERIOD_POINTS, 4.5 * box.width / len(label)))
    return item


def _add_scale_bar(layout: Any, item: Any, metres_across: float, boxes: Sequence[Box]) -> None:
    first, units = boxes[0], QgsUnitTypes.DistanceUnit
    longest = metres_across * min(LONGEST_BAR / first.width, 0.4 if len(boxes) == 1 else 0.8)
    is_long = longest >= 2000
    segment = longest / (2000 if is_long else 2)
    bar = QgsLayoutItemScaleBar(layout)
    layout.addLayoutItem(bar)
    bar.setId("Scale bar")
    bar.setLinkedMap(item)
    bar.setStyle("Line Ticks Up")
    bar.setUnits(units.DistanceKilometers if is_long else units.DistanceMeters)
    bar.setUnitLabel("km" if is_long else "m")
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2 if first.width > LONGEST_BAR else 1)
    bar.setUnitsPerSegment(roundest(segment, segment / 2.5, segment) * 2 / bar.numberOfSegments())
    bar.setTextFormat(text_format(SMALL_POINTS))
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.resizeToMinimumWidth()
    bar.attemptMove(QgsLayoutPoint(first.x, boxes[-1].y + boxes[-1].height + 1))
