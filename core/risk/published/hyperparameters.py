"""A period's two hyperparameters, (log τ², logit ρ): their mode, and a grid over their posterior."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from ...arrays import FloatArray
from .field import Moments, PeriodField

BOUNDS = np.array([[-14.0, -12.0], [7.0, 14.0]])
# The grid's step in posterior standard deviations, and how far below the highest log density it still grows. A narrow
# posterior is close to normal, and the risks hardly change across it.
FINE, COARSE = (1.25, 4.5), (1.7, 2.2)
NARROW = 0.7  # the largest standard deviation of one that counts as narrow
PROBE = 0.6  # standard deviations, for finite differences
MAX_POINTS = 200
WIDEST = 1.6  # the largest standard deviation that the grid is scaled to


@dataclass(frozen=True)
class Mode:
    point: FloatArray
    axes: FloatArray  # columns of one standard deviation
    converged: bool

    @property
    def spacing(self) -> tuple[float, float]:
        return COARSE if np.linalg.norm(self.axes, 2) < NARROW else FINE


def first_guess(areas: int) -> Mode:
    return Mode(np.array([-1.5, 0.0]), np.eye(2) * min(0.3, 5 / np.sqrt(areas)), False)


def find_mode(field: PeriodField, start: Mode) -> tuple[Mode, Moments]:
    """Newton's method on finite differences along the last axes, with steps of limited length."""
    point, axes, here = start.point, start.axes, field.moments(start.point)
    for _ in range(40):
        steps, value = PROBE * axes.T, here.log_density
        right, up, left, down, both = (
            field.moments(point + step, here).log_density for step in (*steps, *-steps, steps.sum(axis=0))
        )
        mixed, back = both - right - up + value, np.linalg.inv(steps)
        gradient = back @ np.array([right - left, up - down]) / 2
        curvature = -back @ np.array([[right + left - 2 * value, mixed], [mixed, up + down - 2 * value]]) @ back.T
        values, vectors = np.linalg.eigh(curvature)
        axes = vectors / np.sqrt(np.maximum(np.abs(values), WIDEST**-2))
        slope = np.linalg.norm(gradient @ axes)
        if slope < 0.4:
            return Mode(point, axes, True), here
        move = axes @ (gradient @ axes)
        move *= min(1, 2 / np.abs(move).max())
        for _ in range(6 if slope > 1 else 1):
            trial = np.clip(point + move, *BOUNDS)
            if (found := field.moments(trial, here)).log_density > value:
                break
            move /= 3
        else:  # no higher point at this resolution, which is good enough unless the slope is still steep
            return Mode(point, axes, bool(slope < 3)), here
        point, here = trial, found
        if slope < 2 and np.abs(move).max() < NARROW / 2:  # so short a step cannot have missed by much
            return Mode(point, axes, True), here
    return Mode(point, axes, False), here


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
        offsets, step, nodes = (np.argwhere(np.ones((7, 7))) - 3) / 7, self.mode.spacing[0], self.nodes
        narrow = self.mode.spacing == COARSE
        if narrow:  # the grid is small, and a normal density continues it
            nodes = np.unique((nodes[:, None] + [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]).reshape(-1, 2), axis=0)
        fine = (nodes[:, None] + offsets).reshape(-1, 2)
        known, wanted = (narrow * np.sum((step * at) ** 2, axis=1) / 2 for at in (self.nodes, fine))
        values = np.maximum(self.log_densities, -20)
        if np.linalg.matrix_rank(self.nodes - self.nodes[0]) == 2:
            log_weights = cubic_spline(self.nodes, values + known, fine) - wanted
        else:
            log_weights = values[cdist(fine, self.nodes).argmin(axis=1)]
        points = self.mode.point + step * fine @ self.mode.axes.T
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
    step, drop = mode.spacing
    while queue and -queue[0][0] > highest - drop and len(found) < MAX_POINTS:
        x, y = heapq.heappop(queue)[1]
        for node in ((x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)):
            point = mode.point + step * mode.axes @ node
            if node not in found and np.array_equal(point, np.clip(point, *BOUNDS)):
                found[node] = field.moments(point, found[x, y])
                highest = max(highest, found[node].log_density)
                heapq.heappush(queue, (-found[node].log_density, node))
    return Grid(
        mode=mode, nodes=np.array(list(found), float), moments=list(found.values()), complete=len(found) < MAX_POINTS
    )
