"""The `arealzones` provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.alarms.find_alarms import FindAlarmsAlgorithm
from .algorithms.autocorrelation.autocorrelation import AutocorrelationAlgorithm
from .algorithms.base import RESOURCES
from .algorithms.count_clusters.cluster_counts import ClusterCountsAlgorithm
from .algorithms.focused.around_source import FocusedTestAlgorithm
from .algorithms.graph.adjacency import AdjacencyAlgorithm
from .algorithms.graph.export_weights import ExportWeightsAlgorithm
from .algorithms.graph.import_weights import ImportWeightsAlgorithm
from .algorithms.mixture.mixture_regression import MixtureRegressionAlgorithm
from .algorithms.neighbourhood.estimate_neighbours import EstimateNeighboursAlgorithm
from .algorithms.panel.count_cases import CountCasesAlgorithm
from .algorithms.panel.expected_counts import ExpectedCountsAlgorithm
from .algorithms.panel.read_table import ReadTableAlgorithm
from .algorithms.panel.wide_to_long import WideToLongAlgorithm
from .algorithms.partition.compare_zones import CompareZonesAlgorithm
from .algorithms.rates.standard_rates import StandardRatesAlgorithm
from .algorithms.regions.build_regions import BuildRegionsAlgorithm
from .algorithms.reporting.print_map import PrintMapAlgorithm
from .algorithms.risk.risk_model import RiskModelAlgorithm
from .algorithms.scan.import_satscan import ImportSatscanAlgorithm
from .algorithms.scan.scan_clusters import ScanClustersAlgorithm
from .algorithms.segmentation.segment import SegmentAlgorithm
from .algorithms.segmentation.segment_counts import SegmentCountsAlgorithm
from .algorithms.segmentation.segment_joint import SegmentJointAlgorithm
from .algorithms.segmentation.sparse_precision import SparsePrecisionAlgorithm
from .algorithms.trends.trend_zones import TrendZonesAlgorithm
from .models import bundled_models

ALGORITHMS = (
    SegmentAlgorithm,
    SegmentCountsAlgorithm,
    SegmentJointAlgorithm,
    ClusterCountsAlgorithm,
    TrendZonesAlgorithm,
    MixtureRegressionAlgorithm,
    BuildRegionsAlgorithm,
    ScanClustersAlgorithm,
    FindAlarmsAlgorithm,
    FocusedTestAlgorithm,
    AutocorrelationAlgorithm,
    ImportSatscanAlgorithm,
    StandardRatesAlgorithm,
    RiskModelAlgorithm,
    EstimateNeighboursAlgorithm,
    AdjacencyAlgorithm,
    ImportWeightsAlgorithm,
    ExportWeightsAlgorithm,
    ReadTableAlgorithm,
    CountCasesAlgorithm,
    ExpectedCountsAlgorithm,
    WideToLongAlgorithm,
    SparsePrecisionAlgorithm,
    CompareZonesAlgorithm,
    PrintMapAlgorithm,
)


class ArealZonesProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "arealzones"

    def name(self) -> str:
        return "Areal Zones"

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "zones.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        # A model looks its steps up in the registry, which a provider joins only after its first load.
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            for model in bundled_models():
                self.addAlgorithm(model)
