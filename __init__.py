"""Areal Zones: a QGIS plugin over the plain-Python package `areal_zones.core`."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The import is here so that the package also loads without QGIS."""
    from .plugin import ArealZonesPlugin

    return ArealZonesPlugin(iface)
