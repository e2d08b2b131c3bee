"""The counts of a test, checked, in an order of their own, and with their baseline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, FloatArray, IntArray, ratio, refuse
from ..errors import DataError
from ..options import Adjustment, Family
from ..panel.cells import as_grid, observed_cells, panel_shape
from ..progress import Progress
from .baseline import Baseline


@dataclass(frozen=True)
class ScanPanel:
    order: IntArray  # the caller's number of each area
    baseline: Baseline
    seen: BoolArray
    populations: FloatArray  # in a mean period; without exposures, the events


def read_counts(
    counts: ArrayLike,
    exposures: ArrayLike | None,
    covariates: ArrayLike | None,
    names: Sequence[str] | None,
    points: FloatArray,
    family: Family,
    adjustment: Adjustment,
    progress: Progress,
) -> ScanPanel:
    shape, is_permutation = panel_shape(counts, len(points)), adjustment == Adjustment.PERMUTATION
    if exposures is None and not is_permutation:
        raise DataError(
            "The scan needs a population or expected count. Without one, choose the space-time permutation."
        )
    given = np.ones(shape[0]) if exposures is None else exposures
    cells = observed_cells(counts, given, as_grid(covariates, "covariates", shape, depth=True), names)
    order = np.lexsort((*cells.keys(), *points.T[::-1]))
    if family == Family.BINOMIAL:
        refuse(np.any(cells.grid(cells.counts.events > cells.counts.sizes), axis=1), "more events than trials")
        if (cells.counts.events == cells.counts.sizes).all():
            raise DataError("Every trial is an event, so there are no rates to compare. Check the exposure field.")
    cells = cells.at(order)
    events, sizes, columns = cells.grid(cells.counts.events), cells.grid(cells.counts.sizes), cells.covariates
    columns, seen = cells.grid((columns - columns.mean(axis=0)) / columns.std(axis=0)), sizes > 0
    offsets = 1.0 * seen if is_permutation else sizes * (events.sum() / sizes.sum())
    baseline = Baseline(
        events=events,
        expected=offsets,
        trials=sizes if family == Family.BINOMIAL else None,
        covariates=columns,
        adjustment=adjustment,
    )
    populations = ratio((events if exposures is None else sizes).sum(axis=1), seen.sum(axis=1))
    return ScanPanel(order=order, baseline=baseline.fitted(progress), seen=seen, populations=populations)
