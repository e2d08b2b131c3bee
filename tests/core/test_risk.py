import numpy as np
import pandas as pd
import pytest
from scipy import interpolate

from areal_zones.core import AreaGraph, DataError, Islands, fit_risk
from areal_zones.core.risk.published.fit import fit_published
from areal_zones.core.risk.published.hyperparameters import cubic_spline
from benchmarks.maps import lattice, real_panel
from risk_sampler import sample_risks

COVARIATES = ("jsa", "price", "pm10")


def compare_with(shared, name, found):
    risks = pd.read_csv(shared / "expected" / f"glasgow_{name}_risk.csv")
    risks = risks.sort_values([field for field in ("IZ", "year") if field in risks])
    assert np.abs((found.risk.estimate.ravel() - risks.risk) / risks.risk_sd).max() < 0.2
    assert np.abs(found.risk.std_err.ravel() / risks.risk_sd - 1).max() < 0.1
    assert np.abs((found.risk.upper.ravel() - risks.upper) / risks.risk_sd).max() < 0.3
    assert np.abs(found.exceedance.ravel() - risks.p_exceed).max() < 0.05
    terms = pd.read_csv(shared / "expected" / f"glasgow_{name}_coefficients.csv")
    for ours, names, within in (
        (found.coefficients.estimate[1:], COVARIATES, 0.2),
        (found.tau2.estimate, ["tau2"], 0.5),
        (found.rho.estimate, ["rho"], 0.5),
    ):
        theirs = terms[terms.term.isin(names)]
        assert len(theirs) == len(ours)
        assert np.abs((ours - theirs.estimate) / theirs.std_err).max() < within


def test_one_year_is_carbayes(shared, backend):
    panel = real_panel("glasgow", COVARIATES, Islands.SEPARATE)
    found = fit_risk(**{key: value if key == "graph" else value[:, 4:] for key, value in panel.items()})
    compare_with(shared, "2011", found)
    assert (found.dic, found.waic) == pytest.approx((2128.1, 2115.0), abs=10)
    assert (found.threshold, found.warnings, found.alpha.estimate.size) == (1, (), 0)


def test_five_years_are_hamiltonian_monte_carlo(shared, backend):
    compare_with(shared, "panel", fit_risk(**real_panel("glasgow", COVARIATES, Islands.SEPARATE)))


def test_small_counts_missing_cells_and_an_island_against_a_sampler():
    graph, random = AreaGraph(101, lattice(10).links), np.random.default_rng(3)
    expected = random.uniform(0.5, 1.5, 101)
    counts = random.poisson(expected * np.exp(np.sin(np.arange(101) / 16) + random.normal(0, 0.4, 101))).astype(float)
    counts[[7, 55]] = np.nan
    draws = sample_risks(counts, expected, graph, random)
    found, spread = fit_risk(counts, expected, graph, threshold=1), draws.std(axis=0)
    assert np.abs((found.risk.estimate[:, 0] - draws.mean(axis=0)) / spread).max() < 0.2
    assert np.abs(found.risk.std_err[:100, 0] / spread[:100] - 1).max() < 0.1
    assert np.abs(found.exceedance[:, 0] - (draws > 1).mean(axis=0)).max() < 0.05
    ends = np.log([found.risk.lower[:, 0], found.risk.upper[:, 0]] / np.quantile(draws, [0.025, 0.975], axis=0))
    assert np.abs(ends / np.log(draws).std(axis=0)).max() < 0.35


