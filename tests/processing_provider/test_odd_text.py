"""Users' text stays text: in CSV files, back from them, and in reports."""

import csv

import pytest
from qgis.core import QgsVectorLayer

from helpers import column, grid, layer, pairs, run

NAMES = ["=1+1", "@SUM(A1)", "-2+3", "+cmd", "'=quoted", "-5", "'s-Hertogenbosch", "plain"]
WRITTEN = ["'=1+1", "'@SUM(A1)", "'-2+3", "'+cmd", "''=quoted", "-5", "'s-Hertogenbosch", "plain"]


def strip():
    return layer(grid(1, 8), code=NAMES, value=[0.0, 0.1, 0.2, 0.1, 9.0, 9.1, 9.2, 9.1])


def cells(path, name):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


def test_a_formula_is_written_as_text_and_read_back(tmp_path):
    found = run("adjacency", INPUT=strip(), ID_FIELD="code", OUTPUT=tmp_path / "areas.csv")
    assert cells(tmp_path / "areas.csv", "code") == WRITTEN
    assert "text that a spreadsheet would compute has an apostrophe in front" in found["notes"]
    assert column(run("readtable", FILE=tmp_path / "areas.csv")["OUTPUT"], "code") == NAMES


def test_other_formats_keep_the_text_bare(tmp_path):
    found = run("adjacency", INPUT=strip(), ID_FIELD="code", OUTPUT=tmp_path / "areas.gpkg")
    assert (column(found["OUTPUT"], "code"), "apostrophe" in found["notes"]) == (NAMES, False)


@pytest.mark.parametrize("provider_name", ["ogr", "delimitedtext"])
def test_links_in_a_csv_file_find_their_areas(tmp_path, provider_name):
    path = tmp_path / "links.csv"
    run("adjacency", INPUT=strip(), ID_FIELD="code", LINKS=path)
    links = QgsVectorLayer(str(path) if provider_name == "ogr" else f"{path.as_uri()}?type=csv", "links", provider_name)
    found = run("segment", INPUT=strip(), ID_FIELD="code", VALUE_FIELD="value", NEIGHBOURS=links)
    assert (found["ZONE_COUNT"], found["warnings"]) == (2, "")


def test_a_map_in_a_csv_file_gains_no_second_apostrophe(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("code,x,y\n" + "".join(f"{name},{k},{k % 3}\n" for k, name in enumerate(WRITTEN)))
    points = QgsVectorLayer(f"{path.as_uri()}?type=csv&xField=x&yField=y&crs=EPSG:27700", "points", "delimitedtext")
    run("adjacency", INPUT=points, ID_FIELD="code", OUTPUT=tmp_path / "again.csv")
    assert cells(tmp_path / "again.csv", "code") == WRITTEN


def test_a_field_s_name_is_text_too(tmp_path):
    (tmp_path / "in.csv").write_text("code,=A1\na,1\nb,2\n")
    run("readtable", FILE=tmp_path / "in.csv", OUTPUT=tmp_path / "out.csv")
    assert cells(tmp_path / "out.csv", "'=A1") == ["1", "2"]
    assert column(run("readtable", FILE=tmp_path / "out.csv")["OUTPUT"], "=A1") == [1, 2]


def test_the_ids_beside_a_weights_file_come_back(tmp_path):
    given = {"INPUT": strip(), "ID_FIELD": "code", "WEIGHTS_FILE": tmp_path / "w.graph"}
    assert "apostrophe" in run("exportweights", **given)["notes"]
    assert sorted(cells(tmp_path / "w.graph.ids.csv", "id")) == sorted(WRITTEN)
    assert pairs(run("importweights", **given)["LINKS"]) == set(map(frozenset, zip(NAMES, NAMES[1:])))


def test_an_override_in_a_name_does_not_turn_the_report_around(tmp_path):
    areas = layer(
        grid(1, 8), name="\u202eareas", town=[f"\u202eשם{k}" for k in range(8)], value=[0.0, 0.1] * 2 + [9.0, 9.1] * 2
    )
    run("segment", INPUT=areas, NAME_FIELD="town", VALUE_FIELD="value", REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ("שם" in page, "\u202e" in page) == (True, False)
