"""The layers of the scan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....core.arrays import IntArray, arange
from ....core.options import TimeScan
from ....core.panel.disclosure import blanked
from ....core.scan.scan import ClusterScan
from ....core.scan.settings import LEVEL
from ...inputs.panel import Panel
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.layers import POLYGONS, geometry_from
from ...outputs.timeline import period_values
from ...outputs.writer import Writer
from . import styles
from .findings import expected_as_shown, places, withheld_clusters
from .report import scan_report, strongest_clusters
from .settings import ScanSettings

ALIASES = {
    **SHARED_ALIASES,
    "cluster": "Cluster, from the strongest",
    "first": "First period",
    "last": "Last period",
    "llr": "Log likelihood ratio",
    "recurrence": "Recurrence interval in periods",
    "rel_risk": "The cluster's relative risk",
    "p_value": "The cluster's p-value",
}


def _windows(result: ClusterScan) -> IntArray:
    windows = np.full(result.expected.shape, -1, np.intp)
    for rank, one in enumerate(result.clusters):
        windows[one.areas, one.first : one.last + 1] = rank
    return windows


def write_scan(
    out: Writer, settings: ScanSettings, panel: Panel, result: ClusterScan, classical: ClusterScan | None
) -> None:
    areas, clusters = panel.areas, result.clusters
    out.log.warn(*result.warnings)
    periods = period_values(panel.periods) if panel.fields.time_field else [None]
    fields = {
        "observed": "observed",
        "expected": "expected",
        "rel_risk": "relative_risk",
        "llr": "llr",
        "p_value": "p_value",
    }
    numbers = {field: np.array([getattr(one, name) for one in clusters], float) for field, name in fields.items()}
    study = replace(panel.study(needs_kind=False), windows=_windows(result))
    withheld, is_private = withheld_clusters(settings, study, result), areas.are_people and not out.log.may_show_counts
    numbers |= {field: blanked(numbers[field], withheld) for field in ("observed", "expected", "rel_risk", "llr")}
    columns = {
        "cluster": arange(1, len(clusters) + 1),
        "n_areas": np.array([len(one.areas) for one in clusters], np.intp),
        "first": [periods[one.first] for one in clusters],
        "last": [periods[one.last] for one in clusters],
        **numbers,
    }
    if settings.time_scan == TimeScan.PROSPECTIVE:
        columns["recurrence"] = np.array([one.recurrence for one in clusters], float)
    columns["name"] = [places(study, result, one) for one in clusters]
    columns |= study.withheld_field(withheld)
    shapes = (
        geometry_from((study.areas.tiles if is_private else areas.geography).union(one.areas)) for one in clusters
    )
    style = styles.outlines(clusters, withheld, len(periods) > 1 and settings.time_scan != TimeScan.SPACE_ONLY)
    out.layer("CLUSTERS", f"Clusters of {panel.subject}", columns, shapes, POLYGONS, areas.table.crs, style)

    strongest = strongest_clusters(result)
    own = {"cluster": np.ma.masked_equal(strongest + 1, 0)}
    own |= {field: np.append(numbers[field], np.nan)[strongest] for field in ("rel_risk", "p_value")}
    own |= {"observed": study.total_fields["observed"], "expected": expected_as_shown(settings, study, result)[1]}
    own |= study.withheld_field(study.withheld.areas)
    title = f"Areas in clusters of {panel.subject}"
    if not is_private:
        out.areas(areas, "OUTPUT", title, own, styles.members(clusters, withheld), blanks=panel.blanks(study))
    elif out.wants("OUTPUT"):
        out.log.warn("The layer of areas is left empty, since it would show each person's home.")
        out.layer("OUTPUT", title, {field: values[:0] for field, values in own.items()})
    out.results.update(CLUSTER_COUNT=int(np.sum(numbers["p_value"] <= LEVEL)), P_VALUE=result.p_value)
    if out.wants("REPORT"):
        out.report(scan_report(settings, study, result, classical))
