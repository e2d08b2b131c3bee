"""A panel as a list of its observed cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_floats, as_vector
from ..errors import DataError, naming
from ..limits import MAX_CELLS, MAX_PERIODS
from ..numerics.regression import Counts, as_covariates, check_counts
from ..options import Family


@dataclass(frozen=True)
class Cells:
    """The cells that have a count and an exposure, by area and then by period."""

    shape: tuple[int, int]  # areas, periods
    area: IntArray
    period: IntArray
    counts: Counts
    covariates: FloatArray

    def grid(self, values: FloatArray, fill: float = 0.0) -> FloatArray:
        """Values of the cells, or rows of them, laid out by area and period."""
        full = np.full(self.shape + values.shape[1:], fill)
        full[self.area, self.period] = values
        return full

    def only(self, cells: BoolArray | IntArray) -> Cells:
        counts = Counts(Family.POISSON, self.counts.events[cells], self.counts.sizes[cells])
        return Cells(
            shape=self.shape,
            area=self.area[cells],
            period=self.period[cells],
            counts=counts,
            covariates=self.covariates[cells],
        )

    def at(self, areas: IntArray) -> Cells:
        """The same panel with its areas in another order."""
        area = np.argsort(areas)[self.area]
        return replace(self, area=area).only(np.argsort(area, kind="stable"))

    def keys(self) -> list[FloatArray]:
        """What tells areas apart, for `canonical_order`."""
        mix = np.sqrt(2.0 + self.period)
        columns = (self.counts.events, self.counts.sizes, *self.covariates.T)
        return [np.bincount(self.area, column * mix, self.shape[0]) for column in columns]


def as_grid(values: ArrayLike | None, name: str, shape: tuple[int, int], depth: bool = False) -> FloatArray:
    """An array by area and period, and with `depth` by covariate. One value for each area holds in every period."""
    if values is None:
        return np.empty((*shape, 0))
    array = as_floats(values, name)
    grid = array[:, None] if array.ndim == 1 else array
    grid = grid[:, :, None] if depth and grid.ndim == 2 else grid
    if grid.ndim != 2 + depth or len(grid) != shape[0] or grid.shape[1] not in (1, shape[1]):
        raise DataError(f"The {name} must have {shape[0]} rows and {shape[1]} columns, not the shape {array.shape}.")
    return np.broadcast_to(grid, shape + grid.shape[2:])


def as_times(times: ArrayLike | None, periods: int) -> FloatArray:
    moments = as_vector(arange(periods) if times is None else times, "times", periods)
    if (np.diff(moments) <= 0).any():
        raise DataError("The times must rise from each period to the next.")
    return moments


def panel_shape(counts: ArrayLike, n_areas: int) -> tuple[int, int]:
    shape = (n_areas, np.shape(counts)[1] if np.ndim(counts) > 1 else 1)
    check_panel_size(*shape)
    return shape


def check_panel_size(areas: int, periods: int) -> None:
    MAX_PERIODS.check(periods, "The panel")
    MAX_CELLS.check(areas * periods, f"A panel of {areas:,} areas by {periods:,} periods")


def observed_cells(
    counts: ArrayLike, exposures: ArrayLike, covariates: FloatArray, names: Sequence[str] | None
) -> Cells:
    """The usable cells. NaN in a count, an exposure or a covariate marks a missing one."""
    shape = covariates.shape[:2]
    events, sizes = as_grid(counts, "counts", shape), as_grid(exposures, "exposures", shape)
    missing = np.isnan(events) | np.isnan(sizes) | np.isnan(covariates).any(axis=2) | ((sizes == 0) & (events == 0))
    area, period = np.nonzero(~missing)
    if not area.size:
        raise DataError("No cell has a count, an exposure and all covariates.")
    data = Counts(Family.POISSON, events[area, period], sizes[area, period])
    with naming(_CellNames(area, period)):
        check_counts(data.events, data.sizes)
        return Cells(
            shape=shape,
            area=area,
            period=period,
            counts=data,
            covariates=as_covariates(covariates[area, period], len(area), names),
        )


@dataclass(frozen=True)
class _CellNames:
    area: IntArray
    period: IntArray

    def __getitem__(self, cell: int) -> str:
        return f"area {self.area[cell]} in period {self.period[cell]}"
