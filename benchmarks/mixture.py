"""The mixture regression, on the designs in section IV of its paper."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import geopandas
import numpy as np

from areal_zones.core import compare_zones, mixture_regression

from .landscapes import ground, surface
from .maps import SHARED
from .measure import growth, in_own_process, table, timed

CORNERS = ((1, 1), (-1, -1), (-1, 1), (1, -1))


@dataclass(frozen=True)
class Design:
    """The paper leaves out its base size, the slopes of a third and fourth region, and where its outliers lie."""

    size: int = 200
    noise: float = 0.1
    slopes: tuple[float, ...] = (1.5, 1.0)
    shares: tuple[float, ...] = ()  # of the regions; equal if not given
    regression_outliers: float = 0.2
    spatial_outliers: float = 0.0
    centres: tuple[tuple[float, float], ...] = CORNERS
    variances: tuple[float, ...] = (0.1,) * 4
    uniform: bool = False
    scattered: bool = False  # regression outliers anywhere on the map, and not only in the regions

    def simulate(self, seed: int) -> tuple[dict[str, Any], Any, Any]:
        """The data, each observation's region, and its kind of outlier."""
        random, count, slopes = np.random.default_rng(seed), len(self.slopes), np.array(self.slopes)
        shares = np.array(self.shares or (1.0,) * count)
        position = (np.arange(self.size) + 0.5) / self.size
        kinds = np.digitize(position, 1 - np.cumsum([self.regression_outliers, self.spatial_outliers])[::-1])
        kinds = np.array([0, 2, 1])[kinds]
        regions = random.integers(count, size=self.size)
        good = np.flatnonzero(kinds == 0)
        regions[good] = np.searchsorted(np.cumsum(shares) / shares.sum(), (good + 0.5) / len(good))
        x = random.uniform(-2, 2, self.size)
        y = slopes[regions] * x + random.normal(0, self.noise, self.size)
        for row in np.flatnonzero(kinds == 1):
            while (np.abs(y[row] - slopes * x[row]) / np.hypot(1, slopes)).min() <= 2:
                x[row], y[row] = random.uniform((-2, -8), (2, 8))
        shape = (self.size, 2)
        offsets = random.uniform(-(3**0.5), 3**0.5, shape) if self.uniform else random.normal(size=shape)
        places = np.array(self.centres)[regions] + offsets * np.sqrt(self.variances)[regions, None]
        places[kinds == 2] *= -1
        if self.scattered:
            places[kinds == 1] = random.uniform(-2, 2, ((kinds == 1).sum(), 2))
        return {"response": y, "covariates": x, "coordinates": places}, regions, kinds

    def best_guess(self, data: dict[str, Any]) -> Any:
        """The regions that the true parameters give."""
        scores = [
            -((data["response"] - slope * data["covariates"]) ** 2) / self.noise**2 / 2
            - ((data["coordinates"] - centre) ** 2).sum(axis=1) / variance / 2
            + np.log(share / variance)
            for slope, centre, variance, share in zip(self.slopes, self.centres, self.variances, self.shares or [1] * 4)
        ]
        return np.argmax(scores, axis=0)


