import struct
import warnings
from contextlib import closing

import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition, QgsProject
from scipy import io
from shapely.geometry import box

from helpers import TEMPORARY, column, grid, layer, opened, pairs, run

CODES = ["010", "002", "001", "07", "=1+1"]
CHAIN = {frozenset(pair) for pair in zip(CODES[:3], CODES[1:4])}


def strip(order=(0, 1, 2, 3, 4)):
    """Four areas in a row, and an island."""
    shapes = [*grid(1, 4), box(9, 9, 10, 10)]
    return layer([shapes[k] for k in order], name="my areas", code=[CODES[k] for k in order])


def read(tmp_path, name, text, areas=None, **options):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    options = {"ID_FIELD": "code", **options}
    return run("importweights", INPUT=areas or strip(), WEIGHTS_FILE=tmp_path / name, **options)


def libpysal_pairs(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        weights = pytest.importorskip("libpysal").io.open(str(path), "r", path.suffix[1:].lower()).read()
    return {frozenset((str(one), str(other))) for one, others in weights.neighbors.items() for other in others}


@pytest.mark.parametrize(
    ("file", "areas", "field", "said"),
    [
        ("columbus.gal", "columbus.shp", "POLYID", "the values of 'POLYID'"),
        ("sids2.gal", "sids2.shp", "FIPSNO", "the values of 'FIPSNO'"),
        ("ncCC89.gal", "sids2.shp", "FIPS", "the values of 'FIPS'"),
        ("baltim_q.gal", "baltim.shp", "STATION", "the values of 'STATION'"),
        ("baltim_k4.gwt", "baltim.shp", "STATION", "the values of 'STATION'"),
        ("baltk4.GWT", "baltim.shp", "STATION", "the values of 'STATION'"),
        ("NY_nb.gal", "NY8_utm18.gpkg", "AREAKEY", "row numbers from 0"),
    ],
)
def test_other_tools_files_are_read_as_libpysal_reads_them(shared, file, areas, field, said):
    folder = shared / "data" / "weights"
    options = {"INPUT": folder / areas, "WEIGHTS_FILE": folder / file}
    ids = column(folder / areas, field)
    names = dict(zip(ids, map(str, range(len(ids)) if "row" in said else ids)))
    found = run("importweights", **options, ID_FIELD=field)
    assert {frozenset(map(names.get, pair)) for pair in pairs(found["LINKS"])} == libpysal_pairs(folder / file)
    assert said in found["notes"]
    assert "at random" not in found["warnings"]
    assert ("made mutual" in found["warnings"]) == ("k4" in file)
    by_feature = dict(zip((feature.id() for feature in opened(folder / areas).getFeatures()), ids))
    unnamed = pairs(run("importweights", **options)["LINKS"])
    assert {frozenset(map(by_feature.get, pair)) for pair in unnamed} == pairs(found["LINKS"])


@pytest.mark.parametrize("extension", [".gal", ".gwt", ".graph", ".txt", ".mtx"])
def test_a_round_trip_keeps_islands_and_leading_zeros_in_any_order(tmp_path, extension):
    path = tmp_path / f"my wéights{extension}"
    run("exportweights", INPUT=strip(), ID_FIELD="code", ISLANDS=2, WEIGHTS_FILE=path)
    found = run("importweights", INPUT=strip([3, 0, 4, 2, 1]), ID_FIELD="code", WEIGHTS_FILE=path)
    assert (pairs(found["LINKS"]), found["LINK_COUNT"]) == (CHAIN, 3)
    assert found["warnings"] == "1 area has no neighbour: =1+1."
    if extension in (".gal", ".gwt"):
        assert libpysal_pairs(path) == CHAIN
    else:
        path.with_name(f"{path.name}.ids.csv").unlink()
        assert pairs(run("importweights", INPUT=strip(), ID_FIELD="code", WEIGHTS_FILE=path)["LINKS"]) == CHAIN


def test_positions_follow_the_layers_rows_even_past_a_feature_without_a_shape(tmp_path):
    areas = layer([box(0, 0, 1, 1), None, box(1, 0, 2, 1)], code=["c", "b", "a"])
    run("exportweights", INPUT=areas, ID_FIELD="code", WEIGHTS_FILE=tmp_path / "w.mtx")
    assert io.mmread(tmp_path / "w.mtx").toarray().tolist() == [[0, 0, 1], [0, 0, 0], [1, 0, 0]]
    assert (tmp_path / "w.mtx.ids.csv").read_text() == '"position","id"\n1,"c"\n2,"b"\n3,"a"\n'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "w.gal",
            "0 5 my own layer code\r\n=1+1 0\r\n010 1\r\n002\r\n002 2\r\n010 001\r\n001 2\r\n002 07\r\n07 1\r\n001",
        ),
        ("w.gal", "5\n0 1\n1\n1 2\n0 2\n2 2\n1 3\n3 1\n2\n4 0\n\n".encode("utf-16")),
        ("w.gal", "\ufeff5\n1 1\n2\n2 2\n1 3\n3 2\n2 4\n4 1\n3\n5 0\n"),
        ("w.gwt", "1 5 areas code\n10 2 0\n2 1 1.5\n1 7 2e3\n"),
        ("w.gwt", "0 5 areas code\n010 002 1\n002 001 1\n001 07 1\n010 07 0\n=1+1 010 0\n"),
        ("w.gal", "0 5 areas code\n1 1\n2\n2 2\n1 3\n3 2\n2 4\n4 1\n3\n5 0\n"),
        ("w.txt", "code\n010 002 0.5\n002 001 0.5\n001 07 1\n"),
        ("w.csv", "from,to\n010,002\n002,001\n001,07\n"),
        ("weights", "010\t002\n002\t001\n001\t07\n"),
        ("w.graph", "# a map\n5 1 1 2 2 2\n1 3 # more\n3 2 2 4 4 1 3 5 0"),
        ("w.adj", "5\n0 1 1\n1 2 0 2\n2 2 1 3\n3 1 2\n4 0\n"),
        ("w.dat", "list(N = 5, num = c(1L, 2L, 2L,\n1L, 0L), adj=c(2,1,3,2,4,3), sumNumNeigh=6)"),
        ("w.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n% note\n5 5 4\n2 1\n3 2\n4 3\n5 5\n"),
        ("w.mtx", "%%MatrixMarket matrix array real symmetric\n5 5\n" + "\n".join("010000100010000")),
    ],
)
def test_the_forms_of_each_format(tmp_path, name, text):
    assert pairs(read(tmp_path, name, text)["LINKS"]) == CHAIN


