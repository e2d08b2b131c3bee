"""The estimators of the variance function, against known truths and other software."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.spatial import cKDTree
from statsmodels.stats.meta_analysis import combine_effects

from areal_zones import core
from areal_zones.core.overdispersion.estimators import (
    measured_variance,
    pseudo_likelihood_variance,
    random_effect_variance,
    restricted_likelihood_variance,
)
from areal_zones.core.overdispersion.neighbours import CountTable, lasting_variance, neighbour_variance
from areal_zones.core.overdispersion.posterior import grid_posterior
from areal_zones.core.overdispersion.tuning import TUNING
from areal_zones.core.overdispersion.variance import Variance, negative_binomial_deviance
from areal_zones.core.progress import SILENT
from benchmarks.maps import lattice

SIDE = 60
PLACES = np.argwhere(np.ones((SIDE, SIDE))).astype(float)
MEANS = np.random.default_rng(0).lognormal(3, 1, SIDE**2)
TRUTHS = [Variance(), Variance(factor=3), Variance(growth=0.05), Variance(factor=2, growth=0.02)]


def drawn(variance, means, seed=1):
    random, excess = np.random.default_rng(seed), variance.dispersion(means) - 1
    return random.poisson(random.gamma(means / excess, excess) if excess.all() else means).astype(float)


def table(events, expected):
    nearest = cKDTree(PLACES).query(PLACES, TUNING.neighbours + 1)[1]
    return CountTable(events=events, expected=expected, trials=None, nearest=nearest)


def test_the_deviance_is_twice_the_log_ratio_of_negative_binomial_likelihoods():
    events, mean, shape = np.array([1, 7, 30]), 8.0, 4.0
    best, fitted = (stats.nbinom.logpmf(events, shape, shape / (shape + at)) for at in (events, mean))
    assert negative_binomial_deviance(events, np.full(3, mean), 1 + mean / shape) == pytest.approx(2 * (best - fitted))


@pytest.mark.parametrize("truth", TRUTHS, ids=str)
def test_the_residuals_give_the_dispersion_of_small_and_large_counts(truth):
    found = pseudo_likelihood_variance((drawn(truth, MEANS) - MEANS) ** 2 / MEANS, MEANS, 0 * MEANS)
    at = np.array([5.0, 100])
    assert found.dispersion(at) == pytest.approx(truth.dispersion(at), rel=0.15)


@pytest.mark.parametrize("truth", TRUTHS, ids=str)
def test_neighbours_give_it_too_beneath_a_slope_and_hot_spots(truth):
    events = drawn(truth, MEANS * np.exp(0.2 * PLACES[:, 0] / SIDE))
    events[::400] = 8 * events[::400] + 50
    found = neighbour_variance(table(events[:, None], MEANS[:, None] * events.sum() / MEANS.sum()), SILENT).median
    at = np.array([10.0, 100])
    assert found.dispersion(at) == pytest.approx(truth.dispersion(at), rel=0.2)


@pytest.mark.parametrize("truth", [0, 0.02])
def test_totals_give_what_areas_keep(truth):
    expected, random = np.repeat(MEANS[:, None], 5, axis=1), np.random.default_rng(2)
    kept = random.gamma(1 / truth, truth, (SIDE**2, 1)) if truth else 1
    counts = table(drawn(Variance(growth=0.05), expected * kept), expected)
    assert lasting_variance(counts, neighbour_variance(counts, SILENT).median, SILENT).median == pytest.approx(
        truth, abs=0.003
    )


def test_the_grid_s_posterior_is_the_integral_s():
    def log_likelihood(_, excesses):
        return -15 * (np.log1p(excesses) + 1.5 / (1 + excesses))

    found = grid_posterior(log_likelihood, lambda _, excess: excess, np.ones(1), 1e4)
    slab = integrate.quad(lambda x: np.exp(log_likelihood(0, np.expm1(x)) + 22), 0, np.log1p(1e4))[0]
    spike = TUNING.poisson_mass * np.exp(log_likelihood(0, 0.0) + 22)
    assert found.nominal_probability == pytest.approx(spike / (spike + slab), abs=0.005)
    random = np.random.default_rng(0)
    assert np.mean([found.drawn(random) == 0 for _ in range(4000)]) == pytest.approx(spike / (spike + slab), abs=0.025)


def test_both_random_effects_are_those_of_a_meta_analysis():
    """With equal variances the likelihood's estimate is also that of Paule and Mandel."""
    ratios = np.random.default_rng(3).normal(1, 0.2, 50)
    theirs = combine_effects(ratios, np.full(50, 0.01), method_re="iterated").tau2
    groups = restricted_likelihood_variance(100 * ratios, np.full(50, 100.0), np.zeros(50, np.intp))
    own = random_effect_variance((ratios - ratios.mean()) ** 2 / (1 - 1 / 50), np.full(50, 0.01))
    assert (groups.variance, own) == pytest.approx((theirs, theirs), rel=0.02)


def test_stated_errors_hold_unless_the_residuals_refute_them():
    residuals = stats.norm.ppf(np.linspace(0.01, 0.99, 60))
    assert measured_variance(1.1 * residuals, np.ones(60), np.zeros(60)) == Variance()
    assert measured_variance(2 * residuals, np.ones(60), np.zeros(60)).growth == pytest.approx(
        4 * residuals.var() - 1, rel=0.01
    )


def test_three_methods_report_one_dispersion_for_one_period():
    means, places, graph = MEANS[:900], np.argwhere(np.ones((30, 30))), lattice(30)
    counts, truth = drawn(Variance(growth=0.04), means), 1 + 0.04 * means.mean()
    zones, clusters = core.segment_counts(counts, means, graph), core.cluster_counts(counts, means, graph)
    assert zones.dispersion == pytest.approx(clusters.dispersion)
    scan = core.scan_clusters(counts, means, places, replicates=19, max_areas=1)
    assert (zones.dispersion, scan.dispersion) == pytest.approx((truth, truth), rel=0.15)
