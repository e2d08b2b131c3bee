"""Every estimator of the core, listed once, and the simulated study that each is tried on.

`core/test_battery.py` and `test_studies.py` put each entry through all the checks that apply to it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from areal_zones import core
from benchmarks.maps import lattice

RATE = 0.01


@dataclass(frozen=True)
class Study:
    """Counts by area and period, out of very uneven populations. The east may have a higher rate."""

    graph: core.AreaGraph
    places: Any
    counts: Any
    people: Any
    covariates: Any  # by area, period and covariate
    is_east: Any
    ratios: Any  # of each area's side of the map to the west
    rates: Any  # the true one of each area, with its own random effect

    @classmethod
    def drawn(cls, seed=0, side=8, periods=4, ratio=3.0, mean=60.0, sd=0.0, sizes=0.5):
        """`sd` is that of a gamma factor that each area keeps, and `sizes` that of the log populations."""
        random, places = np.random.default_rng(seed), np.argwhere(np.ones((side, side))).astype(float)
        people = mean / RATE * random.lognormal(-(sizes**2) / 2, sizes, side**2)
        is_east = places[:, 0] >= 5 * side / 8
        ratios = np.where(is_east, ratio, 1)
        rates = RATE * ratios * (random.gamma(sd**-2, sd**2, side**2) if sd else 1)
        return cls(
            graph=lattice(side),
            places=places + random.uniform(-0.1, 0.1, places.shape),
            counts=random.poisson((people * rates)[:, None], (side**2, periods)).astype(float),
            people=people,
            covariates=random.normal(size=(side**2, periods, 1)),
            is_east=is_east,
            ratios=ratios,
            rates=rates,
        )

    def at(self, order):
        arrays = {name: value[order] for name, value in vars(self).items() if name != "graph"}
        return replace(self, graph=self.graph.subgraph(order), **arrays)

    @property
    def crude(self):
        """The first period's rates, for the estimators of measured values."""
        return self.counts[:, 0] / self.people

    @property
    def std_errors(self):
        return np.sqrt(self.counts[:, 0].sum() / self.people.sum() / self.people)


@dataclass(frozen=True)
class Found:
    heights: Any  # of each area: higher where the rate is, and the same in any unit
    p_value: float = np.nan  # of no pattern
    zone_interval: Any = None  # of the rate of the first area's zone, at covariates of 0
    area_intervals: Any = None  # of each area's own rate: the lower ends, then the upper
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Estimator:
    function: Callable  # the public one
    run: Callable[..., Found]  # on a study, and with `covariates=True` on those too
    takes_periods: bool = False
    takes_covariates: bool = True
    level: float | None = None  # the share of false alarms that it may have at 5%
    intervals: tuple[str, ...] = ()  # those of `Found` that it gives


def given(study, covariates, periods=slice(None)):
    return {"covariates": study.covariates[:, periods]} if covariates else {}


def segmentation(found, link=lambda value: value):
    zone = found.zones[0]
    return Found(
        heights=found.smoothed / found.overall,
        p_value=found.p_value,
        zone_interval=link(np.array([found.intercepts.lower[zone], found.intercepts.upper[zone]])),
        area_intervals=(found.lower, found.upper),
    )


def segment(study, covariates=False):
    options = {"std_errors": study.std_errors, "coordinates": study.places, "full_path": False}
    return segmentation(core.segment(study.crude, study.graph, **options, **given(study, covariates, 0)))


def segment_counts(study, covariates=False):
    options = {"coordinates": study.places, "full_path": False, **given(study, covariates, 0)}
    return segmentation(core.segment_counts(study.counts[:, 0], study.people, study.graph, **options), np.exp)


def cluster_counts(study, covariates=False):
    found = core.cluster_counts(study.counts, study.people, study.graph, **given(study, covariates))
    interval = np.exp([found.local.lower[found.zones[0], 0], found.local.upper[found.zones[0], 0]])
    return Found(found.relative_risks[found.zones], found.p_value, zone_interval=interval)


def segment_joint(study, covariates=False):
    """Each period with events is an outcome."""
    options = {"exposures": study.people, "coordinates": study.places, **given(study, covariates, 0)}
    found = core.segment_joint(study.counts[:, study.counts.any(axis=0)], study.graph, **options)
    interval = found.profiles.lower[found.zones[0], 0], found.profiles.upper[found.zones[0], 0]
    heights = np.nanmean(found.profiles.estimate, axis=1)[found.zones] / found.overall.mean()
    return Found(heights, found.p_value, zone_interval=interval)


def trend_zones(study, covariates=False):
    """The east had more people in the first two periods, so its higher rate begins in the third."""
    is_early = np.arange(study.counts.shape[1]) < 2
    people = study.people[:, None] * np.where(is_early, study.ratios[:, None], 1)
    found = core.trend_zones(study.counts, people, study.graph, **given(study, covariates))
    return Found(found.relative_risks.estimate[found.zones, -1], found.p_value)


