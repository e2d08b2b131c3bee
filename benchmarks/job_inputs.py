"""The files of the national jobs, and the parameters that run each with all its outputs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely
from scipy.spatial import cKDTree

from .maps import SHARED

Job = tuple[str, dict[str, Any]]
SIDE = 1000  # metres, of an area


def squares(size: int, vertices: int = 4) -> tuple[Any, Any]:
    """Areas on a warped grid, whose wavy borders match exactly; and about where their middles are."""
    columns, steps = round(size**0.5), vertices // 4
    cells, along = np.column_stack(np.divmod(np.arange(size), columns)), np.arange(steps)
    sides = [
        (along, 0 * along),
        (0 * along + steps, along),
        (steps - along, 0 * along + steps),
        (0 * along, steps - along),
    ]
    x, y = np.moveaxis((cells[:, None] * steps + np.hstack(sides).T) / steps, 2, 0)
    warped = [a + 0.15 * np.sin(1.3 * b + 0.4 * a) + 0.01 * np.sin(40 * b) for a, b in ((x, y), (y, x))]
    rings = SIDE * np.stack(warped, axis=2)
    return shapely.polygons(rings), rings.mean(axis=1)


def write_map(folder: Path, size: int, vertices: int = 4) -> tuple[dict[str, Any], Any, Any]:
    """Zones of about 100 areas, with values and counts. Also the areas' middles and populations."""
    random, (shapes, middles) = np.random.default_rng(0), squares(size, vertices)
    zones = cKDTree(middles[random.choice(size, max(size // 100, 2), replace=False)]).query(middles)[1]
    people = np.ceil(random.lognormal(8, 0.6, size))
    fields = {
        "id": np.arange(1, size + 1),
        "value": random.poisson(10, size)[zones] + random.normal(0, 0.7, size),
        "people": people,
        "cases": random.poisson(0.01 * people * random.lognormal(0, 0.3, size)[zones]),
    }
    geopandas.GeoDataFrame(fields, geometry=shapes, crs=32632).to_file(folder / "map.gpkg")
    return {"INPUT": str(folder / "map.gpkg"), "ID_FIELD": "id"}, middles, people


def write_panel(folder: Path, size: int, periods: int, is_smooth: bool = False) -> dict[str, Any]:
    """Overdispersed counts of about 5, with a rise of 40% in a thirtieth of the areas for a fifth of the time.

    If it `is_smooth`, they are Poisson about a season and a lasting pattern instead.
    """
    random, (given, middles, people) = np.random.default_rng(1), write_map(folder, size)
    means = 0.0015 * people[:, None] * random.gamma(20, 0.05, (size, periods))
    near = np.argsort(np.hypot(*(middles - 0.8 * middles.mean(axis=0)).T))[: size // 30]
    means[near, periods // 3 : periods // 3 + max(periods // 5, 1)] *= 1.4
    if is_smooth:
        pattern = 0.3 * np.sin(middles[:, 0] / SIDE / 3) + random.normal(0, 0.1, size)
        means = 0.001 * people[:, None] * np.exp(pattern[:, None] + 0.4 * np.sin(np.arange(periods) / 58))
    area, period = np.indices(means.shape).reshape(2, -1)
    rows = {"id": area + 1, "period": period + 1, "cases": random.poisson(means).ravel(), "people": people[area]}
    pandas.DataFrame(rows).to_csv(folder / "counts.csv", index=False)
    fields = {"TABLE_ID_FIELD": "id", "TIME_FIELD": "period", "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "people"}
    return {**given, "TABLE": str(folder / "counts.csv"), **fields}


def outputs(folder: Path, *layers: str) -> dict[str, str]:
    return {name: str(folder / "out" / f"{name}.{'html' if name == 'REPORT' else 'gpkg'}") for name in layers}


def scan(folder: Path, size: int, periods: int) -> Job:
    return "scanclusters", {**write_panel(folder, size, periods), **outputs(folder, "CLUSTERS", "OUTPUT", "REPORT")}


def scan_of_counties(folder: Path) -> Job:
    files = {"INPUT": str(SHARED / "data/us/counties.gpkg"), "TABLE": str(SHARED / "data/us/covid_weekly.csv")}
    fields = {"TIME_FIELD": "week", "COUNT_FIELD": "deaths", "EXPOSURE_FIELD": "population"}
    ids = {"ID_FIELD": "fips", "TABLE_ID_FIELD": "fips"}
    return "scanclusters", {**files, **fields, **ids, **outputs(folder, "CLUSTERS", "OUTPUT", "REPORT")}


def segment_counts(folder: Path, size: int, vertices: int = 4) -> Job:
    files = outputs(folder, "OUTPUT", "ZONES", "BOUNDARIES", "STEPS", "SCALES", "PATH", "COEFFICIENTS", "REPORT")
    fields = {"COUNT_FIELD": "cases", "EXPOSURE_FIELD": "people"}
    return "segmentcounts", {**write_map(folder, size, vertices)[0], **fields, **files}


def segment(folder: Path, size: int) -> Job:
    files = outputs(folder, "OUTPUT", "ZONES", "BOUNDARIES")
    return "segment", {**write_map(folder, size)[0], "VALUE_FIELD": "value", **files}


def risk(folder: Path, size: int, periods: int, is_smooth: bool = False) -> Job:
    files = outputs(folder, "OUTPUT", "AREAS", "COEFFICIENTS", "REPORT")
    return "riskmodel", {**write_panel(folder, size, periods, is_smooth), "MODEL": 1, **files}


def count_cases(folder: Path, cases: int) -> Job:
    given, middles, _ = write_map(folder, 400, 2000)
    random = np.random.default_rng(0)
    points = shapely.points(middles[random.integers(400, size=cases)] + random.uniform(-0.3, 0.3, (cases, 2)) * SIDE)
    geopandas.GeoDataFrame(geometry=points, crs=32632).to_file(folder / "cases.gpkg")
    return "countcases", {**given, "TABLE": str(folder / "cases.gpkg"), **outputs(folder, "OUTPUT")}


JOBS: dict[str, Callable[[Path], Job]] = {
    "Scan, 1,000 areas by 16 periods": partial(scan, size=1000, periods=16),
    "Scan, US counties by 18 weeks": scan_of_counties,
    "Scan, 400 areas by 730 days": partial(scan, size=400, periods=730),
    "Scan, 30,000 areas by 10 periods": partial(scan, size=30_000, periods=10),
    "Zones of counts, 30,000 areas": partial(segment_counts, size=30_000),
    "Zones of counts, 1,000 areas of 2,000 vertices": partial(segment_counts, size=1000, vertices=2000),
    "Zones of values, a million areas": partial(segment, size=1_000_000),
    "Risk, 400 areas by 730 days": partial(risk, size=400, periods=730),
    "Risk, the same with a season and no overdispersion": partial(risk, size=400, periods=730, is_smooth=True),
    "Counting 200,000 points in 400 areas of 2,000 vertices": partial(count_cases, cases=200_000),
}
