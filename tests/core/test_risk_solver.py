"""What the models over time estimate from draws and iterations, against dense algebra on their covariances."""

import numpy as np
import pytest
from scipy import special

from areal_zones.core import AreaGraph, Progress, TimeModel
from areal_zones.core.risk.leroux import Leroux
from areal_zones.core.risk.over_time.design import Design
from areal_zones.core.risk.over_time.draws import Batch
from areal_zones.core.risk.over_time.posterior import Posterior
from areal_zones.core.risk.over_time.prior import Prior
from areal_zones.core.risk.over_time.system import Layout
from areal_zones.core.risk.panel import RiskPanel
from areal_zones.core.risk.sites import Sites
from benchmarks.maps import lattice

GRAPH, TIMES = AreaGraph(66, lattice(8).links), np.array([0, 1, 2, 4.5, 5.5, 6.5])
LAPLACIAN = np.diag(GRAPH.degrees) - GRAPH.to_sparse().toarray()


def covariance_of_cells(hyper, prior):
    def spatial(log_variance, logit):
        rho = special.expit(logit)
        return np.exp(log_variance) * np.linalg.inv(rho * LAPLACIAN + (1 - rho) * np.eye(66))

    def serial(logit):
        rho = special.expit(logit)
        fading = 0 if prior.has_levels else rho ** np.add.outer(TIMES + 1, TIMES + 1)
        return (rho ** np.abs(np.subtract.outer(TIMES, TIMES)) - fading) / (1 - rho**2)

    if not prior.has_levels:
        return np.kron(serial(hyper[2]), spatial(*hyper[:2]))
    centring, scaled = np.eye(66) - 1 / 66, (TIMES - TIMES[:5].mean()) / TIMES[:5].std()
    return (
        np.kron(serial(hyper[2]), centring @ spatial(*hyper[:2]) @ centring)
        + np.kron(np.exp(hyper[3]) * serial(hyper[4]), np.ones((66, 66)))
        + np.kron(np.ones((6, 6)), spatial(*hyper[5:7]))
        + np.kron(np.outer(scaled, scaled), spatial(*hyper[7:]))
    )


@pytest.mark.parametrize("model", [TimeModel.LASTING, TimeModel.AUTOREGRESSIVE])
@pytest.mark.parametrize("counts", [0.3, 30])
def test_means_variances_and_the_gradient(model, counts):
    random = np.random.default_rng(0)
    weights = counts * random.lognormal(0, 1, (6, 66)) * (random.random((6, 66)) < 0.9) * (TIMES < 6)[:, None]
    values = random.normal(size=(6, 66)) / np.sqrt(weights + 0.01) + random.normal(0, 0.4, 66)
    panel = RiskPanel(weights, weights, weights, random.normal(size=(6, 66, 1)), np.zeros(2), TIMES)
    prior = Prior(model, TIMES, TIMES[:5], 66)
    layout, design = Layout(GRAPH, prior, Progress()), Design(panel, prior)
    hyper = np.array([-2.5, 2, 0.5, -3, 1, -2, 0.3, -4, 1])[: len(prior.names)]
    posterior = Posterior(layout, design)
    for _ in range(2):
        posterior.solve(hyper, Sites(weights, weights * values), 1e-5)
    cells = posterior.marginals([Batch(layout, 32, random) for _ in range(8)], panel.contrasts)

    columns, seen = design.columns.reshape(396, -1), weights.ravel() > 0

    def exact(at):
        whole = covariance_of_cells(at, prior) + (columns / design.precisions) @ columns.T
        inverse = np.linalg.inv(whole[seen][:, seen] + np.diag(1 / weights.ravel()[seen]))
        gain, data = whole[:, seen] @ inverse, values.ravel()[seen]
        return gain @ data, whole - gain @ whole[seen], (np.linalg.slogdet(inverse)[1] - data @ inverse @ data) / 2

    def exact_variances():
        """From precisions, since the vague prior on the coefficients costs the form above its digits."""
        whole = covariance_of_cells(hyper, prior) + (columns / np.maximum(design.precisions, 1e-2)) @ columns.T
        return np.linalg.inv(np.linalg.inv(whole) + np.diag(weights.ravel()))

    covariance = exact_variances()
    spreads = np.sqrt(covariance.diagonal())
    assert np.abs((cells.mean.ravel() - exact(hyper)[0]) / spreads).max() < 0.02
    errors = np.sqrt(cells.variance.ravel()) / spreads - 1
    stated = (posterior.spread.drawn / cells.variance).ravel() / np.sqrt(2 * 256)
    assert abs(errors.mean()) < 0.005
    assert np.sqrt(np.mean(errors**2)) < 1.5 * np.sqrt(np.mean(stated**2)) + 0.002
    assert np.abs(errors).max() < 0.07

    slopes = [(exact(hyper + step)[2] - exact(hyper - step)[2]) / 0.2 for step in 0.1 * np.eye(len(hyper))]
    gap = posterior.gradient() - prior.slopes(hyper)[0] - slopes
    assert np.abs(gap / np.sqrt(posterior.curvature().diagonal())).max() < 4 / np.sqrt(256)


def test_the_interpolated_determinant():
    leroux = Leroux(lattice(40))
    roots = 2 - 2 * np.cos(np.pi * np.arange(40) / 40)
    for logit in np.linspace(-8, 12, 23):
        exact = np.log(special.expit(logit) * np.add.outer(roots, roots) + special.expit(-logit)).sum()
        assert leroux.log_determinant(logit) == pytest.approx(exact, abs=0.01)
