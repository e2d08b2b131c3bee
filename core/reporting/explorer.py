"""What a reader can look up of every area: its numbers, the maps of them, its course and a sentence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, as_indices
from ..panel.disclosure import blanked
from ..tables.periods import Periods
from .classes import Colouring
from .maps import Mark
from .sentences import Finding, Sentence

# Beyond either, a page would take too long to open, and has pictures alone.
MOST_AREAS, MOST_CELLS = 60_000, 600_000


class Form(Enum):
    NUMBER = "number"
    TOTAL = "total"  # with every whole digit
    CHANCE = "chance"


@dataclass(frozen=True)
class Quantity:
    """Arrays are by area, or by area and period, here and below. NaN is missing."""

    key: str  # by which views and sentences refer to it
    label: str
    values: FloatArray
    form: Form = Form.NUMBER
    limits: tuple[FloatArray, FloatArray] | None = None  # of the 95% interval
    names: Sequence[str] | None = None  # of the categories that the values number; -1 is none
    withheld: BoolArray | None = None

    def withholding(self, withheld: BoolArray) -> Quantity:
        if not withheld.any():
            return self
        limits = self.limits and (blanked(self.limits[0], withheld), blanked(self.limits[1], withheld))
        return replace(self, values=blanked(self.values, withheld), limits=limits, withheld=withheld)

    @classmethod
    def of_rows(cls, key: str, label: str, rows: FloatArray) -> Quantity:
        """From each estimate with its limits, along a last axis."""
        return cls(key, label, rows[..., 0], limits=(rows[..., 1], rows[..., 2]))


@dataclass(frozen=True)
class View:
    """One of the maps to choose from."""

    label: str
    quantity: str  # the key of what the colours show
    colouring: Colouring
    caption: Sequence[Sentence]
    marks: Sequence[Mark] = ()
    outcome: str = ""  # where there are several, each with views of the same labels


@dataclass(frozen=True)
class Course:
    """The chart of an area's periods: the keys of its dots and its line, and what they are held against."""

    observed: str
    estimate: str | None
    whole_map: FloatArray | None  # by period
    whole_map_label: str = "The whole map"
    ceiling: str | None = None  # the key of the top of a band from 0, in place of the estimate's interval


@dataclass(frozen=True)
class Verdicts:
    """A sentence for each area. A template may name a quantity's key, and `during`."""

    codes: IntArray
    findings: Sequence[Finding]

    @classmethod
    def first_of(cls, *cases: tuple[BoolArray, Finding], otherwise: Finding) -> Verdicts:
        codes = np.select([holds for holds, _ in cases], range(len(cases)), len(cases))
        return cls(as_indices(codes), [*(finding for _, finding in cases), otherwise])


@dataclass(frozen=True)
class Explorer:
    quantities: Sequence[Quantity]
    views: Sequence[View]  # it opens on the first
    verdicts: Sequence[Verdicts]  # one by area, one by area and period, or both
    periods: Periods | None = None  # if there are several
    opens_on: int = -1
    period_labels: Sequence[str] = ()  # if not the periods' own
    course: Course | None = None
    numbered: Sequence[Any] = ()  # as in `Map`

    @property
    def cells(self) -> int:
        return max(quantity.values.size for quantity in self.quantities)


def are_too_large(explorers: Sequence[Explorer]) -> bool:
    """For one page."""
    areas = max((len(one.quantities[0].values) for one in explorers), default=0)
    return areas > MOST_AREAS or sum(one.cells for one in explorers) > MOST_CELLS