def test_a_few_outbreaks_among_zeros_and_islands_against_a_sampler():
    graph, random = AreaGraph(103, lattice(10).links), np.random.default_rng(0)
    counts, expected = np.zeros(103), random.lognormal(-2, 1, 103)
    counts[[11, 12, 21, 55, 78]] = 9, 2, 1, 4, 1
    draws, found = sample_risks(counts, expected, graph, random, 60, 5000), fit_risk(counts, expected, graph)
    assert np.abs((found.risk.estimate[:, 0] - draws.mean(axis=0)) / draws.std(axis=0)).max() < 0.2
    assert np.median(found.risk.estimate[:, 0] / draws.mean(axis=0)) == pytest.approx(1, abs=0.05)
    assert np.median(found.risk.upper[:, 0] / np.quantile(draws, 0.975, axis=0)) == pytest.approx(1, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("week", [170, 364])
def test_a_week_of_influenza_with_few_cases_against_a_sampler(shared, week):
    flu = real_panel("flu")
    counts, people = flu["counts"][:, week], flu["exposures"][:, week]
    expected = people * counts.sum() / people.sum()
    draws = sample_risks(counts, expected, flu["graph"], np.random.default_rng(1), 60, 8000)
    risk = fit_risk(counts, expected, flu["graph"]).risk
    assert np.mean(counts == 0) > 0.9
    assert risk.estimate[:, 0] == pytest.approx(draws.mean(axis=0), rel=0.1)
    assert risk.upper[:, 0] == pytest.approx(np.quantile(draws, 0.975, axis=0), rel=0.15)


def test_a_group_without_events_is_named():
    group = np.arange(64) < 6
    counts = np.random.default_rng(0).poisson(0.5, 64) * ~group
    found = fit_risk(counts, np.full(64, 0.5), lattice(8), covariates=group, covariate_names=["rural"])
    assert "The effect of rural cannot be estimated" in found.warnings[-1]
    assert found.coefficients.std_err[1] > abs(found.coefficients.estimate[1]) / 3
    assert (found.risk.estimate <= found.risk.upper).all()


def test_a_diverged_fit_is_refused(monkeypatch):
    def diverging(*arguments):
        found = fit_published(*arguments)
        found.cells.risks[0, 3] *= 1e6
        return found

    monkeypatch.setattr("areal_zones.core.risk.fit.fit_published", diverging)
    with pytest.raises(DataError, match=r"has diverged: it expects .* events where there are 160"):
        fit_risk(np.full(16, 10), np.full(16, 10), lattice(4))


def test_each_period_is_smoothed_along_its_own_links():
    high = np.arange(36) % 6 >= 3
    counts = np.random.default_rng(0).poisson(np.where(high, 300, 100)[:, None], (36, 2)).astype(float)
    counts[14] = np.nan  # on the low side of the cliff
    whole = lattice(6)
    cut = AreaGraph(36, whole.links[high[whole.links[:, 0]] == high[whole.links[:, 1]]])
    risks = fit_risk(counts, np.full(36, 100), [whole, cut]).risk.estimate[14]
    assert risks[0] > 1.2
    assert risks[1] == pytest.approx(1, abs=0.1)


def test_the_order_of_the_areas_and_the_units_of_a_covariate_do_not_matter():
    random = np.random.default_rng(0)
    x, order = random.normal(size=(25, 3)), random.permutation(25)
    counts = random.poisson(20 * np.exp(0.3 * x))
    one = fit_risk(counts, np.full(25, 20), lattice(5), covariates=x)
    other = fit_risk(counts[order], np.full(25, 20), lattice(5).subgraph(order), covariates=1e6 * x[order] + 5e7)
    assert other.risk.estimate == pytest.approx(one.risk.estimate[order], rel=1e-4)
    assert 1e6 * other.coefficients.estimate[1] == pytest.approx(one.coefficients.estimate[1], rel=1e-4)


def test_periods_without_events_or_without_counts_and_a_single_area():
    counts = np.random.default_rng(0).poisson(5, (16, 4)).astype(float)
    counts[:, 0], counts[:, 2] = 0, np.nan
    found = fit_risk(counts, np.full(16, 1000), lattice(4))
    assert np.isfinite([found.risk.estimate, found.risk.lower, found.risk.upper]).all()
    assert found.risk.estimate[:, 0].max() < 0.001
    assert found.threshold == pytest.approx(np.nansum(counts) / 48_000)
    assert fit_risk([400], [100], AreaGraph(1, [])).risk.estimate[0, 0] == pytest.approx(4, rel=0.02)


def test_bad_input():
    with pytest.raises(DataError, match="Every count is 0"):
        fit_risk(np.zeros(4), np.ones(4), lattice(2))
    with pytest.raises(DataError, match="one for each of the 3 periods, not 2"):
        fit_risk(np.ones((4, 3)), np.ones(4), [lattice(2)] * 2)
    with pytest.raises(DataError, match="threshold must be above 0"):
        fit_risk(np.ones(4), np.ones(4), lattice(2), threshold=0)


def test_the_spline_over_the_grid_is_scipys():
    if not hasattr(interpolate, "RBFInterpolator"):
        pytest.skip("SciPy has it from 1.7")
    random = np.random.default_rng(0)
    nodes, values, points = np.argwhere(np.ones((5, 4))) - 2.0, random.normal(size=20), random.normal(size=(30, 2))
    theirs = interpolate.RBFInterpolator(nodes, values, kernel="cubic", degree=1)(points)
    assert cubic_spline(nodes, values, points) == pytest.approx(theirs)
