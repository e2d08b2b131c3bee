"""What was segmented."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ....core.options import Family

if TYPE_CHECKING:
    from ....core.arrays import FloatArray


@dataclass(frozen=True)
class Subject:
    name: str
    family: Family | None  # None for values
    noise_given: bool
    values: FloatArray | None = None  # less the covariates' effects; None for counts
    exposures: FloatArray | None = None
