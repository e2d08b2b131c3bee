"""The entry point of the spatiotemporal clustering."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, FloatArray, IntArray, arange, refuse
from ..errors import DataError, listing
from ..graph.area_graph import AreaGraph
from ..limits import MAX_CELLS_TREE
from ..numerics.regression import Coefficients, ZonedFit
from ..options import ClusterMethod
from ..overdispersion.variance import Variance
from ..panel.cells import Cells, as_grid, as_times, observed_cells, panel_shape
from ..panel.courses import CourseEvidence
from ..panel.two_way import Grids
from ..partition.labels import canonical_order, pairing, ranks
from ..progress import SILENT, Progress
from .episodes import touching_an_end
from .lasting import find_lasting
from .model import Model, Structure
from .published import TreeSearch
from .summary import UNKNOWN, Estimates, TimeCourse, time_course
from .time_course import USUAL_CYCLES
from .two_way import TwoWayFit
from .whole_graph import WholeGraphSearch

NO_COURSE = TimeCourse(slope=UNKNOWN, degree=0, steps=0, cycle=None)
_nothing = partial(np.empty, 0)


@dataclass(frozen=True)
class CountClusters:
    """Zones and change points. Standard errors and intervals are conditional on both."""

    zones: IntArray  # of each area, from 0 by rising relative risk
    change_points: IntArray  # the first period of each new level
    relative_risks: FloatArray  # of each zone against the whole map, given the periods and the common covariates
    local: Coefficients  # a row for each zone: the intercept, then the local covariates
    common: Coefficients
    period_effects: Coefficients  # of each period against the first, with any trend and season that the model has
    fitted: FloatArray  # by area and period; NaN for a missing cell
    dispersion: float  # Pearson's, about each area's and each period's own level; with one period, about the zones
    bic: float
    warnings: tuple[str, ...]
    risk_intervals: Coefficients = UNKNOWN  # the relative risks again, with their intervals
    time_course: TimeCourse = NO_COURSE
    residuals: FloatArray = field(default_factory=_nothing)  # of each cell, in standard deviations
    # Only the default method with overdispersion looks for the rest.
    passing: IntArray = field(default_factory=_nothing)  # of each cell: 1 in an episode of high counts, -1 of low ones
    outliers: BoolArray = field(default_factory=_nothing)  # lone areas that lie far from their zone
    area_sd: float = 0.0  # by which the areas of a zone differ lastingly, relative to its rate
    period_sd: float = 0.0  # by which periods differ from the course in time
    p_value: float = np.nan  # of no spatial pattern
    p_shared: float = np.nan  # of one course in time for the whole map; NaN with one period
    # As `passing`, for the cells that were set aside likewise but whose change reaches the first or the last period.
    shifted: IntArray = field(default_factory=_nothing)


def cluster_counts(
    counts: ArrayLike,
    exposures: ArrayLike,
    graph: AreaGraph,
    *,
    covariates: ArrayLike | None = None,
    local_covariates: ArrayLike | None = None,
    covariate_names: Sequence[str] | None = None,
    method: ClusterMethod = ClusterMethod.BEST,
    overdispersion: bool = True,
    trees: int = 5,
    seed: int = 0,
    times: ArrayLike | None = None,
    cycles: Sequence[float] = USUAL_CYCLES,
    progress: Progress = SILENT,
) -> CountClusters:
    """Find contiguous zones, and change points of the whole map, in counts by area and period.

    Parameters
    ----------
    counts : a row for each area and a column for each period, with NaN for a missing cell
    exposures : of that shape, or one for each area
    covariates, local_covariates : on a third axis, with one effect on the whole map or one in each zone
    covariate_names : the common ones, then the local ones
    method, trees, seed : the search; the published ones' number of starting trees; the seed of any random starts
    overdispersion : whether to allow for it, or take the counts to be Poisson as the paper does
    times, cycles : where the periods lie, if not 1 apart, and the lengths that a season could have in that unit

    Notes
    -----
    log(mean / exposure) = x α + (1, z) β[zone] + η[period]. η has steps and, by default, perhaps a polynomial and a
    season. docs/methods/count-clusters.md has the searches in full.

    References
    ----------
    Zhang, Wang, Zhang and Zhang, Simultaneously detecting spatiotemporal changes with penalized Poisson regression
    models. Our copy names neither year nor journal.

    Examples
    --------
    >>> strip = AreaGraph(4, [(0, 1), (1, 2), (2, 3)])
    >>> counts = [[20, 22, 61, 59], [21, 19, 60, 63], [80, 77, 243, 238], [79, 83, 236, 240]]
    >>> found = cluster_counts(counts, [1000] * 4, strip)
    >>> found.zones.tolist(), found.change_points.tolist()
    ([0, 0, 1, 1], [2])
    """
    method, shape = ClusterMethod(method), panel_shape(counts, graph.n_areas)
    if method != ClusterMethod.BEST:
        MAX_CELLS_TREE.check(shape[0] * shape[1], "The panel")
    if trees < 1:
        raise DataError(f"The number of starting trees must be at least 1, not {trees}.")
    moments = as_times(times, shape[1])
    common, local = (as_grid(values, "covariates", shape, depth=True) for values in (covariates, local_covariates))
    cells = observed_cells(counts, exposures, np.concatenate([common, local], axis=2), covariate_names)
    refuse(np.bincount(cells.area, minlength=shape[0]) == 0, "no usable cell", "Leave these areas out.")
    blank = np.flatnonzero(np.bincount(cells.period, minlength=shape[1]) == 0)
    if blank.size:
        raise DataError(f"These periods have no usable cell: column {listing(blank.tolist())}. Leave them out.")
    order = canonical_order(graph, *cells.keys())
    graph, model = graph.subgraph(order), Model(cells.at(order), local.shape[2], progress.part(0.1, 0.7))
    back, two_way, warnings = np.argsort(order), TwoWayFit.of(model), []
    start, dispersion = _start_and_dispersion(two_way, graph)
    if dispersion is None and overdispersion:
        warnings.append("The data are too few to estimate the dispersion, so the counts are taken to be Poisson.")
    if dispersion and not overdispersion and dispersion > 1.5:
        warnings.append(
            f"The counts vary {dispersion:.1f} times as much as Poisson counts, which was assumed away. "
            "Some zones and change points are likely to be false, and the intervals are too narrow."
        )
    dispersion = dispersion if dispersion and overdispersion else 1.0
    progress.update(0.1)

    lasting, variance = None, Variance(factor=dispersion)
    if method == ClusterMethod.BEST and overdispersion:
        lasting = find_lasting(two_way, graph)
        two_way, (course, outline) = lasting.two_way, lasting.two_way.course(lasting.zones, moments, cycles)
        structure = Structure(lasting.zones, course.levels, course.smooth)
        variance, _ = two_way.variance_about(structure)
    elif method == ClusterMethod.BEST:
        structure = WholeGraphSearch(model, graph, seed).run(start)
    else:
        search = TreeSearch(model, graph, two_way.fit, dispersion)
        structure = search.run(method == ClusterMethod.ADAPTIVE_TREE, trees, seed)
        if not search.converged:
            warnings.append("The penalised fit did not converge at every penalty.")

    if not lasting:
        _, outline = two_way.course(structure.zones, moments, cycles)

    estimates = Estimates(model, structure, variance)
    estimates.refuse_ties(list(covariate_names or (f"column {j}" for j in range(cells.covariates.shape[1]))))
    risks = estimates.relative_risks()
    by_risk = np.argsort(risks.estimate, kind="stable")
    if lasting and shape[1] == 1 and (about_zones := model.dispersion(structure.zones, estimates.fit)):
        dispersion = about_zones[0]
    set_aside = lasting.passing if lasting else np.zeros(shape, np.int8)
    shifted = set_aside * touching_an_end(set_aside, model.cells.grid(model.cells.counts.sizes) > 0)
    return CountClusters(
        zones=ranks(risks.estimate)[structure.zones][back],
        change_points=np.flatnonzero(np.diff(structure.levels)) + 1,
        relative_risks=risks.estimate[by_risk],
        local=_rows(estimates.local(), by_risk),
        common=estimates.common(),
        period_effects=estimates.period_effects(),
        fitted=model.cells.grid(estimates.fitted, np.nan)[back],
        dispersion=dispersion,
        bic=model.bic(structure, estimates.fit, 1 / dispersion),
        warnings=(*warnings, *estimates.warnings()),
        risk_intervals=_rows(risks, by_risk),
        time_course=time_course(model, two_way, structure.zones, outline, moments),
        residuals=model.cells.grid(estimates.residuals(), np.nan)[back],
        passing=(set_aside - shifted)[back],
        outliers=(lasting.outliers if lasting else np.zeros(shape[0], bool))[back],
        area_sd=variance.of_areas**0.5,
        period_sd=variance.of_periods**0.5,
        p_value=lasting.p_value if lasting else np.nan,
        p_shared=_p_shared(model.cells, graph, progress.part(0.7, 1)),
        shifted=shifted[back],
    )


def _p_shared(cells: Cells, graph: AreaGraph, progress: Progress) -> float:
    if cells.shape[1] == 1:
        return np.nan
    return CourseEvidence(Grids.of(cells), progress).p_value(graph.components, graph, progress)


def _start_and_dispersion(two_way: TwoWayFit, graph: AreaGraph) -> tuple[ZonedFit, float | None]:
    """A fit with an effect for each period, and Pearson's dispersion if the data are enough for it."""
    model, start = two_way.model, two_way.fit
    noise = model.dispersion(arange(graph.n_areas), start)
    if noise is None or start.design.common_unknown.any():
        # An effect for each area leaves nothing to learn the noise from, or swallows a covariate.
        pairs = pairing(graph)
        start = model.fit(Structure(pairs, arange(model.cells.shape[1])), rough=True)
        noise = noise or model.dispersion(pairs, start)
    return start, noise[0] if noise else None


def _rows(values: Coefficients, order: IntArray) -> Coefficients:
    return Coefficients(
        estimate=values.estimate[order],
        std_err=values.std_err[order],
        lower=values.lower[order],
        upper=values.upper[order],
    )
