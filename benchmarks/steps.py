"""Telling steps from slopes and from noise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, optimize
from scipy.spatial import cKDTree

from areal_zones.core import Criterion, Pattern, Segmentation, compare_zones, segment, segment_counts
from areal_zones.core.partition.automatic import AutomaticSearch
from areal_zones.core.progress import SILENT
from areal_zones.core.segmentation.gaussian import GaussianEvidence

from .landscapes import NOISES, Ground, ground, levels, patches, surface
from .measure import scipy_alone, table, timed
from .released import released_core
from .segmentation import REPORTING_SEED, paper_designs

MAPS = ("lattice 20", "points 400", "Glasgow", "New York", "districts")


@dataclass(frozen=True)
class Landscape:
    """In standard deviations of the noise. Neighbouring zones differ by `step` or a small multiple of it."""

    slope: float = 0.0  # the smooth surface's standard deviation
    reach: float = 0.3
    smoothness: float = np.inf
    zones: int = 1
    step: float = 3.0
    any_size: bool = False  # the zones' levels are normal instead, with the standard deviation `step`

    def drawn(self, where: Ground, random: Any) -> tuple[Any, Any]:
        """The zones' levels, and the whole signal."""
        zones = patches(where, random, self.zones, random.choice(["cells", "grown"]))
        if self.any_size:
            steps = random.normal(0, self.step, zones.max() + 1)[zones]
        else:
            steps = levels(where, random, zones, self.step)
        return steps, steps + self.slope * surface(where, random, self.reach, self.smoothness)


LANDSCAPES = {
    "Smooth": Landscape(1.5),
    "Smooth, half the reach": Landscape(1.5, 0.15),
    "Smooth and steep": Landscape(5),
    "Smooth and faint": Landscape(0.5),
    "Less smooth (Matérn 3/2)": Landscape(1.5, smoothness=1.5),
    "Rough (exponential)": Landscape(1.5, smoothness=0.5),
    "4 flat zones": Landscape(zones=4),
    "12 flat zones": Landscape(zones=12),
    "3 flat zones, steps of 2": Landscape(zones=3, step=2),
    "4 zones, steps of all sizes": Landscape(zones=4, any_size=True),
    "12 zones, steps of all sizes": Landscape(zones=12, any_size=True),
    "30 zones, steps of all sizes": Landscape(zones=30, any_size=True),
    "4 zones on a smooth surface": Landscape(1.5, zones=4),
    "8 zones on a shorter one": Landscape(1.5, 0.2, zones=8),
    "4 zones on a less smooth one": Landscape(1.5, smoothness=1.5, zones=4),
}


def segmented(where: Ground, data: dict[str, Any]) -> Segmentation:
    method: Any = segment if "values" in data else segment_counts
    return method(graph=where.graph, coordinates=where.places, full_path=False, **data)


def draws(maps: Sequence[str], runs: int, seed: int) -> Iterator[tuple[Ground, Any]]:
    return ((ground(maps[run % len(maps)]), np.random.default_rng([seed, run])) for run in range(runs))


def in_noise(kind: str, maps: Sequence[str], runs: int, seed: int) -> Any:
    """The shares of maps without a pattern that give one zone, and a p-value of 0.05 or less."""
    found = [segmented(where, NOISES[kind](where, random, 0.0)) for where, random in draws(maps, runs, seed)]
    return np.mean([(one.zones.max() == 0, one.p_value <= 0.05) for one in found], axis=0)


def zones_in_noise(kind: str, maps: Sequence[str], runs: int, seed: int) -> float:
    """The mean adjusted Rand index for two or three large zones with steps of 2."""
    scores = []
    for where, random in draws(maps, runs, seed):
        zones = patches(where, random, random.integers(2, 4))
        found = segmented(where, NOISES[kind](where, random, levels(where, random, zones, 2.0)))
        scores.append(compare_zones(found.zones, zones).adjusted_rand)
    return float(np.mean(scores))


