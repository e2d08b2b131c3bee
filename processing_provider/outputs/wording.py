"""Numbers as people read them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def number(value: float, digits: int = 3) -> str:
    """A number for people to read."""
    if not np.isfinite(value):
        return "–"
    if value and not 1e-6 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(value))))) if value else 0
    text = f"{value:,.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text).replace("-", "−")


def p_text(p_value: float) -> str:
    return f"p {'≤' if p_value <= 0.001 else '='} {number(max(p_value, 0.001), 2)}"


def chance(probability: float) -> str:
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def digits_to_tell(values: Sequence[float]) -> int:
    """The fewest that tell the values apart."""
    finite = set(filter(np.isfinite, values))
    return next((n for n in range(3, 12) if len({number(value, n) for value in finite}) == len(finite)), 12)


def distinct_numbers(values: Sequence[float]) -> list[str]:
    digits = digits_to_tell(values)
    return [number(value, digits) for value in values]


def rate_unit(overall: float) -> tuple[float, str]:
    """The multiplier and wording that make a rate readable, such as per 100,000."""
    for limit, factor in ((1e-3, 100_000), (0.02, 1000)):
        if overall < limit:
            return factor, f" per {factor:,}"
    return 1, ""
