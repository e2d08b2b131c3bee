"""Array types, argument checks and the grouping idioms that every method uses.

Integer arrays have 64 bits throughout. NumPy 1.x on Windows defaults to 32, and so do SciPy's sparse matrices
everywhere. With those, the key `first * size + second` of a pair overflows in silence above 46,340 areas.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .errors import DataError, counted

if TYPE_CHECKING:
    from typing import TypeAlias

# The element types are for the reader. NumPy's own types get them wrong for `bincount`, which is everywhere here.
FloatArray: TypeAlias = np.ndarray
IntArray: TypeAlias = np.ndarray
BoolArray: TypeAlias = np.ndarray
ShapeArray: TypeAlias = np.ndarray  # Shapely geometries


def arange(*bounds: int) -> IntArray:
    """`np.arange` for whole numbers, with 64 bits on every system."""
    return np.arange(*bounds, dtype=np.intp)


def as_indices(values: ArrayLike) -> IntArray:
    """Whole numbers from SciPy, from a list or from a sum of flags, with 64 bits on every system."""
    return np.asarray(values, np.intp)


def refuse(bad: BoolArray, problem: str, remedy: str = "Correct or filter these rows.") -> None:
    """Raise a `DataError` that names the rows where `bad` is true, if there are any."""
    rows = np.flatnonzero(bad)
    if rows.size:
        raise DataError(f"{counted(rows.size, 'row has', 'rows have')} {problem}: {{rows}}. {remedy}", rows)


def as_floats(values: ArrayLike, name: str) -> FloatArray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"The {name} must be numbers: {error}.") from error


def as_vector(values: ArrayLike, name: str, size: int | None = None) -> FloatArray:
    """`values` as finite floats in one dimension."""
    vector = as_floats(values, name)
    if vector.ndim != 1 or (size is not None and vector.size != size):
        wanted = "one dimension" if size is None else counted(size, "number")
        raise DataError(f"The {name} must have {wanted}, not the shape {vector.shape}.")
    refuse(~np.isfinite(vector), f"missing or infinite {name}")
    return vector


def as_points(coordinates: ArrayLike, size: int, geographic: bool) -> FloatArray:
    if np.shape(coordinates) != (size, 2):
        raise DataError(f"The coordinates must have the shape ({size}, 2), not {np.shape(coordinates)}.")
    points = np.column_stack([as_vector(column, "coordinates") for column in np.transpose(coordinates)])
    refuse(geographic & (np.abs(points[:, 1]) > 90), "a latitude beyond 90 degrees")
    return points


def group_sums(groups: IntArray, values: FloatArray, size: int) -> FloatArray:
    """The sum of the entries, or of the rows, of `values` in each group."""
    if values.ndim == 1:
        return np.bincount(groups, values, size).astype(float, copy=False)
    sums = np.empty((size, values.shape[1]), order="F")
    for column in range(values.shape[1]):
        sums[:, column] = np.bincount(groups, values[:, column], size)
    return sums


def ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    """0 where there is nothing to divide by."""
    return above / np.where(below > 1e-200, below, np.inf)


def run_starts(keys: IntArray) -> IntArray:
    """Where each run of equal keys begins."""
    new = np.ones(len(keys), bool)
    new[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(new)


def distinct(keys: IntArray) -> tuple[IntArray, IntArray]:
    """The sorted distinct keys, and each key's place among them. Faster than `np.unique` if they are partly in order.

    >>> [part.tolist() for part in distinct(np.array([7, 3, 7, 5]))]
    [[3, 5, 7], [2, 0, 2, 1]]
    >>> [part.tolist() for part in distinct(np.array([700, -3, 700]))]
    [[-3, 700], [1, 0, 1]]
    """
    if len(keys) and keys.min() >= 0 and keys.max() < 4 * len(keys):  # dense enough to do without a sort
        is_there = np.zeros(keys.max() + 1, bool)
        is_there[keys] = True
        return np.flatnonzero(is_there), (np.cumsum(is_there, dtype=np.intp) - 1)[keys]
    order = np.argsort(keys, kind="stable")
    ordered, new, places = keys[order], np.ones(len(keys), bool), np.empty(len(keys), np.intp)
    new[1:] = ordered[1:] != ordered[:-1]
    places[order] = np.cumsum(new) - 1
    return ordered[new], places


def least_per_group(groups: IntArray, values: FloatArray) -> IntArray:
    """The position of the least value in each group that occurs; the first of them in a tie."""
    if not len(groups):
        return np.empty(0, np.intp)
    order = np.argsort(groups, kind="stable")
    starts = run_starts(groups[order])
    ordered = values[order]
    least = np.repeat(np.minimum.reduceat(ordered, starts), np.diff(starts, append=len(order)))
    hits = order[ordered == least]
    return hits[run_starts(groups[hits])]


def members(groups: IntArray, size: int) -> list[IntArray]:
    """The positions that belong to each group."""
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups, minlength=size))[:-1])


def pairs_in_runs(keys: IntArray) -> tuple[IntArray, IntArray]:
    """Every pair of positions that hold the same key, for sorted keys."""
    firsts, seconds = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    first, gap = np.flatnonzero(keys[1:] == keys[:-1]), 1
    while first.size:
        firsts.append(first)
        seconds.append(first + gap)
        gap += 1
        first = first[first + gap < len(keys)]
        first = first[keys[first] == keys[first + gap]]
    return np.concatenate(firsts), np.concatenate(seconds)


def scramble(keys: IntArray) -> IntArray:
    """A 64-bit hash of each key (the SplitMix64 finaliser)."""
    mixed = keys.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(31))
