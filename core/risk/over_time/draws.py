"""Posterior variances and the traces in the likelihood's slope, from seeded draws at fixed coefficients.

A draw is a sample of the prior less its own estimate from noisy data (Matheron's rule). Only the part of a variance
that comes from other areas is taken from the draws. The rest is exact, and so is the part from the periods' levels.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from ...arrays import FloatArray, arange
from .chains import across
from .system import Layout, System


class Batch:
    """A few draws. They keep their noise, so that they change smoothly from one round to the next."""

    def __init__(self, layout: Layout, size: int, random: np.random.Generator) -> None:
        def signs(*shape: int) -> FloatArray:
            return 2 * random.integers(0, 2, (*shape, size), np.int8) - 1

        links, self.size = layout.graph.links, size
        ends = np.repeat([1.0, -1.0], len(links)), (links.ravel("F"), np.tile(arange(len(links)), 2))
        incidence = sparse.csr_matrix(ends, (layout.areas, len(links)), np.float32)
        self._on_links = np.array([incidence @ signs(len(links)) for _ in range(layout.layers)])
        self._on_areas, self._on_cells = signs(layout.layers, layout.areas), signs(layout.periods, layout.areas)
        self._on_means = signs(layout.layers, 1)
        self._last = np.zeros(self._on_areas.shape, np.float32)

    def draw(self, system: System, error: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The prior's samples, the posterior's, and the posterior precision times those."""
        logits = system.precision.logits[:, None, None]
        spatial = np.sqrt(special.expit(logits)) * self._on_links + np.sqrt(special.expit(-logits)) * self._on_areas
        prior = system.prior_draws(spatial, self._on_means)
        right = system.prior(prior) + across(system.layout.from_cells, np.sqrt(system.weights) * self._on_cells)
        found = self._last.astype(float)
        found += system.solve(right - system(found), np.full(self.size, error * found[..., 0].size))
        self._last = found.astype(np.float32)
        return prior, found, right


@dataclass(frozen=True)
class Spread:
    cells: FloatArray  # variances of the log risks
    drawn: FloatArray  # the part of them that the draws gave
    levels: FloatArray  # of each period's mean over the areas
    contrasts: FloatArray
    products: FloatArray  # the mean of `Layout.products` over the estimates from the prior's samples


class Sums:
    """Adds up batches."""

    def __init__(self, system: System, contrasts: FloatArray) -> None:
        self._system, self._contrasts, layout = system, contrasts, system.layout
        self.count, self._products = 0, np.zeros((3, 2, layout.layers))
        self._squares, self._with_level = np.zeros((2, layout.periods, layout.areas))
        self._level_squares, self._mean_squares = np.zeros((2, layout.periods, 1))
        self._contrast_squares = np.zeros((len(contrasts), layout.areas))

    def add(self, batch: Batch, error: float) -> None:
        system, layout = self._system, self._system.layout
        prior, draws, right = batch.draw(system, error)
        self.count += batch.size
        self._products += layout.products(prior - draws)
        level = across(layout.to_cells, system.whole.solve(layout.areas * layout.means(right)))
        pulls = across(layout.to_cells, draws - system.own.solve(right))
        self._squares += np.einsum("tns,tns->tn", pulls, pulls)
        self._with_level += (pulls @ level.swapaxes(1, 2))[..., 0]
        self._level_squares += np.sum(level**2, axis=2)
        self._mean_squares += np.sum((across(layout.to_cells, layout.means(draws)) - level) ** 2, axis=2)
        self._contrast_squares += np.sum(across(self._contrasts, pulls) ** 2, axis=2)

    def spread(self) -> Spread:
        system, layout, count = self._system, self._system.layout, self.count
        own, level, weights = system.own.variances(), system.whole.variances(), system.weights[..., 0]
        # How far each cell follows its period's level. In a period without counts it does so fully.
        follows = np.where(weights.any(axis=1, keepdims=True), self._with_level / self._level_squares, 1).clip(0, 1)
        drawn = (self._squares - 2 * follows * self._with_level + follows**2 * self._level_squares) / count
        # A cell cannot be less certain than its own count makes it, whatever the draws say.
        room = 0.9 * np.maximum(1 / np.maximum(weights, 1e-200) - own, 0)
        functionals = (layout.from_cells @ self._contrasts.T)[:, None]
        exact = np.sum(functionals * system.own.solve(np.repeat(functionals, layout.areas, axis=1)), axis=0).T
        return Spread(
            cells=own + np.minimum(drawn + follows**2 * level, room),
            drawn=np.minimum(drawn, room),
            levels=(level + self._mean_squares / count)[:, 0],
            contrasts=exact + self._contrast_squares / count,
            products=self._products / count,
        )
