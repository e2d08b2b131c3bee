"""Qt's values as plain Python values."""

from __future__ import annotations

from typing import Any

_PLAIN = (str, int, float, bool, type(None))


def plain(value: Any) -> Any:
    """None for NULL, which Qt 5 hands over as a QVariant, and Python's own types for dates."""
    if type(value) in _PLAIN:
        return value
    kind = type(value).__name__
    if kind in ("QVariant", "QDate", "QDateTime", "QTime"):
        if value.isNull():
            return None
        return value.value() if kind == "QVariant" else getattr(value, "toPy" + kind[1:])()
    return value
