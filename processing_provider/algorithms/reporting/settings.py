"""The settings of `printmap`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ....core.errors import DataError
from ...arguments import Arguments


class Page(NamedTuple):
    label: str
    sizes: tuple[tuple[float, float], ...]  # the widths and heights to choose from, in millimetres


PAGES = (
    Page("A4, turned to suit the map", ((210, 297), (297, 210))),
    Page("A4 portrait", ((210, 297),)),
    Page("A4 landscape", ((297, 210),)),
    Page("A3, turned to suit the map", ((297, 420), (420, 297))),
    Page("US Letter, turned to suit the map", ((215.9, 279.4), (279.4, 215.9))),
    Page("Slide, 16 by 9", ((288, 162),)),
)


@dataclass(frozen=True)
class PrintSettings:
    title: str
    source_text: str
    periods: str
    page: Page
    style: str
    is_by_analysis: bool

    @classmethod
    def read(cls, given: Arguments) -> PrintSettings:
        if not given.has("LAYERS"):
            raise DataError("Choose at least one layer to print.")
        return cls(
            title=given.text("TITLE").strip(),
            source_text=given.text("SOURCE_TEXT").strip(),
            periods=given.text("PERIODS").strip(),
            page=PAGES[given.integer("PAGE")],
            style=given.text("STYLE").strip(),
            is_by_analysis=given.flag("EACH_ANALYSIS"),
        )
