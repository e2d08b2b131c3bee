"""One period at given hyperparameters: the posterior of its spatial effects and coefficients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray
from ...progress import Progress
from ..leroux import Leroux, log_uniform_prior, log_variance_prior
from ..sites import Normals, Sites, tilt

MAX_SWEEPS = 200
SETTLED = 0.01  # twice what a further sweep may change the log density by


@dataclass(frozen=True)
class Gaussian:
    """A normal density, or a normal factor of one, as precision and precision × mean."""

    precision: FloatArray
    shift: FloatArray


@dataclass(frozen=True)
class Moments:
    """What is known at one point of the hyperparameters."""

    log_density: float  # of (log τ², logit ρ), up to a constant
    mean: FloatArray  # of the coefficients
    covariance: FloatArray
    message: Gaussian  # what this period's counts say of them
    cavity: Normals  # of each log risk, were its own count not seen
    sites: Sites


class PeriodField:
    """log risk = φ + design · coefficients. A missing cell has an exposure and a count of 0."""

    def __init__(
        self,
        events: FloatArray,
        sizes: FloatArray,
        design: FloatArray,
        leroux: Leroux,
        start: FloatArray,
        progress: Progress,
    ) -> None:
        self.events, self.sizes, self.design, self._leroux, self._progress = events, sizes, design, leroux, progress
        self.sites = Sites.first(events, sizes, design @ start)
        self.prior = Gaussian(np.eye(len(start)), start)  # what all else says of the coefficients
        self.converged = True

    def moments(self, hyper: FloatArray, near: Moments | None = None) -> Moments:
        """Starts from the sites of a point that is `near`, or else from the last ones."""
        sites, design, share, last = near.sites if near else self.sites, self.design, 1.0, np.inf
        for _ in range(MAX_SWEEPS):
            self._progress.check()
            factor, weighted = (
                self._leroux.factor(hyper[1], hyper[0], sites.precision),
                sites.precision[:, None] * design,
            )
            solved = factor.solve(np.column_stack([sites.shift, weighted]))
            through = design - solved[:, 1:]
            information = weighted.T @ through
            message = Gaussian((information + information.T) / 2, sites.shift @ through)
            covariance = np.linalg.inv(message.precision + self.prior.precision)
            mean, carried = covariance @ (message.shift + self.prior.shift), through @ covariance
            variance = factor.inverse_diagonal() + np.einsum("ij,ij->i", carried, through)
            log_risk = solved[:, 0] + through @ mean
            cavity = sites.cavities(Normals(log_risk, variance))
            tilted = tilt(self.events, self.sizes, cavity)
            better = tilted.sites(cavity)
            stiffer = better.precision - sites.precision
            pull = better.shift - sites.shift - stiffer * log_risk
            gap = pull**2 @ variance + (pull @ carried) @ (pull @ through) + np.sum((stiffer * variance) ** 2) / 2
            share = max(share / 2, 0.1) if gap > last else share
            sites, last = sites.towards(better, share), gap
            if gap < SETTLED:
                break
        else:
            self.converged = False
        self.sites = sites
        cells = cavity.mean * (cavity.mean - log_risk) / cavity.variance + np.log(cavity.variance / variance)
        volume = self._leroux.log_determinant(hyper[1]) - len(cells) * hyper[0] - factor.log_determinant
        normal = cells.sum() + self.prior.shift @ mean + volume + np.linalg.slogdet(covariance)[1]
        log_prior = log_variance_prior(hyper[0]) + log_uniform_prior(hyper[1])
        return Moments(
            log_density=float(tilted.log_evidence.sum() + normal / 2 + log_prior),
            mean=mean,
            covariance=covariance,
            message=message,
            cavity=cavity,
            sites=sites,
        )
