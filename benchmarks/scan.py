"""The scan statistic: its false alarms, its power and its speed."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas

from areal_zones.core import Adjustment, Direction, Family, ScanShape, TimeScan, scan_clusters

from .maps import SHARED, lattice
from .measure import in_own_process, table, timed
from .scan_runs import arguments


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
        data: dict[str, Any] = {
            "counts": np.where(random.random(shape) < self.missing, np.nan, counts),
            "exposures": people,
        }
        data |= {"coordinates": places, "graph": lattice(self.side), "covariates": east if self.covariate else None}
        return {**data, **self.options}, cluster

    def found(self, seeds: Iterable[int], **options: Any) -> float:
        """How often the likeliest cluster is significant, and where there is a true one, meets it."""
        hits = []
        for seed in seeds:
            data, cluster = self.simulate(seed)
            scan = scan_clusters(**{**data, **options}, replicates=99, seed=seed, threads=1)
            hits.append(scan.p_value <= 0.05 and (self.ratio == 1 or np.isin(scan.clusters[0].areas, cluster).any()))
        return sum(map(bool, hits)) / len(hits)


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


def scan_false_alarms(runs: int = 400) -> None:
    def rows() -> Iterator[list[str]]:
        for name, design in DESIGNS.items():
            classic = {"overdispersion": False, "adjustment": design.options.get("adjustment", Adjustment.NONE)}
            seeds, raised = range(1000, 1000 + runs), replace(design, ratio=1.5)
            shares = design.found(seeds[: runs // 4], **classic), design.found(seeds), raised.found(seeds[: runs // 4])
            yield [name, f"{shares[0]:.0%}", f"{shares[1]:.1%}", f"{shares[2]:.0%}"]

    header = ("Data", "False alarms, as SaTScan", "False alarms, default", "A rise by half found")
    table(
        f"The scan at the 5% level, {runs} runs for the default's false alarms and a quarter for the rest",
        header,
        rows(),
    )


def northeastern_share(runs: int, seed: int, design: str = "", sd: float = 0.0, **options: Any) -> float:
    """How often 600 cases on Song and Kulldorff's map give a significant cluster.

    The risk is raised as in one of their designs, or has a gamma factor with this standard deviation in each county.
    """
    ids, data = arguments("neast_circular_50", as_they_do=False)
    risks = np.ones(len(ids))
    if design:
        published = northeastern_designs().loc[design]
        risks[np.isin(ids, published.ids.split())] = published.relative_risk
    significant = 0
    for run in range(runs):
        random = np.random.default_rng([seed, run])
        means = data["exposures"] * risks * (random.gamma(sd**-2, sd**2, len(ids)) if sd else 1)
        counts = random.multinomial(600, means / means.sum())
        found = scan_clusters(**{**data, "counts": counts}, replicates=199, seed=run, threads=1, **options)
        significant += found.p_value <= 0.05
    return significant / runs


def northeastern_designs() -> Any:
    return pandas.read_csv(SHARED / "expected" / "neast_power.csv", index_col="design")


def scan_power(runs: int = 500) -> None:
    designs = northeastern_designs().power_05
    table(
        f"Power at the 5% level, {runs} runs",
        ("Design", "Classical, as published", "Default"),
        ((name, f"{power:.0%}", f"{northeastern_share(runs, 1, name):.0%}") for name, power in designs.items()),
    )
    table(
        f"False alarms on that map, {2 * runs} runs for the default and a quarter for the classical scan",
        ("SD of the gamma factor", "Classical", "Default"),
        (
            (
                f"{sd:g}",
                f"{northeastern_share(runs // 2, 1, sd=sd, overdispersion=False):.0%}",
                f"{northeastern_share(2 * runs, 1, sd=sd):.1%}",
            )
            for sd in (0, 0.1, 0.2, 0.3, 0.5)
        ),
    )


def plain_scan(counts: Any, people: Any, places: Any, replicates: int) -> Any:
    """The best score of the counts, and of each replicate, with all of a centre's windows in one array."""
    total, expected = counts.sum(), people * counts.sum() / people.sum()
    panels = np.vstack([counts, np.random.default_rng(0).multinomial(total, expected / total, replicates)]).T
    best = np.zeros(replicates + 1)
    for centre in places:
        order = np.argsort(np.hypot(*(places - centre).T), kind="stable")
        order = order[np.cumsum(people[order]) <= people.sum() / 2]
        inside, means = np.cumsum(panels[order], axis=0), np.cumsum(expected[order])[:, None]
        with np.errstate(all="ignore"):
            scores = inside * np.log(inside / means) + (total - inside) * np.log((total - inside) / (total - means))
        best = np.maximum(best, np.where((inside > means) & (inside >= 2), scores, 0).max(axis=0, initial=0))
    return best


def scan_speed() -> None:
    def processor(function: Any, *given: Any, **options: Any) -> tuple[float, float, Any]:
        start = time.process_time()
        seconds, result = timed(function, *given, **options)
        return time.process_time() - start, seconds, result

    classic = arguments("us_circular_50")[1]
    plain, wall, best = processor(plain_scan, classic["counts"], classic["exposures"], classic["coordinates"], 999)
    rows = [("Plain NumPy", plain, wall, "1", f"{best[0]:.4f}")]
    ours, wall, found = processor(scan_clusters, **classic)
    rows.append(("As SaTScan", ours, wall, f"{plain / ours:.0f}", f"{found.clusters[0].llr:.4f}"))
    table(
        "999 replicates on 3,139 counties", ("Scan", "Processor (s)", "Clock (s)", "Times faster", "Best score"), rows
    )


def _flexible() -> float:
    random = np.random.default_rng(0)
    counts, places = random.poisson(5, 30_000), np.argwhere(np.ones((150, 200))) + random.normal(0, 0.1, (30_000, 2))
    return timed(scan_clusters, counts, np.ones(30_000), places, graph=lattice(150, 200), shape=ScanShape.FLEXIBLE)[0]


def scan_scale() -> None:
    table("Flexible shapes on 30,000 areas, on all cores", ("Seconds", "Peak GB"), [in_own_process(_flexible)])


STUDIES = (scan_false_alarms, scan_power, scan_speed, scan_scale)
