"""Colour classes, shared by the layers' styles and the reports' maps. The palettes are colour-blind safe."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import FloatArray

# ColorBrewer's RdBu (Cynthia Brewer), and the palette of Okabe and Ito.
DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
QUALITATIVE = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#0072b2", "#d55e00", "#f0e442", "#999999")


@dataclass(frozen=True)
class Classes:
    """Class k holds the values above `edges[k]`, up to `edges[k + 1]`; the first holds its lower edge too."""

    edges: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]

    def colours_of(self, values: FloatArray) -> list[str]:
        return [self.colours[index] for index in np.searchsorted(self.edges[1:-1], values)]

    def covering(self, values: FloatArray) -> Classes:
        """With the outer classes opened as far as these values need."""
        edges, labels = list(self.edges), list(self.labels)
        if values.min() < edges[0]:
            edges[0], labels[0] = float(values.min()), f"{labels[0]}, or less"
        if values.max() > edges[-1]:
            edges[-1], labels[-1] = float(values.max()), f"{labels[-1]}, or more"
        return Classes(tuple(edges), self.colours, tuple(labels))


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


def distinct_numbers(values: Sequence[float]) -> list[str]:
    """The values with the fewest digits that tell them apart."""
    for digits in range(3, 13):
        texts = [number(value, digits) for value in values]
        if len(set(texts) - {"–"}) == len(set(filter(np.isfinite, values))):
            break
    return texts


def rate_unit(overall: float) -> tuple[float, str]:
    """The multiplier and wording that make a rate readable, such as per 100,000."""
    for limit, factor in ((1e-3, 100_000), (0.02, 1000)):
        if overall < limit:
            return factor, f" per {factor:,}"
    return 1, ""


def between(edges: Sequence[float], colours: Sequence[str], factor: float = 1, unit: str = "") -> Classes:
    texts = distinct_numbers([edge * factor for edge in edges])
    labels = [f"{low}{unit}" if low == high else f"{low} to {high}{unit}" for low, high in zip(texts, texts[1:])]
    return Classes(tuple(map(float, edges)), tuple(colours), tuple(labels))


def diverging(values: FloatArray, centre: float, ratio: bool = False, about: str = "average") -> Classes:
    """Up to seven classes about the centre. Rates take equal ratios instead of equal steps."""
    ratio = ratio and centre > 0
    usable = values[values > 0] if ratio else values
    offsets = np.abs(np.log(usable / centre) if ratio else usable - centre)
    # A few extreme areas should not wash out the rest.
    reach = (float(np.quantile(offsets, 0.95)) or float(offsets.max())) if offsets.size else 0.0
    least = 0.02 if ratio else 1e-9 * abs(centre) or 1e-300
    steps = max(reach, least) * np.array([-0.75, -0.45, -0.15, 0.15, 0.45, 0.75])
    inner = centre * np.exp(steps) if ratio else centre + steps
    low, high = float(values.min()), float(values.max())
    first, last = np.searchsorted(inner, [low, high])
    factor, unit = rate_unit(centre) if ratio else (1, "")
    classes = between([low, *inner[first:last], high], DIVERGING[first : last + 1], factor, unit)
    labels = [
        f"{label} (about {about})" if colour == DIVERGING[3] else label
        for label, colour in zip(classes.labels, classes.colours)
    ]
    return Classes(classes.edges, classes.colours, tuple(labels))


def breaks(values: FloatArray) -> FloatArray:
    """The five of the values that bound four classes, with the largest tenth on their own. Some may be equal."""
    return np.sort(values)[np.rint((len(values) - 1) * np.array([0, 0.4, 0.7, 0.9, 1])).astype(int)]


def by_size(steps: FloatArray, factor: float = 1, unit: str = "") -> Classes:
    """Up to four classes of absolute steps."""
    edges = np.unique(breaks(np.abs(steps) if steps.size else np.zeros(1))).tolist()
    edges = edges * 2 if len(edges) == 1 else edges
    classes = between(edges, ("#636363", "#454545", "#252525", "#000000")[5 - len(edges) :], factor, unit)
    return Classes(classes.edges, classes.colours, tuple(f"Step of {label}" for label in classes.labels))


def line_widths(classes: Classes) -> tuple[float, ...]:
    """Millimetres for the classes of `by_size`."""
    return (0.16, 0.3, 0.48, 0.72)[4 - len(classes.colours) :]
