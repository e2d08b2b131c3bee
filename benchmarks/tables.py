"""Reading tables: the parsers under damaged input, and the time to count cases."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

import geopandas
import numpy as np
import pandas

from areal_zones.core import ArealZonesError

from .fuzz import PARSERS
from .maps import SHARED, real_map
from .measure import growth, in_own_process, table, time_algorithm, timed


def parser_fuzz(inputs: int = 50_000) -> None:
    def rows(path: Path) -> Iterator[list[Any]]:
        for parser in PARSERS:
            refused, slowest = 0, 0.0
            for seed in range(inputs):
                start = time.perf_counter()
                try:
                    parser(Random(seed), path)
                except ArealZonesError:
                    refused += 1
                except Exception as error:
                    raise RuntimeError(f"{parser.__name__} fails on seed {seed}") from error
                slowest = max(slowest, time.perf_counter() - start)
            yield [parser.__name__, f"{inputs - refused:,}", f"{refused:,}", slowest]

    with tempfile.TemporaryDirectory() as folder:
        table("Damaged inputs", ("Parser", "Read", "Refused", "Slowest (s)"), rows(Path(folder) / "input"))


def _write_cases(size: int, folder: Path) -> None:
    counties, random = real_map("us/counties.gpkg")[0], np.random.default_rng(0)
    area = random.integers(len(counties), size=size)
    days = np.datetime64("2020-01-01") + random.integers(3 * 365, size=size)
    cases = pandas.DataFrame({"fips": counties.fips.to_numpy()[area], "day": days.astype(str)})
    cases.to_csv(folder / "cases.csv", index=False)
    places = counties.representative_point()
    x, y = (values.to_numpy()[area] + random.normal(0, 0.05, size) for values in (places.x, places.y))
    geopandas.GeoDataFrame(cases[["day"]], geometry=geopandas.points_from_xy(x, y), crs=counties.crs).to_file(
        folder / "cases.shp"
    )


def _count(file: Path) -> float:
    by_id = {"TABLE_ID_FIELD": "fips"} if file.suffix == ".csv" else {}
    areas = {"INPUT": str(SHARED / "data" / "us" / "counties.gpkg"), "ID_FIELD": "fips"}
    return time_algorithm(
        "countcases", **areas, TABLE=str(file), **by_id, TIME_FIELD="day", PERIOD=2, OUTPUT="TEMPORARY_OUTPUT"
    )[0]


def _with_pandas(file: Path) -> None:
    cases = pandas.read_csv(file, dtype={"fips": str}, parse_dates=["day"])
    cases.groupby([cases.fips, cases.day.dt.to_period("Q")]).size().unstack(fill_value=0)


def case_counting_speed() -> None:
    runs: dict[str, list[tuple[int, float, float]]] = {"csv": [], "shp": []}
    with tempfile.TemporaryDirectory() as name:
        for size in (100_000, 1_000_000):
            in_own_process(_write_cases, size, Path(name))
            for kind, found in runs.items():
                found.append((size, *in_own_process(_count, Path(name) / f"cases.{kind}")))
        baseline = timed(_with_pandas, Path(name) / "cases.csv")[0]
    growth(f"Rows of a CSV file, of which pandas counts a million in {baseline:.1f} s", "Cases", runs["csv"])
    growth("Points in a shapefile", "Cases", runs["shp"])


STUDIES = (parser_fuzz, case_counting_speed)
