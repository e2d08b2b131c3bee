"""Simulated panels for the risk models. None is drawn from one of the models' own priors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Design:
    """Standard deviations of the log risk, except that the trend's is per period."""

    lasting: float = 0.3
    change: float = 0.1
    memory: float = 0.5  # the change's correlation from one period to the next
    trend: float = 0.0
    outbreak: float = 1.0  # the rate ratio in one area and its neighbours, in one period
    expected: float = 20.0
    periods: int = 8


DESIGNS = {
    "Lasting pattern": Design(),
    "No lasting pattern": Design(lasting=0, change=0.25, memory=0),
    "A pattern that drifts": Design(lasting=0, change=0.3, memory=0.8),
    "Little change": Design(change=0.03),
    "Trends": Design(change=0.07, memory=0, trend=0.05),
    "Trends alone": Design(lasting=0, change=0.07, trend=0.05),
    "Outbreak": Design(change=0.07, outbreak=3),
    "Outbreak alone": Design(lasting=0, change=0.07, memory=0, outbreak=3),
    "Outbreak, 5 expected": Design(change=0.07, outbreak=4, expected=5),
    "Everything": Design(trend=0.03, outbreak=3),
    "1 expected": Design(change=0.2, expected=1),
    "200 expected": Design(expected=200),
    "3 periods": Design(periods=3),
}


@dataclass(frozen=True)
class Simulated:
    counts: Any
    exposures: Any
    risks: Any
    in_outbreak: Any


def surfaces(graph: Any, count: int, random: np.random.Generator) -> Any:
    """Columns of variance 1, of which 70% is smooth and 30% each area's own."""
    blur = sparse.diags(1 / (graph.degrees + 1)) @ (graph.to_sparse() + sparse.identity(graph.n_areas))
    smooth, own = random.normal(size=(2, graph.n_areas, count))
    for _ in range(6):
        smooth = blur @ smooth
    return 0.7**0.5 * (smooth - smooth.mean(axis=0)) / smooth.std() + 0.3**0.5 * own


def simulate(graph: Any, design: Design, seed: int, times: Any = None) -> Simulated:
    random = np.random.default_rng(seed)
    times = np.arange(design.periods) if times is None else np.asarray(times)
    lasting, slopes, *change = surfaces(graph, 2 + len(times), random).T
    for period, kept in enumerate(design.memory ** np.diff(times), 1):
        change[period] = kept * change[period - 1] + np.sqrt(1 - kept**2) * change[period]
    course = np.cumsum(random.normal(0, 0.04, len(times)))
    logs = design.lasting * lasting[:, None] + design.change * np.transpose(change) + course - course.mean()
    logs += np.outer(design.trend * (slopes + 0.5), times - times.mean())
    struck, centre = np.zeros(logs.shape, bool), random.choice(np.flatnonzero(graph.degrees >= 4))
    struck[[centre, *graph.to_sparse()[centre].indices], random.integers(len(times))] = design.outbreak != 1
    risks = np.exp(logs) * np.where(struck, design.outbreak, 1)
    exposures = design.expected * random.lognormal(-0.125, 0.5, (graph.n_areas, 1)) * np.ones(len(times))
    return Simulated(random.poisson(exposures * risks).astype(float), exposures, risks, struck)