APART = (1.5, -1.2)
# Each design, with the share of outliers found and the coefficient error in the paper's Table 1.
SCENARIOS = {
    "2 regions": (Design(), 0.98, 0.01),
    "3 regions": (Design(slopes=(1.5, 1.0, 0.1)), 1, 0.01),
    "4 regions": (Design(slopes=(1.5, 1.0, 0.1, -1.2)), 1, 0.01),
    "100 observations": (Design(size=100), 0.98, 0.01),
    "400 observations": (Design(size=400), 0.99, 0),
    "Noise 0.2": (Design(noise=0.2), 0.97, 0.02),
    "Noise 0.5": (Design(noise=0.5), 0.94, 0.07),
    "Shares 50:30": (Design(shares=(5, 3)), 0.99, 0.01),
    "Shares 60:20": (Design(shares=(6, 2)), 0.98, 0.01),
    "Slopes 1.5, 0.1": (Design(slopes=(1.5, 0.1)), 1, 0.01),
    "Slopes 1.5, −1.2": (Design(slopes=APART), 1, 0.01),
    "10% regression outliers": (Design(regression_outliers=0.1), 0.98, 0.01),
    "10% spatial outliers": (Design(slopes=APART, regression_outliers=0.1, spatial_outliers=0.1), 1, 0.01),
    "20% spatial outliers": (Design(slopes=APART, regression_outliers=0.1, spatial_outliers=0.2), 1, 0.01),
    "Uniform places": (Design(slopes=APART, uniform=True), 0.99, 0.01),
    "Side by side": (Design(centres=((0.5, 0), (-0.5, 0))), 0.97, 0.01),
    "Unequal density": (Design(variances=(0.5, 0.1)), 0.98, 0.01),
    "Outliers all over the map": (Design(scattered=True), 0.98, 0.01),
}
PAPERS_ARI = {"Side by side": 0.78}  # and 1 in the others


def scores(design: Design, seed: int) -> list[float]:
    """ARI, the true parameters' ARI, coefficient error, the shares flagged of each kind, and 1 for the right number."""
    data, regions, kinds = design.simulate(seed)
    chosen = mixture_regression(**data)
    is_right = len(chosen.scales) == len(design.slopes)
    found, good = chosen if is_right else mixture_regression(**data, regions=len(design.slopes)), kinds == 0
    error = ((np.array(design.slopes)[:, None] - found.coefficients.estimate[:, 1]) ** 2).min(axis=1).sum()
    return [
        *(compare_zones(zones[good], regions[good]).adjusted_rand for zones in (found.zones, design.best_guess(data))),
        error,
        *(np.mean(found.outliers[kinds == kind] == kind) if (kinds == kind).any() else np.nan for kind in (1, 2)),
        np.mean(found.outliers[good] > 0),
        is_right,
    ]


def mixture_accuracy(replicates: int = 100) -> None:
    def rows() -> Iterator[list[Any]]:
        for name, (design, their_share, their_error) in SCENARIOS.items():
            index, best, error, *shares = np.mean([scores(design, 1000 + k) for k in range(replicates)], axis=0)
            texts = ["" if np.isnan(share) else f"{share:.1%}" for share in shares]
            indices = f"{index:.3f} ({PAPERS_ARI.get(name, 1)})", best
            yield [name, *indices, f"{error:.4f} ({their_error})", f"{texts[0]} ({their_share:.0%})", *texts[1:]]

    header = (
        "Design",
        "ARI (paper)",
        "ARI of the truth",
        "Coefficient error (paper)",
        "Regression outliers found (paper, both kinds)",
        "Spatial outliers found",
        "Good ones flagged",
        "Right number",
    )
    table(f"Mixture regression, {replicates} replicates", header, rows())


def without_structure(kind: str, seed: int, size: int = 200) -> dict[str, Any]:
    """Data whose relationship is the same everywhere."""
    random = np.random.default_rng(seed)
    places, x = random.random((size, 2)), random.uniform(-2, 2, size)
    x += 4 * places[:, 0] * (kind == "A covariate with a trend")
    slopes = random.choice(APART, size) if kind == "Two lines, mixed at random" else 1.5
    noise = random.standard_t(3, size) if kind == "Heavy tails" else random.normal(size=size)
    noise = np.exp(noise) if kind == "Skewed noise" else noise
    return {"response": slopes * x + 0.3 * noise, "covariates": x, "coordinates": places}


NO_STRUCTURE = ("One line", "Heavy tails", "Skewed noise", "A covariate with a trend", "Two lines, mixed at random")


def mixture_without_regions(replicates: int = 200) -> None:
    def rows() -> Iterator[list[str]]:
        for kind in NO_STRUCTURE:
            fits = [mixture_regression(**without_structure(kind, 1000 + seed)) for seed in range(replicates)]
            shares = np.mean([(len(fit.scales) == 1, fit.p_value <= 0.05) for fit in fits], axis=0)
            yield [kind, *(f"{share:.1%}" for share in shares)]

    table(f"No regions, {replicates} replicates", ("Data", "One region chosen", "p ≤ 0.05"), rows())


