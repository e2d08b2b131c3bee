"""The local statistics as they may be shown, which the layer and the report share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.arrays import BoolArray, FloatArray
from ....core.autocorrelation.measure import Autocorrelation
from ....core.options import SpotKind
from ....core.reporting.areas import NamedAreas
from ....core.reporting.classes import DIVERGING, Colouring

LOOKS = {
    SpotKind.HIGH_HIGH: (DIVERGING[-1], "Hot spot: high among high"),
    SpotKind.HIGH_LOW: (DIVERGING[-3], "High among low"),
    SpotKind.NONE: (DIVERGING[4], "Not significant"),
    SpotKind.LOW_HIGH: (DIVERGING[2], "Low among high"),
    SpotKind.LOW_LOW: (DIVERGING[0], "Cold spot: low among low"),
}


def name_of(kind: int) -> str:
    return SpotKind(kind).name.lower().replace("_", "-")


@dataclass(frozen=True)
class Spots:
    subject: str
    areas: NamedAreas
    places: FloatArray
    values: FloatArray  # as given
    exposures: FloatArray | None
    withheld: BoolArray
    shows_statistics: bool  # of the areas. They would give withheld counts back
    result: Autocorrelation

    @property
    def is_tested(self) -> BoolArray:
        return ~np.isnan(self.result.p_values)

    @property
    def colouring(self) -> Colouring:
        colours, labels = zip(*LOOKS.values())
        return Colouring(np.where(self.is_tested, np.argsort(list(LOOKS))[self.result.kinds], -1), colours, labels)

    def shown(self, statistics: FloatArray) -> FloatArray:
        return statistics if self.shows_statistics else np.full(len(statistics), np.nan)
