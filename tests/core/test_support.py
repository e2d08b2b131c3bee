import numpy as np
import pandas as pd
import pytest

from areal_zones.core.numerics.support import as_categories, categories_without, rare_categories, wild_values


@pytest.mark.parametrize("sign", [1, -1])
def test_a_slip_is_found_in_every_period_of_its_area(sign):
    values, areas = np.random.default_rng(0).uniform(8, 18, 300), np.arange(300) // 3
    values[areas == 7] *= 100
    assert set(areas[wild_values(sign * values, areas)]) == {7}
    assert wild_values(sign * values, areas).sum() == 3


def test_two_slips_of_different_sizes_do_not_hide_each_other():
    values = np.append(np.linspace(8, 18, 98), [1200, 1500])
    assert np.flatnonzero(wild_values(values, np.arange(100))).tolist() == [98, 99]


@pytest.mark.parametrize("slips", [[300, 900, 3000], [2100, 2500, 2300, 2900, 1800, 2000]])
def test_several_slips_are_found_with_or_without_a_gap(slips):
    values = np.append(np.linspace(3, 97, 67), slips)
    assert set(values[wild_values(values, np.arange(len(values)))]) >= {slip for slip in slips if slip > 400}


@pytest.mark.parametrize("draw", ["normal", "exponential", "lognormal"])
def test_a_long_tail_is_seldom_called_wild(draw):
    random = np.random.default_rng(0)
    assert np.mean([wild_values(getattr(random, draw)(size=200), np.arange(200)).any() for _ in range(500)]) <= 0.03


def test_no_real_covariate_is_wild(shared):
    table = pd.read_csv(shared / "data" / "glasgow" / "admissions.csv")
    for name in ("jsa", "price", "pm10"):
        assert not wild_values(table[name].to_numpy(), pd.factorize(table.IZ)[0]).any()


def test_a_category_is_rare_by_its_areas_not_its_rows():
    areas = np.arange(100) // 10
    assert rare_categories(np.select([areas == 0, areas < 4], [2, 1]), areas).tolist() == [2]


def test_categories_without_events_are_those_that_occur():
    assert categories_without(np.array([1.0, 0, 0, 0]), np.array([0, 0, 3, 3])).tolist() == [3]


def test_a_flag_is_two_categories_and_a_measurement_is_none():
    assert as_categories(np.array([5.0, 2, 5, 2, 2])).tolist() == [1, 0, 1, 0, 0]
    assert as_categories(np.arange(5.0)) is None
