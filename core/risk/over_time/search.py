"""The search for the sites and the hyperparameters together."""

from __future__ import annotations

from itertools import chain

import numpy as np

from ...arrays import FloatArray
from ...progress import Progress
from ..panel import RiskPanel
from ..sites import Normals, Sites, Tilted, tilt
from .ascent import Ascent
from .design import Design
from .draws import Batch
from .outbreaks import Outbreaks
from .posterior import Posterior
from .system import Layout

MAX_ROUNDS = 80
UNDECIDED = 20  # rounds. Large counts can take turns at being the odd one out for ever, so the chances then stay put
SETTLED = 0.01  # posterior standard deviations that a further round would move the log risks by
SETTLED_IN_LARGE = 0.05  # the same for the hyperparameters' part in a large panel
ROUGH, FINE = 1e-3, 1e-5  # the solves' errors in the first and the last rounds, as shares of a variance
SMALL = 5_000  # cells. In a smaller panel the hyperparameters matter more, and draws cost less
AIM = 0.015  # the draws' standard error in a standard deviation, for all but 1% of the cells
FEWEST_DRAWS, MOST_DRAWS, MOST_VALUES = 32, 512, 12_000_000
PROBE = 0.2  # standard deviations, for finite differences


class Search:
    def __init__(self, panel: RiskPanel, layout: Layout, design: Design, seed: int) -> None:
        self._panel, self._random, prior = panel, np.random.default_rng(seed), layout.prior
        pooled = np.minimum(design.columns @ design.start, 100)
        levels = np.log((panel.events.sum(axis=1) + 0.5) / (np.sum(panel.sizes * np.exp(pooled), axis=1) + 0.5))
        self.sites = Sites.first(panel.events, panel.sizes, pooled + levels[:, None])
        self.hyper = prior.start(levels[panel.counted])
        self.outbreaks = Outbreaks(layout.graph, panel.events, panel.sizes) if prior.has_levels else None
        self.posterior = Posterior(layout, design)
        self._small = panel.events.size < SMALL
        sizes = (32,) if self._small else (4, 4) if layout.is_large else (8, 8)
        self._batches = [Batch(layout, size, self._random) for size in sizes]

    def run(self, progress: Progress) -> bool:
        """Whether it settled. Each round renews the sites and takes a step in the hyperparameters."""
        posterior, ascent = self.posterior, Ascent(self.posterior.layout.prior.bounds)
        error, share, last = ROUGH, 1.0, np.inf
        # A draw from the hyperparameters' posterior lies at a squared distance of about their number from the mode.
        nearness, leeway = (len(self.hyper) / 2, SETTLED / SETTLED_IN_LARGE) if posterior.layout.is_large else (1, 1)
        for turn in range(MAX_ROUNDS):
            posterior.solve(self.hyper, self.sites, error)
            cells = posterior.marginals(self._batches, self._panel.contrasts)
            cavities = self.sites.cavities(cells)
            present, wanted = self.sites.tilted(cavities), self._tilted(cavities, turn >= UNDECIDED)
            gradient, curvature = posterior.gradient(), posterior.curvature()
            step = ascent.step(self.hyper, gradient, curvature)
            gap = self._gap(present, wanted, cavities.variance)
            moved = np.sqrt(np.mean((posterior.cells(posterior.moves) @ step) ** 2 / cells.variance))
            # Sites that swing while the hyperparameters rest are damped.
            share, last = max(share / 2, 0.25) if gap > max(last, moved) else share, gap
            self.hyper, self.sites = self.hyper + step, present.towards(wanted, share).sites(cavities)
            if max(gap, leeway * moved) < SETTLED and step @ curvature @ step < nearness and error < 10 * FINE:
                return True
            error = float(np.clip(0.01 * max(gap, moved) ** 2, FINE, ROUGH))
            progress.update(1 - 0.85 ** (turn + 1))
        return False

    def _gap(self, present: Tilted, wanted: Tilted, variances: FloatArray) -> float:
        """About how many standard deviations new sites would move the cavities by, each alone and all together."""
        posterior, pull = self.posterior, wanted.slope - present.slope
        alone = pull**2 * variances + ((wanted.curvature - present.curvature) * variances) ** 2 / 2
        fixed = posterior.through @ (posterior.covariance @ np.tensordot(pull, posterior.through))
        together = fixed + (pull.sum(axis=1) * posterior.spread.levels)[:, None]
        return float(np.sqrt(np.mean(alone + together**2 / variances)))

    def _tilted(self, cavities: Normals, hold: bool = False) -> Tilted:
        panel = self._panel
        return self.outbreaks.tilt(cavities, hold) if self.outbreaks else tilt(panel.events, panel.sizes, cavities)

    def finish(self) -> Normals:
        """The cavities, from as many draws as the variances need."""
        posterior, size = self.posterior, self._batches[0].size
        if self._small:
            self._measure_curvature()
        drawn = np.quantile(posterior.spread.drawn / posterior.spread.cells, 0.99)
        wanted = min((drawn / AIM) ** 2 / 2, MOST_DRAWS, MOST_VALUES / self._panel.events.size)
        count = int(np.ceil(max(wanted, FEWEST_DRAWS) / size)) - len(self._batches)
        further = (Batch(posterior.layout, size, self._random) for _ in range(count))
        posterior.solve(self.hyper, self.sites, 10 * FINE)
        cavities = self.sites.cavities(posterior.marginals(chain(self._batches, further), self._panel.contrasts))
        self._tilted(cavities)
        return cavities

    def _measure_curvature(self) -> None:
        """The average information can be off by half in a small panel, so differences of the gradient replace it."""
        posterior, axes, gradients = self.posterior, np.linalg.cholesky(self.posterior.hyper_covariance), []
        for offset in (0, *(PROBE * axes.T)):
            posterior.solve(self.hyper + offset, self.sites, FINE / 100)
            posterior.marginals(self._batches, self._panel.contrasts)
            gradients.append(posterior.gradient() @ axes)
        relative = (gradients[0] - np.array(gradients[1:])) / PROBE
        values, vectors = np.linalg.eigh((relative + relative.T) / 2)
        posterior.hyper_covariance = (axes @ vectors / values.clip(0.4, 4)) @ (axes @ vectors).T
