"""Processing's own dialog, with the choices made that the layers leave no doubt about."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingUtils, QgsVectorLayer

from .evaluation import is_optional, unwrapped
from .libraries import REQUIRED, library_problem
from .qt_values import plain

MOST_ROWS, MOST_CELLS = 20_000, 200_000  # that are looked at, since the user waits


def prefilled_dialog(algorithm: Any, parent: Any) -> Any:
    """None leaves it to QGIS to open the plain dialog."""
    if not any(one.type() == "field" for one in algorithm.parameterDefinitions()) or library_problem(*REQUIRED):
        return None
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:  # it is no part of QGIS's stable interface
        return None
    dialog = AlgorithmDialog(algorithm.create(), parent=parent)
    dialog.prefiller = Prefiller(dialog.mainWidget().wrappers, dialog.mainWidget().processing_context)
    return dialog


class Prefiller:
    """Chooses again whenever another layer is chosen, and leaves alone what the user has set since."""

    def __init__(self, wrappers: dict[str, Any], context: Any) -> None:
        self._wrappers, self._context = wrappers, context
        self._chosen: dict[str, Any] = {}  # by us, for each parameter
        self._layers: dict[str, str] = {}  # the id of each parameter's layer
        self._columns: dict[str, dict[str, list[Any]]] = {"INPUT": {}, "TABLE": {}}
        self._is_choosing = False
        sources = [name for name, wrapper in wrappers.items() if wrapper.parameterDefinition().type() == "source"]
        for name in sources:
            wrappers[name].widgetValueHasChanged.connect(lambda _, name=name: self._source_changed(name))
        for name in sources[::-1]:
            self._source_changed(name)
        if "ID_FIELD" in wrappers:
            wrappers["ID_FIELD"].widgetValueHasChanged.connect(self._id_changed)

    def _source_changed(self, name: str) -> None:
        from ..core.tables.id_fields import obvious_id, obvious_name

        if self._has_another_layer(name):
            if name == "INPUT":
                self._choose("ID_FIELD", obvious_id(self._columns[name]))
                self._choose("NAME_FIELD", obvious_name(self._columns[name]))
            if name in ("INPUT", "TABLE"):
                self._join()
            self._clear_first_fields(name)
        if name == "INPUT" and self._is_optional("TABLE") and self._is_ours("TABLE"):
            # The lists of fields need a layer.
            self._choose("TABLE", self._wrappers["INPUT"].parameterValue())

    def _id_changed(self, *_: Any) -> None:
        if not self._is_choosing and self._is_ours("TABLE_ID_FIELD"):
            self._join()

    def _join(self) -> None:
        from ..core.tables.id_fields import leading_id, obvious_join

        areas, table, given = self._columns["INPUT"], self._columns["TABLE"], self._value("ID_FIELD") or ""
        has_shapes = self._layer("TABLE") is not None and self._layer("TABLE").isSpatial()
        if has_shapes and self._is_optional("TABLE_ID_FIELD") and not self._is_optional("TABLE"):
            self._choose("TABLE_ID_FIELD", "")  # cases lie where their points are
        elif not areas:
            self._choose("TABLE_ID_FIELD", leading_id(table))
        elif self._layers.get("TABLE") == self._layers["INPUT"]:
            self._choose("TABLE_ID_FIELD", given)
        else:
            own, theirs = obvious_join(areas, table, "" if self._is_ours("ID_FIELD") else given)
            if own and self._is_ours("ID_FIELD"):
                self._choose("ID_FIELD", own)
            self._choose("TABLE_ID_FIELD", theirs)

    def _clear_first_fields(self, source: str) -> None:
        """For a required field QGIS shows the layer's first. That is mostly an id, which would pass for a count."""
        first = next(iter(self._columns[source]), "")
        for name, wrapper in self._wrappers.items():
            definition = wrapper.parameterDefinition()
            is_own = definition.type() == "field" and definition.parentLayerParameterName() == source
            if is_own and not name.endswith("ID_FIELD") and not is_optional(definition) and self._value(name) == first:
                self._choose(name, "")

    def _has_another_layer(self, name: str) -> bool:
        layer = self._layer(name)
        before, self._layers[name] = self._layers.get(name), "" if layer is None else layer.id()
        if self._layers[name] != before:
            self._columns[name] = {} if layer is None else _first_rows(layer)
        return self._layers[name] != before

    def _layer(self, name: str) -> Any:
        given = self._value(name)
        layer = QgsProcessingUtils.mapLayerFromString(given, self._context) if isinstance(given, str) else given
        return layer if isinstance(layer, QgsVectorLayer) else None

    def _value(self, name: str) -> Any:
        return unwrapped(self._wrappers[name].parameterValue(), self._context) if name in self._wrappers else None

    def _choose(self, name: str, value: Any) -> None:
        if name in self._wrappers:
            was_choosing, self._is_choosing = self._is_choosing, True
            self._wrappers[name].setParameterValue(value, self._context)
            self._is_choosing = was_choosing
            self._chosen[name] = self._value(name)

    def _is_ours(self, name: str) -> bool:
        return self._value(name) == self._chosen.get(name)

    def _is_optional(self, name: str) -> bool:
        return name in self._wrappers and is_optional(self._wrappers[name].parameterDefinition())


def _first_rows(layer: Any) -> dict[str, list[Any]]:
    names = layer.fields().names()
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setLimit(min(MOST_ROWS, MOST_CELLS // max(len(names), 1)))
    rows = [feature.attributes() for feature in layer.getFeatures(request)]
    return {name: [plain(row[index]) for row in rows] for index, name in enumerate(names)}
