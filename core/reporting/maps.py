"""A map as data: a colour for each area, and marks that are given by the areas that they belong to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Union

import numpy as np

from ..arrays import FloatArray, IntArray
from .charts import Chart
from .classes import Classes, Colouring, line_widths
from .sentences import Sentence

MOST_NUMBERED = 25  # zones or clusters on a map


@dataclass(frozen=True)
class Pen:
    colour: str
    width: float = 0.0  # millimetres
    label: str = ""  # for the legend, if it is to be there
    dashed: bool = False


SLOPE_CUT = Pen("#8c8c8c", 0.2, "No clear step", dashed=True)
ZONE_LINE = Pen("#252525", 0.3)
LINK_KINDS = {
    "border": Pen("#5b6b7a", 0.15, "Shared border"),
    "proximity": Pen("#0072b2", 0.15, "Nearby"),
    "bridge": Pen("#d55e00", 0.9, "Bridge between parts"),
}


@dataclass(frozen=True)
class Borders:
    """The border that each link crosses. With `ticks`, a short line across any link that has none."""

    links: IntArray
    pen: Pen
    ticks: bool = False
    period: int | None = None  # in which alone they are drawn


@dataclass(frozen=True)
class Links:
    """Lines between centres."""

    links: IntArray
    pen: Pen


@dataclass(frozen=True)
class Outline:
    """Around a group of areas."""

    areas: IntArray
    pen: Pen


@dataclass(frozen=True)
class Dots:
    areas: IntArray
    pen: Pen


@dataclass(frozen=True)
class Drawn:
    """The outline of a shape that is not the map's own. Only a close-up can have one."""

    shape: Any
    pen: Pen


Mark = Union[Borders, Links, Outline, Dots]


@dataclass(frozen=True)
class Map:
    colouring: Colouring  # of the `shapes`
    caption: Sequence[Sentence]
    marks: Sequence[Mark] = ()
    shapes: Sequence[Any] | None = None  # of zones, if not those of the areas
    numbered: Sequence[Any] = ()  # shapes that get the labels 1, 2, 3 and so on
    beside: Chart | None = None  # that is read together with it
    box: tuple[float, ...] = ()  # the bounds of a close-up, which gets a scale bar
    drawn: Sequence[Drawn] = ()
    shows_no_one: bool = False  # so that it may be drawn where the areas are people


@dataclass(frozen=True)
class SmallMaps:
    """Several on one scale."""

    titles: Sequence[str]
    colouring: Colouring  # by area and title
    caption: Sequence[Sentence]


def step_marks(
    links: IntArray, steps: FloatArray, classes: Classes, ticks: bool = False, period: int | None = None
) -> list[Borders]:
    """Borders that are the heavier, the larger their step is among the classes of `by_size`."""
    codes, looks = classes.colouring(np.abs(steps)).codes, zip(classes.colours, line_widths(classes), classes.labels)
    return [Borders(links[codes == code], Pen(*look), ticks, period) for code, look in enumerate(looks)]
