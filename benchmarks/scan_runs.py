"""The scans that SaTScan and rflexscan were run on, as arguments of `scan_clusters`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas

from areal_zones.core import Adjustment, AreaGraph, Direction, Family, ScanShape, TimeScan

from .maps import SHARED

FOLDER = SHARED / "data" / "scan"


def _table(name: str, *columns: str) -> Any:
    layout = {"sep": r"\s+", "names": columns} if columns else {}
    return pandas.read_csv(FOLDER / name, dtype={"id": str, "from_id": str, "to_id": str}, **layout)


def _areas(name: str, flexible: bool = False) -> tuple[list[str], dict[str, Any]]:
    areas = _table(f"{name}_areas.csv").set_index("id")
    data = {"counts": areas.cases.values, "exposures": areas.population.values, "coordinates": areas[["x", "y"]].values}
    if flexible:
        links = np.column_stack([areas.index.get_indexer(ends) for _, ends in _table(f"{name}_links.csv").items()])
        data |= {"graph": AreaGraph(len(areas), links), "shape": ScanShape.FLEXIBLE}
    return list(areas.index), data


def _cells(name: str, *place: str) -> tuple[list[str], dict[str, Any]]:
    cells = _table(f"{name}_cells.csv")
    counts, expected = (cells.pivot(index="id", columns="year", values=field) for field in ("cases", "expected"))
    places = cells.groupby("id")[list(place)].first().values
    data = {"counts": counts.values, "exposures": expected.values, "coordinates": places}
    return list(counts.index), {**data, "geographic": "latitude" in place}


def _humberside() -> tuple[list[str], dict[str, Any]]:
    places = _table("NHumberside.geo", "id", "x", "y")
    cases, controls = (
        _table(f"NHumberside.{kind}", "id", "n").set_index("id").n[places.id].values for kind in ("cas", "ctl")
    )
    data = {"counts": cases, "exposures": cases + controls, "coordinates": places[["x", "y"]].values}
    return list(places.id), {**data, "family": Family.BINOMIAL}


def _fever() -> tuple[list[str], dict[str, Any]]:
    places, cases = _table("NYCfever.geo", "id", "y", "x"), _table("NYCfever.cas", "id", "n", "day")
    counts = cases.assign(day=pandas.to_datetime(cases.day)).pivot_table("n", "id", "day", "sum").reindex(places.id)
    data = {"counts": counts.fillna(0).values, "exposures": None, "coordinates": places[["x", "y"]].values}
    limits = {"max_radius": 3000, "max_periods": 7, "time_scan": TimeScan.PROSPECTIVE}
    return list(places.id), {**data, **limits, "geographic": True, "adjustment": Adjustment.PERMUTATION}


_NEW_MEXICO = (_cells, "nm", "longitude", "latitude")
RUNS: dict[str, tuple[Any, dict[str, Any]]] = {
    "ny_circular_10": ((_areas, "ny"), {"max_share": 10}),
    "ny_circular_50": ((_areas, "ny"), {}),
    "neast_circular_50": ((_areas, "neast"), {}),
    "neast_highlow_50": ((_areas, "neast"), {"direction": Direction.BOTH}),
    "nhumberside_bernoulli": ((_humberside,), {}),
    "nm_spatial": (_NEW_MEXICO, {"time_scan": TimeScan.SPACE_ONLY}),
    "nm_retrospective": (_NEW_MEXICO, {}),
    "nm_prospective": (_NEW_MEXICO, {"time_scan": TimeScan.PROSPECTIVE}),
    "nycfever_permutation": ((_fever,), {}),
    "ohio_retrospective": ((_cells, "ohio", "x", "y"), {}),
    "us_circular_50": ((_areas, "us"), {}),
    "ny_flex15_restricted": ((_areas, "ny", True), {}),
    "neast_flex15_restricted": ((_areas, "neast", True), {}),
}


def arguments(run: str, as_they_do: bool = True) -> tuple[list[str], dict[str, Any]]:
    """The areas' ids, and the arguments; with the other programs' assumptions, or else with our defaults."""
    (reader, *source), options = RUNS[run]
    ids, data = reader(*source)
    return ids, {**({"adjustment": Adjustment.NONE, "overdispersion": False} if as_they_do else {}), **data, **options}


def their_clusters(run: str) -> Any:
    name = "scan_rflexscan.csv" if "flex" in run else "scan_satscan.csv"
    return pandas.read_csv(SHARED / "expected" / name, dtype={"members": str}).query("run == @run")
