"""What all algorithms share: identity, declaring parameters, and turning the core's errors into QGIS's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from html import escape
from pathlib import Path
from typing import Any, ClassVar, Protocol

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import ArealZonesError, Cancelled
from ..arguments import Arguments
from ..dialog import prefilled_dialog
from ..evaluation import evaluate, with_table
from ..inputs.diagnosis import diagnose, is_text_file
from ..inputs.places import open_inputs
from ..libraries import REQUIRED, library_problem
from ..outputs.delivery import check_destinations, commit
from ..run import Run

RESOURCES = Path(__file__).resolve().parents[2] / "resources"
MOST_SHOWN = 10  # inputs with which a dialog opens

SOURCE = QgsProcessing.SourceType
AREAS = (SOURCE.TypeVectorPolygon, SOURCE.TypeVectorPoint)
# The first five are the jobs of the guides. The toolbox sorts its groups by name, hence the numbers.
GROUPS = {
    "zones": "1. Find zones, and when they changed",
    "risk": "2. Make an atlas of rates and risks",
    "alarms": "3. Watch for outbreaks each week",
    "scan": "4. Answer a cluster inquiry",
    "change": "5. Judge an intervention or a local change",
    "prepare": "6. Get data ready",
    "neighbours": "7. Build and exchange neighbours",
    "print": "8. Print",
}


@contextmanager
def guarded(run: Run) -> Iterator[None]:
    """Check the libraries and the destinations first. Then give errors as QGIS shows them, and leave no drafts."""
    if problem := library_problem(*REQUIRED):
        raise QgsProcessingException(problem)
    try:
        check_destinations(run)
        yield
    except Cancelled:
        raise
    except ArealZonesError as error:
        raise QgsProcessingException(str(error)) from None
    except OSError as error:
        raise QgsProcessingException(f"{error.filename or 'A file'} cannot be used: {error.strerror}.") from None
    except MemoryError:
        raise QgsProcessingException(
            "There is not enough memory for this run. Filter or aggregate the input."
        ) from None
    finally:
        run.staging.close()


class Prepared:
    """QGIS prepares an algorithm on the main thread, where layers are safe to open, and then runs it on another."""

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        parameters = with_table(self, parameters, context)
        arguments = evaluate(self, parameters, context)
        self._prepared = arguments, open_inputs(Run(self, parameters, context, feedback, arguments))
        return True

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return prefilled_dialog(self, parent)

    def start(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Run:
        arguments, inputs = self._prepared
        del self._prepared  # which would keep the inputs' files open
        run = Run(self, parameters, context, feedback, arguments)
        run.inputs = inputs
        return run


class Settings(Protocol):
    """A frozen dataclass with a typed field for each parameter."""

    @classmethod
    def read(cls, given: Arguments) -> Settings:
        """Raises a `DataError` if the parameters contradict each other."""


class Algorithm(Prepared, QgsProcessingAlgorithm):
    """A subclass sets the constants, and implements `declare` and `execute`.

    The plugin has to load where NumPy, SciPy, Shapely or pyproj is missing or broken, so that a run can say so.
    Whatever needs them is therefore imported in `execute`.
    """

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str]
    ICON: ClassVar[str] = ""  # if not the group's
    TAGS: ClassVar[str]
    HELP: ClassVar[tuple[str, ...]]  # paragraphs: what it does, when to use it, how to read the result
    SETTINGS: ClassVar[type[Settings]]

    def declare(self) -> None:
        raise NotImplementedError

    def execute(self, settings: Any, run: Run) -> None:
        """Read the inputs through `run`, call the core, and hand the result to the layers with a `Writer`."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return GROUPS[self.GROUP]

    def tags(self) -> list[str]:
        return self.TAGS.split(", ")

    def shortDescription(self) -> str:
        return self.HELP[0]

    def shortHelpString(self) -> str:
        return "\n".join(escape(paragraph, quote=False) for paragraph in self.HELP)

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.ICON or self.GROUP}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.declare()

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS says "not found" of any file that it cannot open. We can read a table in a text file all the same."""
        accepted, message = super().checkParameterValues(parameters, context)
        for definition in () if accepted else self.parameterDefinitions():
            value = parameters.get(definition.name())
            if definition.checkValueIsAcceptable(value, context):
                continue
            if definition.type() != "source" or not isinstance(value, str):
                return False, f"Incorrect parameter value for {definition.name()}" if accepted else message
            accepted = SOURCE.TypeVector in definition.dataTypes() and is_text_file(Path(value))
            if not accepted:
                cause = diagnose(Path(value)) or f"{value} was not found, or QGIS cannot open it."
                return False, f"{definition.description()}: {cause}"
        return accepted, "" if accepted else message

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        run = self.start(parameters, context, feedback)
        with suppress(Cancelled), guarded(run):
            run.inherit_warnings()
            self.execute(self.SETTINGS.read(run.arguments), run)
            run.progress.update(1)  # the last chance to cancel
            commit(run)
            return run.results
        return {}

    def add(self, parameter: Any, help_text: str, advanced: bool = False) -> None:
        parameter.setHelp(help_text)
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_source(
        self,
        name: str,
        label: str,
        help_text: str,
        types: Sequence[Any] = (SOURCE.TypeVector,),
        optional: bool = False,
        advanced: bool = False,
    ) -> None:
        self.add(QgsProcessingParameterFeatureSource(name, label, list(types), optional=optional), help_text, advanced)

    def add_file(self, name: str, label: str, help_text: str, kinds: str, optional: bool = False) -> None:
        kinds += ";;All files (*.* *)"
        self.add(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds), help_text)

    def add_field(
        self,
        name: str,
        label: str,
        help_text: str,
        parent: str = "INPUT",
        optional: bool = False,
        multiple: bool = False,
        advanced: bool = False,
    ) -> None:
        """Any type of field will do, since numbers and dates often arrive as text."""
        field = QgsProcessingParameterField(name, label, None, parent, allowMultiple=multiple, optional=optional)
        self.add(field, help_text, advanced)

    def add_choice(self, name: str, label: str, help_text: str, options: Sequence[str], advanced: bool = True) -> None:
        self.add(QgsProcessingParameterEnum(name, label, list(options), defaultValue=0), help_text, advanced)

    def add_later_choice(self, name: str, label: str, help_text: str, options: Sequence[str], start: int) -> None:
        """For a released algorithm: a script that leaves it out gets 0, while dialogs open at `start`."""
        choice = QgsProcessingParameterEnum(name, label, list(options), defaultValue=0, optional=True)
        choice.setGuiDefaultValueOverride(start)
        self.add(choice, help_text, advanced=True)

    def add_flag(self, name: str, label: str, help_text: str) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, False, True), help_text, advanced=True)

    def add_text(self, name: str, label: str, help_text: str, advanced: bool = False) -> None:
        self.add(QgsProcessingParameterString(name, label, optional=True), help_text, advanced)

    def add_number(
        self,
        name: str,
        label: str,
        help_text: str,
        minimum: float,
        default: float | None = None,
        maximum: float | None = None,
        advanced: bool = True,
        decimals: int = 2,
    ) -> None:
        """Optional if there is no default."""
        number = _number(QgsProcessingParameterNumber.Type.Double, name, label, default, (minimum, maximum))
        number.setMetadata({"widget_wrapper": {"decimals": decimals}})
        self.add(number, help_text, advanced)

    def add_integer(
        self,
        name: str,
        label: str,
        help_text: str,
        minimum: int,
        default: int | None = None,
        maximum: int | None = None,
        advanced: bool = True,
    ) -> None:
        """Optional if there is no default."""
        number = _number(QgsProcessingParameterNumber.Type.Integer, name, label, default, (minimum, maximum))
        self.add(number, help_text, advanced)

    def add_sink(
        self, name: str, label: str, help_text: str, kind: Any = SOURCE.TypeVector, usual: bool = False
    ) -> None:
        """Only an algorithm's first destination is required. A `usual` one is ticked in the dialog."""
        first = not self.destinationParameterDefinitions()
        self.add(QgsProcessingParameterFeatureSink(name, label, kind, None, not first, first or usual), help_text)

    def add_report(self, usual: bool = True) -> None:
        advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        shown = [one for one in self.parameterDefinitions() if not one.isDestination() and not one.flags() & advanced]
        self.add_text(
            "SUBJECT",
            "Subject",
            "What is counted or measured, in your words, such as: deaths of men. It goes into titles and sentences. "
            "The name of the field or layer if not given.",
            advanced=len(shown) >= MOST_SHOWN,
        )
        report = QgsProcessingParameterFileDestination("REPORT", "Report", "HTML files (*.html)", None, True, usual)
        self.add(
            report,
            "One self-contained page with the findings, a map in which to look up any area, the warnings and the "
            "settings.",
        )

    def add_result(self, name: str, label: str) -> None:
        self.addOutput(QgsProcessingOutputNumber(name, label))


def _number(kind: Any, name: str, label: str, default: float | None, bounds: tuple[float, float | None]) -> Any:
    minimum, maximum = bounds
    number = QgsProcessingParameterNumber(name, label, kind, default, default is None, minimum)
    if maximum is not None:
        number.setMaximum(maximum)
    return number
