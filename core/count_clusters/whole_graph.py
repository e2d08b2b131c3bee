"""The default for Poisson counts: the modified BIC minimised over the whole graph, in turn with the change points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray, arange, group_sums
from ..graph.area_graph import AreaGraph
from ..numerics.regression import ZonedFit
from ..partition.models import SumModel
from ..partition.search import ZoneSearch
from .change_points import best_levels
from .model import Model, Structure
from .tuning import TUNING

MAX_ROUNDS = 8
SHAKES = 12


@dataclass(frozen=True)
class _State:
    structure: Structure
    fit: ZonedFit
    bic: float


class WholeGraphSearch:
    def __init__(self, model: Model, graph: AreaGraph, seed: int) -> None:
        self._model, self._graph = model, graph
        self._cells, self._random = model.cells, np.random.default_rng(seed)

    def run(self, start: ZonedFit) -> Structure:
        """`start` is a fit with an effect for each period."""
        progress, periods = self._model.progress, arange(self._cells.shape[1])
        search = self._search(self._model.baseline(start, Structure(periods[:0], periods)), None)
        # The BIC charges nothing for a boundary's length, which leaves many poor local minima.
        # A charge that fades to nothing leads past them, and so does one that falls on links at random.
        singles = arange(self._graph.n_areas)
        zones = self._supported(search, _with_cut_cost(search, 1, search.zone_cost / 2).improve(singles, 2))
        for charges in ((), (4, 1), (16, 4, 1)):
            rival = singles
            for charge in charges:
                rival = _with_cut_cost(search, charge, search.zone_cost).polish(rival, 2)
            zones = search.better_of(zones, self._supported(search, search.improve(rival, 2)))
        progress.update(0.35)
        best = self._settle(zones, periods)
        for turn in range(MAX_ROUNDS):
            search = self._search(self._model.baseline(best.fit, best.structure), best.fit if turn % 2 else None)
            zones = best.structure.zones
            zones = search.better_of(zones, self._supported(search, search.improve(zones, 2)))
            for _ in range(SHAKES if turn == 0 else 0):
                costs = self._random.normal(0, self._model.price / 6, len(self._graph.links))
                shaken = replace(search, cut_costs=costs, careful=False).polish(search.move(zones, 1), 1)
                zones = search.better_of(zones, self._supported(search, search.polish(shaken, 2)))
            before = best
            if not np.array_equal(zones, best.structure.zones):
                best = min(best, self._settle(zones, best.structure.levels), key=lambda state: state.bic)
            best = self._move_exactly(best, search)
            progress.update(1 - 0.3 * 0.6**turn)
            if best.bic > before.bic - 1e-6 and (turn or self._model.local.shape[1] == 1):
                break
        return best.structure

    def _supported(self, search: ZoneSearch, zones: IntArray) -> IntArray:
        """The zones, polished, without those that fit no better than a boundary of their length would fit noise.

        In pure noise, a zone that winds through the high areas gains about half a unit of deviance for each
        area, which on a large map passes any fixed price.
        """
        guard = _with_cut_cost(search, TUNING.noise_per_cut, 6 * self._model.local.shape[1])
        for _ in range(3):
            polished = search.polish(zones, 2)
            zones = guard.merge(polished)
            if zones is polished:
                break
        return search.merge(zones)

    def _state(self, structure: Structure) -> _State:
        fit = self._model.fit(structure, rough=True)
        return _State(structure, fit, self._model.bic(structure, fit, 1.0))

    def _settle(self, zones: IntArray, levels: IntArray) -> _State:
        """The change points that suit these zones."""
        cells, model = self._cells, self._model
        state = self._state(Structure(zones, levels))
        events = np.bincount(cells.period, cells.counts.events)
        for _ in range(5):
            effects = np.exp(model.effects(state.fit, state.structure))
            expected = np.bincount(cells.period, model.fitted(state.fit)) / effects
            levels = best_levels(events, expected, model.price)
            if np.array_equal(levels, state.structure.levels):
                break
            state = self._state(Structure(zones, levels))
        return state

    def _search(self, baseline: FloatArray, around: ZonedFit | None) -> ZoneSearch:
        model, cells = self._model, self._cells
        if model.local.shape[1] == 1:
            columns = np.column_stack([baseline, cells.counts.events])
            data = SumModel(group_sums(cells.area, columns, cells.shape[0]), _poisson_cost)
        else:
            data = self._quadratic(baseline, around)
        no_charge = np.zeros(len(self._graph.links))
        return ZoneSearch(
            model=data,
            graph=self._graph,
            zone_cost=model.price * model.local.shape[1],
            cut_costs=no_charge,
            progress=model.progress,
            careful=True,
        )

    def _quadratic(self, baseline: FloatArray, around: ZonedFit | None) -> SumModel:
        """Each area's likelihood to second order: about a fit, or else about the area's own coefficients."""
        cells, local = self._cells, self._model.local
        (areas, _), size, events = cells.shape, local.shape[1], cells.counts.events
        products = (local[:, :, None] * local[:, None, :]).reshape(len(local), -1)
        predictor = np.full(len(local), np.log(events.sum() / baseline.sum()))
        baseline = baseline * np.exp(predictor)
        predictor = np.zeros(len(local)) if around is None else np.log(self._model.fitted(around) / baseline)
        for steps_left in range(8 if around is None else 0, -1, -1):
            fitted = baseline * np.exp(predictor)
            information = group_sums(cells.area, fitted[:, None] * products, areas)
            target = group_sums(cells.area, (fitted * (predictor - 1) + events)[:, None] * local, areas)
            if steps_left:  # the ridge keeps an area with few events near the overall rate
                own = np.linalg.solve(information.reshape(-1, size, size) + np.eye(size), target[..., None])[..., 0]
                predictor += np.clip(np.einsum("ij,ij->i", local, own[cells.area]) - predictor, -1.5, 1.5)

        def cost(sums: FloatArray) -> FloatArray:
            matrices = sums[:, 2 + size :].reshape(-1, size, size) + 1e-3 * np.eye(size)
            targets = sums[:, 2 : 2 + size]
            return -np.einsum("ij,ij->i", targets, np.linalg.solve(matrices, targets[..., None])[..., 0])

        return SumModel(np.column_stack([information[:, 0], target[:, 0], target, information]), cost)

    def _move_exactly(self, state: _State, search: ZoneSearch) -> _State:
        """Moves by the exact likelihood, where the search itself had only a quadratic."""
        model, cells = self._model, self._cells
        for _ in range(4 if model.local.shape[1] > 1 else 0):
            zones, levels = state.structure.zones, state.structure.levels
            baseline = cells.grid(model.baseline(state.fit, state.structure))
            fixed = _FixedCoefficients(
                events=cells.grid(cells.counts.events),
                baseline=baseline,
                local=cells.grid(model.local),
                coefficients=state.fit.local,
                zones=zones,
            )
            moved = replace(search, model=fixed).move(zones, 1)  # type: ignore[arg-type]
            rival = state if moved is zones else self._state(Structure(moved, levels))
            if rival.bic >= state.bic:
                break
            state = rival
        return state


def _with_cut_cost(search: ZoneSearch, cut_cost: float, zone_cost: float) -> ZoneSearch:
    costs = np.full(len(search.graph.links), float(cut_cost))
    return replace(search, cut_costs=costs, zone_cost=zone_cost, careful=False)


def _poisson_cost(sums: FloatArray) -> FloatArray:
    events = np.maximum(sums[:, 1], 0)
    return -2 * (special.xlogy(events, events) - events * np.log(np.maximum(sums[:, 0], 1e-300)))


@dataclass(frozen=True)
class _FixedCoefficients:
    """Enough of a zone model for one sweep of moves, in which the zones keep their coefficients."""

    events: FloatArray
    baseline: FloatArray
    local: FloatArray
    coefficients: FloatArray
    zones: IntArray

    def assess(self, zones: IntArray) -> _FixedCoefficients:
        return self

    def _cost(self, areas: IntArray, zones: IntArray) -> FloatArray:
        predictor = np.clip(np.einsum("atj,aj->at", self.local[areas], self.coefficients[zones]), -200, 200)
        return 2 * (self.baseline[areas] * np.exp(predictor) - self.events[areas] * predictor).sum(axis=1)

    def moving(self, areas: IntArray, targets: IntArray) -> FloatArray:
        return self._cost(areas, targets) - self._cost(areas, self.zones[areas])
