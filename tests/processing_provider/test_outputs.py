"""Styles, reports, progress, and the promise that nothing is lost."""

import re
import sys

import pytest
from qgis.core import QgsExpressionContext, QgsProcessingException, QgsProject, QgsRenderContext

from areal_zones.processing_provider.inputs.places import Place, package_layers
from areal_zones.processing_provider.outputs import links
from areal_zones.processing_provider.outputs.destinations import discard
from helpers import AREAS, TEMPORARY, Feedback, column, grid, layer, opened, run, save, two_halves

SAMPLE_RUN = {"INPUT": AREAS, "VALUE_FIELD": "score"}


def symbols(source):
    """The colour and, for lines, the width with which each feature is drawn."""
    renderer, context = source.renderer().clone(), QgsRenderContext()
    context.setExpressionContext(QgsExpressionContext())
    renderer.startRender(context, source.fields())
    looks = []
    for feature in source.getFeatures():
        context.expressionContext().setFeature(feature)
        symbol = renderer.symbolForFeature(feature, context)
        looks.append((symbol.color(), symbol.width() if hasattr(symbol, "width") else None))
    renderer.stopRender(context)
    return looks


def assert_diverging(source, field="estimate", centre=51.2):
    for value, (colour, _) in zip(column(source, field), symbols(source)):
        assert abs(value - centre) < 1 or (colour.red() > colour.blue()) == (value > centre)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_a_file_opens_styled_after_every_run(tmp_path, suffix):
    outputs = {name: tmp_path / f"{name} é{suffix}" for name in ("OUTPUT", "ZONES", "BOUNDARIES")}
    for _ in range(2):
        found = run("segment", **SAMPLE_RUN, **outputs)
    assert (tmp_path / "ZONES é.qml").exists() == (suffix != ".gpkg")
    assert_diverging(opened(found["OUTPUT"]))
    assert_diverging(opened(found["ZONES"]))
    lines = opened(found["BOUNDARIES"])
    widths = [width for _, width in sorted(zip(column(lines, "step"), (look[1] for look in symbols(lines))))]
    assert widths == sorted(widths)
    assert widths[0] < widths[-1]


@pytest.mark.parametrize("in_files", [False, True])
def test_loaded_layers_are_named_and_styled_with_boundaries_on_top(tmp_path, in_files, monkeypatch):
    from processing.gui import Postprocessing
    from qgis import processing

    # Without a window, as in a script. QGIS 3.44 refuses the stand-in interface of pytest-qgis.
    monkeypatch.setattr(Postprocessing, "iface", None, raising=False)
    outputs = {
        name: str(tmp_path / f"{name}.gpkg") if in_files else TEMPORARY for name in ("OUTPUT", "ZONES", "BOUNDARIES")
    }
    processing.runAndLoadResults("arealzones:segment", {**SAMPLE_RUN, **outputs})
    loaded = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    assert loaded[0].name() == "Boundaries in score"
    assert {each.name() for each in loaded[1:]} == {"score by zone", "Zones of score"}
    assert_diverging(loaded[1])


def test_an_earlier_output_as_input_overwrites_nothing(tmp_path):
    first = run("segment", **SAMPLE_RUN, TARGET_ZONES=2, OUTPUT=tmp_path / "first.gpkg")["OUTPUT"]
    second = opened(run("segment", INPUT=first, VALUE_FIELD="score", OUTPUT=tmp_path / "second.gpkg")["OUTPUT"])
    assert (max(column(second, "zone")), max(column(second, "zone_2"))) == (2, 5)
    assert second.renderer().classAttribute() == "estimate_2"


def test_a_field_called_fid_need_not_be_a_key(tmp_path):
    found = run("segment", INPUT=two_halves(fid=[7] * 36), VALUE_FIELD="value", OUTPUT=tmp_path / "out.gpkg")
    assert column(found["OUTPUT"], "fid") == [7] * 36


def test_the_report_is_self_contained_and_keeps_text_as_text(tmp_path):
    areas, name = two_halves(), '<b>"x"</b> $a^$'
    areas.setName(name)
    areas.dataProvider().renameAttributes({1: name})
    areas.updateFields()
    run("segment", INPUT=areas, VALUE_FIELD=name, REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert name not in page
    assert "The 36 areas fall into 2 zones. The level of &lt;b&gt;&quot;x&quot;&lt;/b&gt;" in page
    assert [source[:15] for source in re.findall(r"(?:src|href)='([^']*)", page)] == ["data:image/png;"] * 2
    assert "conditional on the zones" in page


def test_without_matplotlib_the_report_keeps_its_map_and_tables(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "needs Matplotlib" in run("segment", **SAMPLE_RUN, REPORT=tmp_path / "r.html")["warnings"]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (page.count("<img"), page.count("<table")) == (1, 2)


@pytest.mark.parametrize("criterion", [0, 2])
def test_progress_rises_and_cancelling_writes_nothing(tmp_path, criterion):
    feedback = Feedback()
    run("segment", feedback, **SAMPLE_RUN, CRITERION=criterion)
    assert feedback.steps == sorted(feedback.steps)
    assert len(feedback.steps) > 15
    feedback = Feedback()
    feedback.progressChanged.connect(lambda percent: percent > 30 and feedback.cancel())
    run("segment", feedback, **SAMPLE_RUN, CRITERION=criterion, OUTPUT=tmp_path / "out.gpkg")
    assert feedback.steps[-1] < 60
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("target", ["{0}/in.gpkg", "{0}/./in.gpkg", "ogr:dbname='{0}/in.gpkg' table=\"areas\" (geom)"])
def test_an_output_may_not_replace_an_input(tmp_path, target):
    source = save(two_halves(), tmp_path / "in.gpkg", "areas")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("segment", INPUT=source, VALUE_FIELD="value", OUTPUT=tmp_path / "out.gpkg", ZONES=target.format(tmp_path))
    assert opened(source).fields().names() == ["fid", "code", "value"]
    assert not (tmp_path / "out.gpkg").exists()


def test_the_other_layers_of_a_package_are_kept(tmp_path):
    source = save(two_halves(), tmp_path / "in.gpkg", "areas")
    other = save(two_halves(), tmp_path / "old.gpkg", "precious")
    beside = f"ogr:dbname='{tmp_path}/in.gpkg' table=\"zones\" (geom)"
    for _ in range(2):
        found = run("segment", INPUT=source, VALUE_FIELD="value", OUTPUT=tmp_path / "old.gpkg", ZONES=beside)
    assert [opened(each).featureCount() for each in (source, other, found["OUTPUT"], found["ZONES"])] == [36, 36, 36, 2]
    assert_diverging(opened(found["ZONES"]), centre=5)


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
    other, feedback, lines = save(two_halves(), tmp_path / "all.gpkg", "other"), Feedback(), links.link_lines

    def cancelling(*arguments):
        for count, line in enumerate(lines(*arguments)):
            if count == 1500:
                feedback.cancel()
            yield line

    monkeypatch.setattr(links, "link_lines", cancelling)
    assert "LINKS" not in run("adjacency", feedback, INPUT=layer(grid(30)), LINKS=tmp_path / target)
    assert not list(tmp_path.glob("links.*"))
    assert package_layers(tmp_path / "all.gpkg") == ["other"]
    assert opened(other).featureCount() == 36


@pytest.mark.parametrize("name", ["all.sqlite", "unreadable.gpkg"])
def test_a_file_whose_other_layers_are_unknown_is_not_removed(tmp_path, name):
    (tmp_path / name).write_text("other layers")
    discard(Place(tmp_path / name, "links"))
    assert (tmp_path / name).read_text() == "other layers"
