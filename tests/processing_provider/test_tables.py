"""One table, saved in the ways that people and spreadsheets save it."""

import datetime as dt

import openpyxl
import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt import sip

from helpers import TEMPORARY, column, grid, layer, opened, rows, run

NAMES = ["Doña Ana", "Eddy", "Lea", "Luna"]
HEADER = ["county", "week", "cases", "people"]
DAYS = [dt.date(2020, 3, 24), dt.date(2020, 3, 31), dt.date(2020, 4, 7)]
CELLS = [
    (name, day, 1200 + 300 * k + 7 * t, 50_000.5 + k) for t, day in enumerate(DAYS) for k, name in enumerate(NAMES)
]


def text(separator=",", end="\n", date="%Y-%m-%d", number=str, above="", below=""):
    lines = [HEADER, *((name, day.strftime(date), number(y), number(n)) for name, day, y, n in CELLS)]
    return above + "".join(separator.join(line) + end for line in lines) + below


def workbook(path, above=()):
    book = openpyxl.Workbook()
    for row in (*above, HEADER, *CELLS, ("Total", None, 99_999, None)):
        book.active.append(row)
    book.save(path)
    return path


def as_read(path):
    fields = dict(zip(("TABLE_ID_FIELD", "TIME_FIELD", "COUNT_FIELD", "EXPOSURE_FIELD"), HEADER))
    found = run("clustercounts", INPUT=layer(grid(2), county=NAMES), TABLE=path, **fields, FITTED=TEMPORARY)
    return rows(found["FITTED"], "area_id", "start", "observed", "exposure")


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    "content",
    [
        text().encode(),
        text(end="\r\n").encode("utf-8-sig"),
        text(end="\r").encode(),
        text(";", date="%d.%m.%Y", number=german).encode(),
        text("\t", date="%m/%d/%Y", number="{:,}".format).encode(),
        text(", ", date="%d %b %Y").encode(),
        text(end="\n\n", below=",,,\nTotal,,99999,\nSource: a registry,,,\n").encode(),
        text("\t").encode("utf-16"),
        text().encode("utf-16-be"),
        text().encode("cp1252"),
        text().encode("mac_roman"),
        text(";", above="Défunts\nAnnées:2020\n").encode("cp1252"),
        text(above="Cases,,,\n,,,\n").encode(),
        text("|", above="sep=|\n").encode(),
        text(above="```csv\n", below="```\n").encode(),
        text(above="Place,,Figures,\n").replace("people\n", "people\n,,number,1000s\n").encode(),
    ],
    ids=[
        "plain",
        "byte-order mark",
        "CR",
        "German",
        "American",
        "padded",
        "empty and total rows",
        "UTF-16",
        "UTF-16 without a mark",
        "Windows-1252",
        "Mac",
        "title in Windows-1252",
        "title in a cell",
        "sep line",
        "code fence",
        "groups and units",
    ],
)
def test_text_files_that_give_the_clean_result(tmp_path, content):
    (tmp_path / "mes données.csv").write_bytes(content)
    assert as_read(tmp_path / "mes données.csv") == CELLS


def test_a_workbook_gives_the_clean_result(tmp_path):
    assert as_read(workbook(tmp_path / "t.xlsx")) == CELLS


@pytest.mark.parametrize("name", ["t.txt", "t.xls", "t.cas", "t"])
def test_a_text_file_of_any_name(tmp_path, name):
    (tmp_path / name).write_text(text("\t"), encoding="utf-8")
    assert as_read(tmp_path / name) == CELLS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "t.csv: It is empty"),
        (text().replace("Eddy", '"Eddy', 1), "Line 3: a quote is opened and never closed"),
        (text().replace("1500", "1,500"), "Line 3 has 5 cells, but the header 4"),
        (text(above="Title\n").replace("cases", "n"), "no field 'cases'. The fields are county, week, n, people"),
        (text(above="x" * 1_100_000), "A line of the file, so far, has 1,000,001 characters"),
    ],
    ids=["empty", "open quote", "thousands without quotes", "another name", "endless line"],
)
def test_text_files_that_cannot_be_read_get_the_cause(tmp_path, content, message):
    (tmp_path / "t.csv").write_text(content, encoding="utf-8")
    with pytest.raises(QgsProcessingException, match=message):
        as_read(tmp_path / "t.csv")


@pytest.mark.parametrize("change", ["filter", "edit", "virtual field"])
def test_the_file_beneath_a_changed_layer_is_not_used(tmp_path, change):
    (tmp_path / "t.csv").write_text(text(above="Cases,b,c,d\n"), encoding="utf-8")
    table = opened(tmp_path / "t.csv")
    assert as_read(table) == CELLS
    if change == "filter":
        table.setSubsetString("Cases <> 'Eddy'")
    elif change == "edit":
        table.startEditing()
        table.deleteFeature(3)
    else:
        table.addExpressionField("1", layer(one=[1]).fields()[0])
    with pytest.raises(QgsProcessingException, match=r"header of t.csv is on line 2.*readtable"):
        as_read(table)
    sip.delete(table)  # the failed run keeps it alive, and a layer that outlives QGIS crashes the interpreter


def test_years_as_column_names_by_their_own_names_or_the_dialogs(tmp_path):
    (tmp_path / "w.csv").write_text("id,n,2019,2020\nA,900,3,4\nB,800,5,6\n")
    for names in (("id", "n", "2019", "2020"), ("field_1", "field_2", "field_3", "field_4")):
        fields = {"TABLE_ID_FIELD": names[0], "EXPOSURE_FIELDS": [names[1]], "COUNT_FIELDS": list(names[2:])}
        found = run("widetolong", TABLE=tmp_path / "w.csv", **fields)["OUTPUT"]
        assert rows(found, "area_id", "period", "count")[1:3] == [("A", 2020, 4), ("B", 2019, 5)]


