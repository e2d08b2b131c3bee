"""Attribute values as plain Python values."""

from __future__ import annotations

import datetime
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


def spelled(value: Any) -> str:
    """A value as text, without padding or a needless `.0`. Empty for NULL."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
