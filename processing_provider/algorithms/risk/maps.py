"""The report's maps of one value for each area."""

from __future__ import annotations

from ....core.arrays import FloatArray
from ...inputs.area_map import AreaMap
from ...outputs.classes import Classes
from ...outputs.layers import geometry_from
from ...outputs.map_picture import MapPicture
from ...outputs.report import Report


def report_map(report: Report, areas: AreaMap, values: FloatArray, classes: Classes, caption: str) -> None:
    picture = MapPicture(areas)
    picture.fill(map(geometry_from, areas.geography.polygons), classes.colours_of(values))
    report.map(picture, classes.colours, classes.labels, caption)
