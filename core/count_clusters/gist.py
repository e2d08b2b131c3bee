"""The paper's penalised likelihood on one tree, minimised by iterative shrinkage and thresholding (GIST)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, arange
from .model import Model
from .tree import SpanningTrees

GAMMA = 3.0
SIGMA = 1e-5
TOLERANCE = 1e-4
MAX_STEPS = 20_000
BATCH_CELLS = 200_000


def mcp(sizes: FloatArray, penalty: FloatArray) -> FloatArray:
    """The minimax concave penalty."""
    capped = np.minimum(sizes, GAMMA * penalty)
    return penalty * capped - capped**2 / (2 * GAMMA)


def mcp_shrinkage(sizes: FloatArray, penalty: FloatArray, rho: FloatArray) -> FloatArray:
    """The factor by which the MCP's proximal step scales a vector of this length, for γρ > 1.

    The paper's equations 14 and 15 lack the divisor.
    """
    soft = np.maximum(1 - penalty / rho / np.maximum(sizes, 1e-300), 0)
    return np.where(sizes > GAMMA * penalty, 1, soft / (1 - 1 / (GAMMA * rho)))


@dataclass(frozen=True)
class Estimates:
    """α, the periods' effects η, and each area's β."""

    common: FloatArray
    effects: FloatArray
    local: FloatArray


@dataclass(frozen=True)
class Solutions:
    """A fit for each pair of penalties, on the last axis."""

    changes: FloatArray  # ξ
    cuts: FloatArray  # the length of each area's ς
    local: FloatArray
    nll: FloatArray
    converged: bool


class Gist:
    """Fits many pairs of penalties side by side: θ has a column for each, and each column has its tree."""

    def __init__(self, model: Model, roots: IntArray) -> None:
        self._progress, cells = model.progress, model.cells
        self._events, self._sizes = (
            cells.grid(cells.counts.events)[..., None],
            cells.grid(cells.counts.sizes)[..., None],
        )
        self._common, self._local = cells.grid(model.common).reshape(self._events.size, -1), cells.grid(model.local)
        self._cells, self._areas, self._width = len(cells.area), cells.shape[0], model.local.shape[1]
        self._xi = slice(model.n_common, model.n_common + cells.shape[1] - 1)
        self._varsigma = slice(self._xi.stop, None)
        self._penalised = np.ones((self._areas, 1))
        self._penalised[roots] = 0

    def _betas(self, theta: FloatArray, trees: SpanningTrees) -> FloatArray:
        return trees.values(theta[self._varsigma].reshape(self._areas, self._width, -1))

    def _times_local(self, betas: FloatArray) -> FloatArray:
        return self._local * betas if self._width == 1 else self._local @ betas

    def _lengths(self, theta: FloatArray) -> FloatArray:
        return np.sqrt((theta[self._varsigma].reshape(self._areas, self._width, -1) ** 2).sum(axis=1))

    def loss(self, theta: FloatArray, trees: SpanningTrees) -> tuple[FloatArray, FloatArray]:
        """The paper's l(θ) and its gradient."""
        predictor = self._times_local(self._betas(theta, trees))
        predictor[:, 1:] += np.cumsum(theta[self._xi], axis=0)
        if self._xi.start:
            predictor += (self._common @ theta[: self._xi.start]).reshape(predictor.shape)
        errors = self._sizes * np.exp(np.minimum(predictor, 50))
        columns = theta.shape[1]
        loss = errors.sum(axis=(0, 1)) - self._events.ravel() @ predictor.reshape(-1, columns)
        errors -= self._events
        by_area = errors.sum(axis=1, keepdims=True) if self._width == 1 else self._local.transpose(0, 2, 1) @ errors
        gradient = [
            self._common.T @ errors.reshape(-1, columns),
            np.cumsum(errors.sum(axis=0)[:0:-1], axis=0)[::-1],
            trees.gradient(by_area).reshape(-1, columns),
        ]
        return loss / self._cells, np.vstack(gradient) / self._cells

    def _penalty(self, theta: FloatArray, penalties: FloatArray) -> FloatArray:
        in_space = mcp(self._lengths(theta), penalties[1] * self._penalised)
        return mcp(np.abs(theta[self._xi]), penalties[0]).sum(axis=0) + in_space.sum(axis=0)

    def _shrink(self, theta: FloatArray, penalties: FloatArray, rho: FloatArray) -> FloatArray:
        theta[self._xi] *= mcp_shrinkage(np.abs(theta[self._xi]), penalties[0], rho)
        factors = mcp_shrinkage(self._lengths(theta), penalties[1] * self._penalised, rho)
        theta[self._varsigma] *= np.repeat(factors, self._width, axis=0)
        return theta

    def solve(self, start: Estimates, penalties: FloatArray, trees: SpanningTrees) -> Solutions:
        """`penalties` has a row of λ1 and a row of λ2."""
        count = penalties.shape[1]
        shared = np.concatenate([start.common, np.diff(start.effects)])
        theta = np.vstack([np.tile(shared[:, None], count), trees.steps(start.local).reshape(-1, count)])
        batches = np.array_split(arange(count), min(count, 1 + count * self._events.size // BATCH_CELLS))
        thetas, losses, flags = zip(
            *(self._descend(theta[:, batch], penalties[:, batch], trees.at(batch)) for batch in batches)
        )
        theta, nll = np.hstack(thetas), np.concatenate(losses) * self._cells
        return Solutions(
            changes=theta[self._xi],
            cuts=self._lengths(theta),
            local=self._betas(theta, trees),
            nll=nll,
            converged=all(flags),
        )

    def _descend(
        self, theta: FloatArray, penalties: FloatArray, trees: SpanningTrees
    ) -> tuple[FloatArray, FloatArray, bool]:
        loss, gradient = self.loss(theta, trees)
        objective = loss + self._penalty(theta, penalties)
        rho, active = np.ones(len(loss)), arange(len(loss))
        for _ in range(MAX_STEPS):
            self._progress.check()
            own, step = penalties[:, active], rho[active]
            trial = self._shrink(theta[:, active] - gradient[:, active] / step, own, step)
            trial_loss, trial_gradient = self.loss(trial, trees)
            value, change = trial_loss + self._penalty(trial, own), trial - theta[:, active]
            taken = value <= objective[active] - SIGMA / 2 * step * (change**2).sum(axis=0) + 1e-12
            moved = active[taken]
            theta[:, moved], gradient[:, moved] = trial[:, taken], trial_gradient[:, taken]
            loss[moved], objective[moved] = trial_loss[taken], value[taken]
            # The paper starts every line search at 1. Starting just below the last ρ skips trials that would fail.
            rho[active] = np.where(taken, np.maximum(step / 4, 1), 2 * step)
            going = np.flatnonzero(~(taken & (np.abs(change).max(axis=0) < TOLERANCE)))
            if len(going) < len(active):
                active, trees = active[going], trees.at(going)
            if not active.size:
                break
        return theta, loss, not active.size