@dataclass(frozen=True)
class Correlated:
    """A slope of 1, or `slope` in one half. The residuals and the covariate are each a field plus noise, of SD 1."""

    slope: float = 1.0
    field: float = 0.7  # the field's share of the residuals' variance
    reach: float = 0.2
    smoothness: float = np.inf
    in_covariate: float = 0.7  # the share of a field of its own in the covariate's variance
    level: float = 0.0  # of that half
    noise: float = 1.0  # in that half, against the other
    outliers: float = 0.0
    place: str = "points 400"

    def simulate(self, seed: int) -> dict[str, Any]:
        where, random = ground(self.place), np.random.default_rng(seed)
        x, errors = (
            np.sqrt(share) * surface(where, random, self.reach, self.smoothness) + np.sqrt(1 - share) * noise
            for share, noise in zip((self.in_covariate, self.field), random.normal(size=(2, where.size)))
        )
        along = where.places @ random.normal(size=2)
        half = along > np.median(along)
        errors = errors * np.where(half, self.noise, 1) + random.normal(0, 10, where.size) * (
            random.random(where.size) < self.outliers
        )
        return {
            "response": x + half * (self.level + (self.slope - 1) * x) + errors,
            "covariates": x,
            "coordinates": where.places,
        }

    def alarms(self, seeds: Iterable[int]) -> Any:
        """How often P_VALUE and P_SLOPES are 0.05 or less."""
        fits = [mixture_regression(**self.simulate(seed), regions=1) for seed in seeds]
        return np.mean([(fit.p_value <= 0.05, fit.p_slopes <= 0.05) for fit in fits], axis=0)


CORRELATED = {
    "Smooth residuals and covariate": Correlated(),
    "Independent residuals and covariate": Correlated(field=0, in_covariate=0),
    "A covariate that is all smooth": Correlated(in_covariate=1),
    "Residuals nearly all smooth too": Correlated(field=0.97, in_covariate=1),
    "Rough fields": Correlated(field=0.9, smoothness=0.5, in_covariate=1),
    "Fields of short reach": Correlated(reach=0.07),
    "A step of 3 in the level": Correlated(level=3),
    "Three times the noise in one half": Correlated(noise=3),
    "10% outliers": Correlated(outliers=0.1),
    "Glasgow": Correlated(place="Glasgow"),
}


def mixture_slopes(replicates: int = 200) -> None:
    def rows() -> Iterator[list[str]]:
        for name, design in CORRELATED.items():
            power = replace(design, slope=1.7).alarms(range(1000, 1000 + replicates // 4))[1]
            yield [name, *(f"{share:.1%}" for share in design.alarms(range(1000, 1000 + replicates))), f"{power:.0%}"]

    header = ("Data", "One slope: P_VALUE ≤ 0.05", "P_SLOPES ≤ 0.05", "Slopes 1 and 1.7: P_SLOPES ≤ 0.05")
    table(f"The test of the slopes, {replicates} replicates and a quarter as many for the power", header, rows())


def _generated(size: int) -> float:
    return timed(mixture_regression, **Design(size, slopes=(1.5, 1.0, 0.1)).simulate(0)[0], regions=3, repeats=2)[0]


def mixture_speed() -> None:
    sizes = (3_800, 38_000, 380_000)
    growth("Three regions, given", "Observations", ((size, *in_own_process(_generated, size)) for size in sizes))
    sales = geopandas.read_file(SHARED / "data" / "regression" / "house_sales.gpkg")
    places = np.column_stack([sales.geometry.x, sales.geometry.y])
    seconds, found = timed(
        mixture_regression, np.log(sales.price), np.column_stack([np.log(sales.TLA), sales.age]), places
    )
    table(
        "House sales, regions chosen",
        ("Observations", "Seconds", "Regions"),
        [(len(sales), seconds, len(found.scales))],
    )


STUDIES = (mixture_accuracy, mixture_without_regions, mixture_slopes, mixture_speed)
