"""No run changes or removes anything but the layer that it was asked to write."""

import errno
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from osgeo import ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from areal_zones.processing_provider.inputs.datasets import layer_names
from areal_zones.processing_provider.outputs import links
from areal_zones.processing_provider.outputs.writer import Writer
from disk import changed, on_disk
from helpers import AREAS, Feedback, appending_to, column, grid, layer, opened, outcome, run, save, two_halves

SAMPLE_RUN = {"INPUT": AREAS, "VALUE_FIELD": "score"}
SUFFIXES = QgsVectorFileWriter.supportedFormatExtensions()
ORDINARY = {"gpkg", "sqlite", "shp", "geojson", "geojsonl", "json", "fgb", "gml", "tab", "csv", "xlsx", "ods"}
DATABASES = ("gpkg", "sqlite")


def linked(path):
    link = path.with_name(f"link{path.suffix}")
    if not link.is_symlink():
        link.symlink_to(path)
    return str(link)


def with_layer_option(path, name):
    definition = QgsProcessingOutputLayerDefinition(str(path))
    definition.createOptions = {"layerName": name}
    return definition


# Each takes a file and a layer's name. Those that cannot name a layer stand for the one named like the file.
NAMINGS = {
    "path": lambda path, name: str(path),
    "relative": lambda path, name: os.path.join("..", path.parent.name, path.name),
    "link": lambda path, name: linked(path),
    "expression": lambda path, name: QgsProperty.fromExpression(f"'{path.parent}/' || '{path.name}'"),
    "option": with_layer_option,
    "layername": lambda path, name: f"{path}|layername={name}",
    "ogr": lambda path, name: f"ogr:dbname='{path}' table=\"{name}\" (geom)",
    "ogr, escaped": lambda path, name: f"ogr:dbname='{path.parent}/a\\\\b/../{path.name}' table=\"{name}\" (geom)",
    "ogr, unquoted": lambda path, name: f"ogr:dbname={path} table={name}",
    "ogr://": lambda path, name: f"ogr://{path}|layername={name}",
}
SPATIALITE = {
    "spatialite": lambda path, name: f"spatialite://dbname='{path}' table=\"{name}\" (geom)",
    "spatialite, short": lambda path, name: f"spatialite:dbname='{path}' table=\"{name}\" (geom)",
}
WAYS = [(suffix, way) for suffix in SUFFIXES for way in NAMINGS] + [("sqlite", way) for way in SPATIALITE]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with a folder in it whose name has a backslash."""
    (tmp_path / "a\\b").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path


def strip(count):
    return layer(grid(1, count), code=[f"a{k}" for k in range(count)])


@pytest.mark.parametrize(("suffix", "way"), WAYS)
def test_every_format_under_every_name_changes_its_own_layer_alone(folder, suffix, way):
    path, source = folder / f"study.2020.{suffix}", save(strip(4), folder / "in.gpkg")
    for name in ("study.qml", "study.2020.docx", "study.2020.2.qml"):
        (folder / name).write_text("a neighbour")
    if suffix in DATABASES:
        save(strip(2), path, "precious")
    target = (NAMINGS | SPATIALITE)[way](path, path.stem)
    before = on_disk(folder)
    first = outcome("adjacency", INPUT=strip(3), LINKS=target)
    if isinstance(first, str):
        assert suffix not in ORDINARY
        assert "could not be written" in first
        assert on_disk(folder) == before
        return
    own = changed(before, on_disk(folder))
    assert not own & before.keys()

    earlier = on_disk(folder)
    cancelled = outcome("adjacency", feedback=cancelling_at(63), INPUT=source, LINKS=target)
    assert "LINKS" not in cancelled
    assert on_disk(folder) == earlier

    second = outcome("adjacency", INPUT=source, LINKS=target)
    assert changed(before, on_disk(folder)) == own
    if suffix in ORDINARY:
        assert opened(second["LINKS"]).featureCount() == 3
        assert column(second["LINKS"], "kind") == ["border"] * 3


def cancelling_at(percent):
    """Adjacency has written its links at 64%."""
    feedback = Feedback()
    feedback.progressChanged.connect(lambda done: done > percent and feedback.cancel())
    return feedback


@pytest.mark.parametrize(("suffix", "way"), [case for case in WAYS if case[0] in ORDINARY - {"csv", "xlsx", "ods"}])
def test_the_input_is_refused_under_every_name(folder, suffix, way):
    path = folder / f"in.{suffix}"
    source = save(strip(3), path, "in" if suffix in DATABASES else None)
    target = (NAMINGS | SPATIALITE)[way](path, "IN")
    before = on_disk(folder)
    assert "would overwrite 'Areas'" in outcome("adjacency", INPUT=source, LINKS=target)
    assert on_disk(folder) == before


@pytest.mark.parametrize("name", ["study.2020", "study", "study.2020|layername=links"])
def test_the_suffix_that_qgis_adds_is_reckoned_with(folder, name):
    path = folder / (name.split("|")[0] + ".gpkg")
    source = save(strip(3), path, "links" if "|" in name else "areas")
    before = on_disk(folder)
    assert "would overwrite" in outcome("adjacency", INPUT=source, LINKS=name)
    assert on_disk(folder) == before
    save(strip(3), path, "precious")
    before = on_disk(folder)
    assert opened(run("adjacency", INPUT=strip(5), LINKS=name)["LINKS"]).featureCount() == 4
    own = f"{path.name}|{'links' if '|' in name else path.stem}"
    assert changed(before, on_disk(folder)) == {own, f"{own}|Areal Zones"}


@pytest.mark.parametrize("suffix", DATABASES)
def test_tables_that_are_no_layers_survive(folder, suffix):
    path = folder / f"my-data.{suffix}"
    if suffix == "gpkg":
        run("adjacency", INPUT=strip(3), LINKS=path)
    with closing(sqlite3.connect(path)) as database, database:
        for table in ("qgis_projects", "my_data"):
            database.execute(f"CREATE TABLE {table} AS SELECT 'precious' AS name")
    before = on_disk(folder)
    for _ in range(2):
        found = opened(run("adjacency", INPUT=strip(5), LINKS=path)["LINKS"])
        assert (found.featureCount(), found.isSpatial()) == (4, True)
    assert {name.split("|")[1] for name in changed(before, on_disk(folder))} == {"my-data"}
    assert found.crs().authid() == "EPSG:3857"


def test_a_spatialite_layer_is_one_and_may_not_replace_the_input(folder):
    uri = f"dbname='{folder}/all.db' table=\"%s\" (geom)"
    run("adjacency", INPUT=strip(3), OUTPUT="spatialite://" + uri % "areas")
    areas = QgsVectorLayer(uri % "areas", "areas", "spatialite")
    assert "would overwrite" in outcome("adjacency", INPUT=areas, LINKS="spatialite://" + uri % "areas")
    for _ in range(2):
        run("adjacency", INPUT=areas, LINKS="spatialite://" + uri % "links")
    assert [QgsVectorLayer(uri % name, name, "spatialite").featureCount() for name in ("areas", "links")] == [3, 2]
    sip.delete(areas)  # such a layer crashes the interpreter if it outlives QGIS


@pytest.mark.parametrize("suffix", sorted(ORDINARY))
def test_a_table_and_a_feature_without_a_shape_are_written_or_the_cause_is_named(folder, suffix):
    areas = layer([*grid(1, 3), None], value=[1.0, 1.1, 0.9, 5.0])
    for name, count in [("OUTPUT", 4), ("COEFFICIENTS", 1)] * 2:
        found = outcome("segment", INPUT=areas, VALUE_FIELD="value", **{name: f"{name}.{suffix}"})
        if suffix in ("fgb", "tab") and isinstance(found, str):  # it depends on the version of GDAL
            assert "a feature without a shape" in found
            assert not list(folder.glob(f"{name}.*"))
        else:
            assert opened(found[name]).featureCount() == count


@pytest.mark.parametrize("suffix", DATABASES)
def test_all_outputs_share_a_database_whether_or_not_it_exists(folder, suffix):
    outputs = {name: f"all.{suffix}|layername={name}" for name in ("OUTPUT", "ZONES", "COEFFICIENTS")}
    for _ in range(2):
        found = run("segment", INPUT=two_halves(fid=[7] * 36), VALUE_FIELD="value", **outputs)
        assert [opened(found[name]).featureCount() for name in outputs] == [36, 2, 2]
        assert column(found["OUTPUT"], "fid") == [7] * 36
        zones = opened(found["ZONES"])
        assert (zones.renderer().classAttribute(), zones.crs().authid()) == ("estimate", "EPSG:3857")


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite", "shp", "geojson", "csv"])
def test_appending_keeps_the_rows_that_were_there(folder, suffix):
    old = layer(["LINESTRING(0 0,1 1)"], "LineString", "EPSG:4326", label=["old"], size=[0.5])
    path = save(old, folder / f"all.{suffix}", "links" if suffix in DATABASES else None)
    target, before = appending_to(path, label="kind", size="length"), on_disk(folder)
    run("adjacency", cancelling_at(63), INPUT=strip(3), LINKS=target)
    assert on_disk(folder) == before
    found = run("adjacency", INPUT=strip(3), LINKS=target)["LINKS"]
    assert column(found, "label") == ["old", "border", "border"]
    assert suffix == "csv" or opened(found).extent().xMaximum() == 1  # metres have become degrees
    assert "no such layer" in outcome("adjacency", INPUT=strip(3), LINKS=appending_to(f"absent.{suffix}"))


@pytest.mark.parametrize(
    ("there", "output", "cause"),
    [
        ("book.xlsx", "book.xlsx", "other layers or sheets (precious)"),
        ("map.shp", "map.dbf", "table of the shapefile"),
        ("map.dbf", "map.shp", "map.dbf, which exists"),
        ("map.dat", "map.tab", "map.dat, which exists"),
        ("text.gpkg", "text.gpkg", "no database"),
    ],
)
def test_other_data_in_the_way_is_named_and_kept(folder, there, output, cause):
    if there.endswith((".xlsx", ".shp")):
        save(strip(2), folder / there, "precious")
    else:
        (folder / there).write_text("precious")
    before, name = on_disk(folder), "COEFFICIENTS" if output.endswith(".dbf") else "ZONES"
    assert cause in outcome("segment", INPUT=two_halves(), VALUE_FIELD="value", OUTPUT="first.gpkg", **{name: output})
    assert on_disk(folder) == before


def test_the_parts_of_an_earlier_shapefile_go_with_it(folder):
    run("adjacency", INPUT=strip(3), LINKS="links.shp")
    assert opened("links.shp").dataProvider().createSpatialIndex()
    run("adjacency", INPUT=layer(grid(1, 5), crs=""), LINKS="links.shp")
    assert {path.suffix for path in folder.glob("links.*")} - {".cpg"} == {".shp", ".shx", ".dbf", ".qml"}


@pytest.mark.parametrize("name", ["PATH", "ZONES"])
@pytest.mark.parametrize("suffix", ["dbf", "shp"])
def test_a_shapefile_with_a_code_page_is_written_twice(folder, name, suffix):
    target = QgsProcessingOutputLayerDefinition(f"out.{suffix}")
    target.createOptions = {"fileEncoding": "UTF-8"}
    for _ in range(2):
        found = opened(run("segment", INPUT=two_halves(), VALUE_FIELD="value", **{name: target})[name])
        assert (found.featureCount() > 1, found.isSpatial()) == (True, name == "ZONES")


def test_the_files_of_a_raster_of_the_same_name_stay(folder):
    for suffix in ("png", "wld", "ovr", "vat.dbf"):
        (folder / f"town.{suffix}").write_text("precious")
    before = on_disk(folder)
    for _ in range(2):
        run("adjacency", INPUT=strip(3), LINKS="town.shp")
    assert not changed(before, on_disk(folder)) & before.keys()


@pytest.mark.parametrize("name", ["zones|2020.geojson", "zones|2020.gpkg", "a%20b.gpkg", "a.mif", "12:30.gpkg"])
def test_an_odd_name_is_the_files_own(folder, name):
    save(strip(2), folder / "zones.gpkg")
    before = on_disk(folder)
    for _ in range(2):
        run("adjacency", INPUT=strip(3), LINKS=folder / name)
    assert not changed(before, on_disk(folder)) & before.keys()
    dataset = ogr.Open(str(folder / name))
    assert len(dataset.GetLayer(0)) == 2


def test_a_name_that_the_system_refuses_is_no_traceback(folder):
    assert "too long" in outcome("adjacency", INPUT=strip(3), LINKS="x" * 300 + ".gpkg")


@pytest.mark.parametrize("suffix", sorted(ORDINARY - {"csv", "xlsx", "ods", "geojsonl", "gml"}))
def test_an_empty_layer_and_a_field_called_geom(folder, suffix):
    areas = layer(grid(2), value=[1.0] * 4, geom=["x"] * 4)
    found = run("segment", INPUT=areas, VALUE_FIELD="value", OUTPUT=f"a.{suffix}", BOUNDARIES=f"b.{suffix}")
    assert column(found["OUTPUT"], "geom") == ["x"] * 4
    assert opened(found["BOUNDARIES"]).isValid()


def test_the_table_behind_a_view_is_an_input(folder):
    save(strip(3), folder / "all.gpkg", "base")
    with closing(sqlite3.connect(folder / "all.gpkg")) as database:
        database.executescript(
            "CREATE VIEW v AS SELECT * FROM base;"
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES ('v', 'features', 'v', 3857);"
            "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POLYGON', 3857, 0, 0);"
        )
    view = f"{folder}/all.gpkg|layername=v"
    assert "would overwrite" in outcome("adjacency", INPUT=view, LINKS="all.gpkg|layername=base")
    assert run("adjacency", INPUT=view, LINKS="all.gpkg|layername=links")["LINK_COUNT"] == 2


def test_read_only_companions_are_kept(folder, monkeypatch):
    run("adjacency", INPUT=strip(3), LINKS="o.shp")
    before, access, locked = on_disk(folder), os.access, ["o.dbf", "o.qml"]
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name not in locked and access(path, mode))
    assert "o.dbf is read-only" in outcome("adjacency", INPUT=strip(4), LINKS="o.shp")
    assert on_disk(folder) == before
    locked.remove("o.dbf")
    assert "o.qml is read-only" in run("adjacency", INPUT=strip(4), LINKS="o.shp")["warnings"]


def test_what_an_input_draws_on_is_an_input(folder):
    save(strip(3), folder / "map.shp")
    (folder / "map.vrt").write_text(
        "<OGRVRTDataSource><OGRVRTLayer name='map'><SrcDataSource relativeToVRT='1'>map.shp</SrcDataSource>"
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    before = on_disk(folder)
    assert "would overwrite" in outcome("adjacency", INPUT=folder / "map.vrt", LINKS="map.shp")
    assert "would overwrite" in outcome("adjacency", INPUT=folder / "map.shp", REPORT="map.prj")
    assert on_disk(folder) == before


@pytest.mark.parametrize(("there", "is_stored"), [(["out.qml"], False), (["out.shp"], False), (["out.csv"], True)])
def test_a_style_file_is_written_only_for_its_own_layer(folder, there, is_stored):
    for name in there:
        (folder / name).write_text("precious")
    before = on_disk(folder)
    assert ("not stored" in run("adjacency", INPUT=strip(3), LINKS="out.geojson")["warnings"]) != is_stored
    assert changed(before, on_disk(folder)) == ({"out.geojson", "out.qml"} if is_stored else {"out.geojson"})


def test_our_own_style_file_is_replaced_after_its_layer_was_deleted(folder):
    run("adjacency", INPUT=strip(3), LINKS="out.geojson")
    (folder / "out.geojson").unlink()
    run("adjacency", INPUT=layer([*grid(1, 2), grid(1, 9)[8]]), LINKS="out.geojson")
    assert "Bridge" in (folder / "out.qml").read_text()


def test_reports_and_weights_files_replace_no_data(folder):
    save(strip(2), folder / "other.gpkg")
    (folder / "w.graph.ids.csv").write_text("precious")
    before = on_disk(folder)
    assert "holds layers" in outcome("adjacency", INPUT=strip(3), REPORT="other.gpkg")
    assert "something else" in outcome("exportweights", INPUT=strip(3), WEIGHTS_FILE="w.graph")
    assert on_disk(folder) == before
    for count in (3, 4):
        run("exportweights", INPUT=strip(count), WEIGHTS_FILE="v.graph")
    assert changed(before, on_disk(folder)) == {"v.graph", "v.graph.ids.csv"}
    assert (folder / "v.graph").read_text().startswith("4")


@pytest.fixture
def earlier(folder):
    """The outputs of an earlier run, of every kind, and a function that runs again to the same places."""
    save(strip(2), folder / "all.gpkg", "precious")
    outputs = {"OUTPUT": "a.shp", "ZONES": "all.gpkg|layername=zones", "BOUNDARIES": "b.gpkg", "REPORT": "r.html"}
    run("segment", INPUT=two_halves(), VALUE_FIELD="value", TARGET_ZONES=3, **outputs)
    return lambda **more: outcome("segment", INPUT=two_halves(), VALUE_FIELD="value", **{**outputs, **more})


def test_a_cancellation_at_the_very_end_keeps_all_earlier_outputs(folder, earlier, monkeypatch):
    before, feedback, save_report = on_disk(folder), Feedback(), Writer.report
    monkeypatch.setattr(Writer, "report", lambda *arguments: (save_report(*arguments), feedback.cancel()))
    assert "OUTPUT" not in earlier(feedback=feedback)
    assert on_disk(folder) == before


@pytest.mark.parametrize("is_late", [False, True], ids=["from the start", "at the end"])
def test_a_locked_database_keeps_all_earlier_outputs(folder, earlier, monkeypatch, is_late):
    before, feedback, save_report = on_disk(folder), Feedback(), Writer.report
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "10")
    other = ogr.Open(str(folder / "b.gpkg"), 1)
    if is_late:
        monkeypatch.setattr(Writer, "report", lambda *given: (save_report(*given), other.ExecuteSQL("BEGIN IMMEDIATE")))
    else:
        other.ExecuteSQL("BEGIN IMMEDIATE")
    assert "locked" in earlier(feedback=feedback)
    assert bool(feedback.steps) == is_late
    other = None
    assert on_disk(folder) == before


def test_a_file_in_use_keeps_all_earlier_outputs(folder, earlier, monkeypatch):
    """Windows does not let an open file be renamed."""
    before, rename = on_disk(folder), Path.rename

    def refusing(path, target):
        if path == folder / "r.html":
            raise PermissionError(errno.EACCES, "The file is in use")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", refusing)
    assert "r.html could not be written: The file is in use. Close it" in earlier()
    assert on_disk(folder) == before


def test_a_server_that_fails_keeps_all_earlier_outputs(folder, earlier):
    before = on_disk(folder)
    assert "'Penalty path' cannot be written: connection to server" in earlier(
        PATH=f"postgres://dbname='none' host='{folder}' table=\"t\""
    )
    assert on_disk(folder) == before


@pytest.mark.parametrize("name", ["links.csv", "links.geojson", "links.gpkg", "links.shp", "links.xlsx"])
def test_a_full_disk_is_named_and_keeps_the_earlier_output(tmp_path, name):
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted without root's rights")
    try:
        run("adjacency", INPUT=strip(3), LINKS=tmp_path / name)
        before = on_disk(tmp_path)
        (tmp_path / "ballast").write_bytes(bytes(shutil.disk_usage(tmp_path).free - 16_000))
        with pytest.raises(QgsProcessingException, match="No space left"):
            run("adjacency", INPUT=layer(grid(30)), LINKS=tmp_path / name)
        (tmp_path / "ballast").unlink()
        assert on_disk(tmp_path) == before
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_destinations_are_checked_before_any_work(tmp_path):
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("segment", **SAMPLE_RUN, OUTPUT=tmp_path / "a.gpkg", ZONES=tmp_path / "a.gpkg")
    with pytest.raises(QgsProcessingException, match="does not exist"):
        run("segment", **SAMPLE_RUN, OUTPUT=tmp_path / "a.gpkg", REPORT=tmp_path / "nowhere" / "r.html")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_is_an_error(tmp_path):
    """GPX cannot hold polygons."""
    with pytest.raises(QgsProcessingException, match=r"(?i)could not"):
        run("segment", **SAMPLE_RUN, OUTPUT=tmp_path / "out.gpx")


def test_a_table_as_a_shapefile_and_a_layer_named_as_inputs_are(tmp_path):
    outputs = {"COEFFICIENTS": tmp_path / "table.shp", "OUTPUT": f"{tmp_path}/all.gpkg|layername=areas"}
    found = run("segment", INPUT=two_halves(), VALUE_FIELD="value", **outputs)
    assert column(found["COEFFICIENTS"], "zone") == [1, 2]
    assert opened(outputs["OUTPUT"]).featureCount() == 36


def test_an_inputs_style_file_is_not_replaced(tmp_path):
    areas = save(two_halves(), tmp_path / "map.shp")
    (tmp_path / "map.qml").write_text("<qgis/>")
    assert "not stored" in run("segment", INPUT=areas, VALUE_FIELD="value", OUTPUT=tmp_path / "map.geojson")["warnings"]
    assert (tmp_path / "map.qml").read_text() == "<qgis/>"


@pytest.mark.parametrize("target", ["links.shp", "links.gpkg", "all.gpkg"])
def test_a_half_written_layer_is_removed(tmp_path, target, monkeypatch):
    other, feedback, lines = save(two_halves(), tmp_path / "all.gpkg", "other"), Feedback(), links.straight_lines

    def cancelling(*arguments):
        for count, line in enumerate(lines(*arguments)):
            if count == 1500:
                feedback.cancel()
            yield line

    monkeypatch.setattr(links, "straight_lines", cancelling)
    assert "LINKS" not in run("adjacency", feedback, INPUT=layer(grid(30)), LINKS=tmp_path / target)
    assert not list(tmp_path.glob("links.*"))
    assert layer_names(tmp_path / "all.gpkg") == ["other"]
    assert opened(other).featureCount() == 36
