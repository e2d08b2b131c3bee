"""The layers of the focused tests."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ....core.arrays import arange
from ....core.errors import listing
from ....core.options import Family
from ....core.reporting.classes import DIVERGING, NO_VALUE
from ....core.reporting.study import withheld_field
from ...inputs.area_map import AreaMap
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.layers import POLYGONS, geometry_from
from ...outputs.writer import Writer
from .inquiry import Inquiry
from .report import focused_report

ALIASES = {
    **SHARED_ALIASES,
    "source": "Source",
    "inner": "From (metres)",
    "outer": "To (metres)",
    "ratio": "Observed over expected",
    "side": "Against the expected",
    "stone": "Stone's statistic",
    "p_stone": "P-value of Stone's test",
    "score_z": "Score test (z)",
    "p_score": "P-value of the score test",
    "p_adjusted": "P-value, allowing for all tests",
    "detectable": "Ratio that would have been shown",
}
SIDES = (
    ("above", DIVERGING[-2], "Interval above the expected"),
    ("unclear", "transparent", "No clear difference"),  # a fill would hide the other sources' rings
    ("below", DIVERGING[1], "Interval below the expected"),
    (None, NO_VALUE[0], "No one lives there, or withheld"),
)
OPACITY = 0.6  # so that the map shows through


def write_inquiry(out: Writer, areas: AreaMap, inquiry: Inquiry) -> None:
    result, subject = inquiry.result, inquiry.study.subject
    out.log.warn(*result.warnings, *_warnings(inquiry))
    every, bands = range(len(inquiry.sources)), _bands(inquiry)
    style = partial(_style, [side for side in SIDES if side[0] in bands["side"]])
    shapes = map(geometry_from, chain.from_iterable(map(inquiry.shapes, every)))
    out.layer("BANDS", f"Rings of {subject} around the sources", bands, shapes, POLYGONS, areas.table.crs, style)
    tests = {
        "source": [source.name for source in inquiry.sources],
        "stone": inquiry.statistics(result.stone),
        "p_stone": result.p_stone,
        "score_z": inquiry.statistics(result.score_z),
        "p_score": result.p_score,
        "p_adjusted": result.p_adjusted,
        "detectable": result.detectable,
    }
    out.layer("TESTS", f"Tests of {subject} around the sources", tests)
    out.results["P_VALUE"] = result.p_value
    if out.wants("REPORT"):
        out.report(focused_report(inquiry))


def _style(sides: list[Any], layer: Any, names: Any) -> None:
    styles.categorised("side", sides, styles.ZONE_OUTLINE)(layer, names)
    layer.setOpacity(OPACITY)


def _bands(inquiry: Inquiry) -> dict[str, Any]:
    every = inquiry.rings
    numbers = {
        field: np.concatenate([getattr(rings, field) for rings in every])
        for field in ("observed", "expected", "ratio", "lower", "upper")
    }
    sides = np.select([numbers["lower"] > 1, numbers["upper"] < 1], [0, 2], np.where(np.isnan(numbers["ratio"]), 3, 1))
    return {
        "source": [source.name for source, rings in zip(inquiry.sources, every) for _ in rings.radii],
        "inner": np.concatenate([np.append(0.0, rings.radii[:-1]) for rings in every]),
        "outer": np.concatenate([rings.radii for rings in every]),
        "n_areas": np.concatenate(
            [np.sum(rings.of_area == arange(len(rings.radii))[:, None], axis=1) for rings in every]
        ),
        **numbers,
        "side": [SIDES[side][0] for side in sides.tolist()],
        **withheld_field(np.concatenate([own[:-1] for own in inquiry.withheld]), inquiry.study.min_count),
    }


def _warnings(inquiry: Inquiry) -> Iterator[str]:
    if inquiry.too_coarse:
        sizes = [
            f"{inquiry.sources[source].name} (about {inquiry.length(float(f'{inquiry.width_near(source):.2g}'))} "
            f"across)"
            for source in inquiry.too_coarse
        ]
        yield (
            f"The areas are too large for the rings around {listing(sizes)}. All of an area's people count at its "
            "centroid, so a ring misses some who live in it and takes in others. Use smaller areas, or wider rings."
        )
    if names := [source.name for source, rings in zip(inquiry.sources, inquiry.rings) if not rings.expected.all()]:
        yield f"Some rings hold no area's centroid, or only those of areas that were left out: around {listing(names)}."
    if names := [
        source.name
        for source, rings in zip(inquiry.sources, inquiry.rings)
        if rings.expected.sum() > inquiry.result.expected.sum() / 2
    ]:
        yield (
            f"The rings hold most of the map's people around {listing(names)}. They are compared with the whole "
            f"map, so "
            "any excess looks smaller than it is. A wider map would serve better."
        )
    if inquiry.study.areas.are_people and inquiry.settings.family == Family.POISSON:
        yield "The points seem to be cases and controls. For those, set 'Distribution' (FAMILY) to Binomial."
