import pytest
from shapely.geometry import Point, box

from helpers import AREAS, TEMPORARY, column, grid, layer, pairs, rows, run


def test_links_have_kinds_lengths_and_distances(tmp_path):
    areas = layer([box(0, 0, 1, 3), box(1, 1, 2, 2), box(5, 1, 6, 2)], code=["01", "02", "03"])
    found = run("adjacency", INPUT=areas, ID_FIELD="code", OUTPUT=TEMPORARY, REPORT=tmp_path / "report.html")
    assert rows(found["LINKS"], "from_id", "to_id", "kind", "length", "distance") == [
        ("01", "02", "border", 1, 1),
        ("02", "03", "bridge", 0, 4),
    ]
    assert rows(found["OUTPUT"], "n_neighb", "component") == [(1, 1), (2, 1), (1, 2)]
    assert (found["LINK_COUNT"], found["BRIDGE_COUNT"], found["COMPONENT_COUNT"]) == (2, 1, 2)
    widths = {entry.value(): entry.symbol().width() for entry in found["LINKS"].renderer().categories()}
    assert widths["bridge"] > 3 * widths["border"]
    assert "1 bridge joins them" in (tmp_path / "report.html").read_text()


def test_degrees_give_metres():
    areas = layer([box(179, 0, 180, 1), box(178, 0, 179, 1), box(-179, 0, -178, 1)], crs="EPSG:4326")
    border, bridge = rows(run("adjacency", INPUT=areas)["LINKS"], "length", "distance")
    assert border == pytest.approx((110_574, 111_315), rel=1e-4)
    assert bridge == pytest.approx((0, 222_630), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "count"), [({}, 4), ({"RULE": 1}, 6), ({"RULE": 2}, 5), ({"RULE": 3, "NEAREST": 3}, 6)]
)
def test_rules(options, count):
    assert run("adjacency", INPUT=layer(grid(2)), **options)["LINK_COUNT"] == count


@pytest.mark.parametrize(("islands", "bridges"), [(0, 2), (1, 3), (2, 0)])
def test_islands(islands, bridges):
    found = run("adjacency", INPUT=layer([box(3 * k, 0, 3 * k + 1, 1) for k in range(3)]), ISLANDS=islands)
    assert found["BRIDGE_COUNT"] == found["LINKS"].featureCount() == bridges
    assert ("no neighbour" in found["warnings"]) == (islands == 2)


def test_points_are_linked_by_proximity(tmp_path):
    points = layer([Point(0, 0), Point(1, 0), Point(0, 1)], "Point")
    assert column(run("adjacency", INPUT=points, REPORT=tmp_path / "r.html")["LINKS"], "kind") == ["proximity"] * 3


def test_a_tolerance_of_zero_is_not_the_automatic_one():
    areas = layer([box(0, 0, 1, 1), box(1.000001, 0, 2, 1)])
    assert [run("adjacency", INPUT=areas, TOLERANCE=value)["BRIDGE_COUNT"] for value in (None, 0)] == [0, 1]


def test_edited_links_are_used_as_they_are():
    areas = layer(grid(1, 4), code=list("abcd"), value=[1.0] * 4)
    links = run("adjacency", INPUT=areas, ID_FIELD="code")["LINKS"]
    links.dataProvider().deleteFeatures([2])
    assert pairs(links) == {frozenset("ab"), frozenset("cd")}
    assert run("segment", INPUT=areas, ID_FIELD="code", VALUE_FIELD="value", NEIGHBOURS=links)["ZONE_COUNT"] == 2


def test_links_made_with_another_id_get_a_warning():
    options = {"INPUT": AREAS, "VALUE_FIELD": "score", "NEIGHBOURS": run("adjacency", INPUT=AREAS)["LINKS"]}
    assert not run("segment", **options)["warnings"]
    assert "another area id than 'code'" in run("segment", **options, ID_FIELD="code")["warnings"]
