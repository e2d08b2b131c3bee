"""What every estimator must stand. `battery.py` lists them."""

import inspect
from dataclasses import replace

import numpy as np
import pytest

from areal_zones import core
from battery import ESTIMATORS, Study

STUDY = Study.drawn(side=6)
SIZE = len(STUDY.people)


def every(condition=lambda estimator: True):
    chosen = {name: estimator.run for name, estimator in ESTIMATORS.items() if condition(estimator)}
    return pytest.mark.parametrize("run", chosen.values(), ids=chosen)


def assert_the_east_is_high(found, study=STUDY):
    assert np.isfinite(found.heights).all()
    assert found.heights[study.is_east].mean() > found.heights[~study.is_east].mean() + 0.5


def test_every_public_function_that_estimates_is_listed():
    functions = {member for name in core.__all__ if inspect.isfunction(member := getattr(core, name))}
    without_noise = {core.build_adjacency, core.compare_zones, core.expected_counts, core.sparse_precision}
    assert functions - without_noise == {estimator.function for estimator in ESTIMATORS.values()}


@every()
def test_the_order_of_the_rows_does_not_matter(run):
    order = np.random.default_rng(0).permutation(SIZE)
    found, shuffled = run(STUDY), run(STUDY.at(order))
    assert_the_east_is_high(found)
    assert shuffled.heights == pytest.approx(found.heights[order], rel=1e-5)
    assert shuffled.p_value == pytest.approx(found.p_value, nan_ok=True)


@every()
def test_the_units_of_people_and_places_do_not_matter(run):
    other = replace(STUDY, people=STUDY.people / 1000, places=4e5 + 1600 * STUDY.places)
    assert run(other).heights == pytest.approx(run(STUDY).heights, rel=1e-3)


@every(lambda estimator: estimator.takes_covariates)
def test_the_unit_of_a_covariate_does_not_matter(run):
    other = replace(STUDY, covariates=300 + 1e4 * STUDY.covariates)
    assert run(other, covariates=True).heights == pytest.approx(run(STUDY, covariates=True).heights, rel=1e-3)


@every()
def test_islands(run):
    links = STUDY.graph.links
    apart = core.AreaGraph(SIZE, links[~np.isin(links, [0, SIZE - 1]).any(axis=1)])
    assert_the_east_is_high(run(replace(STUDY, graph=apart)))


@every()
def test_an_area_that_touches_all_others(run):
    spokes = np.column_stack([np.zeros(SIZE - 1, int), np.arange(1, SIZE)])
    assert_the_east_is_high(run(replace(STUDY, graph=core.AreaGraph(SIZE, np.vstack([STUDY.graph.links, spokes])))))


@every(lambda estimator: estimator.takes_periods)
def test_missing_cells(run):
    is_missing = np.arange(STUDY.counts.size).reshape(SIZE, -1) % 7 == 0
    assert_the_east_is_high(run(replace(STUDY, counts=np.where(is_missing, np.nan, STUDY.counts))))


@every(lambda estimator: estimator.takes_covariates)
def test_a_category_in_one_row(run):
    rare = np.zeros(STUDY.covariates.shape)
    rare[8, 0] = 1
    both = np.concatenate([STUDY.covariates, rare], axis=2)
    assert_the_east_is_high(run(replace(STUDY, covariates=both), covariates=True))


@every()
def test_a_handful_of_events_on_the_whole_map(run):
    counts = np.zeros(STUDY.counts.shape)
    counts[[3, 17, 30], [0, 0, 2]] = 1
    found = run(replace(STUDY, counts=counts))
    assert np.isfinite(found.heights).all()
    assert not found.p_value <= 0.05 or "suits such data poorly" in " ".join(found.warnings)


@every()
def test_counts_in_the_billions(run):
    study = Study.drawn(side=6, mean=3e9, sd=0.05)
    assert_the_east_is_high(run(study), study)
