"""The minimum of a costly, smooth function of one number, to no more precision than a likelihood has."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")
STEP = 1.5
GAIN = 0.5  # a smaller change in a deviance is not worth another evaluation
MAX_STEPS = 8


def rough_minimum(
    function: Callable[[float], tuple[float, Result]], start: float, bounds: tuple[float, float], limit: float
) -> Result:
    """Walk downhill in growing steps, then try the vertex of a parabola.

    The function gives a value and a result. The result at the least value is returned. If the value at the
    start is above `limit`, no other is tried.
    """
    low, high = bounds
    least: list[tuple[float, Result]] = []

    def value(at: float) -> float:
        least.append(function(at))
        found = least[-1][0]
        least[:] = [min(least, key=lambda entry: entry[0])]
        return found

    start = min(max(start, low), high)
    tried = {start: value(start)}
    if tried[start] > limit:
        return least[0][1]
    second = start + STEP if start + STEP <= high else start - STEP
    tried[second] = value(second)
    for _ in range(MAX_STEPS):
        points = sorted(tried)
        best = points.index(min(points, key=tried.__getitem__))
        if 0 < best < len(points) - 1:
            a, b, c = points[best - 1 : best + 2]
            left, right = (tried[b] - tried[a]) / (b - a), (tried[c] - tried[b]) / (c - b)
            curvature = max((right - left) / (c - a), 1e-12)
            at = (a + b) / 2 - left / (2 * curvature)
            if curvature * (at - b) ** 2 < GAIN and c - a <= 5 * STEP:
                break
        else:
            here, inner = points[best], points[1 if best == 0 else -2]
            if len(points) > 2 and tried[inner] - tried[here] < GAIN / 2:
                break
            at = min(max(here + (here - inner) * (1 if len(points) == 2 else 1.5), low), high)
        if at in tried:
            break
        tried[at] = value(at)
    return least[0][1]
