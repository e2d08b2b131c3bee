"""Generates the bundled sample: an invented country with an island. Every number in it is synthetic."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import Point, Polygon, mapping

from areal_zones.core import Islands, build_adjacency
from areal_zones.core.graph.cells import voronoi_cells
from areal_zones.core.partition.labels import contiguous
from areal_zones.core.progress import SILENT

from .build_zip import ROOT

YEARS = range(2016, 2024)
AGES = {"0-39": (0.5, 0.3), "40-64": (0.32, 1.0), "65+": (0.18, 2.95)}  # share of the people, relative risk
TOWNS = np.array([(-14_000, 6_000), (17_000, -7_000), (3_000, 17_000)])
SEATS = np.array([(-24_000, -6_000), (-11_000, 12_000), (0, -13_000), (9_000, 9_000), (26_000, -5_000)])
LEVELS = np.array([-1.0, 1.3, 0.2, -0.5, 0.9])  # of the true zone around each seat


def coast(random: np.random.Generator, middle: tuple[float, float], radii: tuple[float, float], corners: int) -> Any:
    angles, waves = np.linspace(0, 2 * np.pi, corners, endpoint=False), np.arange(2, corners // 4)
    phases = random.uniform(0, 2 * np.pi, len(waves))
    reach = 1 + 0.2 * (np.sin(angles[:, None] * waves + phases) * random.uniform(0.4, 1, len(waves)) / waves**0.95).sum(
        axis=1
    )
    return Polygon(middle + reach[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]) * radii)


def density(points: Any) -> Any:
    return 0.15 + np.exp(-(((points[:, None] - TOWNS) / 6_500) ** 2).sum(axis=2)).sum(axis=1)


def divide(random: np.random.Generator, land: Any, count: int) -> list[Any]:
    """Cells that are smaller in the towns."""
    box, seeds = np.reshape(land.bounds, (2, 2)), np.empty((0, 2))
    inland, spacing = land.buffer(-500), 0.36 * np.sqrt(land.area / count)
    while len(seeds) < count:
        seed = np.array([random.uniform(*box)])
        room = spacing / np.sqrt(density(seed)[0] + 0.15)
        if inland.contains(Point(seed[0])) and (np.hypot(*(seeds - seed).T) > room).all():
            seeds = np.vstack([seeds, seed])
    far = box.mean(axis=0) + 1e6 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
    cells = [cell.intersection(land) for cell in voronoi_cells(np.vstack([seeds, far]), False, SILENT)[:count]]
    return [max(getattr(cell, "geoms", [cell]), key=lambda part: part.area) for cell in cells]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def make_sample(folder: Path, seed: int = 11) -> None:
    random = np.random.default_rng(seed)
    shapes = divide(random, coast(random, (0, 0), (35_000, 24_000), 260), 380)
    shapes += divide(random, coast(random, (41_000, -25_000), (6_500, 4_000), 60), 12)
    shapes = [Polygon(np.round(shape.exterior.coords)) for shape in shapes]
    size, centres = len(shapes), np.array([shape.centroid.coords[0] for shape in shapes])
    ids, graph = [f"{number:04d}" for number in range(1, size + 1)], build_adjacency(shapes).graph
    winding = centres + 3_000 * np.sin(centres[:, ::-1] / 5_000)
    seat = np.linalg.norm(winding[:, None] - SEATS, axis=2).argmin(axis=1)
    level, errors = LEVELS[seat], random.uniform(0.25, 0.45, size)
    people = np.round(9_000 * np.sqrt(density(centres)) * random.lognormal(0, 0.3, size))
    deprivation = random.normal(size=size)

    shares = np.array([share for share, _ in AGES.values()]) * random.lognormal(0, 0.25, (size, len(AGES)))
    strata = np.round(people[:, None] * shares / shares.sum(axis=1, keepdims=True)).astype(int)
    by_year = np.where(np.array(YEARS) >= 2020, 1.25, 1.0)
    risk = 0.008 * np.exp(0.3 * level + 0.08 * deprivation)[:, None] * by_year
    cases = random.poisson(risk[:, :, None] * (strata * [ratio for _, ratio in AGES.values()])[:, None, :])
    totals, people = cases.sum(axis=2), strata.sum(axis=1)
    columns = {
        "code": ids,
        "true_zone": (contiguous(seat, graph) + 1).tolist(),
        "score": np.round(50 + 5 * (level + errors * random.normal(size=size)), 2).tolist(),
        "score_se": np.round(5 * errors, 2).tolist(),
        "population": people.tolist(),
        "cases": totals[:, -1].tolist(),
        "deprivation": np.round(deprivation, 2).tolist(),
        "visits": np.round(
            20 + np.where(centres[:, 0] < 0, 4, -2) * deprivation + random.normal(size=size), 2
        ).tolist(),
        "programme": np.where(in_programme(centres), "yes", "no").tolist(),
    }
    features = [
        json.dumps(
            {"type": "Feature", "properties": dict(zip(columns, row)), "geometry": mapping(shape)},
            separators=(",", ":"),
        )
        for shape, *row in zip(shapes, *columns.values())
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "areas.geojson").write_text(
        '{"type":"FeatureCollection","name":"synthetic_areas",\n'
        '"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::3857"}},\n'
        '"features":[\n' + ",\n".join(features).replace(".0,", ",").replace(".0]", "]") + "\n]}\n"
    )
    cells = [(k, t) for k in range(size) for t in range(len(YEARS))]
    write_table(
        folder / "counts.csv",
        ("code", "year", "cases", "population", "deprivation"),
        ((ids[k], YEARS[t], totals[k, t], people[k], round(deprivation[k], 2)) for k, t in cells),
    )
    write_table(
        folder / "counts_by_age.csv",
        ("code", "year", "age", "cases", "population"),
        ((ids[k], YEARS[t], age, cases[k, t, a], strata[k, a]) for k, t in cells for a, age in enumerate(AGES)),
    )
    write_table(
        folder / "counts_wide.csv",
        ("code", "population", *(f"cases_{year}" for year in YEARS)),
        ((ids[k], people[k], *totals[k]) for k in range(size)),
    )
    # The scores' errors are independent, so their covariance matrix is diagonal.
    entries = [f"{k + 1} {k + 1} {(5 * error) ** 2:.4f}\n" for k, error in enumerate(errors)]
    banner = f"%%MatrixMarket matrix coordinate real symmetric\n% Synthetic data\n{size} {size} {size}\n"
    (folder / "score_covariance.txt").write_text(banner + "".join(entries))
    rook = build_adjacency(shapes, islands=Islands.SEPARATE).graph.to_sparse().tolil().rows
    lines = [f"{ids[k]} {len(row)}\n{' '.join(ids[other] for other in row)}\n" for k, row in enumerate(rook)]
    (folder / "neighbours.gal").write_text(f"0 {size} synthetic_areas code\n" + "".join(lines))
    for suffix, rows in {
        "geo": ((ids[k], *centres[k].round().astype(int)) for k in range(size)),
        "cas": ((ids[k], totals[k, t], YEARS[t]) for k, t in cells if YEARS[t] >= 2020 and totals[k, t]),
        "pop": ((ids[k], 2020, people[k]) for k in range(size)),
    }.items():
        (folder / f"satscan.{suffix}").write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    write_table(folder / "cases.csv", ("code", "onset", "age"), case_list(random, ids, centres, strata, level))
    write_infections(folder, ids, centres, people)
    write_inquiry(folder, ids, centres, people)
    write_falls(folder, ids, centres, people)


def case_list(
    random: np.random.Generator, ids: list[str], centres: Any, strata: Any, level: Any
) -> list[tuple[Any, ...]]:
    """A rarer disease over three years, with an outbreak in eight areas in the last two months."""
    days = np.arange("2021-01-01", "2024-01-01", dtype="M8[D]")
    rates = 0.0005 / 365 * np.exp(0.3 * level)[:, None] * np.ones(len(days))
    rates[np.argsort(np.linalg.norm(centres - centres[100], axis=1))[:8], -61:] *= 5
    cases = random.poisson(rates.T[:, :, None] * strata * [ratio for _, ratio in AGES.values()])
    return [(ids[k], days[day], list(AGES)[age]) for day, k, age in np.argwhere(cases).repeat(cases[cases > 0], axis=0)]


def write_infections(folder: Path, ids: list[str], centres: Any, people: Any) -> None:
    """A winter infection over three years, with an outbreak in ten areas in the last three weeks."""
    random, days = np.random.default_rng(29), np.arange("2021-03-01", "2024-03-04", dtype="M8[D]")
    season = np.exp(0.6 * np.cos(2 * np.pi * (np.arange(len(days)) - 320) / 365.25))
    rates = 0.001 / 365 * people[:, None] * season
    rates[np.argsort(np.linalg.norm(centres - centres[200], axis=1))[:10], -21:] *= 50
    cases = random.poisson(rates.T)
    rows = np.argwhere(cases).repeat(cases[cases > 0], axis=0)
    write_table(folder / "infections.csv", ("code", "onset"), ((ids[k], days[day]) for day, k in rows))
    weekly = cases.reshape(-1, 7, len(ids)).sum(axis=1)
    write_table(
        folder / "infections_weekly.csv",
        ("code", "week", "cases"),
        ((ids[k], days[7 * week].item().strftime("%G-W%V"), weekly[week, k]) for week, k in np.argwhere(weekly)),
    )


def write_inquiry(folder: Path, ids: list[str], centres: Any, people: Any) -> None:
    """A rare cancer whose risk is raised within a few kilometres of one plant, and not near another."""
    plants = {"Riverside works": (-12_000, 4_500), "Old quarry": (15_000, -9_000)}
    risks = 1 + 1.5 * np.exp(-((np.linalg.norm(centres - plants["Riverside works"], axis=1) / 3_000) ** 2))
    cases = np.random.default_rng(30).poisson(0.0005 * people * risks)
    write_table(folder / "cancers.csv", ("code", "cases", "population"), zip(ids, cases, people))
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": mapping(Point(at))} for name, at in plants.items()
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    layer = {"type": "FeatureCollection", "name": "synthetic_plants", "crs": crs, "features": features}
    (folder / "plants.geojson").write_text(json.dumps(layer) + "\n")


def in_programme(centres: Any) -> Any:
    return np.linalg.norm(centres - TOWNS[1], axis=1) < 7_500


def write_falls(folder: Path, ids: list[str], centres: Any, people: Any) -> None:
    """Admissions after a fall. They rise by 2% a year, and a programme in one town cuts them by a quarter from 2019."""
    random, years = np.random.default_rng(32), np.arange(2012, 2024)
    rates = 0.003 * random.lognormal(0, 0.2, (len(ids), 1)) * 1.02 ** (years - years[0])
    rates[np.ix_(in_programme(centres), years >= 2019)] *= 0.75
    falls = random.poisson(rates * people[:, None])
    rows = ((ids[k], years[t], count, people[k]) for (k, t), count in np.ndenumerate(falls))
    write_table(folder / "falls.csv", ("code", "year", "admissions", "population"), rows)


if __name__ == "__main__":
    make_sample(ROOT / "resources" / "sample")
