"""What the report says of the places and periods that the model does not fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.arrays import FloatArray
from ....core.count_clusters.cluster import CountClusters
from ....core.count_clusters.episodes import Episode
from ....core.errors import counted, listing
from ....core.partition.noise import outlier_limit
from ...inputs.panel import Panel
from ...outputs.report import Report
from ...outputs.wording import number

SHOWN = 10


def misfit_findings(
    panel: Panel, result: CountClusters, episodes: Sequence[Episode], observed: FloatArray, fitted: FloatArray
) -> list[str]:
    """`observed` and `fitted` are by zone and period."""
    sentences = []
    if episodes:
        top, subject = episodes[0], "It" if len(episodes) == 1 else "The strongest"
        which = "One passing episode was" if len(episodes) == 1 else f"{len(episodes):,} passing episodes were"
        sentences.append(
            f"{which} set apart, so as not to pass for a lasting zone. {subject} "
            f"is in {_areas(panel, top)}, in {_periods(panel, top)}: {top.observed:,.0f} events where "
            f"{number(top.usual)} would be usual."
        )
    if not _move_together(result, observed, fitted):
        sentences.append(
            "The zones do not rise and fall together, as the model assumes. Read each relative risk as an average over "
            "the periods."
        )
    return sentences


def _move_together(result: CountClusters, observed: FloatArray, fitted: FloatArray) -> bool:
    freedom = (observed.shape[0] - 1) * (observed.shape[1] - 1)
    fitted = fitted * observed.sum(axis=0) / np.maximum(fitted.sum(axis=0), 1e-300)
    statistic = ((observed - fitted) ** 2 / np.maximum(fitted, 1)).sum() / result.dispersion
    return bool(not freedom or statistic < max(2 * freedom, freedom + 5 * np.sqrt(2 * freedom)))


def _areas(panel: Panel, episode: Episode) -> str:
    return listing([panel.areas.ids[area] for area in episode.areas[:SHOWN]], len(episode.areas))


def _periods(panel: Panel, episode: Episode) -> str:
    first, last = (panel.periods.named(at) for at in episode.periods[[0, -1]])
    return first if first == last else f"{first} to {last}"


def report_misfit(report: Report, panel: Panel, result: CountClusters, episodes: Sequence[Episode]) -> None:
    report.heading("Where the model fits worst")
    sizes = np.nan_to_num(np.abs(result.residuals), nan=-1)
    cells = int((sizes >= 0).sum())
    worst = np.unravel_index(np.argsort(-sizes, axis=None, kind="stable")[: min(SHOWN, cells)], sizes.shape)
    rows = (
        (
            panel.areas.ids[area],
            panel.periods.labels[period],
            number(panel.counts[area, period], 6),
            number(result.fitted[area, period]),
            number(result.residuals[area, period], 2),
        )
        for area, period in zip(*worst)
    )
    report.table(("Area", "Period", "Observed", "Fitted", "Residual"), rows)
    limit = np.sqrt(outlier_limit(cells))
    report.text(
        f"Residuals are in standard deviations. Among {counted(cells, 'cell')}, chance alone seldom gives one beyond "
        f"±{limit:.1f}; here {counted(int((sizes > limit).sum()), 'is', 'are')} beyond it.",
        small=True,
    )
    if episodes:
        report.heading("Passing episodes")
        lines = (
            (_areas(panel, one), _periods(panel, one), f"{one.observed:,.0f}", number(one.usual))
            for one in episodes[:SHOWN]
        )
        report.table(("Areas", "Periods", "Observed", "Usual"), lines)
        report.text(
            f"The {SHOWN} strongest. "
            * (len(episodes) > SHOWN)
            + "These areas left their own usual level for a while. Their cells had no say in the zones and change "
            "points, but count in the rates and relative risks.",
            small=True,
        )