def test_an_arcgis_swm_file_as_libpysal_writes_it(tmp_path):
    libpysal = pytest.importorskip("libpysal")
    weights = libpysal.weights.W({7: [9], 9: [7, 4], 4: [9], 1: []}, silence_warnings=True)
    with closing(libpysal.io.open(str(tmp_path / "w.swm"), "w")) as file:
        file.write(weights, useIdIndex=False)
    areas = layer(grid(1, 4), code=[7, 9, 4, 1])
    content = (tmp_path / "w.swm").read_bytes()
    assert pairs(read(tmp_path, "w.swm", content, areas)["LINKS"]) == {frozenset((7, 9)), frozenset((9, 4))}
    with pytest.raises(QgsProcessingException, match="ends too soon"):
        read(tmp_path, "w.swm", content[:-20], areas)


@pytest.mark.parametrize("fixed", [True, False])
def test_an_swm_file_of_arcgis_pro_with_ids_of_64_bits(tmp_path, fixed):
    first, second, third = ids = [36061000100 + k for k in range(3)]
    content = f"VERSION@10.1;UNIQUEID@code;FIXEDWEIGHTS@{fixed};HASID64@True\n".encode() + struct.pack("<2q", 3, 0)
    for own, others in {first: [second], second: [first, third], third: [second]}.items():
        weights = [1.0] * (1 if fixed else len(others))
        content += struct.pack(f"<{2 + len(others)}q{len(weights) + 1}d", own, len(others), *others, *weights, 1)
    found = read(tmp_path, "w.swm", content, layer(grid(1, 3), code=list(map(str, ids))))
    assert pairs(found["LINKS"]) == {frozenset(map(str, pair)) for pair in zip(ids, ids[1:])}


def test_row_numbers_under_a_header_that_names_a_field_of_the_same_numbers(tmp_path):
    ids = [1, 5, 2, 6, 3, 4]
    by_row = "0 6 areas code\n1 1\n2\n2 2\n1 3\n3 2\n2 4\n4 2\n3 5\n5 2\n4 6\n6 1\n5\n"
    found = read(tmp_path, "w.gal", by_row, layer(grid(1, 6), code=ids))
    assert pairs(found["LINKS"]) == {frozenset(pair) for pair in zip(ids, ids[1:])}
    assert "row numbers from 1" in found["notes"]


