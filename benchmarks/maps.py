"""Maps and graphs for the benchmarks and the tests."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
from scipy import sparse

from areal_zones.core import AreaGraph, Islands, build_adjacency

SHARED = Path(__file__).resolve().parents[2] / "shared"


def lattice(rows: int, columns: int | None = None) -> AreaGraph:
    cells = np.arange(rows * (columns or rows)).reshape(rows, -1)
    across, down = (cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])
    return AreaGraph(cells.size, np.vstack([np.stack(pair, axis=-1).reshape(-1, 2) for pair in (across, down)]))


@cache
def real_map(name: str, islands: Islands = Islands.FEWEST_BRIDGES) -> tuple[Any, AreaGraph]:
    """A layer of the shared data as a data frame, and its graph."""
    frame = geopandas.read_file(SHARED / "data" / name)
    geographic = bool(frame.crs and frame.crs.is_geographic)
    return frame, build_adjacency(frame.geometry, islands=islands, geographic=geographic).graph


def overweight_precision() -> Any:
    position = {code: row for row, code in enumerate(real_map("netherlands/overweight.gpkg")[0].statcode)}
    with (SHARED / "data" / "netherlands" / "overweight_precision.csv").open() as file:
        rows, columns, values = zip(*((position[i], position[j], float(v)) for i, j, v in list(csv.reader(file))[1:]))
    half = sparse.csr_matrix((values, (rows, columns)))
    return (half + half.T - sparse.diags(half.diagonal())).tocsr()


def spatial_covariance(size: int, seed: int = 0) -> Any:
    """The covariance of a smooth field plus noise at random places, much as small area estimation gives."""
    places = np.random.default_rng(seed).random((size, 2)) * np.sqrt(size)
    return np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 3) + 0.2 * np.eye(size)
