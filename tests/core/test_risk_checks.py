"""The risk model's residuals and its cross-validation."""

import numpy as np
import pytest
from scipy import stats

from areal_zones.core import AreaGraph, TimeModel, fit_risk
from areal_zones.core.numerics.residuals import likeness
from areal_zones.core.progress import SILENT
from areal_zones.core.risk.cross_validation import Candidate, cross_validate
from areal_zones.core.risk.predictions import Predictions
from benchmarks.maps import lattice

GRAPH = lattice(12)
PRECISION = 0.9 * (np.diag(GRAPH.degrees) - GRAPH.to_sparse().toarray()) + 0.1 * np.eye(144)


def fields(random, count, sd=0.5):
    return sd * np.linalg.solve(np.linalg.cholesky(PRECISION).T, random.normal(size=(144, count)))


def test_predictive_probabilities_equal_a_plain_sum():
    counts, means, variances = np.array(
        [[0, 1, 3, 2, 40, 900], [0, -2, 0.5, 1, 3.5, 6.7], [1, 2, 0.05, 0.6, 0.01, 0.2]]
    )
    found, ones = Predictions(means, variances, np.full(6, 0.1)), np.ones(6)
    scores = stats.norm.ppf((np.arange(40_000) + 0.5) / 40_000)[:, None]
    laws = [
        (weight, stats.poisson(np.exp(means + scores * np.sqrt(variances + more))))
        for weight, more in ((0.9, 0), (0.1, 1))
    ]
    assert found.below(counts, ones) == pytest.approx(
        sum(w * law.cdf(counts - 1).mean(axis=0) for w, law in laws), abs=0.003
    )
    chances = sum(weight * law.pmf(counts).mean(axis=0) for weight, law in laws)
    assert found.deviances(counts, ones) == pytest.approx(
        -2 * np.log(chances / stats.poisson.pmf(counts, counts)), abs=0.01
    )


@pytest.mark.parametrize("mean", [0.2, 40])
@pytest.mark.parametrize("model", TimeModel)
def test_residuals_are_standard_normal_however_small_the_counts(model, mean):
    random = np.random.default_rng(0)
    counts = random.poisson(mean * np.exp(fields(random, 8))).astype(float)
    counts[0, 0] = np.nan
    residuals = fit_risk(counts, np.ones(144), GRAPH, model=model).residuals.ravel()
    assert np.isnan(residuals).tolist() == np.isnan(counts).ravel().tolist()
    assert stats.kstest(residuals[1:], "norm").pvalue > 0.01


def test_residuals_do_not_depend_on_the_order_of_the_rows():
    random = np.random.default_rng(0)
    counts, order = random.poisson(np.exp(fields(random, 1))), random.permutation(144)
    people = random.uniform(0.9, 1.1, 144)
    found, shuffled = fit_risk(counts, people, GRAPH), fit_risk(counts[order], people[order], GRAPH.subgraph(order))
    assert shuffled.residuals == pytest.approx(found.residuals[order], abs=1e-4)


def test_the_test_of_likeness_holds_its_level_under_uneven_variances():
    random = np.random.default_rng(0)
    spreads = np.exp(np.linspace(-1, 1, 144))[:, None]
    p_values = [
        likeness(spreads * (random.normal(size=(144, 3)) + random.normal(size=(144, 1))), GRAPH.links).p_value
        for _ in range(1000)
    ]
    assert 0.02 <= np.mean(np.less_equal(p_values, 0.05)) <= 0.06
    assert likeness(fields(random, 1), GRAPH.links).p_value < 0.001


def compared(counts, graph=GRAPH):
    ones = np.ones(counts.shape)
    return cross_validate(counts, ones, [graph], np.empty((*counts.shape, 0)), np.arange(counts.shape[1]), SILENT)


@pytest.mark.parametrize("is_lasting", [True, False])
def test_the_comparison_tells_a_lasting_pattern_from_a_passing_one(is_lasting):
    random = np.random.default_rng(0)
    logs = fields(random, 1) + np.linspace(0, 0.5, 5) if is_lasting else fields(random, 5)
    found = compared(random.poisson(30 * np.exp(logs)).astype(float))
    worse = {one for at, one in enumerate(found.candidates) if found.is_clearly_worse(at)}
    assert (Candidate.PUBLISHED in worse, Candidate.OWN_MEANS in worse) == (is_lasting, True)
    assert found.coverages[found.best] == pytest.approx(0.96, abs=0.025)


def test_one_period_is_compared_with_no_smoothing():
    random = np.random.default_rng(0)
    counts = random.poisson(30 * np.exp(fields(random, 1))).astype(float)
    found, apart = compared(counts), compared(counts, AreaGraph(144, []))
    assert (found.candidates, found.best, found.is_clearly_worse(1)) == (
        [Candidate.SPATIAL, Candidate.UNSMOOTHED],
        0,
        True,
    )
    assert apart.deviances == pytest.approx(found.deviances[1], rel=0.02)


def test_own_means_equal_scipy_s_negative_binomial():
    counts = np.random.default_rng(0).poisson(8, (144, 2)).astype(float)
    found, others, overall = compared(counts), counts[:, ::-1], counts.mean()
    law = stats.nbinom(others + 0.5, (1 + 0.5 / overall) / (2 + 0.5 / overall))
    assert found.deviances[-1] == pytest.approx(
        -2 * np.sum(law.logpmf(counts) - stats.poisson.logpmf(counts, counts)), rel=0.002
    )
