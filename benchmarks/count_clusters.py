"""The count clusters: the paper's simulations, noise, speed and scale."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Point

from areal_zones.core import ClusterMethod, build_adjacency, cluster_counts, compare_zones
from areal_zones.core.partition.labels import contiguous

from .maps import lattice, real_panel
from .measure import growth, in_own_process, table, timed

PAPER = {
    (2, 1): (0.994, 1.0, 0.569, 0.179),
    (2, 2): (0.767, 0.752, 0.388, 0.188),
    (5, 1): (0.998, 0.999, 0.597, 0.763),
    (5, 2): (0.962, 0.985, 0.576, 0.763),
}


def layout(zones: int, scattered: bool, random: np.random.Generator) -> tuple[Any, Any]:
    """A graph of 100 places, and a centre within one outer zone or within four. The paper only pictures its shapes."""
    while True:
        places = random.uniform(-1, 1, (100, 2)) if scattered else np.argwhere(np.ones((10, 10))) / 5 - 0.9
        graph = build_adjacency(map(Point, places)).graph if scattered else lattice(10)
        quadrants = (places > 0) @ [1, 3]
        truth = (
            (np.abs(places).max(axis=1) < 0.6).astype(int)
            if zones == 2
            else np.where(np.abs(places).max(axis=1) < 0.4, 2, quadrants)
        )
        if contiguous(truth, graph).max() + 1 == zones:
            return graph, truth


def simulate(zones: int, setting: int, scattered: bool, seed: int) -> tuple[dict[str, Any], Any, list[int]]:
    """The arguments of `cluster_counts` for one replicate of the paper's section 4, the zones and the change points."""
    random = np.random.default_rng([zones, setting, scattered, seed])
    graph, truth = layout(zones, scattered, random)
    effects = np.repeat([0, -0.5], 10) if zones == 2 else np.repeat([0, -0.5, -0.8], [4, 10, 11])
    sizes, (z, x) = random.lognormal(10, 0.7, (100, len(effects))), random.normal(size=(2, 100, len(effects)))
    intercepts = np.array([-7 - 0.5 / setting, -7] if zones == 2 else [-8, -7.7, -7.5, -7.2, -7])
    slopes = np.zeros(2) if zones == 2 else np.linspace(-1, 1, 5) / setting
    counts = random.poisson(sizes * np.exp(0.5 * z + intercepts[truth, None] + slopes[truth, None] * x + effects))
    data = {
        "counts": counts,
        "exposures": sizes,
        "graph": graph,
        "covariates": z,
        "local_covariates": x if zones == 5 else None,
    }
    return data, truth, (np.flatnonzero(np.diff(effects)) + 1).tolist()


def _accuracy(zones: int, setting: int, scattered: bool, replicates: int, **options: Any) -> list[Any]:
    scores = []
    for seed in range(1000, 1000 + replicates):
        data, truth, changes = simulate(zones, setting, scattered, seed)
        found = cluster_counts(**data, **options)
        scores.append(
            (
                compare_zones(found.zones, truth).adjusted_rand,
                found.zones.max() + 1,
                found.change_points.tolist() == changes,
            )
        )
    index, count, exact = np.mean(scores, axis=0)
    return [index, f"{count:.2f}", f"{exact:.0%}"]


def _designs() -> Iterator[tuple[list[str], int, int, bool]]:
    for zones, setting in PAPER:
        for scattered in (False, True):
            yield [f"{zones} zones, setting {setting}", "random" if scattered else "lattice"], zones, setting, scattered


def cluster_accuracy(replicates: int = 100) -> None:
    rows = (
        [*name, PAPER[zones, setting][scattered], *_accuracy(zones, setting, scattered, replicates)]
        for name, zones, setting, scattered in _designs()
    )
    table(
        f"The default, {replicates} replicates",
        ("Design", "Places", "Paper's ARI", "ARI", "Zones", "Change points exact"),
        rows,
    )


def cluster_accuracy_as_published(replicates: int = 10) -> None:
    def rows() -> Iterator[list[Any]]:
        for name, zones, setting, scattered in _designs():
            row: list[Any] = name
            for method, paper in zip(
                (ClusterMethod.ADAPTIVE_TREE, ClusterMethod.FIXED_TREE), PAPER[zones, setting][scattered::2]
            ):
                row += [
                    paper,
                    *_accuracy(zones, setting, scattered, replicates, method=method, trees=1, overdispersion=False),
                ]
            yield row

    header = (
        "Design",
        "Places",
        "Adaptive: paper",
        "ARI",
        "Zones",
        "Changes exact",
        "Fixed: paper",
        "ARI",
        "Zones",
        "Changes exact",
    )
    table(f"The published methods from one tree, {replicates} replicates", header, rows())


def clusters_in_noise(replicates: int = 100) -> None:
    ohio = real_panel("ohio")

    def quiet(graph: Any, sizes: Any, shape: float) -> int:
        total = 0
        for seed in range(1000, 1000 + replicates):
            random = np.random.default_rng(seed)
            found = cluster_counts(
                random.poisson(sizes * 6e-4 * random.gamma(shape, 1 / shape, sizes.shape)), sizes, graph
            )
            total += found.zones.max() == 0 and not found.change_points.size
        return total

    maps = {
        "10 by 10": (lattice(10), np.random.default_rng(0).lognormal(10, 0.7, (100, 20))),
        "Ohio": (ohio["graph"], ohio["exposures"]),
    }
    rows = ([name, *(quiet(*entry, shape) for shape in (1e12, 10, 2))] for name, entry in maps.items())
    table(
        f"Runs of {replicates} with one zone and no change",
        ("Map", "Poisson", "Negative binomial, size 10", "Size 2"),
        rows,
    )


def cluster_speed() -> None:
    ohio = real_panel("ohio")
    ours, _ = timed(cluster_counts, **ohio, repeats=2)
    plain, best = timed(cluster_counts, **ohio, overdispersion=False, repeats=2)
    theirs, tree = timed(cluster_counts, **ohio, overdispersion=False, method=ClusterMethod.ADAPTIVE_TREE)
    rows = [
        ("Ohio, default", ours, f"{theirs / ours:.0f}", ""),
        ("Ohio, default with Poisson variance", plain, f"{theirs / plain:.0f}", f"{best.bic - tree.bic:.1f}"),
        ("Ohio, adaptive tree, 5 trees of 45 + 45 penalties", theirs, "1", "0"),
        ("US deaths, default", timed(cluster_counts, **real_panel("us"))[0], "", ""),
    ]
    table("Count clusters on real data", ("Case", "Seconds", "Times faster", "BIC less the published method's"), rows)


def _generated(areas: int) -> float:
    side, random = round(areas**0.5), np.random.default_rng(0)
    zones = cKDTree(random.random((areas // 100, 2)) * side).query(np.argwhere(np.ones((side, side))))[1]
    sizes = random.lognormal(10, 0.7, (side * side, 25))
    rates = np.exp(random.normal(-7.5, 0.4, areas)[zones, None] + np.repeat([0, -0.5, -0.8], [4, 10, 11]))
    return timed(cluster_counts, random.poisson(sizes * rates), sizes, lattice(side))[0]


def cluster_scale() -> None:
    growth(
        "The default by 25 periods",
        "Areas",
        ((areas, *in_own_process(_generated, areas)) for areas in (100, 1_000, 10_000)),
    )


STUDIES = (cluster_accuracy, cluster_accuracy_as_published, clusters_in_noise, cluster_speed, cluster_scale)