def test_the_map_settles_whether_numbers_are_ids_or_rows(tmp_path):
    ids = [1, 5, 2, 6, 3, 4]
    areas, chain = layer(grid(1, 6), code=ids), {frozenset(pair) for pair in zip(ids, ids[1:])}
    for names, said in ((ids, "the values of 'code'"), (range(1, 7), "row numbers from 1")):
        found = read(tmp_path, "w.gwt", "6\n" + "".join(f"{a} {b} 1\n" for a, b in zip(names, names[1:])), areas)
        assert pairs(found["LINKS"]) == chain
        assert said in found["notes"]


def test_a_file_in_another_order_than_the_layer_gets_a_warning(tmp_path):
    run("exportweights", INPUT=layer(grid(7), code=range(49)), WEIGHTS_FILE=tmp_path / "w.graph")
    shuffled = layer([grid(7)[k * 18 % 49] for k in range(49)], code=range(49))
    assert "another order" in read(tmp_path, "x.graph", (tmp_path / "w.graph").read_text(), shuffled)["warnings"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("w.gal", "0 2 a code\n010 1\n99\n002 0\n", "w.gal: Line 3: the id '99' is not among the values of 'code'"),
        ("w.gal", "2\n010 2\n002\n002 1\n010\n", "Line 3: the area 010 has 1 neighbour here, but line 2 gives it 2"),
        ("w.gal", "5\n010 0\n", "Line 2: the file ends after 1 of the header's 5"),
        ("w.gal", "5\n010 0\n010 0\n", "Line 3: the area 010 has a second entry"),
        ("w.gwt", "5\n010 002\n", "Line 2: two ids and a weight"),
        ("w.graph", "2\n1 1 2\n2 1 3\n", "Line 3: there is no area 3 among 1 to 2"),
        ("w.graph", "2\n1 1 2\n2 1 1\n", "has 2 areas, but the map has 5"),
        ("w.txt", "list(num=c(1,1),\nadj=c(2,1),\nsumNumNeigh=3)", "Line 3: sumNumNeigh comes to 3"),
        ("w.csv", "a,b\n1,2\n", "not a GAL, GWT"),
        ("w.gal", "", "empty"),
        *(
            (f"w{extension}", text, "1,000,000,000 areas, and the limit is 2,000,000")
            for extension, text in {
                ".gal": "1000000000\n",
                ".gwt": "0 1000000000 a b\n",
                ".graph": "1000000000 1 0",
                ".mtx": "%%MatrixMarket matrix array real general\n1000000000 1000000000\n",
            }.items()
        ),
    ],
)
def test_bad_files(tmp_path, name, text, message):
    with pytest.raises(QgsProcessingException, match=message):
        read(tmp_path, name, text, LINKS=TEMPORARY)


def test_metres_labelled_as_degrees_are_named(tmp_path):
    areas = layer([box(0, 5e5, 1, 5e5 + 1), box(1, 5e5, 2, 5e5 + 1)], crs="EPSG:4326", code=["a", "b"])
    with pytest.raises(QgsProcessingException, match="latitude beyond 90 degrees: a, b"):
        read(tmp_path, "w.gwt", "2\na b 1\n", areas)


def test_what_cannot_be_exported_leaves_no_file(tmp_path):
    areas = layer(grid(1, 2), name_=["New York", "Ohio"])
    with pytest.raises(QgsProcessingException, match=r"a space in the id.*New York"):
        run("exportweights", INPUT=areas, ID_FIELD="name_", WEIGHTS_FILE=tmp_path / "w.gal")
    with pytest.raises(QgsProcessingException, match=r"'\.swm' is none of"):
        run("exportweights", INPUT=areas, WEIGHTS_FILE=tmp_path / "w.swm")
    assert not list(tmp_path.iterdir())


def test_a_selection_of_a_temporary_layer_keeps_the_layer_s_order(tmp_path):
    areas = QgsProject.instance().addMapLayer(layer(grid(1, 300), code=range(300)))
    areas.selectByExpression("code >= 100")
    (tmp_path / "w.graph").write_text("200\n" + "".join(f"{k} 1 {k + 1 if k % 2 else k - 1}\n" for k in range(1, 201)))
    selected = QgsProcessingFeatureSourceDefinition(areas.id(), True)
    found = run("importweights", INPUT=selected, ID_FIELD="code", WEIGHTS_FILE=tmp_path / "w.graph")
    assert pairs(found["LINKS"]) == {frozenset((k, k + 1)) for k in range(100, 300, 2)}
