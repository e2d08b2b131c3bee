"""The values of an algorithm's parameters, as QGIS works them out."""

from __future__ import annotations

import datetime as dt
from typing import Any

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProperty,
)

from .arguments import Argument, Arguments
from .qt_values import plain


def unwrapped(value: Any, context: Any) -> Any:
    """Without the wrappers that dialogs and models put around it. None if it is empty."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    value = plain(value.value(context.expressionContext())[0] if isinstance(value, QgsProperty) else value)
    return None if isinstance(value, (str, list)) and not value else value


def with_table(algorithm: Any, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
    """Where `TABLE` is optional, the map and its id stand in for whichever of the table and its id is not given."""
    if not is_optional(algorithm.parameterDefinition("TABLE")):
        return parameters
    stand_ins = {"TABLE": "INPUT", "TABLE_ID_FIELD": "ID_FIELD"}
    absent = [name for name in stand_ins if unwrapped(parameters.get(name), context) is None]
    return {**parameters, **{name: parameters.get(stand_ins[name]) for name in absent}}


def is_optional(definition: Any) -> bool:
    return definition is not None and bool(definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional)


def evaluate(algorithm: Any, parameters: dict[str, Any], context: Any) -> Arguments:
    inputs = [definition for definition in algorithm.parameterDefinitions() if not definition.isDestination()]
    return Arguments({one.name(): _evaluated(algorithm, one, parameters, context) for one in inputs})


def _evaluated(algorithm: Any, definition: Any, parameters: dict[str, Any], context: Any) -> Argument:
    name, kind, label = definition.name(), definition.type(), definition.description()
    value, words = unwrapped(parameters.get(name), context), ""
    once = ({name: value}, name, context)
    if kind == "enum":
        value = algorithm.parameterAsEnum(*once)
        words = definition.options()[value]
    elif kind == "boolean":
        value = algorithm.parameterAsBool(*once)
        words = "Yes" if value else "No"
    elif kind == "number" and (value is not None or plain(definition.defaultValue()) is not None):
        is_whole = definition.dataType() == definition.Type.Integer
        value = algorithm.parameterAsInt(*once) if is_whole else algorithm.parameterAsDouble(*once)
        words = f"{value:.10g}"
    elif kind == "field" and definition.allowMultiple() and value is not None:
        read = getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields
        value = tuple(filter(None, read(*once)))
        words = ", ".join(value)
    elif kind == "multilayer" and value is not None:  # as they are given: QGIS would drop one that it cannot open
        value = tuple(unwrapped(one, context) for one in (value if isinstance(value, list) else [value]))
    elif kind == "file" and value is not None:
        value = words = algorithm.parameterAsFile(*once)
    elif kind == "string" and isinstance(value, dt.date):  # QGIS would make it empty
        value = words = value.isoformat()[:10]
    elif kind != "source" and value is not None:
        value = words = algorithm.parameterAsString(*once)
    parent = definition.parentLayerParameterName() if kind == "field" else ""
    return Argument(label=label, kind=kind, value=value, words=words, parent=parent)
