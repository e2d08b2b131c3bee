"""The focused tests, against DCluster, SciPy and known truths."""

import numpy as np
import pandas
import pytest
from scipy import stats

from areal_zones.core import DataError, Family, focused_test
from areal_zones.core.focused.rings import ratio_limits
from areal_zones.core.focused.statistics import monte_carlo
from benchmarks.focused import DESIGNS, new_york, shares

PLACES = np.argwhere(np.ones((12, 12))) * 1000.0
PEOPLE = np.random.default_rng(0).uniform(500, 1500, 144)
AWAY = np.linalg.norm(PLACES - (5200, 5400), axis=1)


@pytest.mark.parametrize("counts", ["cases", "cases_fractional"])
def test_new_york_equals_dcluster(shared, counts):
    tracts, places, distances = new_york()
    expected = pandas.read_csv(shared / "expected" / "ny_focused.csv").query("counts == @counts")
    found = focused_test(tracts[counts], tracts.population, places, distances, overdispersion=False, replicates=9999)
    assert found.stone == pytest.approx(expected.stone.to_numpy())
    assert found.stone_reach / 1000 == pytest.approx(expected.stone_km.to_numpy(), abs=1e-4)
    assert found.score_z == pytest.approx(expected.score_z.to_numpy(), abs=1e-4)
    assert found.p_stone == pytest.approx(expected.stone_p.to_numpy(), abs=0.02)
    assert found.p_score == pytest.approx(expected.score_p_mc.to_numpy(), abs=0.02)
    assert (found.p_adjusted >= np.minimum(found.p_stone, found.p_score)).all()


def test_the_limits_are_the_exact_ones():
    assert ratio_limits(7, 3.5, 1, None) == pytest.approx(stats.chi2.ppf([0.025, 0.975], [14, 16]) / 7)
    assert ratio_limits(7, 4, 1, 20) == pytest.approx(stats.beta.ppf([0.025, 0.975], [7, 8], [14, 13]) * 5)
    assert ratio_limits(0, 2, 1, None) == (0, pytest.approx(-np.log(0.025) / 2))
    assert ratio_limits(5, 2, 1, 5)[1] == 2.5


def test_the_rings_add_up_their_areas_and_are_chosen_without_the_counts():
    counts = np.random.default_rng(1).poisson(PEOPLE / 100 * np.where(AWAY < 2000, 3, 1))
    found, other = (focused_test(own, PEOPLE, PLACES, AWAY) for own in (counts, counts[::-1]))
    rings = found.rings[0]
    assert rings.radii.tolist() == other.rings[0].radii.tolist() == [1000, 2000, 4000]
    assert rings.observed.cumsum().tolist() == [counts[radius >= AWAY].sum() for radius in rings.radii]
    assert rings.expected[0] == pytest.approx(PEOPLE[AWAY <= 1000].sum() * counts.sum() / PEOPLE.sum())
    assert (found.p_value, rings.lower[0] > 1.5) == (0.001, True)


def test_a_covariate_or_a_trend_explains_an_excess_away():
    random = np.random.default_rng(2)
    poverty = random.normal(size=144) + 2 * (AWAY < 3000)
    counts = random.poisson(PEOPLE / 50 * np.exp(0.3 * poverty))
    assert focused_test(counts, PEOPLE, PLACES, AWAY).p_value <= 0.01
    assert focused_test(counts, PEOPLE, PLACES, AWAY, covariates=poverty).p_value > 0.1
    people = np.column_stack([PEOPLE * np.where(AWAY < 3000, 0.1, 1), PEOPLE])
    assert focused_test(random.poisson(people * [0.005, 0.1]), people, PLACES, AWAY).p_value > 0.1


def test_a_source_on_a_centroid_and_rings_without_people():
    counts = np.random.default_rng(3).poisson(PEOPLE / 100)
    found = focused_test(counts, PEOPLE, PLACES, [np.linalg.norm(PLACES, axis=1), AWAY], radii=[100, 300, 2000])
    assert np.isfinite([found.score_z, found.stone, found.detectable]).all()
    assert (np.isnan(found.rings[1].ratio).tolist(), found.rings[1].innermost) == ([True, True, False], 2)


def test_cases_and_controls_hold_their_level_and_show_an_excess():
    random = np.random.default_rng(4)
    homes = random.uniform(0, 10_000, (150, 2)).repeat(2, axis=0)
    away = np.linalg.norm(homes - 5000, axis=1)

    def p_value(chances):
        counts = random.random(300) < chances
        return focused_test(counts, np.ones(300), homes, away, family=Family.BINOMIAL, replicates=99).p_value

    assert sum(p_value(0.3) <= 0.05 for _ in range(60)) <= 7
    assert p_value(np.where(away < 2500, 0.8, 0.25)) <= 0.02


def test_many_tests_together_hold_their_level_and_can_still_reach_the_least_p_value():
    random = np.random.default_rng(5)
    assert np.mean([monte_carlo(random.normal(size=(22, 100)))[1].min() <= 0.05 for _ in range(1000)]) == pytest.approx(
        0.05, abs=0.02
    )
    statistics = random.normal(size=(22, 100))
    statistics[3, 0] = 9
    assert monte_carlo(statistics)[1].min() == 0.01


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"distances": -AWAY}, "none below 0"),
        ({"radii": [5, 3]}, "rise from each"),
        ({"distances": 0 * AWAY}, "equally far"),
        ({"coordinates": 0 * PLACES}, "one place"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(DataError, match=words):
        focused_test(
            **{"counts": PEOPLE // 100, "exposures": PEOPLE, "coordinates": PLACES, "distances": AWAY} | options
        )


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS[2:])
def test_false_alarms_coverage_and_the_stated_power(shared, design):
    one, every, _, coverage, power = shares(np.random.default_rng(0), 400, *design)
    assert max(one, every) <= 0.08
    assert (coverage >= 0.93, 0.7 <= power <= 0.92) == (True, True)


def test_among_cases_and_controls_the_stated_excess_is_an_odds_ratio_that_would_be_shown():
    random = np.random.default_rng(6)
    homes = random.uniform(0, 10_000, (600, 2))
    away = np.linalg.norm(homes - 5000, axis=1)

    def tested(odds):
        counts = random.random(600) < np.where(away <= 1500, odds / (1 + odds), 0.5)
        return focused_test(counts, np.ones(600), homes, away, radii=[1500], family=Family.BINOMIAL, replicates=199)

    stated = np.median([tested(1).detectable[0] for _ in range(3)])
    raised = [tested(stated) for _ in range(40)]
    assert 0.6 <= np.mean([one.p_value <= 0.05 for one in raised]) <= 0.95
    assert np.mean([one.rings[0].odds_ratio(0)[1] < stated < one.rings[0].odds_ratio(0)[2] for one in raised]) >= 0.85


def test_for_a_rare_disease_the_stated_excess_is_near_that_of_poisson_counts():
    counts = np.random.default_rng(7).multinomial(14, PEOPLE / PEOPLE.sum())
    default, plain = (focused_test(counts, PEOPLE, PLACES, AWAY, overdispersion=own) for own in (True, False))
    assert plain.detectable[0] <= default.detectable[0] <= 4 * plain.detectable[0]
