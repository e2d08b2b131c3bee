"""Adjacency, the adaptive ridge, the automatic criterion and the graphical lasso."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import cKDTree

from areal_zones.core import Criterion, Islands, build_adjacency, compare_zones, segment, sparse_precision
from areal_zones.core.partition.labels import compact, contiguous

from .maps import overweight_precision, real_map, spatial_covariance
from .measure import growth, in_own_process, scipy_alone, table, time_algorithm, timed
from .plain_ridge import plain_path

DESIGNS = (
    ("districts", "municip_code"),
    ("overweight", "province_name"),
    ("overweight", "municip_code"),
    ("overweight", "district_code"),
)
REPORTING_SEED = 9000  # not one on which the criterion's constants were set


def adjacency_speed() -> None:
    from libpysal import graph, weights

    frame, _ = real_map("netherlands/neighbourhoods.gpkg")
    ours = timed(build_adjacency, frame.geometry, repeats=5)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = min(
            timed(build, frame, repeats=3)[0] for build in (graph.Graph.build_contiguity, weights.Rook.from_dataframe)
        )
    table(
        "Rook links of 10,000 areas",
        ("Ours (s)", "libpysal's faster builder (s)", "Times faster"),
        [(ours, theirs, f"{theirs / ours:.1f}")],
    )


def ridge_speed() -> None:
    def compared(name: str, values: Any, graph: Any, matrix: Any, penalties: Any, **noise: Any) -> tuple[Any, ...]:
        plain, theirs = timed(lambda: [zones for zones, _, _ in plain_path(values, graph.links, matrix, penalties)])
        with scipy_alone():
            ours, found = timed(
                segment, values, graph, criterion=Criterion.BIC, penalties=penalties, repeats=2, **noise
            )
        alike = np.mean([compare_zones(*pair).adjusted_rand for pair in zip(found.path.zones, theirs)])
        return name, plain, ours, f"{plain / ours:.1f}", alike

    def rows() -> Iterator[tuple[Any, ...]]:
        frame, graph = real_map("netherlands/neighbourhoods.gpkg")
        values, penalties = np.random.default_rng(0).normal(size=len(frame)), np.geomspace(1e-4, 1e4, 50)
        yield (core := compared("10,000 areas, core", values, graph, sparse.identity(len(frame)), penalties))
        with tempfile.TemporaryDirectory() as folder, scipy_alone():
            frame.assign(value=values).to_file(f"{folder}/in.gpkg")
            files = {"INPUT": f"{folder}/in.gpkg", "OUTPUT": f"{folder}/out.gpkg"}
            whole = time_algorithm(
                "segment", VALUE_FIELD="value", CRITERION=2, PENALTIES=",".join(map(str, penalties)), **files
            )[0]
        yield "10,000 areas, layer to layer", core[1], whole, f"{core[1] / whole:.1f}", ""
        frame, graph = real_map("netherlands/overweight.gpkg", Islands.SEPARATE)
        values, penalties, precision = frame.mrf.to_numpy(), np.geomspace(1e-3, 10**1.5, 19), overweight_precision()
        errors = frame.se_mrf.to_numpy()
        yield compared(
            "Overweight, standard errors", values, graph, sparse.diags(errors**-2), penalties, std_errors=errors
        )
        yield compared("Overweight, precision matrix", values, graph, precision, penalties, precision=precision)

    header = ("Case", "Plain, CHOLMOD (s)", "Ours, SciPy, with edf (s)", "Times faster", "Mean ARI along the path")
    table("The published adaptive ridge", header, rows())


def paper_designs(replicates: int, seed: int) -> Iterator[tuple[str, float, Any, list[tuple[Any, Any, Any]]]]:
    """Each design's name, noise and graph, with replicates of the values, true zones and true levels."""
    for index, (name, field) in enumerate(DESIGNS):
        frame, graph = real_map(f"netherlands/{name}.gpkg")
        regions = compact(frame[field].to_numpy(str))
        for noise in (0.3, 0.7, 1.1):
            samples = []
            for replicate in range(replicates):
                random = np.random.default_rng([seed, index, replicate, int(10 * noise)])
                levels = random.poisson(10, regions.max() + 1)[regions]
                samples.append((levels + random.normal(0, noise, len(levels)), contiguous(levels, graph), levels))
            yield f"{name} by {field.split('_')[0]}", noise, graph, samples


