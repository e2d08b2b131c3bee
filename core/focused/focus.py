"""The entry point of the focused tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray, arange, as_floats, as_indices, as_points, as_vector, ratio
from ..errors import DataError
from ..graph.space import distances as on_the_ground
from ..limits import MAX_AREAS, MAX_SOURCES, check_replicates
from ..null_model.baseline import Baseline
from ..null_model.locations import Locations, Reach
from ..null_model.noise import estimate_noise, mean_dispersions, noise_warnings
from ..null_model.null import Null
from ..null_model.panel import read_counts
from ..options import Adjustment, Family
from ..progress import SILENT, Progress
from .power import detectable_ratio
from .rings import Rings, chosen_radii, ratio_limits
from .statistics import Statistics, critical_values, monte_carlo
from .tuning import TUNING

LEVEL = 0.05
BATCH = 2_000_000  # simulated counts at a time
KEPT = 400  # draws, for the power
MOST_LEVELLED = 0.05  # of the expected events, that may count as equally near
AROUND = 8  # places, whose spacing is that around a source


@dataclass(frozen=True)
class FocusedTest:
    """The arrays are by source, but for `expected`. All p-values are one-sided."""

    p_value: float  # allowing for all sources and both tests
    p_adjusted: FloatArray  # of each source's better test, allowing for the same
    stone: FloatArray
    stone_reach: FloatArray  # the distance within which the ratio is that high
    p_stone: FloatArray
    score_z: FloatArray
    p_score: FloatArray
    rings: tuple[Rings, ...]
    detectable: (
        FloatArray  # the ratio of rates, or of binomial odds, in the innermost ring that would show 4 times in 5
    )
    expected: FloatArray  # of each area over all periods
    dispersion: float  # the places' mean, judged between neighbours; 1 if none is allowed for
    ignored_dispersion: float  # the same, where it is clearly above 1 but was assumed away
    warnings: tuple[str, ...]


def focused_test(
    counts: ArrayLike,
    exposures: ArrayLike,
    coordinates: ArrayLike,
    distances: ArrayLike,
    *,
    radii: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
    covariate_names: Sequence[str] | None = None,
    family: Family = Family.POISSON,
    overdispersion: bool = True,
    geographic: bool = False,
    replicates: int = 999,
    seed: int = 0,
    progress: Progress = SILENT,
) -> FocusedTest:
    """Test whether the risk is higher near any of some sources, which were named without looking at the counts.

    Parameters
    ----------
    counts, exposures : by area, or by area and period. The periods are added up, each at its own overall rate
    coordinates, geographic : an x and a y for each area, and whether those are longitude and latitude
    distances : a row for each source, with each area's distance from it: in the coordinates' unit, or else in metres
    radii : of the rings, which describe the counts and play no part in the tests. Chosen if not given
    covariates, covariate_names : on a third axis, and what errors call them
    overdispersion : whether to allow for it, or give the classical tests

    Notes
    -----
    `Statistics` has the two tests. Each replicate shares the events out anew, with the total, the covariates' effects
    and any overdispersion of the data, as for the scan. The score's variance is Σ g̃² V d, where g̃ is what the total and
    the covariates leave of g, V the nominal variance and d the dispersion.

    Examples
    --------
    >>> places = [(x, 0) for x in range(10)]
    >>> found = focused_test([30, 22, *[10] * 8], [1000] * 10, places, [range(1, 11)], overdispersion=False)
    >>> found.stone.round(2).tolist(), found.p_value < 0.01
    ([2.27], True)
    """
    points = as_points(coordinates, len(np.atleast_1d(counts)), geographic)
    away, given = _checked(distances, len(points), radii)
    check_replicates(replicates)
    panel = read_counts(
        counts, exposures, covariates, covariate_names, points, Family(family), Adjustment.TIME, progress
    )
    points, away = points[panel.order], away[:, panel.order]
    locations = Locations(points, geographic, panel.populations, Reach(1, np.inf, MAX_AREAS.size))
    if len(locations) == 1:
        raise DataError("All areas are at one place, so none is nearer to a source than another.")
    if not np.ptp(away, axis=1).all():
        raise DataError("All areas are equally far from a source, as when it covers the map, so none can be compared.")
    firsts = np.unique(locations.of_area, return_index=True)[1]
    baseline = panel.baseline.pooled(locations.of_area, over_time=True).fitted(progress)
    noise = estimate_noise(baseline, locations, progress)
    dispersion, ignored, warnings = noise_warnings(panel.baseline, baseline, noise, overdispersion)
    # An overdispersion that is too slight to be seen still adds up over many sources, so none is not presumed.
    allowed = replace(noise, of_cells=noise.of_cells.given_excess()) if noise and overdispersion else None
    null = Null(baseline, allowed, None, progress)

    nearest = locations.tree.query(locations.points, 2)[1][:, 1]
    spacings = on_the_ground(points[firsts], points[firsts][nearest], geographic)
    tests = [
        Statistics(own, baseline.expected[:, 0], _least_distance(own, spacings, baseline, overdispersion))
        for own in away[:, firsts]
    ]
    excess = baseline.excess.T
    statistics, draws = _simulated(tests, null, replicates, seed, progress.part(0.1, 1))
    p_values, adjusted = (own.reshape(-1, 2).T for own in monte_carlo(statistics))
    dispersions = mean_dispersions(baseline, allowed)
    spreads = np.array([_score_sd(test, baseline, dispersions) for test in tests])
    back = locations.of_area[np.argsort(panel.order)]

    def rings(own: FloatArray) -> Rings:
        ends = chosen_radii(own, locations.populations) if given is None else given
        return _rings(ends, own, back, baseline, dispersions)

    around, limits = tuple(map(rings, away[:, firsts])), critical_values(statistics, LEVEL).reshape(-1, 2)
    extras, of_places = baseline.variances[:, 0] * (dispersions - 1), panel.order[firsts]
    is_clear, detectable = bool(noise and noise.of_cells.nominal_probability < LEVEL), []
    for test, own, limit in zip(tests, around, limits):
        progress.check()
        is_near = own.of_area[of_places] == own.innermost
        detectable.append(detectable_ratio(test, limit, is_near, draws, baseline, extras, is_clear))
    return FocusedTest(
        p_value=float(adjusted.min()),
        p_adjusted=adjusted.min(axis=0),
        stone=statistics[::2, 0],
        stone_reach=np.array([test.reaches[test.ratios(excess).argmax()] for test in tests]),
        p_stone=p_values[0],
        score_z=ratio(statistics[1::2, 0], spreads),
        p_score=p_values[1],
        rings=around,
        detectable=np.array(detectable),
        expected=panel.baseline.expected.sum(axis=1)[np.argsort(panel.order)],
        dispersion=dispersion,
        ignored_dispersion=ignored,
        warnings=tuple(warnings),
    )


def _checked(distances: ArrayLike, size: int, radii: ArrayLike | None) -> tuple[FloatArray, FloatArray | None]:
    away = np.atleast_2d(as_floats(distances, "distances"))
    if away.ndim != 2 or away.shape[1] != size or not away.size or not ((away >= 0) & np.isfinite(away)).all():
        raise DataError(f"The distances must be a row of {size:,} numbers for each source, and none below 0.")
    MAX_SOURCES.check(len(away))
    given = None if radii is None else as_vector(radii, "radii")
    if given is not None and not (given.size and (np.diff(given, prepend=0) > 0).all()):
        raise DataError("The radii of the rings must be above 0, and rise from each to the next.")
    return away, given


def _least_distance(distances: FloatArray, spacings: FloatArray, baseline: Baseline, is_default: bool) -> float:
    order = np.argsort(distances, kind="stable")
    least = TUNING.least_distance * float(np.median(spacings[distances <= distances[order][:AROUND][-1]]))
    totals = np.cumsum(baseline.expected[order, 0])
    enough = distances[order][np.searchsorted(totals, min(TUNING.nearest_events, MOST_LEVELLED * totals[-1]))]
    return max(least, enough) if is_default else least


def _simulated(
    tests: Sequence[Statistics], null: Null, replicates: int, seed: int, progress: Progress
) -> tuple[FloatArray, FloatArray]:
    """Two rows of statistics for each source, whose first column is the observed one; and some of the draws."""
    baseline, random = null.baseline, np.random.default_rng(seed)
    columns = [np.vstack([test.of(baseline.excess.T) for test in tests])]
    for numbers in np.array_split(arange(replicates), min(-(-replicates * baseline.events.size // BATCH), replicates)):
        progress.update(numbers[0] / replicates)
        excess = np.array([null.excess(random)[:, 0] for _ in numbers])
        columns.append(np.vstack([test.of(excess) for test in tests]))
    return np.hstack(columns), excess[:KEPT]


def _score_sd(test: Statistics, baseline: Baseline, dispersions: FloatArray) -> float:
    left = baseline.unexplained(baseline.variances * test.closeness[:, None])
    return float(np.sqrt(np.sum(ratio(left**2, baseline.variances)[:, 0] * dispersions)))


def _rings(
    radii: FloatArray,
    distances: FloatArray,
    back: FloatArray,
    baseline: Baseline,
    dispersions: FloatArray,
) -> Rings:
    """`back` has each area's place, by which the other arrays go."""
    ring, count = as_indices(np.searchsorted(radii * (1 + 1e-12), distances)), len(radii)

    def sums(values: FloatArray) -> FloatArray:
        return np.bincount(ring, values.ravel(), count + 1)[:count]

    observed, expected, variances = map(sums, (baseline.events, baseline.expected, baseline.variances))
    extras, numbers = sums(baseline.variances[:, 0] * (dispersions - 1)), np.full((3, count), np.nan)
    sizes = None if baseline.trials is None else sums(baseline.trials)
    for own in np.flatnonzero(variances > 0):
        seen, trials = observed[own] / expected[own], None if sizes is None else sizes[own]
        dispersion = 1 + max(seen, 1) * extras[own] / variances[own]
        limits = ratio_limits(observed[own], expected[own], dispersion, trials)
        numbers[:, own] = seen, *limits
    return Rings(radii, ring[back], observed, expected, sizes, *numbers)
