"""Maps with known slopes, steps and kinds of noise, for the benchmarks and the tests."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special
from scipy.sparse import csgraph
from shapely.geometry import Point

from areal_zones.core import AreaGraph, Family, build_adjacency
from areal_zones.core.partition.labels import contiguous

from .maps import lattice, real_map

REAL = {
    "Glasgow": "glasgow/zones.gpkg",
    "New York": "weights/NY8_utm18.gpkg",
    "districts": "netherlands/districts.gpkg",
    "overweight": "netherlands/overweight.gpkg",
    # These are kept for `held_out`.
    "Germany": "germany/districts.gpkg",
    "Tokyo": "weights/tokyomet262.shp",
    "Georgia": "regression/georgia.gpkg",
}


@dataclass(frozen=True)
class Ground:
    graph: AreaGraph
    places: Any  # about the origin, with a mean square of 1/12 on each axis, as in a unit square

    @property
    def size(self) -> int:
        return self.graph.n_areas


@cache
def ground(name: str) -> Ground:
    """A real map, `lattice SIDE`, or `points NUMBER`."""
    kind, _, number = name.partition(" ")
    if kind == "lattice":
        graph, places = lattice(int(number)), np.argwhere(np.ones((int(number),) * 2)).astype(float)
    elif kind == "points":
        places = np.random.default_rng(int(number)).random((int(number), 2))
        graph = build_adjacency(map(Point, places)).graph
    else:
        frame, graph = real_map(REAL[name])
        places = np.column_stack([frame.centroid.x, frame.centroid.y])
    places = places - places.mean(axis=0)
    return Ground(graph, places / np.sqrt(12 * np.mean(places**2)))


def surface(where: Ground, random: Any, reach: float, smoothness: float = np.inf) -> Any:
    """A Matérn field of SD 1, as a sum of waves. `reach` is its length scale, as a share of the map's width."""
    waves = random.normal(size=(2, 300)) / reach
    if np.isfinite(smoothness):
        waves /= np.sqrt(random.gamma(smoothness, 1 / smoothness, 300))
    values = sum(np.cos(where.places @ wave + random.uniform(0, 2 * np.pi)) for wave in waves.T)
    return (values - np.mean(values)) / np.std(values)


def patches(where: Ground, random: Any, count: int, shape: str = "cells") -> Any:
    """Zones: the `cells` nearest to some areas, or those `grown` from them along links of random lengths."""
    seeds = [random.integers(where.size)]
    while len(seeds) < count:  # the furthest of a few, so that no zone is tiny
        tried = random.integers(where.size, size=4)
        seeds.append(tried[np.linalg.norm(where.places[tried, None] - where.places[seeds], axis=2).min(1).argmax()])
    if shape == "cells":
        nearest = np.linalg.norm(where.places[:, None] - where.places[seeds], axis=2).argmin(axis=1)
    else:
        lengths = where.graph.to_sparse()
        lengths.data = random.uniform(0.3, 1.7, lengths.nnz)
        nearest = csgraph.dijkstra(lengths, indices=seeds).argmin(axis=0)
    return contiguous(nearest, where.graph)


def levels(where: Ground, random: Any, zones: Any, step: float) -> Any:
    """A level for each area's zone, such that neighbouring zones differ by `step` or a small multiple of it."""
    pairs, chosen = np.unique(zones[where.graph.links], axis=0), np.full(zones.max() + 1, -1)
    for zone in random.permutation(len(chosen)):
        taken = chosen[pairs[(pairs == zone).any(axis=1)]]
        chosen[zone] = min(set(range(len(chosen) + 1)) - set(taken.ravel()))
    return step * chosen[zones]


def populations(where: Ground, random: Any, clustered: bool) -> Any:
    """From hundreds to hundreds of thousands; at random, or with towns and countryside."""
    spread = random.normal(size=where.size)
    if clustered:
        spread = 0.6 * spread + 0.8 * surface(where, random, 0.15)
    return np.ceil(3000 * np.exp(1.2 * spread))


def _crude(rate: float, clustered: bool) -> Callable[[Ground, Any, Any], dict[str, Any]]:
    def observe(where: Ground, random: Any, signal: Any) -> dict[str, Any]:
        people = populations(where, random, clustered)
        noise = np.sqrt(np.mean(rate / people))
        return {"values": random.poisson(people * np.maximum(rate + noise * signal, 0)) / people}

    return observe


def _with_errors(where: Ground, random: Any, signal: Any) -> dict[str, Any]:
    errors = 0.5 * np.exp(random.normal(0, 0.5, where.size))
    return {"values": signal + random.normal(0, np.hypot(errors, 0.75)), "std_errors": errors}


def _counts(rate: float, own: float, family: Family = Family.POISSON) -> Callable[[Ground, Any, Any], dict[str, Any]]:
    def observe(where: Ground, random: Any, signal: Any) -> dict[str, Any]:
        people = populations(where, random, True)
        noise = np.sqrt(own**2 + 1 / np.median(people * rate))
        odds = rate * np.exp(noise * (signal - np.min(signal))) * random.gamma(own**-2, own**2, where.size)
        if family == Family.BINOMIAL:
            counts = random.binomial(people.astype(int), special.expit(np.log(odds)))
            return {"counts": counts, "exposures": people, "family": family}
        return {"counts": random.poisson(people * odds), "exposures": people}

    return observe


# Each gives the arguments of `segment` or `segment_counts`, for a signal in standard deviations of its noise.
NOISES: dict[str, Callable[[Ground, Any, Any], dict[str, Any]]] = {
    "Gaussian": lambda where, random, signal: {"values": signal + random.normal(size=where.size)},
    "t, 3 degrees of freedom": lambda where, random, signal: {
        "values": signal + random.standard_t(3, where.size) / np.sqrt(3)
    },
    "Skewed, added": lambda where, random, signal: {"values": signal + random.lognormal(0, 1, where.size) / 2.16},
    "Lognormal": lambda where, random, signal: {"values": np.exp(signal + random.normal(size=where.size))},
    "Crude rates": _crude(0.005, False),
    "Crude rates, towns": _crude(0.005, True),
    "Crude rates, towns, many zeros": _crude(0.0005, True),
    "Standard errors and own differences": _with_errors,
    "Overdispersed counts": _counts(0.005, 0.4),
    "Sparse overdispersed counts": _counts(0.0005, 0.7),
    "Overdispersed proportions": _counts(0.1, 0.3, Family.BINOMIAL),
}
