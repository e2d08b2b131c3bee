"""From candidates at several penalties to one partition, by the automatic criterion or a published one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import counted, listing
from ..graph.area_graph import AreaGraph
from ..options import Criterion
from ..partition.automatic import PATTERN_LEVEL, AutomaticSearch
from ..partition.search import ZoneSearch
from ..partition.target import with_count
from ..partition.tuning import TUNING as PARTITION
from ..progress import Progress
from .evidence import Evidence
from .path import RidgePath
from .surface import Surface, find_surface

FINER = (0.7, 0.5)  # multiples of the usual penalty
COARSER = (2, 4, 8, 16, 64, 256, 1024, 8192)
PENALTIES_PER_DECADE = 5


@dataclass(frozen=True)
class Candidate:
    penalty: float
    zones: IntArray
    edf: float
    nll: float
    score: float
    estimates: FloatArray  # of each zone

    @property
    def count(self) -> int:
        return int(self.zones.max()) + 1


@dataclass(frozen=True)
class Selection:
    candidates: list[Candidate]  # by rising penalty
    chosen: int
    p_value: float  # of no spatial pattern
    warnings: tuple[str, ...] = ()
    surface: Surface | None = None


def criteria(nll: FloatArray, edf: FloatArray, size: int) -> dict[Criterion, FloatArray]:
    with np.errstate(divide="ignore", invalid="ignore"):
        gcv = np.where(edf < size, 2 * nll / (size * (1 - edf / size) ** 2), np.inf)
    return {Criterion.AIC: 2 * nll + 2 * edf, Criterion.BIC: 2 * nll + np.log(size) * edf, Criterion.GCV: gcv}


def select_automatically(
    evidence: Evidence,
    graph: AreaGraph,
    places: FloatArray | None,
    penalties: FloatArray | None,
    target: int | None,
    path: bool,
    progress: Progress,
) -> Selection:
    plain, end = evidence.without_units(), 0.85 if path else 1.0
    found = AutomaticSearch(plain, graph, progress.part(0, 0.7 * end))
    is_patterned = found.p_value <= PATTERN_LEVEL or found.zones.max() > graph.components.max()
    working_values = plain.working_values(found.with_outliers, graph)
    surface = find_surface(working_values, graph, found.zones, places, is_patterned, progress.part(0.7 * end, end))
    level = 1.0 if evidence.known else np.nan_to_num(evidence.fit(found.zones, overdispersed=False).noise) or 1.0
    baseline = found.search.score(graph.components)

    def candidate(penalty: float, zones: IntArray) -> Candidate:
        fit = evidence.fit(zones, overdispersed=False)
        edf = len(fit.estimates) + len(fit.unknown_slopes)
        return Candidate(
            penalty=penalty,
            zones=zones.astype(np.int32),
            edf=edf,
            nll=fit.nll / level,
            score=found.search.score(zones) - baseline,
            estimates=fit.estimates,
        )

    def ladder(steps: FloatArray) -> list[Candidate]:
        """Candidates outwards from the usual penalty, each starting from the one before."""
        zones, rungs = found.zones, []
        for done, penalty in enumerate(steps):
            zones = found.at_penalty(penalty, zones)
            rungs.append(candidate(penalty, zones))
            progress.update(0.85 + 0.15 * done / len(steps) * (penalty > PARTITION.cut_cost))
        return rungs

    if penalties is not None:
        candidates = ladder(penalties[penalties < PARTITION.cut_cost][::-1])[::-1] + ladder(
            penalties[penalties >= PARTITION.cut_cost]
        )
        chosen = int(np.argmin([rung.score for rung in candidates]))
    else:
        finer, coarser = (ladder(PARTITION.cut_cost * np.array(steps if path else ())) for steps in (FINER, COARSER))
        candidates, chosen = [*finer[::-1], candidate(PARTITION.cut_cost, found.zones), *coarser], len(finer)
    if target is not None and candidates[chosen].count != target:
        zones = with_count(found.search, candidates[chosen].zones.astype(np.intp), target)
        chosen = _nearest(candidates, target)
        candidates[chosen] = candidate(candidates[chosen].penalty, zones)
    return Selection(
        candidates=candidates,
        chosen=chosen,
        p_value=found.p_value,
        warnings=(),
        surface=replace(surface, own=evidence.in_units(surface.own)),
    )


def _nearest(candidates: list[Candidate], target: int) -> int:
    return int(np.argmin([abs(np.log(candidate.count / target)) for candidate in candidates]))


def default_penalties(evidence: Evidence, graph: AreaGraph) -> FloatArray:
    """From a penalty that fuses almost nothing to one that fuses everything.

    A link is cut when its step, squared and weighted by the precision behind it, is several times the penalty.
    """
    values = evidence.start()
    loss = evidence.approximate(values)
    first, second = graph.links.T
    steps = (values[first] - values[second]) ** 2 / (1 / loss.diagonal[first] + 1 / loss.diagonal[second])
    if not steps.any():
        return np.ones(1)
    centred = values - np.average(values, weights=loss.diagonal)
    low = np.median(steps[steps > 0]) / 300
    high = max(float(centred @ loss.times(centred)) / 4, 1000 * low)
    return np.geomspace(low, high, min(60, int(PENALTIES_PER_DECADE * np.log10(high / low)) + 1))


def select_as_published(
    evidence: Evidence,
    graph: AreaGraph,
    criterion: Criterion,
    penalties: FloatArray | None,
    target: int | None,
    progress: Progress,
) -> Selection:
    grid = default_penalties(evidence, graph) if penalties is None else penalties
    path, candidates, unsettled = RidgePath(evidence, graph, penalties is not None, progress), [], []
    for done, penalty in enumerate(grid):
        if not path.advance(penalty):
            unsettled.append(f"{penalty:.3g}")
        zones = path.zones
        estimates, nll = evidence.penalised(np.bincount(zones, path.values) / np.bincount(zones), zones)
        candidates.append(
            Candidate(
                penalty=penalty,
                zones=zones.astype(np.int32),
                edf=path.effective_dimension(),
                nll=nll,
                score=np.nan,
                estimates=estimates,
            )
        )
        progress.update((done + 1) / len(grid))
        if penalties is None and zones.max() == graph.components.max():
            break

    warnings, p_value = (
        evidence.caveats(),
        evidence.without_units().p_value(graph.components, graph, progress.part(1, 1)),
    )
    if unsettled:
        warnings.append(
            f"The fit did not converge at {counted(len(unsettled), 'penalty', 'penalties')}: {listing(unsettled)}."
        )
    if target is not None:
        chosen = _nearest(candidates, target)
        if candidates[chosen].count != target:
            model = evidence.noise(candidates[chosen].zones.astype(np.intp), graph, False).model
            search = ZoneSearch(
                model=model, graph=graph, zone_cost=0.0, cut_costs=np.ones(len(graph.links)), progress=progress
            )
            zones = with_count(search, candidates[chosen].zones.astype(np.intp), target)
            fit = evidence.fit(zones, overdispersed=False)
            warnings.append(
                f"No penalty gives exactly {counted(target, 'zone')}. The nearest result, with "
                f"{candidates[chosen].count:,}, was adjusted to that number and refitted."
            )
            candidates[chosen] = replace(
                candidates[chosen], zones=zones, edf=target, nll=fit.nll, estimates=fit.estimates
            )
        return Selection(candidates=candidates, chosen=chosen, p_value=p_value, warnings=tuple(warnings))

    nlls, edfs = np.array([(candidate.nll, candidate.edf) for candidate in candidates]).T
    chosen = int(np.argmin(criteria(nlls, edfs, graph.n_areas)[criterion]))
    if (
        len(candidates) > 1
        and chosen in (0, len(candidates) - 1)
        and candidates[chosen].count > graph.components.max() + 1
    ):
        warnings.append(
            f"{criterion.name} is lowest at the {'smallest' if chosen == 0 else 'largest'} penalty tried, "
            "so it may have no minimum in this range. Try other penalties, or the automatic criterion."
        )
    return Selection(candidates=candidates, chosen=chosen, p_value=p_value, warnings=tuple(warnings))