@dataclass(frozen=True)
class Trial:
    where: Ground
    values: Any
    truth: Any
    jumps: Any  # the true step across each link
    found: Any

    def error(self, estimates: Any) -> float:
        return float(np.sqrt(np.mean((estimates - self.truth) ** 2)))


def trials(landscape: Landscape, maps: Sequence[str], runs: int, seed: int) -> list[Trial]:
    done = []
    for where, random in draws(maps, runs, seed):
        steps, truth = landscape.drawn(where, random)
        values, jumps = truth + random.normal(size=where.size), np.ptp(steps[where.graph.links], axis=1)
        done.append(Trial(where, values, truth, jumps, segmented(where, {"values": values})))
    return done


def summary(done: Sequence[Trial]) -> dict[str, float]:
    """`false` and `found` are over the links of all maps together, and NaN where there is nothing to count."""
    called = np.concatenate([trial.found.step_probabilities >= 0.5 for trial in done])
    jumps = np.concatenate([trial.jumps for trial in done])
    return {
        "error": float(np.mean([trial.error(trial.found.smoothed) for trial in done])),
        "covered": float(np.mean([np.mean((t.found.lower <= t.truth) & (t.truth <= t.found.upper)) for t in done])),
        "false": float(np.mean(jumps[called] == 0)) if called.any() and jumps.any() else np.nan,
        "found": float(np.mean(called[jumps >= 3])) if (jumps >= 3).any() else np.nan,
        **{pattern.value: float(np.mean([trial.found.pattern == pattern for trial in done])) for pattern in Pattern},
    }


def car_smoother(where: Ground, values: Any) -> Any:
    """An intrinsic CAR field plus noise, told that the noise's variance is 1; the field's by maximum likelihood."""
    roots, vectors = linalg.eigh(np.diag(where.graph.degrees) - where.graph.to_sparse().toarray())
    roots, vectors = roots[1:], vectors[:, 1:]
    parts = vectors.T @ values

    def deviance(log_variance: float) -> float:
        totals = 1 + np.exp(log_variance) / roots
        return float(np.sum(np.log(totals) + parts**2 / totals))

    variance = np.exp(optimize.minimize_scalar(deviance, bounds=(-10, 10), method="bounded").x)
    return values.mean() + vectors @ (parts * variance / (variance + roots))


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.0%}"


def segmentation_in_noise(runs: int = 400) -> None:
    def rows() -> Iterator[list[str]]:
        for kind in NOISES:
            quiet, alarms = in_noise(kind, ("lattice 10", *MAPS), runs, REPORTING_SEED)
            yield [
                kind,
                f"{quiet:.1%}",
                f"{alarms:.1%}",
                f"{zones_in_noise(kind, MAPS, runs // 8, REPORTING_SEED):.2f}",
            ]

    table(f"Noise of every kind, {runs} maps without a pattern", ("Noise", "One zone", "p ≤ 0.05", "ARI"), rows())


def steps_and_slopes(runs: int = 100) -> None:
    everything: list[Trial] = []

    def rows() -> Iterator[list[Any]]:
        for name, landscape in LANDSCAPES.items():
            done = trials(landscape, MAPS, runs, REPORTING_SEED)
            everything.extend(done)
            found = summary(done)
            rivals = np.mean([(t.error(car_smoother(t.where, t.values)), t.error(t.found.estimates)) for t in done], 0)
            verdicts = " / ".join(f"{100 * found[key]:.0f}" for key in ("gradual", "steps", "mixed"))
            errors = (f"{error:.2f}" for error in (found["error"], *rivals))
            yield [name, verdicts, *(_percent(found[key]) for key in ("false", "found", "covered")), *errors]

    header = ("Truth", "Gradual / steps / mixed (%)", "False", "Found", "Covered", "RMSE", "CAR", "Zones alone")
    table(f"Steps and slopes, {runs} maps each", header, rows())
    chances = np.concatenate([trial.found.step_probabilities for trial in everything])
    are_steps = np.concatenate([trial.jumps > 0 for trial in everything])
    edges = (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1)
    bins = [np.digitize(chances, edges[1:-1]) == index for index in range(len(edges) - 1)]
    table(
        "Calibration of p_step, over all those maps",
        ("p_step", "Links", "Mean", "Real steps"),
        (
            (f"{low} to {high}", f"{own.sum():,}", chances[own].mean(), are_steps[own].mean())
            for low, high, own in zip(edges, edges[1:], bins)
        ),
    )


