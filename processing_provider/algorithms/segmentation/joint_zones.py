"""The zones of several outcomes with their profiles and steps, which the layers and the report share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.arrays import BoolArray, FloatArray, IntArray
from ....core.graph.area_graph import AreaGraph, link_keys
from ....core.numerics.residuals import Likeness
from ....core.panel.disclosure import blanked, blanked_estimates, withhold
from ....core.reporting.areas import NamedAreas
from ....core.reporting.boundaries import LIKELY
from ....core.reporting.classes import Scale
from ....core.reporting.numbers import Unit, joined
from ....core.reporting.study import quotient
from ....core.reporting.zoning import Zoning
from ....core.segmentation.joint import JointSegmentation
from .settings import JointSettings

MOST_NAMED = 3  # outcomes in a title


@dataclass(frozen=True)
class Outcomes:
    """Arrays by area and outcome. NaN is missing."""

    subject: str  # empty if the user gave none
    fields: Sequence[str]
    names: Sequence[str]  # for a reader
    values: FloatArray
    std_errors: FloatArray | None
    exposures: FloatArray | None  # None unless the values are counts
    are_expected: bool

    @cached_property
    def observed(self) -> FloatArray:
        return self.values if self.exposures is None else quotient(self.values, self.exposures)


@dataclass(frozen=True)
class Step:
    """A boundary, from its first zone to its second."""

    first: int
    second: int
    links: int
    chance: float
    directions: IntArray  # of each outcome


@dataclass(frozen=True)
class JointZones:
    areas: NamedAreas
    outcomes: Outcomes
    graph: AreaGraph
    result: JointSegmentation
    is_count_given: bool  # whether the user set the number of zones
    withheld: BoolArray  # by area and outcome
    counts: FloatArray | None  # before any is withheld
    likeness: Likeness | None = None  # of the residuals

    @classmethod
    def as_shown(
        cls, areas: NamedAreas, outcomes: Outcomes, graph: AreaGraph, result: JointSegmentation, settings: JointSettings
    ) -> JointZones:
        """Without the withheld counts, and the zones' rates that would give them back."""
        found = [withhold(own[:, None], settings.min_count, result.zones) for own in outcomes.values.T]
        cells, zones = (np.column_stack([getattr(one, part) for one in found]) for part in ("areas", "levels"))
        return cls(
            areas=areas,
            outcomes=replace(outcomes, values=blanked(outcomes.values, cells)),
            graph=graph,
            result=replace(
                result,
                profiles=blanked_estimates(result.profiles, zones),
                overall=blanked(result.overall, [one.total for one in found]),
            ),
            is_count_given=settings.target_zones is not None,
            withheld=cells,
            counts=None if outcomes.exposures is None else outcomes.values,
        )

    @property
    def subject(self) -> str:
        names = self.outcomes.names
        return self.outcomes.subject or (joined(names) if len(names) <= MOST_NAMED else f"{len(names)} outcomes")

    @cached_property
    def scales(self) -> list[Scale]:
        if self.outcomes.exposures is not None:
            return [
                Scale.of_counts(centre, self.outcomes.are_expected)
                for centre in np.nan_to_num(self.result.overall).tolist()
            ]
        columns = zip(self.result.overall.tolist(), self.outcomes.values.T)
        return [Scale.of_values(centre, values[~np.isnan(values)]) for centre, values in columns]

    @cached_property
    def standardised(self) -> FloatArray:
        """The profiles, in SDs of the areas' observed values from the whole map's level."""
        return quotient(self.result.profiles.estimate - self.result.overall, np.nanstd(self.outcomes.observed, axis=0))

    @cached_property
    def sides(self) -> IntArray:
        """By zone and outcome: 1 where the interval lies above the whole map's level, -1 below it, else 0."""
        profiles, overall = self.result.profiles, self.result.overall
        return (profiles.lower > overall).astype(np.intp) - (profiles.upper < overall)

    def named(self, signs: IntArray, sign: int) -> list[str]:
        return [name for name, own in zip(self.outcomes.names, signs) if own == sign]

    @cached_property
    def zoning(self) -> Zoning:
        result, exposures = self.result, self.outcomes.exposures
        return Zoning(
            areas=self.areas,
            zones=result.zones,
            estimates=self.standardised,
            std_errors=result.profiles.std_err,
            sizes=None if exposures is None else np.nansum(exposures, axis=1),
            step_unit=Unit(1, " SD"),
            links=self.graph.links,
            p_steps=result.step_probabilities,
        )

    @cached_property
    def steps(self) -> dict[tuple[int, int], Step]:
        """Of every pair of linked zones, the lower number first."""
        result, count = self.result, self.zoning.count
        ends = result.zones[self.graph.links]
        keys, firsts, sizes = np.unique(link_keys(ends, count), return_index=True, return_counts=True)
        found = (
            Step(
                first=key // count,
                second=key % count,
                links=size,
                chance=float(result.step_probabilities[link]),
                directions=result.directions[link] * np.sign(np.diff(ends[link])),
            )
            for key, link, size in zip(keys.tolist(), firsts.tolist(), sizes.tolist())
        )
        return {(step.first, step.second): step for step in found if step.first != step.second}

    @cached_property
    def likely_steps(self) -> list[Step]:
        """Those in which most outcomes step first, and of those the longest."""
        likely = (step for step in self.steps.values() if step.chance >= LIKELY)
        return sorted(likely, key=lambda step: (-np.count_nonzero(step.directions), -step.links))
