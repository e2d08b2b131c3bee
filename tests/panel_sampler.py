"""Markov chain Monte Carlo for the three risk models on a panel: dense, plain, and independent of the plugin.

The fields are linear in independent standard normals, which Hamiltonian steps move. The hyperparameters take random
steps. The lasting model's outbreaks are left out.
"""

import numpy as np
from scipy import special


def series(correlations, periods, stationary):
    """For each chain, the matrix that turns innovations into an autoregressive series."""
    lags = np.subtract.outer(np.arange(periods), np.arange(periods))
    roots = correlations[:, None, None] ** np.abs(lags) * (lags >= 0)
    if stationary:
        roots[:, :, 0] /= np.sqrt(1 - correlations**2)[:, None]
    return roots


class Sampler:
    """Arrays are by chain, period or layer, and eigenvector of the Laplacian, the first of which is constant."""

    def __init__(self, counts, expected, graph, model, random, chains):
        self.events, self.sizes = np.nan_to_num(counts).T, np.where(np.isnan(counts), 0, expected).T
        (self.periods, size), self.model, self.random = self.events.shape, model, random
        values, self.vectors = np.linalg.eigh(
            np.diag(graph.degrees) - graph.to_sparse().toarray() + 1e-6 * (np.eye(size) - 1 / size)
        )
        self.values, self.times = values.clip(0), np.arange(self.periods) - (self.periods - 1) / 2
        # Each pair is a log variance and a logit. Model 0 has (σ², α), then each period's (τ², ρ). Model 2 has
        # (τ², ρ) and ρ in time. Model 1 has those, then (σ², α), and (τ², ρ) of the lasting level and of the slope.
        self.variances = np.array([[1, 0] * (self.periods + 1), [1, 0, 0, 1, 0, 1, 0, 1, 0], [1, 0, 0]][model], bool)
        self.hyper = np.zeros((chains, len(self.variances)))
        self.normals = 0.3 * random.normal(size=(chains, self.periods + (self.periods, 3, 0)[model], size))
        self.level = np.full((chains, 1, 1), np.log(self.events.sum() / self.sizes.sum()))

    def roots(self, hyper):
        """By chain and eigenvector, the matrix from the normals to the periods."""

        def spreads(log_variance, logit):
            rho = special.expit(logit)[:, None]
            return (np.exp(log_variance)[:, None] / (rho * self.values + 1 - rho))[..., None, None] ** 0.5

        def levels(log_variance, logit):
            return (
                series(special.expit(logit), self.periods, True) * (size * np.exp(log_variance))[:, None, None] ** 0.5
            )

        size = len(self.values)
        if self.model == 0:
            own = np.concatenate([spreads(*pair) for pair in hyper.T[2:].reshape(self.periods, 2, -1)], axis=3)
            roots = np.concatenate([own * np.eye(self.periods), 0 * own * np.eye(self.periods)], axis=3)
            roots[:, 0, :, self.periods :] = levels(*hyper.T[:2])
            return roots
        roots = spreads(*hyper.T[:2]) * series(special.expit(hyper[:, 2]), self.periods, self.model == 1)[:, None]
        if self.model == 2:
            return roots
        roots[:, 0] = levels(*hyper.T[3:5])
        ones, times = np.ones((self.periods, 1)), self.times[:, None]
        level, slope = spreads(*hyper.T[5:7]) * ones, spreads(*hyper.T[7:]) * times / times.std()
        drift = 0 * level + 0.1 * size**0.5 * times * (np.arange(size) == 0)[:, None, None]
        return np.concatenate([roots, level, slope, drift], axis=3)

    def logs(self, roots, normals):
        return self.level + np.einsum("cktl,clk->ctk", roots, normals) @ self.vectors.T

    def likelihood(self, logs):
        return np.sum(self.events * logs - self.sizes * np.exp(np.minimum(logs, 50)), axis=(1, 2))

    def prior(self, hyper):
        variances = hyper / 2 - 2 * np.exp(hyper / 2) if self.model == 1 else -hyper - 0.01 * np.exp(-hyper)
        return np.where(self.variances, variances, -np.logaddexp(0, hyper) - np.logaddexp(0, -hyper)).sum(axis=1)

    def accepted(self, log_ratios):
        return np.log(self.random.random(len(log_ratios))) < log_ratios

    def move_normals(self, roots):
        def energy(normals, momenta):
            return np.sum(normals**2 + momenta**2, axis=(1, 2)) / 2 - self.likelihood(self.logs(roots, normals))

        def force(normals):
            errors = self.events - self.sizes * np.exp(np.minimum(self.logs(roots, normals), 50))
            return np.einsum("cktl,ctk->clk", roots, errors @ self.vectors) - normals

        normals, momenta = self.normals, self.random.normal(size=self.normals.shape)
        before, step = energy(normals, momenta), np.exp(self.random.uniform(-4.5, -2, (len(normals), 1, 1)))
        for leap in range(16):
            momenta = momenta + step * force(normals) * (0.5 if leap in (0, 15) else 1)
            normals = normals + step * momenta * (leap < 15)
        kept = self.accepted(before - energy(normals, momenta))
        self.normals[kept] = normals[kept]

    def sweep(self):
        roots = self.roots(self.hyper)
        self.move_normals(roots)
        logs = self.logs(roots, self.normals)
        for _ in range(3):
            hyper = self.hyper + self.random.normal(size=self.hyper.shape) * np.exp(
                self.random.uniform(-3.5, 0, (len(logs), 1))
            ) * (self.random.random(self.hyper.shape) < 0.4)
            trial = self.logs(self.roots(hyper), self.normals)
            kept = self.accepted(
                self.likelihood(trial) - self.likelihood(logs) + self.prior(hyper) - self.prior(self.hyper)
            )
            self.hyper[kept], logs[kept] = hyper[kept], trial[kept]
        # The intercept, under a flat prior.
        shift = np.log(
            self.random.gamma(self.events.sum(), size=len(logs)) / np.sum(self.sizes * np.exp(logs), axis=(1, 2))
        )
        self.level += shift[:, None, None]
        return np.exp(logs + shift[:, None, None]).swapaxes(1, 2)


def sample_panel(counts, expected, graph, model, random, chains=20, sweeps=3000):
    """Draws of the risks by area and period, from chains run side by side. NaN marks a missing count."""
    sampler = Sampler(counts, expected, graph, model, random, chains)
    draws = [sampler.sweep() for _ in range(sweeps)]
    return np.vstack(draws[sweeps // 3 :: 2])
