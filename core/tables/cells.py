"""The spelling of a cell."""

from __future__ import annotations

import datetime
from typing import Any


def spelled(value: Any) -> str:
    """A value as text, without padding or a needless `.0`. Empty for NULL."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
