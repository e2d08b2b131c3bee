"""The map of the alarms, and what a reader can look up of each area."""

from __future__ import annotations

import numpy as np

from ....core.options import AlarmStatus
from ....core.reporting.classes import WITHHELD, Colouring, Scale
from ....core.reporting.explorer import Course, Explorer, Form, Quantity, Verdicts, View
from ....core.reporting.sentences import Finding
from ....core.reporting.study import NOISY, quotient
from .bulletin import LOOKS, Bulletin


def colouring(bulletin: Bulletin) -> Colouring:
    """By area and period."""
    colours, labels = zip(*LOOKS.values())
    return Colouring(np.argsort(list(LOOKS))[bulletin.areas.status], colours, labels)


def alarms_explorer(bulletin: Bulletin) -> Explorer:
    series, withheld = bulletin.areas, bulletin.withheld
    ratios = quotient(series.observed, np.nan_to_num(series.expected))
    quantities = [
        Quantity("count", "Observed count", series.observed, Form.TOTAL).withholding(withheld),
        Quantity("usual", "Usual count", series.expected),
        Quantity("threshold", "Alarm above", series.threshold, Form.TOTAL).withholding(withheld),
        Quantity("ratio", "Observed ÷ usual", ratios).withholding(withheld),
    ]
    by_ratio = Scale.of_ratios("the usual").widened(5).colouring(ratios).with_class(withheld, WITHHELD)
    views = [
        View("Alarms", "count", colouring(bulletin), ["Where the count is above its usual range, or has just been."]),
        View("Against the usual", "ratio", by_ratio, ["Each area's count over its usual one, untested.", NOISY]),
    ]
    sentences = {
        AlarmStatus.NEW: Finding("area.new", "It has a new alarm {during}."),
        AlarmStatus.CONTINUING: Finding("area.continuing", "Its alarm continues {during}."),
        AlarmStatus.ENDED: Finding("area.ended", "Its alarm ended {during}."),
        AlarmStatus.INCOMPLETE: Finding("area.incomplete", "Its count {during} is incomplete, and is no all-clear."),
    }
    verdicts = Verdicts.first_of(
        *((series.status == status, sentence) for status, sentence in sentences.items()),
        otherwise=Finding("area.none", "Its count {during} raises no alarm."),
    )
    course = Course("count", "usual", None, ceiling="threshold")
    return Explorer(quantities, views, [verdicts], bulletin.periods, bulletin.latest, course=course)
