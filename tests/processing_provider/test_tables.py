"""One table, saved in the ways that people and spreadsheets save it."""

import datetime as dt

import openpyxl
import pytest
from qgis.core import QgsProcessingException

from helpers import TEMPORARY, grid, layer, rows, run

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
    ],
    ids=["plain", "byte-order mark", "CR", "German", "American", "padded", "empty and total rows"],
)
def test_text_files_that_give_the_clean_result(tmp_path, content):
    (tmp_path / "mes données.csv").write_bytes(content)
    assert as_read(tmp_path / "mes données.csv") == CELLS


def test_a_workbook_gives_the_clean_result(tmp_path):
    assert as_read(workbook(tmp_path / "t.xlsx")) == CELLS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text().encode("utf-16"), "UTF-16.*Save it as CSV in UTF-8"),
        (text().encode("cp1252"), "not in UTF-8.*Save it as CSV in UTF-8"),
        (text(above="Weekly cases\n").encode(), "header of t.csv is on line 2.*Delete the rows above"),
        (text(above="Cases,,,\n,,,\n").encode(), "header of t.csv is on line 3"),
        (text(above="sep=,\n").encode(), "header of t.csv is on line 2"),
        (b"", "t.csv is empty"),
    ],
    ids=["UTF-16", "Windows-1252", "title", "title in a cell", "sep line", "empty"],
)
def test_text_files_that_qgis_cannot_read_get_the_cause(tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(QgsProcessingException, match=message):
        as_read(tmp_path / "t.csv")


def test_a_workbook_with_a_title_gets_the_cause(tmp_path):
    with pytest.raises(QgsProcessingException, match="read the header as data"):
        as_read(workbook(tmp_path / "t.xlsx", above=[("Weekly cases",), ()]))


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
