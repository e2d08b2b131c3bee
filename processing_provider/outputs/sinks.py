"""Delivering a layer to its destination: a file, a layer of a database, a temporary layer or a server."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsFeatureStore,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsRemappingProxyFeatureSink,
    QgsVectorLayer,
)

from ...core.errors import DataError
from ...core.progress import SILENT, Progress
from ..inputs.datasets import holds_other_tables, layer_names
from ..inputs.places import OPENING
from ..inputs.servers import quoted
from ..run import WARNINGS_PROPERTY, Run
from ..staging.files import WriteError
from .destinations import Destination, find_destination
from .drafts import LAYER_SHARE, Content, draft_layer, fill
from .loading import load_when_done, style_when_loaded
from .looks import Looks
from .postgis import PostgisChange, located
from .servers import ServerDestination, find_server_table, is_appended


def deliver(run: Run, name: str, content: Content, added: Sequence[str], looks: Looks) -> None:
    """`added` has the names by which the styles know the last of the fields."""
    run.progress.check()
    if not run.wants(name):
        return
    destination, append = find_destination(run, name), is_appended(run, name)
    looks = looks if content.is_spatial else replace(looks, main=None, others={})
    is_stored = looks.main is not None and not append
    names = dict(zip(added, content.fields.names()[-len(added) :]))

    def announce(target: str) -> None:
        style_when_loaded(run, name, target, looks.title, None if append else looks.apply, names)
        run.results[name] = target

    def style_and_announce(target: str) -> None:
        with OPENING:
            layer = QgsProcessingUtils.mapLayerFromString(target, run.context)
        if layer is not None and layer.providerType() == "memory" and not content.crs.isValid():
            layer.setCrs(content.crs)  # QGIS 3.22 would take it to be in degrees
        if layer is not None and layer.providerType() == "memory" and run.log.warnings:
            layer.setCustomProperty(WARNINGS_PROPERTY, json.dumps(run.log.warnings))
        if not append and layer is not None:
            names.update(zip(added, layer.fields().names()[-len(added) :]))
            looks.apply(layer, names)
        announce(target)

    if destination is None:
        server = find_server_table(run, name)
        if server and server.change:
            source = _stage_for_postgis(run, name, server, server.change, content)
            run.staging.afterwards.append(lambda: style_and_announce(_opened_in_postgis(run, name, source)))
        elif is_temporary(run, name):
            style_and_announce(_write_through_qgis(run, name, content, run.log.next_step(LAYER_SHARE)))
        else:
            run.staging.irreversible.append(lambda: style_and_announce(_write_through_qgis(run, name, content, SILENT)))
        return

    is_shared = destination.is_database and bool(
        destination.named_layer or holds_other_tables(destination.path, destination.layer)
    )
    if append:
        content = _remapped(
            run,
            name,
            _to_append_to(run, name, destination.source, "ogr", destination.source),
            destination.is_database,
            content,
        )
    elif is_shared and not destination.named_layer:
        run.log.note(
            f"{destination.named.name} holds other layers, which are kept. '{run.label(name)}' is its layer "
            f"'{destination.layer}'."
        )
    files, fields = draft_layer(run, run.label(name), destination, content, append)
    if len(fields) >= len(added):
        names.update(zip(added, fields[-len(added) :]))
    # An SQLite file with styles in it can crash QGIS 3.22 when it is opened without a layer's name.
    is_style_inside = is_shared or destination.driver == "GPKG"
    if is_stored and not is_style_inside:
        looks.store_beside(run, files, content.wkb_type, fields, names)

    def finish() -> None:
        target = _source(destination, files[0])
        if is_stored and is_style_inside:
            run.log.warn(*looks.store_inside(destination.source, names))
        load_when_done(run, name, target)
        announce(target)

    run.staging.afterwards.append(finish)


def is_temporary(run: Run, name: str) -> bool:
    return str(run.destination(name)).startswith(("TEMPORARY_OUTPUT", "memory:"))


def _write_through_qgis(run: Run, name: str, content: Content, progress: Progress) -> str:
    with OPENING:
        sink, target = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, content.fields, content.wkb_type, content.crs
        )
    failure = f"'{run.label(name)}' could not be written"
    if sink is None:
        raise WriteError(f"{failure}.")
    fill(sink, content, failure, progress)
    return target


def _stage_for_postgis(run: Run, name: str, server: ServerDestination, change: PostgisChange, content: Content) -> str:
    """Returns the URI that will open the table."""
    table, value = server.table, run.parameters[name]
    if not is_appended(run, name):
        options = value.createOptions if isinstance(value, QgsProcessingOutputLayerDefinition) else {}
        change.draft(table, server.uri, content, options, run.log.next_step(LAYER_SHARE))
        return located(server.uri, table.schema, table.name, content.is_spatial)
    source, called = server.uri.uri(False), f"the table {quoted(table.schema, table.name)}"
    layer = _to_append_to(run, name, source, "postgres", called)
    features = list(_remapped(run, name, layer, True, content).features)

    def add() -> None:
        """QGIS makes one transaction of one call."""
        if not layer.dataProvider().addFeatures(features, QgsFeatureSink.Flag.FastInsert)[0]:
            cause = " ".join(" ".join(layer.dataProvider().errors()).split())
            raise WriteError(f"'{run.label(name)}' could not be appended to {called}, which is as it was: {cause}")

    run.staging.irreversible.append(add)
    return source


def _opened_in_postgis(run: Run, name: str, source: str) -> str:
    """The id of the table's layer, which is what QGIS's own algorithms return."""
    layer = QgsVectorLayer(source, run.label(name), "postgres")
    run.context.temporaryLayerStore().addMapLayer(layer)
    load_when_done(run, name, layer.id())
    return layer.id()


def _source(destination: Destination, path: Path) -> str:
    """What opens the layer: the file's name alone where that is enough, and as the user spelled it where that works."""
    is_enough = not destination.is_database or (
        not destination.named_layer
        and not holds_other_tables(destination.path, destination.layer)
        and layer_names(path)[:1] == [destination.layer]
    )
    file = path if destination.named.is_symlink() else destination.named.with_name(path.name)
    return str(file) if is_enough else f"{file}|layername={destination.layer}"


