"""Checks of what is asked for, with errors that say why it cannot be had."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, FloatArray, IntArray, as_floats, refuse
from ..errors import DataError, counted
from ..graph.area_graph import AreaGraph
from ..partition.labels import compact
from .ledger import REACHED


def amount(value: float) -> str:
    return f"{value:,.10g}" if abs(value) < 1e10 else f"{value:,.0f}"


def as_columns(data: ArrayLike | None, what: str, names: Sequence[str], size: int) -> tuple[FloatArray, Sequence[str]]:
    """A finite column for each field, and what a message calls each."""
    columns = np.empty((size, 0)) if data is None else as_floats(data, what)
    columns = columns[:, None] if columns.ndim == 1 else columns
    if columns.ndim != 2 or len(columns) != size:
        raise DataError(f"The {what} must have a row for each of the {size:,} areas, not the shape {columns.shape}.")
    if names and len(names) != columns.shape[1]:
        raise DataError(f"The {what} have {counted(columns.shape[1], 'column')}, but {counted(len(names), 'name')}.")
    refuse(~np.all(np.isfinite(columns), axis=1), f"missing or infinite {what}")
    return columns, [f"'{name}'" for name in names] or [f"column {k} of the {what}" for k in range(columns.shape[1])]


def is_constant(values: FloatArray) -> BoolArray:
    """For each column, whether it varies by no more than rounding."""
    return np.ptp(values, axis=0) <= 1e-12 * np.abs(values).max(axis=0)


def shares_of_floors(sizes: ArrayLike | None, floors: ArrayLike | None, names: Sequence[str], size: int) -> FloatArray:
    """Each area's share of each floor above 0. It is at most 1, since no other region can use the rest."""
    columns, labels = as_columns(sizes, "sizes", names, size)
    limits = np.empty(0) if floors is None else np.atleast_1d(as_floats(floors, "floors"))
    if limits.shape != (columns.shape[1],):
        raise DataError(f"The sizes have {counted(columns.shape[1], 'column')}, and each needs one floor.")
    for column, limit, label in zip(columns.T, limits.tolist(), labels):
        if not 0 <= limit < np.inf:
            raise DataError(f"The minimum of {label} must be 0 or more, not {limit}.")
        refuse(column < 0, f"a negative value of {label}", "A minimum needs amounts of 0 or more: correct these rows.")
        if column.sum() < REACHED * limit:
            raise DataError(
                f"The minimum of {amount(limit)} is above the whole map's total of {label}, {amount(column.sum())}. "
                "Lower the minimum, and check that it is in the field's unit."
            )
    return np.minimum(columns[:, limits > 0], limits[limits > 0]) / limits[limits > 0]


def inside_groups(graph: AreaGraph, within: ArrayLike | None) -> AreaGraph:
    """Without the links between groups."""
    if within is None:
        return graph
    groups = np.asarray(within)
    if groups.shape != (graph.n_areas,):
        raise DataError(f"The groups must have a label for each of the {graph.n_areas:,} areas, not {groups.shape}.")
    refuse(np.array([label is None or label != label for label in groups.tolist()]), "no group")
    groups = compact(groups.astype(str) if groups.dtype == object else groups)
    return AreaGraph(graph.n_areas, graph.links[groups[graph.links[:, 0]] == groups[graph.links[:, 1]]])


def check_target(target: int | None, has_floor: bool, components: IntArray, grouped: bool) -> None:
    if target is None:
        if not has_floor:
            raise DataError("Give a number of regions, a minimum above 0 for each region, or both.")
        return
    if not (isinstance(target, (int, np.integer)) and target >= 1):
        raise DataError(f"The number of regions must be a whole number from 1, not {target!r}.")
    if target > len(components):
        raise DataError(f"{target:,} regions cannot be made of {counted(len(components), 'area')}. Ask for fewer.")
    _, firsts, sizes = np.unique(components, return_index=True, return_counts=True)
    if target < len(sizes):
        raise DataError(
            f"{counted(target, 'region is', 'regions are')} too few: the map is in {len(sizes):,} parts that "
            f"{'are not linked or lie in different groups' if grouped else 'are not linked'}, and each needs a region "
            f"of its own. From the smallest, they hold {{rows}}. Ask for at least {len(sizes):,}"
            f"{'' if grouped else ', or bridge the islands'}.",
            firsts[np.argsort(sizes, kind="stable")],
        )
