"""The chains of algorithms that come with the plugin."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingOutputNumber

from ..core.errors import Cancelled
from .algorithms.base import GROUPS, RESOURCES, Prepared, guarded

GROUP_OF = {
    "linkstozones": "zones",
    "widetoclusters": "zones",
    "casestoatlas": "risk",
    "casestorisk": "risk",
    "stratatorisk": "risk",
    "areastorates": "risk",
    "casestobulletin": "alarms",
    "casestoscan": "alarms",
}


class BundledModel(Prepared, QgsProcessingModelAlgorithm):
    """A model file whose id is the file's name. QGIS would use its title, which has spaces and may change."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        if not self.fromFile(str(path)):
            raise OSError(f"{path} is damaged. Install the plugin again.")
        self.setSourceFilePath(str(path))  # the history's command needs it
        # QGIS declares only a model's destinations as its outputs, and returns a number under its step's name.
        self._numbers = {
            output.name(): f"{step}:{output.name()}"
            for step, child in self.childAlgorithms().items()
            for output in child.modelOutputs().values()
            if child.algorithm() and not child.algorithm().parameterDefinition(output.childOutputName())
        }
        for name, key in self._numbers.items():
            step = self.childAlgorithm(key.partition(":")[0])
            self.addOutput(QgsProcessingOutputNumber(name, step.modelOutput(name).description()))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        """A step knows only its own inputs and outputs, so those of the whole model are compared first."""
        run = self.start(parameters, context, feedback)
        with suppress(Cancelled), guarded(run):
            run.inputs.clear()
        results = super().processAlgorithm(parameters, context, feedback)
        return results | {name: results[key] for name, key in self._numbers.items() if key in results}

    def name(self) -> str:
        return self._path.stem

    def groupId(self) -> str:
        return GROUP_OF[self.name()]

    def group(self) -> str:
        return GROUPS[self.groupId()]

    def tags(self) -> list[str]:
        return ["model", "chain", *(child.algorithm().name() for child in self.childAlgorithms().values())]

    def createInstance(self) -> BundledModel:
        return BundledModel(self._path)


def bundled_models() -> list[BundledModel]:
    return [BundledModel(path) for path in sorted((RESOURCES / "models").glob("*.model3"))]
