"""What was segmented."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

from ....core.options import Family

if TYPE_CHECKING:
    from ....core.arrays import BoolArray, FloatArray
    from ....core.numerics.residuals import Likeness
    from ....core.reporting.effects import Term
    from ....core.segmentation.segment import Segmentation


class Measure(Enum):
    LEVEL = "level"
    RATE = "rate"
    SHARE = "share"


@dataclass(frozen=True)
class Counts:
    events: FloatArray
    exposures: FloatArray
    exposure_label: str
    shown_events: FloatArray  # NaN where they are withheld
    withheld: BoolArray  # of the areas
    withheld_zones: BoolArray
    min_count: int
    blanks: Mapping[str, BoolArray]  # of the map's own fields


@dataclass(frozen=True)
class Subject:
    name: str
    family: Family | None  # None for values
    covariates: list[Term]
    noise_given: bool
    observed: FloatArray  # each area's value, rate or share
    adjusted: FloatArray | None = None  # the values less the covariates' effects; None for counts
    counts: Counts | None = None
    likeness: Likeness | None = None  # of the residuals; None where the errors are correlated

    def overall_level(self, result: Segmentation) -> float:
        """That of the whole map, on the scale of the zones' estimates: at the average of any covariates."""
        if not self.covariates:
            return result.overall
        weights = self.counts.exposures if self.counts else 0 * result.estimates + 1
        is_shown = result.estimates == result.estimates
        return float(weights[is_shown] @ result.estimates[is_shown] / (weights[is_shown].sum() or float("nan")))

    @property
    def measure(self) -> Measure:
        return {None: Measure.LEVEL, Family.POISSON: Measure.RATE, Family.BINOMIAL: Measure.SHARE}[self.family]