def segmentation_accuracy(replicates: int = 10) -> None:
    from sklearn.cluster import AgglomerativeClustering

    def scores(graph: Any, values: Any, truth: Any, levels: Any) -> list[tuple[float, float, float]]:
        default, path = segment(values, graph, full_path=False), segment(values, graph, criterion=Criterion.AIC).path
        ward = AgglomerativeClustering(truth.max() + 1, connectivity=graph.to_sparse()).fit_predict(values[:, None])
        found = [(default.zones, default.estimates)]
        found += [(path.zones[row], path.estimates[row]) for row in (path.aic.argmin(), path.bic.argmin())]
        found += [(ward, (np.bincount(ward, values) / np.bincount(ward))[ward])]
        return [
            (compare_zones(zones, truth).adjusted_rand, np.sqrt(np.mean((fit - levels) ** 2)), zones.max() + 1)
            for zones, fit in found
        ]

    def rows() -> Iterator[list[Any]]:
        means = []
        for name, noise, graph, samples in paper_designs(replicates, REPORTING_SEED):
            means.append(np.mean([scores(graph, *sample) for sample in samples], axis=0))
            true_count = np.mean([truth.max() + 1 for _, truth, _ in samples])
            yield [name, str(noise), f"{true_count:.0f}", *(f"{a:.2f} / {b:.2f} / {c:.0f}" for a, b, c in means[-1])]
        yield ["Mean", "", "", *(f"{a:.3f} / {b:.2f}" for a, b, _ in np.mean(means, axis=0))]

    header = ("Design", "Noise SD", "True zones", "Default", "AIC", "BIC", "Ward, told the number")
    table(f"Adjusted Rand index / RMSE / zones, {replicates} replicates", header, rows())


def write_generated_map(path: Path, size: int) -> None:
    """Jittered quadrilaterals in zones of about 100 areas, with the paper's levels and noise of SD 0.7."""
    side, random = round(size**0.5), np.random.default_rng(0)
    corners = np.moveaxis(np.mgrid[: side + 1, : side + 1], 0, -1) + random.uniform(-0.3, 0.3, (side + 1, side + 1, 2))
    rings = np.stack([corners[:-1, :-1], corners[1:, :-1], corners[1:, 1:], corners[:-1, 1:]], axis=2).reshape(-1, 4, 2)
    zones = cKDTree(random.random((size // 100, 2)) * side).query(rings.mean(axis=1))[1]
    values = random.poisson(10, size)[zones] + random.normal(0, 0.7, len(zones))
    geopandas.GeoDataFrame({"value": values}, geometry=shapely.polygons(rings * 100), crs=3857).to_file(path)


def _segment_file(folder: str) -> float:
    outputs = {name: f"{folder}/{name}.gpkg" for name in ("OUTPUT", "ZONES", "BOUNDARIES")}
    with scipy_alone():
        return time_algorithm("segment", INPUT=f"{folder}/in.gpkg", VALUE_FIELD="value", **outputs)[0]


def segmentation_scale() -> None:
    def measure(size: int) -> tuple[int, float, float]:
        with tempfile.TemporaryDirectory() as folder:
            write_generated_map(Path(folder) / "in.gpkg", size)
            return size, *in_own_process(_segment_file, folder)

    growth(
        "The default, from a layer to areas, zones and boundaries", "Areas", map(measure, (10_000, 100_000, 1_000_000))
    )


def graphical_lasso_speed() -> None:
    from sklearn.covariance import graphical_lasso

    def rows() -> Iterator[tuple[Any, ...]]:
        covariance = spatial_covariance(500)
        for penalty in (0.05, 0.2):
            ours, found = timed(sparse_precision, covariance, penalty=penalty)
            theirs, (_, matrix) = timed(graphical_lasso, covariance, penalty, enet_tol=1e-6)
            yield 500, str(penalty), ours, theirs, f"{np.abs(found.matrix.toarray() - matrix).max() / matrix.max():.0e}"
        yield "2,955", "0.05", timed(sparse_precision, spatial_covariance(2955), penalty=0.05)[0], "", ""

    table(
        "The graphical lasso",
        ("Areas", "Penalty", "Ours (s)", "scikit-learn (s)", "Largest relative difference"),
        rows(),
    )


STUDIES = (
    adjacency_speed,
    ridge_speed,
    segmentation_accuracy,
    segmentation_scale,
    graphical_lasso_speed,
)
