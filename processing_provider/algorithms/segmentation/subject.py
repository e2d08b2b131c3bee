"""What was segmented."""

from __future__ import annotations

from dataclasses import dataclass

from ....core.options import Family


@dataclass(frozen=True)
class Subject:
    name: str
    family: Family | None  # None for values
    noise_given: bool
