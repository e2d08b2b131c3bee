"""What kind of exposure a table holds."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray


def are_expected_counts(counts: FloatArray, exposures: FloatArray) -> bool:
    """Whether the exposures of these observed cells look like expected counts, and not like populations.

    >>> counts = np.full(4, 600)
    >>> are_expected_counts(counts, np.array([2000, 2000.5, 1900, 2100])), are_expected_counts(counts, counts * 1.001)
    (False, True)
    """
    margin = 4 if np.mean(exposures % 1 > 0) > 0.5 else 1.5  # populations are usually whole numbers
    return bool(1 / margin < counts.sum() / exposures.sum() < margin)
