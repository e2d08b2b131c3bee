"""The neighbourhood estimation and the risk model."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy import linalg, sparse

from areal_zones.core import Islands, LinkMethod, estimate_neighbours, fit_risk
from areal_zones.core.neighbourhood.objective import objective

from .maps import lattice, real_map, real_panel
from .measure import growth, in_own_process, table, timed

COVARIATES = ("jsa", "price", "pm10")


def _noise_on(graph: Any) -> float:
    random = np.random.default_rng(0)
    counts = random.poisson(50 * random.lognormal(0, 0.2, (graph.n_areas, 1)), (graph.n_areas, 5))
    return timed(estimate_neighbours, counts, np.full(graph.n_areas, 50), graph, repeats=2)[0]


def _noise_on_lattice(areas: int) -> float:
    return _noise_on(lattice(round(areas**0.5)))


def neighbour_speed() -> None:
    glasgow = real_panel("glasgow", COVARIATES, Islands.SEPARATE)
    (ours, best), (theirs, published) = (
        timed(estimate_neighbours, **glasgow, method=method, repeats=3) for method in LinkMethod
    )

    def on_published_residuals(found: Any) -> str:
        """The two methods have residuals of their own, on which their objectives cannot be compared."""
        graph = found.graphs[0]
        return f"{objective(graph, published.residuals[:, 0], np.ones(len(graph.links), bool)):.1f}"

    rows = [
        ("Glasgow, as published", theirs, "1", on_published_residuals(published)),
        ("Glasgow, default", ours, f"{theirs / ours:.0f}", on_published_residuals(best)),
        ("10,000 Dutch areas, default", _noise_on(real_map("netherlands/neighbourhoods.gpkg")[1]), "", ""),
    ]
    table("Estimating the links", ("Case", "Seconds", "Times faster", "Objective on the published residuals"), rows)
    growth(
        "The default on a lattice",
        "Areas",
        ((size, *in_own_process(_noise_on_lattice, size)) for size in (1_000, 10_000, 100_000)),
    )


def simulated_risks(graph: Any, periods: int, step: float, random: np.random.Generator) -> Any:
    """A smooth surface that persists, smooth noise in each period, and patches raised or lowered by `step`."""
    matrix, size = graph.to_sparse(), graph.n_areas
    root = linalg.cholesky((sparse.diags(graph.degrees + 0.05) - matrix).toarray())
    smooth = linalg.solve_triangular(root, random.normal(size=(size, periods + 1)))
    smooth = (smooth - smooth.mean(axis=0)) / smooth.std(axis=0)
    patches = np.zeros(size)
    for index, seed in enumerate(random.choice(size, 12, replace=False)):
        reach = sparse.csgraph.shortest_path(matrix, indices=seed, unweighted=True)
        patches[reach <= 1 + index % 3 // 2] = 1 - 2 * (index % 2)
    return np.exp(0.1 * smooth[:, :1] + 0.05 * smooth[:, 1:] + step * patches[:, None])


def link_scores(periods: int, step: float, scale: float, seed: int) -> list[float]:
    """The risks' RMSE and coverage with border links, the published estimate and the default; and 1 if it warned."""
    glasgow, random = real_panel("glasgow"), np.random.default_rng([periods, seed])
    graph, expected = glasgow["graph"], scale * glasgow["exposures"][:, :1]
    truth = simulated_risks(graph, periods, step, random)
    counts, scores = random.poisson(expected * truth), []
    default, published = (estimate_neighbours(counts, expected, graph, method=method) for method in LinkMethod)
    for links in (graph, published.graphs, default.graphs):
        risk = fit_risk(counts, expected, links).risk
        scores += [
            np.sqrt(np.mean((risk.estimate - truth) ** 2)),
            np.mean((risk.lower <= truth) & (truth <= risk.upper)),
        ]
    return [*scores, any("border links" in warning for warning in default.warnings)]


def estimated_links_help(replicates: int = 20) -> None:
    def rows() -> Iterator[list[str]]:
        for scale, step, periods in product((1, 0.1), (0, 0.5), (1, 5, 9)):
            *means, warned = np.mean([link_scores(periods, step, scale, 1000 + k) for k in range(replicates)], axis=0)
            scores = [f"{error:.4f} / {covered:.0%}" for error, covered in zip(means[::2], means[1::2])]
            yield [f"× {scale}", str(step or "none"), str(periods), *scores, f"{warned:.0%}"]

    header = ("Expected counts", "Step in log risk", "Periods", "Border links", "Published", "Default", "Warned")
    table(f"RMSE of the risks / coverage of 95% intervals, {replicates} replicates", header, rows())


def sparse_season(events: float, window: int, method: LinkMethod, seed: int) -> tuple[float, float]:
    """How the residuals correlate with the log population and with the true log risk, as means over the matrices.

    The influenza districts have `events` each on average, in two years of weeks, nearly all in winter.
    """
    flu, random = real_panel("flu"), np.random.default_rng(seed)
    people, graph = flu["exposures"][:, :1], flu["graph"]
    logs = np.log(people[:, 0]) - np.log(people).mean()
    truth = np.log(simulated_risks(graph, 1, 0.5, random)[:, 0])
    truth -= logs * (logs @ truth) / (logs @ logs)  # so that any correlation is the method's own
    means = people * np.exp(truth[:, None] + 4 * np.cos(2 * np.pi * np.arange(104) / 52))
    counts = random.poisson(means * events * len(people) / means.sum())
    residuals = estimate_neighbours(counts, people, graph, window=window, method=method).residuals
    with_size, with_truth = np.corrcoef([logs, truth, *residuals.T])[:2, 2:].mean(axis=1)
    return with_size, with_truth


def residuals_of_sparse_counts(replicates: int = 10) -> None:
    def cell(events: float, window: int, method: LinkMethod) -> str:
        runs = [sparse_season(events, window, method, 1000 + k) for k in range(replicates)]
        return "{:.2f} / {:.2f}".format(*np.mean(runs, axis=0))

    default, published = LinkMethod
    rows = (
        [events, cell(events, 0, published), *(cell(events, window, default) for window in (0, 2, 13))]
        for events in (10, 30, 150)
    )
    header = ("Events per area", "Published", "Default", "Window 2", "Window 13")
    table(f"Correlation with log population / with the true risk, {replicates} replicates", header, rows)


STUDIES = (neighbour_speed, residuals_of_sparse_counts, estimated_links_help)
