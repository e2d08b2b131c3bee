"""What the segmentation needs from a kind of data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ..arrays import BoolArray, FloatArray, IntArray
from ..numerics.regression import Coefficients
from ..partition.models import ZoneModel
from .path import Loss


@dataclass(frozen=True)
class ZoneFit:
    """The unpenalised fit for given zones."""

    estimates: FloatArray  # of each zone, at the mean of the covariates
    std_errors: FloatArray
    intercepts: Coefficients
    slopes: Coefficients
    unknown_slopes: BoolArray  # covariates that are constant within every zone
    nll: float
    noise: float  # the variance as a multiple of the stated one
    converged: bool = True


@dataclass(frozen=True)
class Noise:
    """The data in units of the noise that is left around given zones."""

    model: ZoneModel
    level: float  # the variance as a multiple of the stated one
    surprises: Callable[[IntArray], FloatArray]  # for given zones, each area's deviance from the rest of its zone
    cut_factor: float = 1.0  # how much more a boundary can gain from this noise than from independent noise


class Evidence(Loss, Protocol):
    known: bool  # whether the stated variances are meant as they are
    overall: float  # the estimate for the map as one zone

    def at(self, areas: IntArray) -> Evidence:
        """The same data in another order."""

    def without_units(self) -> Evidence:
        """The same data, to the last bit, whatever their scale and origin; so that ties fall alike."""

    def keys(self) -> list[FloatArray]:
        """What tells areas apart."""

    def noise(self, zones: IntArray) -> Noise: ...

    def fit(self, zones: IntArray, overdispersed: bool) -> ZoneFit: ...

    def caveats(self) -> list[str]:
        """What the published criteria assume about the noise of such data."""

    def penalised(self, levels: FloatArray, zones: IntArray) -> tuple[FloatArray, float]:
        """The estimates that go with these levels of θ, and the negative log-likelihood there."""
