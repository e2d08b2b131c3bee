"""Seeded studies of every estimator's level and coverage, on very uneven populations. `battery.py` lists them.

A study fails if its result lies outside the claim by more than its Monte Carlo error explains once in a thousand.
"""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from battery import ESTIMATORS, RATE, Study
from benchmarks.scan import northeastern_designs, northeastern_share
from benchmarks.steps import LANDSCAPES, MAPS, trials

pytestmark = pytest.mark.slow
CHANCE = 0.001
RUNS, RUNS_OF_AREAS = 120, 12  # a map has one test and one zone, but many areas


def those(condition):
    return pytest.mark.parametrize("name", [name for name, estimator in ESTIMATORS.items() if condition(estimator)])


@cache
def on_a_flat_map(name, seed):
    """Its areas differ by a gamma factor, so that the large ones vary far more than Poisson counts."""
    study = Study.drawn(seed, side=10, periods=3, ratio=1, mean=30, sd=0.2, sizes=1.2)
    return study, ESTIMATORS[name].run(study)


def assert_share(hits, runs, least=0.0, most=1.0):
    assert stats.binom.ppf(CHANCE, runs, least) <= hits <= stats.binom.isf(CHANCE, runs, most), f"{hits} of {runs}"


def assert_mean(values, least, most):
    error = stats.t.isf(CHANCE, len(values) - 1) * stats.sem(values)
    assert least - error <= np.mean(values) <= most + error


@those(lambda estimator: estimator.level)
def test_a_map_without_a_pattern_seldom_shows_one(name):
    alarms = sum(on_a_flat_map(name, seed)[1].p_value <= 0.05 for seed in range(RUNS))
    assert_share(alarms, RUNS, most=ESTIMATORS[name].level)


@those(lambda estimator: "zone_interval" in estimator.intervals)
def test_a_zone_s_interval_covers_its_rate(name):
    lower, upper = np.transpose([on_a_flat_map(name, seed)[1].zone_interval for seed in range(RUNS)])
    assert_share(np.sum((lower <= RATE) & (upper >= RATE)), RUNS, 0.92, 0.98)


@those(lambda estimator: "area_intervals" in estimator.intervals)
def test_areas_intervals_cover_their_own_rates(name):
    runs = (on_a_flat_map(name, seed) for seed in range(RUNS_OF_AREAS))
    covered = [
        np.mean((found.area_intervals[0] <= study.rates) & (study.rates <= found.area_intervals[1]))
        for study, found in runs
    ]
    assert_mean(covered, 0.9, 0.98)


def test_areas_intervals_cover_and_steps_are_calibrated_where_steps_have_all_sizes():
    done = trials(LANDSCAPES["30 zones, steps of all sizes"], MAPS, 20, 1)
    assert_mean([np.mean((one.found.lower <= one.truth) & (one.truth <= one.found.upper)) for one in done], 0.9, 0.98)
    for low, high in ((0.3, 0.7), (0.7, 0.98), (0.98, 1)):
        chosen = [(low < one.found.step_probabilities) & (one.found.step_probabilities <= high) for one in done]
        gaps = [np.mean((one.jumps > 0)[own] - one.found.step_probabilities[own]) for one, own in zip(done, chosen)]
        assert_mean(gaps, -0.05, 0.05)


@pytest.mark.parametrize("design", ["urban01", "urban04"])
def test_the_scan_has_nearly_the_classical_power_in_cities(shared, design):
    hits = round(RUNS * northeastern_share(RUNS, 2, design))
    assert_share(hits, RUNS, least=northeastern_designs().power_05[design] - 0.1)


def test_the_scan_keeps_its_level_on_that_map(shared):
    assert_share(round(RUNS * northeastern_share(RUNS, 2, sd=0.3)), RUNS, most=0.08)
