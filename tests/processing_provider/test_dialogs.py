"""What a dialog chooses for its user."""

import pytest
from qgis.core import QgsProject

from helpers import AREAS, SAMPLE, grid, layer, opened


@pytest.fixture
def dialog(provider, qgis_iface, monkeypatch):
    """Opens an algorithm's dialog over these layers, and gives a function that sets values and reads them all."""
    for module in ("AlgorithmDialog", "ParametersPanel"):
        monkeypatch.setattr(f"processing.gui.{module}.iface", None)
    dialogs = []

    def open_dialog(name, *layers):
        QgsProject.instance().addMapLayers(layers)
        dialogs.append(provider.algorithm(name).createCustomParametersWidget(None))
        panel = dialogs[-1].mainWidget()

        def after(**values):
            for key, value in values.items():
                panel.wrappers[key].setParameterValue(value, panel.processing_context)
            return {key: wrapper.parameterValue() or None for key, wrapper in panel.wrappers.items()}

        return after

    yield open_dialog
    for one in dialogs:
        one.close()


def picked(values, *names):
    return tuple(values[name] for name in names)


def test_the_id_and_the_name_follow_the_map(dialog):
    first, second = opened(AREAS), layer(grid(1, 2), name="towns", n=[5, 7], NAME=["Ayr", "Oban"], IZ=["S01", "S02"])
    after = dialog("segment", first, second)
    assert picked(after(INPUT=first), "ID_FIELD", "NAME_FIELD", "VALUE_FIELD") == ("code", None, None)
    assert picked(after(INPUT=second), "ID_FIELD", "NAME_FIELD") == ("IZ", "NAME")


def test_the_table_is_the_map_until_another_is_chosen(dialog):
    first, second, table = opened(AREAS), layer(grid(1, 2), id=[1, 2]), opened(SAMPLE / "counts.csv")
    after = dialog("riskmodel", first, second, table)
    assert picked(after(INPUT=second), "TABLE", "TABLE_ID_FIELD") == (second.id(), "id")
    assert picked(after(INPUT=first), "TABLE", "TABLE_ID_FIELD", "COUNT_FIELD") == (first.id(), "code", None)
    assert picked(after(TABLE=table), "TABLE_ID_FIELD", "COUNT_FIELD") == ("code", None)
    assert after(INPUT=second)["TABLE"] == table.id()


@pytest.mark.parametrize("name", ["clustercounts", "findalarms", "countcases", "casestoscan"])
def test_the_ids_are_those_that_join_unless_the_user_has_chosen(dialog, name):
    areas = layer(grid(1, 3), code=["A1", "A2", "A3"], town=["Ayr", "Oban", "Wick"], old=["x", "y", "z"])
    by_town, by_both = layer(n=[1, 2], place=["AYR", "WICK"]), layer(place=["Ayr", "Oban"], was=["x", "y"])
    after = dialog(name, areas, by_town, by_both)
    assert picked(after(INPUT=areas, TABLE=by_town), "ID_FIELD", "TABLE_ID_FIELD") == ("town", "place")
    assert picked(after(ID_FIELD="old", TABLE=by_both), "ID_FIELD", "TABLE_ID_FIELD") == ("old", "was")


def test_points_are_counted_where_they_lie_whatever_their_ids(dialog):
    areas, points = layer(grid(1, 2), id=[1, 2]), layer(["POINT(1.5 0.5)", "POINT(1.6 0.5)"], "Point", id=[1, 2])
    assert dialog("countcases", areas, points)(INPUT=areas, TABLE=points)["TABLE_ID_FIELD"] is None


def test_a_dialog_opens_in_an_empty_project(dialog):
    assert picked(dialog("scanclusters")(), "INPUT", "ID_FIELD", "TABLE") == (None, None, None)


def test_the_toolbox_sorts_the_jobs_with_the_zones_first_and_each_model_beside_its_methods(provider):
    groups = {one.name(): one.group() for one in provider.algorithms()}
    jobs = [groups[name] for name in ("segment", "standardrates", "findalarms", "focusedtest", "trendzones")]
    assert jobs == sorted(set(groups.values()))[:5]
    assert (groups["casestoatlas"], groups["casestobulletin"]) == tuple(jobs[1:3])


def test_the_table_s_id_follows_the_user_s_choice_in_the_map(dialog):
    areas, table = layer(grid(1, 2), id=["a1", "a2"], district=["x", "y"]), layer(id=["a1", "a2"], place=["y", "x"])
    after = dialog("riskmodel", areas, table)
    assert after(INPUT=areas, ID_FIELD="district")["TABLE_ID_FIELD"] == "district"
    assert after(TABLE=table)["TABLE_ID_FIELD"] == "place"
    assert after(ID_FIELD="id")["TABLE_ID_FIELD"] == "id"


def test_no_table_s_id_starts_as_a_count_or_a_population(dialog):
    areas, table = opened(AREAS), opened(SAMPLE / "counts_by_age.csv")
    values = dialog("expectedcounts", areas, table)(TABLE=table)
    assert picked(values, "TABLE_ID_FIELD", "COUNT_FIELD", "EXPOSURE_FIELD") == ("code", None, None)
    assert dialog("casestoatlas")(POPULATION=table)["POPULATION_FIELD"] is None
