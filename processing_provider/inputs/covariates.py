"""Covariates as people hold them: numbers, or text that stands for categories."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.errors import naming
from ...core.tables.categories import as_labels, holds_numbers, indicators
from .table import Table


class Covariate:
    """A field's values in the given rows of a table. Text is numbered by category, and `expand` spreads it out."""

    def __init__(self, table: Table, field: str, names: Sequence[str], rows: IntArray) -> None:
        self.field, self._run, cells = field, table.run, table.cells(field)
        cells = [cells[row] for row in rows.tolist()]
        self._labels = None if holds_numbers(cells) else as_labels(cells)
        if self._labels:
            self.values: FloatArray = np.where(self._labels.of_row < 0, np.nan, self._labels.of_row)
        else:
            self.values = table.numbers(field, names, False, rows)

    def expand(self, parameter: str, values: FloatArray, used: BoolArray) -> FloatArray:
        """Columns on a last axis for `values`, of which the fit will use some. Their names go to the run's `terms`."""
        terms, field = self._run.terms.setdefault(parameter, []), self.field
        taken = any(term == field or term.startswith(f"{field}=") for term in terms)
        name = f"{field} (map)" if taken else field
        steps = self._run.term_steps.setdefault(parameter, [])
        if not self._labels:
            terms.append(name)
            steps.append(_usable_step(values[np.broadcast_to(used, values.shape)]))
            return values[..., None]
        labels = type(self._labels)(np.nan_to_num(values, nan=-1).astype(np.intp).ravel(), self._labels.names)
        with naming((), f"Field '{field}': "):
            columns, names, reference = indicators(labels, np.flatnonzero(used))
        terms += [f"{name}={label}" for label in names]
        steps += [1.0] * len(names)
        self._run.note(
            f"'{field}' is text, so its values are categories. The reference is the commonest, '{reference}'."
        )
        return columns.reshape(*values.shape, -1)


def _usable_step(values: FloatArray) -> float:
    """The interquartile range. Where most values are one and the same, the usual distance of the others from it."""
    values = values[np.isfinite(values)]
    if not values.size or not np.ptp(values):
        return 1.0
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
    if np.isin(values, [values.min(), values.max()]).all():
        return float(np.ptp(values))
    return float(high - low or np.median(np.abs(values[values != middle] - middle)))
