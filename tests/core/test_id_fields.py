"""The fields that a dialog starts with, on the real maps and on tables that could mislead."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from areal_zones.core.tables.id_fields import obvious_id, obvious_join, obvious_name


@pytest.mark.parametrize(
    ("areas", "table", "alone", "name", "join"),
    [
        ("glasgow/zones", "admissions", "IZ", "name", ("IZ", "IZ")),
        ("ohio/counties", "lung_cancer", "CNTYIDFP", "NAME", ("CNTYIDFP", "CNTYIDFP")),
        ("ohio/counties", "lung_cancer_strata", "CNTYIDFP", "NAME", ("NAME", "NAME")),
        ("us/counties", "covid_weekly", "fips", "NAME", ("fips", "fips")),
        ("flu/areas", "counts", "code", "name", ("code", "code")),
        ("pennsylvania/counties", "strata", "", "", ("county", "county")),
        ("spain/provinces", "cancers", "id", "name", ("id", "id")),
        ("surveillance/noro_districts", "noro_counts", "code", "name", ("code", "code")),
        ("weights/NY8_utm18", "../scan/ny_areas", "AREAKEY", "", ("AREAKEY", "id")),
        ("netherlands/districts", "../flu/counts", "statcode", "statnaam", ("", "")),
    ],
)
def test_real_maps_and_their_tables(shared, areas, table, alone, name, join):
    path = shared / "data" / f"{areas}.gpkg"
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as file:
        ((layer,),) = file.execute("SELECT table_name FROM gpkg_geometry_columns")
        columns = pd.read_sql(f'SELECT * FROM "{layer}"', file).drop(columns="geom").to_dict("list")
    rows = pd.read_csv(path.parent / f"{table}.csv", nrows=20_000).to_dict("list")
    assert (obvious_id(columns), obvious_name(columns), obvious_join(columns, rows)) == (alone, name, join)


def test_no_field_is_an_id_that_repeats_has_a_gap_or_is_a_measure():
    assert obvious_id({"code": ["a1", "a1"], "id": [1, None], "covid": [3, 4], "rate": ["1.5", "2.5"]}) == ""
    assert obvious_id({"code": []}) == obvious_name({"name": []}) == ""


def test_serial_numbers_join_only_a_field_that_is_called_an_id():
    areas, table = {"id": [1, 2, 3]}, {"week": [1, 2, 3], "cases": [3, 1, 2]}
    assert obvious_join(areas, table) == ("", "")
    assert obvious_join(areas, {"week": [1, 2, 3]}) == ("", "")
    assert obvious_join(areas, {"id": [1, 2, 3, 4], "area_id": [1, 1, 2, 3]}) == ("id", "area_id")


def test_the_codes_of_ages_and_sexes_are_no_area_ids():
    areas = {"id": list(range(1, 37)), "town": [f"town {number}" for number in range(36)]}
    cases = {"age_code": list(range(1, 19)) * 4, "sex_code": [1, 2] * 36}
    assert obvious_join(areas, cases) == obvious_join(areas, {**cases, "district": areas["id"] * 2}) == ("", "")
    assert obvious_join(areas, {**cases, "place": areas["town"] * 2}) == ("town", "place")
    assert obvious_join({"id": list(range(1, 19))}, {**cases, "district": cases["age_code"][::-1]}) == ("", "")


def test_between_two_fields_with_the_ids_the_user_has_to_choose():
    assert obvious_join({"code": ["a", "b"]}, {"home": ["a", "b"], "work": ["b", "b"]}) == ("", "")
