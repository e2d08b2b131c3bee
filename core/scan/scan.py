"""The entry point of the scan statistic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray, IntArray, arange, as_points
from ..errors import DataError
from ..graph.area_graph import AreaGraph
from ..null_model.locations import Locations
from ..null_model.noise import estimate_noise, noise_warnings
from ..null_model.null import Null
from ..null_model.panel import read_counts
from ..options import Adjustment, Direction, Family, ScanShape, TimeScan
from ..progress import SILENT, Progress, with_forecast
from .circles import Circles
from .clusters import Cluster, clusters_of
from .flexible import Flexible
from .score import Score
from .search import Replicates, Search
from .settings import Settings
from .spans import Spans
from .thinned import ThinnedCircles
from .workers import cores, in_parallel

HELD = 2**27  # simulated numbers at a time, of four bytes each
SECONDS_PER_DRAW = 1.5e-7
EXHAUSTIVE = 10**6  # windows, up to which all are tried


@dataclass(frozen=True)
class ClusterScan:
    clusters: tuple[Cluster, ...]  # the likeliest, then the others with p < 1 that do not overlap a better one
    p_value: float  # of the likeliest; 1 if no window has the direction asked for
    expected: FloatArray  # by area and period; NaN for a missing cell
    null_llrs: FloatArray  # the best of each replicate
    dispersion: (
        float  # the cells' mean, judged between neighbours, with what their areas keep; 1 if none is allowed for
    )
    area_sd: float  # by which areas differ in all periods, relative to their rate
    warnings: tuple[str, ...]
    ignored_dispersion: float = 1.0  # as `dispersion`, where it is clearly above 1 but was assumed away


def scan_clusters(
    counts: ArrayLike,
    exposures: ArrayLike | None,
    coordinates: ArrayLike,
    *,
    graph: AreaGraph | None = None,
    covariates: ArrayLike | None = None,
    covariate_names: Sequence[str] | None = None,
    shape: ScanShape = ScanShape.CIRCLES,
    max_share: float = 50,
    max_radius: float | None = None,
    max_areas: int | None = None,
    time_scan: TimeScan = TimeScan.RETROSPECTIVE,
    max_periods: int | None = None,
    direction: Direction = Direction.HIGH,
    family: Family = Family.POISSON,
    adjustment: Adjustment = Adjustment.TIME,
    overdispersion: bool = True,
    geographic: bool = False,
    replicates: int = 999,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = SILENT,
) -> ClusterScan:
    """Find the areas and periods whose counts are least like chance, and test them by simulation.

    Parameters
    ----------
    counts : a row for each area and a column for each period, with NaN for a missing cell
    exposures : of that shape, or one for each area. The permutation needs none
    coordinates, geographic : an x and a y for each area, and whether those are longitude and latitude
    graph : the links, which flexible shapes need
    covariates, covariate_names : on a third axis, and what errors call them
    max_share, max_radius, max_areas, max_periods : the limits of a window. The share is in percent of the population,
        and the radius in the coordinates' unit, or in metres if they are `geographic`
    shape, time_scan, direction : which windows are tried
    family, adjustment : the counts' distribution, and which of their totals the expected counts match
    overdispersion : whether to allow for it, or give the classical scan
    replicates, seed, threads : of the simulation. The result is the same for any number of threads

    Notes
    -----
    With c of the map's C events where e are expected, a window scores c log(c / e) + (C − c) log((C − c) / (C − e)).
    Its p-value is (1 + the replicates whose best score is as high) / (1 + replicates). With overdispersion the cells
    are weighted by their precision: see docs/methods/scan.md.

    References
    ----------
    Kulldorff (1997), A spatial scan statistic, Communications in Statistics: Theory and Methods 26, 1481-1496.

    Examples
    --------
    >>> counts = [10, 12, 9, 31, 28, 11, 8, 10, 9, 12]
    >>> found = scan_clusters(counts, [1000] * 10, [(x, 0) for x in range(10)], overdispersion=False)
    >>> sorted(found.clusters[0].areas.tolist()), found.p_value
    ([3, 4], 0.001)
    """
    points = as_points(coordinates, len(np.atleast_1d(counts)), geographic)
    settings = Settings(
        shape=ScanShape(shape),
        time_scan=TimeScan(time_scan),
        family=Family(family),
        adjustment=Adjustment(adjustment),
        max_share=max_share,
        max_radius=max_radius,
        max_areas=max_areas,
        max_periods=max_periods,
        replicates=replicates,
    )
    panel = read_counts(
        counts, exposures, covariates, covariate_names, points, settings.family, settings.adjustment, progress
    )
    points, spans = points[panel.order], settings.spans(panel.baseline.events.shape[1])
    locations = Locations(points, geographic, panel.populations, settings.reach())
    warnings = settings.check_locations(locations, panel.order)
    baseline = panel.baseline.pooled(locations.of_area, settings.time_scan == TimeScan.SPACE_ONLY).fitted(progress)
    noise = estimate_noise(baseline, locations, progress)
    null = Null(baseline, noise if overdispersion else None, spans.lengths, progress)
    dispersion, ignored, doubts = noise_warnings(
        panel.baseline, replace(baseline, converged=null.baseline.converged), noise, overdispersion
    )

    parts = (locations, spans, *_scored(null, spans, Direction(direction)))
    search: Search
    if settings.shape == ScanShape.FLEXIBLE:
        search = Flexible(_among(graph, locations, panel.order), *parts)
    else:
        circles = Circles(*parts)
        search = ThinnedCircles(*parts) if overdispersion and circles.count() > EXHAUSTIVE else circles
    search.prepare(progress)
    threads = cores() if threads is None else max(threads, 1)
    simulating = with_forecast(progress.part(0.02, 0.98), settings.shortcuts(spans, overdispersion))
    maxima = _simulate(search, null, replicates, seed, threads, simulating)

    clusters = clusters_of(search, maxima, panel, baseline, null.baseline, overdispersion, progress.part(0.98, 1))
    return ClusterScan(
        clusters=clusters,
        p_value=clusters[0].p_value if clusters else 1.0,
        expected=np.where(panel.seen, panel.baseline.expected, np.nan)[np.argsort(panel.order)],
        null_llrs=maxima,
        dispersion=dispersion,
        area_sd=null.variance.of_areas**0.5,
        warnings=(*warnings, *doubts),
        ignored_dispersion=ignored,
    )


def _scored(null: Null, spans: Spans, direction: Direction) -> tuple[Score, FloatArray, FloatArray]:
    """The score, and the observed excess and sizes that it takes."""
    sizes = null.baseline.sizes
    score = Score(
        totals=tuple(sizes.sum(axis=(1, 2))),
        direction=direction,
        is_whole=null.is_exact,
        divisors=null.divisors,
        skew=null.skew,
    )
    return score, spans.totals(null.baseline.excess), np.array([spans.totals(size) for size in sizes])


def _among(graph: AreaGraph | None, locations: Locations, order: IntArray) -> AreaGraph:
    if graph is None or graph.n_areas != len(order):
        raise DataError(f"Flexible shapes need a graph of the {len(order):,} areas.")
    return AreaGraph(len(locations), locations.of_area[graph.subgraph(order).links])


def _simulate(search: Search, null: Null, count: int, seed: int, threads: int, progress: Progress) -> FloatArray:
    """Each replicate's best score. Each has its own generator, so it does not matter which thread draws it."""
    shape = search.excess.shape
    batches = np.array_split(arange(count), max(-(-count * search.excess.size // HELD), -(-count // 2000)))

    def scanned(turn: int, part: Progress) -> FloatArray:
        numbers = batches[turn]
        replicates = Replicates(np.empty((*shape, len(numbers)), np.float32))

        def draw(some: IntArray, own: Progress) -> None:
            drawn = np.empty((len(some), *shape), np.float32)
            for row, number in zip(drawn, numbers[some].tolist()):
                own.check()
                row[:] = search.spans.totals(null.excess(np.random.default_rng([seed, number])))
            replicates.excess[..., some[0] : some[-1] + 1] = np.moveaxis(drawn, 0, 2)

        drawing = SECONDS_PER_DRAW * null.baseline.events.size * count
        share = drawing / (drawing + search.seconds(count))
        groups = np.array_split(arange(len(numbers)), -(-len(numbers) // 16))
        in_parallel(draw, groups, threads if null.baseline.events.size > 2000 else 1, part.part(0, share))
        blocks = search.blocks(len(numbers))
        in_parallel(
            lambda block, own: search.scan(block, replicates, not turn, own), blocks, threads, part.part(share, 1)
        )
        return replicates.best

    turns = len(batches)
    return np.concatenate([scanned(turn, progress.part(turn / turns, (turn + 1) / turns)) for turn in range(turns)])
