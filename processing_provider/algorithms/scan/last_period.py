"""A scan whose last period is not yet fully reported."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....core.options import Adjustment, Family, TimeScan
from ....core.panel.completeness import incomplete_periods
from ....core.reporting.study import overall_rate
from ...inputs.as_of import doubts_of_incomplete
from ...inputs.panel import Panel
from .settings import ScanSettings


def with_last_period(settings: ScanSettings, panel: Panel) -> tuple[ScanSettings, Panel]:
    """An incomplete period must not thin a cluster out, nor push a complete one out of the prospective windows."""
    periods, is_prospective = len(panel.periods.values), settings.time_scan == TimeScan.PROSPECTIVE
    incomplete = min(panel.incomplete or 0, periods - 1)
    if panel.incomplete is None and is_prospective:
        incomplete = incomplete_periods(panel.counts, panel.periods.unit == "day")
        panel.areas.log.warn(*doubts_of_incomplete(panel.periods.labels, incomplete))
    if not incomplete:
        return settings, panel
    complete = periods - incomplete
    if is_prospective:
        settings = replace(settings, max_periods=(settings.max_periods or max(complete // 2, 1)) + incomplete)
    # The other adjustments take each period's total as given.
    if settings.adjustment == Adjustment.NONE and settings.family == Family.POISSON:
        shares, before = np.ones(periods), overall_rate(panel.counts[:, :complete], panel.exposures[:, :complete])
        for period in range(complete, periods):
            rate = overall_rate(panel.counts[:, period], panel.exposures[:, period])
            shares[period] = rate / before if rate < before else 1
        panel = replace(panel, exposures=panel.exposures * shares)
    return replace(settings, incomplete=incomplete), panel
