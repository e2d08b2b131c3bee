"""The variance of the counts where there is no cluster, with the doubt about it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..options import Adjustment
from ..overdispersion.neighbours import CountTable, lasting_variance, neighbour_variance
from ..overdispersion.posterior import Posterior
from ..overdispersion.tuning import TUNING
from ..overdispersion.variance import Variance
from ..progress import Progress
from .baseline import Baseline
from .locations import Locations


@dataclass(frozen=True)
class Noise:
    of_cells: Posterior[Variance]  # with what their areas keep from period to period
    of_areas: Posterior[float] | None  # that part

    @property
    def median(self) -> Variance:
        return _parted(self.of_cells.median, self.of_areas.median if self.of_areas else 0.0)

    def drawn(self, random: np.random.Generator) -> Variance:
        return _parted(self.of_cells.drawn(random), self.of_areas.drawn(random) if self.of_areas else 0.0)


def _parted(whole: Variance, of_areas: float) -> Variance:
    return Variance(factor=whole.factor, growth=whole.growth - of_areas, of_areas=of_areas)


def estimate_noise(baseline: Baseline, locations: Locations, progress: Progress) -> Noise | None:
    """None if the data are too few. The permutation has fitted whatever an area keeps."""
    table = CountTable(
        events=baseline.events,
        expected=baseline.expected,
        trials=baseline.trials,
        nearest=locations.neighbours(TUNING.neighbours),
        has_area_effects=baseline.adjustment == Adjustment.PERMUTATION,
    )
    of_cells = neighbour_variance(table, progress)
    if of_cells is None:
        return None
    may_last = table.events.shape[1] > 1 and not table.has_area_effects
    return Noise(of_cells, lasting_variance(table, of_cells.median, progress) if may_last else None)
