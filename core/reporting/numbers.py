"""Numbers as people read them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..errors import NAMES_SHOWN, listing

MOST_DIGITS = 6  # to tell numbers apart. What differs only beyond these is shown as equal


class Figure(float):
    """A number with the text that shows it, so that a sentence or a table can be tested and sorted by its values."""

    text: str

    def __new__(cls, value: float, text: str) -> Figure:
        figure = super().__new__(cls, value)
        figure.text = text
        return figure

    def __str__(self) -> str:
        return self.text


class Interval(NamedTuple):
    lower: Figure
    upper: Figure

    def __str__(self) -> str:
        return "–" if math.isnan(self.lower) and math.isnan(self.upper) else f"{self.lower} to {self.upper}"


class Unit(NamedTuple):
    factor: float  # by which a value is multiplied to be shown
    words: str  # that follow the number


PLAIN = Unit(1, "")


def _is_ordinary(value: float) -> bool:
    return 1e-6 <= abs(value) < 1e12


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))))


def number(value: float, digits: int = 3) -> str:
    """A number for people to read."""
    if not math.isfinite(value):
        return "–"
    if not _is_ordinary(value):
        return f"{value + 0:.{digits}g}"
    decimals = _decimals(value, digits)
    text = f"{value:,.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text).replace("-", "−")


def figure(value: float, digits: int = 3) -> Figure:
    return Figure(value, number(value, digits))


def total(value: float) -> Figure:
    """A count or a sum, with every whole digit."""
    return figure(value, 4)


def distance(length: float, is_in_metres: bool) -> Figure:
    if not is_in_metres:
        return Figure(length, f"{number(length, 4)} map units")
    return Figure(length, f"{number(length / 1000, 4)} km" if length >= 1000 else f"{number(length, 4)} m")


def percent(share: float, signed: bool = False) -> Figure:
    if share > 100:
        return Figure(share, "over 10,000%")
    return Figure(share, f"{'+' * bool(signed and share > 0)}{number(100 * share, 2)}%")


def whole_percent(share: float) -> Figure:
    return Figure(share, "under 1%" if 0 < share < 0.01 else f"{share:.0%}")


def p_figure(p_value: float) -> Figure:
    return Figure(p_value, f"p {'≤' if p_value <= 0.001 else '='} {number(max(p_value, 0.001), 2)}")


def chance(probability: float) -> Figure:
    text = "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"
    return Figure(probability, text)


def digits_to_tell(values: Sequence[float], exactly: bool = False) -> int:
    """The fewest that tell the values apart, as far as `MOST_DIGITS` can, or that give each of them `exactly`."""
    finite = set(filter(math.isfinite, values))
    if exactly:
        return next((n for n in range(3, 15) if all(float(f"{value:.{n}g}") == value for value in finite)), 15)
    return max(range(3, MOST_DIGITS + 1), key=lambda digits: len({number(value, digits) for value in finite}))


def alike(values: Sequence[float], digits: int = 3) -> list[str]:
    """Numbers that stand together, with the zeros at their ends that make them line up: 1.30 to 1.94."""
    texts = [number(value, digits) for value in values]
    most = max(len(text.partition(".")[2]) * ("e" not in text) for text in texts)
    return [
        f"{value:,.{min(_decimals(value, digits), most)}f}".replace("-", "−") if _is_ordinary(value) else text
        for value, text in zip(values, texts)
    ]


def figures(values: Sequence[float], digits: int = 3) -> list[Figure]:
    return list(map(Figure, values, alike(values, digits)))


def distinct_figures(values: Sequence[float]) -> list[Figure]:
    """With enough digits to tell them from each other."""
    return figures(values, digits_to_tell(values))


def with_interval(numbers: FloatArray, null: float = 0) -> tuple[Figure, Interval]:
    """From an estimate and its two limits, with enough digits to tell the limits from each other and from `null`.

    >>> [str(part) for part in with_interval(np.array([1.0000001, 0.9996, 1.31]), null=1)]
    ['1.000', '0.9996 to 1.310']
    """
    values = numbers.tolist()
    estimate, lower, upper = figures(values, digits_to_tell([*values[1:], null]))
    return estimate, Interval(lower, upper)


def ratio_with_interval(logs: FloatArray) -> tuple[Figure, Interval]:
    return with_interval(np.exp(np.minimum(logs, 700)), null=1)


def joined(names: Sequence[str]) -> str:
    """`a, b and c`."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if 1 < len(names) <= NAMES_SHOWN else listing(names)


def rate_unit(overall: float, is_ratio: bool = False) -> Unit:
    """The multiplier and wording that make a rate readable, such as per 100,000. A ratio needs none."""
    for limit, factor in ((1e-3, 100_000), (0.02, 1000)):
        if overall < limit and not is_ratio:
            return Unit(factor, f" per {factor:,}")
    return PLAIN


def risk_unit(overall: float, are_expected: bool) -> Unit:
    """The same for events over their exposure, which is a population or an expected count."""
    return Unit(1, " times the expected") if are_expected else rate_unit(overall)
