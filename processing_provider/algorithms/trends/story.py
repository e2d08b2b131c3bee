"""The trend zones with their names and their changes, which the layers and the report share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.arrays import FloatArray, IntArray, arange
from ....core.errors import counted
from ....core.panel.disclosure import blanked
from ....core.partition.automatic import PATTERN_LEVEL
from ....core.reporting.classes import LOG_RATIO, Classes, Scale
from ....core.reporting.effects import as_rows
from ....core.reporting.numbers import Figure, Unit, percent
from ....core.reporting.study import Study, quotient
from ....core.reporting.zoning import Zoning
from ....core.trends.results import Change, TrendZones
from .given import GivenZones

CHANGE_UNIT = Unit(1, " times")
MARKS = ("yes", "true", "x", "y")  # which name no place


def signed(*ratios: float) -> list[Figure]:
    return [percent(ratio - 1, signed=True) for ratio in ratios]


def as_shown(result: TrendZones, study: Study) -> TrendZones:
    """A zone's fitted count is a share of its own and the reference's events, and those averted follow from them."""
    withheld = study.withheld.groups
    either = withheld | withheld[result.is_reference].any(axis=0)
    interventions = (
        replace(one, averted=(np.nan, np.nan, np.nan)) if either[one.zone].any() else one
        for one in result.interventions
    )
    return replace(
        result,
        observed=blanked(result.observed, withheld),
        fitted=blanked(result.fitted, either),
        unchanged=blanked(result.unchanged, either),
        interventions=tuple(interventions),
    )


@dataclass(frozen=True)
class Story:
    study: Study
    result: TrendZones
    given: GivenZones | None
    change_at: int | None
    is_one_asked: bool = False  # whether the user allowed only one zone

    @cached_property
    def last_periods(self) -> IntArray:
        """In which each zone can be compared with the reference."""
        is_known = ~np.isnan(self.result.relative_risks.estimate)
        return is_known.shape[1] - 1 - is_known[:, ::-1].argmax(axis=1)

    @cached_property
    def final_ratios(self) -> FloatArray:
        """Each zone's change by its last period, or its greatest if it is back with the rest. NaN if it has none."""
        rows, zones = as_rows(self.result.relative_risks), arange(len(self.last_periods))
        (last, lower, upper), sizes = rows[zones, self.last_periods].T, np.nan_to_num(np.abs(np.log(rows[..., 0])))
        is_back = (lower <= 1) & (upper >= 1) & (np.abs(np.log(last)) < sizes.max(axis=1) / 2)
        return np.where(is_back, rows[zones, sizes.argmax(axis=1), 0], last)

    @property
    def differs_without_zones(self) -> bool:
        """Whether the test rejects one course, though the whole map is one zone. Only the areas can then show how."""
        return len(self.result.is_reference) == 1 and self.result.p_value <= PATTERN_LEVEL

    @property
    def halfway(self) -> int:
        """The first period after the known change, or of the second half."""
        return self.change_at or len(self.study.periods.values) // 2

    @cached_property
    def observed_changes(self) -> FloatArray:
        """Each area's events from `halfway` on over those before, both against what the whole map's rates give it."""
        study = self.study
        usual = np.where(study.seen, study.exposures, np.nan) * study.shown_rates
        before, after = (
            quotient(*(np.nansum(cells[:, part], axis=1) for cells in (study.counts + 0 * usual, usual)))
            for part in (slice(self.halfway), slice(self.halfway, None))
        )
        return blanked(quotient(after, before), study.withheld.areas)

    @cached_property
    def zoning(self) -> Zoning:
        logs, people = np.log(self.final_ratios), np.nansum(self.study.exposures, axis=1)
        return Zoning(self.study.areas, self.result.zones, logs, np.nan * logs, people, LOG_RATIO)

    @cached_property
    def classes(self) -> Classes:
        return Scale.of_rates(1, CHANGE_UNIT, "as the rest").classes(self.final_ratios)

    def name(self, zone: int) -> str:
        """The user's own, or else its largest areas."""
        if self.given is None:
            return self.zoning.place(zone)
        label = self.given.labels[int(np.argmax(self.result.zones == zone))]
        if self.given.reference is not None and self.result.is_reference[zone]:
            return "the other areas"
        is_name = any(map(str.isalpha, label)) and label.casefold() not in MARKS
        size = counted(int(np.sum(self.result.zones == zone)), "area")
        return label if is_name else f"the {size} with '{label}' in '{self.given.field}'"

    def changes_of(self, zone: int) -> list[Change]:
        return [change for change in self.result.changes if change.zone == zone]

    @cached_property
    def by_weight(self) -> list[int]:
        """The zones with changes, those that moved the most events first."""
        moved = np.nansum(np.abs(self.result.fitted - self.result.unchanged), axis=1)
        changed = {change.zone for change in self.result.changes}
        return [zone for zone in np.argsort(-moved, kind="stable").tolist() if zone in changed]

    def per_unit(self, change: Change) -> tuple[float, float, float]:
        """Its ratio and limits. Those of a slope are per year, if there are years enough."""
        power = 1 if change.is_step else self.study.periods.pace()[0]
        ratio, lower, upper = np.exp(
            np.minimum(power * np.log([change.ratio, change.lower, change.upper]), 200)
        ).tolist()
        return ratio, lower, upper
