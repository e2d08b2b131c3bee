"""The layers of the standardised rates."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np

from ....core.arrays import FloatArray, arange
from ....core.errors import counted, listing
from ....core.rates.bands import doubts_of_bands
from ....core.reporting.classes import WITHHELD
from ....core.reporting.effects import as_rows
from ...inputs.area_map import AreaMap
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.frames import in_time
from ...outputs.layers import POLYGONS, geometry_from
from ...outputs.timeline import Grid, period_columns, period_values, write_cells, write_without_map
from ...outputs.writer import Writer
from .report import FUNNEL_SIDES, rates_report
from .story import UNRELIABLE, Groups, Shown, Story

ALIASES = {
    **SHARED_ALIASES,
    "group": "Group",
    "count": "Observed count",
    "exposure": "Population",
    "crude": "Crude rate per 100,000",
    "rate": "Age-standardised rate per 100,000",
    "ratio": "Observed over expected",
    "ratio_low": "Lower 95% limit of the ratio",
    "ratio_high": "Upper 95% limit of the ratio",
    "unreliable": "Under ten events (1 if so)",
    "funnel": "Place in the funnel",
    "sii": "Slope index: highest end less lowest",
    "sii_low": "Lower 95% limit of the slope index",
    "sii_high": "Upper 95% limit of the slope index",
    "rii": "Relative index: highest end over lowest",
    "rii_low": "Lower 95% limit of the relative index",
    "rii_high": "Upper 95% limit of the relative index",
}


def write_rates(out: Writer, areas: AreaMap | None, story: Story) -> None:
    setting, name = story.setting, story.setting.subject
    out.log.warn(*_warnings(story))
    columns, title = _columns(story.areas) | {"funnel": _whole_numbers(story.sides)}, f"Standardised rate of {name}"
    if areas:
        funnel = styles.headed(styles.filled("funnel", FUNNEL_SIDES), "Against the funnel's limits")
        others = {
            "Every rate": _style(story, story.areas, False, areas.has_blanks),
            "Funnel": _with_gaps(funnel, story.areas, areas.has_blanks),
        }
        main = _style(story, story.areas, True, areas.has_blanks)
        write_cells(out, Grid(areas, setting.periods, story.counts), "OUTPUT", title, columns, main, others)
    else:
        write_without_map(out, title, _by_period(story, {"area_id": setting.id_cells}, columns))
    if out.wants("GROUPS"):
        _write_groups(out, areas, story)
    out.layer("WHOLE_MAP", f"{title} on the whole map", _by_period(story, {}, _columns(story.whole)))
    if out.wants("INEQUALITY"):
        out.layer("INEQUALITY", f"Inequality in {name}", _inequality(out, story))
    if out.wants("REPORT"):
        out.report(rates_report(story))


def _warnings(story: Story) -> Iterator[str]:
    table, lacking = story.table, np.flatnonzero(story.areas.rates.lacks_people.any(axis=1))
    yield from doubts_of_bands(table.ages, *(np.nansum(cells, axis=(0, 1)) for cells in (table.counts, table.people)))
    if names := [story.setting.names[area] for area in lacking]:
        yield (
            f"{counted(len(names), 'area has', 'areas have')} no people at some age: {listing(names)}. That age adds "
            "nothing to the standardised rate, whatever its events, so the rate is too low if it holds much of the "
            "risk."
        )


def _columns(shown: Shown) -> dict[str, Any]:
    rates = shown.rates
    return {
        "count": rates.counts,
        "exposure": rates.populations,
        "crude": rates.crude,
        **dict(zip(("rate", "lower", "upper"), np.moveaxis(as_rows(rates.rate), -1, 0))),
        "expected": rates.expected,
        **dict(zip(("ratio", "ratio_low", "ratio_high"), np.moveaxis(as_rows(rates.ratio), -1, 0))),
        "withheld": shown.withheld,
        "unreliable": np.ma.masked_array(shown.is_unreliable, np.isnan(rates.rate.estimate)),
    }


def _whole_numbers(values: FloatArray) -> Any:
    return np.ma.masked_array(np.nan_to_num(values).astype(np.intp), np.isnan(values))


def _by_period(story: Story, keys: dict[str, Any], columns: dict[str, Any]) -> dict[str, Any]:
    """A row for each of the keys' values in each period."""
    size, count = columns["count"].shape
    times = period_columns(story.setting.periods, np.repeat(arange(count), size))
    first = {field: list(values) * count for field, values in keys.items()} | {"period": times.pop("period")}
    return first | {field: values.T.ravel() for field, values in columns.items()} | times


def _style(story: Story, shown: Shown, only_reliable: bool, has_blanks: bool = False) -> styles.Style:
    style = styles.filled("rate", story.scale.classes(shown.reliable if only_reliable else shown.rates.rate.estimate))
    if only_reliable and shown.is_unreliable.any():
        style = styles.with_class(style, "unreliable", UNRELIABLE)
    return _with_gaps(style, shown, has_blanks)


def _with_gaps(style: styles.Style, shown: Shown, has_blanks: bool) -> styles.Style:
    """With classes for what is withheld and what is missing, if anything is."""
    style = styles.with_class(style, "withheld", WITHHELD) if shown.withheld.any() else style
    is_missing = np.isnan(shown.rates.rate.estimate) & ~shown.withheld
    return styles.with_blanks(style) if has_blanks or is_missing.any() else style


def _write_groups(out: Writer, areas: AreaMap | None, story: Story) -> None:
    setting, given = story.setting, story.setting.groups or story.setting.quantiles
    groups = given or Groups("", np.zeros(len(setting.names), np.intp), ["All areas"], ["All areas"])
    shown = story.of_groups(given) if given else story.whole
    columns = _by_period(story, {"group": groups.values}, _columns(shown))
    for field, values in {"name": groups.names, "n_areas": groups.sizes.tolist()}.items():
        columns[field] = list(values) * len(setting.periods.values)
    title = f"Standardised rate of {setting.subject} by {groups.field or 'group'}"
    if not areas:
        out.layer("GROUPS", title, columns)
        return
    count = len(groups.values)
    shapes = list(map(geometry_from, areas.geography.dissolve(groups.of_area % (count + 1))))[:count]
    style = in_time(_style(story, shown, True), setting.periods, story.latest)
    out.layer("GROUPS", title, columns, cycle(shapes), POLYGONS, areas.table.crs, style)


def _inequality(out: Writer, story: Story) -> dict[str, Any]:
    found, fields = story.inequality, [f"{index}{end}" for index in ("sii", "rii") for end in ("", "_low", "_high")]
    if found is None:
        out.log.warn("The table of inequality is empty, as no field is chosen under 'Rank areas by' (RANK_FIELD).")
        return {"period": [], **dict.fromkeys(fields, np.empty(0))}
    numbers = np.hstack([as_rows(found.slope_index), as_rows(found.relative_index)])
    return {"period": period_values(story.setting.periods), **dict(zip(fields, numbers.T))}
