"""The spatial index of a large GeoPackage layer. GDAL would build it on closing, when no one can cancel."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from osgeo import gdal

from ...core.progress import Progress
from ..inputs.datasets import quietly

MANY_FEATURES = 50_000  # whose index takes a third of a second


def is_indexed_later(driver: str, features: int) -> bool:
    """Whether such a layer is to be made with SPATIAL_INDEX=NO."""
    return driver == "GPKG" and features >= MANY_FEATURES and hasattr(gdal.Dataset, "AbortSQL")


def add_index(dataset: Any, name: str, progress: Progress) -> bool:
    """Whether it succeeded. After a cancellation, the dataset is only good for closing."""
    column = dataset.GetLayerByName(name).GetGeometryColumn()
    arguments = ", ".join("'" + text.replace("'", "''") + "'" for text in (name, column))

    def build() -> bool:
        with quietly():
            answer = dataset.ExecuteSQL(f"SELECT CreateSpatialIndex({arguments})")
            if answer is None:
                return False
            row = answer.GetNextFeature()
            is_built = row is not None and row.GetField(0) == 1
            dataset.ReleaseResultSet(answer)
            return is_built

    with ThreadPoolExecutor(1) as pool:
        building = pool.submit(build)
        try:
            while wait([building], 0.1).not_done:
                progress.check()
        finally:
            while not building.done():
                dataset.AbortSQL()
                wait([building], 0.05)
        return building.result()
