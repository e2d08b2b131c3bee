"""The scan's sparse set of windows beside all windows, and its recurrence intervals beside a long simulation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

from areal_zones.core import ClusterScan, TimeScan, scan_clusters
from areal_zones.core.scan.tail import recurrence

from .measure import table
from .scan import Outbreak
from .segmentation import REPORTING_SEED

# The areas, the periods, and a cluster's areas and periods.
DESIGNS = ((1000, 1, 8, 1), (1000, 1, 120, 1), (300, 12, 40, 4), (60, 60, 6, 20))


def scanned(is_sparse: bool, **given: Any) -> ClusterScan:
    """However many windows there are."""
    with mock.patch("areal_zones.core.scan.scan.EXHAUSTIVE", 0 if is_sparse else np.inf):
        return scan_clusters(**given)


def planted(random: Any, design: tuple[int, ...], strength: float) -> tuple[dict[str, Any], Any]:
    """Unequal areas, half of them in towns, with overdispersed counts; and a circle so many standard errors high."""
    size, periods, areas, length = design
    places, people = random.random((size, 2)), random.lognormal(0, 0.7, size)
    places[::2] = random.random((5, 2))[random.integers(5, size=size // 2)] + random.normal(0, 0.03, (size // 2, 2))
    near = np.argsort(np.hypot(*(places - places[random.integers(size)]).T))[:areas]
    means, first = np.tile(5 * people[:, None], periods), random.integers(periods - length + 1)
    cells = near, slice(first, first + length)
    means[cells] *= 1 + strength / np.sqrt(np.sum(means[cells] / (1 + 0.03 * means[cells])))
    counts = random.poisson(means * random.gamma(1 / 0.03, 0.03, means.shape))
    return {"counts": counts, "exposures": people, "coordinates": places}, near


def _jaccard(one: Any, other: Any) -> float:
    return len(np.intersect1d(one, other)) / len(np.union1d(one, other))


def scan_thinning(runs: int = 500) -> None:
    random = np.random.default_rng(REPORTING_SEED)

    def row(design: tuple[int, ...]) -> Iterator[float]:
        found, edges = [], []
        for seed in range(runs):
            (quiet, _), (raised, truth) = planted(random, design, 0), planted(random, design, 5)
            options = {"replicates": 99, "seed": seed, "threads": 1}
            scans = [scanned(is_sparse, **raised, **options) for is_sparse in (True, False)]
            found.append([one.p_value <= 0.05 for one in (scanned(True, **quiet, **options), *scans)])
            if all(found[-1][1:]):
                ours, best = (one.clusters[0] for one in scans)
                edges.append([_jaccard(ours.areas, truth), _jaccard(best.areas, truth), ours.llr > 0.999999 * best.llr])
        yield from (*np.mean(found, axis=0).tolist(), *np.mean(edges, axis=0).tolist())

    header = (
        "Areas",
        "Periods",
        "Cluster",
        "Lasting",
        "False alarms",
        "Power",
        "All windows",
        "Jaccard",
        "All windows",
    )
    table("The sparse set of windows", (*header, "The same window"), ((*design, *row(design)) for design in DESIGNS))


def scan_recurrence() -> None:
    options = {"time_scan": TimeScan.PROSPECTIVE}
    designs = {
        "Poisson": Outbreak(8, options={**options, "overdispersion": False}),
        "Overdispersed": Outbreak(8, of_cells=0.1, options=options),
        "0.3 events a cell": Outbreak(8, mean=0.3, options=options),
    }

    def rows() -> Iterator[tuple[Any, ...]]:
        for name, design in designs.items():
            data = design.simulate(REPORTING_SEED)[0]
            maxima = np.concatenate(
                [scan_clusters(**data, replicates=49_950, seed=seed).null_llrs for seed in range(4)]
            )
            estimates = [recurrence(np.quantile(maxima, 0.9999), some) for some in maxima.reshape(-1, 999)]
            yield name, *(f"{value:,.0f}" for value in np.quantile(estimates, [0.1, 0.5, 0.9]))

    table("A true interval of 10,000, from 999 replicates", ("Counts", "10%", "Median", "90%"), rows())


STUDIES = (scan_thinning, scan_recurrence)
