"""Simulated weekly and daily counts with known outbreaks, for the tests and benchmarks of the alarms."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas

from areal_zones.core import AreaGraph

from .maps import SHARED


def dispersed(random: Any, means: Any, dispersion: Any) -> Any:
    """Negative binomial counts whose variance is `dispersion` times their mean."""
    extra = np.maximum(np.asarray(dispersion, float) - 1, 1e-9)
    return random.poisson(random.gamma(means / extra, extra)).astype(float)


def noufaily_designs() -> list[tuple[Any, float]]:
    """The means of 624 weeks, and the dispersion."""
    weeks, designs = np.arange(1, 625), []
    for row in pandas.read_csv(SHARED / "data" / "surveillance" / "noufaily_scenarios.csv").itertuples():
        angles = 2 * np.pi * np.outer(np.arange(1, row.m + 1), weeks) / 52
        season = (row.gamma1 * np.cos(angles) + row.gamma2 * np.sin(angles)).sum(axis=0)
        designs.append((np.exp(row.theta + row.beta * weeks + season), row.phi))
    return designs


def add_noufaily_outbreaks(random: Any, counts: Any, means: Any, dispersion: Any, starts: range, number: int) -> None:
    """To each row, so many of 2 to 10 standard deviations, whose cases are delayed by lognormal weeks."""
    for row, spread in zip(counts, np.broadcast_to(np.sqrt(dispersion * means), counts.shape)):
        for start in random.choice(starts, number):
            weeks = start + random.lognormal(0, 0.5, random.poisson(random.choice([2, 3, 5, 10]) * spread[start]))
            np.add.at(row, weeks[weeks < starts.stop].astype(np.intp), 1)


def seasonal_means(
    random: Any, areas: int, weeks: int, mean: float, amplitude: float = 0.7, early: Any = 0, sizes: float = 0.5
) -> Any:
    """Areas of uneven size with one season, which comes `early` by so many weeks: one number, or one for each week."""
    season = np.exp(amplitude * np.cos(2 * np.pi * (np.arange(weeks) + early - 8) / 52))
    return mean * random.lognormal(-(sizes**2) / 2, sizes, (areas, 1)) * season / season.mean()


def small_outbreaks(
    random: Any, graph: AreaGraph, weeks: int, starts: range, length: int, spreads: bool
) -> list[tuple[Any, slice]]:
    """One at each start: in an area, with its neighbours if it `spreads`."""
    links, found = graph.to_sparse(), []
    for start in starts:
        centre = random.integers(graph.n_areas)
        areas = np.append(links[centre].indices if spreads else [], centre).astype(np.intp)
        found.append((areas, slice(start, min(start + length, weeks))))
    return found