def scan_clusters(study, covariates=False, **options):
    options |= {"graph": study.graph, "replicates": 39, "threads": 1, **given(study, covariates)}
    found = core.scan_clusters(study.counts, study.people, study.places, **options)
    inside = np.isin(np.arange(len(study.people)), found.clusters[0].areas if found.clusters else [])
    return Found(1.0 * inside, found.p_value)


def fit_risk(study, covariates=False, **options):
    found = core.fit_risk(study.counts, study.people, study.graph, **options, **given(study, covariates))
    heights = found.areas.risk.estimate / found.areas.map_risk
    return Found(heights, area_intervals=(found.risk.lower[:, 0], found.risk.upper[:, 0]))


def find_alarms(study, covariates=False):
    """Before the study's periods come six like them, in which the east was not yet high."""
    counts = np.hstack([np.tile((study.counts / study.ratios[:, None]).round(), 6), study.counts])
    options = {"covariates": np.tile(study.covariates, (1, 7, 1))} if covariates else {}
    found = core.find_alarms(counts, study.people, study.graph, recent=study.counts.shape[1], **options)
    return Found(found.areas.alarm.mean(axis=1))


def spatial_autocorrelation(study):
    found = core.spatial_autocorrelation(study.counts[:, 0], study.graph, exposures=study.people, replicates=99)
    return Found(found.values, found.p_value)


def focused_test(study, covariates=False):
    """The source is a road along the eastern edge."""
    away = study.places[:, 0].max() - study.places[:, 0] + 0.1 * np.ptp(study.places[:, 0])
    options = {"radii": [away[study.is_east].max() * 1.01], "replicates": 99, **given(study, covariates)}
    found = core.focused_test(study.counts, study.people, study.places, away, **options)
    return Found(np.append(found.rings[0].ratio, 1)[found.rings[0].of_area], found.p_value)


def estimate_neighbours(study, covariates=False):
    found = core.estimate_neighbours(study.counts, study.people, study.graph, **given(study, covariates))
    return Found(found.residuals[:, 0])


def mixture_regression(study, covariates=True):
    found = core.mixture_regression(study.crude, study.covariates[:, 0], study.places)
    return Found(found.levels.estimate[found.zones] / study.crude.mean(), found.p_value, warnings=found.warnings)


def build_regions(study):
    zones = core.build_regions(study.crude, study.graph, target_zones=study.graph.components.max() + 3).zones
    return Found((np.bincount(zones, study.crude) / np.bincount(zones))[zones] / study.crude.mean())


def _by_age(study):
    """Each period is a band. Where it has no count, it has no people."""
    counts = np.nan_to_num(study.counts)
    return counts, study.people[:, None] * ~np.isnan(study.counts), [str(age) for age in range(counts.shape[1])]


def standard_rates(study):
    rates = core.standard_rates(*_by_age(study), core.Standard.OWN).rate
    return Found(rates.estimate / rates.estimate.mean(), area_intervals=(rates.lower / 1e5, rates.upper / 1e5))


def inequality_indices(study):
    """The west and the east are the two ends."""
    rates = core.standard_rates(*_by_age(study), core.Standard.OWN, groups=study.is_east.astype(int))
    found = core.inequality_indices(rates)
    line = found.intercept + found.slope_index.estimate * found.midpoints
    return Found(line[study.is_east.astype(int)] / line.mean())


BOTH = ("zone_interval", "area_intervals")
ESTIMATORS = {
    "segment": Estimator(core.segment, segment, level=0.05, intervals=BOTH),
    "segment counts": Estimator(core.segment_counts, segment_counts, level=0.05, intervals=BOTH),
    "count clusters": Estimator(core.cluster_counts, cluster_counts, True, level=0.05, intervals=BOTH[:1]),
    "joint zones": Estimator(core.segment_joint, segment_joint, True, level=0.05, intervals=BOTH[:1]),
    "trend zones": Estimator(core.trend_zones, trend_zones, True, level=0.05),
    "circular scan": Estimator(core.scan_clusters, scan_clusters, True, level=0.08),
    "flexible scan": Estimator(
        core.scan_clusters, partial(scan_clusters, shape=core.ScanShape.FLEXIBLE), True, level=0.08
    ),
    **{
        f"{model.name.lower()} risk": Estimator(core.fit_risk, partial(fit_risk, model=model), True, intervals=BOTH[1:])
        for model in core.TimeModel
    },
    "alarms": Estimator(core.find_alarms, find_alarms, True),
    "autocorrelation": Estimator(core.spatial_autocorrelation, spatial_autocorrelation, False, False, level=0.05),
    "focused test": Estimator(core.focused_test, focused_test, True, level=0.08),
    "neighbours": Estimator(core.estimate_neighbours, estimate_neighbours, True),
    "mixture": Estimator(core.mixture_regression, mixture_regression, level=0.05),
    "standard rates": Estimator(core.standard_rates, standard_rates, True, False, intervals=BOTH[1:]),
    "inequality": Estimator(core.inequality_indices, inequality_indices, True, False),
    "regions": Estimator(core.build_regions, build_regions, takes_covariates=False),
}
