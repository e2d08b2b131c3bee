from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from areal_zones.core.risk.sites import Normals, tilt


@pytest.mark.parametrize(("count", "spread"), list(product((0, 1, 7, 300, 1e6), (0.01, 0.3, 1, 3, 8))))
def test_the_tilted_moments_are_those_of_a_fine_grid(count, spread):
    for size in (1e-4, 0.05, 1, 40, 1e4) if spread > 0.01 else (count / 2 + 0.01, 2 * count + 1):
        x = np.linspace(-60, 30, 90_001)
        for _ in range(3):  # each grid closes in on where the last found mass
            logs = stats.poisson.logpmf(count, size * np.exp(x)) + stats.norm.logpdf(x, 0.2, spread)
            step, grid, kept = x[1] - x[0], x, x[logs > logs.max() - 40]
            x = np.linspace(kept[0] - step, kept[-1] + step, 5001)
        mass = special.softmax(logs)
        mean, variance = mass @ grid, mass @ (grid - mass @ grid) ** 2
        cavity = Normals(np.array([0.2]), np.array([spread**2]))
        found = tilt(np.array([float(count)]), np.array([size]), cavity)
        site = found.sites(cavity)
        precision = site.precision + spread**-2
        assert 1 / precision == pytest.approx(variance, rel=2e-3)
        assert (site.shift + 0.2 / spread**2) / precision == pytest.approx(mean, abs=2e-3 * variance**0.5)
        evidence = special.logsumexp(logs) + np.log(step) - stats.poisson.logpmf(count, count)
        assert found.log_evidence == pytest.approx(evidence, abs=2e-4)


@pytest.mark.parametrize("count", [3, 300])
def test_under_a_flat_cavity_a_site_is_the_likelihood(count):
    """As for the one cell of a category. The log of a gamma variable has the digamma function as its mean."""
    cavity = Normals(np.array([0.2]), np.array([1e6]))
    site = tilt(np.array([float(count)]), np.ones(1), cavity).sites(cavity)
    assert site.shift / site.precision == pytest.approx(special.digamma(count), abs=1e-3)


def test_a_cell_without_exposure_says_nothing():
    found = tilt(np.zeros(3), np.zeros(3), Normals(np.array([-20.0, 0, 9]), np.array([1e-6, 1, 1e4])))
    assert found.log_evidence == pytest.approx(np.zeros(3), abs=1e-4)
    assert not found.slope.any()
    assert not found.curvature.any()
