"""Maps and graphs for the benchmarks and the tests."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
from scipy import sparse
from shapely.geometry import Point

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


PANELS = {
    "ohio": ("ohio/counties.gpkg", "ohio/lung_cancer.csv", "CNTYIDFP", "year", "y", "n"),
    "glasgow": ("glasgow/zones.gpkg", "glasgow/admissions.csv", "IZ", "year", "observed", "expected"),
    "us": ("us/counties.gpkg", "us/covid_weekly.csv", "fips", "week", "deaths", "population"),
    "flu": ("flu/areas.gpkg", "flu/counts.csv", "code", "week", "cases", "pop"),
}


def real_panel(name: str, covariates: Sequence[str] = (), islands: Islands = Islands.FEWEST_BRIDGES) -> dict[str, Any]:
    """The counts, exposures, graph and any covariates of a shared panel, with the areas in the order of their ids."""
    areas, file, key, period, count, exposure = PANELS[name]
    frame = real_map(areas)[0].astype({key: str}).set_index(key)
    rows = pandas.read_csv(SHARED / "data" / file, dtype={key: str})
    rows = rows[rows[key].isin(frame.index) & (rows[exposure] > 0)]
    wide = rows.pivot(index=key, columns=period)
    geographic = bool(frame.crs and frame.crs.is_geographic)
    graph = build_adjacency(frame.geometry[wide.index], islands=islands, geographic=geographic).graph
    panel = {"counts": wide[count].to_numpy(float), "exposures": wide[exposure].to_numpy(float), "graph": graph}
    if covariates:
        panel["covariates"] = np.stack([wide[field].to_numpy(float) for field in covariates], axis=2)
    return panel


def new_mexico() -> dict[str, Any]:
    """Brain cancer in 32 counties by 19 years, with the links of the counties' seats."""
    wide = pandas.read_csv(SHARED / "data" / "scan" / "nm_cells.csv").pivot(index="id", columns="year")
    seats = map(Point, wide.longitude.iloc[:, 0], wide.latitude.iloc[:, 0])
    graph = build_adjacency(seats, geographic=True).graph
    return {"counts": wide.cases.to_numpy(float), "exposures": wide.expected.to_numpy(float), "graph": graph}


@cache
def region_data(name: str) -> tuple[Any, Any, AreaGraph]:
    """The fields, the populations and the links of `guerry` or `us`."""
    folder = SHARED / "data" / "regions"
    areas = pandas.read_csv(folder / f"{name}_areas.csv", index_col="id")
    links = pandas.read_csv(folder / f"{name}_links.csv").apply(areas.index.get_indexer)
    numbers = areas.select_dtypes("number").to_numpy(float)
    return numbers[:, :-1], numbers[:, -1], AreaGraph(len(areas), links.to_numpy())


def sample_panel() -> tuple[dict[str, Any], Any]:
    """The plugin's own counts, and their true zones."""
    folder = Path(__file__).resolve().parents[1] / "resources" / "sample"
    areas, wide = (
        geopandas.read_file(folder / "areas.geojson"),
        pandas.read_csv(folder / "counts.csv").pivot(index="code", columns="year"),
    )
    panel = {"counts": wide.cases.to_numpy(float), "exposures": wide.population.to_numpy(float)}
    return {**panel, "graph": build_adjacency(areas.geometry).graph}, areas.true_zone.to_numpy()
