"""The computations of Areal Zones, on arrays and without QGIS.

The names in `__all__` are the public interface, and stay as they are in later releases. The modules
beneath are internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_MODULES = {
    "errors": ("ArealZonesError", "Cancelled", "DataError", "LimitError"),
    "progress": ("Progress",),
    "options": ("ClusterMethod", "Criterion", "Family", "Islands", "LinkMethod", "Rule"),
    "graph.area_graph": ("AreaGraph",),
    "graph.adjacency": ("Adjacency", "build_adjacency"),
    "numerics.regression": ("Coefficients",),
    "partition.labels": ("Agreement", "compare_zones"),
    "panel.expected": ("expected_counts",),
    "count_clusters.cluster": ("CountClusters", "cluster_counts"),
    "neighbourhood.estimate": ("EstimatedLinks", "estimate_neighbours"),
    "mixture.regress": ("MixtureRegression", "mixture_regression"),
    "risk.fit": ("RiskModel", "fit_risk"),
    "segmentation.segment": ("PenaltyPath", "Segmentation", "segment", "segment_counts"),
    "segmentation.graphical_lasso": ("SparsePrecision", "sparse_precision"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    # Imported on first use, so that QGIS starts quickly, and the plugin loads where SciPy is missing.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
