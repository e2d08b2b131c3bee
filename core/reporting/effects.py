"""Covariates, and their effects as a report shows them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..numerics.regression import Coefficients
from .numbers import ratio_with_interval, with_interval
from .report import Block, Heading, Note, Table


@dataclass(frozen=True)
class Term:
    """A column that was read for a covariate. A text field has one for each category but one."""

    name: str
    field: str
    step: float  # the rise for which its effect is reported
    is_category: bool = False
    is_supported: bool = True  # whether the data can show its effect


@dataclass(frozen=True)
class Design:
    """Covariates as the columns of a regression."""

    values: FloatArray  # by area, or by area and period; and along a last axis, by term
    terms: list[Term]
    doubted: BoolArray  # the rows with a value that the data cannot support

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]

    def effects(self, slopes: FloatArray) -> FloatArray:
        """Of a design by area, against the average area. The slopes may have a column for each outcome."""
        return (self.values - self.values.mean(axis=0)) @ slopes


def as_rows(values: Coefficients) -> FloatArray:
    """Each estimate with the two ends of its interval, along a last axis."""
    return np.stack([values.estimate, values.lower, values.upper], axis=-1)


def effect_cells(term: Term, numbers: FloatArray, as_ratio: bool = True) -> tuple[Any, Any]:
    """For a rise of the term's step."""
    if not term.is_supported:
        return "not shown", "see the warnings"
    return (ratio_with_interval if as_ratio else with_interval)(term.step * numbers)


def effect_blocks(terms: Sequence[Term], slopes: FloatArray, ratio: str | None) -> Iterator[Block]:
    """The covariates' effects, given `as_rows`, as ratios of this name if they are on a log scale."""
    if not terms:
        return
    rows = ((term.name, term.step, *effect_cells(term, row, bool(ratio))) for term, row in zip(terms, slopes))
    yield Heading("Covariates")
    yield Table(("Covariate", "For a rise of", ratio or "Effect", "95% interval"), rows)
    yield Note(
        "The rise is the covariate's interquartile range: from a typical low value to a typical high one.",
        "A category is compared with the reference.",
        "These are associations between areas, which need not hold for people.",
    )
