"""The alarms: false ones in quiet periods, outbreaks found beside Farrington's method, and speed."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from typing import Any

import geopandas
import numpy as np
import pandas
from shapely.geometry import box

from areal_zones.core import AlarmMethod, find_alarms
from scripts.headless import provider

from .alarm_designs import add_noufaily_outbreaks, dispersed, noufaily_designs, seasonal_means, small_outbreaks
from .maps import lattice
from .measure import in_own_process, table, time_algorithm, timed
from .segmentation import REPORTING_SEED

GRAPH = lattice(6)
JUDGED = 52


def false_alarms(runs: Iterator[Any], **options: Any) -> list[float]:
    """The shares of the areas' cells that alarm by the default and by Farrington's method, then of the whole map's."""
    shares = []
    for counts in runs:
        graph = GRAPH if len(counts) == GRAPH.n_areas else None
        given = {"recent": JUDGED, "incomplete": 0} | options
        found = [find_alarms(counts, None, graph, method=method, **given) for method in AlarmMethod]
        shares.append([*(one.areas.alarm.mean() for one in found), *(one.overall.alarm.mean() for one in found)])
    return np.mean(shares, axis=0).tolist()


def noufaily_runs(random: Any, areas: int, years: int, outbreaks: int = 0, mixed: bool = False) -> Iterator[Any]:
    """A map for each design, or with `mixed` as many maps in which each area follows a design of its own."""
    designs, weeks = noufaily_designs(), 52 * years + JUDGED
    for number in range(len(designs)):
        chosen = random.integers(len(designs), size=areas) if mixed else [number] * areas
        means, dispersions = (np.array(own) for own in zip(*(designs[design] for design in chosen)))
        means, dispersions = means[:, -weeks:], dispersions[:, None]
        counts = dispersed(random, means, dispersions)
        add_noufaily_outbreaks(random, counts, means, dispersions, range(weeks - JUDGED), outbreaks)
        yield counts


def seasonal_runs(
    random: Any, runs: int, years: float, mean: float, dispersion: float = 1, timing: float = 0, severity: float = 0
) -> Iterator[Any]:
    """`timing` and `severity` are the standard deviations of each season's: in weeks, and on the log scale."""
    weeks = round(52 * years) + JUDGED
    season = (np.arange(weeks) + 18) // 52
    for _ in range(runs):
        early, levels = (random.normal(0, sd, season[-1] + 1)[season] for sd in (timing, severity))
        means = seasonal_means(random, GRAPH.n_areas, weeks, mean, 1.5 if timing else 0.7, early)
        yield dispersed(random, means * np.exp(levels), dispersion)


def daily_runs(random: Any, runs: int, days: int) -> Iterator[Any]:
    weekdays = np.array([1.6, 1.2, 1.1, 1.1, 1.2, 0.5, 0.3])[np.arange(days) % 7]
    season = np.exp(0.5 * np.cos(2 * np.pi * np.arange(days) / 365.25))
    for _ in range(runs):
        yield dispersed(random, 8 * random.lognormal(0, 0.5, (GRAPH.n_areas, 1)) * weekdays * season, 1.5)


