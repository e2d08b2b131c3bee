"""What the report says of the places and periods that the model does not fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....core.count_clusters.cluster import CountClusters
from ....core.count_clusters.episodes import Episode
from ....core.graph.area_graph import AreaGraph
from ....core.numerics.residuals import likeness
from ....core.partition.automatic import PATTERN_LEVEL
from ....core.partition.noise import outlier_limit
from ....core.reporting.checks import Check, pattern_check
from ....core.reporting.numbers import figure, p_figure, total
from ....core.reporting.report import Block, Heading, Note, Table
from ....core.reporting.sentences import Finding
from ....core.reporting.study import Study, unless_withheld

SHOWN = 10


def episode_finding(study: Study, episodes: Sequence[Episode]) -> Finding | None:
    if not episodes:
        return None
    top = episodes[0]
    return Finding(
        "episode",
        "{episodes:A passing episode|The strongest of # passing episodes} is in {where}, {when}"
        "{is_shown:|: {observed:# event|# events} where {usual} would be usual}.",
        episodes=len(episodes),
        where=_areas(study, top),
        when=study.periods.between(top.periods[0], top.periods[-1]),
        **_numbers(study, top),
    )


def shift_finding(study: Study, shifts: Sequence[Episode]) -> Finding | None:
    """Of areas that stand apart in the first or the last periods."""
    if not shifts:
        return None
    top = shifts[0]
    return Finding(
        "shift",
        "The rate stands apart in {where}, {when}{is_shown:|: {observed:# event|# events} where {usual} would be "
        "usual}, and {is_latest:it has not been so since|it has not gone back}.",
        where=_areas(study, top),
        when=study.periods.between(top.periods[0], top.periods[-1]),
        **_numbers(study, top),
        is_latest=top.periods[-1] >= np.flatnonzero(study.seen[top.areas[0]])[-1],
    )


def _is_withheld(study: Study, episode: Episode) -> bool:
    return bool(study.withheld.cells[np.ix_(episode.areas, episode.periods)].any())


def _numbers(study: Study, episode: Episode) -> dict[str, Any]:
    is_shown = not _is_withheld(study, episode)
    return {"is_shown": is_shown, "observed": total(episode.observed * is_shown), "usual": episode.usual}


def _areas(study: Study, episode: Episode) -> str:
    return study.areas.place(episode.areas, np.nansum(study.counts[episode.areas][:, episode.periods], axis=1))


def _periods(study: Study, episode: Episode) -> str:
    return " to ".join(dict.fromkeys(study.periods.named(at) for at in episode.periods[[0, -1]]))


def misfit_blocks(study: Study, result: CountClusters, episodes: Sequence[Episode]) -> Iterator[Block]:
    sizes = np.nan_to_num(np.abs(result.residuals), nan=-1)
    fitted = study.fitted_as_shown(result.fitted)
    cells, labels = int((sizes >= 0).sum()), study.periods.labels
    worst = np.unravel_index(np.argsort(-sizes, axis=None, kind="stable")[: min(SHOWN, cells)], sizes.shape)
    rows = (
        (
            study.areas.labels[area],
            labels[period],
            total(study.counts[area, period]),
            fitted[area, period],
            figure(result.residuals[area, period], 2),
        )
        for area, period in zip(*worst)
    )
    limit = np.sqrt(outlier_limit(max(cells, 1)))
    yield Heading("Where the model fits worst")
    yield Table(("Area", "Period" if study.is_over_time else None, "Observed", "Fitted", "Residual"), rows)
    yield Note(
        "Residuals are in standard deviations.",
        Finding(
            "residuals",
            "Among {cells:# count|# counts}, chance alone seldom gives one beyond ±{limit}; here "
            "{beyond:none is|# is|# are} beyond it.",
            cells=cells,
            limit=figure(limit, 2),
            beyond=(sizes > limit).sum(),
        ),
    )
    if episodes:
        lines = (
            (
                _areas(study, one),
                _periods(study, one),
                unless_withheld(total(one.observed), _is_withheld(study, one)),
                one.usual,
            )
            for one in episodes
        )
        yield Heading("Passing episodes")
        yield Table(("Where", "When", "Observed", "Usual"), lines, SHOWN, len(episodes))
        yield Note(
            "These areas left their own usual level for a while, and are set apart so as not to pass for zones.",
            "Those counts had no say in the zones and change points, but are part of the rates and relative risks.",
        )


def checks(result: CountClusters, graph: AreaGraph, has_zones: bool) -> Iterator[Check | None]:
    if not np.isnan(result.p_shared):
        fails = result.p_shared <= PATTERN_LEVEL
        said = Finding(
            "check.shared",
            "The areas {fails:rise and fall together, as far as can be told|do not rise and fall together} ({p}).",
            fails=fails,
            p=p_figure(result.p_shared),
        )
        yield Check(said, fails, None)
    is_said = result.p_shared <= PATTERN_LEVEL or (not has_zones and result.p_value <= PATTERN_LEVEL)
    doubt = Finding("doubt.zones", "Read this with care: a spatial pattern is left that the zones do not show.")
    residuals = np.where(result.passing != 0, np.nan, result.residuals) if result.passing.size else result.residuals
    yield pattern_check(likeness(residuals, graph.links), "", None if is_said else doubt)
