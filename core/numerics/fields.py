"""Smooth random fields.

A field's precision is its stiffness times a power of a Laplacian, as in a thin-plate spline, so a single number says
how smooth it is. `information` is the data's precision on the field's unknowns.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import linalg, sparse

from ..arrays import FloatArray, arange, scramble
from ..graph.area_graph import AreaGraph, laplacian
from .factor import Factor

WAVES = 300  # enough for some 100 degrees of freedom. A rougher field is left to the graph
MOST_LINKS = 100  # of one area in a field on the graph, whose penalty ties each of its neighbours to every other
MARGIN = 0.25  # of the map's width, on each side. The waves are flat at the edge of their box, and the map need not be


def weigh(precision: Any, columns: FloatArray) -> FloatArray:
    """`precision` is a vector if the errors are independent, and otherwise a sparse matrix."""
    return (precision * columns.T).T if precision.ndim == 1 else precision @ columns


class CosineBasis:
    """The longest cosine waves of a box around the places: a basis for a Gaussian process.

    References
    ----------
    Solin and Särkkä (2020), Hilbert space methods for reduced-rank Gaussian process regression, Statistics and
    Computing 30, 419-446.
    """

    def __init__(self, places: FloatArray, precision: Any) -> None:
        turns = [np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]]) for a in np.radians(range(0, 90, 15))]
        places = min((places @ turn for turn in turns), key=lambda turned: round(np.ptp(turned, axis=0).prod(), 6))
        extent = np.ptp(places, axis=0)
        sides = extent + 2 * MARGIN * (extent.max() or 1)
        orders = np.argwhere(np.ones((40, 40)))[1:]
        squares = np.sum((orders / sides) ** 2, axis=1)
        kept = np.argsort(squares.round(9), kind="stable")[: min(WAVES, len(places))]
        orders, self.squares = orders[kept], squares[kept] / squares[kept].max()
        angles = np.pi * (places - places.min(axis=0) + MARGIN * extent.max()) / sides
        across, up = (np.cos(np.outer(arange(orders.max() + 1), angle)) for angle in angles.T)
        across[0] = up[0] = np.sqrt(0.5)
        self.basis = across.T.take(orders[:, 0], 1) * up.T.take(orders[:, 1], 1)  # by rows, as sparse products want it
        if precision.ndim == 1:
            scaled = self.basis * np.sqrt(precision)[:, None]
            self.information = scaled.T @ scaled
        else:
            self.information = self.basis.T @ (precision @ self.basis)


class BasisField:
    """A field over the plane. At a stiffness of 1 the data and the penalty weigh alike on the shortest wave.

    Its unknowns are those mixtures of the waves on which the penalty is the identity and the information diagonal.
    """

    log_determinant = 0.0

    def __init__(self, waves: CosineBasis, power: float) -> None:
        self.power, self.basis = power, waves.basis
        scales = (waves.squares**power * np.diag(waves.information).mean()) ** -0.5
        values, vectors = linalg.eigh(waves.information * np.outer(scales, scales), driver="evd", check_finite=False)
        self.information, self.mixtures = np.maximum(values, 0), vectors * scales[:, None]
        self.bounds = (-3.0, float(power * np.log(1 / waves.squares.min()) + 2))  # of the stiffness' logarithm
        self.usual = 0.3 * self.bounds[1]


class GraphField:
    """A field with a value for each area, which can change as fast as from one neighbour to the next."""

    def __init__(self, graph: AreaGraph, precision: Any, power: int) -> None:
        size, graph = graph.n_areas, _without_hubs(graph)
        self.power = power
        self.information = sparse.diags(precision) if precision.ndim == 1 else precision
        # The shift is a range about as wide as the map.
        root = (
            laplacian(size, graph.links[:, 0], graph.links[:, 1], np.ones(len(graph.links)))
            + sparse.identity(size) * (4 / size)
        ).tocsr()
        root /= max(graph.degrees.mean(), 1)
        unit = float(self.information.diagonal().mean())
        self.penalty = unit * root**power
        self.log_determinant = power * Factor(root).log_determinant() + size * float(np.log(unit))
        self.bounds = (-4.0, float(min(power * np.log(size), 20)))
        self.usual = 2.0 * power - 2.5


def _without_hubs(graph: AreaGraph) -> AreaGraph:
    """Each area keeps at most `MOST_LINKS` of its links, picked by a hash."""
    if graph.degrees.max() <= MOST_LINKS:
        return graph
    ends = graph.links.ravel()
    order = np.lexsort((scramble(arange(len(ends)) // 2), ends))
    rank = np.empty(len(ends), np.intp)
    rank[order] = arange(len(ends)) - (np.cumsum(graph.degrees) - graph.degrees)[ends[order]]
    return AreaGraph(graph.n_areas, graph.links[(rank.reshape(-1, 2) < MOST_LINKS).all(axis=1)])


class NoField:
    power, log_determinant, bounds = 0, 0.0, (0.0, 0.0)
    information, mixtures = np.empty(0), np.empty((0, 0))

    def __init__(self, size: int) -> None:
        self.basis = np.empty((size, 0))
