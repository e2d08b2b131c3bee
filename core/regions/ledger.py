"""What each area adds to its region. Every question about a set of areas is answered from the sum of their rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, group_sums

REACHED = 1 - 1e-9  # of a floor: ten times 0.1 reaches 1, though not in floating point


@dataclass(frozen=True)
class Ledger:
    """The columns are the number of areas, blocks of a weight and its weighted values, and shares of the floors."""

    rows: FloatArray
    blocks: tuple[tuple[int, slice], ...]
    floors: range
    squares: float  # the weighted sum of the values' squares

    @classmethod
    def of(cls, values: FloatArray, places: FloatArray, place_weights: FloatArray, shares: FloatArray) -> Ledger:
        """`values`, `places` and `shares` have a row for each area, and may have no columns."""
        columns, blocks = [np.ones((len(values), 1)), values], []
        width = 1 + values.shape[1]
        if values.shape[1]:
            blocks.append((0, slice(1, width)))
        if places.shape[1]:
            columns += [place_weights[:, None], place_weights[:, None] * places]
            blocks.append((width, slice(width + 1, width + 1 + places.shape[1])))
        rows = np.ascontiguousarray(np.hstack([*columns, shares]))
        squares = float((values**2).sum() + place_weights @ (places**2).sum(axis=1))
        return cls(
            rows=rows,
            blocks=tuple(blocks),
            floors=range(rows.shape[1] - shares.shape[1], rows.shape[1]),
            squares=squares,
        )

    def copies(self, count: int) -> Ledger:
        return replace(self, rows=np.tile(self.rows, (count, 1)), squares=count * self.squares)

    def sums(self, regions: IntArray) -> FloatArray:
        return np.ascontiguousarray(group_sums(regions, self.rows, int(regions.max()) + 1))

    def merged(self, regions: IntArray) -> Ledger:
        """With each region as one area."""
        return replace(self, rows=self.sums(regions))

    def between(self, sums: FloatArray) -> FloatArray:
        """The part of `squares` that each set's mean accounts for. The search makes their total as large as it can."""
        total = 0.0
        for weight, columns in self.blocks:
            values = sums[:, columns]
            total = total + np.einsum("ij,ij->i", values, values) / np.maximum(sums[:, weight], 1e-12)
        return np.asarray(total) if self.blocks else np.zeros(len(sums))

    def within(self, regions: IntArray) -> float:
        """The sum of squares within the regions."""
        return max(self.squares - float(self.between(self.sums(regions)).sum()), 0.0)

    def fill(self, sums: FloatArray) -> FloatArray:
        """How many times over each set reaches the floor that it is furthest from."""
        first, *others = self.floors
        least = sums[:, first]
        for column in others:
            least = np.minimum(least, sums[:, column])
        return least

    def suffices(self, sums: FloatArray) -> BoolArray:
        """Whether each set could be a region."""
        return self.fill(sums) >= REACHED if self.floors else sums[:, 0] > 0.5
