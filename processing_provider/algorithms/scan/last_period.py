"""A scan whose last period is not yet fully reported."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....core.options import Adjustment, Family, TimeScan
from ....core.panel.completeness import looks_incomplete
from ....core.reporting.study import overall_rate
from ...inputs.as_of import doubt_of_last
from ...inputs.panel import Panel
from .settings import ScanSettings


def with_last_period(settings: ScanSettings, panel: Panel) -> tuple[ScanSettings, Panel]:
    """An incomplete period must not thin a cluster out, nor push a complete one out of the prospective windows."""
    periods, is_prospective = len(panel.periods.values), settings.time_scan == TimeScan.PROSPECTIVE
    is_complete = panel.is_complete
    if is_complete is None and is_prospective and looks_incomplete(panel.counts, panel.periods.unit == "day"):
        panel.areas.log.warn(doubt_of_last(panel.periods.labels[-1]))
        is_complete = False
    if is_complete is not False or periods < 2:
        return settings, panel
    if is_prospective:
        settings = replace(settings, max_periods=(settings.max_periods or max((periods - 1) // 2, 1)) + 1)
    # The other adjustments take each period's total as given.
    if settings.adjustment == Adjustment.NONE and settings.family == Family.POISSON:
        last, before = (overall_rate(panel.counts[:, part], panel.exposures[:, part]) for part in (-1, slice(-1)))
        shares = np.append(np.ones(periods - 1), last / before if last < before else 1)
        panel = replace(panel, exposures=panel.exposures * shares)
    return replace(settings, is_complete=False), panel
