"""A large layer of a GeoPackage gets its index in a step that can be cancelled."""

import sqlite3
from contextlib import closing

import pytest
from osgeo import gdal
from qgis.core import QgsFeatureRequest, QgsRectangle

from areal_zones.core import Cancelled, Progress
from areal_zones.processing_provider.outputs import spatial_index
from helpers import opened, run, save, two_halves


@pytest.mark.parametrize("exists", [False, True])
def test_every_layer_ends_with_a_full_index(tmp_path, monkeypatch, exists):
    monkeypatch.setattr(spatial_index, "MANY_FEATURES", 0)
    path = tmp_path / "all.gpkg"
    if exists:
        save(two_halves(), path, "zones")
    outputs = {"OUTPUT": f"{path}|layername=o'clock", "ZONES": f"{path}|layername=zones"}
    found = run("segment", INPUT=two_halves(), VALUE_FIELD="value", **outputs)
    with closing(sqlite3.connect(path)) as file:
        columns = file.execute("SELECT table_name, column_name FROM gpkg_geometry_columns").fetchall()
        sizes = {
            name: file.execute(f'SELECT count(*) FROM "rtree_{name}_{own}"').fetchone()[0] for name, own in columns
        }
    assert sizes == {"o'clock": 36, "zones": 2}
    corner = QgsFeatureRequest(QgsRectangle(0.1, 0.1, 1.9, 0.9))
    assert sorted(area["code"] for area in opened(found["OUTPUT"]).getFeatures(corner)) == ["000", "001"]


def test_cancelling_stops_an_index_that_would_never_end():
    class Endless:
        """A real database, in which the index is a query without an end."""

        def __init__(self):
            self.real = gdal.GetDriverByName("GPKG").Create("/vsimem/endless.gpkg", 0, 0, 0, gdal.GDT_Unknown)
            self.real.CreateLayer("areas").SyncToDisk()

        def __getattr__(self, name):
            return getattr(self.real, name)

        def ExecuteSQL(self, _):
            return self.real.ExecuteSQL(
                "SELECT max(n) FROM (WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT n FROM c)"
            )

    with pytest.raises(Cancelled):
        spatial_index.add_index(Endless(), "areas", Progress(cancelled=lambda: True))
    gdal.Unlink("/vsimem/endless.gpkg")
