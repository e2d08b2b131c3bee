"""The focused tests on the New York tracts: false alarms, the rings' intervals, and the stated power."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas

from areal_zones.core import focused_test

from .maps import SHARED, real_map
from .measure import table
from .segmentation import REPORTING_SEED

# The events in a mean tract, the standard deviation of a factor, the effect of a covariate, and the factor's law.
DESIGNS = (
    (0.05, 0.0, 0.0, ""),
    (2, 0.0, 0.0, ""),
    (2, 0.4, 0.0, "gamma"),
    (30, 0.2, 0.0, "gamma"),
    (20, 0.5, 0.0, "lognormal"),
    (5, 0.2, 0.4, "gamma"),
)


@cache
def new_york() -> tuple[Any, Any, Any]:
    """The table of tracts, their centroids, and a row of distances for each waste site."""
    tracts, sites = (pandas.read_csv(SHARED / "data" / "scan" / f"ny_{name}.csv") for name in ("areas", "sites"))
    frame = real_map("weights/NY8_utm18.gpkg")[0]
    centroids = frame.set_index(frame.AREAKEY.astype(np.int64)).loc[tracts.id].centroid
    places = np.column_stack([centroids.x, centroids.y])
    return tracts, places, np.linalg.norm(places - sites[["x_utm", "y_utm"]].to_numpy()[:, None], axis=2)


def shares(random: Any, runs: int, mean: float, sd: float, effect: float, law: str) -> list[float]:
    """False alarms with one site, with all, and with all as Poisson; coverage; and the stated power."""
    (tracts, places, distances), found = new_york(), []
    people = tracts.population.to_numpy(float)
    for run in range(runs):
        own, covariate = distances[run % len(distances)], random.normal(size=len(people))
        covariate += own < 10_000  # so that it confounds
        means = mean * people / people.mean() * np.exp(effect * covariate)
        options: dict[str, Any] = {"covariates": covariate if effect else None, "replicates": 199, "seed": run}
        shape = 2, len(people)
        factors = random.gamma(sd**-2, sd**2, shape) if law == "gamma" else random.lognormal(0, sd, shape)
        counts, again = means * factors
        counts = random.poisson(counts)
        one, every, plain = (
            focused_test(counts, people, places, away, overdispersion=allowed, **options)
            for away, allowed in ((own, True), (distances, True), (distances, False))
        )
        rings = one.rings[0]
        raised = random.poisson(again * np.where(rings.of_area == 0, min(one.detectable[0], 1000), 1))
        shown = focused_test(raised, people, places, own, **options)
        found.append(
            [
                *(test.p_value <= 0.05 for test in (one, every, plain)),
                rings.lower[0] <= 1 <= rings.upper[0],
                shown.p_value <= 0.05,
            ]
        )
    return np.mean(found, axis=0).tolist()


def focused_level() -> None:
    random = np.random.default_rng(REPORTING_SEED)

    def rows() -> Iterator[tuple[Any, ...]]:
        return ((*map(str, design), *shares(random, 400, *design)) for design in DESIGNS)

    header = ("Mean", "SD", "Covariate", "Factor", "One site", "11 sites", "11 sites, as Poisson", "Coverage", "Power")
    table("Focused tests", header, rows())


STUDIES = (focused_level,)
