"""Numbers, periods and ids as people type them."""

import datetime as dt

import numpy as np
import pytest

from areal_zones.core import DataError
from areal_zones.core.tables.ids import match_ids
from areal_zones.core.tables.numbers import parse_numbers
from areal_zones.core.tables.periods import parse_periods, periods_in_names


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.5", "NA", "", None, " 0 "], [1.5, np.nan, np.nan, np.nan, 0]),
        (["1,5", "1 234", "1\u00a0234,5", "−2"], [1.5, 1234, 1234.5, -2]),
        (["1,234.5", "1,234", "2e3"], [1234.5, 1234, 2000]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1.234", "1.234.567"], [1234, 1234567]),
    ],
)
def test_numbers_are_judged_by_the_whole_column(cells, numbers):
    assert parse_numbers(cells).values == pytest.approx(numbers, nan_ok=True)


def test_counts_settle_a_separator_and_suppressed_cells_are_quoted():
    found = parse_numbers(["1,234", "7", "<5", "*"], whole=True)
    assert found.values == pytest.approx([1234, 7, np.nan, np.nan], nan_ok=True)
    assert "'<5', '*'" in found.warnings[-1]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,234", "7"], "may mean 1234 or 1.234"),
        (["1.5", "1,5"], "mixes decimal points and decimal commas"),
        (["1", "about 3"], "not a number .'about 3'.: position 1"),
        ([1.0, float("inf")], "infinite"),
    ],
)
def test_doubtful_numbers_are_refused(cells, message):
    with pytest.raises(DataError, match=message):
        parse_numbers(cells)


@pytest.mark.parametrize(
    "ordered",
    [
        ["9", "10"],
        ["2019-12", "2020-03", "2020-10"],
        ["2020-W9", "2020-W10", "2021-W01"],
        ["week 52 2019", "week 1 2020"],
        ["2019Q4", "2020Q1"],
        ["Q4 2019", "Q1 2020"],
        ["Dec 2019", "Mar 2020", "April 2020"],
        ["31/03/2020", "01/04/2020"],
        ["12/31/2019", "01/02/2020"],
        ["30.12.19", "2.1.20"],
        ["9 March 2020", "10 March 2020", "1 April 2020"],
        ["2020-03-09 00:00:00", "2020-03-10T00:00:00Z"],
        ["2018/19", "2019/20"],
        ["2009/10", "2010/11", "2011/12"],
        ["wave 9", "wave 10"],
        [dt.date(2019, 12, 31), dt.date(2020, 1, 1)],
    ],
    ids=str,
)
def test_periods_are_in_time_order(ordered):
    found = parse_periods(ordered[::-1] * 2)
    assert found.of_row.tolist() == list(range(len(ordered)))[::-1] * 2
    assert not found.warnings


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2020", "02/01/2020"], "either number may be the day"),
        (["2019", "2020", "Total"], "but not 'Total'"),
        (["2020.1", "2020.10"], "equal as numbers"),
    ],
)
def test_doubtful_periods_are_refused(cells, message):
    with pytest.raises(DataError, match=message):
        parse_periods(cells)


def test_the_order_of_other_words_is_shown():
    assert "after, before" in parse_periods(["before", "after"]).warnings[0]


def test_periods_in_field_names():
    assert periods_in_names(["cases_2019", "cases_2020"]) == [2019, 2020]
    assert periods_in_names(["n_2020_01", "n_2020_02"]) == ["2020-01", "2020-02"]


def test_ids_survive_a_spreadsheet():
    known = ["01001", "39000", "39", "Doña Ana"]
    assert match_ids(
        known, [1001, 1001.0, " 01001 ", "1,001", "39,000", "39.0", "Don\u0303a Ana", "x", None]
    ).tolist() == [0, 0, 0, 0, 1, 2, 3, -1, -1]