def _to_append_to(run: Run, name: str, source: str, provider: str, called: str) -> Any:
    """`called` is for the message, since a server's URI may hold a password."""
    with OPENING:
        layer = QgsVectorLayer(source, name, provider)
    if not layer.isValid():
        raise DataError(f"'{run.label(name)}' cannot be appended to {called}: there is no such layer.")
    return layer


def _remapped(run: Run, name: str, layer: Any, has_keys: bool, content: Content) -> Content:
    """The features in the fields, kind of shape and CRS of the layer to which they are to be appended."""
    mapping = run.parameters[name].remappingDefinition()
    mapping.setDestinationFields(layer.fields())
    mapping.setDestinationWkbType(layer.wkbType())
    mapping.setDestinationCrs(layer.crs())
    mapping.setSourceCrs(content.crs)
    keys = layer.primaryKeyAttributes() if has_keys else []
    if layer.providerType() == "postgres":  # there a key may be a code, which no default supplies
        keys = [key for key in keys if layer.dataProvider().defaultValueClause(key)]

    def features() -> Iterator[Any]:
        unused, expressions = QgsFeatureStore(), run.context.expressionContext()
        expressions.setFields(content.fields)
        remapper = QgsRemappingProxyFeatureSink(mapping, unused)
        remapper.setExpressionContext(expressions)
        remapper.setTransformContext(run.context.transformContext())
        for feature in content.features:
            feature.setFields(content.fields, False)
            for remapped in remapper.remapFeature(feature):
                for key in keys:  # the layer numbers its own features
                    remapped.setAttribute(key, None)
                yield remapped

    return replace(content, fields=layer.fields(), wkb_type=layer.wkbType(), crs=layer.crs(), features=features())
