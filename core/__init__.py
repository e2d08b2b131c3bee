"""The computations of Areal Zones, on arrays and without QGIS.

The names in `__all__` are the public interface, and stay as they are in later releases. The modules
beneath are internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

_MODULES = {
    "errors": ("ArealZonesError", "Cancelled", "DataError", "LimitError"),
    "progress": ("Progress",),
    "options": (
        "Adjustment",
        "AlarmMethod",
        "AlarmStatus",
        "ClusterMethod",
        "Criterion",
        "Direction",
        "Family",
        "Islands",
        "LinkMethod",
        "Pattern",
        "RateInterval",
        "Rule",
        "ScanShape",
        "SpotKind",
        "Standard",
        "TimeModel",
        "TimeScan",
    ),
    "graph.area_graph": ("AreaGraph",),
    "graph.adjacency": ("Adjacency", "build_adjacency"),
    "numerics.regression": ("Coefficients",),
    "partition.labels": ("Agreement", "compare_zones"),
    "panel.expected": ("expected_counts",),
    "alarms.find": ("find_alarms",),
    "alarms.results": ("Alarms", "AlarmSeries"),
    "autocorrelation.measure": ("Autocorrelation", "spatial_autocorrelation"),
    "focused.focus": ("FocusedTest", "focused_test"),
    "focused.rings": ("Rings",),
    "count_clusters.cluster": ("CountClusters", "cluster_counts"),
    "count_clusters.summary": ("TimeCourse",),
    "neighbourhood.estimate": ("EstimatedLinks", "estimate_neighbours"),
    "mixture.regress": ("MixtureRegression", "mixture_regression"),
    "rates.inequality": ("Inequality", "inequality_indices"),
    "rates.standardise": ("StandardRates", "standard_rates"),
    "regions.build": ("Regions", "build_regions"),
    "risk.fit": ("fit_risk",),
    "risk.results": ("AreaRisks", "RiskModel"),
    "scan.clusters": ("Cluster",),
    "scan.scan": ("ClusterScan", "scan_clusters"),
    "segmentation.segment": ("PenaltyPath", "Segmentation", "segment", "segment_counts"),
    "trends.find": ("trend_zones",),
    "trends.results": ("Change", "Intervention", "TrendZones"),
    "segmentation.joint": ("JointSegmentation", "segment_joint"),
    "segmentation.graphical_lasso": ("SparsePrecision", "sparse_precision"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = [
    "Adjacency",
    "Adjustment",
    "Agreement",
    "AlarmMethod",
    "AlarmSeries",
    "AlarmStatus",
    "Alarms",
    "AreaGraph",
    "AreaRisks",
    "ArealZonesError",
    "Autocorrelation",
    "Cancelled",
    "Change",
    "Cluster",
    "ClusterMethod",
    "ClusterScan",
    "Coefficients",
    "CountClusters",
    "Criterion",
    "DataError",
    "Direction",
    "EstimatedLinks",
    "Family",
    "FocusedTest",
    "Inequality",
    "Intervention",
    "Islands",
    "JointSegmentation",
    "LimitError",
    "LinkMethod",
    "MixtureRegression",
    "Pattern",
    "PenaltyPath",
    "Progress",
    "RateInterval",
    "Regions",
    "Rings",
    "RiskModel",
    "Rule",
    "ScanShape",
    "Segmentation",
    "SparsePrecision",
    "SpotKind",
    "Standard",
    "StandardRates",
    "TimeCourse",
    "TimeModel",
    "TimeScan",
    "TrendZones",
    "build_adjacency",
    "build_regions",
    "cluster_counts",
    "compare_zones",
    "estimate_neighbours",
    "expected_counts",
    "find_alarms",
    "fit_risk",
    "focused_test",
    "inequality_indices",
    "mixture_regression",
    "scan_clusters",
    "segment",
    "segment_counts",
    "segment_joint",
    "sparse_precision",
    "spatial_autocorrelation",
    "standard_rates",
    "trend_zones",
]

if TYPE_CHECKING:
    from .alarms.find import find_alarms
    from .alarms.results import Alarms, AlarmSeries
    from .autocorrelation.measure import Autocorrelation, spatial_autocorrelation
    from .count_clusters.cluster import CountClusters, cluster_counts
    from .count_clusters.summary import TimeCourse
    from .errors import ArealZonesError, Cancelled, DataError, LimitError
    from .focused.focus import FocusedTest, focused_test
    from .focused.rings import Rings
    from .graph.adjacency import Adjacency, build_adjacency
    from .graph.area_graph import AreaGraph
    from .mixture.regress import MixtureRegression, mixture_regression
    from .neighbourhood.estimate import EstimatedLinks, estimate_neighbours
    from .numerics.regression import Coefficients
    from .options import (
        Adjustment,
        AlarmMethod,
        AlarmStatus,
        ClusterMethod,
        Criterion,
        Direction,
        Family,
        Islands,
        LinkMethod,
        Pattern,
        RateInterval,
        Rule,
        ScanShape,
        SpotKind,
        Standard,
        TimeModel,
        TimeScan,
    )
    from .panel.expected import expected_counts
    from .partition.labels import Agreement, compare_zones
    from .progress import Progress
    from .rates.inequality import Inequality, inequality_indices
    from .rates.standardise import StandardRates, standard_rates
    from .regions.build import Regions, build_regions
    from .risk.fit import fit_risk
    from .risk.results import AreaRisks, RiskModel
    from .scan.clusters import Cluster
    from .scan.scan import ClusterScan, scan_clusters
    from .segmentation.graphical_lasso import SparsePrecision, sparse_precision
    from .segmentation.joint import JointSegmentation, segment_joint
    from .segmentation.segment import PenaltyPath, Segmentation, segment, segment_counts
    from .trends.find import trend_zones
    from .trends.results import Change, Intervention, TrendZones
else:

    def __getattr__(name: str) -> Any:
        # Imported on first use, so that QGIS starts quickly, and the plugin loads where SciPy is missing.
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
