"""Operations on arrays of Shapely geometries. All that differs between Shapely 1.7, 1.8 and 2 is here."""

from __future__ import annotations

import struct
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from shapely import geometry, ops, validation, wkb
from shapely.algorithms.polylabel import polylabel
from shapely.errors import ShapelyError
from shapely.prepared import prep
from shapely.strtree import STRtree

from ..arrays import BoolArray, FloatArray, IntArray, ShapeArray, arange, as_indices, distinct
from ..progress import SILENT, Progress

VECTORISED = hasattr(shapely, "from_wkb")  # Shapely 2. Some builds have no usable version number.
# Of well-known binary, through which Shapely 1 takes and gives coordinates fastest: the byte order, a type and a count.
HEADER = struct.Struct("<BII")
LINE, POLYGON, MULTILINE, MULTIPOLYGON = 2, 3, 5, 6
BATCH = 20_000


def as_shapes(shapes: Iterable[Any]) -> ShapeArray:
    """An object array. `np.array` would unpack Shapely 1's points and multipart shapes."""
    if isinstance(shapes, np.ndarray) and shapes.dtype == object:
        return shapes
    listed = list(shapes)
    array = np.empty(len(listed), object)
    for position, shape in enumerate(listed):
        array[position] = shape
    return array


def in_batches(measure: Callable[[ShapeArray], Any], shapes: ShapeArray, progress: Progress) -> Any:
    """So that a cancellation is noticed. Shapely 1 takes up to 15 seconds over a million shapes."""
    measures = []
    for batch in np.array_split(shapes, 1 + len(shapes) // BATCH):
        progress.check()
        measures.append(measure(batch))
    return np.concatenate(measures)


def from_wkb(blobs: Sequence[bytes]) -> ShapeArray:
    """Shapes from well-known binary; None for one that cannot be read."""
    if VECTORISED:
        with np.errstate(invalid="ignore"):
            return shapely.from_wkb(as_shapes(blobs), on_invalid="ignore")

    def load(blob: bytes) -> Any:
        try:
            return wkb.loads(blob)
        except ShapelyError:
            return None

    return as_shapes(map(load, blobs))


def to_wkb(shapes: ShapeArray) -> Iterable[bytes]:
    return shapely.to_wkb(shapes) if VECTORISED else (shape.wkb for shape in shapes)


def is_empty(shapes: ShapeArray) -> BoolArray:
    """True for None too."""
    if VECTORISED:
        return shapely.is_missing(shapes) | shapely.is_empty(shapes)
    return np.array([shape is None or shape.is_empty for shape in shapes], bool)


def is_valid(shapes: ShapeArray) -> BoolArray:
    if VECTORISED:
        with np.errstate(invalid="ignore"):
            return shapely.is_valid(shapes)
    return np.array([validation.explain_validity(shape) == "Valid Geometry" for shape in shapes], bool)


def dimensions(shapes: ShapeArray) -> IntArray:
    """0 for points, 1 for lines, 2 for polygons."""
    if VECTORISED:
        return as_indices(shapely.get_dimensions(shapes))
    known = {"Point": 0, "MultiPoint": 0, "Polygon": 2, "MultiPolygon": 2}
    return np.array([known.get(shape.geom_type, 1) for shape in shapes], np.intp)


def areas(shapes: ShapeArray) -> FloatArray:
    return shapely.area(shapes) if VECTORISED else np.array([shape.area for shape in shapes], float)


def bounds(shapes: ShapeArray) -> FloatArray:
    """A row of (left, bottom, right, top) for each of some shapes of one dimension."""
    if VECTORISED:
        return shapely.bounds(shapes)
    if not len(shapes) or dimensions(shapes[:1])[0] < 2:
        return np.array([shape.bounds for shape in shapes]).reshape(-1, 4)
    vertices, ring_of, owners = ring_vertices(shapes)
    return extents(vertices, owners[ring_of], len(shapes))


def extents(vertices: FloatArray, owners: IntArray, count: int) -> FloatArray:
    """The bounds of each owner's vertices, which follow each other. NaN for one that has none."""
    starts, found = np.flatnonzero(np.diff(owners, prepend=-1)), np.full((count, 4), np.nan)
    found[owners[starts]] = np.hstack([end.reduceat(vertices, starts) for end in (np.minimum, np.maximum)])
    return found


def centroids(shapes: ShapeArray) -> FloatArray:
    if VECTORISED:
        return shapely.get_coordinates(shapely.centroid(shapes))
    return np.array([shape.centroid.coords[0][:2] for shape in shapes]).reshape(-1, 2)


def parts(shape: Any, kind: str) -> list[Any]:
    """The single parts of one type in a shape or a collection."""
    if hasattr(shape, "geoms"):
        return [part for member in shape.geoms for part in parts(member, kind)]
    return [shape] if shape.geom_type == kind and not shape.is_empty else []


def repair(shape: Any) -> Any:
    """A valid multipolygon over the same ground; empty if nothing of the shape has an area."""
    try:
        return geometry.MultiPolygon(parts(getattr(validation, "make_valid", enclosed)(shape), "Polygon"))
    except (ShapelyError, ValueError):
        return geometry.MultiPolygon()


def enclosed(shape: Any) -> Any:
    """The ground inside an odd number of the shape's rings. It stands in for `make_valid`, which 1.7 lacks."""
    rings = {ring.tobytes(): ring for polygon in parts(shape, "Polygon") for ring in _rings(polygon)}.values()
    if not rings or not all(np.isfinite(ring).all() for ring in rings):
        return geometry.MultiPolygon()
    (x0, y0), (x1, y1) = (np.vstack([ring[side] for ring in rings]).T for side in (np.s_[:-1], np.s_[1:]))

    def is_inside(face: Any) -> bool:
        x, y = face.representative_point().coords[0]
        to_the_right = ((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0)
        return bool(np.count_nonzero(((y0 > y) != (y1 > y)) & to_the_right) % 2)

    lines = ops.unary_union([geometry.LineString(ring) for ring in rings])  # cut wherever they cross
    return ops.unary_union(list(filter(is_inside, ops.polygonize(parts(lines, "LineString")))))


def _rings(polygon: Any) -> list[FloatArray]:
    return [np.asarray(ring.coords)[:, :2] for ring in (polygon.exterior, *polygon.interiors)]


def east_of_greenwich(shape: Any) -> Any:
    """Polygons or points in degrees, with their longitudes from 0 to 360."""

    def turned(points: FloatArray) -> FloatArray:
        return np.column_stack([points[:, 0] % 360, points[:, 1]])

    outlines = [list(map(turned, _rings(polygon))) for polygon in parts(shape, "Polygon")]
    if outlines:
        return geometry.MultiPolygon([geometry.Polygon(shell, holes) for shell, *holes in outlines])
    return geometry.MultiPoint(turned(np.array([point.coords[0] for point in parts(shape, "Point")])))


def ring_vertices(shapes: ShapeArray, progress: Progress = SILENT) -> tuple[FloatArray, IntArray, IntArray]:
    """The vertices of all rings, the ring of each vertex, and the shape of each ring.

    Exterior rings come before their holes.
    """
    if not VECTORISED:
        from shapely.geos import WKBWriter, lgeos

        write = WKBWriter(lgeos, output_dimension=2, big_endian=False).write
        rings: list[tuple[int, bytes]] = []
        for owner, shape in enumerate(shapes):
            if not owner % BATCH:
                progress.check()
            rings += ((owner, ring) for ring in _packed_rings(write(shape)))
        ring_of = np.repeat(arange(len(rings)), [len(ring) // 16 for _, ring in rings])
        vertices = np.frombuffer(bytearray().join(ring for _, ring in rings), "<f8").reshape(-1, 2)
        return vertices, ring_of, as_indices([owner for owner, _ in rings])
    # Taking shapes apart copies them, so only those with several rings are taken apart.
    first = np.where(shapely.get_type_id(shapes) == 3, shapes, np.array(None))
    multi = shapely.is_missing(first)
    first[multi] = shapely.get_geometry(shapes[multi], 0)
    plain = (shapely.get_num_geometries(shapes) == 1) & (shapely.get_num_interior_rings(first) == 0)
    polygons, owners = shapely.get_parts(shapes[~plain], return_index=True)
    others, polygon_of = shapely.get_rings(polygons, return_index=True)
    vertices, ring_of = shapely.get_coordinates(np.concatenate([shapes[plain], others]), return_index=True)
    return (vertices, ring_of, np.concatenate([np.flatnonzero(plain), np.flatnonzero(~plain)[owners[polygon_of]]]))


def _packed_rings(blob: bytes) -> Iterator[bytes]:
    """The coordinates of each ring of a polygon, or of a collection of polygons, in well-known binary."""
    start = 0
    while start < len(blob):
        _, kind, count = HEADER.unpack_from(blob, start)
        start += HEADER.size
        for _ in range(count if kind == POLYGON else 0):
            end = start + 4 + 16 * int.from_bytes(blob[start : start + 4], "little")
            yield blob[start + 4 : end]
            start = end


def intersecting(shapes: ShapeArray, chosen: IntArray) -> tuple[IntArray, IntArray]:
    """The pairs of a chosen shape and another shape that meet."""
    if VECTORISED:
        found, second = STRtree(shapes).query(shapes[chosen], predicate="intersects")
        first = chosen[found]
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # 1.8 announces the interface of 2.0
            tree = STRtree(list(shapes))
        positions = defaultdict(list)  # the tree gives back the shapes themselves, and areas may share one
        for position, shape in enumerate(shapes):
            positions[id(shape)].append(position)
        near = ((a, b) for a in chosen for found in tree.query(shapes[a]) for b in positions[id(found)])
        pairs = [(a, b) for a, b in near if shapes[a].intersects(shapes[b])]
        first, second = np.array(pairs, np.intp).reshape(-1, 2).T
    return first[first != second], second[first != second]


def holds(polygon: Any, x: FloatArray, y: FloatArray) -> BoolArray:
    """Which points lie inside a polygon or on its border."""
    if VECTORISED:
        return shapely.intersects_xy(polygon, x, y)
    from shapely import vectorized

    # Only tests for containing are prepared. A line contains all its points but its ends, and a ring has none.
    inside = vectorized.contains(polygon, x, y)
    border, rest = prep(polygon.boundary), np.flatnonzero(~inside)
    inside[rest] = vectorized.contains(border, x[rest], y[rest]) if rest.size else False
    return inside


def distances_to(shape: Any, points: FloatArray) -> FloatArray:
    """In the plane. 0 within a polygon."""
    if shape.geom_type == "Point":
        return np.hypot(*(points - shape.coords[0][:2]).T)
    if VECTORISED:
        return shapely.distance(shape, shapely.points(points))
    return np.array([shape.distance(geometry.Point(point)) for point in points.tolist()])


def union(shapes: Sequence[Any]) -> Any:
    """Of valid shapes of any kind."""
    return ops.unary_union(list(shapes))


def dissolve(shapes: ShapeArray) -> Any:
    """The union of valid polygons."""
    if len(shapes) == 1:
        return shapes[0]
    if VECTORISED:
        # Many times faster than a general union, but right only where borders match exactly.
        try:
            whole = shapely.coverage_union_all(shapes)
            if whole.is_valid and np.isclose(whole.area, shapely.area(shapes).sum(), rtol=1e-9, atol=0):
                return whole
        except ShapelyError:
            pass
    return union(list(shapes))


def merge_segments(segments: FloatArray) -> Any:
    """Rows of (x0, y0, x1, y1) joined into as few lines as possible."""
    if len(segments) == 1:
        return wkb.loads(HEADER.pack(1, LINE, 2) + segments.astype("<f8").tobytes())
    is_first = np.append(True, (segments[1:, :2] != segments[:-1, 2:]).any(axis=1))
    kept = np.column_stack([is_first, np.ones(len(segments), bool)]).ravel()
    vertices, line_of = segments.reshape(-1, 2)[kept], np.repeat(np.cumsum(is_first, dtype=np.intp) - 1, 2)[kept]
    if not line_of[-1]:
        return geometry.LineString(vertices)
    whole = _multiline(vertices, line_of)
    return shapely.line_merge(whole) if VECTORISED else ops.linemerge(whole)


def _multiline(vertices: FloatArray, line_of: IntArray) -> Any:
    if VECTORISED:
        return shapely.multilinestrings(shapely.linestrings(vertices, indices=line_of))
    ends, data = np.cumsum(np.bincount(line_of)).tolist(), vertices.astype("<f8").tobytes()
    lines = (HEADER.pack(1, LINE, end - start) + data[16 * start : 16 * end] for start, end in zip([0, *ends], ends))
    return wkb.loads(HEADER.pack(1, MULTILINE, len(ends)) + b"".join(lines))


def faces(vertices: FloatArray, line_of: IntArray) -> list[Any]:
    """The polygons that lines enclose, which meet at their ends alone. The lines are numbered from 0."""
    if not len(vertices):
        return []
    whole = _multiline(vertices, line_of)
    return list(shapely.polygonize([whole]).geoms if VECTORISED else ops.polygonize([whole]))


def multipolygon(polygons: Sequence[Any]) -> Any:
    if VECTORISED or not polygons:
        return geometry.MultiPolygon(polygons)
    return wkb.loads(HEADER.pack(1, MULTIPOLYGON, len(polygons)) + b"".join(polygon.wkb for polygon in polygons))


def polygons(vertices: FloatArray, owners: IntArray) -> ShapeArray:
    """A polygon from each run of vertices with the same owner; the owners are 0, 1, 2 and so on."""
    if VECTORISED:
        return shapely.polygons(shapely.linearrings(vertices, indices=owners))
    return as_shapes(map(geometry.Polygon, np.split(vertices, np.flatnonzero(np.diff(owners)) + 1)))


def lines(segments: FloatArray) -> Any:
    """Rows of (x0, y0, x1, y1) as one shape, each on its own."""
    ends = segments.reshape(-1, 2, 2)
    return (
        shapely.multilinestrings(shapely.linestrings(ends)) if VECTORISED else geometry.MultiLineString(ends.tolist())
    )


def simplified(vertices: FloatArray, line_of: IntArray, tolerances: FloatArray) -> tuple[FloatArray, IntArray]:
    """Lines, numbered from 0, thinned by Douglas and Peucker's method. Each keeps its ends."""
    is_bent = np.bincount(line_of) > 2
    if not is_bent.all():
        own, rest = is_bent[line_of], np.flatnonzero(~is_bent[line_of])
        if not own.any():
            return vertices, line_of
        kept, kept_of = simplified(vertices[own], distinct(line_of[own])[1], tolerances[is_bent])
        line_of = np.concatenate([np.flatnonzero(is_bent)[kept_of], line_of[rest]])
        order = np.argsort(line_of, kind="stable")
        return np.vstack([kept, vertices[rest]])[order], line_of[order]
    runs = np.flatnonzero(np.diff(line_of)) + 1
    if VECTORISED:
        thinned = shapely.simplify(shapely.linestrings(vertices, indices=line_of), tolerances, preserve_topology=False)
        kept, kept_of = shapely.get_coordinates(thinned, return_index=True)
        pieces = np.split(kept, np.cumsum(np.bincount(kept_of, minlength=len(tolerances)))[:-1])
    else:
        pieces = [
            np.asarray(geometry.LineString(line).simplify(tolerance, False).coords)
            for line, tolerance in zip(np.split(vertices, runs), tolerances.tolist())
        ]
    # Some versions of GEOS move or drop the start of a closed line.
    starts, ends = np.append(0, runs), np.append(runs, len(vertices)) - 1
    for line in np.flatnonzero((vertices[starts] == vertices[ends]).all(axis=1)).tolist():
        own = vertices[starts[line] : ends[line] + 1]
        is_kept = np.isin(own @ (1, 1j), pieces[line].reshape(-1, 2) @ (1, 1j))
        is_kept[[0, -1]] = True
        pieces[line] = own[is_kept]
    return np.concatenate(pieces), np.repeat(arange(len(pieces)), list(map(len, pieces)))


def main_part(shape: Any) -> Any:
    return max(parts(shape, "Polygon"), key=lambda part: part.area)


def inner_point(polygon: Any) -> tuple[float, float]:
    """About the farthest from the border, for a label."""
    left, bottom, right, top = polygon.bounds
    size = max(right - left, top - bottom)
    rough = polygon.simplify(size / 200)
    is_stout = rough.is_valid and rough.area > size**2 / 1000  # the search is endless in a sliver
    return (polylabel(rough, size / 50) if is_stout else polygon.representative_point()).coords[0][:2]