def quiet_designs(random: Any, runs: int) -> dict[str, tuple[Iterator[Any], dict[str, Any]]]:
    def alone(years: int, outbreaks: int) -> Iterator[Any]:
        return (one for _ in range(1 + runs // 4) for one in noufaily_runs(random, 1, years, outbreaks))

    return {
        "Noufaily's designs, one series": (alone(6, 0), {}),
        "The same, with past outbreaks": (alone(6, 4), {}),
        "The same, with two years": (alone(2, 0), {}),
        "36 areas of one design": (noufaily_runs(random, 36, 6), {}),
        "The same, with two years and past outbreaks": (noufaily_runs(random, 36, 2, 2), {}),
        "36 areas of different designs": (noufaily_runs(random, 36, 6, 4, mixed=True), {}),
        "0.1 events a week, two years": (seasonal_runs(random, runs, 2, 0.1, 2), {}),
        "1 event a week, two years": (seasonal_runs(random, runs, 2, 1), {}),
        "20 events a week, one year": (seasonal_runs(random, runs, 1, 20, 2), {}),
        "Seasons early or late by 2 weeks": (seasonal_runs(random, runs, 4, 20, timing=2), {}),
        "Seasons milder or worse by 30%": (seasonal_runs(random, 4 * runs, 4, 20, severity=0.3), {}),
        "Milder or worse, with two years": (seasonal_runs(random, 4 * runs, 2, 20, severity=0.3), {}),
        "Days with weekdays, two years": (daily_runs(random, runs, 782), {"per_year": 365.25}),
    }


def alarms_level() -> None:
    designs = quiet_designs(np.random.default_rng(REPORTING_SEED), 20)
    rows = ((name, *false_alarms(runs, **options)) for name, (runs, options) in designs.items())
    table("Quiet cells that alarm at 0.01", ("Design", "Default", "Farrington", "Whole map", "Farrington"), rows)


def found_at_one_percent(
    random: Any, runs: int, years: int, mean: float, dispersion: float, size: float, is_small: bool
) -> list[float]:
    """By each method, the share of an outbreak's areas that alarm in it, where 1% of the quiet cells do.

    An outbreak adds `size` standard deviations: to five neighbours for three weeks if it `is_small`, else to one cell.
    """
    weeks, quiet, least = 52 * years + JUDGED, [], []
    for _ in range(runs):
        means = seasonal_means(random, GRAPH.n_areas, weeks, mean)
        counts, is_raised = dispersed(random, means, dispersion), np.zeros(means.shape, bool)
        starts = range(weeks - JUDGED + 2, weeks - 2, 8 if is_small else 2)
        outbreaks = small_outbreaks(random, GRAPH, weeks, starts, 3 if is_small else 1, is_small)
        for cells in outbreaks:
            counts[cells] += random.poisson(size * np.sqrt(dispersion * means[cells]))
            is_raised[cells] = True
        p_values = np.ones((len(AlarmMethod), *means.shape))
        for method in AlarmMethod:
            found = find_alarms(counts, None, GRAPH, recent=JUDGED, method=method, incomplete=0)
            p_values[method, :, -JUDGED:] = np.nan_to_num(found.areas.p_value, nan=1)
        quiet.append(p_values[..., -JUDGED:][:, ~is_raised[:, -JUDGED:]])
        least += [p_values[:, areas, during].min(axis=2) for areas, during in outbreaks]
    return np.mean(np.hstack(least) <= np.quantile(np.hstack(quiet), 0.01, axis=1)[:, None], axis=1).tolist()


def alarms_power() -> None:
    random = np.random.default_rng(REPORTING_SEED)

    def rows() -> Iterator[tuple[Any, ...]]:
        for years, mean, dispersion in ((4, 5, 1.5), (4, 0.5, 1), (2, 1, 2), (5, 50, 3)):
            small = found_at_one_percent(random, 20, years, mean, dispersion, 1.2, True)
            single = found_at_one_percent(random, 20, years, mean, dispersion, 3.0, False)
            yield years, str(mean), str(dispersion), *small, small[0] / small[1], *single

    header = ("Years", "Mean", "Dispersion", "Small outbreaks", "Farrington", "Ratio", "One cell", "Farrington")
    table("Areas found at 1% false alarms", header, rows())


def _seconds(side: int, recent: int, method: AlarmMethod) -> tuple[float, float]:
    """From a CSV file of ten years to a GeoPackage and a bulletin; and QGIS's own pass over the rows."""
    provider()
    from qgis.core import QgsVectorLayer

    random = np.random.default_rng(0)
    counts = dispersed(random, seasonal_means(random, side**2, 520, 5), 1.5).astype(np.intp)
    area, week = np.indices(counts.shape).reshape(2, -1)
    days = np.arange("2015-01-05", "2026-01-01", 7, dtype="M8[D]")
    with tempfile.TemporaryDirectory() as folder:
        table_path, map_path = f"{folder}/counts.csv", f"{folder}/map.gpkg"
        pandas.DataFrame({"code": area, "week": days[week], "y": counts.ravel()}).to_csv(table_path, index=False)
        squares = [box(x, y, x + 1, y + 1) for y in range(side) for x in range(side)]
        geopandas.GeoDataFrame({"code": range(side**2)}, geometry=squares, crs=3857).to_file(map_path, driver="GPKG")
        given = {"INPUT": map_path, "TABLE": table_path, "OUTPUT": f"{folder}/o.gpkg", "REPORT": f"{folder}/r.html"}
        given |= {"ID_FIELD": "code", "TABLE_ID_FIELD": "code", "TIME_FIELD": "week", "COUNT_FIELD": "y"}
        reading = timed(lambda: [feature.attributes() for feature in QgsVectorLayer(table_path).getFeatures()][:0])[0]
        return time_algorithm("findalarms", **given, RECENT=recent, METHOD=int(method))[0], reading


def alarms_speed() -> None:
    def rows() -> Iterator[tuple[Any, ...]]:
        for side, recent, method in ((20, 1, 0), (20, 52, 0), (20, 1, 1), (20, 52, 1), (63, 1, 0)):
            (ours, reading), peak = in_own_process(_seconds, side, recent, AlarmMethod(method))
            yield side**2, recent, AlarmMethod(method).name.lower(), ours, ours / reading, peak

    table("Ten years of weeks", ("Areas", "Weeks judged", "Method", "Seconds", "Times reading", "Peak GB"), rows())


STUDIES = (alarms_level, alarms_power, alarms_speed)