def test_a_workbook_with_a_title_names_the_algorithm_that_reads_it(tmp_path):
    path = workbook(tmp_path / "t.xlsx", above=[("Weekly cases",), ()])
    with pytest.raises(QgsProcessingException, match=r"read the header as data.*readtable"):
        as_read(path)
    found = run("readtable", FILE=path)
    assert rows(found["OUTPUT"], *HEADER) == as_read(found["OUTPUT"]) == CELLS
    assert "1 row above the table: 'Weekly cases'" in found["notes"]
    assert "the row of totals, 'Total', on line 16" in found["notes"]


def test_a_workbook_that_counts_its_dates_from_1904(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "t.xlsx"))
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(QgsProcessingException, match=r"from 1904.*readtable"):
        as_read(tmp_path / "t.xlsx")
    assert as_read(run("readtable", FILE=tmp_path / "t.xlsx")["OUTPUT"]) == CELLS


def test_a_later_sheet_with_an_offset_table_and_a_header_of_three_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    sheet = book.create_sheet("Data")
    for row in (
        [],
        [None, "Table 3. Admissions"],
        [None, "Code", "Cases", None, "People", None],
        [None, None, 2019, 2020, 2019, 2020],
        [None, None, "number", "number", "1000s", "1000s"],
        [None, "007", 3, "-", 1.204, 1.25],
        [None, "012", "<5", 8, 0.85, 0.1 + 0.2],
        [None, "013", 7, 9, 2.5, 2.6],
        [None, "014", 1, 2, 3.5, 3.6],
        [],
        [None, "Source: a registry"],
    ):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    found = run("readtable", FILE=tmp_path / "t.xlsx", DASH=1)
    names = found["OUTPUT"].fields().names()
    assert names == ["Code", "Cases 2019", "Cases 2020", "People 2019", "People 2020"]
    assert rows(found["OUTPUT"], *names)[:2] == [("007", 3, 0, 1.204, 1.25), ("012", None, 8, 0.85, 0.3)]
    assert "'<5'" in found["warnings"]
    assert all(part in found["notes"] for part in ("sheet 'Data'", "Table 3", "number, number", "Source: a registry"))
    by_number = run("readtable", FILE=tmp_path / "t.xlsx", SHEET="2")
    assert column(by_number["OUTPUT"], "Cases 2020")[0] is None
    assert "If it stands for zero" in by_number["warnings"]
    with pytest.raises(QgsProcessingException, match=r"no sheet 'Other'. The sheets are Sheet, Data"):
        run("readtable", FILE=tmp_path / "t.xlsx", SHEET="Other")


def test_a_read_table_fills_merged_ids_and_keeps_the_end_ages(tmp_path):
    ages = ["<1", *map(str, range(1, 90)), "90+"]
    lines = [f"{code * (age == '<1')},{age},7" for code in "AB" for age in ages]
    (tmp_path / "t.csv").write_text("\n".join(["code,age,n", *lines]))
    found = run("readtable", FILE=tmp_path / "t.csv")
    assert rows(found["OUTPUT"], "code", "age") == [(code, age) for code in "AB" for age in ages]
    assert "as merged cells do" in found["warnings"]


def test_a_read_table_keeps_labels_and_doubtful_numbers_as_text(tmp_path):
    (tmp_path / "t.txt").write_text(
        "fid;sex;age;month;n\n1;M;0;2020.9;1.204\n1;F;1-4;2020.10;850\n1;F;85+;2020.11;990\n"
    )
    found = run("readtable", FILE=tmp_path / "t.txt", OUTPUT=tmp_path / "t.gpkg")["OUTPUT"]
    assert rows(found, "sex", "age", "month", "n")[:2] == [
        ("M", "0", "2020.9", "1.204"),
        ("F", "1-4", "2020.10", "850"),
    ]
    (tmp_path / "broken.xlsx").write_bytes(b"PK\3\4 not a workbook")
    with pytest.raises(QgsProcessingException, match="neither text nor a workbook"):
        run("readtable", FILE=tmp_path / "broken.xlsx")


def test_an_id_like_a_formula_stays_text_in_a_workbook(tmp_path):
    table = layer(code=["=1+1", "007"], y=[1, 2], n=[10, 10])
    run(
        "expectedcounts",
        TABLE=table,
        TABLE_ID_FIELD="code",
        COUNT_FIELD="y",
        EXPOSURE_FIELD="n",
        OUTPUT=tmp_path / "e.xlsx",
    )
    cells = openpyxl.load_workbook(tmp_path / "e.xlsx").active["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {("=1+1", "s"), ("007", "s")}


def test_a_panel_past_the_limit_is_refused():
    areas = layer(grid(1, 2600), code=range(2600))
    table = layer(code=[*range(2600), *range(2600)], t=[k % 2000 for k in range(5200)], y=[1] * 5200, n=[9] * 5200)
    with pytest.raises(QgsProcessingException, match="2,600 areas by 2,000 periods has 5,200,000 cells"):
        run(
            "riskmodel",
            INPUT=areas,
            TABLE=table,
            TABLE_ID_FIELD="code",
            TIME_FIELD="t",
            COUNT_FIELD="y",
            EXPOSURE_FIELD="n",
        )
