"""A period's two hyperparameters, (log τ², logit ρ): their mode, and a grid over their posterior."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from ..arrays import FloatArray
from .field import Moments, PeriodField

BOUNDS = np.array([[-14.0, -12.0], [7.0, 14.0]])
GRID_STEP = 1.25  # in posterior standard deviations
GRID_DROP = 4.5  # the grid grows from every point whose log density is within this of the highest
MAX_POINTS = 200
WIDEST = 1.6  # the largest standard deviation that the grid is scaled to


@dataclass(frozen=True)
class Mode:
    point: FloatArray
    axes: FloatArray  # columns of one standard deviation
    converged: bool


def find_mode(log_density: Callable[[FloatArray], float], start: FloatArray) -> Mode:
    """Newton's method on finite differences, with steps of limited length."""
    point, step = start, 0.1
    value, units = log_density(point), np.eye(2)
    for _ in range(40):
        (right, up), (left, down) = ([log_density(point + sign * step * unit) for unit in units] for sign in (1, -1))
        mixed = log_density(point + step) - right - up + value
        gradient = np.array([right - left, up - down]) / (2 * step)
        curvature = -np.array([[right + left - 2 * value, mixed], [mixed, up + down - 2 * value]]) / step**2
        values, vectors = np.linalg.eigh(curvature)
        axes = vectors / np.sqrt(np.maximum(np.abs(values), WIDEST**-2))
        if np.linalg.norm(gradient @ axes) < 0.25:
            return Mode(point, axes, True)
        move = axes @ (gradient @ axes)
        move *= min(1, 2 / np.abs(move).max())
        for _ in range(6):
            trial = np.clip(point + move, *BOUNDS)
            if (found := log_density(trial)) > value:
                break
            move /= 3
        else:  # no higher point at this resolution, which is good enough unless the slope is still steep
            return Mode(point, axes, bool(np.linalg.norm(gradient @ axes) < 3))
        point, value = trial, found
    return Mode(point, axes, False)


@dataclass(frozen=True)
class Grid:
    mode: Mode
    nodes: FloatArray  # whole numbers of steps from the mode
    moments: list[Moments]
    complete: bool

    @property
    def log_densities(self) -> FloatArray:
        values = np.array([moments.log_density for moments in self.moments])
        return values - values.max()

    @property
    def weights(self) -> FloatArray:
        return special.softmax(self.log_densities)

    def refined(self) -> tuple[FloatArray, FloatArray]:
        """Values of (τ², ρ) on a finer grid, with their weights, from which to read quantiles."""
        offsets = (np.argwhere(np.ones((7, 7))) - 3) / 7
        fine = (self.nodes[:, None] + offsets).reshape(-1, 2)
        spanning = np.linalg.matrix_rank(self.nodes - self.nodes[0]) == 2
        values = np.maximum(self.log_densities, -20)
        log_weights = cubic_spline(self.nodes, values, fine) if spanning else np.repeat(values, 49)
        points = self.mode.point + GRID_STEP * fine @ self.mode.axes.T
        return np.column_stack([np.exp(points[:, 0]), special.expit(points[:, 1])]), special.softmax(log_weights)


def cubic_spline(nodes: FloatArray, values: FloatArray, points: FloatArray) -> FloatArray:
    """The interpolant of cubed distances plus a plane, at `points`. SciPy has it only from 1.7."""

    def basis(at: FloatArray) -> FloatArray:
        return np.column_stack([cdist(at, nodes) ** 3, np.ones(len(at)), at])

    rows = basis(nodes)
    conditions = np.column_stack([rows[:, len(nodes) :].T, np.zeros((3, 3))])
    return basis(points) @ np.linalg.solve(np.vstack([rows, conditions]), np.append(values, np.zeros(3)))


def explore(field: PeriodField, mode: Mode) -> Grid:
    """Grow a grid outwards from the mode, highest points first, so that it follows a skewed or bent posterior."""
    found: dict[tuple[int, int], Moments] = {(0, 0): field.moments(mode.point)}
    queue, highest = [(-found[0, 0].log_density, (0, 0))], found[0, 0].log_density
    while queue and -queue[0][0] > highest - GRID_DROP and len(found) < MAX_POINTS:
        x, y = heapq.heappop(queue)[1]
        for node in ((x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)):
            point = mode.point + GRID_STEP * mode.axes @ node
            if node not in found and np.array_equal(point, np.clip(point, *BOUNDS)):
                found[node] = field.moments(point)
                highest = max(highest, found[node].log_density)
                heapq.heappush(queue, (-found[node].log_density, node))
    return Grid(mode, np.array(list(found), float), list(found.values()), len(found) < MAX_POINTS)
