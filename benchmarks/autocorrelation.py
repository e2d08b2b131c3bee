"""Moran's I and Gi*: false hot spots, and the speed beside PySAL's esda."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from areal_zones.core import AreaGraph, SpotKind, spatial_autocorrelation

from .maps import lattice, real_map, real_panel
from .measure import in_own_process, table, timed
from .segmentation import REPORTING_SEED


def false_spots(random: Any, graph: AreaGraph, people: Any, mean: float, sd: float, runs: int) -> list[float]:
    """The shares of maps with a significant I, any hot spot, any marked area, and a hot spot in their crude rates."""
    found = []
    for seed in range(runs):
        counts = random.poisson(mean * people / people.mean() * (random.gamma(sd**-2, sd**2, len(people)) if sd else 1))
        own = spatial_autocorrelation(counts, graph, exposures=people, replicates=99, seed=seed)
        crude = spatial_autocorrelation(counts / people, graph, replicates=19, seed=seed)
        is_hot = [(one.kinds == SpotKind.HIGH_HIGH).any() for one in (own, crude)]
        found.append([own.p_value <= 0.05, is_hot[0], own.kinds.any(), is_hot[1]])
    return np.mean(found, axis=0).tolist()


def autocorrelation_level() -> None:
    def rows() -> Iterator[tuple[Any, ...]]:
        random = np.random.default_rng(REPORTING_SEED)
        for name in ("glasgow", "us"):
            panel = real_panel(name)
            for mean, sd in ((1, 0.0), (10, 0.3), (100, 0.0)):
                people = np.nanmax(panel["exposures"], axis=1)
                yield name, mean, str(sd), *false_spots(random, panel["graph"], people, mean, sd, 100)

    header = ("Map", "Mean", "SD", "Moran's I", "Any hot spot", "Any marked area", "Any hot spot in crude rates")
    table("Maps without a pattern", header, rows())


def _esda(values: Any, weights: Any) -> None:
    import esda

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        esda.Moran(values, weights)
        esda.Moran_Local(values, weights, keep_simulations=False, n_jobs=1)
        esda.G_Local(values, weights, transform="B", star=True, keep_simulations=False, n_jobs=1)


def _seconds(name: str, is_ours: bool) -> float:
    """With 999 permutations, the best of three. esda's compilation, and its weights, are not timed."""
    graph = lattice(317) if name == "lattice" else real_map(name)[1]
    values = np.random.default_rng(0).normal(size=graph.n_areas)
    if is_ours:
        return timed(spatial_autocorrelation, values, graph, repeats=3)[0]
    from libpysal.weights import W

    small, weights = (W(dict(enumerate(own.to_sparse().tolil().rows))) for own in (lattice(6), graph))
    _esda(values[:36], small)
    return timed(_esda, values, weights, repeats=3)[0]


def autocorrelation_beside_esda() -> None:
    def rows() -> Iterator[tuple[Any, ...]]:
        for name in ("glasgow/zones.gpkg", "us/counties.gpkg", "netherlands/neighbourhoods.gpkg", "lattice"):
            (ours, peak), (theirs, their_peak) = (in_own_process(_seconds, name, is_ours) for is_ours in (True, False))
            yield name, ours, theirs, theirs / ours, peak, their_peak

    table("Beside esda", ("Map", "Seconds", "esda", "Times as fast", "Peak GB", "esda"), rows())


STUDIES = (autocorrelation_level, autocorrelation_beside_esda)
