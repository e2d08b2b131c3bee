"""The settings of `findalarms`."""

from __future__ import annotations

from dataclasses import dataclass

from ....core.errors import DataError
from ....core.options import AlarmMethod
from ...arguments import Arguments
from ...inputs.settings import NeighbourSettings, PanelSettings


@dataclass(frozen=True)
class AlarmSettings:
    panel: PanelSettings
    has_map: bool
    neighbours: NeighbourSettings
    recent: int
    alpha: float
    method: AlarmMethod
    per_year: float | None  # of periods that are no dates

    @classmethod
    def read(cls, given: Arguments) -> AlarmSettings:
        settings = cls(
            panel=PanelSettings.read(given),
            has_map=given.has("INPUT"),
            neighbours=NeighbourSettings.read(given),
            recent=given.integer("RECENT"),
            alpha=given.number("ALPHA"),
            method=AlarmMethod(given.integer("METHOD")),
            per_year=given.optional_number("PER_YEAR"),
        )
        if not settings.panel.table.time_field:
            raise DataError("Choose the 'Period' (TIME_FIELD): an alarm compares a period with those before it.")
        return settings
