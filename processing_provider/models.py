"""The chains of algorithms that come with the plugin."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm

from .algorithms.base import RESOURCES


class BundledModel(QgsProcessingModelAlgorithm):
    """A model file whose id is the file's name. QGIS would use its title, which has spaces and may change."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        if not self.fromFile(str(path)):
            raise OSError(f"{path} is damaged. Install the plugin again.")

    def name(self) -> str:
        return self._path.stem

    def groupId(self) -> str:
        return "models"

    def tags(self) -> list[str]:
        return ["model", "chain", *(child.algorithm().name() for child in self.childAlgorithms().values())]

    def createInstance(self) -> BundledModel:
        return BundledModel(self._path)


def bundled_models() -> list[BundledModel]:
    return [BundledModel(path) for path in sorted((RESOURCES / "models").glob("*.model3"))]
