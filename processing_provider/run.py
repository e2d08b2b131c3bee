"""One run of an algorithm: what reading its layers and writing its outputs share."""

from __future__ import annotations

from typing import Any

from ..core.progress import Progress, with_forecast
from .arguments import Arguments
from .evaluation import unwrapped
from .log import Log
from .staging.stage import Staging

WARNINGS_PROPERTY = "areal_zones/warnings"  # of a temporary layer: those of the run that made it


class Run:
    """For the readers in `inputs` and the writers in `outputs`. A method's layers and findings never see it."""

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any, arguments: Arguments
    ) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.arguments = arguments
        self.inputs: dict[str, Any] = {}  # opened before the run starts, by parameter
        self.results: dict[str, Any] = {}
        self.sources: dict[str, str] = {}  # the name of each layer that was read, by parameter
        self.log = Log(feedback, arguments.min_count)
        self.progress = self.log.progress
        self.staging = Staging(self.progress)

    def computing(self, start: float, end: float, advice: str = "") -> Progress:
        """The part of the progress bar for a method's own work, which says so if it is going to be long."""
        return with_forecast(self.progress.part(start, end), advice)

    def inherit_warnings(self) -> None:
        """What the steps that made the inputs warned of belongs in the report. The log has had it."""
        self.log.warnings += dict.fromkeys(warning for given in self.inputs.values() for warning in given.warnings)

    def destination(self, name: str) -> Any:
        """Where an output is to go, as it was given. None if it is not asked for."""
        return unwrapped(self.parameters.get(name), self.context)

    def wants(self, name: str) -> bool:
        return self.destination(name) is not None

    def label(self, name: str) -> str:
        return self.algorithm.parameterDefinition(name).description()
