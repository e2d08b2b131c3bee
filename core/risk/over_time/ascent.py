"""Steps towards the hyperparameters' mode, from gradients alone."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray

LONGEST = 2.0  # on any one hyperparameter
MEMORY = 3


class Ascent:
    """Newton's method on an approximate curvature, corrected by how the gradient changed over the last steps (BFGS)."""

    def __init__(self, bounds: FloatArray) -> None:
        self._bounds, self._radius = bounds, LONGEST
        self._visited: list[tuple[FloatArray, FloatArray]] = []

    def step(self, point: FloatArray, gradient: FloatArray, curvature: FloatArray) -> FloatArray:
        self._visited = [*self._visited[-MEMORY:], (point, gradient)]
        for (start, before), (end, after) in zip(self._visited, self._visited[1:]):
            move, change = end - start, before - after
            expected = curvature @ move
            usual, found = move @ expected, move @ change
            if usual > 1e-4 and np.abs(move).max() < 1:  # over a longer step the curvature is not one
                trust = min(1.0, 0.7 * usual / (usual - found)) if found < usual else 1.0  # Powell's damping
                change = trust * change + (1 - trust) * expected
                curvature = (
                    curvature + np.outer(change, change) / (move @ change) - np.outer(expected, expected) / usual
                )
        if len(self._visited) > 1:
            overshot = move @ after < -0.5 * abs(move @ before)
            self._radius = max(np.abs(move).max() / 2, 0.02) if overshot else min(2 * self._radius, LONGEST)
        pinned = np.where(gradient > 0, point >= self._bounds[1], point <= self._bounds[0])
        damping = 1e12 * pinned
        for _ in range(200):
            step = np.linalg.solve(curvature + np.diag(damping), gradient)
            long = np.abs(step) > self._radius
            if not long.any():
                break
            damping[long] = 1.3 * damping[long] + 0.05
        return np.clip(point + step, *self._bounds) - point
