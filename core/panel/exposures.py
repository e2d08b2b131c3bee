"""What kind of exposure a table holds."""

from __future__ import annotations

from ..arrays import FloatArray


def are_expected_counts(counts: FloatArray, exposures: FloatArray) -> bool:
    """Whether the exposures of these observed cells look like expected counts, and not like populations."""
    margin = 4 if (exposures % 1).any() else 1.5  # populations are usually whole numbers
    return bool(1 / margin < counts.sum() / exposures.sum() < margin)
