"""Every algorithm's default at two sizes, from files to files: its growth, and how long it ignores its user."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely

from .job_inputs import SIDE, Job, outputs, write_map, write_panel
from .jobs import cost
from .measure import table

COUNTS = {"COUNT_FIELD": "cases", "EXPOSURE_FIELD": "people"}
Builder = Callable[[Path, int], dict[str, Any]]


def _on_map(**fields: Any) -> Builder:
    return lambda folder, size: {**write_map(folder, size)[0], **fields}


def _on_panel(periods: int, **fields: Any) -> Builder:
    return lambda folder, size: {**write_panel(folder, size, periods), **fields}


def _by_age(folder: Path, size: int) -> dict[str, Any]:
    given = write_panel(folder, size, 5)
    rows = pandas.read_csv(given["TABLE"])
    bands = ("0-14", "15-44", "45-64", "65+")
    pandas.concat(rows.assign(age=band) for band in bands).to_csv(given["TABLE"], index=False)
    return {**given, "AGE_FIELD": "age", "STRATA": ["age"]}


def _near_a_source(folder: Path, size: int) -> dict[str, Any]:
    geopandas.GeoDataFrame(geometry=[shapely.Point(20 * SIDE, 20 * SIDE)], crs=32632).to_file(folder / "source.gpkg")
    return {**write_panel(folder, size, 1), "SOURCES": str(folder / "source.gpkg")}


def _case_list(folder: Path, size: int) -> dict[str, Any]:
    random = np.random.default_rng(0)
    days = np.datetime64("2020-01-01") + random.integers(730, size=size)
    pandas.DataFrame({"id": random.integers(1, 1001, size), "onset": days}).to_csv(folder / "cases.csv", index=False)
    fields = {"TABLE": str(folder / "cases.csv"), "TABLE_ID_FIELD": "id", "TIME_FIELD": "onset", "PERIOD": 3}
    return {**write_map(folder, 1000)[0], **fields}


def _wide(folder: Path, size: int) -> dict[str, Any]:
    names = [f"cases_{year}" for year in range(2010, 2020)]
    rows = pandas.DataFrame(np.random.default_rng(0).poisson(5, (size, len(names))), columns=names)
    rows.to_csv(folder / "wide.csv", index_label="id")
    return {
        "TABLE": str(folder / "wide.csv"),
        "FILE": str(folder / "wide.csv"),
        "TABLE_ID_FIELD": "id",
        "COUNT_FIELDS": names,
    }


# The smaller size, in areas or rows, and what builds the inputs.
RUNS: dict[str, tuple[int, Builder]] = {
    "segment": (20_000, _on_map(VALUE_FIELD="value")),
    "segmentcounts": (20_000, _on_map(**COUNTS)),
    "segmentjoint": (5_000, _on_map(VALUE_FIELDS=["value", "cases"])),
    "clustercounts": (5_000, _on_panel(10)),
    "trendzones": (2_000, _on_panel(10)),
    "mixtureregression": (3_000, _on_map(RESPONSE_FIELD="value", COVARIATES=["cases"])),
    "buildregions": (3_000, _on_map(FIELDS=["value"], MINIMUM_FIELD="people", MINIMUM=100_000)),
    "scanclusters": (3_000, _on_panel(10)),
    "findalarms": (400, _on_panel(260, PER_YEAR=52)),
    "focusedtest": (10_000, _near_a_source),
    "autocorrelation": (20_000, _on_map(VALUE_FIELD="value")),
    "standardrates": (5_000, _by_age),
    "riskmodel": (2_000, _on_panel(10)),
    "estimateneighbours": (5_000, _on_panel(10)),
    "adjacency": (20_000, _on_map()),
    "expectedcounts": (10_000, _by_age),
    "countcases": (500_000, _case_list),
    "widetolong": (20_000, _wide),
    "readtable": (50_000, _wide),
    "comparezones": (50_000, _on_map(FIELD_A="cases", FIELD_B="people")),
}


def job(name: str, folder: Path, size: int) -> Job:
    """With the outputs that are ticked in the dialog."""
    from scripts.headless import provider

    destinations = provider().algorithm(name).destinationParameterDefinitions()
    usual = [one.name() for one in destinations if one.createByDefault()]
    return name, {**RUNS[name][1](folder, size), **outputs(folder, *usual)}


def _rows() -> Iterator[tuple[Any, ...]]:
    for name, (size, _) in RUNS.items():
        if re.search(os.environ.get("JOB", ""), name):
            costs = []
            for own in (size, 10 * size):
                with tempfile.TemporaryDirectory() as folder:
                    costs.append(cost(job(name, Path(folder), own), Path(folder), []))
            small, large = costs
            growth = (large[key] / small[key] for key in ("processor", "peak"))
            numbers = small["processor"], large["processor"], *growth, large["still"], large["deaf"]
            yield f"`{name}`", f"{size:,}", *(f"{number:.1f}" for number in numbers)


def tenfold() -> None:
    """JOB in the environment is a pattern that picks the algorithms."""
    header = ("Algorithm", "Size", "Seconds", "At ten times", "Time grows", "Memory grows", "Halt (s)", "Cancel (s)")
    table("Ten times the size", header, _rows())


STUDIES = (tenfold,)
