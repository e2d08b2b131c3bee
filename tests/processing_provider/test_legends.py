"""A legend lists only what is on the map, and the classes of a scale between those."""

import json
import re

import numpy as np
import pytest
from qgis.core import QgsExpressionContextUtils, QgsRenderContext
from shapely.geometry import box

from areal_zones.core.reporting.maps import SLOPE_CUT
from areal_zones.processing_provider.outputs.frames import PERIODS_PROPERTY
from helpers import TEMPORARY, WITH_REPORTS, column, drawn, example, grid, layer, run

FOR_LATER_EDITS = "Added by you"


def unused_classes(source):
    """The labels of the classes that no feature has, in any period, even with every class switched on."""
    renderer, context, used = source.renderer().clone(), QgsRenderContext(), set()
    items = renderer.legendSymbolItems()
    for item in items:
        renderer.checkLegendSymbolItem(item.ruleKey(), True)
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(source))
    listed = json.loads(source.customProperty(PERIODS_PROPERTY, "[null]"))
    for period in set(column(source, "period")) if "period" in source.fields().names() else listed:
        context.expressionContext().lastScope().setVariable("shown_period", period)
        renderer.startRender(context, source.fields())
        for feature in source.getFeatures():
            context.expressionContext().setFeature(feature)
            used |= set(renderer.legendKeysForFeature(feature, context))
        renderer.stopRender(context)
    if renderer.type() == "graduatedSymbol":
        inner = [item for item in items if item.label() != SLOPE_CUT.label][1:-1]
        items = [item for item in items if item not in inner]
    elif renderer.type() == "RuleRenderer" and items and items[0].label().startswith("Level"):
        groups = (group.children() for group in renderer.rootRule().children())
        inner = {rule.ruleKey() for rules in groups for rule in rules[1:-1]}
        items = [item for item in items if item.ruleKey() not in inner]
    return [item.label() for item in items if item.ruleKey() not in used and item.label() != FOR_LATER_EDITS]


def keys(report):
    return re.findall("</i>([^<]*)</span>", report.read_text("utf-8"))


def unused_by_output(provider, name, **parameters):
    sinks = [one.name() for one in provider.algorithm(name).destinationParameterDefinitions() if one.type() == "sink"]
    maps = {}
    for asked in {tuple(sinks), tuple(sink for sink in sinks if sink != "SHAPES")}:
        found = run(name, **parameters, **dict.fromkeys(asked, TEMPORARY))
        maps |= {(sink, len(asked)): unused_classes(found[sink]) for sink in asked if found[sink].isSpatial()}
    assert maps
    return {sink: labels for sink, labels in maps.items() if labels}


@pytest.mark.parametrize("name", [name for name in WITH_REPORTS if name != "countcases"])  # which writes tables
def test_every_class_of_the_samples_layers_has_a_feature(provider, name):
    assert unused_by_output(provider, name, **example(name)) == {}


def test_a_scan_has_no_class_for_doubtful_clusters_unless_it_found_one(provider):
    areas = layer(grid(1, 3), code=range(3), n=[500, 50, 50], people=[1000] * 3)
    fields = {"TABLE_ID_FIELD": "code", "COUNT_FIELD": "n", "EXPOSURE_FIELD": "people", "DISPERSION": 1}
    assert unused_by_output(provider, "scanclusters", INPUT=areas, ID_FIELD="code", TABLE=areas, **fields) == {}


@pytest.mark.parametrize(("islands", "rest"), [(7, []), (9, ["Other"])])
def test_components_beyond_the_seventh_share_a_class(islands, rest):
    areas = layer([box(2 * x, 0, 2 * x + 1, 1) for x in range(islands)], code=range(islands))
    found = run("adjacency", INPUT=areas, OUTPUT=TEMPORARY)["OUTPUT"]
    assert len(drawn(found)) == islands
    assert [item.label() for item in found.renderer().legendSymbolItems()][7:] == rest


@pytest.mark.parametrize(
    ("shapes", "legend"),
    [
        (grid(2), ["Shared border"]),
        ([*grid(2), box(3, 0, 4, 1)], ["Shared border", "Bridge between parts"]),
        ([box(0, 0, 1, 1), box(3, 0, 4, 1)], ["Bridge between parts"]),
    ],
)
def test_the_report_of_links_names_the_kinds_that_it_draws(tmp_path, shapes, legend):
    run("adjacency", INPUT=layer(shapes, code=range(len(shapes))), REPORT=tmp_path / "r.html")
    assert keys(tmp_path / "r.html") == legend


def test_a_mixture_has_a_mark_for_the_kinds_of_outlier_that_it_found(tmp_path):
    x = np.random.default_rng(0).normal(size=64)
    y = 2 * x + 0.1 * np.tile([1, -1], 32) + 9 * (np.arange(64) == 20)
    fields = {"RESPONSE_FIELD": "y", "COVARIATES": ["x"], "REGIONS": 1, "REPORT": tmp_path / "r.html"}
    found = run("mixtureregression", INPUT=layer(grid(8), x=x, y=y), **fields)["OUTPUT"]
    in_layer = [item.label() for item in found.renderer().legendSymbolItems()]
    assert in_layer == keys(tmp_path / "r.html") == ["Region 1", "Regression outlier: fits no region"]
