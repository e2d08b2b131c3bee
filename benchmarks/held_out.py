"""Designs on which no constant was set: other maps, other shapes of zones, and mixed noise. Every measure is a loss."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from areal_zones import core
from areal_zones.core.alarms.tuning import TUNING as ALARMS
from areal_zones.core.count_clusters.tuning import TUNING as COUNT_CLUSTERS
from areal_zones.core.focused.tuning import TUNING as FOCUSED
from areal_zones.core.mixture.tuning import TUNING as MIXTURE
from areal_zones.core.neighbourhood.tuning import TUNING as NEIGHBOURHOOD
from areal_zones.core.overdispersion.tuning import TUNING as OVERDISPERSION
from areal_zones.core.partition.labels import contiguous
from areal_zones.core.partition.tuning import TUNING as PARTITION
from areal_zones.core.rates.funnel import Funnel
from areal_zones.core.rates.tuning import TUNING as RATES
from areal_zones.core.regions.tuning import TUNING as REGIONS
from areal_zones.core.risk.tuning import TUNING as RISK
from areal_zones.core.segmentation.tuning import TUNING as SEGMENTATION
from areal_zones.core.trends.tuning import TUNING as TRENDS

from .landscapes import NOISES, Ground, ground, patches, populations, surface
from .steps import segmented
from .switches import Switch, replaced

SEED = 24
MAPS = ("Germany", "Tokyo", "Georgia")


@dataclass(frozen=True)
class Method:
    tunings: tuple[Any, ...]
    losses: tuple[str, ...]
    trial: Callable[[int], Sequence[float]]  # the losses on the design with this number; NaN where one does not apply
    runs: int
    cases: Mapping[str, Switch] = field(default_factory=dict)  # how to switch each special case off


def _start(seed: int, maps: Sequence[str] = MAPS) -> tuple[Ground, Any]:
    return ground(maps[seed % len(maps)]), np.random.default_rng([SEED, seed])


def _zones(where: Ground, random: Any, count: int) -> Any:
    """Patches, or the bands between the contours of a smooth surface."""
    if count == 1 or random.random() < 0.5:
        return patches(where, random, count, "grown")
    heights = surface(where, random, 0.6 / np.sqrt(count))
    return contiguous(np.digitize(heights, np.quantile(heights, [0.35, 0.7])), where.graph)


def _disagreement(found: Any, truth: Any) -> float:
    return 1 - core.compare_zones(found, truth).adjusted_rand


def _interval_loss(lower: Any, upper: Any, truth: Any) -> float:
    """The logarithm of Gneiting and Raftery's interval score, which a true 95% interval minimises."""
    return float(np.log(np.mean(upper - lower + 40 * np.maximum(np.maximum(lower - truth, truth - upper), 0))))


def _log_error(estimates: Any, truth: Any) -> float:
    return float(np.log(np.mean((estimates - truth) ** 2) + 1e-3 * np.var(truth) + 1e-12) / 2)


def _correlated(where: Ground, random: Any, signal: Any) -> dict[str, Any]:
    """Errors from a conditional autoregression, with a variance of about 1."""
    precision = (sparse.diags(where.graph.degrees.astype(float)) - 0.9 * where.graph.to_sparse()) / 3
    errors = np.linalg.solve(np.linalg.cholesky(precision.toarray()).T, random.normal(size=where.size))
    return {"values": signal + errors, "precision": precision}


