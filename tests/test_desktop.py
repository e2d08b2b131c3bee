"""The ZIP in the real QGIS desktop, on a virtual screen."""

import pytest

from areal_zones.processing_provider.algorithms.base import GROUPS
from helpers import DESTINATIONS, FIRST_OUTPUT
from scripts.desktop import tour
from scripts.examples import EXAMPLES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    found = tour(tmp_path_factory.mktemp("desktop"))
    assert not found["errors"], "\n".join(found["errors"])
    return found


@pytest.mark.parametrize("name", [*EXAMPLES, "again"])
def test_every_dialog_runs_and_loads_styled_layers_with_lines_on_top(seen, name):
    run = seen["runs"][name]
    assert run["succeeded"], run["log"]
    assert bool(run["layers"]) == (name in FIRST_OUTPUT or name not in DESTINATIONS)
    assert all(layer["features"] and layer["renderer"] != "singleSymbol" for layer in run["layers"])
    assert [layer["in legend"] for layer in run["layers"]] == [layer["classes"] for layer in run["layers"]]
    shapes = [layer["shape"] for layer in run["layers"]]
    assert shapes == sorted(shapes, key="Polygon".__eq__)


@pytest.mark.parametrize("name", ["linkstozones", "stratatorisk", "widetoclusters"])
def test_a_model_loads_only_its_final_layers_under_readable_names(seen, name):
    layers = seen["runs"][name]["layers"]
    assert [layer["shape"] for layer in layers] == ["Line", "Polygon"]
    assert all(" " in layer["name"] for layer in layers)


def test_batch_mode_styles_every_row(seen):
    assert [layer["renderer"] for layer in seen["batch"]] == ["graduatedSymbol"] * 2


def test_disabling_leaves_nothing_behind(seen):
    assert seen["disabled"] == {"algorithms": 0, "menus": [], "actions": 0}
    assert (
        seen["enabled"]
        == seen["enabled again"]
        == {"algorithms": len(EXAMPLES), "menus": ["Areal &Zones"], "actions": 1}
    )


def test_the_toolbox_lists_the_zones_first(seen):
    assert seen["groups"] == list(GROUPS.values())
