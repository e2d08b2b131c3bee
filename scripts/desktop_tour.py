"""Runs inside the QGIS desktop: installs the ZIP, loads the sample, and runs every dialog as a user would.

`python -m scripts.desktop` starts it. It leaves screenshots, and what it saw in `tour.json`.
"""

from __future__ import annotations

import json
import os
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
from qgis import core, gui, utils
from qgis.PyQt import QtCore, QtWidgets

FOLDER = Path(os.environ["AREAL_ZONES_TOUR"])
PROJECT, WINDOW = core.QgsProject.instance(), utils.iface.mainWindow()
REGISTRY = core.QgsApplication.processingRegistry()


def wait(done: Callable[[], bool] = lambda: True, seconds: float = 0.3) -> None:
    start = time.monotonic()
    while time.monotonic() < start + seconds or not done():
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(50, loop.quit)
        loop.exec()
        if time.monotonic() > start + 120:
            raise TimeoutError


def traces() -> dict[str, Any]:
    """What the plugin has put into QGIS."""
    provider = REGISTRY.providerById("arealzones")
    return {
        "algorithms": len(provider.algorithms()) if provider else 0,
        "menus": [action.text() for action in utils.iface.pluginMenu().actions() if "Areal" in action.text()],
        "actions": len(sample_actions()),
    }


def sample_actions() -> list[Any]:
    return [action for action in WINDOW.findChildren(QtWidgets.QAction) if action.text() == "Load sample data"]


def open_toolbox(tree: Any) -> list[str]:
    """Shows our groups alone, with the first one open, and returns them as they are listed."""
    model, groups = tree.model(), []
    for row in range(model.rowCount()):
        index = model.index(row, 0)
        tree.setRowHidden(row, QtCore.QModelIndex(), index.data() != "Areal Zones")
        if index.data() == "Areal Zones":
            groups = [model.index(own, 0, index) for own in range(model.rowCount(index))]
            tree.expand(index)
            tree.expand(groups[0])
    return [group.data() for group in groups]


def new_layers(before: set[str]) -> list[dict[str, Any]]:
    """What a run has loaded, from the top of the legend down. The layers are then removed."""
    root, legend = PROJECT.layerTreeRoot(), utils.iface.layerTreeView().layerTreeModel()
    layers = [node.layer() for node in root.findLayers() if node.layerId() not in before]
    seen = [
        {
            "name": layer.name(),
            "shape": core.QgsWkbTypes.geometryDisplayString(layer.geometryType()),
            "renderer": layer.renderer().type() if layer.renderer() else None,
            "features": layer.featureCount(),
            "classes": len(layer.renderer().legendSymbolItems()) if layer.renderer() else 0,
            "in legend": len(legend.layerOriginalLegendNodes(root.findLayer(layer.id()))),
        }
        for layer in layers
    ]
    PROJECT.removeMapLayers([layer.id() for layer in layers])
    return seen


def run_dialog(name: str, parameters: dict[str, Any], picture: str = "") -> dict[str, Any]:
    before, finished = set(PROJECT.mapLayers()), []
    dialog = processing.createAlgorithmDialog(f"arealzones:{name}", parameters)
    dialog.algorithmFinished.connect(lambda succeeded, _: finished.append(succeeded))
    dialog.resize(900, 780)
    dialog.show()
    wait()
    dialog.grab().save(str(FOLDER / f"{picture or name}_dialog.png"))
    dialog.runButton().click()
    wait(lambda: bool(finished))
    log = dialog.findChild(QtWidgets.QTextEdit, "txtLog").toPlainText()
    dialog.close()
    utils.iface.messageBar().clearWidgets()
    for dock in WINDOW.findChildren(QtWidgets.QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    wait(lambda: not utils.iface.mapCanvas().isDrawing())
    WINDOW.grab().save(str(FOLDER / f"{picture or name}_map.png"))
    return {"succeeded": finished[0], "log": log, "layers": new_layers(before)}


def run_batch(areas: Any) -> list[dict[str, Any]]:
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    before = set(PROJECT.mapLayers())
    dialog = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("arealzones:segment"), WINDOW)
    panel, context = dialog.mainWidget(), processing.tools.dataobjects.createContext()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    panel.addRow()
    for row, field in enumerate(("score", "visits")):
        for name, value in (("INPUT", areas.id()), ("VALUE_FIELD", field)):
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            str(FOLDER / f"{field}.gpkg")
        )
    dialog.show()  # QGIS deletes a hidden dialog when its task ends
    wait()
    dialog.runButton().click()
    wait(dialog.runButton().isEnabled)
    dialog.close()
    return new_layers(before)


def tour(seen: dict[str, Any]) -> None:
    WINDOW.resize(1280, 760)
    for dock in WINDOW.findChildren(QtWidgets.QDockWidget):
        dock.setVisible(dock.objectName() in ("Layers", "ProcessingToolbox"))
    pyplugin_installer.instance().installFromZipFile(str(next(FOLDER.glob("*.zip"))))
    seen["enabled"] = traces()
    docks = [WINDOW.findChild(QtWidgets.QDockWidget, name) for name in ("Layers", "ProcessingToolbox")]
    seen["groups"] = open_toolbox(docks[1].findChild(gui.QgsProcessingToolboxTreeView))
    WINDOW.resizeDocks(docks, [290, 390], QtCore.Qt.Orientation.Horizontal)
    sample_actions()[0].trigger()
    utils.iface.messageBar().clearWidgets()
    wait(seconds=1)
    WINDOW.grab().save(str(FOLDER / "sample.png"))
    areas = utils.iface.activeLayer()
    PROJECT.layerTreeRoot().findLayer(areas).setExpanded(False)
    sample = Path(areas.source()).parent
    files = {file.name: str(file) for file in sample.iterdir()}
    layers = files | {Path(layer.source()).name: layer.id() for layer in PROJECT.mapLayers().values()}
    seen["runs"] = {}
    for name, example in json.loads((FOLDER / "examples.json").read_text()).items():
        given = {key: (files if "FILE" in key else layers).get(str(value), value) for key, value in example.items()}
        seen["runs"][name] = run_dialog(name, given)
    seen["batch"] = run_batch(areas)
    utils.unloadPlugin("areal_zones")
    wait()
    core.QgsApplication.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)
    seen["disabled"] = traces()
    utils.loadPlugin("areal_zones")
    utils.startPlugin("areal_zones")
    seen["enabled again"] = traces()
    seen["runs"]["again"] = run_dialog("segment", {"INPUT": areas.id(), "VALUE_FIELD": "score"}, "again")


def main() -> None:
    seen: dict[str, Any] = {"errors": []}
    utils.showException = lambda *error, **_: seen["errors"].append("".join(traceback.format_exception(*error[:3])))
    try:
        tour(seen)
    except Exception:
        seen["errors"].append(traceback.format_exc())
    (FOLDER / "tour.json").write_text(json.dumps(seen, indent=1))
    os._exit(0)  # quitting would ask whether to save the project


QtCore.QTimer.singleShot(500, main)
