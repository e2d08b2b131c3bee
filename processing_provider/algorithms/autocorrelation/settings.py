"""The settings of `autocorrelation`."""

from __future__ import annotations

from dataclasses import dataclass

from ....core.errors import DataError
from ....core.options import ExposureKind
from ...arguments import Arguments
from ...inputs.settings import MapSettings, NeighbourSettings, read_exposure_kind


@dataclass(frozen=True)
class AutocorrelationSettings:
    map: MapSettings
    neighbours: NeighbourSettings
    value_field: str
    exposure_field: str
    exposure_kind: ExposureKind
    binary_weights: bool
    replicates: int
    seed: int
    min_count: int

    @classmethod
    def read(cls, given: Arguments) -> AutocorrelationSettings:
        if given.min_count and not given.has("EXPOSURE_FIELD"):
            raise DataError("Counts can be withheld only where there is a 'Population or expected count'.")
        return cls(
            map=MapSettings.read(given),
            neighbours=NeighbourSettings.read(given),
            value_field=given.text("VALUE_FIELD"),
            exposure_field=given.text("EXPOSURE_FIELD"),
            exposure_kind=read_exposure_kind(given),
            binary_weights=given.integer("WEIGHTS") == 1,
            replicates=given.integer("REPLICATES"),
            seed=given.integer("SEED"),
            min_count=given.min_count,
        )
