"""The synthetic sample, as layers of the project."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer

from .core.reporting.classes import Scale
from .processing_provider.algorithms.base import RESOURCES
from .processing_provider.outputs import styles

FOLDER = RESOURCES / "sample"
LAYERS = {
    "areas.geojson": "Sample areas",
    "plants.geojson": "Sample plants",
    "counts.csv": "Sample counts",
    "counts_by_age.csv": "Sample counts by age",
    "cases.csv": "Sample case list",
    "infections_weekly.csv": "Sample weekly infections",
    "infections.csv": "Sample list of infections",
    "cancers.csv": "Sample cancers",
    "falls.csv": "Sample admissions after falls",
    "counts_wide.csv": "Sample counts, wide",
}


def load_sample(project: Any) -> Any:
    """Add the layers in a group of their own, and return that of the areas."""
    group = project.layerTreeRoot().insertGroup(0, "Areal Zones sample (synthetic)")
    layers = [QgsVectorLayer(str(FOLDER / file), name, "ogr") for file, name in LAYERS.items()]
    scores = np.array([area["score"] for area in layers[0].getFeatures()])
    styles.filled("score", Scale.of_values(float(scores.mean()), scores).classes(scores))(layers[0], {"score": "score"})
    for layer in layers:
        layer.setReadOnly(True)  # the files are the plugin's own
        group.insertLayer(0 if layer.isSpatial() else -1, project.addMapLayer(layer, False))
    return layers[0]