def zone_coverage(runs: int = 400) -> None:
    where = ground("lattice 10")

    def covered(sizes: float, sd: float) -> float:
        hits = 0
        for run in range(runs):
            random = np.random.default_rng([REPORTING_SEED, run])
            people = random.lognormal(np.log(3000) - sizes**2 / 2, sizes, where.size)
            counts = random.poisson(0.01 * people * random.gamma(sd**-2, sd**2, where.size))
            found = segmented(where, {"counts": counts, "exposures": people})
            largest = np.bincount(found.zones).argmax()
            hits += found.intercepts.lower[largest] <= np.log(0.01) <= found.intercepts.upper[largest]
        return hits / runs

    table(
        f"Coverage of a zone's rate, {runs} flat maps each",
        ("SD of the log populations", "Gamma factor of SD 0.2", "SD 0.5"),
        ((f"{sizes:g}", *(f"{covered(sizes, sd):.1%}" for sd in (0.2, 0.5))) for sizes in (1.2, 2.0)),
    )


def cost_of_steps() -> None:
    """The default's time, over that of the release that found zones alone."""
    before = released_core("0.1.0")

    def ratios(side: int) -> Iterator[str]:
        where, random = ground(f"lattice {side}"), np.random.default_rng(side)
        nearest = cKDTree(random.random((where.size // 100, 2)) - 0.5).query(where.places)[1]
        steps, slope = random.poisson(10, where.size)[nearest], 1.5 * surface(where, random, 6 / side)
        graph = before.AreaGraph(where.size, where.graph.links)
        cases = [NOISES["Gaussian"](where, random, signal) for signal in (0, steps, slope, steps + slope)]
        for data in (*cases, NOISES["Overdispersed counts"](where, random, (steps + slope) / 3)):
            method, repeats = before.segment if "values" in data else before.segment_counts, 3 if side < 200 else 1
            old = timed(method, graph=graph, full_path=False, repeats=repeats, **data)[0]
            with scipy_alone():
                new = timed(segmented, where, data, repeats=repeats)[0]
            yield f"{new:.1f} s, {new / old:.2f}"

    table(
        "The core on SciPy alone: seconds, and the ratio to release 0.1.0",
        ("Areas", "Noise", "Zones", "Smooth", "Both", "Both, counts"),
        ((f"{side**2:,}", *ratios(side)) for side in (55, 100, 174, 317)),
    )


def ridge_as_a_start(replicates: int = 2) -> None:
    """Whether the automatic search would do better if it also started from the adaptive ridge's path."""
    scores = []
    for _, _, graph, samples in paper_designs(replicates, REPORTING_SEED):
        for values, truth, _ in samples:
            evidence = GaussianEvidence(values, np.ones(len(values)), False, np.empty((len(values), 0)))
            plain = AutomaticSearch(evidence, graph, SILENT)
            path = segment(values * plain.noise.level**-0.5, graph, criterion=Criterion.BIC).path

            class Started(AutomaticSearch):
                starts = path.zones[[path.aic.argmin(), path.bic.argmin()]].astype(int)

                def _refined(self, zones: Any) -> Any:
                    for start in self.starts:
                        zones = self.search.better_of(zones, self.search.improve(start, 1))
                    return super()._refined(zones)

            found = (plain.zones, Started(evidence, graph, SILENT).zones)
            scores.append([compare_zones(zones, truth).adjusted_rand for zones in found])
    gains = np.diff(scores, axis=1)
    row = (*np.mean(scores, axis=0), float(gains.std() / np.sqrt(len(gains))))
    table(
        "Mean ARI on the paper's designs", ("As it is", "With the ridge's starts", "Standard error of the gain"), [row]
    )


STUDIES = (segmentation_in_noise, steps_and_slopes, zone_coverage, cost_of_steps, ridge_as_a_start)
