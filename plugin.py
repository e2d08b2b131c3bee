"""What QGIS starts and stops."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject

from .processing_provider.libraries import REQUIRED, library_problem
from .processing_provider.provider import ArealZonesProvider

MENU = "Areal &Zones"


class ArealZonesPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None under qgis_process
        self.provider: ArealZonesProvider | None = None
        self.action: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = ArealZonesProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # the models can find their steps only now

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction  # QGIS keeps it here on Qt 6 too

        self.initProcessing()
        self.action = QAction(ArealZonesProvider().icon(), "Load sample data", self.iface.mainWindow())
        self.action.triggered.connect(self._load_sample)
        self.iface.addPluginToMenu(MENU, self.action)

    def unload(self) -> None:
        if self.action is not None:
            self.iface.removePluginMenu(MENU, self.action)
            self.action.deleteLater()
            self.action = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None

    def _load_sample(self) -> None:
        if problem := library_problem(*REQUIRED):
            self.iface.messageBar().pushCritical("Areal Zones", problem)
            return
        from .sample import FOLDER, load_sample

        self.iface.setActiveLayer(load_sample(QgsProject.instance()))
        self.iface.zoomToActiveLayer()
        self.iface.messageBar().pushInfo(
            "Areal Zones",
            f"The algorithms are in the Processing toolbox. A sample weights file and covariance matrix are in "
            f"{FOLDER}",
        )
