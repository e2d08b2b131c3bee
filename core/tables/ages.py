"""Bands of ages, such as 5-9 or 85+."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray, IntArray

OLDEST = 125  # a higher age, such as 999, stands for an unknown one
BELOW = re.compile(r"<|under|less|below|_lt|unter|menor|menos|moins|jonger")
ABOVE = re.compile(r"[+>≥]|over|more|older|plus|_ge|mehr|älter|m[aá]i?s|ouder|inf")


def band_ends(label: str) -> tuple[float, float] | None:
    """The first and the last whole age.

    >>> [band_ends(label) for label in ("<1", "1-4 years", "(4,9]", "Y_GE85", "7")]
    [(0, 0), (1, 4), (5, 9), (85, 125), (7, 7)]
    """
    label = label.lower().strip()
    ends = [int(end) for end in re.findall(r"[0-9]{1,4}", label)]
    if len(ends) == 1 and BELOW.search(label):
        return 0, ends[0] - ("=" not in label)
    if len(ends) == 1:
        return ends[0] + bool(re.match(r"\(|>[^=]", label)), OLDEST if ABOVE.search(label) else ends[0]
    if len(ends) != 2:
        return None
    is_open = bool(re.fullmatch(r"[\[(].*\)", label) or BELOW.search(label))  # R's [5,10), or "5 bis unter 10"
    return ends[0] + label.startswith("("), ends[1] - is_open


def in_bands(ages: FloatArray, labels: Sequence[str]) -> IntArray:
    """The band in which each age lies, or -1."""
    found = np.full(len(ages), -1, np.intp)
    for index, ends in enumerate(map(band_ends, labels)):
        if ends:
            found[(ages >= ends[0]) & (ages < min(ends[1], OLDEST) + 1)] = index
    return found


def overlapping(labels: Sequence[str]) -> list[str]:
    """Two bands that share ages, if there are any."""
    bands = sorted((ends, label) for label in labels if (ends := band_ends(label)))
    # Bands such as 0-5 and 5-10 are meant to meet.
    return next(([one, other] for (ends, one), (later, other) in zip(bands, bands[1:]) if later[0] < ends[1]), [])
