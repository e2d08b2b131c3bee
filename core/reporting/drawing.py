"""A map as coats of paint. Whatever can paint those makes the report's pictures."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Union

import numpy as np

from ..arrays import FloatArray, ShapeArray, arange
from ..graph import shapes as geo
from ..graph.geography import Geography
from .classes import NO_VALUE, Colouring
from .frame import Frame
from .maps import Dots, Links, Map, Mark, Outline, Pen
from .numbers import distance

WIDTH, MOST_HEIGHT, MARGIN = 1500, 1250, 12  # pixels
SMALL = 0.25  # the size of a small map
CLOSE_UP = 0.8
PIXELS_PER_MM = 5
SPOT = 12  # pixels
FEW, MANY = 1000, 5000  # shapes. The borders of more are fainter, and then left out, as they would grey the map


@dataclass(frozen=True)
class Fill:
    shapes: ShapeArray
    colour: str
    border: int  # its opacity, up to 255. With 0 it has the fill's colour


@dataclass(frozen=True)
class Stroke:
    shape: Any
    pen: Pen


@dataclass(frozen=True)
class Spots:
    points: FloatArray
    colour: str
    radius: float  # pixels


Coat = Union[Fill, Stroke, Spots]


class Canvas:
    def __init__(self, frame: Frame, shrink: float = 1) -> None:
        self.frame = frame
        self.scale = shrink * min(WIDTH / frame.width, MOST_HEIGHT / frame.height)
        self.size = int(frame.width * self.scale) + 2 * MARGIN, int(frame.height * self.scale) + 2 * MARGIN

    def transforms(self) -> list[tuple[float, ...]]:
        """From the map's coordinates to pixels, as (x scale, y scale, x offset, y offset). All are to be painted."""
        scales, shifts = self.scale * self.frame.scales, (0, 360) if self.frame.is_wrapped else (0,)
        return [(*scales.tolist(), *(MARGIN + ((shift, 0) - self.frame.corner) * scales).tolist()) for shift in shifts]

    def shares(self, x: float, y: float) -> tuple[float, float]:
        """A point of the frame, as shares of the picture's width and height."""
        return (MARGIN + x * self.scale) / self.size[0], (MARGIN + y * self.scale) / self.size[1]


Painter = Callable[[Canvas, Sequence[Coat]], bytes]  # gives a PNG


def fills(shapes: ShapeArray, colouring: Colouring, border: int) -> list[Fill]:
    colours = [*colouring.colours, NO_VALUE[0]]
    return [
        Fill(shapes[colouring.codes == code], colours[code], border) for code in np.unique(colouring.codes).tolist()
    ]


def coats_of(block: Map, geography: Geography) -> list[Coat]:
    shapes = geography.polygons if block.shapes is None else geo.as_shapes(block.shapes)
    border = 170 if len(shapes) <= FEW else 80 if len(shapes) <= MANY else 0
    colouring = block.colouring
    if block.box and len(shapes):
        boxes = geo.bounds(shapes)
        near = np.flatnonzero(((boxes[:, :2] <= block.box[2:]) & (boxes[:, 2:] >= block.box[:2])).all(axis=1))
        shapes, colouring, border = shapes[near], colouring.picked(near), 170 if len(near) <= FEW else border
    coats: list[Coat] = [*fills(shapes, colouring, border)] if len(shapes) else []
    coats += [coat for mark in block.marks for coat in _coats(mark, geography)]
    for one in block.drawn:
        points = np.array([point.coords[0][:2] for point in geo.parts(one.shape, "Point")])
        coats.append(Spots(points, one.pen.colour, SPOT) if len(points) else Stroke(one.shape, one.pen))
    return coats


def scale_bar(canvas: Canvas, geography: Geography) -> tuple[float, str]:
    """A round length of up to a quarter of the picture's width: its share of that, and its label."""
    frame = canvas.frame
    middle = frame.corner + np.array([[frame.width, frame.height]]) / 2 / frame.scales
    across = canvas.size[0] / canvas.scale / frame.scales[0] * float(geography.ground.scales(middle)[0, 0])
    power = 10 ** np.floor(np.log10(across / 4))
    length = float(next(step * power for step in (5, 2, 1) if step * power <= across / 4))
    return length / across, str(distance(length, geography.ground.is_known))


def _coats(mark: Mark, geography: Geography) -> Iterator[Coat]:
    if isinstance(mark, Dots):
        yield Spots(geography.centres[mark.areas], mark.pen.colour, float(np.clip(250 / np.sqrt(geography.size), 3, 8)))
    elif isinstance(mark, Outline):
        yield Stroke(geography.union(mark.areas), mark.pen)
    elif isinstance(mark, Links):
        segments = geography.link_segments(mark.links)
        for batch in np.array_split(arange(len(segments)), 1 + len(segments) // 200):  # one long path is slow to paint
            yield Stroke(geo.lines(segments[batch]), mark.pen)
    else:
        segments = geography.borders.segments[geography.crossed_by(mark.links)]
        if mark.ticks:
            segments = np.vstack([segments, geography.ticks(mark.links[~geography.have_borders(mark.links)])])
        if len(segments):
            yield from (Stroke(line, mark.pen) for line in geo.parts(geo.merge_segments(segments), "LineString"))
