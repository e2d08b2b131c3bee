"""Markov chain Monte Carlo for one period of the risk model: slow, plain, and independent of the plugin."""

import numpy as np


def sample_risks(counts, expected, graph, random, chains=200, sweeps=2500):
    """Draws of each area's risk, from many chains run side by side. NaN marks a missing count."""
    size, links = graph.n_areas, graph.to_sparse()
    degrees = graph.degrees
    eigenvalues = np.linalg.eigvalsh(np.diag(degrees) - links.toarray())
    events, sizes = np.nan_to_num(counts), np.where(np.isnan(counts), 0, expected)
    colours = np.zeros(size, int)
    for area in range(size):
        taken = set(colours[[other for other in links[area].indices if other < area]])
        colours[area] = min(set(range(size)) - taken)

    def accepted(log_ratio):
        return np.log(random.random(log_ratio.shape)) < log_ratio

    def likelihood(log_risks):
        return events * log_risks - sizes * np.exp(np.minimum(log_risks, 200))

    def form(rho):
        return rho * (phi * (degrees * phi - phi @ links)).sum(axis=1) + (1 - rho) * (phi**2).sum(axis=1)

    def log_density(rho):
        return np.log(np.outer(rho, eigenvalues) + (1 - rho)[:, None]).sum(axis=1) / 2 - form(rho) / tau2 / 2

    phi, level, draws = random.normal(0, 0.5, (chains, size)), np.zeros((chains, 1)), []
    rho, tau2 = np.full(chains, 0.5), np.ones(chains)
    for sweep in range(sweeps):
        for colour in range(colours.max() + 1):  # areas of one colour are independent, given the others
            weights = rho[:, None] * degrees + 1 - rho[:, None]
            noise = random.normal(size=phi.shape) * np.sqrt(tau2[:, None] / weights)
            proposal = rho[:, None] * (phi @ links) / weights + noise
            phi = np.where(
                accepted(likelihood(level + proposal) - likelihood(level + phi)) & (colours == colour), proposal, phi
            )
        # The intercept given the log risks, under a prior that is as good as flat.
        shift = phi.mean(axis=1) + random.normal(size=chains) * np.sqrt(tau2 / (size * (1 - rho)))
        level, phi = level + shift[:, None], phi - shift[:, None]
        tau2 = (0.01 + form(rho) / 2) / random.gamma(1 + size / 2, size=chains)
        trial = 1 / (1 + (1 / rho - 1) * np.exp(random.normal(0, 1, chains)))
        jacobian = np.log(trial * (1 - trial) / (rho * (1 - rho)))
        rho = np.where(accepted(log_density(trial) - log_density(rho) + jacobian), trial, rho)
        if sweep >= sweeps // 4 and sweep % 5 == 0:
            draws.append(np.exp(level + phi))
    return np.vstack(draws)
