"""The statistical constants of the focused tests."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The rings that are chosen hold about this share of the population, and then so many times as much, and again.
    first_share: float = 0.025
    ring_growth: float = 3.0
    # No one is taken to live nearer to a source than this share of the usual distance between the places around it. At
    # 0, a centroid that falls on the source would be the whole score test.
    least_distance: float = 0.15
    # By default, nor nearer than the distance within which so many events are expected. Among cases and controls, the
    # nearest person would otherwise outweigh all others.
    nearest_events: float = 3.0


TUNING = Tuning()
