"""Links between points. Each builder sorts the points first, so that ties fall alike in any row order."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..arrays import FloatArray, IntArray, arange, as_indices
from ..errors import DataError
from ..limits import MAX_LINKS
from .area_graph import directed
from .space import cartesian, flattened


def delaunay_links(points: FloatArray, geographic: bool) -> IntArray:
    """Delaunay neighbours. Points at one place are linked, and share that place's neighbours."""
    places, place_of = np.unique(points, axis=0, return_inverse=True)
    place_of = place_of.ravel()
    size = len(places)
    links = np.vstack([_triangulate(flattened(places, geographic)), np.tile(arange(size), (2, 1)).T])
    crowd = np.bincount(place_of).astype(float)
    if crowd[links].prod(axis=1).sum() > 2 * MAX_LINKS.size:
        raise DataError(
            f"{crowd.max():,.0f} points lie at one place: {{rows}}. Linking such stacks would pass the limit of "
            f"{MAX_LINKS.size:,} links. Aggregate the points by place first.",
            np.flatnonzero(place_of == crowd.argmax()),
        )
    among_places = directed(size, links[:, 0], links[:, 1], np.ones(len(links), bool))
    return as_indices(np.column_stack(among_places[place_of][:, place_of].nonzero()))


def _triangulate(places: FloatArray) -> IntArray:
    if len(places) > 2:
        try:
            mesh = Delaunay(places / np.abs(places).max())
        except RuntimeError:  # all on one line. SciPy before 1.8 does not export QhullError, a subclass
            pass
        else:
            sides = as_indices(mesh.simplices)[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)
            # Qhull leaves out a point that all but coincides with another, and names that other.
            return np.vstack([sides, mesh.coplanar[:, [0, 2]]])
    order = np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")
    return np.column_stack([order[:-1], order[1:]])


def nearest_links(points: FloatArray, count: int, geographic: bool) -> IntArray:
    """Links from each point to the `count` nearest others."""
    if count < 1:
        raise DataError(f"The number of nearest neighbours must be at least 1, not {count}.")
    count = min(count, len(points) - 1)
    MAX_LINKS.check(count * len(points), "The result")
    order = np.lexsort(points.T)
    space = cartesian(points[order], geographic)
    found = cKDTree(space).query(space, count + 1)[1].reshape(len(points), -1)
    # In a stack of equal points, a point need not be its own first hit.
    others = found != arange(len(points))[:, None]
    others &= np.cumsum(others, axis=1) <= count
    return order[np.column_stack([np.nonzero(others)[0], found[others]])]
