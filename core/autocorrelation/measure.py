"""The entry point of the global and local statistics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import FloatArray, IntArray, arange, as_indices, as_vector, ratio, refuse
from ..errors import DataError
from ..graph.area_graph import AreaGraph
from ..limits import check_replicates
from ..numerics.regression import check_counts
from ..options import SpotKind
from ..partition.labels import canonical_order
from ..progress import SILENT, Progress
from .moments import gi_star_scores, local_moran_scores, moran_variances, rate_deviations
from .permutation import global_p_value, local_p_values
from .poisson import as_poisson, poisson_p_values

LEVEL = 0.05  # the false discovery rate
LEAST_AREAS = 4


@dataclass(frozen=True)
class Autocorrelation:
    """The arrays are by area, and NaN for one without neighbours."""

    moran_i: float
    p_value: float  # two-sided, by permutation
    variance: float  # of I under randomisation
    normal_variance: float  # and for normal values
    values: FloatArray  # as they were tested: counts are standardised
    lags: FloatArray  # the mean of the neighbours' values
    local_i: FloatArray
    local_z: FloatArray
    gi_star: FloatArray  # a z-score
    p_values: FloatArray  # two-sided, by conditional permutation, in which both local statistics give the same
    p_adjusted: FloatArray  # for the false discovery rate
    kinds: IntArray  # values of `SpotKind`: NONE unless `p_adjusted` is 0.05 or less

    @property
    def z_score(self) -> float:
        """Of I, under randomisation."""
        return float(ratio(np.array(self.moran_i + 1 / (len(self.values) - 1)), np.sqrt(max(self.variance, 0))))


def spatial_autocorrelation(
    values: ArrayLike,
    graph: AreaGraph,
    *,
    exposures: ArrayLike | None = None,
    binary_weights: bool = False,
    replicates: int = 999,
    seed: int = 0,
    progress: Progress = SILENT,
) -> Autocorrelation:
    """Test whether neighbours are alike, and find the areas whose neighbours are unusually high or low.

    Parameters
    ----------
    values : one for each area; counts if there are `exposures`, which are populations or expected counts
    binary_weights : whether each link weighs 1 in Moran's I. Otherwise each area's links weigh 1 together
    replicates, seed : of the permutations. The local tests take at least so many

    Notes
    -----
    With the centred values z, the local Moran's I is Iᵢ = n zᵢ Σ wᵢⱼ zⱼ / Σ z², and the global one Σ Iᵢ / Σ wᵢⱼ.
    For counts a local p-value is at least that of `poisson_p_values`.

    References
    ----------
    Moran (1950), Notes on continuous stochastic phenomena, Biometrika 37, 17-23.
    Benjamini and Hochberg (1995), Controlling the false discovery rate, Journal of the Royal Statistical Society B 57,
    289-300.

    Examples
    --------
    >>> line = AreaGraph(20, [(area, area + 1) for area in range(19)])
    >>> found = spatial_autocorrelation(range(20), line)
    >>> round(found.moran_i, 2), found.p_value
    (0.97, 0.001)
    """
    given, sizes = _checked(values, exposures, graph, replicates)
    by_chance = np.zeros(len(given))
    if sizes is not None:
        expected, weights = sizes * given.sum() / sizes.sum(), 1 / (sizes * rate_deviations(given, sizes))
        by_chance = poisson_p_values(*as_poisson(given, expected, sizes), weights, graph.to_sparse())
        given = weights * (given - expected)
    # Rounded, so that the last digits of a sum, which depend on the order of the rows, do not part equal values.
    scaled = (given - given.mean()) / given.std()
    order = canonical_order(graph, scaled.round(9))
    graph, centred, back = graph.subgraph(order), scaled[order], np.argsort(order)
    links, degrees = graph.to_sparse(), graph.degrees
    shares = np.ones(len(centred)) if binary_weights else 1 / np.maximum(degrees, 1)
    weights, sums, blanks = sparse.diags(shares) @ links, links @ centred, np.where(degrees > 0, 0, np.nan)
    local = centred * shares * sums
    of_map, of_areas = (np.random.default_rng([seed, part]) for part in range(2))
    p_value = global_p_value(centred, weights, replicates, of_map, progress.part(0, 0.5))
    p_values = local_p_values(centred, sums, degrees, replicates, of_areas, progress.part(0.5, 1))
    p_values = np.maximum(p_values, by_chance[order])
    adjusted = benjamini_hochberg(p_values)
    kinds = np.array([[SpotKind.LOW_LOW, SpotKind.LOW_HIGH], [SpotKind.HIGH_LOW, SpotKind.HIGH_HIGH]], np.intp)
    kinds = kinds[as_indices(centred > 0), as_indices(sums > 0)] * (np.nan_to_num(adjusted, nan=1) <= LEVEL)
    variance, normal_variance = moran_variances(centred, weights)
    return Autocorrelation(
        moran_i=float(local.sum() / weights.sum()),
        p_value=p_value,
        variance=variance,
        normal_variance=normal_variance,
        values=given,
        lags=(given.mean() + given.std() * sums / np.maximum(degrees, 1) + blanks)[back],
        local_i=(local + blanks)[back],
        local_z=(local_moran_scores(centred, sums, degrees) + blanks)[back],
        gi_star=(gi_star_scores(centred, sums, degrees) + blanks)[back],
        p_values=p_values[back],
        p_adjusted=adjusted[back],
        kinds=kinds[back],
    )


def benjamini_hochberg(p_values: FloatArray) -> FloatArray:
    """The least false discovery rate at which each is significant. NaN is no test.

    >>> benjamini_hochberg(np.array([0.01, np.nan, 0.04, 0.5])).tolist()
    [0.03, nan, 0.06, 0.5]
    """
    order = np.argsort(p_values, kind="stable")[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum.accumulate((p_values[order] * len(order) / (1 + arange(len(order))))[::-1])[::-1]
    return adjusted


def _checked(
    values: ArrayLike, exposures: ArrayLike | None, graph: AreaGraph, replicates: int
) -> tuple[FloatArray, FloatArray | None]:
    given = as_vector(values, "values", graph.n_areas)
    if graph.n_areas < LEAST_AREAS or not len(graph.links):
        raise DataError(f"Autocorrelation needs at least {LEAST_AREAS} areas, and some must be neighbours.")
    check_replicates(replicates)
    rates, sizes = given, None
    if exposures is not None:
        sizes = as_vector(exposures, "exposures", graph.n_areas)
        check_counts(given, sizes)
        refuse(sizes == 0, "an exposure of 0")
        rates = given / sizes
    if np.ptp(rates) <= 1e-13 * np.abs(rates).max():
        raise DataError("Every area has the same value, so there is no pattern to test.")
    return given, sizes
