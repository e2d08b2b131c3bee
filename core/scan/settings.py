"""The settings of a scan, and which of them cannot go together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import IntArray
from ..errors import DataError, counted
from ..limits import MAX_AREAS, MAX_AREAS_FLEXIBLE, check_replicates
from ..null_model.locations import Locations, Reach
from ..options import Adjustment, Family, ScanShape, TimeScan
from .spans import Spans

LEVEL = 0.05
FLEXIBLE_AREAS = 15


@dataclass(frozen=True)
class Settings:
    shape: ScanShape
    time_scan: TimeScan
    family: Family
    adjustment: Adjustment
    max_share: float
    max_radius: float | None
    max_areas: int | None
    max_periods: int | None
    replicates: int

    def __post_init__(self) -> None:
        is_permutation = self.adjustment == Adjustment.PERMUTATION
        problems = (
            (
                not 0 < self.max_share <= 50,
                f"The largest share of the population must be above 0 and at most 50%, not {self.max_share:g}%. A "
                "larger cluster is better read as the opposite one in the rest of the map.",
            ),
            (
                self.max_radius is not None and not self.max_radius >= 0,
                f"The largest radius must be 0 or more, not {self.max_radius}.",
            ),
            (
                any(most is not None and most < 1 for most in (self.max_areas, self.max_periods)),
                "The most areas, and the most periods, in a cluster must be at least 1.",
            ),
            (
                is_permutation and self.time_scan == TimeScan.SPACE_ONLY,
                "The space-time permutation takes each area's total as given, so a scan of space alone finds nothing. "
                "Scan in time too, or choose another adjustment.",
            ),
            (
                is_permutation and self.family == Family.BINOMIAL,
                "The space-time permutation uses the events alone, and has no binomial form. Choose Poisson, or "
                "another adjustment.",
            ),
        )
        for applies, message in problems:
            if applies:
                raise DataError(message)
        check_replicates(self.replicates)
        if self.shape == ScanShape.FLEXIBLE:
            MAX_AREAS_FLEXIBLE.check(self.reach().locations, "A flexible shape")

    def reach(self) -> Reach:
        most = self.max_areas or (FLEXIBLE_AREAS if self.shape == ScanShape.FLEXIBLE else MAX_AREAS.size)
        return Reach(self.max_share / 100, np.inf if self.max_radius is None else self.max_radius, most)

    def spans(self, periods: int) -> Spans:
        is_prospective = self.time_scan == TimeScan.PROSPECTIVE
        if periods == 1 and (is_prospective or self.adjustment == Adjustment.PERMUTATION):
            what = "A prospective scan" if is_prospective else "The space-time permutation"
            raise DataError(f"{what} needs two periods or more, and the counts have one. Choose the time field.")
        if periods == 1 or self.time_scan == TimeScan.SPACE_ONLY:
            return Spans(1, 1, False)
        return Spans(periods, min(self.max_periods or periods // 2, periods), is_prospective)

    def check_locations(self, locations: Locations, order: IntArray) -> list[str]:
        """Warnings about the areas that no window can hold."""
        if len(locations) == 1:
            raise DataError("All areas are at one place, so there is nothing to scan.")
        too_large = int(np.count_nonzero((locations.populations > locations.cap)[locations.of_area]))
        if not ((locations.populations > 0) & (locations.populations <= locations.cap)).any():
            raise DataError(
                f"Every area has more than {self.max_share:g}% of the population, so no window is small enough. Raise "
                "the largest share, which is in percent."
            )
        message = f"{counted(too_large, 'area has', 'areas have')} more than {self.max_share:g}% of the population"
        return [f"{message}, and can be in no cluster."] if too_large else []

    def shortcuts(self, spans: Spans, overdispersion: bool) -> str:
        """What would shorten a long run."""
        in_space = "MAX_AREAS" if self.shape == ScanShape.FLEXIBLE else "MAX_SHARE, MAX_RADIUS or MAX_AREAS"
        in_time = ", or their length with MAX_PERIODS" if spans.lengths[-1] > 1 else ""
        is_classical = self.shape == ScanShape.CIRCLES and not overdispersion
        return (
            f"To shorten it, cancel and limit the clusters' size with {in_space}{in_time}. Fewer REPLICATES also help."
            + is_classical * " The default DISPERSION needs far fewer windows on a large map."
        )