def segmentation(seed: int) -> list[float]:
    where, random = _start(seed)
    zones = _zones(where, random, (1, 3, 8, 25, 5, 70, 12)[seed % 7])
    slope, kind = (0, 0, 1.2)[seed // 3 % 3], "Gaussian" if seed % 2 else list(NOISES)[seed // 2 % len(NOISES)]
    truth = random.normal(0, 3, zones.max() + 1)[zones] + slope * surface(where, random, 0.25, 2.5)
    observe = _correlated if seed % 10 == 9 else NOISES[kind]
    found = segmented(where, observe(where, random, truth))
    brier = np.mean((found.step_probabilities - np.not_equal(*zones[where.graph.links.T])) ** 2)
    losses = [np.nan if slope else _disagreement(found.zones, zones), 10 * float(brier)]
    if kind != "Gaussian":  # the signal is then not the truth in the data's own unit
        return [*losses, np.nan, np.nan]
    return [*losses, _log_error(found.smoothed, truth), _interval_loss(found.lower, found.upper, truth)]


def _panel(where: Ground, random: Any, log_risks: Any, mean: float) -> tuple[Any, Any]:
    people = populations(where, random, clustered=True)
    expected = mean * people / people.mean()
    return random.poisson(expected[:, None] * np.exp(log_risks)), expected


def count_clusters(seed: int) -> list[float]:
    where, random = _start(seed, MAPS[1:])
    zones, periods = _zones(where, random, (1, 3, 6)[seed % 3]), (5, 9, 24, 36)[seed % 4]
    times, start = np.arange(periods), random.integers(2, periods - 1)
    step, trend, season = random.random(3) < 0.4
    course = 0.12 * step * (times >= start) + 0.25 * trend * times / periods + random.normal(0, 0.01, periods)
    course += 0.2 * season * (periods >= 24) * np.sin(np.pi * times / 6)
    levels = random.normal(0, 0.3, zones.max() + 1)[zones] + random.normal(0, 0.08, where.size)
    logs = levels[:, None] + course + random.normal(0, 0.1, (where.size, periods))
    logs[np.linalg.norm(where.places - where.places[seed], axis=1) < 0.1, start] += seed % 2
    found = core.cluster_counts(*_panel(where, random, logs, 20), where.graph)
    effects = found.period_effects.estimate
    return [
        _disagreement(found.zones, zones),
        len(set(found.change_points.tolist()) ^ ({start} if step else set())),
        _log_error(effects - effects.mean(), course - course.mean()),
    ]


def trends(seed: int) -> list[float]:
    where, random = _start(seed, MAPS[1:])
    zones, periods = _zones(where, random, (1, 2, 4)[seed % 3]), (6, 12, 30, 18)[seed % 4]
    count, times = zones.max() + 1, np.arange(periods)
    since = times - random.integers(2, periods - 2, (count, 1))
    shapes = np.where(random.random((count, 1)) < 0.6, since >= 0, 2 * np.maximum(since + 1, 0) / periods)
    courses = (random.normal(0, 0.4, (count, 1)) * shapes * (np.arange(count) > 0)[:, None])[zones]
    logs = courses + 0.2 * np.sin(times) + np.cumsum(random.normal(0, 0.02, courses.shape), axis=1)
    found = core.trend_zones(*_panel(where, random, logs + random.normal(0, 0.1, logs.shape), 20), where.graph)
    errors = np.log(found.relative_risks.estimate)[found.zones] - courses
    errors -= errors.mean(axis=0)  # whichever zone is the reference
    return [_disagreement(found.zones, zones), 10 * float(np.sqrt(errors.var(axis=1).mean()))]


def funnel(seed: int) -> list[float]:
    where, random = _start(seed)
    logs, is_odd = random.normal(0, (0, 0.1, 0.25)[seed // 3 % 3], (where.size, 1)), random.random(where.size) < 0.03
    counts, expected = _panel(where, random, logs + 1.1 * is_odd[:, None], (4, 40)[seed % 2])
    counts, expected = counts[:, 0], expected * counts.sum() / expected.sum()
    is_above = Funnel.of(counts, expected).sides(counts, expected) == 2
    return [100 * is_above[~is_odd].mean(), 1 - is_above[is_odd].mean() if is_odd.any() else np.nan]


def alarms(seed: int) -> list[float]:
    """Three years of a sharp season that varies, with lognormal noise and a patch that triples for four weeks."""
    where, random = _start(seed, MAPS[1:])
    weeks, year = np.arange(182), np.arange(182) // 52
    peaks = np.exp(-(((weeks % 52 - 20 + random.normal(0, 2, 4)[year]) / 6) ** 2))
    logs = 2 * peaks + random.normal(0, 0.2, 4)[year] + random.normal(0, 0.2, (where.size, len(weeks)))
    is_raised, start = np.zeros(logs.shape, bool), random.integers(156, 178)
    is_raised[np.argsort(np.linalg.norm(where.places - random.choice(where.places), axis=1))[:6], start : start + 4] = 1
    counts, expected = _panel(where, random, logs + 1.1 * is_raised, (0.3, 1, 4)[seed % 3])
    alarm = core.find_alarms(counts, expected, where.graph, recent=26, incomplete=0).areas.alarm
    return [100 * alarm[~is_raised[:, -26:]].mean(), 1 - alarm[is_raised[:, -26:]].mean()]


def focused(seed: int) -> list[float]:
    """Half a miss is that the tests do not show an excess, and half that no ring's interval does."""
    where, random = _start(seed // 2)
    away = np.linalg.norm(where.places - random.choice(where.places), axis=1)
    logs = random.normal(0, 0.15, where.size) + seed % 2 * 0.6 * np.exp(-away / np.sort(away)[random.choice([3, 12])])
    found = core.focused_test(*_panel(where, random, logs[:, None], 6), where.places, away, replicates=99)
    is_shown = found.p_value <= 0.05
    return [np.nan, 1 - (1.0 * is_shown + (found.rings[0].lower > 1).any()) / 2] if seed % 2 else [is_shown, np.nan]


def scan(seed: int) -> list[float]:
    where, random = _start(seed // 2, MAPS[1:])
    periods, sd, has_cluster = (1, 1, 4)[seed % 3], random.choice([0, 0.15, 0.3]), seed % 2
    logs = random.normal(0, sd, (where.size, periods))
    inside = np.argsort(np.linalg.norm(where.places - random.choice(where.places), axis=1))[: random.choice([2, 6, 15])]
    logs[inside] += has_cluster * 1.8 / np.sqrt(len(inside))
    if seed % 8 == 7:  # several hot spots, which could pass for overdispersion
        logs[random.choice(where.size, 5, replace=False)] += 1.3
    found = core.scan_clusters(*_panel(where, random, logs, 6), where.places, max_areas=30, replicates=99, threads=1)
    return [np.nan, found.p_value > 0.05] if has_cluster else [found.p_value <= 0.05, np.nan]


def _risks(where: Ground, random: Any, periods: int, steps: float) -> Any:
    zones = _zones(where, random, 6)
    lasting = 0.2 * surface(where, random, 0.2, 1.5) + random.normal(0, steps, zones.max() + 1)[zones]
    return lasting[:, None] + 0.08 * np.cumsum([surface(where, random, 0.15, 0.5) for _ in range(periods)], axis=0).T


def risk(seed: int) -> list[float]:
    where, random = _start(seed, MAPS[2:])
    logs, covariate = _risks(where, random, 6, 0.1), random.normal(size=(where.size, 1)) + random.normal(size=6)
    logs += 0.1 * covariate
    logs[np.linalg.norm(where.places - where.places[seed], axis=1) < 0.1, 3] += seed % 2
    counts, expected = _panel(where, random, logs, (3, 30)[seed // 2 % 2])
    found = core.fit_risk(counts, expected, where.graph, covariates=covariate, model=core.TimeModel.LASTING).risk
    return [_log_error(np.log(found.estimate), logs), _interval_loss(np.log(found.lower), np.log(found.upper), logs)]


def links(seed: int) -> list[float]:
    where, random = _start(seed, MAPS[2:])
    logs = _risks(where, random, 4, 0.4)
    counts, expected = _panel(where, random, logs, (10, 80)[seed % 2])
    graph = core.estimate_neighbours(counts, expected, where.graph).graphs[0]
    return [_log_error(np.log(core.fit_risk(counts, expected, graph).risk.estimate), logs)]


def mixture(seed: int) -> list[float]:
    where, random = _start(seed, MAPS[1:])
    zones, covariate = patches(where, random, 1 + seed % 3), random.normal(size=where.size)
    levels, slopes = random.normal(0, 1.5, (2, zones.max() + 1))[:, zones]
    noise = 0.5 * random.standard_t((3, 30)[seed // 3 % 2], where.size) + 5 * (random.random(where.size) < 0.03)
    response, places = levels + slopes * covariate + noise, where.places.copy()
    is_odd = random.random(where.size) < (0, 0.1, 0, 0.2)[seed % 4]
    if seed % 4 == 1:  # wild values, in the empty country around the map
        response[is_odd], places[is_odd] = (
            random.normal(0, 8, is_odd.sum()),
            random.uniform(-1.5, 1.5, (is_odd.sum(), 2)),
        )
    else:
        response[is_odd] = 0
    found = core.mixture_regression(response, covariate, places)
    return [
        _disagreement(found.zones[~is_odd], zones[~is_odd]),
        found.zones.max() != zones.max(),
        (found.p_slopes <= 0.05) != bool(zones.any()),
    ]


def regions(seed: int) -> list[float]:
    where, random = _start(seed)
    values = np.transpose([surface(where, random, 0.2, 0.5) for _ in range(3)])
    people = populations(where, random, clustered=True)
    options: dict[str, Any] = {"sizes": people, "floors": people.sum() / 25} if seed % 2 else {"target_zones": 12}
    return [1 - (core.build_regions(values, where.graph, **options).explained or 0)]


def _unchanged(_: Any, zones: Any, *others: Any) -> Any:
    return zones


def _none_of_the_regions(fit: Any) -> Any:
    return np.zeros(len(fit.own), bool)


SEARCH = "partition.automatic.AutomaticSearch"
METHODS = {
    "segmentation": Method(
        tunings=(PARTITION, SEGMENTATION),
        losses=("1 − ARI", "10 × Brier", "log RMSE", "log interval score"),
        trial=segmentation,
        runs=105,
        cases={
            "A second search from single areas": replaced(f"{SEARCH}._refined", _unchanged),
            "Merging away small zones": replaced(f"{SEARCH}._tidied", _unchanged),
            "Restoring sure boundaries": replaced(f"{SEARCH}._with_sure_boundaries", _unchanged),
            "The margin over no zones": replaced(f"{SEARCH}._beats_no_zones", lambda *_: True),
            "The Box-Cox logarithm": replaced("segmentation.noise_shape.SHIFTS", np.empty(0)),
            "Local variances": replaced("segmentation.noise_shape.local_variances", lambda r, *_: np.ones(len(r))),
            "Normal scores for long tails": replaced("segmentation.noise_shape.is_normal", lambda _: True),
            "Tied zeros": replaced("segmentation.noise_shape.has_tied_extreme", lambda _: False),
            "Further starts for the steps": replaced("segmentation.steps.STARTS", ((5, False),)),
            "The rough field": replaced("segmentation.steps.StepSearch._is_rougher", lambda *_: False),
            "Doubt about a boundary beside a field": replaced(
                "segmentation.step_score.StepScore.certainties", lambda *_: 1
            ),
        },
    ),
    "count clusters": Method(
        tunings=(COUNT_CLUSTERS,),
        losses=("1 − ARI", "wrong change points", "log RMSE in time"),
        trial=count_clusters,
        runs=60,
        cases={
            "Episodes": replaced("count_clusters.episodes.ROUNDS", 0),
            "A second search after episodes": replaced("count_clusters.lasting.SEARCHES", 1),
            "The periods' random effect": replaced("count_clusters.time_course._period_effect_sd", lambda *_: 0.0),
            "A line or step at 5%": replaced("count_clusters.time_course._Series._is_sloped", lambda *_: False),
        },
    ),
    "trends": Method(tunings=(TRENDS, PARTITION), losses=("1 − ARI", "10 × RMSE"), trial=trends, runs=36),
    "alarms": Method(tunings=(ALARMS,), losses=("false alarms in 100", "misses"), trial=alarms, runs=36),
    "focused": Method(tunings=(FOCUSED,), losses=("false alarms", "misses"), trial=focused, runs=400),
    "funnel": Method(tunings=(RATES,), losses=("false outliers in 100", "misses"), trial=funnel, runs=180),
    "scan": Method(tunings=(OVERDISPERSION,), losses=("false alarms", "misses"), trial=scan, runs=400),
    "risk": Method(tunings=(RISK,), losses=("log RMSE", "log interval score"), trial=risk, runs=12),
    "links": Method(tunings=(NEIGHBOURHOOD,), losses=("log RMSE",), trial=links, runs=16),
    "mixture": Method(
        tunings=(MIXTURE,),
        losses=("1 − ARI", "wrong numbers of regions", "wrong verdicts on the slopes"),
        trial=mixture,
        runs=36,
        cases={
            "Refusing regions that collect outliers": replaced(
                "mixture.likelihood.Fit.are_outliers", property(_none_of_the_regions)
            ),
            "Sharpening the borders": replaced("mixture.gate.Gate.sharpened", _unchanged),
        },
    ),
    "regions": Method(tunings=(REGIONS,), losses=("unexplained share",), trial=regions, runs=12),
}
