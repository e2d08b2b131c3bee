"""The layer of the local statistics."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.arrays import FloatArray
from ....core.autocorrelation.measure import Autocorrelation
from ....core.graph.area_graph import AreaGraph
from ....core.panel.disclosure import withhold
from ....core.reporting.study import readable, what_is_counted, withheld_field
from ...inputs.area_map import AreaMap
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.links import warn_of_isolated
from ...outputs.writer import Writer
from .report import spots_report
from .settings import AutocorrelationSettings
from .spots import LOOKS, Spots, name_of

ALIASES = {
    **SHARED_ALIASES,
    "local_i": "Local Moran's I",
    "local_z": "Its z-score",
    "gi_star": "Getis-Ord Gi* (z-score)",
    "p_value": "P-value, uncorrected",
    "p_adjusted": "P-value, corrected for false discoveries",
    "kind": "Own value, then the neighbours'",
    "std_rate": "Standardised rate",
}


def write_spots(
    out: Writer,
    settings: AutocorrelationSettings,
    areas: AreaMap,
    graph: AreaGraph,
    values: FloatArray,
    exposures: FloatArray | None,
    result: Autocorrelation,
) -> None:
    warn_of_isolated(areas, graph.degrees == 0, "and so no local test")
    withheld = withhold(values[:, None], settings.min_count).areas
    spots = Spots(
        subject=settings.map.subject or (readable if exposures is None else what_is_counted)(settings.value_field),
        areas=areas.named,
        places=areas.places,
        values=values,
        exposures=exposures,
        withheld=withheld,
        shows_statistics=not withheld.any(),
        result=result,
    )
    if withheld.any():
        out.log.note("The local statistics are withheld too, since together they would give the counts back.")
    kinds = np.array([name_of(kind) for kind in sorted(LOOKS)], object)[result.kinds]
    columns: dict[str, Any] = {
        "local_i": spots.shown(result.local_i),
        "gi_star": spots.shown(result.gi_star),
        "p_value": spots.shown(result.p_values),
        "p_adjusted": spots.shown(result.p_adjusted),
        "kind": np.where(spots.is_tested, kinds, np.array(None)),
        "local_z": spots.shown(result.local_z),
    }
    if exposures is not None:
        columns |= {"std_rate": spots.shown(result.values), **withheld_field(withheld, settings.min_count)}
    style = styles.categorised("kind", [(name_of(kind), *look) for kind, look in LOOKS.items() if kind in result.kinds])
    blanks, title = areas.blanks([settings.value_field], withheld, values), f"Hot spots of {spots.subject}"
    out.areas(areas, "OUTPUT", title, columns, style, blanks=blanks, has_gaps=not spots.is_tested.all())
    out.results.update(MORAN_I=result.moran_i, MORAN_Z=result.z_score, P_VALUE=result.p_value)
    if out.wants("REPORT"):
        out.report(spots_report(spots, settings))
