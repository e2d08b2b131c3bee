"""The settings of `scanclusters` and `importsatscan`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ....core.options import (
    Adjustment,
    Direction,
    Family,
    ScanShape,
    TimeScan,
)
from ...arguments import Arguments
from ...inputs.settings import (
    NeighbourSettings,
    PanelSettings,
)


@dataclass(frozen=True)
class ScanSettings:
    panel: PanelSettings
    neighbours: NeighbourSettings
    time_scan: TimeScan
    direction: Direction
    shape: ScanShape
    adjustment: Adjustment
    max_share: float  # percent
    max_radius: float | None  # metres
    max_areas: int | None
    max_periods: int | None
    family: Family
    overdispersion: bool
    replicates: int
    seed: int
    incomplete: int = 0  # periods at the end, once the counts have been read

    @classmethod
    def read(cls, given: Arguments) -> ScanSettings:
        return cls(
            panel=PanelSettings.read(given),
            neighbours=NeighbourSettings.read(given),
            time_scan=TimeScan(given.integer("TIME_SCAN")),
            direction=Direction(given.integer("DIRECTION")),
            shape=ScanShape(given.integer("SHAPE")),
            adjustment=Adjustment(given.integer("ADJUST")),
            max_share=given.number("MAX_SHARE"),
            max_radius=given.optional_number("MAX_RADIUS"),
            max_areas=given.optional_integer("MAX_AREAS"),
            max_periods=given.optional_integer("MAX_PERIODS"),
            family=Family(given.integer("FAMILY")),
            overdispersion=given.integer("DISPERSION") == 0,
            replicates=given.integer("REPLICATES"),
            seed=given.integer("SEED"),
        )


@dataclass(frozen=True)
class SatscanSettings:
    coordinates_file: Path
    case_file: Path
    population_file: Path | None
    control_file: Path | None
    geographic: bool | None  # None leaves it to the numbers
    unit: int  # a `Unit` of the calendar, or 0 for that of the dates

    @classmethod
    def read(cls, given: Arguments) -> SatscanSettings:
        return cls(
            coordinates_file=Path(given.text("COORDINATES_FILE")),
            case_file=Path(given.text("CASE_FILE")),
            population_file=given.optional_path("POPULATION_FILE"),
            control_file=given.optional_path("CONTROL_FILE"),
            geographic=(None, True, False)[given.integer("COORDINATES")],
            unit=given.integer("PERIOD"),
        )
