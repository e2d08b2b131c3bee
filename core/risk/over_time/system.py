"""The posterior precision of the layers at given hyperparameters and sites, and solves with it."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, arange
from ...graph.area_graph import AreaGraph
from ...progress import Progress
from ..leroux import Leroux
from .chains import Chains, across, as_matrix
from .multilevel import Blocks, Hierarchy
from .prior import Prior

MAX_ITERATIONS = 300
# Cells. In a larger panel the hyperparameters hardly move the risks, and the solves' errors blur their gradient.
LARGE = 100_000
KEPT_COLUMNS = 0.6  # the share of unsolved columns at which it pays to set the others aside
MANY_AREAS = 3000  # from here a column at a time is the faster, as it stays in the cache


class Layout:
    """What does not change during a fit."""

    def __init__(self, graph: AreaGraph, prior: Prior, progress: Progress) -> None:
        self.graph, self.prior, self.progress, self.leroux = graph, prior, progress, Leroux(graph)
        self.periods, self.areas = len(prior.times), graph.n_areas
        self.is_large = self.periods * self.areas > LARGE
        self.layers = self.periods + prior.loadings.shape[1]
        self.hierarchy = Hierarchy(self.leroux.laplacian, self.layers)
        self._laplacian = sparse.kron(sparse.identity(self.layers), self.leroux.laplacian, "csr")
        self.to_cells = sparse.hstack([sparse.identity(self.periods), sparse.csr_matrix(prior.loadings)]).tocsr()
        self.from_cells = self.to_cells.T.tocsr()

    def roughness(self, values: FloatArray) -> FloatArray:
        """The Laplacian times each layer."""
        return (self._laplacian @ values.reshape(-1, values.shape[2])).reshape(values.shape)

    def means(self, values: FloatArray) -> FloatArray:
        return np.full((1, self.areas), 1 / self.areas) @ values

    def products(self, values: FloatArray) -> FloatArray:
        """What a precision's terms are multiplied by, to give the sum of its quadratic forms in the columns."""
        means = self.means(values)
        found = np.zeros((3, 2, self.layers))
        for bands, left, right in zip(found, (values, values, means), (self.roughness(values), values, means)):
            bands[0], bands[1, :-1] = (
                np.einsum("kns,kns->k", left, right),
                2 * np.einsum("kns,kns->k", left[1:], right[:-1]),
            )
        return found


class Operator:
    """A matrix with the three terms of a prior's precision."""

    def __init__(self, layout: Layout, terms: FloatArray) -> None:
        self._layout, self._matrices = layout, [as_matrix(bands) for bands in terms]

    def __call__(self, values: FloatArray) -> FloatArray:
        layout, (on_links, on_areas, on_means) = self._layout, self._matrices
        found = across(on_links, layout.roughness(values))
        found += across(on_areas, values)
        found += across(on_means, layout.means(values)) / layout.areas
        return found


class System:
    def __init__(self, layout: Layout, hyper: FloatArray, weights: FloatArray) -> None:
        self.layout, self.weights, precision = layout, weights[..., None], layout.prior.precision(hyper)
        terms, hierarchy, loadings = precision.terms(layout.areas), layout.hierarchy, layout.prior.loadings
        self.prior = Operator(layout, terms)
        self.own = Blocks(terms, hierarchy.own_traits, weights, loadings)
        self.whole = Blocks(terms, hierarchy.whole_traits, weights.sum(axis=1, keepdims=True), loadings)
        self._groups = Blocks(terms, hierarchy.traits, np.ascontiguousarray(weights @ hierarchy.gather.T), loadings)
        self.precision = precision
        self._layers, self._means = (Chains(*bands[..., None, None]) for bands in (precision.layers, precision.means))
        rows = [slice(layout.periods), *(slice(row, row + 1) for row in range(layout.periods, layout.layers))]
        self._spatial = [(part, layout.leroux.factor(precision.logits[part][0])) for part in rows]
        self.converged = True

    def __call__(self, values: FloatArray) -> FloatArray:
        cells = across(self.layout.to_cells, values)
        cells *= self.weights
        found = self.prior(values)
        found += across(self.layout.from_cells, cells)
        return found

    def _smoothed(self, values: FloatArray) -> FloatArray:
        """The inverse of each layer's ρ L + (1 − ρ) I, times that layer less its mean."""
        found = values - self.layout.means(values)
        for part, factor in self._spatial:
            wide = found[part].swapaxes(0, 1)
            wide[...] = factor.solve(wide.reshape(len(wide), -1)).reshape(wide.shape)
        return found

    def prior_solve(self, right: FloatArray) -> FloatArray:
        means = self._means.solve(self.layout.means(right) * self.layout.areas)
        return self._layers.solve(self._smoothed(right)) + means

    def prior_draws(self, spatial: FloatArray, means: FloatArray) -> FloatArray:
        """From noise with each layer's ρ L + (1 − ρ) I as its covariance, and independent noise for the means."""
        return self._layers.colour(self._smoothed(spatial)) + self._means.colour(means)

    def solve(self, right: FloatArray, tolerances: FloatArray) -> FloatArray:
        """By conjugate gradients, until each column's error has about the given energy. `right` is overwritten."""
        if self.layout.areas < MANY_AREAS:
            return self._iterate(right, tolerances)
        columns = ([column] for column in range(right.shape[2]))
        return np.concatenate([self._iterate(right.take(one, 2), tolerances[one]) for one in columns], axis=2)

    def _iterate(self, right: FloatArray, tolerances: FloatArray) -> FloatArray:
        result, live = np.empty_like(right), arange(right.shape[2])
        found, direction, energy = np.zeros_like(right), np.zeros_like(right), np.ones(len(live))
        for iteration in range(MAX_ITERATIONS):
            self.layout.progress.check()
            step = self.own.solve(right)
            step += self.layout.hierarchy.correction(self._groups, right)
            earlier, energy = energy, _dots(step, right)
            going = (energy > tolerances[live]) | (iteration == 0)
            if not going.any():
                break
            if self.layout.is_large and going.mean() <= KEPT_COLUMNS:
                result[..., live[~going]] = found[..., ~going]
                live, earlier, energy = live[going], earlier[going], energy[going]
                found, direction, step, right = (own.compress(going, 2) for own in (found, direction, step, right))
            direction *= energy / np.maximum(earlier, 1e-200)
            direction += step
            image = self(direction)
            lengths = energy / np.maximum(_dots(direction, image), 1e-200)
            found += np.multiply(direction, lengths, out=step)
            right -= np.multiply(image, lengths, out=image)
        else:
            self.converged = False
        result[..., live] = found
        return result


def _dots(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.einsum("ij,ij->j", first.reshape(-1, first.shape[2]), second.reshape(-1, first.shape[2]))


def gram(first: FloatArray, second: FloatArray) -> FloatArray:
    """The inner products of the columns."""
    return first.reshape(-1, first.shape[2]).T @ second.reshape(-1, second.shape[2])
