import numpy as np
import pandas
import pytest

from areal_zones.core import DataError, LimitError
from areal_zones.core.progress import SILENT
from areal_zones.core.scan.satscan import read_study
from areal_zones.core.tables.calendar import Unit, gathered

GEO = "a 10 20\nb 11 20\n"


def study(folder, cas, geo=GEO, pop=None, ctl=None, geographic=None, unit=0, encoding="utf-8"):
    texts = {"geo": geo, "cas": cas, "pop": pop, "ctl": ctl}
    for suffix, text in texts.items():
        (folder / f"x.{suffix}").write_bytes((text or "").encode(encoding))
    return read_study(
        *(None if text is None else folder / f"x.{suffix}" for suffix, text in texts.items()), geographic, unit, SILENT
    )


def test_new_mexico_gets_the_expected_counts_of_the_reference(shared):
    folder = shared / "data" / "scan"
    found = read_study(folder / "nm.geo", folder / "nm.cas", folder / "nm.pop", None, None, 0, SILENT)
    cells = pandas.read_csv(folder / "nm_cells.csv").pivot(index="id", columns="year").loc[found.ids]
    assert (found.geographic, found.periods) == (True, list(range(1973, 1992)))
    assert found.points[:, 0] == pytest.approx(cells.longitude[1973].values)
    assert (found.columns["count"] == cells.cases.values).all()
    assert found.columns["exposure"] == pytest.approx(cells.expected.values, rel=1e-7)


@pytest.mark.parametrize(
    ("times", "unit", "periods"),
    [
        (("2001/11/30", "12/2/2001"), 0, ["2001-11-30", "2001-12-01", "2001-12-02"]),
        (("2001-11-30", "1/2002"), 0, ["2001-11", "2001-12", "2002-01"]),
        (("2001/11/30", "2003.1.1"), Unit.YEAR, [2001, 2002, 2003]),
        (("2001/12", "2002/4"), Unit.QUARTER, ["2001-Q4", "2002-Q1", "2002-Q2"]),
        (("-1", "1"), 0, [-1, 0, 1]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_period_from_the_first_to_the_last_is_there(tmp_path, times, unit, periods, encoding):
    found = study(tmp_path, f"b\t2\t{times[1]}\r\n\r\na 1 {times[0]} \r\nb 3 {times[1]}", unit=unit, encoding=encoding)
    assert (found.periods, found.columns["count"].tolist()) == (periods, [[1, 0, 0], [0, 0, 5]])


@pytest.mark.parametrize(
    ("unit", "frequency"), [(Unit.YEAR, "Y"), (Unit.QUARTER, "Q"), (Unit.MONTH, "M"), (Unit.WEEK, "W")]
)
def test_the_calendar_is_that_of_pandas(unit, frequency):
    days = np.datetime64("1965-03-04") + np.random.default_rng(0).integers(4000, size=300)
    theirs = pandas.DatetimeIndex(days).to_period(frequency).asi8
    assert (gathered(days, unit).of_day == theirs - theirs.min()).all()


def test_covariates_without_dates_and_controls_with_them(tmp_path):
    found = study(tmp_path, "a 4 old\nb 2 young", pop="a 1990 100 old\na 1990 100 young\nb 1990 100 young")
    assert (found.periods, found.columns["exposure"].ravel().tolist()) == ([], [5, 1])
    found = study(tmp_path, "a 1 2001", ctl="a 2 2001\nb 4 2002")
    assert found.columns["exposure"].tolist() == [[3, 0], [0, 4]]


def test_a_year_that_was_observed_in_part_expects_its_share(tmp_path):
    found = study(tmp_path, "a 92 2001/10/1\na 365 2002/12/31", pop="a 2000 100", unit=Unit.YEAR)
    assert found.columns["exposure"][0] == pytest.approx([92, 365])


def test_plain_times_come_with_a_warning(tmp_path):
    assert "steps in time, from 0 to 99" in study(tmp_path, "a 1 99\na 1 00").warnings[0]


def test_the_kind_of_coordinates_is_judged_or_given(tmp_path):
    assert study(tmp_path, "a 1").points.tolist() == [[10, 20], [11, 20]]
    assert study(tmp_path, "a 1", geographic=True).points.tolist() == [[20, 10], [20, 11]]
    assert study(tmp_path, "a 1", geo="a 40.5 -74").notes[0].endswith("latitude and longitude.")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"cas": "a 1\nc 2"}, "x.cas: 1 id is not in the coordinates file: c"),
        ({"cas": "id cases\na 1"}, "no number as the count: line 1"),
        ({"cas": "a 1 2001\nb 1"}, "Line 2 has 2 columns, and the first has 3"),
        ({"cas": "a 1 73", "pop": "a 1973 5"}, "Write its years in full"),
        ({"cas": "a -1"}, "negative count"),
        ({"cas": "a 1 30/11/2001"}, "time that cannot be read: line 1"),
        ({"cas": "a 1 2001", "unit": Unit.MONTH}, "dated by the year alone"),
        ({"cas": "a 1 2001/1/1\na 1 2901/1/1"}, "limit is 2,000"),
        ({"cas": "a 1 2001 m", "pop": "a 2001 5 f"}, "covariates that nobody has"),
        ({"cas": "b 1 2001", "pop": "a 2001 5"}, "cases but nobody at risk in x.pop: b"),
        ({"cas": "a 1 2001 m x", "pop": "a 2001 5"}, "do not fit"),
        ({"cas": "a 1", "pop": "a 2001 5", "ctl": "a 1"}, "not both"),
        ({"cas": "a 1", "geo": "a 1 2\na 1 3"}, "other coordinates on an earlier line: line 2"),
        ({"cas": "a 1", "geo": "a 100 2", "geographic": True}, "latitude comes first"),
        ({"cas": ""}, "x.cas: The file is empty"),
    ],
)
def test_bad_files(tmp_path, files, message):
    with pytest.raises((DataError, LimitError), match=message):
        study(tmp_path, **files)


def test_the_import_wizards_quoted_ids_generic_times_and_population_without_a_date(tmp_path):
    geo, pop = '"New York" 10 20\nb 11 20\n', '"New York" unspecified 300\nb Unspecified 100\n'
    found = study(tmp_path, '"New York" 6 2458850\nb 2 2458851\n', geo, pop)
    assert (found.ids, found.periods) == (["New York", "b"], [2458850, 2458851])
    assert found.columns["count"].tolist() == [[6, 0], [0, 2]]
    assert found.columns["exposure"].tolist() == [[3, 3], [1, 1]]


@pytest.mark.parametrize("covariate", ["", " m"])
def test_cases_whose_date_is_unspecified_have_one_period(tmp_path, covariate):
    found = study(tmp_path, f"a 6 unspecified{covariate}\nb 2 unspecified{covariate}\n")
    assert (found.periods, found.columns["count"].tolist()) == ([], [[6], [2]])
