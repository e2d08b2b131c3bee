"""A chart as data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Union

from ..arrays import FloatArray
from .sentences import Sentence

BLUE, ORANGE, DARK = "#0072b2", "#d55e00", "#333333"


@dataclass(frozen=True)
class Line:
    x: FloatArray
    y: FloatArray
    colour: str = BLUE
    label: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Points:
    x: FloatArray
    y: FloatArray
    colour: str = DARK
    label: str = ""
    size: float | None = None  # in points; by their number if not given
    marker: str = "o"


@dataclass(frozen=True)
class Band:
    x: FloatArray
    lower: FloatArray
    upper: FloatArray
    colour: str = BLUE


@dataclass(frozen=True)
class Bars:
    heights: FloatArray
    colours: Sequence[str]


@dataclass(frozen=True)
class Level:
    y: float


@dataclass(frozen=True)
class Moment:
    x: float


@dataclass(frozen=True)
class Stretch:
    start: float
    end: float


@dataclass(frozen=True)
class Cells:
    """A grid in red and blue, which are deepest at plus and minus `limit`."""

    values: FloatArray
    limit: float
    label: str


Series = Union[Line, Points, Band, Bars, Level, Moment, Stretch, Cells]


@dataclass(frozen=True)
class Axis:
    label: str = ""
    names: Sequence[str] | None = None  # of the positions from 0, such as periods
    is_log: bool = False
    is_root: bool = False  # on the scale of square roots, which suits counts
    from_zero: bool = False
    is_whole: bool = False  # whether its ticks are whole numbers
    most: float = math.inf  # what lies higher is cut off


@dataclass(frozen=True)
class Plot:
    series: Sequence[Series]
    x: Axis
    y: Axis
    title: str = ""


@dataclass(frozen=True)
class Chart:
    """One plot, or several small ones in rows."""

    plots: Sequence[Plot]
    caption: Sequence[Sentence]
    share_x: bool = False
    share_y: bool = False
