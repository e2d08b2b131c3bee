"""Which model predicts hidden counts best."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray, IntArray, arange
from ..errors import naming
from ..graph.area_graph import AreaGraph
from ..limits import MAX_CELLS_OVER_TIME
from ..options import TimeModel
from ..partition.labels import canonical_order
from ..progress import Progress
from .fit import fit_risk

FOLDS = 5
TAIL = 0.025
PRIOR_EVENTS = 0.5  # by which an area's own mean leans to the map's, so that a mean of 0 predicts something


class Candidate(IntEnum):
    """The first three are the values of `TimeModel`."""

    PUBLISHED = 0
    LASTING = 1
    AUTOREGRESSIVE = 2
    OWN_MEANS = 3
    SPATIAL = 4  # with one period, like the next
    UNSMOOTHED = 5


@dataclass(frozen=True)
class CrossValidation:
    """The arrays are by candidate."""

    candidates: list[Candidate]
    deviances: FloatArray
    std_errors: FloatArray  # of each one's excess over the best
    coverages: FloatArray  # of the hidden counts by their 95% prediction intervals

    @property
    def best(self) -> int:
        return int(self.deviances.argmin())

    def is_clearly_worse(self, position: int) -> bool:
        return bool(self.deviances[position] - self.deviances[self.best] > 2 * self.std_errors[position])


def cross_validate(
    counts: FloatArray,
    exposures: FloatArray,
    graphs: Sequence[AreaGraph],
    covariates: FloatArray,
    times: FloatArray,
    progress: Progress,
) -> CrossValidation | None:
    """Hide each fifth of the cells in turn, fit each candidate to the rest, and score its predictions.

    None if the events are so few that one fifth has them all.

    Notes
    -----
    Each area loses every fifth of its periods at a time, and neighbours lose different ones. A count's deviance is
    −2 log of its predictive probability over that under a Poisson mean that equals it. The standard error of a
    difference takes the areas as independent. An area's own mean predicts a negative binomial count: Poisson about a
    rate with the gamma posterior of its other periods.

    References
    ----------
    Czado, Gneiting and Held (2009), Predictive model assessment for count data, Biometrics 65, 1254-1261.
    """
    seen = ~np.isnan(counts) & (np.nan_to_num(exposures) > 0)
    candidates, folds = _candidates(seen, graphs), _folds(np.where(seen, counts, 0), seen, graphs[0])
    if len(np.unique(folds[seen & (np.nan_to_num(counts) > 0)])) < 2:
        return None
    deviances, covered = np.zeros((2, len(candidates), *counts.shape))

    def fitted(candidate: Candidate, given: FloatArray, hidden: BoolArray, part: Progress) -> tuple[Tails, FloatArray]:
        links = AreaGraph(len(counts), []) if candidate == Candidate.UNSMOOTHED else graphs
        model = TimeModel(candidate if candidate < Candidate.OWN_MEANS else 0)
        fit = fit_risk(given, exposures, links, covariates=covariates, model=model, times=times, progress=part)
        own, sizes = fit.predictions.at(hidden), exposures[hidden]
        return (lambda events: own.below(events, sizes)), own.deviances(counts[hidden], sizes)

    for turn, (fold, position) in enumerate(np.ndindex(FOLDS, len(candidates))):
        hidden, candidate = seen & (folds == fold), candidates[position]
        if not hidden.any():
            continue
        given = np.where(hidden, np.nan, counts)
        part = progress.part(*((turn + end) / (FOLDS * len(candidates)) for end in (0, 1)))
        with naming((), "With a fifth of the counts hidden for the comparison: "):
            is_plain = candidate == Candidate.OWN_MEANS
            below, own = (
                _own_means(counts, exposures, seen, hidden) if is_plain else fitted(candidate, given, hidden, part)
            )
        deviances[position, hidden] = own
        covered[position, hidden] = (below(counts[hidden] + 1) >= TAIL) & (below(counts[hidden]) <= 1 - TAIL)
    by_area = deviances.sum(axis=2)[:, seen.any(axis=1)]
    excess = by_area - by_area[by_area.sum(axis=1).argmin()]
    return CrossValidation(
        candidates=candidates,
        deviances=by_area.sum(axis=1),
        std_errors=excess.std(axis=1) * np.sqrt(excess.shape[1]),
        coverages=covered.sum(axis=(1, 2)) / seen.sum(),
    )


Tails = Callable[[FloatArray], FloatArray]  # P(Y < count) of the hidden cells


def _candidates(seen: BoolArray, graphs: Sequence[AreaGraph]) -> list[Candidate]:
    if seen.any(axis=0).sum() == 1:
        return [Candidate.SPATIAL, Candidate.UNSMOOTHED]
    has_one_graph = all(np.array_equal(graph.links, graphs[0].links) for graph in graphs)
    over_time = (
        [Candidate.LASTING, Candidate.AUTOREGRESSIVE] if has_one_graph and seen.size <= MAX_CELLS_OVER_TIME.size else []
    )
    return [Candidate.PUBLISHED, *over_time, Candidate.OWN_MEANS]


def _folds(events: FloatArray, seen: BoolArray, graph: AreaGraph) -> IntArray:
    places = np.argsort(canonical_order(graph, events @ np.sqrt(2 + arange(events.shape[1]))))
    return (places[:, None] + 2 * np.cumsum(seen, axis=1)) % FOLDS


def _own_means(
    counts: FloatArray, exposures: FloatArray, seen: BoolArray, hidden: BoolArray
) -> tuple[Tails, FloatArray]:
    events, sizes = (np.where(seen & ~hidden, own, 0).sum(axis=1) for own in (counts, exposures))
    area, overall = np.nonzero(hidden)[0], (events.sum() + PRIOR_EVENTS) / sizes.sum()
    shapes, rates = events[area] + PRIOR_EVENTS, sizes[area] + PRIOR_EVENTS / overall
    chances, own = rates / (rates + exposures[hidden]), counts[hidden]
    logs = special.gammaln(own + shapes) - special.gammaln(shapes) + shapes * np.log(chances) + own * np.log1p(-chances)

    def below(events: FloatArray) -> FloatArray:
        return special.betainc(shapes, np.maximum(events, 1e-9), chances) * (events > 0)

    return below, -2 * (logs - special.xlogy(own, own) + own)
