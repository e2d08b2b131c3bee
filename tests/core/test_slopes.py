from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from areal_zones.core import mixture_regression
from areal_zones.core.numerics.whitening import whitening
from areal_zones.core.progress import SILENT
from benchmarks.mixture import CORRELATED, Correlated


def test_whitening_undoes_a_known_covariance():
    """The field is estimated from one draw, which says much about neighbours but little about the whole map."""
    random = np.random.default_rng(0)
    places = random.uniform(-1, 1, (600, 2))
    distances = cdist(places, places)
    covariance = 0.9 * np.exp(-distances / 0.4) + 0.1 * np.eye(600)
    values = np.linalg.cholesky(covariance) @ random.normal(size=600)
    whiten = whitening(values, np.ones((600, 1)), places, SILENT).toarray()
    left = whiten @ covariance @ whiten.T
    left /= np.sqrt(np.outer(np.diag(left), np.diag(left)))
    near = (distances > 0) & (distances < 0.1)
    assert covariance[near].min() > 0.7
    assert np.abs(left[near]).mean() < 0.05


def test_independent_errors_are_left_alone():
    values, *places = np.random.default_rng(0).normal(size=(3, 300))
    assert whitening(values, np.ones((300, 1)), np.column_stack(places), SILENT) @ values == pytest.approx(values)


@pytest.mark.slow
def test_smooth_residuals_alarm_the_permutation_test_but_not_that_of_the_slopes():
    anything, slopes = Correlated().alarms(range(40))
    assert anything > 0.8
    assert slopes <= 0.1


@pytest.mark.slow
def test_slopes_of_1_and_1_7_are_told_apart():
    assert Correlated(slope=1.7).alarms(range(15))[1] >= 0.8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["A covariate that is all smooth", "A step of 3 in the level", "Rough fields"])
def test_the_level_holds_in_harder_cases(name):
    assert CORRELATED[name].alarms(range(80))[1] <= 0.1


def test_regions_of_level_alone_come_with_a_warning():
    design = Correlated(field=0, level=6)
    level, slopes = (mixture_regression(**one.simulate(0)) for one in (design, replace(design, slope=2)))
    assert (len(level.scales), len(slopes.scales)) == (2, 2)
    assert "do not compare their slopes" in level.warnings[0]
    assert slopes.warnings == ()


@pytest.mark.parametrize("sites", [1, 2, 8])
def test_few_observations_at_few_sites(sites):
    (x, y), site = np.random.default_rng(0).normal(size=(2, 8)), np.arange(8) % sites
    assert 0.05 < mixture_regression(y, x, np.column_stack([site, site % 3]), regions=1).p_slopes <= 1
