"""Errors that are correlated in space, made independent at a cost that is linear in their number.

Each value is conditioned on its nearest predecessors (Vecchia's approximation), under a Matérn field plus a nugget.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.spatial import cKDTree

from ..arrays import FloatArray, IntArray, arange
from ..progress import Progress

NEIGHBOURS = 20
FITTED_ROWS = 700  # whose conditional densities choose the field. More would barely change the choice
BATCH = 5000
LEAST_GAIN = 2.0  # in deviance, for a field to be worth having at all
LOG_REACHES, NUGGET_LOGITS = (-6.0, 2.0), (-9.0, 5.0)  # the reach is in units of the places' own radius


def _predecessors(places: FloatArray) -> IntArray:
    """For each place the nearest ones in earlier rows, and its own row where there are too few."""
    found = np.repeat(arange(len(places))[:, None], NEIGHBOURS, axis=1)
    start = 0
    while start < len(places):
        end = min(max(start * 3 // 2, 2 * NEIGHBOURS), len(places))
        rows = arange(start, end)[:, None]
        near = cKDTree(places[:end]).query(places[start:end], arange(min(2 * NEIGHBOURS, end)) + 1)[1]
        near = np.take_along_axis(near, np.argsort(near >= rows, axis=1, kind="stable")[:, :NEIGHBOURS], axis=1)
        found[start:end, : near.shape[1]], start = np.minimum(near, rows), end
    return found


class _Conditionals:
    def __init__(self, places: FloatArray, rows: IntArray, near: IntArray) -> None:
        self.members = np.column_stack([near[rows], rows])
        east, north = places.T[:, self.members]
        self._distances = np.hypot(east[:, :, None] - east[:, None], north[:, :, None] - north[:, None])
        is_real = np.column_stack([near[rows] < rows[:, None], np.ones(len(rows), bool)])
        self._is_pair = is_real[:, :, None] & is_real[:, None]

    def weights(self, log_reach: float, nugget_logit: float, is_smooth: bool) -> FloatArray:
        """For each row, those on its members that give its standardised innovation."""
        scaled, diagonal = self._distances / np.exp(log_reach), arange(NEIGHBOURS + 1)
        matrices = np.exp(-scaled) * self._is_pair / (1 + np.exp(nugget_logit))
        if is_smooth:
            matrices *= 1 + scaled * (1 + scaled / 3)
        matrices[:, diagonal, diagonal] = 1
        last = np.linalg.solve(matrices, np.broadcast_to(np.eye(NEIGHBOURS + 1)[:, -1:], (*matrices.shape[:2], 1)))
        return last[..., 0] / np.sqrt(last[:, -1])


def whitening(values: FloatArray, design: FloatArray, places: FloatArray, progress: Progress) -> Any:
    """A sparse matrix that makes a regression's errors independent. The rows must be in a random order.

    The field, rough or smooth, is chosen by restricted likelihood.
    """
    size, near = len(values), _predecessors(places)
    rows = np.unique(np.linspace(0, size - 1, FITTED_ROWS).astype(np.intp))
    some, both = _Conditionals(places, rows, near), np.column_stack([design, values])

    def deviance(white: FloatArray, log_scale: float) -> float:
        roots = np.maximum(np.abs(np.diag(np.linalg.qr(white, mode="r"))), 1e-9)
        return float(
            2 * (len(rows) - design.shape[1]) * np.log(roots[-1]) + 2 * np.log(roots[:-1]).sum() - 2 * log_scale
        )

    def of_field(field: FloatArray, is_smooth: bool) -> float:
        progress.check()
        weights = some.weights(*_bounded(field), is_smooth)
        return deviance(np.einsum("ij,ijk->ik", weights, both[some.members]), np.log(weights[:, -1]).sum())

    starts = [np.array([reach, 0.0]) for reach in (-4.0, -2.5, -1.0)]
    fields = []
    for is_smooth in (False, True):
        start = min(starts, key=lambda at: of_field(at, is_smooth))
        options = {"initial_simplex": start + np.array([(0, 0), (1, 0), (0, -2)]), "xatol": np.inf, "fatol": 0.3}
        found = optimize.minimize(of_field, start, (is_smooth,), "Nelder-Mead", options={**options, "maxfev": 30})
        fields.append((found.fun, *_bounded(found.x), is_smooth))
    best, reach, nugget, is_smooth = min(fields)
    if best > deviance(both[rows], 0) - LEAST_GAIN:
        return sparse.identity(size, format="csr")
    batches = np.array_split(arange(size), -(-size // BATCH))
    weights = np.vstack([_Conditionals(places, batch, near).weights(reach, nugget, is_smooth) for batch in batches])
    members = np.column_stack([near, arange(size)])
    return sparse.csr_matrix((weights.ravel(), members.ravel(), arange(size + 1) * (NEIGHBOURS + 1)), (size, size))


def _bounded(field: FloatArray) -> tuple[float, float]:
    return float(np.clip(field[0], *LOG_REACHES)), float(np.clip(field[1], *NUGGET_LOGITS))
