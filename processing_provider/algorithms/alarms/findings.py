"""The sentences with which the bulletin opens."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ....core.options import AlarmStatus
from ....core.reporting.checks import LEVEL as CHECK_LEVEL
from ....core.reporting.checks import Check
from ....core.reporting.numbers import Figure, figure, total
from ....core.reporting.sentences import Finding, Qualifier
from .bulletin import Bulletin

NAMED = 3  # areas in a sentence
HIGH = 1.5  # times the usual count, from which a total without an alarm is not just called usual
TOO_MANY = 3.0  # times the alarms of chance
MOSTLY = 0.75  # of the whole map's excess


def usual(count: float) -> Figure:
    """With no more digits than it deserves."""
    return Figure(count, "under 0.1") if count < 0.095 else figure(count, 2 if count >= 1 else 1)


def findings(bulletin: Bulletin) -> Iterator[Finding | None]:
    is_alone = len(bulletin.setting.names) == 1
    yield _whole_map(bulletin, is_alone)
    if not is_alone and bulletin.is_judged[:, bulletin.latest].any():
        yield _areas(bulletin)
        yield _no_fall(bulletin)
        yield _chance(bulletin)
    if bulletin.incomplete:
        yield Qualifier(
            "incomplete",
            "Reports {when} are incomplete, so they give no all-clear"
            "{is_rising:|, and {is_alone:the whole map|the count} is in alarm even so}"
            "{early:|, with a new alarm in {names}|, with new alarms in # areas}.",
            when=bulletin.setting.periods.between(-bulletin.incomplete, -1),
            is_rising=bulletin.overall.alarm[0, bulletin.latest + 1 :].any(),
            is_alone=is_alone,
            early=0 if is_alone else len(bulletin.early),
            names=[bulletin.setting.called(area) for area in bulletin.early[:1]],
        )
    if bulletin.setting.as_of_when_behind:
        yield Qualifier("behind", "Nothing later had been reported by {date}.", date=bulletin.setting.as_of_when_behind)
    if bulletin.silent.size:
        yield Qualifier(
            "silent",
            "{areas:{names} has|{is_few:{areas} areas|{names}} have} stopped reporting, and cannot be judged"
            "{open:|, with one alarm still open|, with # alarms still open}.",
            open=int(np.sum(bulletin.areas.since[bulletin.silent, bulletin.latest] >= 0)),
            areas=len(bulletin.silent),
            is_few=len(bulletin.silent) <= NAMED,
            names=_starting([bulletin.setting.called(area) for area in bulletin.silent[:NAMED]]),
        )
    if not bulletin.is_seasonal[bulletin.latest]:
        yield Qualifier("no_season", "With under a year of history, the season could not be allowed for.")
    yield _source(bulletin)


def advice(bulletin: Bulletin) -> Finding:
    if not bulletin.is_judged[:, bulletin.latest :].any():
        return Finding("advice.no_data", "Check that the data are up to date.")
    if bulletin.overall.alarm[0, bulletin.latest :].any():
        return Finding("advice.overall", "Check that reporting has not changed, and look for a shared cause.")
    if (bulletin.areas.since[bulletin.silent, bulletin.latest] >= 0).any():
        return Finding("advice.open", "Ask first for the missing reports of the areas whose alarm is open.")
    if bulletin.areas.alarm[:, bulletin.latest :].any():
        return Finding("advice.alarms", "An alarm is a reason to look at the cases, not proof of an outbreak.")
    return Finding("advice.quiet", "A small rise can go unseen, most of all where counts are low.")


def _starting(names: list[str]) -> list[str]:
    """For the start of a sentence."""
    return [names[0].replace("area ", "Area ", 1) if names[0].startswith("area ") else names[0], *names[1:]]


def _whole_map(bulletin: Bulletin, is_alone: bool) -> Finding:
    series, cell = bulletin.overall, (0, bulletin.latest)
    status, observed, expected = AlarmStatus(series.status[cell]), series.observed[cell], series.expected[cell]
    what = {"when": bulletin.during(bulletin.latest), "is_alone": is_alone}
    if np.isnan(expected):
        return Finding("overall.none", "Nothing was reported {when} that could be judged.", **what)
    return Finding(
        "overall",
        "{is_alone:The whole map|{name}} is "
        "{status:{is_high:within its usual range|high but not in alarm}|newly in alarm|still in alarm|"
        "{is_high:no longer in alarm|still high but no longer in alarm}|not fully reported} {when}"
        "{is_running:|, as it has been since {since}}: "
        "{is_many:its count is {is_withheld:{observed}|withheld}, where {expected} is|its count of {observed} is "
        "{times} times the {expected} that is} usual{is_seasonal:| for the season}.",
        status=status,
        name=_starting([bulletin.setting.called(0)])[0],
        is_high=bool(observed > HIGH * expected + 2 * np.sqrt(expected)),
        is_running=status == AlarmStatus.CONTINUING,
        since=bulletin.since(series.since[cell]),
        is_withheld=bulletin.overall_withheld[cell],
        observed=total(observed),
        expected=usual(expected),
        is_seasonal=bulletin.is_seasonal[bulletin.latest],
        is_many=bool(series.alarm[cell] and expected >= 1 and observed >= HIGH * expected),
        times=figure(observed / max(expected, 1), 2),
        **what,
    )


def _areas(bulletin: Bulletin) -> Finding:
    new, continuing, ended = map(bulletin.with_status, (AlarmStatus.NEW, AlarmStatus.CONTINUING, AlarmStatus.ENDED))
    what = {"ended": len(ended), "areas": int(bulletin.is_judged[:, bulletin.latest].sum())}
    if not new.size and not continuing.size:
        return Finding(
            "no_alarms",
            "None of the {areas} areas is in alarm{ended:|, and one alarm has ended|, and # alarms have ended}.",
            **what,
        )
    return Finding(
        "alarms",
        "Of {areas} areas, {new:none has a new alarm|one has a new alarm|# have new alarms}{names:| ({names})}"
        "{continuing:|, and one is still in alarm|, and # are still in alarm}"
        "{ended:|; one alarm has ended|; # alarms have ended}.",
        new=len(new),
        names=[bulletin.setting.called(area) for area in new] if len(new) <= NAMED else [],
        continuing=len(continuing),
        **what,
    )


def _no_fall(bulletin: Bulletin) -> Finding | None:
    """As an epidemic spreads, an area can cease to stand out though its count still grows."""
    counts = bulletin.areas.observed[bulletin.with_status(AlarmStatus.ENDED), : bulletin.latest + 1]
    areas = int(np.sum(counts[:, -1] >= counts[:, -2])) if bulletin.latest else 0
    if not areas:
        return None
    return Qualifier(
        "no_fall",
        "That is no all-clear for {areas:one area, whose count|# areas, whose counts} did not fall: the usual range "
        "moved up.",
        areas=areas,
    )


def _chance(bulletin: Bulletin) -> Finding:
    rate = bulletin.setting.alpha * bulletin.is_judged[:, bulletin.latest].sum()
    return Finding(
        "chance",
        "Chance alone gives up to about {is_rare:{alarms:one alarm|# alarms} a {unit}|one alarm in {periods} {unit}s}.",
        is_rare=bool(0 < rate < 0.6),
        alarms=round(rate),
        periods=round(1 / rate) if rate else 0,
        unit=bulletin.unit,
        rate=rate,
    )


def _source(bulletin: Bulletin) -> Finding | None:
    """Whether a few areas make the whole map's alarm."""
    period, areas = bulletin.latest, bulletin.areas
    excess = bulletin.overall.observed[0, period] - bulletin.overall.expected[0, period]
    own = np.nan_to_num(areas.observed[:, period] - areas.expected[:, period]) * areas.alarm[:, period]
    order = np.argsort(-own, kind="stable")[: min(NAMED, len(own) // 4)]
    enough = np.flatnonzero(np.cumsum(own[order]) >= MOSTLY * excess)
    if not bulletin.overall.alarm[0, period] or not enough.size:
        return None
    names = [bulletin.setting.called(area) for area in order[: enough[0] + 1]]
    return Finding("source", "Most of the whole map's excess lies in {names}.", names=names)


def rate_check(bulletin: Bulletin) -> Check | None:
    """Whether new alarms were as rare as they are set to be, in the earlier periods without one of the whole map."""
    is_quiet = ~bulletin.overall.alarm[0] & (np.arange(bulletin.size, dtype=float) < bulletin.latest)
    cells, alpha = int(bulletin.is_judged[:, is_quiet].sum()), bulletin.setting.alpha
    if not cells or len(bulletin.setting.names) == 1:
        return None
    alarms = int(np.sum(bulletin.areas.status[:, is_quiet] == AlarmStatus.NEW))
    fails = bool(alarms > TOO_MANY * alpha * cells and special.bdtrc(alarms - 1, cells, alpha) <= CHECK_LEVEL)
    said = Finding(
        "check.rate",
        "In the last {periods:{unit}|# {unit}s} without an alarm of the whole map, {alarms:no alarm|one alarm|# "
        "alarms} "
        "began, where chance gives up to about {chance}{fails:|, so either outbreaks are common or the usual range is "
        "too narrow}.",
        periods=int(is_quiet.sum()),
        unit=bulletin.unit,
        alarms=alarms,
        chance=figure(alpha * cells, 2),
        fails=fails,
    )
    doubt = Finding("doubt.rate", "Read this with care: alarms have lately been far commoner than chance would give.")
    return Check(said, fails, doubt)
