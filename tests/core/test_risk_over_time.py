"""The two risk models that learn from time, against other software, samplers and known truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csgraph

from areal_zones.core import AreaGraph, Cancelled, DataError, Islands, Progress, TimeModel, fit_risk
from areal_zones.core.risk.over_time import search, system
from benchmarks.maps import lattice, real_panel
from benchmarks.risk import COVARIATES
from benchmarks.risk_over_time import hidden_deviances, scores
from benchmarks.risk_panels import DESIGNS, Design, simulate
from panel_sampler import sample_panel

PUBLISHED, LASTING, AUTOREGRESSIVE = TimeModel
GRID = lattice(12)
both_models = pytest.mark.parametrize("model", [LASTING, AUTOREGRESSIVE])


def covered(interval, truth, where=...):
    return np.mean(((interval.lower <= truth) & (truth <= interval.upper))[where])


def fitted(panel, graph=GRID, hidden=False, model=LASTING, **options):
    return fit_risk(np.where(hidden, np.nan, panel.counts), panel.exposures, graph, model=model, **options)


def test_the_autoregressive_model_is_carbayesst(shared):
    found = fit_risk(**real_panel("glasgow", COVARIATES, Islands.SEPARATE), model=AUTOREGRESSIVE)
    risks = pd.read_csv(shared / "expected" / "glasgow_ar1_risk.csv").sort_values(["IZ", "year"])
    assert np.abs((found.risk.estimate.ravel() - risks["mean"]) / risks.sd).max() < 0.2
    assert np.abs(found.risk.std_err.ravel() / risks.sd - 1).max() < 0.1
    assert np.abs(found.exceedance.ravel() - risks.p_above_1).max() < 0.05
    terms = pd.read_csv(shared / "expected" / "glasgow_ar1_parameters.csv")
    ours = (found.coefficients, found.tau2, found.rho, found.others["rho_time"])
    gaps = np.abs(np.concatenate([term.estimate for term in ours]) - terms["mean"]) / terms.sd
    assert gaps[:4].max() < 0.2
    assert gaps[4:].max() < 0.5
    assert np.concatenate([term.std_err for term in ours]) == pytest.approx(terms.sd, rel=0.1)
    assert (found.dic, found.waic) == pytest.approx((10388, 10311), abs=10)
    assert (found.warnings, found.alpha.estimate.size) == ((), 0)


def test_hidden_glasgow_cells_are_predicted_better_than_by_the_areas_own_means(shared):
    glasgow = real_panel("glasgow", COVARIATES, Islands.SEPARATE)
    own, lasting = np.sum([hidden_deviances(glasgow, seed, [LASTING]) for seed in range(6)], axis=0)
    assert lasting < 0.9 * own


@pytest.mark.slow
@pytest.mark.parametrize("model", TimeModel)
def test_a_part_of_the_influenza_data_against_a_sampler(shared, model):
    flu = real_panel("flu")
    near = csgraph.breadth_first_order(flu["graph"].to_sparse(), flu["counts"].sum(axis=1).argmax())[0][:30]
    counts, people, graph = flu["counts"][near, 162:170], flu["exposures"][near, 162:170], flu["graph"].subgraph(near)
    draws = sample_panel(counts, people, graph, model, np.random.default_rng(0))
    risk = fit_risk(counts, people, graph, model=model).risk
    assert np.mean(counts == 0) > 0.7
    assert np.quantile(np.abs(risk.estimate - draws.mean(axis=0)) / draws.std(axis=0), 0.9) < 0.3
    assert np.median(risk.estimate / draws.mean(axis=0)) == pytest.approx(1, abs=0.05)
    assert np.median(risk.std_err / draws.std(axis=0)) == pytest.approx(1, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_the_lasting_model_is_near_the_best_and_its_intervals_cover(design):
    errors = np.mean([scores(GRID, design, seed)[:, 0] for seed in range(2)], axis=0)
    assert errors[LASTING] < 1.05 * errors.min()
    panels = (simulate(GRID, design, seed) for seed in range(10))
    assert 0.92 <= np.mean([covered(fitted(panel).risk, panel.risks) for panel in panels]) <= 0.98


def test_a_short_local_outbreak_keeps_its_height_and_is_marked():
    panel = simulate(GRID, DESIGNS["Outbreak"], 0)
    found, struck = fitted(panel), panel.in_outbreak
    assert found.risk.estimate[struck].sum() > 0.85 * panel.risks[struck].sum()
    assert found.outbreaks[struck].min() > 0.5 > found.outbreaks[~struck].max()
    calm = fitted(simulate(GRID, replace(DESIGNS["Outbreak"], outbreak=1), 0)).areas.risk
    assert np.abs((found.areas.risk.estimate - calm.estimate) / calm.std_err)[struck.any(axis=1)].max() < 3


def test_a_gap_in_reporting_is_no_outbreak_and_leaves_the_other_periods_alone():
    panel = simulate(GRID, Design(expected=100), 0)
    before = fitted(panel).risk.estimate[70]
    panel.counts[70, 3] = 0
    found = fitted(panel)
    assert found.outbreaks[70, 3] < 0.01
    assert np.delete(found.risk.estimate[70], 3) == pytest.approx(np.delete(before, 3), rel=0.07)


@both_models
def test_suppressed_cells_and_a_future_period_are_predicted(model):
    suppressed, future, sure = [], [], []
    for seed in range(6):
        panel = simulate(GRID, Design(), seed)
        hidden = np.random.default_rng(seed).random(panel.counts.shape) < 0.15
        hidden[:, -1] = True
        found = fitted(panel, hidden=hidden, model=model)
        assert np.array_equal(found.predicted, hidden)
        suppressed.append(covered(found.risk, panel.risks, hidden & (np.arange(8) < 7)))
        future.append(covered(found.risk, panel.risks, np.s_[:, -1]))
        relative = panel.risks[:, -1] / np.average(panel.risks[:, -1], weights=panel.exposures[:, -1])
        sure += list(relative[found.period_exceedance[:, -1] > 0.95] > 1)
    assert len(sure) > 60
    assert np.mean(sure) > 0.9
    assert 0.92 < np.mean(suppressed) < 0.99
    assert 0.9 < np.mean(future) < 0.995


@pytest.mark.parametrize("model", TimeModel)
def test_a_periods_own_rate_is_exceeded_in_high_and_low_periods_alike(model):
    panel = simulate(GRID, Design(periods=3), 0)
    counts = np.random.default_rng(0).poisson(panel.exposures * panel.risks * [0.25, 1, 4])
    found = fit_risk(counts, panel.exposures, GRID, model=model, threshold=1)
    assert found.period_rates == pytest.approx(counts.sum(axis=0) / panel.exposures.sum(axis=0), rel=0.02)
    assert found.exceedance.mean(axis=0)[::2] == pytest.approx([0, 1], abs=0.01)
    assert found.period_exceedance.mean(axis=0) == pytest.approx([0.45] * 3, abs=0.1)


def test_each_areas_lasting_risk_and_trend_on_uneven_periods():
    times, risks, trends, high, sure = np.array([0, 1, 2, 3, 8, 9, 14]), [], [], [], []
    for seed in range(10):
        panel = simulate(GRID, Design(trend=0.02), seed, times)
        areas, weights = fitted(panel, times=times).areas, panel.counts.sum(axis=0)
        slopes = np.polyfit(times, np.log(panel.risks).T, 1, w=np.sqrt(weights))[0]
        lasting, people = np.exp(np.average(np.log(panel.risks), 1, weights)), panel.exposures[:, 0]
        assert areas.map_risk == pytest.approx(panel.counts.sum() / panel.exposures.sum(), rel=0.02)
        assert areas.map_trend == pytest.approx(np.average(slopes, weights=people), abs=0.004)
        risks.append(covered(areas.risk, lasting * areas.map_risk / np.average(lasting, weights=people)))
        trends.append(covered(areas.trend, slopes))
        high += list(lasting[areas.above_map > 0.95] > np.average(lasting, weights=people))
        sure += list(slopes[areas.steeper > 0.9] > np.average(slopes, weights=people))
    assert 0.92 < np.mean(risks) < 0.98
    assert 0.92 < np.mean(trends) < 0.98
    assert min(len(sure), len(high)) > 40
    assert np.mean(high) > 0.95
    assert np.mean(sure) > 0.9


@both_models
def test_a_gap_in_time_is_like_periods_without_counts(model):
    panel = simulate(GRID, Design(memory=0.8, change=0.2, periods=9), 0)
    kept = np.array([0, 1, 2, 6, 7, 8])
    whole = fitted(panel, hidden=~np.isin(np.arange(9), kept), model=model).risk
    uneven = fit_risk(panel.counts[:, kept], panel.exposures[:, kept], GRID, model=model, times=2000 + kept).risk
    assert np.abs((whole.estimate[:, kept] - uneven.estimate) / uneven.std_err).max() < 0.15


@both_models
def test_islands_and_broken_links(model):
    graph = AreaGraph(150, GRID.links[np.random.default_rng(0).random(len(GRID.links)) < 0.6])
    panel = simulate(graph, Design(), 0)
    found = fitted(panel, graph, np.arange(150)[:, None] == 149, model)
    assert found.warnings == ()
    assert 0.92 < covered(found.risk, panel.risks) < 0.99
    assert found.risk.std_err[149].min() > 2 * np.median(found.risk.std_err)


def test_a_covariate_with_two_effects_is_named():
    random = np.random.default_rng(0)
    usual, passing, honest = random.normal(size=(144, 1)), *random.normal(size=(2, 144, 8))
    panel, honest = simulate(GRID, Design(), 0), honest + random.normal(size=(144, 1))
    counts = random.poisson(panel.exposures * panel.risks * np.exp(0.3 * usual + 0.2 * honest))
    covariates = np.stack([10 * (usual + 0.5 * passing), honest, random.normal(size=(144, 1)) + 0 * honest], axis=2)
    found = fit_risk(counts, panel.exposures, GRID, covariates=covariates, covariate_names="abc", model=LASTING)
    (warning,) = found.warnings
    assert "between areas is not the same as within an area over time" in warning
    assert "may stand in for something else: a. " in warning
    assert found.between.estimate[:2] == pytest.approx([0.03, 0.2], rel=0.2)
    assert np.abs((found.within.estimate[:2] - [0, 0.2]) / found.within.std_err[:2]).max() < 3
    assert np.isnan(found.within.estimate[2])
    assert abs(found.coefficients.estimate[2] - 0.2) < 3 * found.coefficients.std_err[2]


@both_models
def test_the_seed_matters_little_and_the_order_of_the_areas_not_at_all(model):
    panel, order = simulate(GRID, Design(periods=4), 0), np.random.default_rng(0).permutation(144)
    one, other = fitted(panel, model=model), fitted(panel, model=model, seed=1).risk
    moved = fit_risk(panel.counts[order], panel.exposures[order], GRID.subgraph(order), model=model)
    assert moved.risk.upper == pytest.approx(one.risk.upper[order], rel=1e-5)
    assert moved.areas.steeper == pytest.approx(one.areas.steeper[order], abs=1e-5)
    assert 0 < np.abs((other.estimate - one.risk.estimate) / other.std_err).max() < 0.2


@pytest.mark.parametrize(
    ("name", "hinted"), [("Lasting pattern", True), ("3 periods", True), ("No lasting pattern", False)]
)
def test_the_published_model_says_when_the_lasting_one_would_fit_better(name, hinted):
    warnings = fitted(simulate(GRID, DESIGNS[name], 0), model=PUBLISHED).warnings
    assert ["Model 1" in warning for warning in warnings] == [True] * hinted


def test_one_period_gets_the_published_model_and_a_forecast_from_one_a_warning():
    panel = simulate(GRID, Design(periods=2), 0)
    alone = fit_risk(panel.counts[:, 0], panel.exposures[:, 0], GRID, model=LASTING)
    assert alone.model == PUBLISHED
    assert np.isnan(alone.areas.trend.estimate).all()
    assert alone.areas.risk.estimate == pytest.approx(alone.risk.estimate[:, 0], rel=0.01)
    found = fitted(panel, hidden=np.array([False, True]))
    assert "Only one period has counts" in found.warnings[0]
    assert np.corrcoef(found.risk.estimate[:, 1], panel.risks[:, 1])[0, 1] > 0.6


def test_an_outbreak_elsewhere_leaves_an_areas_lasting_risk_alone():
    panel = simulate(GRID, Design(expected=100, periods=5), 0)
    before = fitted(panel).areas.risk.estimate
    panel.counts[[0, 1, 12, 13], 2] *= 20
    assert np.median(fitted(panel).areas.risk.estimate / before) == pytest.approx(1, abs=0.01)


@both_models
@pytest.mark.parametrize(
    ("counts", "exposures", "graph"),
    [
        ([[400, 440, 380]], [100], AreaGraph(1, [])),
        ([[3, 5], [40, 30]], [10, 10], AreaGraph(2, [(0, 1)])),
        (np.eye(16, 6, 3), np.full(16, 1e6), lattice(4)),
        (np.arange(1, 49).reshape(16, 3) ** 2 * 1e5, np.full(16, 1e9), lattice(4)),
        (np.full((16, 40), 7), np.full(16, 7), AreaGraph(16, [])),
    ],
    ids=["one area", "two by two", "three events", "huge counts", "no variation"],
)
def test_extreme_panels_keep_their_total(counts, exposures, graph, model):
    found = fit_risk(counts, exposures, graph, model=model)
    assert all("rests on the prior" in warning for warning in found.warnings)
    assert found.warnings or np.sum(counts) > 50
    assert found.risk.estimate.sum(axis=1) @ exposures == pytest.approx(np.sum(counts), rel=0.05)
    assert np.all((found.risk.lower < found.risk.estimate) & (found.risk.estimate < found.risk.upper))
    assert np.isfinite([found.areas.risk.upper, found.areas.trend.upper, found.areas.steeper]).all()


@both_models
def test_the_shortcuts_of_a_large_panel_hardly_move_the_risks(monkeypatch, model):
    panel = simulate(GRID, Design(periods=40), 0)
    full = fitted(panel, model=model).risk
    monkeypatch.setattr(system, "LARGE", 0)
    short = fitted(panel, model=model)
    assert not short.warnings
    assert 0 < np.abs((short.risk.estimate - full.estimate) / full.std_err).max() < 0.15
    assert np.quantile(np.abs(short.risk.std_err / full.std_err - 1), 0.99) < 0.06  # each has an error of 1.5%


def test_an_unfinished_search_is_reported(monkeypatch):
    monkeypatch.setattr(search, "MAX_ROUNDS", 1)
    assert "did not converge" in fitted(simulate(GRID, Design(), 0)).warnings[0]


def test_bad_input_and_cancelling():
    counts, people = np.ones((144, 2)), np.ones(144)
    with pytest.raises(DataError, match="links differ by period"):
        fit_risk(counts, people, [GRID, AreaGraph(144, GRID.links[1:])], model=LASTING)
    assert fit_risk(counts, people, [GRID, lattice(12)], model=LASTING).model == LASTING
    with pytest.raises(DataError, match="times must rise"):
        fit_risk(counts, people, GRID, model=LASTING, times=[2, 2])
    with pytest.raises(Cancelled):
        fit_risk(counts, people, GRID, model=LASTING, progress=Progress(cancelled=lambda: True))
