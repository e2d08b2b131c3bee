"""The scan statistic: its false alarms, its power and its speed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from areal_zones.core import Adjustment, Direction, Family, ScanShape, TimeScan, scan_clusters

from .maps import lattice


@dataclass(frozen=True)
class Outbreak:
    """A square map with a cluster of the 13 areas nearest to its middle, in two periods."""

    side: int = 12
    periods: int = 6
    mean: float = 10
    ratio: float = 1.0
    of_cells: float = 0.0  # the variance of a gamma factor on each cell
    of_areas: float = 0.0  # and on each area
    clumps: float = 0.0  # the further cases that each case brings, on average
    sizes: float = 0.3  # the SD of the log populations
    trend: float = 0.0  # in the log rate, for each period
    missing: float = 0.0
    covariate: float = 0.0  # the effect of one that rises to the east
    options: dict[str, Any] = field(default_factory=dict)

    def simulate(self, seed: int) -> tuple[dict[str, Any], Any]:
        """The arguments of the scan, and the cluster's areas."""
        random, shape = np.random.default_rng(seed), (self.side**2, self.periods)
        places = np.argwhere(np.ones((self.side, self.side))).astype(float)
        people = np.ceil(1000 * random.lognormal(-(self.sizes**2) / 2, self.sizes, shape[0]))
        east = places[:, :1] / places[:, 0].std() - 1.5 + random.normal(0, 0.3, shape)
        means = (
            self.mean / 1000 * people[:, None] * np.exp(self.trend * np.arange(self.periods) + self.covariate * east)
        )
        for variance, size in ((self.of_cells, shape), (self.of_areas, (shape[0], 1))):
            means = means * (random.gamma(1 / variance, variance, size) if variance else 1)
        cluster = np.argsort(np.hypot(*(places - self.side // 2).T), kind="stable")[:13]
        means[cluster, self.periods // 2 : self.periods // 2 + 2] *= self.ratio
        if self.options.get("family"):
            counts = random.binomial(people[:, None].astype(int), np.minimum(means / people[:, None], 1))
        else:
            counts = random.poisson(means / (1 + self.clumps))
            counts = counts + random.poisson(counts * self.clumps)
        data = {"counts": np.where(random.random(shape) < self.missing, np.nan, counts), "exposures": people}
        data |= {"coordinates": places, "graph": lattice(self.side), "covariates": east if self.covariate else None}
        return {**data, **self.options}, cluster

    def found(self, seeds: Iterable[int], **options: Any) -> float:
        """How often the likeliest cluster is significant, and where there is a true one, meets it."""
        hits = []
        for seed in seeds:
            data, cluster = self.simulate(seed)
            scan = scan_clusters(**{**data, **options}, replicates=99, seed=seed, threads=1)
            hits.append(scan.p_value <= 0.05 and (self.ratio == 1 or np.isin(scan.clusters[0].areas, cluster).any()))
        return float(np.mean(hits))


PERMUTATION, BINOMIAL = {"adjustment": Adjustment.PERMUTATION}, {"family": Family.BINOMIAL}
DESIGNS = {
    "Poisson counts": Outbreak(),
    "A trend of 10% a period": Outbreak(trend=0.1),
    "A gamma factor of variance 0.1 on each cell": Outbreak(of_cells=0.1),
    "The same, with very unequal areas": Outbreak(of_cells=0.1, sizes=1.2),
    "The same, in one period": Outbreak(of_cells=0.1, periods=1, mean=20),
    "The same, in one period of 36 areas": Outbreak(6, 1, 20, of_cells=0.1),
    "The same, in one period of very unequal areas": Outbreak(of_cells=0.1, periods=1, mean=20, sizes=1.2),
    "Areas that differ lastingly by 15%": Outbreak(of_areas=0.0225),
    "Cases in clumps, 0.5 a cell": Outbreak(mean=0.5, clumps=0.5),
    "A covariate, and a tenth of the cells missing": Outbreak(covariate=0.3, missing=0.1),
    "Prospective, overdispersed": Outbreak(periods=4, of_cells=0.1, options={"time_scan": TimeScan.PROSPECTIVE}),
    "High and low, overdispersed": Outbreak(of_cells=0.1, options={"direction": Direction.BOTH}),
    "Binomial, overdispersed": Outbreak(mean=200, of_cells=0.05, options=BINOMIAL),
    "Permutation, overdispersed": Outbreak(of_cells=0.1, of_areas=0.3, options=PERMUTATION),
    "Permutation, sparse, with cells missing": Outbreak(mean=0.5, missing=0.1, options=PERMUTATION),
    "Flexible, overdispersed": Outbreak(of_cells=0.1, options={"shape": ScanShape.FLEXIBLE}),
}
