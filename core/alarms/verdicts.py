"""What a method says of some periods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ..arrays import FloatArray


@dataclass(frozen=True)
class Verdicts:
    """By series and period. The last series is the whole map's total."""

    expected: FloatArray
    thresholds: FloatArray
    p_values: FloatArray

    @classmethod
    def none(cls, series: int, periods: int) -> Verdicts:
        return cls(*np.full((3, series, periods), np.nan))

    @classmethod
    def joined(cls, parts: Sequence[Verdicts], axis: int) -> Verdicts:
        return cls(*(np.concatenate(arrays, axis) for arrays in zip(*map(astuple, parts))))
