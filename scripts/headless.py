"""QGIS without a window, in a scratch profile, with the plugin's provider."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from functools import cache
from typing import Any

from qgis.core import QgsApplication

from areal_zones import classFactory


@cache
def _started() -> tuple[Any, Any]:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    application, plugin = QgsApplication([], False, folder), classFactory(None)
    application.initQgis()
    plugin.initProcessing()
    atexit.register(application.exitQgis)
    return application, plugin


def provider() -> Any:
    return _started()[1].provider
