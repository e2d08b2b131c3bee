"""Writes the bundled models. Run it on the oldest QGIS that we support, whose files the later ones read."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QPointF

from areal_zones.processing_provider.algorithms.base import MOST_SHOWN
from areal_zones.processing_provider.qt_values import plain

from .build_zip import ROOT
from .headless import provider

Source = core.QgsProcessingModelChildParameterSource
NAMED = ("INPUT", "ID_FIELD", "NAME_FIELD")


class Chain:
    def __init__(
        self,
        title: str,
        help_text: str,
        required: Sequence[str] = (),
        defaults: Mapping[str, Any] | None = None,
        labels: Mapping[str, str] | None = None,
        folded: Sequence[str] = (),
    ) -> None:
        """The last four change the model's inputs from what they are in their steps."""
        self._required, self._defaults, self._labels = required, defaults or {}, labels or {}
        self._folded = folded
        self._model = core.QgsProcessingModelAlgorithm(title, "From raw data to an answer")
        self._help = {"ALG_DESC": help_text, "SHORT_DESCRIPTION": help_text.split(". ")[0] + "."}
        self._inputs: list[str] = []

    def step(
        self,
        name: str,
        inputs: Sequence[str],
        outputs: Sequence[str] = (),
        earlier: Mapping[str, tuple[str, str]] | None = None,
        **fixed: Any,
    ) -> None:
        """`inputs` become the model's own. `earlier` feeds parameters from the (step, output) before."""
        algorithm, child = provider().algorithm(name), core.QgsProcessingModelChildAlgorithm(f"arealzones:{name}")
        child.setChildId(name)
        child.setDescription(algorithm.displayName())
        level = 100 + 170 * len(self._model.childAlgorithms())
        child.setPosition(QPointF(450, level))
        inputs = [*inputs, "SUBJECT"] if "REPORT" in outputs else inputs
        for parameter in inputs:
            self._add_input(
                algorithm.parameterDefinition(parameter), is_joined=name not in ("adjacency", "buildregions")
            )
            child.addParameterSources(parameter, [self._source(algorithm.parameterDefinition(parameter))])
        for parameter, origin in (earlier or {}).items():
            child.addParameterSources(parameter, [Source.fromChildOutput(*origin)])
        for parameter, value in fixed.items():
            child.addParameterSources(
                parameter, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
        # The model designer stores the defaults too, and `validate` asks for them.
        for definition in algorithm.parameterDefinitions():
            if definition.name() not in child.parameterSources() and plain(definition.defaultValue()) is not None:
                child.addParameterSources(definition.name(), [Source.fromStaticValue(definition.defaultValue())])
        finals = {}
        numbers = [one for one in algorithm.outputDefinitions() if one.type() == "outputNumber"]
        for index, definition in enumerate([*map(algorithm.parameterDefinition, outputs), *numbers]):
            output = definition.name()
            finals[output] = final = core.QgsProcessingModelOutput(output, definition.description())
            final.setChildId(name)
            final.setChildOutputName(output)
            final.setPosition(QPointF(750, level + 50 * index))
            if output in outputs:
                self._help[f"{name}:{output}"] = definition.help()
        child.setModelOutputs(finals)
        self._model.addChildAlgorithm(child)

    def _source(self, definition: Any) -> Any:
        """Left out of a command, an input would get its step's default and not the model's."""
        name = definition.name()
        if name in self._defaults and self._may_be_left_out(definition):
            return Source.fromExpression(f"coalesce(@{name}, {self._defaults[name]})")
        return Source.fromModelParameter(name)

    def _may_be_left_out(self, definition: Any) -> bool:
        return bool(definition.flags() & definition.FlagAdvanced) and definition.name() not in self._required

    def _add_input(self, definition: Any, is_joined: bool) -> None:
        name = definition.name()
        if name in self._inputs:
            return
        definition = definition.clone()
        if name == "ID_FIELD" and is_joined:
            definition.setFlags(definition.flags() & ~definition.FlagOptional)
            definition.setHelp("The code of each area, as in the table.")
        if name in self._required:
            definition.setFlags(definition.flags() & ~definition.FlagOptional & ~definition.FlagAdvanced)
            definition.setHelp(re.sub(r"[^.]*if not given\.", "", definition.help()).strip())
        if name in self._defaults and self._may_be_left_out(definition):
            definition.setDefaultValue(self._defaults[name])
        elif name in self._defaults:  # a command has to give it, and only the dialog has a default
            definition.setDefaultValue(None)
            definition.setGuiDefaultValueOverride(self._defaults[name])
        if name == "SUBJECT":
            definition.setFlags(definition.flags() & ~definition.FlagAdvanced)
        if name in self._folded or (name == "SUBJECT" and self._shown() >= MOST_SHOWN):
            definition.setFlags(definition.flags() | definition.FlagAdvanced)
        if name in self._labels:
            definition.setDescription(self._labels[name])
        component = core.QgsProcessingModelParameter(name)
        component.setPosition(QPointF(130, 50 + 65 * len(self._inputs)))
        self._model.addModelParameter(definition, component)
        self._help[name] = definition.help()
        self._inputs.append(name)

    def _shown(self) -> int:
        definitions = map(self._model.parameterDefinition, self._inputs)
        return sum(not definition.flags() & definition.FlagAdvanced for definition in definitions)

    def save(self, name: str) -> None:
        self._inputs.sort(key=lambda parameter: parameter not in NAMED)
        self._model.setParameterOrder(self._inputs)
        self._model.setHelpContent(self._help)
        self._model.updateDestinationParameters()
        path = ROOT / "resources" / "models" / f"{name}.model3"
        if not self._model.toFile(str(path)):
            raise OSError(f"{path} could not be written")


def make_models() -> None:
    areas, zones = ("INPUT", "ID_FIELD"), ("OUTPUT", "BOUNDARIES", "REPORT")
    table, fields = ("TABLE", "TABLE_ID_FIELD"), {"TABLE_ID_FIELD": "area_id", "TIME_FIELD": "period"}
    publishing = (*NAMED, "MIN_COUNT")

    chain = Chain(
        "From values to zones under a chosen neighbour rule",
        "Builds links by the rule that you choose, and segments a field along them. Use it for queen contiguity or "
        "nearest neighbours. Blue zones lie below the map's average and red ones above it.",
    )
    chain.step("adjacency", (*areas, "RULE"))
    chain.step("segment", (*NAMED, "VALUE_FIELD", "SE_FIELD"), zones, {"NEIGHBOURS": ("adjacency", "LINKS")})
    chain.save("linkstozones")

    chain = Chain(
        "From counts by strata to a risk map with steps",
        "Standardises counts by strata such as age, estimates where risk changes in steps, and maps the risk. Use it "
        "with three periods or more. Red areas have more events than expected, and lines are the removed links.",
    )
    chain.step("expectedcounts", (*table, "TIME_FIELD", "COUNT_FIELD", "EXPOSURE_FIELD", "STRATA"))
    standardised: dict[str, Any] = {
        **fields,
        "COUNT_FIELD": "observed",
        "EXPOSURE_FIELD": "expected",
        "EXPOSURE_KIND": 2,
    }
    expected = {"TABLE": ("expectedcounts", "OUTPUT")}
    chain.step("estimateneighbours", (*areas, "MIN_COUNT"), ("BOUNDARIES",), expected, **standardised)
    links = {**expected, "NEIGHBOURS": ("estimateneighbours", "LINKS")}
    chain.step("riskmodel", publishing, ("OUTPUT", "REPORT"), links, **standardised, THRESHOLD=1.0, MODEL=1)
    chain.save("stratatorisk")

    chain = Chain(
        "From a wide table to zones and change points",
        "Finds zones and change points in a table with a column of counts for each period. Use it for tables as "
        "statistical offices publish them. Red zones have a higher risk than the whole map, and blue ones a lower.",
        ("COUNT_FIELDS", "EXPOSURE_FIELDS"),
    )
    chain.step("widetolong", (*table, "COUNT_FIELDS", "EXPOSURE_FIELDS", "EXPOSURE_KIND"))
    counts: dict[str, Any] = {**fields, "COUNT_FIELD": "count", "EXPOSURE_FIELD": "exposure"}
    chain.step(
        "clustercounts", (*NAMED, "EXPOSURE_KIND", "MIN_COUNT"), zones, {"TABLE": ("widetolong", "OUTPUT")}, **counts
    )
    chain.save("widetoclusters")

    cases = (*areas, *table, "TIME_FIELD", "PERIOD", "COUNT_FIELD", "MIN_COUNT")
    chain = Chain(
        "From a case list to an outbreak scan",
        "Counts cases by area and period, and scans the counts for an outbreak. Use it with a row or a point for each "
        "case, or rows with a Count, and a population in the map. The layer outlines the significant clusters, "
        "and hides the others.",
        ("TIME_FIELD", "EXPOSURE_FIELD"),
        {"PERIOD": 3, "MAX_SHARE": 10},
    )
    chain.step("countcases", (*cases, "EXPOSURE_FIELD"), WHOLE_TABLE=True)
    counted = {"TABLE": ("countcases", "OUTPUT")}
    chain.step(
        "scanclusters",
        (*publishing, "TIME_SCAN", "MAX_SHARE"),
        ("CLUSTERS", "REPORT"),
        counted,
        **counts,
        EXPOSURE_KIND=1,
    )
    chain.save("casestoscan")

    chain = Chain(
        "From a case list to a bulletin of alarms",
        "Counts cases by area and week, and says where they are above the usual for the season. Use it each week with "
        "a row or a point for each case of the last years, and the last day that is reported. Red is a new alarm, "
        "orange a continuing one, and blue one that has ended.",
        ("TIME_FIELD", "AS_OF"),
        {"PERIOD": 4},
        folded=("COUNT_FIELD",),
    )
    chain.step("countcases", cases, WHOLE_TABLE=True, LAST=Source.fromModelParameter("AS_OF"))
    inputs: Sequence[str] = (*publishing, "AS_OF", "ALPHA")
    chain.step("findalarms", inputs, ("OUTPUT", "REPORT"), counted, **fields, COUNT_FIELD="count")
    chain.save("casestobulletin")

    chain = Chain(
        "From a case list with ages to a risk map",
        "Counts cases by area, period and age, standardises the counts, and maps the risk. Use it with a row or a "
        "point for each case, or rows with a Count (under Advanced), and a table of populations by age. Red areas "
        "have more cases than their ages explain.",
        ("STRATA", "POPULATION", "POPULATION_FIELD"),
        {"PERIOD": 1},
        folded=("COUNT_FIELD",),
    )
    chain.step("countcases", (*cases, "STRATA", "POPULATION", "POPULATION_FIELD"), WHOLE_TABLE=True)
    chain.step("expectedcounts", ("STRATA",), (), counted, **counts)
    chain.step("riskmodel", publishing, ("OUTPUT", "REPORT"), expected, **standardised, THRESHOLD=1.0, MODEL=1)
    chain.save("casestorisk")

    chain = Chain(
        "From a case list with ages to an atlas",
        "Counts cases by area, period and age, and gives standardised rates, smoothed risks, their reports and a "
        "printed map of the risks. Use it with a row or a point for each case, and a table of populations by age. To "
        "publish it, set 'Withhold counts under'.",
        ("POPULATION", "POPULATION_FIELD"),
        {"PERIOD": 1},
        {"TITLE": "Title of the printed map"},
        folded=("COUNT_FIELD", "STANDARD", "TITLE", "SOURCE_TEXT", "PERIODS", "PAGE"),
    )
    by_age = {"STRATA": Source.fromModelParameter("AGE_FIELD")}
    chain.step("countcases", (*cases, "POPULATION", "POPULATION_FIELD"), WHOLE_TABLE=True, **by_age)
    chain.step("standardrates", (*publishing, "AGE_FIELD", "STANDARD"), ("OUTPUT", "REPORT"), counted, **counts)
    chain.step("expectedcounts", (), (), counted, **counts, **by_age)
    chain.step("riskmodel", publishing, ("OUTPUT", "REPORT"), expected, **standardised, THRESHOLD=1.0, MODEL=1)
    chain.step(
        "printmap", ("TITLE", "SOURCE_TEXT", "PERIODS", "PAGE"), ("OUTPUT",), {"LAYERS": ("riskmodel", "OUTPUT")}
    )
    chain.save("casestoatlas")

    chain = Chain(
        "From small areas to publishable rates",
        "Merges areas into compact regions of a minimum population, and perhaps of cases, and gives each its rate "
        "with an interval. Use it where single areas are too small to publish. A region that cannot reach the "
        "minimum gets no rate.",
        ("MINIMUM_FIELD", "MINIMUM", "COUNT_FIELD"),
        {"MINIMUM": 20_000},
        {
            "MINIMUM_FIELD": "Population",
            "MINIMUM": "Least population of a region",
            "COUNT_FIELD": "Cases",
            "MINIMUM_2": "Least cases of a region",
        },
    )
    inputs = (*NAMED, "COUNT_FIELD", "MINIMUM_FIELD", "MINIMUM", "WITHIN_FIELD", "MINIMUM_2", "MIN_COUNT")
    of_cases = Source.fromExpression("if(@MINIMUM_2 > 0, @COUNT_FIELD, NULL)")
    chain.step("buildregions", inputs, ("ZONES", "REPORT"), MINIMUM_FIELD_2=of_cases)
    chain.save("areastorates")


if __name__ == "__main__":
    make_models()
