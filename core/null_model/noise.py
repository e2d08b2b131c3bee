"""The variance of the counts where there is no cluster, with the doubt about it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..options import Adjustment
from ..overdispersion.neighbours import CountTable, lasting_variance, neighbour_variance
from ..overdispersion.posterior import Posterior
from ..overdispersion.tuning import TUNING
from ..overdispersion.variance import NOTABLE_DISPERSION, Variance
from ..progress import Progress
from .baseline import Baseline
from .locations import Locations

LEVEL = 0.05  # the posterior probability of no overdispersion, under which assuming that is warned of


@dataclass(frozen=True)
class Noise:
    of_cells: Posterior[Variance]  # with what their areas keep from period to period
    of_areas: Posterior[float] | None  # that part

    @property
    def median(self) -> Variance:
        return _parted(self.of_cells.median, self.of_areas.median if self.of_areas else 0.0)

    def drawn(self, random: np.random.Generator) -> Variance:
        return _parted(self.of_cells.drawn(random), self.of_areas.drawn(random) if self.of_areas else 0.0)


def _parted(whole: Variance, of_areas: float) -> Variance:
    return Variance(factor=whole.factor, growth=whole.growth - of_areas, of_areas=of_areas)


def estimate_noise(baseline: Baseline, locations: Locations, progress: Progress) -> Noise | None:
    """None if the data are too few. The permutation has fitted whatever an area keeps."""
    table = CountTable(
        events=baseline.events,
        expected=baseline.expected,
        trials=baseline.trials,
        nearest=locations.neighbours(TUNING.neighbours),
        has_area_effects=baseline.adjustment == Adjustment.PERMUTATION,
    )
    of_cells = neighbour_variance(table, progress)
    if of_cells is None:
        return None
    may_last = table.events.shape[1] > 1 and not table.has_area_effects
    return Noise(of_cells, lasting_variance(table, of_cells.median, progress) if may_last else None)


def mean_dispersions(baseline: Baseline, noise: Noise | None) -> FloatArray:
    """The posterior mean of each place's dispersion, in a baseline of one period."""
    found = np.ones(len(baseline.events))
    if noise is None:
        return found
    posterior = noise.of_cells
    for form, excess, weight in zip(posterior.forms.tolist(), posterior.excesses, posterior.probabilities):
        found += weight * (posterior.value(form, excess).dispersion(baseline.variances[:, 0]) - 1)
    return found


def noise_warnings(
    of_areas: Baseline, of_places: Baseline, noise: Noise | None, is_allowed_for: bool
) -> tuple[float, float, list[str]]:
    """The cells' mean dispersion that is allowed for, that which is clear but ignored, and what to warn of."""
    nominal, warnings = of_places.variances[of_places.variances > 0], []
    dispersion = float(noise.of_cells.median.dispersion(nominal).mean()) if noise else 1.0
    if not (of_areas.converged and of_places.converged):
        warnings.append("The fit of the expected counts did not converge. Check the covariates and the missing cells.")
    if noise is None and is_allowed_for and (of_areas.events > 1).any():
        warnings.append(
            "The data are too few to estimate the dispersion, so the counts are taken to vary by chance alone."
        )
    is_clear = bool(noise and dispersion > NOTABLE_DISPERSION and noise.of_cells.nominal_probability < LEVEL)
    if is_clear and not is_allowed_for:
        warnings.append(
            f"Neighbours' counts differ {dispersion:.1f} times as much as by chance, in variance, which was assumed "
            "away. The p-values are too small."
        )
    return (dispersion, 1.0, warnings) if is_allowed_for else (1.0, dispersion if is_clear else 1.0, warnings)
